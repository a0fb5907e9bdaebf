//! Checks an IML program and lowers it, in one walk. Every value, `bool` too, is an lvm integer.
//!
//! Whatever has an error is an `Err(Reported)`, and whatever uses it says no more.

mod arithmetic;
mod call;
mod command;
mod declaration;
mod expr;
mod stores;

use std::rc::Rc;

use declaration::Heading;
use rustc_hash::FxHashMap;
use stores::Stores;

use super::class;
use super::syntax::Module;
use crate::lang::common::{Context, Frame, Program, Reported};
use crate::lvm::{SymbolId, WordSize};
use crate::source::{Diagnostic, Place, Span};

type Checked<T> = Result<T, Reported>;

pub fn module(module: &Module, context: &mut Context) -> Program {
    let mut checker = Checker {
        context,
        program: Program::new(),
        globals: Stores::default(),
        routines: FxHashMap::default(),
        stores: Stores::default(),
        frame: Frame::new(SymbolId::MAIN),
        unused: FxHashMap::default(),
    };
    if checker.context.dialect.word_size != WordSize::Bits64 {
        checker.context.report(Diagnostic::error(Place::File, "IML needs 64-bit words").class(class::UNSUPPORTED));
    }
    checker.declare_globals(module);
    let headings: Vec<_> = module.routines.iter().map(|routine| checker.declare_routine(routine)).collect();
    for (routine, heading) in module.routines.iter().zip(headings) {
        checker.routine(routine, &heading);
    }
    checker.main(module);
    checker.program
}

struct Checker<'c, 'a> {
    context: &'c mut Context<'a>,
    program: Program,
    /// As they are at the start of the main block.
    globals: Stores<'a>,
    routines: FxHashMap<&'a str, Rc<Heading>>,
    /// What the current body sees.
    stores: Stores<'a>,
    frame: Frame,
    /// The locals of the current routine that nothing has named so far.
    unused: FxHashMap<SymbolId, Span>,
}

impl Checker<'_, '_> {
    fn fail<T>(&mut self, class: &'static str, error: Diagnostic) -> Checked<T> {
        Err(self.report(class, error))
    }

    fn report(&mut self, class: &'static str, error: Diagnostic) -> Reported {
        self.context.report(error.class(class))
    }

    fn report_duplicate(&mut self, name: Span, first: Span) {
        let error = Diagnostic::error(name, format!("`{}` is already declared", self.context.text(name)));
        self.report(class::ALREADY_DECLARED, error.label("declared again here").related(first, "first declared here"));
    }
}
