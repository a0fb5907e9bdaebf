//! Scopes, and what a name means at a place.

use std::collections::hash_map;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fold::Value;
use super::{Checked, Checker, Type};
use crate::lang::common::Reported;
use crate::lvm::SymbolId;
use crate::source::{Diagnostic, Span};

#[derive(Clone, Copy)]
pub enum Meaning {
    Type(Type),
    Constant(Value),
    Null,
    Variable(SymbolId, Type),
    Procedure(SymbolId),
}

impl Meaning {
    pub fn noun(&self) -> &'static str {
        match self {
            Self::Type(_) => "a type",
            Self::Constant(_) | Self::Null => "a constant",
            Self::Variable(..) => "a variable",
            Self::Procedure(_) => "a procedure",
        }
    }
}

pub struct Scope<'a> {
    /// The procedure whose scope this is.
    pub owner: SymbolId,
    /// The words of its variables so far.
    pub words: u64,
    /// Its `REF` types that await their target, with the target's name.
    pub pointers: Vec<(Type, Span)>,
    entries: FxHashMap<&'a str, Entry>,
    /// The names that were reported here as not declared.
    missed: FxHashSet<&'a str>,
}

/// Entered before any declaration of the scope is checked, so that later names are known to exist.
#[derive(Clone, Copy)]
struct Entry {
    name: Span,
    /// `None` until the declaration has been checked.
    meaning: Option<Checked<Meaning>>,
}

impl Scope<'_> {
    pub fn new(owner: SymbolId) -> Self {
        Self { owner, words: 0, pointers: Vec::new(), entries: FxHashMap::default(), missed: FxHashSet::default() }
    }

    pub fn predeclared() -> Self {
        let meanings = [
            ("INTEGER", Meaning::Type(SymbolId::INTEGER)),
            ("REAL", Meaning::Type(SymbolId::REAL)),
            ("CHAR", Meaning::Type(SymbolId::CHAR)),
            ("BOOLEAN", Meaning::Type(SymbolId::BOOLEAN)),
            ("TRUE", Meaning::Constant(Value::Boolean(true))),
            ("FALSE", Meaning::Constant(Value::Boolean(false))),
            ("NULL", Meaning::Null),
        ];
        let entry = |(name, meaning)| (name, Entry { name: Span::default(), meaning: Some(Ok(meaning)) });
        Self { entries: meanings.into_iter().map(entry).collect(), ..Self::new(SymbolId::NO_SYMBOL) }
    }

    pub fn declaration_of(&self, name: &str) -> Option<Span> {
        self.entries.get(name).map(|entry| entry.name)
    }
}

impl<'a> Checker<'_, 'a, '_> {
    /// The innermost scope.
    pub(super) fn scope(&mut self) -> &mut Scope<'a> {
        self.locals.as_mut().unwrap_or(&mut self.globals)
    }

    /// From the innermost out.
    fn scopes(&self) -> impl Iterator<Item = &Scope<'a>> {
        self.locals.iter().chain([&self.globals, &self.predeclared])
    }

    /// Reserves a name in the innermost scope, or else gives the place of its first declaration.
    pub(super) fn announce(&mut self, name: Span) -> Result<(), Span> {
        let text = self.context.text(name);
        match self.scope().entries.entry(text) {
            hash_map::Entry::Occupied(first) => return Err(first.get().name),
            hash_map::Entry::Vacant(free) => free.insert(Entry { name, meaning: None }),
        };
        Ok(())
    }

    pub(super) fn report_duplicate(&mut self, name: Span, first: Span) {
        let error = Diagnostic::error(name, format!("`{}` is already declared", self.context.text(name)));
        self.context.report(error.label("declared again here").related(first, "first declared here"));
    }

    /// Gives an announced name its meaning. A duplicate gets none.
    pub(super) fn bind(&mut self, name: Span, meaning: Checked<Meaning>) {
        let text = self.context.text(name);
        if let Some(entry) = self.scope().entries.get_mut(text).filter(|entry| entry.name == name) {
            entry.meaning = Some(meaning);
        }
    }

    /// What a name means where it stands.
    pub(super) fn look_up(&mut self, name: Span) -> Checked<Meaning> {
        self.look_up_before(name, name.start)
    }

    pub(super) fn look_up_before(&mut self, name: Span, offset: u32) -> Checked<Meaning> {
        let text = self.context.text(name);
        let visible = |entry: &Entry| entry.meaning.filter(|_| entry.name.start <= offset);
        let found = self.scopes().find_map(|scope| visible(scope.entries.get(text)?));
        if let Some(meaning) = found {
            return meaning;
        }
        if !self.scope().missed.insert(text) {
            return Err(Reported);
        }
        let error = Diagnostic::error(name, format!("`{text}` is not declared"));
        let declaration = self.scopes().find_map(|scope| scope.declaration_of(text));
        self.fail(match declaration {
            Some(later) if later.start > name.start => {
                error.related(later, "it is declared later, here").help("declare a name before its first use")
            }
            Some(own) => error
                .related(own, "this declaration is not finished yet")
                .help("a declaration cannot use itself; a type can lead back to itself through a `REF`"),
            None => self.context.suggest(error, name, self.scopes().flat_map(|scope| scope.entries.keys().copied())),
        })
    }

    pub(super) fn type_named(&mut self, name: Span) -> Checked<Type> {
        let meaning = self.look_up(name)?;
        self.as_type(name, meaning)
    }

    pub(super) fn as_type(&mut self, name: Span, meaning: Meaning) -> Checked<Type> {
        match meaning {
            Meaning::Type(ty) => Ok(ty),
            other => self.misused(name, &other, "a type"),
        }
    }
}
