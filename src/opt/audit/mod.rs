//! Runs a program as each pass leaves it, and names the first pass after which it goes wrong.
//!
//! Machine code often survives a wild access or a stale address, and shows nothing. The evaluator here does not:
//! it knows the bounds of every object and the kind of every word, tests the requirements of every instruction,
//! and moves all objects at every collection. It is for tests, and is slow.

mod evaluator;
mod outside;
mod store;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::evaluator::{Code, Ending, Evaluation, evaluate};
use super::optimiser::{Optimiser, Options};
use super::passes::BY_VALUE;
use super::pipeline::Effort;
use super::runner::Snapshot;
use crate::ir::{Printer, ProcedureId, Program, Table};

/// How much of an audit to make.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    /// Whether to evaluate the program after every pass. If not, that is only done once the final code fails.
    pub every_pass: bool,
    /// How many instructions of the unoptimised program to follow.
    pub steps: u64,
}

/// Fails with a report if the optimiser has changed what a program of one core does with this input.
pub fn audit(program: &Arc<Program>, options: Options, input: &[u8], extent: Extent) -> Result<(), String> {
    if program.cores > 1 {
        return Ok(());
    }
    let optimiser = Optimiser::new(Arc::clone(program), options).with_history();
    let mut histories = program.procedures.beside(Vec::new());
    for &id in &optimiser.scope(program.main).summaries.reached {
        optimiser.procedure(id, Effort::Full);
        histories[id] = optimiser.history_of(id);
    }
    audit_histories(program, &optimiser, &histories, input, extent)
}

pub(super) fn audit_histories(
    program: &Program,
    optimiser: &Optimiser,
    histories: &Table<ProcedureId, Vec<Snapshot>>,
    input: &[u8],
    extent: Extent,
) -> Result<(), String> {
    let mut code: Table<ProcedureId, Option<Code>> = program.procedures.ids().map(|_| None).collect();
    for (id, _) in histories.iter().filter(|(_, history)| !history.is_empty()) {
        code[id] = Some(Code::unoptimised(program.function(id), &optimiser.scope(id)));
    }
    let expected = evaluate(program, &code, input, extent.steps);
    if let Ending::Fault(fault) = &expected.ending {
        return Err(format!("before any pass: {fault}"));
    }
    let mut auditor = Auditor { program, optimiser, input, steps: extent.steps, expected, code };
    if !extent.every_pass {
        auditor.install(histories.values().filter_map(|history| history.last()));
        if auditor.complaint().is_none() {
            return Ok(());
        }
    }
    auditor.follow(histories)
}

struct Auditor<'a> {
    program: &'a Program,
    optimiser: &'a Optimiser,
    input: &'a [u8],
    steps: u64,
    expected: Evaluation,
    code: Table<ProcedureId, Option<Code<'a>>>,
}

impl<'a> Auditor<'a> {
    /// All procedures change their way of passing parameters at once. Before and after that, any version of one
    /// procedure can call any version of another.
    fn follow(&mut self, histories: &'a Table<ProcedureId, Vec<Snapshot>>) -> Result<(), String> {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for history in histories.values().filter(|history| !history.is_empty()) {
            let is_early = |snapshot: &Snapshot| !snapshot.has_convention;
            let early = history.partition_point(is_early);
            let is_changed = history.get(early).is_some_and(|snapshot| snapshot.pass == BY_VALUE.name);
            before.push(&history[..early]);
            after.push(&history[if is_changed { early } else { early - 1 }..]);
        }
        self.follow_together(&before, "ssa")?;
        self.follow_together(&after, BY_VALUE.name)
    }

    /// Takes a step in every history at once, and one at a time only if that fails.
    fn follow_together(&mut self, histories: &[&'a [Snapshot]], first_step: &str) -> Result<(), String> {
        self.install(histories.iter().map(|history| &history[0]));
        if let Some(complaint) = self.complaint() {
            return Err(format!("after the pass `{first_step}`: {complaint}"));
        }
        for step in 1..histories.iter().map(|history| history.len()).max().unwrap_or(0) {
            let going_on = || histories.iter().filter(move |history| step < history.len());
            self.install(going_on().map(|history| &history[step]));
            if self.complaint().is_none() {
                continue;
            }
            self.install(going_on().map(|history| &history[step - 1]));
            for history in going_on() {
                self.install([&history[step]]);
                if let Some(complaint) = self.complaint() {
                    return Err(self.report(&history[step - 1], &history[step], &complaint));
                }
            }
        }
        Ok(())
    }

    fn install(&mut self, snapshots: impl IntoIterator<Item = &'a Snapshot>) {
        for Snapshot { procedure, function, .. } in snapshots {
            self.code[*procedure] = Some(Code::optimised(function, &self.optimiser.scope(*procedure)));
        }
    }

    fn complaint(&self) -> Option<String> {
        evaluate(self.program, &self.code, self.input, self.steps).difference_from(&self.expected)
    }

    fn report(&self, before: &Snapshot, after: &Snapshot, complaint: &str) -> String {
        let name = self.program.procedure_name(after.procedure);
        let [old, new] =
            [before, after].map(|it| Printer { program: self.program, function: &it.function }.function(name));
        format!("after the pass `{}` on {name}: {complaint}\n\nbefore it:\n{old}\nafter it:\n{new}", after.pass)
    }
}
