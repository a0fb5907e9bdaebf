//! Reads lvm text. It checks syntax and the version; all else is left to the verifier.

mod operands;
mod split;
mod symbols;
mod tokens;

use rustc_hash::FxHashMap;

pub use split::{is_lvm, take_program};
pub(super) use tokens::ends_atom;

use super::{Cause, Instruction, Module, Position, Refusal, Strings, SymbolId, Symbols};
use tokens::Tokens;

/// Reads a module from UTF-8 text.
pub fn read(text: &[u8]) -> Result<Module, Refusal> {
    let mut reader = Reader::new(text, 1);
    reader.tokens.expect(b'(', "`(` to open an lvm program")?;
    reader.symbol_table().map_err(|refusal| unsupported_version(text).unwrap_or(refusal))?;
    let code = reader.code(text.len())?;
    reader.tokens.expect(b')', "`)` to close the program")?;
    if reader.tokens.peek().is_some() {
        return Err(reader.tokens.expected("nothing after the program"));
    }
    Ok(Module { symbols: reader.symbols, code, strings: reader.strings })
}

/// The version comes after the symbols, yet it is the better explanation when they cannot be read.
fn unsupported_version(text: &[u8]) -> Option<Refusal> {
    let info = text.windows(5).position(|window| window == b"(info")?;
    let line = text[..info].split(|&byte| byte == b'\n').count();
    let refusal = Reader::new(&text[info + 1..], line as u32).instruction().err()?;
    (refusal.cause == Cause::UnsupportedVersion).then_some(refusal)
}

pub(super) struct Reader<'a> {
    tokens: Tokens<'a>,
    symbols: Symbols,
    strings: Strings,
    /// A symbol of each name, for the one operand that is given by name alone.
    by_name: FxHashMap<&'a [u8], SymbolId>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a [u8], line: u32) -> Self {
        Self {
            tokens: Tokens::new(text, line),
            symbols: Symbols::predeclared(),
            strings: Strings::default(),
            by_name: FxHashMap::default(),
        }
    }

    fn code(&mut self, text_length: usize) -> Result<Vec<Instruction>, Refusal> {
        const USUAL_INSTRUCTION_BYTES: usize = 20;
        self.tokens.expect(b'(', "`(` to open the list of instructions")?;
        let mut code = Vec::with_capacity(text_length / USUAL_INSTRUCTION_BYTES);
        while self.tokens.take(b'(') {
            code.push(self.instruction()?);
        }
        self.tokens.expect(b')', "an instruction in parentheses, or `)`")?;
        Ok(code)
    }

    /// Reads an instruction after its opening parenthesis.
    #[inline(always)]
    fn instruction(&mut self) -> Result<Instruction, Refusal> {
        let mnemonic = self.tokens.word();
        let file_line = self.tokens.line;
        if mnemonic.is_empty() {
            return Err(self.tokens.expected("the name of an instruction"));
        }
        let line = self.source_line().map_err(|refusal| self.unless_unknown(refusal, mnemonic, file_line))?;
        let op = self.op(mnemonic)?.ok_or_else(|| unknown_instruction(mnemonic, file_line))?;
        self.tokens.expect(b')', "`)` to close the instruction")?;
        Ok(Instruction { op, position: Position { line, column: 0 }, file_line })
    }

    /// An unknown instruction is reported as such, whatever follows its name.
    #[cold]
    fn unless_unknown(&mut self, refusal: Refusal, mnemonic: &[u8], line: u32) -> Refusal {
        let unknown = matches!(self.op(mnemonic), Ok(None)) && self.tokens.peek().is_some();
        if unknown { unknown_instruction(mnemonic, line) } else { refusal }
    }
}

#[cold]
fn unknown_instruction(mnemonic: &[u8], line: u32) -> Refusal {
    Cause::UnknownInstruction.at(line, Tokens::new(mnemonic, line).found())
}
