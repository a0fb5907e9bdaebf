//! Which instructions may touch which memory.

use super::summary::{Regions, Summaries};
use crate::ir::{Base, Function, GlobalId, Inst, Kind, Op, Operand, Place, Program, Reg, SlotId, Table, Type};

/// The variable, or the heap, that an address points into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    Global(GlobalId),
    Slot(SlotId),
    Heap,
    Param(usize),
    /// A slot of the interpreted frame that this function takes over, by the number of its parameter.
    Inherited(usize),
    Unknown,
}

impl Origin {
    /// All that it may share memory with, given the targets of the function's parameters.
    pub fn regions(self, targets: &[Regions]) -> Regions {
        if let Self::Param(number) = self { targets[number] } else { Regions::of(self) }
    }

    pub fn overlaps(self, other: Self, targets: &[Regions]) -> bool {
        match (self, other) {
            _ if self == other => true,
            (Self::Unknown, _) | (_, Self::Unknown) => true,
            (Self::Param(number), other) | (other, Self::Param(number)) => targets[number].meets(Regions::of(other)),
            _ => false,
        }
    }
}

/// For each register that holds an address.
pub(super) struct Origins(Table<Reg, Option<Origin>>);

impl Origins {
    /// The function's first `formals` parameters are those of its procedure.
    pub fn of(function: &Function, formals: usize) -> Self {
        let unknown = function.regs.values().map(|ty| match ty {
            Type::Address => Some(Origin::Unknown),
            Type::Pointer => Some(Origin::Heap),
            _ => None,
        });
        let mut origins = Self(unknown.collect());
        for (number, &param) in function.params().iter().enumerate() {
            if function.regs[param] == Type::Address {
                origins.0[param] =
                    Some(if number < formals { Origin::Param(number) } else { Origin::Inherited(number) });
            }
        }
        for inst in function.insts() {
            if let Op::Address(place) = inst.op {
                origins.0[inst.results[0]] = Some(origins.of_place(place));
            }
        }
        origins
    }

    pub fn of_place(&self, place: Place) -> Origin {
        match place.base {
            Base::Global(id) => Origin::Global(id),
            Base::Slot(id) => Origin::Slot(id),
            Base::Reg(reg) => self.0.get(reg).copied().flatten().unwrap_or(Origin::Unknown),
        }
    }

    /// Of the arguments that are addresses, with their numbers.
    pub fn of_arguments(&self, arguments: &[Operand]) -> impl Iterator<Item = (usize, Origin)> {
        let origin = |argument: &Operand| self.0.get(argument.reg()?).map_or(Some(Origin::Unknown), |origin| *origin);
        arguments.iter().enumerate().filter_map(move |(number, argument)| Some((number, origin(argument)?)))
    }
}

/// Answers questions of aliasing within one function.
pub struct Memory<'a> {
    program: &'a Program,
    summaries: &'a Summaries,
    targets: &'a [Regions],
    origins: Origins,
}

impl<'a> Memory<'a> {
    pub fn new(function: &Function, program: &'a Program, summaries: &'a Summaries, targets: &'a [Regions]) -> Self {
        Self { program, summaries, targets, origins: Origins::of(function, targets.len()) }
    }

    /// Whether two scalars may be one, when each register has one value.
    pub fn may_alias(&self, (a_kind, a): (Kind, Place), (b_kind, b): (Kind, Place)) -> bool {
        if a_kind != b_kind || a.selector.zip(b.selector).is_some_and(|(a, b)| a != b) {
            return false;
        }
        if a.base != b.base {
            return self.overlap(a, b);
        }
        let distance = i64::from(a.offset) - i64::from(b.offset);
        let period = if (a.index, a.scale) == (b.index, b.scale) { 0 } else { gcd(a.scale, b.scale) };
        distance.checked_rem(period.into()).unwrap_or(distance) == 0
    }

    fn overlap(&self, a: Place, b: Place) -> bool {
        self.origins.of_place(a).overlaps(self.origins.of_place(b), self.targets)
    }

    pub fn may_write(&self, op: &Op, scalar: (Kind, Place)) -> bool {
        match *op {
            Op::Store(kind, place, _) => self.may_alias((kind, place), scalar),
            Op::CopyMemory { to, .. } => self.overlap(to, scalar.1),
            Op::Clear(slot) | Op::SetRounds(slot, _) => self.overlap(Place::at(Base::Slot(slot)), scalar.1),
            Op::Call(callee, ref arguments) => self.reaches(self.summaries[callee].effects.writes, arguments, scalar.1),
            Op::Interpret(_) => true,
            _ => false,
        }
    }

    pub fn may_read(&self, op: &Op, scalar: (Kind, Place)) -> bool {
        match *op {
            Op::Load(kind, place) => self.may_alias((kind, place), scalar),
            Op::CopyMemory { from, .. } => self.overlap(from, scalar.1),
            Op::Call(callee, ref arguments) => self.reaches(self.summaries[callee].effects.reads, arguments, scalar.1),
            Op::Interpret(_) => true,
            _ => false,
        }
    }

    /// Whether a place is among the regions of a callee.
    fn reaches(&self, regions: Regions, arguments: &[Operand], place: Place) -> bool {
        let origin = self.origins.of_place(place);
        let mut passed = self.origins.of_arguments(arguments).filter(|&(number, _)| regions.has_param(number));
        regions.without_params().meets(origin.regions(self.targets))
            || passed.any(|(_, argument)| argument.overlaps(origin, self.targets))
    }

    /// Whether a scalar can be accessed anywhere in the function, with no check before.
    pub fn always_exists(&self, function: &Function, place: Place) -> bool {
        let bytes = match place.base {
            Base::Global(id) => self.program.globals[id].storage.bytes,
            Base::Slot(id) => function.slots[id].bytes,
            Base::Reg(reg) => u32::from(function.params().contains(&reg) && place == Place::at(place.base)),
        };
        let is_pointer = matches!(place.base, Base::Reg(reg) if function.regs[reg] == Type::Pointer);
        place.index.is_none() && !is_pointer && u32::try_from(place.offset).is_ok_and(|offset| offset < bytes)
    }
}

/// The instructions of a loop that may write memory, unless they are too many to ask one by one.
pub struct Writes(Option<Vec<Op>>);

impl Writes {
    const MOST: usize = 128;

    pub fn among<'a>(insts: impl Iterator<Item = &'a Inst>) -> Self {
        let writers: Vec<Op> =
            insts.map(|inst| &inst.op).filter(|op| op.may_write()).take(Self::MOST).cloned().collect();
        Self((writers.len() < Self::MOST).then_some(writers))
    }

    /// Whether they may write a scalar whose place does not change in the loop.
    pub fn may_change(&self, scalar: (Kind, Place), memory: &Memory) -> bool {
        self.0.as_ref().is_none_or(|writers| writers.iter().any(|op| memory.may_write(op, scalar)))
    }
}

fn gcd(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { gcd(b, a % b) }
}
