//! Sizes and offsets, computed from the types because those in files are not to be trusted.

use super::limits::{DATA_WORDS, TYPE_NESTING};
use super::{Cause, FilePlace, Refusal, Symbol, SymbolId, SymbolKind, Symbols, TypeKind};

/// The size of every type and the offset of every field, in words.
#[derive(Debug)]
pub struct Layout {
    /// By symbol index: a type's size or a field's offset.
    words: Vec<u64>,
    inner_first: Vec<SymbolId>,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Unseen,
    Open,
    Done { nesting: u32 },
}

impl Layout {
    /// Also checks that every type is finite, not too large, and made of symbols of the right kind.
    pub fn of(symbols: &Symbols) -> Result<Self, Refusal> {
        let count = symbols.all().len();
        let mut builder = Builder {
            symbols,
            layout: Self { words: vec![0; count], inner_first: Vec::new() },
            progress: vec![Progress::Unseen; count],
        };
        for symbol in symbols.all() {
            if let SymbolKind::Type(_) = symbol.kind {
                builder.measure(symbol.id, symbol, 0)?;
            }
        }
        Ok(builder.layout)
    }

    /// The size of a type, or the offset of a field that its record lists.
    pub fn words(&self, symbols: &Symbols, id: SymbolId) -> u64 {
        symbols.index_of(id).map_or(0, |index| self.words[index])
    }

    /// Every type, each after those that it contains.
    pub fn types_inner_first(&self) -> &[SymbolId] {
        &self.inner_first
    }
}

struct Builder<'a> {
    symbols: &'a Symbols,
    layout: Layout,
    progress: Vec<Progress>,
}

impl Builder<'_> {
    /// The size and nesting of a type that `user` mentions, inside `depth` open types.
    fn measure(&mut self, id: SymbolId, user: &Symbol, depth: u32) -> Result<(u64, u32), Refusal> {
        let (index, kind) = self.symbols.find_type(id, user.file_place)?;
        let symbol = &self.symbols.all()[index];
        let refuse = |cause: Cause, what: &str| cause.at(symbol.file_place, format_args!("`{}` {what}", symbol.name));
        let too_deep = || refuse(Cause::TooLarge, &format!("is among types nested over {TYPE_NESTING} deep"));
        match self.progress[index] {
            Progress::Done { nesting } => return Ok((self.layout.words[index], nesting)),
            Progress::Open => return Err(refuse(Cause::RecursiveType, "contains itself")),
            Progress::Unseen if depth > TYPE_NESTING => return Err(too_deep()),
            Progress::Unseen => self.progress[index] = Progress::Open,
        }
        let (words, nesting) = match kind {
            TypeKind::Array { count, element } => {
                let (words, nesting) = self.measure(*element, symbol, depth + 1)?;
                (words.saturating_mul(*count), nesting + 1)
            }
            TypeKind::Record { fields } => self.place_fields(symbol, fields, depth)?,
            TypeKind::Ref { target } => self.symbols.find_type(*target, symbol.file_place).map(|_| (1, 0))?,
            TypeKind::Basic if matches!(id, SymbolId::STRING | SymbolId::NO_TYPE) => (0, 0),
            TypeKind::Basic | TypeKind::Enum { .. } | TypeKind::Class => (1, 0),
        };
        if nesting > TYPE_NESTING {
            return Err(too_deep());
        }
        if words > DATA_WORDS {
            return Err(refuse(Cause::TooLarge, &format!("takes more than {DATA_WORDS} words")));
        }
        self.progress[index] = Progress::Done { nesting };
        self.layout.words[index] = words;
        self.layout.inner_first.push(id);
        Ok((words, nesting))
    }

    fn place_fields(&mut self, record: &Symbol, fields: &[SymbolId], depth: u32) -> Result<(u64, u32), Refusal> {
        let (mut offset, mut deepest) = (0, 0);
        for &id in fields {
            let index = self.symbols.find(id, record.file_place)?;
            let field = &self.symbols.all()[index];
            let (SymbolKind::Field { ty, .. }, Progress::Unseen) = (&field.kind, self.progress[index]) else {
                return Err(field.is_not("a field that only this record lists, once", record.file_place));
            };
            self.progress[index] = Progress::Open;
            let (words, nesting) = self.measure(*ty, field, depth + 1)?;
            self.layout.words[index] = offset;
            offset += words;
            deepest = deepest.max(nesting);
        }
        Ok((offset, deepest + 1))
    }
}

impl Symbols {
    /// The index and definition of a type that the file mentions at `place`.
    pub fn find_type(&self, id: SymbolId, place: FilePlace) -> Result<(usize, &TypeKind), Refusal> {
        let index = self.find(id, place)?;
        match &self.all()[index].kind {
            SymbolKind::Type(kind) => Ok((index, kind)),
            _ => Err(self.all()[index].is_not("a type", place)),
        }
    }
}
