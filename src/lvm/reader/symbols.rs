//! Reads the symbol table.

use super::tokens::{Atom, parse};
use super::{Reader, suggest};
use crate::lvm::{Cause, Constant, FilePlace, Mode, Refusal, Symbol, SymbolId, SymbolKind, TypeKind};

const SYMBOL_KINDS: &str = "VariableSy TempSy FormalSy FieldSy ConstSy EnumSy ProcedureSy TypeSy";
const TYPE_KINDS: &str = "BasicType ArrayType RecordType RefType EnumType ClassType";

impl<'a> Reader<'a> {
    pub(super) fn symbol_table(&mut self) -> Result<(), Refusal> {
        self.tokens.expect_between_entries(b'(', "`(` to open the symbol table")?;
        self.tokens.skips_ellipses = true;
        let mut listed_predeclared = Vec::new();
        while let Some(place) = self.tokens.open_entry() {
            let symbol = self.entry(place)?;
            let id = symbol.id;
            let is_predeclared = (SymbolId::INTEGER..=SymbolId::MAIN).contains(&id);
            let is_taken =
                if is_predeclared { listed_predeclared.contains(&id) } else { self.symbols.index_of(id).is_some() };
            if is_taken {
                let refusal = Cause::Syntax.at(place, format_args!("a second symbol has the number {}", id.0));
                return Err(refusal.related(self.symbols[id].file_place, "the first"));
            }
            if !is_predeclared {
                if let SymbolKind::Formal { copy, .. } = symbol.kind {
                    self.copied_formals.insert(copy, id);
                }
                self.symbols.insert(symbol);
                continue;
            }
            listed_predeclared.push(id);
            self.symbols[id].file_place = place;
            if id == SymbolId::MAIN && matches!(symbol.kind, SymbolKind::Procedure { .. }) {
                let name = std::mem::take(&mut self.symbols[id].name);
                self.symbols[id] = Symbol { name, level: 0, ..symbol };
            }
        }
        self.tokens.expect_between_entries(b')', "a symbol in parentheses, or `)`")?;
        self.tokens.skips_ellipses = false;
        Ok(())
    }

    /// `No Kind Name Pos Level ...)`
    fn entry(&mut self, file_place: FilePlace) -> Result<Symbol, Refusal> {
        let id = self.symbol()?;
        let read_kind = match self.tokens.word() {
            b"VariableSy" => |reader: &mut Self| Ok(SymbolKind::Variable { ty: reader.placed_type()? }),
            b"TempSy" => |reader: &mut Self| Ok(SymbolKind::Temp { ty: reader.placed_type()? }),
            b"FieldSy" => {
                |reader: &mut Self| Ok(SymbolKind::Field { ty: reader.placed_type()?, record: reader.symbol()? })
            }
            b"EnumSy" => {
                |reader: &mut Self| Ok(SymbolKind::Enum { ty: reader.sized_type()?, value: reader.integer()? })
            }
            b"TypeSy" => |reader: &mut Self| reader.type_kind().map(SymbolKind::Type),
            b"FormalSy" => Self::formal,
            b"ConstSy" => Self::constant,
            b"ProcedureSy" => Self::procedure,
            word => return Err(self.unknown_word(word, "a kind of symbol, such as `VariableSy`", SYMBOL_KINDS)),
        };
        let (Atom::Bare(name) | Atom::String(name)) = self.tokens.atom("a name")? else {
            return Err(self.tokens.expected("a name"));
        };
        self.by_name.insert(name, id);
        let (line, level) = (self.source_line()?, self.count()?);
        let is_elided = (SymbolId::INTEGER..=SymbolId::MAIN).contains(&id) && self.tokens.is_rest_elided();
        let kind = if is_elided { self.symbols[id].kind.clone() } else { read_kind(self)? };
        self.tokens.expect(b')', "`)` to close the symbol")?;
        Ok(Symbol { id, name: String::from_utf8_lossy(name).into_owned(), line, level, kind, file_place })
    }

    /// `type size offset`
    fn placed_type(&mut self) -> Result<SymbolId, Refusal> {
        let ty = self.sized_type()?;
        self.untrusted("an offset")?;
        Ok(ty)
    }

    /// `type size copy offset formalNo mode`
    fn formal(&mut self) -> Result<SymbolKind, Refusal> {
        let (ty, copy) = (self.sized_type()?, self.symbol()?);
        self.untrusted("an offset")?;
        let number = self.count()?;
        let mode = match self.tokens.word() {
            b"VAL" => Mode::Val,
            b"VAR" => Mode::Var,
            word => return Err(self.unknown_word(word, "`VAL` or `VAR`", "VAL VAR")),
        };
        Ok(SymbolKind::Formal { ty, copy, number, mode })
    }

    /// `type [size] value`
    fn constant(&mut self) -> Result<SymbolKind, Refusal> {
        const WANTED: &str = "the value of the constant";
        let ty = self.symbol()?;
        let mut atom = self.tokens.atom(WANTED)?;
        if self.tokens.at_atom() {
            atom = self.tokens.atom(WANTED)?;
        }
        let value = match (ty, atom) {
            (_, Atom::Bare(b"TRUE")) | (SymbolId::BOOLEAN, Atom::Bare(b"1")) => Constant::Boolean(true),
            (_, Atom::Bare(b"FALSE")) | (SymbolId::BOOLEAN, Atom::Bare(b"0")) => Constant::Boolean(false),
            (SymbolId::CHAR, _) if let Some(byte) = atom.as_character() => Constant::Char(byte),
            (_, Atom::Char(byte)) => Constant::Char(byte),
            (_, Atom::Bare(word))
                if ty != SymbolId::REAL
                    && let Some(value) = parse(word) =>
            {
                Constant::Integer(value)
            }
            (_, Atom::Bare(word)) if let Some(value) = parse(word) => Constant::Real(value),
            (_, Atom::Bare(text) | Atom::String(text)) => Constant::String(text.into()),
        };
        Ok(SymbolKind::Const { ty, value })
    }

    /// `(formals) (locals) localSize formalSize`
    fn procedure(&mut self) -> Result<SymbolKind, Refusal> {
        let formals = self.symbol_list("the list of formals")?;
        let locals = self.symbol_list("the list of locals")?;
        self.untrusted("the locals' size")?;
        self.untrusted("the formals' size")?;
        Ok(SymbolKind::Procedure { formals, locals })
    }

    fn type_kind(&mut self) -> Result<TypeKind, Refusal> {
        let kind = match self.tokens.word() {
            b"BasicType" => TypeKind::Basic,
            b"ArrayType" => TypeKind::Array { count: self.long_count()?, element: self.symbol()? },
            b"RecordType" => TypeKind::Record { fields: self.symbol_list("the list of fields")? },
            b"RefType" => TypeKind::Ref { target: self.symbol()? },
            b"EnumType" if self.tokens.take(b'(') => TypeKind::Enum { values: self.rest_of_list(Self::symbol)? },
            b"EnumType" => TypeKind::Enum { values: Vec::new() },
            b"ClassType" => return self.tokens.skip_to_close().map(|()| TypeKind::Class),
            word => return Err(self.unknown_word(word, "a kind of type, such as `ArrayType`", TYPE_KINDS)),
        };
        self.untrusted("a size")?;
        Ok(kind)
    }

    /// The word may be misspelt, or be the start of a known one, as `Var` and `Proc` are.
    #[cold]
    fn unknown_word(&self, word: &[u8], wanted: &str, known: &'static str) -> Refusal {
        const SHORTEST_STEM: usize = 3;
        let stem = word.strip_suffix(b"Sy").or(word.strip_suffix(b"Type")).unwrap_or(word).to_ascii_lowercase();
        let starts_so =
            |kind: &&str| stem.len() >= SHORTEST_STEM && kind.to_ascii_lowercase().as_bytes().starts_with(&stem);
        let meant = self.speller.closest(&String::from_utf8_lossy(word), known.split(' '));
        suggest(self.tokens.expected(wanted), known.split(' ').find(starts_so).or(meant))
    }

    fn symbol_list(&mut self, wanted: &str) -> Result<Vec<SymbolId>, Refusal> {
        self.tokens.expect(b'(', wanted)?;
        self.rest_of_list(Self::symbol)
    }
}
