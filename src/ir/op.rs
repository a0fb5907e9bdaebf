//! What an instruction can do.

use super::{Base, Binary, Condition, Kind, Operand, Place, ProcedureId, Reg, SlotId, Test, Unary};
use crate::lvm::SymbolId;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Copy(Operand),
    Unary(Unary, Operand),
    Binary(Binary, Operand, Operand),
    /// The first operand if the condition holds, else the second.
    Select(Condition, Operand, Operand),
    Address(Place),
    /// Loads one scalar, or a vector of them if the result is one.
    Load(Kind, Place),
    Store(Kind, Place, Operand),
    /// Copies a whole array or record. The two are the same or apart.
    CopyMemory {
        from: Place,
        to: Place,
        bytes: u32,
        ty: SymbolId,
    },
    /// Zeroes a slot.
    Clear(SlotId),
    /// Notes in a slot how often a tail call has gone round.
    SetRounds(SlotId, Operand),
    /// Does nothing, but keeps a reference alive up to here.
    Keep(Operand),
    /// Ends the run with an error unless the operands pass the test.
    Check(Test, Operand, Operand),
    Call(ProcedureId, Vec<Operand>),
    /// Has the interpreter run the procedure that machine code was calling.
    Interpret(Vec<Operand>),
    /// Allocates an object; the number is an index into `Program::allocations`.
    New(u32),
    Service(Service, Operand),
    /// Atomically reads the shared word with this index, which has been checked.
    LoadShared(Operand),
    /// Atomically writes the second operand to the shared word whose index is the first.
    StoreShared(Operand, Operand),
}

/// Work that the runtime does for the program. It takes one word, may give one, and may end the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
pub enum Service {
    WriteInteger,
    WriteReal,
    WriteByte,
    WriteString,
    ReadInteger,
    ReadReal,
    ReadChar,
    ReadByte,
    ReadLineInteger,
    ReadLineBoolean,
    Lock,
    Unlock,
    Barrier,
    Collect,
    /// The slow path of [`Op::New`].
    Allocate,
    /// Ends the run without an error.
    Halt,
}

impl Op {
    /// Takes the place of a check that is needless. Cleaning removes it.
    pub const PASSED: Self = Self::Check(Test::Divisor, Operand::Int(1), Operand::Int(0));

    /// Whether it only computes a value from its operands. It may still have [requirements](super::Requirement).
    pub fn is_pure(&self) -> bool {
        matches!(self, Self::Copy(_) | Self::Unary(..) | Self::Binary(..) | Self::Select(..) | Self::Address(_))
    }

    /// Whether machine code always leaves its function for it. An allocation only does when there is no room.
    pub fn is_call(&self) -> bool {
        matches!(self, Self::Call(..) | Self::Interpret(_) | Self::Service(..))
    }

    /// Whether objects can move during it, for all that it shows by itself.
    pub fn may_collect(&self) -> bool {
        matches!(self, Self::Call(..) | Self::Interpret(_) | Self::New(_) | Self::Service(Service::Collect, _))
    }

    /// Whether it may change memory that [`Op::Load`] reads.
    pub fn may_write(&self) -> bool {
        matches!(
            self,
            Self::Store(..)
                | Self::CopyMemory { .. }
                | Self::Clear(_)
                | Self::SetRounds(..)
                | Self::Call(..)
                | Self::Interpret(_)
        )
    }

    pub fn places(&self) -> impl Iterator<Item = Place> + use<> {
        let places = match *self {
            Self::Address(place) | Self::Load(_, place) | Self::Store(_, place, _) => [Some(place), None],
            Self::CopyMemory { from, to, .. } => [Some(from), Some(to)],
            _ => [None, None],
        };
        places.into_iter().flatten()
    }

    /// The slots that it names.
    pub fn slots(&self) -> impl Iterator<Item = SlotId> + use<> {
        let whole = if let Self::Clear(slot) | Self::SetRounds(slot, _) = *self { Some(slot) } else { None };
        self.places().filter_map(Place::slot).chain(whole)
    }

    /// Substitutes for the slots that it names.
    pub fn map_slots(&mut self, map: impl Fn(SlotId) -> SlotId) {
        if let Self::Clear(slot) | Self::SetRounds(slot, _) = self {
            *slot = map(*slot);
        }
        self.each_place_mut(|place| place.base = place.slot().map_or(place.base, |slot| Base::Slot(map(slot))));
    }

    pub fn each_place_mut(&mut self, mut visit: impl FnMut(&mut Place)) {
        match self {
            Self::Address(place) | Self::Load(_, place) | Self::Store(_, place, _) => visit(place),
            Self::CopyMemory { from, to, .. } => [from, to].into_iter().for_each(visit),
            _ => {}
        }
    }

    /// Visits the registers that it reads.
    pub fn each_use(&self, mut visit: impl FnMut(Reg)) {
        self.places().flat_map(Place::regs).for_each(&mut visit);
        each_operand!(self, |operand: &Operand| operand.reg().into_iter().for_each(&mut visit));
    }

    pub fn uses(&self, reg: Reg) -> bool {
        self.uses_any(|used| used == reg)
    }

    pub fn uses_any(&self, is_wanted: impl Fn(Reg) -> bool) -> bool {
        let mut found = false;
        self.each_use(|used| found |= is_wanted(used));
        found
    }

    /// Substitutes for the registers that it reads.
    pub fn map_uses(&mut self, mut map: impl FnMut(Reg) -> Operand) {
        self.each_place_mut(|place| place.map_regs(&mut map));
        self.each_operand_mut(|operand| *operand = operand.reg().map_or(*operand, &mut map));
    }

    /// Visits its operands outside places.
    pub fn each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        each_operand!(self, &mut visit);
    }
}

/// Visits the operands outside places, through a shared or a mutable reference.
macro_rules! each_operand {
    ($op:expr, $visit:expr) => {
        match $op {
            Op::Copy(a) | Op::Unary(_, a) | Op::Store(_, _, a) | Op::Service(_, a) => ($visit)(a),
            Op::Keep(a) | Op::SetRounds(_, a) | Op::LoadShared(a) => ($visit)(a),
            Op::Binary(_, a, b) | Op::Check(_, a, b) | Op::StoreShared(a, b) => [a, b].into_iter().for_each($visit),
            Op::Select(Condition { left, right, .. }, a, b) => [left, right, a, b].into_iter().for_each($visit),
            Op::Call(_, arguments) | Op::Interpret(arguments) => IntoIterator::into_iter(arguments).for_each($visit),
            Op::Address(_) | Op::Load(..) | Op::CopyMemory { .. } | Op::Clear(_) | Op::New(_) => {}
        }
    };
}
use each_operand;
