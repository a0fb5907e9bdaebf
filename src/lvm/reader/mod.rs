//! Reads lvm text. It checks syntax and the version; all else is left to the verifier.
//!
//! After a faulty instruction it goes on, and empties that procedure's body. So the first error of every procedure
//! can be reported at once, be it the reader's or the verifier's.

mod entry;
mod operands;
mod split;
mod symbols;
mod tokens;

use rustc_hash::FxHashMap;

pub(super) use entry::Entry;
pub use split::{is_lvm, take_program};
pub(super) use tokens::ends_atom;

use super::mnemonics::MNEMONICS;
use super::{
    Cause, FilePlace, Instruction, Module, Op, Position, Refusal, Remark, SourceNames, Strings, SymbolId, Symbols,
};
use crate::source::Speller;
use tokens::Tokens;

/// Beyond this many, a compiler's one bug would only be repeated.
const MOST_DOUBTS: usize = 20;

/// What came of reading a file.
pub struct Contents {
    /// Nothing if the file could not be read to its end.
    pub module: Option<Module>,
    /// If there are any, the module must not run.
    pub refusals: Vec<Refusal>,
    pub doubts: Vec<Doubt>,
}

/// Something that is valid, but unlikely to be meant.
pub enum Doubt {
    /// The name after a symbol's number is not that symbol's.
    WrongName {
        place: FilePlace,
        symbol: SymbolId,
        name: String,
    },
    JumpToItself(FilePlace),
}

/// Reads a module from UTF-8 text.
pub fn read_file(text: &[u8]) -> Contents {
    let mut reader = Reader::new(text, FilePlace::line(1));
    let code = reader.program(text);
    let Reader { symbols, strings, mut refusals, doubts, .. } = reader;
    match code {
        Ok(code) => {
            let module = Module { symbols, code, strings, source_names: SourceNames::default() };
            Contents { module: Some(module), refusals, doubts }
        }
        Err(refusal) => {
            refusals.push(refusal);
            Contents { module: None, refusals, doubts: Vec::new() }
        }
    }
}

/// The module, or the first reason why there is none.
#[cfg(test)]
pub fn read(text: &[u8]) -> Result<Module, Refusal> {
    let contents = read_file(text);
    contents.refusals.into_iter().next().map_or_else(|| Ok(contents.module.unwrap()), Err)
}

/// The version comes after the symbols, yet it is the better explanation when they cannot be read.
fn unsupported_version(text: &[u8]) -> Option<Refusal> {
    let info = text.windows(5).position(|window| window == b"(info")?;
    let place = FilePlace { line: text[..info].split(|&byte| byte == b'\n').count() as u32, offset: info as u32 };
    let refusal = Reader::new(text, FilePlace { offset: place.offset + 1, ..place }).instruction(place).err()?;
    (refusal.cause == Cause::UnsupportedVersion).then_some(refusal)
}

/// Offers to replace the word that the refusal's place starts with.
fn suggest(refusal: Refusal, meant: Option<&str>) -> Refusal {
    let Some(meant) = meant else { return refusal };
    let place = refusal.place;
    refusal.with(Remark::Fix { advice: format!("did you mean `{meant}`?"), place, atom: 0, text: meant.to_owned() })
}

pub(super) struct Reader<'a> {
    tokens: Tokens<'a>,
    symbols: Symbols,
    strings: Strings,
    /// A symbol of each name, for the one operand that is given by name alone.
    by_name: FxHashMap<&'a [u8], SymbolId>,
    /// For each local that holds a formal's copy, that formal.
    copied_formals: FxHashMap<SymbolId, SymbolId>,
    refusals: Vec<Refusal>,
    doubts: Vec<Doubt>,
    speller: Speller,
}

impl<'a> Reader<'a> {
    fn new(text: &'a [u8], start: FilePlace) -> Self {
        Self {
            tokens: Tokens::new(text, start),
            symbols: Symbols::predeclared(),
            strings: Strings::default(),
            by_name: FxHashMap::default(),
            copied_formals: FxHashMap::default(),
            refusals: Vec::new(),
            doubts: Vec::new(),
            speller: Speller::new(),
        }
    }

    fn program(&mut self, text: &[u8]) -> Result<Vec<Instruction>, Refusal> {
        self.tokens.expect_between_entries(b'(', "`(` to open an lvm program")?;
        self.symbol_table().map_err(|refusal| unsupported_version(text).unwrap_or(refusal))?;
        let code = self.code(text.len())?;
        self.tokens.expect_between_entries(b')', "`)` to close the program")?;
        if self.tokens.peek_between_entries().is_some() {
            return Err(self.tokens.expected("nothing after the program"));
        }
        Ok(code)
    }

    fn code(&mut self, text_length: usize) -> Result<Vec<Instruction>, Refusal> {
        const USUAL_INSTRUCTION_BYTES: usize = 20;
        self.tokens.expect_between_entries(b'(', "`(` to open the list of instructions")?;
        let mut code = Vec::with_capacity(text_length / USUAL_INSTRUCTION_BYTES);
        while let Some(place) = self.tokens.open_entry() {
            match self.instruction(place) {
                Ok(instruction) => code.push(instruction),
                Err(refusal) => self.give_up_procedure(refusal, place, &mut code)?,
            }
        }
        self.tokens.expect_between_entries(b')', "an instruction in parentheses, or `)`")?;
        Ok(code)
    }

    /// Reads an instruction after its opening parenthesis.
    #[inline(always)]
    fn instruction(&mut self, file_place: FilePlace) -> Result<Instruction, Refusal> {
        let mnemonic = self.tokens.word();
        if mnemonic.is_empty() {
            return Err(self.tokens.expected("the name of an instruction"));
        }
        match self.operands(mnemonic) {
            Ok(Some((op, line))) => {
                if let Op::Jump(0) = op {
                    self.doubt(Doubt::JumpToItself(file_place));
                }
                Ok(Instruction { op, position: Position { line, column: 0 }, file_place })
            }
            Ok(None) => Err(self.unknown_instruction(mnemonic, file_place)),
            Err(refusal) => Err(self.explain_operands(refusal, mnemonic, file_place)),
        }
    }

    /// Gives the source line too, or nothing if the mnemonic is unknown.
    #[inline(always)]
    fn operands(&mut self, mnemonic: &[u8]) -> Result<Option<(Op, u32)>, Refusal> {
        let line = self.source_line()?;
        let Some(op) = self.op(mnemonic)? else { return Ok(None) };
        self.tokens.expect(b')', "`)` to close the instruction")?;
        Ok(Some((op, line)))
    }

    /// An unknown instruction is reported as such, whatever follows its name.
    #[cold]
    fn explain_operands(&mut self, refusal: Refusal, mnemonic: &[u8], place: FilePlace) -> Refusal {
        match MNEMONICS.iter().find(|(known, _)| *known == mnemonic) {
            None if self.tokens.peek().is_some() => self.unknown_instruction(mnemonic, place),
            Some((_, forms)) if refusal.cause == Cause::Syntax => {
                let operands: String = forms.iter().map(|form| format!(" {}", operands::describe_form(form))).collect();
                refusal.with(Remark::Note(format!("the form is ({} Line{operands})", mnemonic.escape_ascii())))
            }
            _ => refusal,
        }
    }

    #[cold]
    fn unknown_instruction(&self, mnemonic: &[u8], place: FilePlace) -> Refusal {
        let refusal = Cause::UnknownInstruction.at(place, Tokens::new(mnemonic, FilePlace::line(1)).found());
        let known = MNEMONICS.iter().filter_map(|(known, _)| str::from_utf8(known).ok());
        suggest(refusal, self.speller.closest(&String::from_utf8_lossy(mnemonic), known))
    }

    /// Skips from a faulty instruction to the `end` of its procedure, and drops the body. If the faulty one is not
    /// inside a body, or no `end` can be found, the refusal ends the reading.
    #[cold]
    fn give_up_procedure(
        &mut self,
        refusal: Refusal,
        faulty: FilePlace,
        code: &mut Vec<Instruction>,
    ) -> Result<(), Refusal> {
        let boundary = code.iter().rposition(|instruction| matches!(instruction.op, Op::Begin(_) | Op::End(_)));
        let begin = boundary.filter(|&index| matches!(code[index].op, Op::Begin(_)));
        let (Some(begin), Some(end)) = (begin, self.skip_to_end(faulty)) else { return Err(refusal) };
        code.truncate(begin + 1);
        code.push(end);
        self.refusals.push(refusal);
        Ok(())
    }

    fn skip_to_end(&mut self, start: FilePlace) -> Option<Instruction> {
        self.tokens.go_to(start);
        loop {
            let place = self.tokens.open_entry()?;
            match self.tokens.word() {
                b"begin" => return None,
                b"end" => {
                    self.tokens.go_to(place);
                    self.tokens.open_entry()?;
                    return self.instruction(place).ok();
                }
                _ => self.tokens.skip_to_close().and_then(|()| self.tokens.expect(b')', "")).ok()?,
            }
        }
    }

    #[cold]
    fn doubt(&mut self, doubt: Doubt) {
        if self.doubts.len() < MOST_DOUBTS {
            self.doubts.push(doubt);
        }
    }
}
