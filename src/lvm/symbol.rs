//! The symbol table.

use rustc_hash::FxHashMap;

use super::{Cause, FilePlace, Refusal};

/// A symbol's number, as files give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SymbolId(pub u32);

impl SymbolId {
    pub const INTEGER: Self = Self(1);
    pub const REAL: Self = Self(2);
    pub const CHAR: Self = Self(3);
    pub const STRING: Self = Self(4);
    pub const BOOLEAN: Self = Self(5);
    pub const TRUE: Self = Self(6);
    pub const FALSE: Self = Self(7);
    pub const NO_TYPE: Self = Self(8);
    pub const NO_SYMBOL: Self = Self(9);
    pub const ADDRESS: Self = Self(10);
    pub const OBJECT: Self = Self(11);
    pub const NULL: Self = Self(13);
    pub const MAIN: Self = Self(14);
}

#[derive(Clone, Debug, PartialEq)]
pub struct Symbol {
    pub id: SymbolId,
    pub name: String,
    /// The line of the source program that declares it.
    pub line: u32,
    /// 0 for globals, 1 inside a procedure.
    pub level: u32,
    pub kind: SymbolKind,
    /// What a refusal points to: in the `.lvm` file if there is one, else `line`.
    pub file_place: FilePlace,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SymbolKind {
    Variable {
        ty: SymbolId,
    },
    Temp {
        ty: SymbolId,
    },
    /// `copy` is the local that holds the formal's copy, or `$NOSYMBOL`. `number` counts from 1.
    Formal {
        ty: SymbolId,
        copy: SymbolId,
        number: u32,
        mode: Mode,
    },
    Field {
        ty: SymbolId,
        record: SymbolId,
    },
    Const {
        ty: SymbolId,
        value: Constant,
    },
    Enum {
        ty: SymbolId,
        value: i64,
    },
    Procedure {
        formals: Vec<SymbolId>,
        locals: Vec<SymbolId>,
    },
    Type(TypeKind),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Val,
    Var,
}

/// The value of a `ConstSy`. It is for readers only: code pushes its constants itself.
#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Integer(i64),
    Real(f64),
    Char(u8),
    Boolean(bool),
    String(Box<[u8]>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeKind {
    Basic,
    Array { count: u64, element: SymbolId },
    Record { fields: Vec<SymbolId> },
    Ref { target: SymbolId },
    Enum { values: Vec<SymbolId> },
    Class,
}

/// Symbols in order of arrival, the predeclared ones first. Their numbers may have gaps.
#[derive(Clone, Debug, PartialEq)]
pub struct Symbols {
    entries: Vec<Symbol>,
    /// The index of each entry whose number is not its index plus one.
    displaced: FxHashMap<SymbolId, usize>,
}

impl Symbols {
    pub fn predeclared() -> Self {
        use SymbolId as Id;
        let basic = || SymbolKind::Type(TypeKind::Basic);
        let truth = |value| SymbolKind::Enum { ty: Id::BOOLEAN, value };
        let null = |ty| SymbolKind::Const { ty, value: Constant::Integer(0) };
        let mut symbols = Self { entries: Vec::new(), displaced: FxHashMap::default() };
        for (name, kind) in [
            ("INTEGER", basic()),
            ("REAL", basic()),
            ("CHAR", basic()),
            ("STRING", basic()),
            ("BOOLEAN", SymbolKind::Type(TypeKind::Enum { values: vec![Id::TRUE, Id::FALSE] })),
            ("TRUE", truth(1)),
            ("FALSE", truth(0)),
            ("$NOTYPE", basic()),
            ("$NOSYMBOL", SymbolKind::Temp { ty: Id::NO_TYPE }),
            ("$ADDRESS", basic()),
            ("OBJECT", SymbolKind::Type(TypeKind::Class)),
            ("NIL", null(Id::OBJECT)),
            ("NULL", null(Id::ADDRESS)),
            ("$MAIN", SymbolKind::Procedure { formals: Vec::new(), locals: Vec::new() }),
        ] {
            symbols.declare(name, 0, 0, kind);
        }
        symbols
    }

    /// Adds a symbol under the next number, as a front end does.
    pub fn declare(&mut self, name: &str, line: u32, level: u32, kind: SymbolKind) -> SymbolId {
        let id = SymbolId(self.entries.len() as u32 + 1);
        self.entries.push(Symbol { id, name: name.to_owned(), line, level, kind, file_place: FilePlace::line(line) });
        id
    }

    /// Adds a symbol under its own number, which must be free, as the reader does.
    pub fn insert(&mut self, symbol: Symbol) {
        if symbol.id.0 as usize != self.entries.len() + 1 {
            self.displaced.insert(symbol.id, self.entries.len());
        }
        self.entries.push(symbol);
    }

    /// The place of a symbol in [`Self::all`], for side tables.
    #[inline]
    pub fn index_of(&self, id: SymbolId) -> Option<usize> {
        let usual = (id.0 as usize).wrapping_sub(1);
        match self.entries.get(usual) {
            Some(symbol) if symbol.id == id => Some(usual),
            _ => self.displaced.get(&id).copied(),
        }
    }

    /// Like [`Self::index_of`], for a symbol that the file mentions at `place`.
    #[inline]
    pub fn find(&self, id: SymbolId, place: FilePlace) -> Result<usize, Refusal> {
        self.index_of(id)
            .ok_or_else(|| Cause::UnknownSymbol.at(place, format_args!("no symbol has the number {}", id.0)))
    }

    pub fn get(&self, id: SymbolId) -> Option<&Symbol> {
        self.index_of(id).map(|index| &self.entries[index])
    }

    /// Whether it is a `VAR` formal, or a formal that is an array or record.
    pub fn is_passed_as_address(&self, symbol: &Symbol) -> bool {
        let SymbolKind::Formal { ty, mode, .. } = symbol.kind else { return false };
        mode == Mode::Var || matches!(self[ty].kind, SymbolKind::Type(TypeKind::Array { .. } | TypeKind::Record { .. }))
    }

    pub fn all(&self) -> &[Symbol] {
        &self.entries
    }
}

impl Symbol {
    /// Whether it is a global or a local.
    pub fn is_variable(&self) -> bool {
        matches!(self.kind, SymbolKind::Variable { .. } | SymbolKind::Temp { .. })
    }

    /// The type of a variable, formal or field.
    pub fn type_of_variable(&self) -> SymbolId {
        use SymbolKind::{Field, Formal, Temp, Variable};
        match self.kind {
            Variable { ty } | Temp { ty } | Formal { ty, .. } | Field { ty, .. } => ty,
            _ => SymbolId::NO_TYPE,
        }
    }

    /// The refusal for finding this symbol where `wanted` belongs.
    pub fn is_not(&self, wanted: &str, place: FilePlace) -> Refusal {
        let detail = format_args!("`{}` (symbol {}) is not {wanted}", self.name, self.id.0);
        let refusal = Cause::WrongKindOfSymbol.at(place, detail);
        if place == self.file_place { refusal } else { refusal.related(self.file_place, "declared here") }
    }
}

impl std::ops::Index<SymbolId> for Symbols {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.entries[self.index_of(id).expect("a declared symbol")]
    }
}

impl std::ops::IndexMut<SymbolId> for Symbols {
    fn index_mut(&mut self, id: SymbolId) -> &mut Symbol {
        let index = self.index_of(id).expect("a declared symbol");
        &mut self.entries[index]
    }
}
