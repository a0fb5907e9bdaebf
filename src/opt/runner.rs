//! Runs passes on one function. It cleans up after each, checks the result in test builds, and keeps a history
//! for whoever wants to see every step.

use std::cell::RefCell;

use super::scope::{Pass, Scope};
use super::{check, passes};
use crate::ir::{Function, Heat, Op, Operand, Printer, ProcedureId};

/// A function as one pass left it.
#[derive(Clone)]
pub struct Snapshot {
    pub procedure: ProcedureId,
    pub pass: &'static str,
    /// Whether it passes and takes parameters as compiled code does, or else as they were declared.
    pub has_convention: bool,
    pub function: Function,
}

pub type History = RefCell<Vec<Snapshot>>;

/// A function, with what has been done to it.
#[derive(Clone, Default)]
pub struct Draft {
    pub function: Function,
    /// The passes that changed something, each named once.
    pub passes: Vec<&'static str>,
    pub checks_removed: usize,
    pub has_convention: bool,
}

pub struct Runner<'a> {
    pub function: Function,
    passes: Vec<&'static str>,
    checks_removed: usize,
    has_convention: bool,
    needs_cleaning: bool,
    /// As of the last cleaning.
    hot_checks: usize,
    scope: Scope<'a>,
    history: Option<&'a History>,
}

impl<'a> Runner<'a> {
    pub fn new(draft: Draft, scope: Scope<'a>, history: Option<&'a History>) -> Self {
        let Draft { function, passes, checks_removed, has_convention } = draft;
        let hot_checks = hot_checks(&function);
        Self { function, passes, checks_removed, has_convention, needs_cleaning: false, hot_checks, scope, history }
    }

    pub fn finish(self) -> Draft {
        let Self { function, passes, checks_removed, has_convention, .. } = self;
        Draft { function, passes, checks_removed, has_convention }
    }

    /// Runs a pass, and cleans up after it and after those before it. Gives whether the pass changed anything.
    pub fn run(&mut self, pass: Pass) -> bool {
        let changed = self.run_without_cleaning(pass);
        if self.needs_cleaning {
            self.clean();
        }
        changed
    }

    /// Runs a pass until it changes nothing, or this many times. Gives whether it changed anything.
    pub fn repeat(&mut self, pass: Pass, most: usize) -> bool {
        (0..most).take_while(|_| self.run(pass)).count() > 0
    }

    /// Cleaning takes as long as most passes, so it waits where the next pass can do without.
    pub fn run_without_cleaning(&mut self, pass: Pass) -> bool {
        let changed = self.scope.allows(pass.name) && (pass.run)(&mut self.function, &self.scope);
        if changed {
            self.needs_cleaning = true;
            self.function.end_at_failures();
            self.note(pass.name);
            if !self.passes.contains(&pass.name) {
                self.passes.push(pass.name);
            }
        }
        changed
    }

    pub fn clean(&mut self) {
        let mut function = std::mem::take(&mut self.function);
        passes::clean(&mut function, &self.scope, |pass, function| self.inspect(pass.name, function));
        function.drop_unused_regs();
        self.function = function;
        self.needs_cleaning = false;
        let checks = hot_checks(&self.function);
        self.checks_removed += std::mem::replace(&mut self.hot_checks, checks).saturating_sub(checks);
    }

    /// Takes note of the function as a step of this name has left it.
    pub fn note(&self, step: &'static str) {
        self.inspect(step, &self.function);
    }

    fn inspect(&self, step: &'static str, function: &Function) {
        let Scope { program, procedure, .. } = self.scope;
        if cfg!(debug_assertions)
            && let Err(fault) = check::check(function, &self.scope)
        {
            panic!(
                "after {step}: {fault}\n{}",
                Printer { program, function }.function(program.procedure_name(procedure))
            );
        }
        let Some(mut history) = self.history.map(RefCell::borrow_mut) else { return };
        let last = history.iter().rfind(|snapshot| snapshot.procedure == procedure);
        if last.is_none_or(|last| last.function.blocks != function.blocks) {
            history.push(Snapshot {
                procedure,
                pass: step,
                has_convention: self.has_convention,
                function: function.clone(),
            });
        }
    }
}

fn hot_checks(function: &Function) -> usize {
    let hot = function.blocks.values().filter(|block| block.heat != Heat::Cold);
    hot.flat_map(|block| &block.insts).filter(|inst| matches!(inst.op, Op::Check(_, Operand::Reg(_), _))).count()
}
