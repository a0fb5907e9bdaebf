//! What each procedure reads, writes and allocates, and what its by-reference parameters can point to.
//!
//! Addresses are never stored, so a procedure reaches memory only as a global, through a pointer, or
//! through a parameter. Effects spread from callees to callers, and targets from callers to callees.

use std::collections::{BTreeSet, VecDeque};

use super::origins::Origins;
use super::passing::{self, Evidence, Passing, Usage};
use super::regions::{LAST_PARAM, Origin, Regions};
use crate::ir::{Function, Op, ProcedureId, Program, Service, Table};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effects {
    pub reads: Regions,
    pub writes: Regions,
    pub collects: bool,
    /// Input, output, locks or shared memory.
    pub interacts: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub effects: Effects,
    /// For each parameter, all that it may share memory with, other parameters included.
    pub targets: Vec<Regions>,
    pub passing: Vec<Passing>,
    pub call_sites: usize,
    /// Procedures that can call each other, however indirectly, share a number.
    pub cycle: Option<u32>,
    own_effects: Effects,
    usages: Vec<Usage>,
    calls: Vec<Call>,
    callers: Vec<ProcedureId>,
}

#[derive(Clone, Debug)]
struct Call {
    callee: ProcedureId,
    /// Of the arguments that are addresses, by their numbers.
    origins: Vec<(usize, Origin)>,
}

/// The default knows nothing, and only serves for cleaning.
#[derive(Default)]
pub struct Summaries {
    all: Table<ProcedureId, Summary>,
    /// The procedures that the main program can reach, each after one of its callers.
    pub reached: Vec<ProcedureId>,
}

impl std::ops::Index<ProcedureId> for Summaries {
    type Output = Summary;

    fn index(&self, id: ProcedureId) -> &Summary {
        &self.all[id]
    }
}

impl Summaries {
    /// Covers what the main procedure can reach. `body` gives a procedure in SSA form.
    /// Without `by_value`, all parameters are passed as declared.
    pub fn of<'a>(program: &Program, body: impl Fn(ProcedureId) -> &'a Function, by_value: bool) -> Self {
        let mut summaries = Self { all: program.procedures.beside(Summary::default()), reached: Vec::new() };
        summaries.scan_all(program.main, body);
        summaries.find_cycles();
        let mut order = summaries.postorder();
        summaries.settle(&order, Self::spread_effects);
        order.reverse();
        summaries.settle(&order, Self::spread_targets);
        for id in order {
            let Summary { usages, targets, effects, .. } = &summaries[id];
            let evidence =
                Evidence { usages, targets, reads: effects.reads, writes: effects.writes, collects: effects.collects };
            summaries.all[id].passing =
                if by_value { passing::choose(program, id, evidence) } else { vec![Passing::AsDeclared; usages.len()] };
        }
        summaries
    }

    pub fn ids(&self) -> impl Iterator<Item = ProcedureId> {
        self.all.ids()
    }

    /// For each parameter of a procedure, all that it may share memory with.
    pub fn targets(&self, id: ProcedureId) -> &[Regions] {
        self.all.get(id).map_or(&[], |summary| &summary.targets)
    }

    /// Whether objects can move during an instruction.
    pub fn collects(&self, op: &Op) -> bool {
        match *op {
            Op::Call(callee, _) => self.all.get(callee).is_none_or(|summary| summary.effects.collects),
            _ => op.may_collect(),
        }
    }

    /// Whether a compiled call only computes results from its arguments, or fails.
    pub fn is_pure(&self, id: ProcedureId) -> bool {
        let Some(Summary { effects, passing, .. }) = self.all.get(id) else { return false };
        let touched = effects.reads.union(effects.writes);
        let in_memory = |(number, &passing)| passing == Passing::AsDeclared && touched.has_param(number);
        let touches_memory =
            touched.without_params() != Regions::default() || passing.iter().enumerate().any(in_memory);
        !(touches_memory || effects.collects || effects.interacts)
    }

    fn scan_all<'a>(&mut self, main: ProcedureId, body: impl Fn(ProcedureId) -> &'a Function) {
        let mut is_reached = self.all.beside(false);
        let mut pending = VecDeque::from([main]);
        while let Some(id) = pending.pop_front() {
            if std::mem::replace(&mut is_reached[id], true) {
                continue;
            }
            self.reached.push(id);
            self.scan(id, body(id));
            for callee in body(id).callees() {
                pending.push_back(callee);
                let summary = &mut self.all[callee];
                summary.call_sites += 1;
                if summary.callers.last() != Some(&id) {
                    summary.callers.push(id);
                }
            }
        }
    }

    /// Notes what a procedure does by itself.
    fn scan(&mut self, id: ProcedureId, function: &Function) {
        let origins = Origins::of(function, function.params().len());
        let summary = &mut self.all[id];
        summary.targets = (0..function.params().len()).map(|number| Regions::of(Origin::Param(number))).collect();
        summary.usages = Usage::of_params(function, &origins);
        let effects = &mut summary.own_effects;
        for inst in function.insts() {
            match inst.op {
                Op::Load(_, place) => effects.reads.add(origins.of_place(place)),
                Op::Store(_, place, _) => effects.writes.add(origins.of_place(place)),
                Op::CopyMemory { from, to, .. } => {
                    effects.reads.add(origins.of_place(from));
                    effects.writes.add(origins.of_place(to));
                }
                Op::New(_) | Op::Service(Service::Collect, _) => effects.collects = true,
                Op::Service(..) | Op::LoadShared(_) | Op::StoreShared(..) => effects.interacts = true,
                Op::Call(callee, ref arguments) => {
                    summary.calls.push(Call { callee, origins: origins.of_arguments(arguments).collect() });
                }
                _ => {}
            }
        }
    }

    /// Kosaraju's algorithm: what can reach the procedure that a search finishes last is in one cycle with it.
    fn find_cycles(&mut self) {
        let mut is_placed = self.all.beside(false);
        for leader in self.postorder().into_iter().rev() {
            let mut pending = vec![leader];
            let mut members = Vec::new();
            while let Some(id) = pending.pop() {
                if !std::mem::replace(&mut is_placed[id], true) {
                    members.push(id);
                    pending.extend(&self[id].callers);
                }
            }
            if members.len() > 1 || self[leader].callers.contains(&leader) {
                members.into_iter().for_each(|id| self.all[id].cycle = Some(leader.0));
            }
        }
    }

    /// Each procedure after its callees, except around a cycle.
    pub fn postorder(&self) -> Vec<ProcedureId> {
        let mut is_seen = self.all.beside(false);
        let mut order = Vec::new();
        let main = self.reached[0];
        is_seen[main] = true;
        let mut path = vec![(main, self[main].calls.iter())];
        while let Some((id, calls)) = path.last_mut() {
            match calls.next() {
                Some(call) if std::mem::replace(&mut is_seen[call.callee], true) => {}
                Some(call) => path.push((call.callee, self[call.callee].calls.iter())),
                None => {
                    order.push(*id);
                    path.pop();
                }
            }
        }
        order
    }

    /// Takes a step on each procedure, and then again on those that a step has named, until none is left. In the right
    /// order only a cycle needs more than one round.
    fn settle(&mut self, order: &[ProcedureId], step: fn(&mut Self, ProcedureId) -> Vec<ProcedureId>) {
        let mut rank = self.all.beside(0);
        order.iter().enumerate().for_each(|(number, &id)| rank[id] = number);
        let mut this_round: BTreeSet<usize> = (0..order.len()).collect();
        while !this_round.is_empty() {
            let mut next_round = BTreeSet::new();
            while let Some(number) = this_round.pop_first() {
                for named in step(self, order[number]) {
                    if rank[named] > number { &mut this_round } else { &mut next_round }.insert(rank[named]);
                }
            }
            this_round = next_round;
        }
    }

    fn spread_effects(&mut self, id: ProcedureId) -> Vec<ProcedureId> {
        let mut effects = self[id].own_effects;
        for call in &self[id].calls {
            let inner = self[call.callee].effects;
            effects.reads = effects.reads.union(call.seen_by_caller(inner.reads));
            effects.writes = effects.writes.union(call.seen_by_caller(inner.writes));
            effects.collects |= inner.collects;
            effects.interacts |= inner.interacts;
        }
        let changed = std::mem::replace(&mut self.all[id].effects, effects) != effects;
        if changed { self[id].callers.clone() } else { Vec::new() }
    }

    fn spread_targets(&mut self, id: ProcedureId) -> Vec<ProcedureId> {
        let outer = self[id].targets.clone();
        let mut changed = Vec::new();
        for call in self[id].calls.clone() {
            for &(number, origin) in &call.origins {
                let found = call.targets_of(origin, &outer);
                let known = &mut self.all[call.callee].targets[number];
                if known.union(found) != *known {
                    *known = known.union(found);
                    changed.push(call.callee);
                }
            }
        }
        changed
    }
}

impl Call {
    /// All that an argument may share memory with, in the callee's terms. `outer` has the caller's own targets.
    fn targets_of(&self, argument: Origin, outer: &[Regions]) -> Regions {
        // Each is compared with every other.
        if self.origins.len() > LAST_PARAM {
            return Regions::of(Origin::Unknown);
        }
        let mut found = argument.regions(outer).without_params();
        for &(number, _) in self.origins.iter().filter(|&&(_, other)| argument.overlaps(other, outer)) {
            found.add(Origin::Param(number));
        }
        found
    }

    /// What some regions of the callee are to the caller.
    fn seen_by_caller(&self, regions: Regions) -> Regions {
        let mut seen = regions.without_params();
        for &(_, origin) in self.origins.iter().filter(|(number, _)| regions.has_param(*number)) {
            seen.add(origin);
        }
        seen
    }
}
