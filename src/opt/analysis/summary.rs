//! What each procedure reads, writes and allocates, and what its by-reference parameters can point to.
//!
//! Addresses are never stored, so a procedure reaches memory only as a global, through a pointer, or
//! through a parameter.

use super::alias::{Origin, Origins};
use crate::ir::{Function, Kind, Op, Place, ProcedureId, Program, Service, Table};

/// Results that the calling convention returns in registers.
const MOST_RESULTS: usize = 6;

/// A set of places, which may hold more than it needs to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Regions {
    /// By number, modulo the number of bits.
    globals: [u64; 4],
    heap: bool,
    /// What these parameters point to. The last bit stands for all later ones.
    params: u64,
}

const LAST_PARAM: usize = 63;

impl Regions {
    const ALL: Self = Self { globals: [!0; 4], heap: true, params: !0 };

    /// The procedure's own slots are no region, since no one else can name them.
    pub(super) fn of(origin: Origin) -> Self {
        let mut regions = Self::default();
        match origin {
            Origin::Global(id) => regions.globals[id.0 as usize / 64 % 4] = 1 << (id.0 % 64),
            Origin::Heap => regions.heap = true,
            Origin::Param(number) => regions.params = 1 << number.min(LAST_PARAM),
            Origin::Unknown => regions = Self::ALL,
            Origin::Slot(_) | Origin::Inherited(_) => {}
        }
        regions
    }

    pub(super) fn union(self, other: Self) -> Self {
        let globals = std::array::from_fn(|word| self.globals[word] | other.globals[word]);
        Self { globals, heap: self.heap | other.heap, params: self.params | other.params }
    }

    pub(super) fn meets(self, other: Self) -> bool {
        let globals = self.globals.iter().zip(other.globals).any(|(a, b)| a & b != 0);
        globals || (self.heap && other.heap) || self.params & other.params != 0
    }

    pub(super) fn has_param(self, number: usize) -> bool {
        self.meets(Self::of(Origin::Param(number)))
    }

    /// What it means in any procedure: the globals and the heap.
    pub(super) fn without_params(self) -> Self {
        Self { params: 0, ..self }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effects {
    pub reads: Regions,
    pub writes: Regions,
    pub collects: bool,
    /// Input, output, locks or shared memory.
    pub interacts: bool,
}

/// How compiled code passes a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Passing {
    AsDeclared,
    /// A by-reference scalar that nothing changes during the call.
    Value(Kind),
    /// A by-reference scalar that nothing else touches during the call. It comes back as a result.
    ValueAndResult(Kind),
}

#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub effects: Effects,
    /// For each parameter, all that it may share memory with, other parameters included.
    pub targets: Vec<Regions>,
    pub passing: Vec<Passing>,
    pub call_sites: usize,
    own_effects: Effects,
    calls: Vec<Call>,
    callers: Vec<ProcedureId>,
}

#[derive(Clone, Debug)]
struct Call {
    callee: ProcedureId,
    /// Of the arguments that are addresses, by their numbers.
    origins: Vec<(usize, Origin)>,
}

pub struct Summaries(Table<ProcedureId, Summary>);

impl std::ops::Index<ProcedureId> for Summaries {
    type Output = Summary;

    fn index(&self, id: ProcedureId) -> &Summary {
        &self.0[id]
    }
}

impl Summaries {
    /// Covers what the main procedure can reach. `body` gives a procedure in SSA form.
    /// Without `by_value`, all parameters are passed as declared.
    pub fn of<'a>(program: &Program, body: impl Fn(ProcedureId) -> &'a Function, by_value: bool) -> Self {
        let mut summaries = Self(program.procedures.beside(Summary::default()));
        let mut reached = vec![program.main];
        let mut next = 0;
        while let Some(&id) = reached.get(next) {
            next += 1;
            summaries.scan(id, body(id));
            for callee in summaries[id].calls.iter().map(|call| call.callee).collect::<Vec<_>>() {
                let summary = &mut summaries.0[callee];
                reached.extend((summary.call_sites == 0 && callee != program.main).then_some(callee));
                summary.call_sites += 1;
                if summary.callers.last() != Some(&id) {
                    summary.callers.push(id);
                }
            }
        }
        summaries.settle(reached.iter().rev().copied(), Self::spread_effects);
        summaries.settle(reached.iter().copied(), Self::spread_targets);
        for id in reached {
            let scalars = program.referenced_scalars(id).map(|kind| kind.filter(|_| by_value));
            summaries.0[id].passing = summaries[id].choose_passing(scalars);
        }
        summaries
    }

    /// Notes what a procedure does by itself.
    fn scan(&mut self, id: ProcedureId, function: &Function) {
        let (origins, summary) = (Origins::of(function, function.params().len()), &mut self.0[id]);
        summary.targets = (0..function.params().len()).map(|number| Regions::of(Origin::Param(number))).collect();
        let effects = &mut summary.own_effects;
        let add = |regions: &mut Regions, place: Place| *regions = regions.union(Regions::of(origins.of_place(place)));
        for inst in function.insts() {
            match &inst.op {
                Op::Load(_, place) => add(&mut effects.reads, *place),
                Op::Store(_, place, _) => add(&mut effects.writes, *place),
                Op::CopyMemory { from, to, .. } => {
                    add(&mut effects.reads, *from);
                    add(&mut effects.writes, *to);
                }
                Op::New(_) | Op::Service(Service::Collect, _) => effects.collects = true,
                Op::Service(..) | Op::LoadShared(_) | Op::StoreShared(..) => effects.interacts = true,
                Op::Call(callee, arguments) => {
                    summary.calls.push(Call { callee: *callee, origins: origins.of_arguments(arguments).collect() });
                }
                _ => {}
            }
        }
    }

    /// Repeats a step until it names no more procedures to take it on.
    fn settle(&mut self, all: impl Iterator<Item = ProcedureId>, step: fn(&mut Self, ProcedureId) -> Vec<ProcedureId>) {
        let mut queue: std::collections::VecDeque<_> = all.collect();
        let mut queued = self.0.beside(true);
        while let Some(id) = queue.pop_front() {
            queued[id] = false;
            queue.extend(step(self, id).into_iter().filter(|&id| !std::mem::replace(&mut queued[id], true)));
        }
    }

    fn spread_effects(&mut self, id: ProcedureId) -> Vec<ProcedureId> {
        let mut effects = self[id].own_effects;
        for call in &self[id].calls {
            let inner = self[call.callee].effects;
            let seen_from_here = |regions: Regions| {
                let passed = call.origins.iter().filter(|(number, _)| regions.has_param(*number));
                passed.fold(regions.without_params(), |all, &(_, origin)| all.union(Regions::of(origin)))
            };
            effects.reads = effects.reads.union(seen_from_here(inner.reads));
            effects.writes = effects.writes.union(seen_from_here(inner.writes));
            effects.collects |= inner.collects;
            effects.interacts |= inner.interacts;
        }
        let changed = std::mem::replace(&mut self.0[id].effects, effects) != effects;
        if changed { self[id].callers.clone() } else { Vec::new() }
    }

    fn spread_targets(&mut self, id: ProcedureId) -> Vec<ProcedureId> {
        let (mut changed, outer) = (Vec::new(), self[id].targets.clone());
        for call in self[id].calls.clone() {
            for &(number, origin) in &call.origins {
                let others = call.origins.iter().filter(|&&(_, other)| origin.overlaps(other, &outer));
                let with_param =
                    |all: Regions, &(other, _): &(usize, Origin)| all.union(Regions::of(Origin::Param(other)));
                let found = others.fold(origin.regions(&outer).without_params(), with_param);
                let known = &mut self.0[call.callee].targets[number];
                changed.extend((known.union(found) != *known).then_some(call.callee));
                *known = known.union(found);
            }
        }
        changed
    }
}

impl Summary {
    /// `scalars` has the kind of each parameter that is a scalar passed by reference.
    fn choose_passing(&self, scalars: impl Iterator<Item = Option<Kind>>) -> Vec<Passing> {
        let Effects { reads, writes, .. } = self.effects;
        let mut results = 0;
        let choose = |(number, scalar): (usize, Option<Kind>)| {
            let Some(kind) = scalar.filter(|_| number < LAST_PARAM) else { return Passing::AsDeclared };
            let others = Regions { params: self.targets[number].params & !(1 << number), ..self.targets[number] };
            if others.meets(writes) {
                Passing::AsDeclared
            } else if !writes.has_param(number) {
                Passing::Value(kind)
            } else if others.meets(reads) || results == MOST_RESULTS {
                Passing::AsDeclared
            } else {
                results += 1;
                Passing::ValueAndResult(kind)
            }
        };
        scalars.enumerate().map(choose).collect()
    }

    /// Whether a compiled call only computes results from its arguments, or fails.
    pub fn is_pure(&self) -> bool {
        let Effects { reads, writes, collects, interacts } = self.effects;
        let touched = reads.union(writes);
        let in_memory = |(number, &passing)| passing == Passing::AsDeclared && touched.has_param(number);
        let touches_memory =
            touched.without_params() != Regions::default() || self.passing.iter().enumerate().any(in_memory);
        !(touches_memory || collects || interacts)
    }
}

impl Summaries {
    /// Whether objects can move during an instruction.
    pub fn collects(&self, op: &Op) -> bool {
        if let Op::Call(callee, _) = op { self[*callee].effects.collects } else { op.may_collect() }
    }
}
