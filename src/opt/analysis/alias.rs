//! Which instructions may touch which memory.

use super::origins::Origins;
use super::regions::{Origin, Regions};
use super::summary::Summaries;
use crate::ir::{Base, Function, Inst, Kind, Op, Place, Reg};

/// One integer, real, byte or pointer in memory.
pub type Scalar = (Kind, Place);

/// Answers questions of aliasing within one function.
pub struct Memory<'a> {
    summaries: &'a Summaries,
    targets: &'a [Regions],
    origins: Origins,
}

impl<'a> Memory<'a> {
    pub fn new(function: &Function, summaries: &'a Summaries, targets: &'a [Regions]) -> Self {
        Self { summaries, targets, origins: Origins::of(function, targets.len()) }
    }

    /// Whether two scalars may be one, when each register has one value.
    pub fn may_alias(&self, (a_kind, a): Scalar, (b_kind, b): Scalar) -> bool {
        if a_kind != b_kind || a.selector.zip(b.selector).is_some_and(|(a, b)| a != b) {
            return false;
        }
        if !self.may_overlap((a, a_kind.bytes()), (b, b_kind.bytes())) {
            return false;
        }
        if a.base != b.base || !a.has_known_extent() || !b.has_known_extent() {
            return true;
        }
        let distance = i64::from(a.offset) - i64::from(b.offset);
        let period = if (a.index, a.scale) == (b.index, b.scale) { 0 } else { gcd(a.scale, b.scale) };
        distance.checked_rem(period.into()).unwrap_or(distance) == 0
    }

    /// Whether two values, each with its size in bytes, may share memory.
    fn may_overlap(&self, (a, a_bytes): (Place, u32), (b, b_bytes): (Place, u32)) -> bool {
        match (a.extent(a_bytes), b.extent(b_bytes)) {
            (Some(a_extent), Some(b_extent)) if a.base == b.base => {
                a_extent.start < b_extent.end && b_extent.start < a_extent.end
            }
            _ => self.origins.of_place(a).overlaps(self.origins.of_place(b), self.targets),
        }
    }

    pub fn may_write(&self, op: &Op, scalar @ (kind, place): Scalar) -> bool {
        match *op {
            Op::Store(stored_kind, stored, _) => self.may_alias((stored_kind, stored), scalar),
            Op::CopyMemory { to, bytes, .. } => self.may_overlap((to, bytes), (place, kind.bytes())),
            Op::Clear(slot) | Op::SetRounds(slot, _) => {
                self.may_overlap((Place::at(Base::Slot(slot)), u32::MAX), (place, kind.bytes()))
            }
            Op::Call(callee, _) => self.call_reaches(op, self.summaries[callee].effects.writes, self.origin(place)),
            Op::Interpret(_) => true,
            _ => false,
        }
    }

    /// Whether an instruction may write anywhere in a variable or the heap.
    pub fn may_write_into(&self, op: &Op, origin: Origin) -> bool {
        let written = match *op {
            Op::Store(_, place, _) | Op::CopyMemory { to: place, .. } => self.origin(place),
            Op::Clear(slot) | Op::SetRounds(slot, _) => Origin::Slot(slot),
            Op::Call(callee, _) => return self.call_reaches(op, self.summaries[callee].effects.writes, origin),
            _ => return op.may_write(),
        };
        written.overlaps(origin, self.targets)
    }

    /// Whether an instruction may read anything in a variable or the heap.
    pub fn may_read_from(&self, op: &Op, origin: Origin) -> bool {
        match *op {
            Op::Load(_, place) | Op::CopyMemory { from: place, .. } => {
                self.origin(place).overlaps(origin, self.targets)
            }
            Op::Call(callee, _) => self.call_reaches(op, self.summaries[callee].effects.reads, origin),
            _ => matches!(op, Op::Interpret(_)),
        }
    }

    pub fn may_read(&self, op: &Op, scalar @ (kind, place): Scalar) -> bool {
        match *op {
            Op::Load(loaded_kind, loaded) => self.may_alias((loaded_kind, loaded), scalar),
            Op::CopyMemory { from, bytes, .. } => self.may_overlap((from, bytes), (place, kind.bytes())),
            Op::Call(callee, _) => self.call_reaches(op, self.summaries[callee].effects.reads, self.origin(place)),
            Op::Interpret(_) => true,
            _ => false,
        }
    }

    /// Whether an origin is among some regions of a callee.
    fn call_reaches(&self, call: &Op, regions: Regions, origin: Origin) -> bool {
        let Op::Call(_, arguments) = call else { return false };
        let mut passed = self.origins.of_arguments(arguments).filter(|&(number, _)| regions.has_param(number));
        regions.without_params().meets(origin.regions(self.targets))
            || passed.any(|(_, argument)| argument.overlaps(origin, self.targets))
    }

    pub fn origin(&self, place: Place) -> Origin {
        self.origins.of_place(place)
    }

    /// Whether an address or pointer may lead into the heap. If not, it means nothing to the collector.
    pub fn may_be_in_heap(&self, reg: Reg) -> bool {
        self.origins.of_reg(reg).regions(self.targets).has_heap()
    }

    /// Whether objects can move during an instruction.
    pub fn collects(&self, op: &Op) -> bool {
        self.summaries.collects(op)
    }
}

/// The instructions of a loop that may write memory, unless they are too many to ask one by one.
pub struct Writes(Option<Vec<Op>>);

impl Writes {
    const MOST: usize = 128;

    pub fn among<'a>(insts: impl IntoIterator<Item = &'a Inst>) -> Self {
        let writers: Vec<Op> =
            insts.into_iter().map(|inst| &inst.op).filter(|op| op.may_write()).take(Self::MOST).cloned().collect();
        Self((writers.len() < Self::MOST).then_some(writers))
    }

    /// Whether they may write a scalar whose place does not change in the loop.
    pub fn may_change(&self, scalar: Scalar, memory: &Memory) -> bool {
        self.0.as_ref().is_none_or(|writers| writers.iter().any(|op| memory.may_write(op, scalar)))
    }
}

fn gcd(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { gcd(b, a % b) }
}
