//! The forms of operands. The instruction table names them, and the writer has a twin of each.

use super::tokens::{Atom, parse};
use super::{Doubt, Reader};
use crate::lvm::{Cause, LATEST_MINOR, MAJOR, Refusal, StringId, SymbolId, SymbolKind};

impl Reader<'_> {
    #[inline(always)]
    pub(super) fn source_line(&mut self) -> Result<u32, Refusal> {
        Ok(u32::try_from(self.tokens.integer("a source line")?).unwrap_or(0))
    }

    /// Skips a size, an offset or a count, none of which is trusted.
    pub(super) fn untrusted(&mut self, wanted: &str) -> Result<(), Refusal> {
        self.tokens.integer(wanted).map(drop)
    }

    /// Skips an optional atom that is meant for people.
    #[inline(always)]
    pub(in crate::lvm) fn remark(&mut self) -> Result<(), Refusal> {
        if self.tokens.at_atom() {
            self.tokens.atom("a name")?;
        }
        Ok(())
    }

    pub(in crate::lvm) fn major(&mut self) -> Result<u32, Refusal> {
        match self.tokens.integer("the major version")? {
            major if major == MAJOR.into() => Ok(MAJOR),
            major => Err(self.unsupported(&major.to_string())),
        }
    }

    pub(in crate::lvm) fn minor(&mut self) -> Result<u32, Refusal> {
        let minor = self.tokens.integer("the minor version")?;
        let supported = u32::try_from(minor).ok().filter(|&minor| minor <= LATEST_MINOR);
        supported.ok_or_else(|| self.unsupported(&format!("{MAJOR}.{minor}")))
    }

    fn unsupported(&self, version: &str) -> Refusal {
        let detail = format!("this is lvm {version}; the known versions are {MAJOR}.0 to {MAJOR}.{LATEST_MINOR}");
        Cause::UnsupportedVersion.at(self.tokens.place(), detail)
    }

    /// `Instrs Globals Main Symbols`
    pub(in crate::lvm) fn totals(&mut self) -> Result<SymbolId, Refusal> {
        self.untrusted("the number of instructions")?;
        self.untrusted("the size of the globals")?;
        let main = self.symbol()?;
        self.untrusted("the number of symbols")?;
        Ok(main)
    }

    /// `Proc FormalCount LocalCount Type FormalSize LocalSize [Name]`
    pub(in crate::lvm) fn heading(&mut self) -> Result<SymbolId, Refusal> {
        let procedure = self.symbol()?;
        for wanted in
            ["the number of formals", "the number of locals", "a type", "the formals' size", "the locals' size"]
        {
            self.untrusted(wanted)?;
        }
        self.name_of(procedure)?;
        Ok(procedure)
    }

    #[inline]
    pub(in crate::lvm) fn symbol(&mut self) -> Result<SymbolId, Refusal> {
        let number = u32::try_from(self.tokens.integer("a symbol number")?);
        number.map(SymbolId).map_err(|_| {
            Cause::UnknownSymbol
                .at(self.tokens.place(), format_args!("no symbol can have the number {}", self.tokens.found()))
        })
    }

    pub(in crate::lvm) fn optional_symbol(&mut self) -> Result<Option<SymbolId>, Refusal> {
        self.tokens.at_atom().then(|| self.symbol()).transpose()
    }

    /// `Symbol [Name]`
    #[inline]
    pub(in crate::lvm) fn named_symbol(&mut self) -> Result<SymbolId, Refusal> {
        let symbol = self.symbol()?;
        self.name_of(symbol)?;
        Ok(symbol)
    }

    /// Skips an optional name, and notes if it is not the symbol's.
    #[inline]
    fn name_of(&mut self, id: SymbolId) -> Result<(), Refusal> {
        if self.tokens.at_atom()
            && let Atom::Bare(name) | Atom::String(name) = self.tokens.atom("a name")?
            && self.symbols.get(id).is_some_and(|symbol| symbol.name.as_bytes() != name)
        {
            self.doubt_name(id, name);
        }
        Ok(())
    }

    /// The main procedure may go by the program's name, and a formal's copy by the formal's.
    #[cold]
    fn doubt_name(&mut self, symbol: SymbolId, name: &[u8]) {
        let namesake = self.by_name.get(name).and_then(|&id| self.symbols.get(id));
        let is_main = symbol == SymbolId::MAIN
            && !namesake.is_some_and(|other| other.id != symbol && matches!(other.kind, SymbolKind::Procedure { .. }));
        let is_copy =
            self.copied_formals.get(&symbol).is_some_and(|&formal| self.symbols[formal].name.as_bytes() == name);
        if !is_main && !is_copy {
            let name = String::from_utf8_lossy(name).into_owned();
            self.doubt(Doubt::WrongName { place: self.tokens.place(), symbol, name });
        }
    }

    /// `[Name]`
    pub(in crate::lvm) fn symbol_by_name(&mut self) -> Result<Option<SymbolId>, Refusal> {
        Ok(match self.tokens.at_atom().then(|| self.tokens.atom("a name")).transpose()? {
            Some(Atom::Bare(name) | Atom::String(name)) => self.by_name.get(name).copied(),
            _ => None,
        })
    }

    /// `Type Size`
    pub(in crate::lvm) fn sized_type(&mut self) -> Result<SymbolId, Refusal> {
        let ty = self.symbol()?;
        self.untrusted("a size")?;
        Ok(ty)
    }

    /// An offset beyond 32 bits saturates, and is then out of range like any other.
    pub(in crate::lvm) fn offset(&mut self) -> Result<i32, Refusal> {
        Ok(self.tokens.integer("a branch offset")?.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
    }

    pub(in crate::lvm) fn count(&mut self) -> Result<u32, Refusal> {
        Ok(u32::try_from(self.long_count()?).unwrap_or(u32::MAX))
    }

    pub(super) fn long_count(&mut self) -> Result<u64, Refusal> {
        const WANTED: &str = "a number that is not negative";
        u64::try_from(self.tokens.integer(WANTED)?).map_err(|_| self.tokens.expected(WANTED))
    }

    pub(in crate::lvm) fn integer(&mut self) -> Result<i64, Refusal> {
        i64::try_from(self.tokens.integer("an integer")?).map_err(|_| {
            Cause::TooLarge.at(self.tokens.place(), format_args!("{} does not fit in 64 bits", self.tokens.found()))
        })
    }

    pub(in crate::lvm) fn real(&mut self) -> Result<f64, Refusal> {
        parse(self.tokens.word()).ok_or_else(|| self.tokens.expected("a real"))
    }

    pub(in crate::lvm) fn character(&mut self) -> Result<u8, Refusal> {
        const WANTED: &str = "a character, or a code from 0 to 255";
        self.tokens.atom(WANTED)?.as_character().ok_or_else(|| self.tokens.expected(WANTED))
    }

    pub(in crate::lvm) fn string(&mut self) -> Result<StringId, Refusal> {
        if self.tokens.take(b'(') {
            let bytes = self.rest_of_list(Self::character)?;
            return Ok(self.strings.add(&bytes));
        }
        Ok(match self.tokens.atom("a string")? {
            Atom::Bare(text) | Atom::String(text) => self.strings.add(text),
            Atom::Char(byte) => self.strings.add(&[byte]),
        })
    }

    /// Reads the items of a list whose opening parenthesis is taken.
    pub(super) fn rest_of_list<T>(&mut self, item: fn(&mut Self) -> Result<T, Refusal>) -> Result<Vec<T>, Refusal> {
        let mut items = Vec::new();
        while !self.tokens.take(b')') {
            items.push(item(self)?);
        }
        Ok(items)
    }
}

/// The operands that a form stands for, as the reference writes them.
pub(super) fn describe_form(form: &str) -> &'static str {
    match form {
        "major" => "Major",
        "minor" => "Minor",
        "totals" => "Instructions Globals Main Symbols",
        "heading" => "Procedure Formals Locals Type FormalSize LocalSize [Name]",
        "symbol" => "Type",
        "optional_symbol" => "[Type]",
        "named_symbol" => "Symbol [Name]",
        "symbol_by_name" => "[Name]",
        "sized_type" => "Type Size",
        "offset" => "Offset",
        "count" => "Count",
        "string" => "String",
        _ => "Value",
    }
}

impl Atom<'_> {
    pub(super) fn as_character(self) -> Option<u8> {
        match self {
            Self::Char(byte) | Self::String(&[byte]) => Some(byte),
            Self::Bare(&[letter]) if !letter.is_ascii_digit() => Some(letter),
            Self::Bare(code) => parse(code),
            Self::String(_) => None,
        }
    }
}
