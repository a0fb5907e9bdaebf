//! Checks a program and builds its typed tree.
//!
//! Whatever has an error is an `Err(Reported)`, and whatever uses it says no more.

mod expr;
mod functions;
mod library;
mod main_function;
mod scopes;
mod statement;
mod types;
mod warnings;

use functions::Overloads;
use rustc_hash::FxHashMap;
use scopes::Scopes;
use types::{Type, Types};

use super::syntax::Module;
use super::typed::{FunctionId, Unit, VariableId};
use crate::lang::common::{Context, Reported};
use crate::lvm::limits::CORES;
use crate::source::{Diagnostic, Span};

type Checked<T> = Result<T, Reported>;

/// What the library and the program build together.
#[derive(Default)]
struct Tables {
    unit: Unit,
    types: Types,
    overloads: Overloads,
}

pub fn module(module: &Module, context: &mut Context) -> Checked<Unit> {
    let mut tables = library::tables(context.dialect);
    let mut checker = Checker::new(context, &mut tables, false);
    checker.module(module);
    checker.header(module);
    checker.warn_of_variables();
    tables.unit.readings = tables.types.readings();
    context.sort_diagnostics();
    context.no_errors().map(|()| tables.unit)
}

struct Checker<'c, 'a> {
    context: &'c mut Context<'a>,
    unit: &'c mut Unit,
    types: &'c mut Types,
    overloads: &'c mut Overloads,
    in_library: bool,
    scopes: Scopes<'a>,
    /// The function being checked and its result type; `None` in a top-level initialiser.
    function: Option<(FunctionId, Checked<Type>)>,
    has_return: bool,
    /// How many loops enclose the current point.
    loops: u32,
    /// The calls of the program's own functions so far.
    calls: usize,
    /// The locals that nothing has named so far.
    unused: FxHashMap<VariableId, Span>,
    /// Each array with an index that is written in digits.
    constant_indices: Vec<(VariableId, u32, Span)>,
}

impl<'c, 'a> Checker<'c, 'a> {
    fn new(context: &'c mut Context<'a>, Tables { unit, types, overloads }: &'c mut Tables, in_library: bool) -> Self {
        let scopes = Scopes::default();
        Self {
            context,
            unit,
            types,
            overloads,
            in_library,
            scopes,
            function: None,
            has_return: false,
            loops: 0,
            calls: 0,
            unused: FxHashMap::default(),
            constant_indices: Vec::new(),
        }
    }

    fn module(&mut self, module: &Module) {
        module.enums.iter().for_each(|enumeration| self.enumeration(enumeration));
        let headings: Vec<_> = module.functions.iter().map(|function| self.declare_function(function)).collect();
        for variable in &module.variables {
            let statement = self.declaration(variable);
            self.unit.startup.extend(statement);
        }
        for (function, heading) in module.functions.iter().zip(headings) {
            self.function(function, heading);
        }
    }

    fn header(&mut self, module: &Module) {
        let (cores, at) = module.cores.unwrap_or((1, module.header));
        if !(1..=CORES).contains(&cores) {
            self.context.report(Diagnostic::error(at, format!("invalid core count: it must be from 1 to {CORES}")));
        }
        (self.unit.cores, self.unit.header) = (cores, module.header);
        match self.overloads.main() {
            Some(main) => self.unit.main = main,
            None => {
                self.context.report(main_function::missing(module, self.context));
            }
        }
    }

    fn fail<T>(&mut self, error: Diagnostic) -> Checked<T> {
        Err(self.context.report(error))
    }

    fn report_duplicate(&mut self, what: &str, name: Span, first: Span) {
        let error = Diagnostic::error(name, format!("duplicate {what}: `{}`", self.context.text(name)));
        self.context.report(error.label("declared again here").related(first, "first declared here"));
    }
}
