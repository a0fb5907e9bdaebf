//! Variables, and the nested scopes in which their names are visible.

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::Type;
use super::{Checked, Checker};
use crate::lang::common::Reported;
use crate::lang::sprockell::typed::{Variable, VariableId};
use crate::source::{Diagnostic, Span};

#[derive(Default)]
pub struct Scopes<'a> {
    /// For each name, its declarations from the outermost in.
    bindings: FxHashMap<&'a str, Vec<Binding>>,
    /// The names in all open scopes, in the order of declaration.
    declared: Vec<&'a str>,
    depth: usize,
    /// The furthest statement or name so far, which is where a scope that closes now ends.
    furthest: Span,
    /// The names that were reported as undeclared in the current function.
    pub missed: FxHashSet<&'a str>,
}

#[derive(Clone, Copy)]
struct Binding {
    name: Span,
    depth: usize,
    variable: Checked<(VariableId, Type)>,
}

impl Scopes<'_> {
    pub fn reach(&mut self, span: Span) {
        if span.start > self.furthest.start {
            self.furthest = span;
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.bindings.get(name).is_some_and(|bindings| !bindings.is_empty())
    }
}

impl Checker<'_, '_> {
    pub(super) fn in_scope<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer_names = self.scopes.declared.len();
        self.scopes.depth += 1;
        let result = check(self);
        self.scopes.depth -= 1;
        for name in self.scopes.declared.drain(outer_names..) {
            if let Some(Binding { variable: Ok((id, _)), .. }) = self.scopes.bindings.get_mut(name).and_then(Vec::pop) {
                self.unit.variables[id].last_line = self.context.line(self.scopes.furthest);
            }
        }
        result
    }

    /// Declares a variable with these facts, to which the name and shape are added.
    pub(super) fn declare_variable(&mut self, name: Span, ty: Checked<Type>, facts: Variable) -> Checked<VariableId> {
        let (text, line, depth) = (self.context.text(name), self.context.line(name), self.scopes.depth);
        let variable = ty.map(|ty| {
            let facts = Variable { function: self.function.map(|(id, _)| id), reading: ty.reading(), ..facts };
            self.unit.variables.push(Variable { name: text.to_owned(), line, shape: self.types.shape(ty), ..facts });
            (self.unit.variables.len() - 1, ty)
        });
        let bindings = self.scopes.bindings.entry(text).or_default();
        match bindings.last().copied() {
            Some(first) if first.depth == depth => self.report_duplicate("variable", name, first.name),
            _ => {
                bindings.push(Binding { name, depth, variable });
                self.scopes.declared.push(text);
            }
        }
        variable.map(|(variable, _)| variable)
    }

    pub(super) fn variable_named(&mut self, name: Span) -> Checked<(VariableId, Type)> {
        self.scopes.reach(name);
        let text = self.context.text(name);
        if let Some(binding) = self.scopes.bindings.get(text).and_then(|bindings| bindings.last()) {
            let (variable, ty) = binding.variable?;
            self.annotate(name, ty);
            self.unused.remove(&variable);
            return Ok((variable, ty));
        }
        if !self.scopes.missed.insert(text) {
            return Err(Reported);
        }
        let error = Diagnostic::error(name, format!("undeclared variable: `{text}`"));
        self.fail(self.context.suggest(error, name, self.scopes.declared.iter().copied()))
    }
}
