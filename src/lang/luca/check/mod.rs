//! Checks a Luca program and lowers it, in one walk.
//!
//! Whatever has an error is an `Err(Reported)`, and whatever uses it says no more.

mod declaration;
mod designator;
mod expr;
mod fold;
mod names;
mod statement;
mod warnings;

use names::{Meaning, Scope};
use rustc_hash::FxHashMap;

use super::syntax::{Block, Module};
use crate::lang::common::tree::{Label, Node};
use crate::lang::common::{Context, Program, Reported};
use crate::lvm::{Mode, Scalar, SymbolId, SymbolKind, TypeKind};
use crate::source::{Diagnostic, Span};

type Checked<T> = Result<T, Reported>;

/// A type is the symbol that declares it.
type Type = SymbolId;

/// The type of `NULL`.
const NULL_TYPE: Type = SymbolId::ADDRESS;

pub fn module(module: &Module, context: &mut Context) -> Program {
    let mut checker = Checker {
        context,
        program: Program::new(),
        predeclared: Scope::predeclared(),
        globals: Scope::new(SymbolId::MAIN),
        locals: None,
        extents: FxHashMap::default(),
        fields: FxHashMap::default(),
        pointers_to: FxHashMap::default(),
        signatures: FxHashMap::default(),
        waiting: Vec::new(),
        awaited_until: 0,
        copies: Vec::new(),
        exits: Vec::new(),
        unused: FxHashMap::default(),
        is_dead: false,
    };
    checker.declarations(&module.body.declarations);
    checker.catch_up();
    checker.define(&module.body.block);
    checker.warn_of_unused_locals();
    checker.context.sort_diagnostics();
    checker.program
}

struct Checker<'c, 'a, 's> {
    context: &'c mut Context<'a>,
    program: Program,
    predeclared: Scope<'a>,
    globals: Scope<'a>,
    /// `None` in the main program.
    locals: Option<Scope<'a>>,
    /// Of arrays and records.
    extents: FxHashMap<Type, Extent>,
    fields: FxHashMap<(Type, &'a str), Checked<(SymbolId, Type)>>,
    /// The first pointer type for each target.
    pointers_to: FxHashMap<Type, Type>,
    signatures: FxHashMap<SymbolId, Vec<Formal>>,
    /// Procedures whose statements are not checked yet, because they may follow a `REF` to a later type.
    waiting: Vec<(Scope<'a>, &'s Block)>,
    /// The offset of the last global declaration that a `REF` so far points to.
    awaited_until: u32,
    /// The code that copies the current procedure's arrays and records, by formal.
    copies: Vec<(SymbolId, Node)>,
    /// The ends of the enclosing `LOOP`s.
    exits: Vec<Label>,
    /// The local variables that nothing has named so far.
    unused: FxHashMap<SymbolId, Span>,
    /// A constant condition keeps the current code from running.
    is_dead: bool,
}

#[derive(Clone, Copy)]
struct Extent {
    words: u64,
    nesting: u32,
}

#[derive(Clone, Copy)]
struct Formal {
    name: Span,
    mode: Mode,
    ty: Checked<Type>,
}

impl Checker<'_, '_, '_> {
    /// Checks the statements of the procedures declared so far.
    fn catch_up(&mut self) {
        self.resolve_targets();
        for (scope, block) in std::mem::take(&mut self.waiting) {
            self.locals = Some(scope);
            self.resolve_targets();
            self.define(block);
        }
        self.locals = None;
    }

    fn define(&mut self, block: &Block) {
        let mut code = self.block(block);
        if !self.copies.is_empty() {
            self.copies.sort_by_key(|(formal, _)| *formal);
            code = self.copies.drain(..).map(|(_, copy)| copy).chain([code]).collect();
        }
        let procedure = self.scope().owner;
        self.program.define(procedure, code, Some(block.end));
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Checked<T> {
        Err(self.context.report(error))
    }

    fn definition(&self, ty: Type) -> &TypeKind {
        match &self.program.symbols[ty].kind {
            SymbolKind::Type(definition) => definition,
            _ => unreachable!("a `Type` is a type's symbol"),
        }
    }

    fn is_pointer(&self, ty: Type) -> bool {
        matches!(self.definition(ty), TypeKind::Ref { .. })
    }

    fn is_aggregate(&self, ty: Type) -> bool {
        matches!(self.definition(ty), TypeKind::Array { .. } | TypeKind::Record { .. })
    }

    fn agree(&self, one: Type, other: Type) -> bool {
        one == other || one == NULL_TYPE && self.is_pointer(other) || other == NULL_TYPE && self.is_pointer(one)
    }

    /// A type as messages quote it.
    fn quoted(&self, ty: Type) -> String {
        match ty {
            SymbolId::STRING => "a string".to_owned(),
            _ => format!("`{}`", type_name(&self.program, ty)),
        }
    }

    fn annotate(&mut self, span: Span, ty: Type) {
        self.context.annotate(span, || type_name(&self.program, ty).to_owned());
    }

    /// The error for a name whose meaning does not fit its place.
    fn misused<T>(&mut self, name: Span, meaning: &Meaning, wanted: &str) -> Checked<T> {
        let message = format!("`{}` is {}, not {wanted}", self.context.text(name), meaning.noun());
        self.fail(Diagnostic::error(name, message))
    }
}

fn type_name(program: &Program, ty: Type) -> &str {
    &program.symbols[if ty == NULL_TYPE { SymbolId::NULL } else { ty }].name
}

/// How lvm handles values of a type, if it is a scalar.
fn scalar(ty: Type) -> Option<Scalar> {
    match ty {
        SymbolId::INTEGER | SymbolId::BOOLEAN => Some(Scalar::Integer),
        SymbolId::REAL => Some(Scalar::Real),
        SymbolId::CHAR => Some(Scalar::Char),
        _ => None,
    }
}
