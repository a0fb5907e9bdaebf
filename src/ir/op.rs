//! What an instruction can do, and to what.

use lucajit_runtime::Root;

use super::{Binary, Condition, GlobalId, ProcedureId, Reg, SlotId, Test, Unary};

/// The type of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// Also characters, booleans and the numbers of strings.
    Int,
    Real,
    /// Null, or the start of an object on the heap.
    Pointer,
    /// The address of anything, even the middle of an object.
    Address,
    /// 128 bits of lanes.
    Vector(Kind),
}

impl Type {
    /// Whether the collector must know of it.
    pub fn is_reference(self) -> bool {
        matches!(self, Self::Pointer | Self::Address)
    }

    /// What a reference is to the collector.
    pub fn root(self) -> Root {
        if self == Self::Pointer { Root::Pointer } else { Root::Address }
    }

    pub fn zero(self) -> Operand {
        if self == Self::Real { Operand::real(0.0) } else { Operand::Int(0) }
    }
}

/// How a scalar is kept in memory. Scalars of different kinds never share a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Byte,
    Int,
    Real,
    Pointer,
}

impl Kind {
    pub fn bytes(self) -> u32 {
        if self == Self::Byte { 1 } else { 8 }
    }

    pub fn ty(self) -> Type {
        match self {
            Self::Byte | Self::Int => Type::Int,
            Self::Real => Type::Real,
            Self::Pointer => Type::Pointer,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operand {
    Reg(Reg),
    /// 0 is also the null pointer.
    Int(i64),
    /// The bits of a real, so that equal operands are interchangeable.
    Real(u64),
}

impl Operand {
    pub fn real(value: f64) -> Self {
        Self::Real(value.to_bits())
    }

    /// The constant of the given type that has these bits.
    pub fn constant(ty: Type, bits: u64) -> Self {
        if ty == Type::Real { Self::Real(bits) } else { Self::Int(bits as i64) }
    }

    pub fn reg(self) -> Option<Reg> {
        if let Self::Reg(reg) = self { Some(reg) } else { None }
    }

    pub fn int(self) -> Option<i64> {
        if let Self::Int(value) = self { Some(value) } else { None }
    }

    /// The bits of a constant.
    pub fn bits(self) -> Option<u64> {
        match self {
            Self::Reg(_) => None,
            Self::Int(value) => Some(value as u64),
            Self::Real(bits) => Some(bits),
        }
    }
}

impl From<Reg> for Operand {
    fn from(reg: Reg) -> Self {
        Self::Reg(reg)
    }
}

impl From<i64> for Operand {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}

/// The memory at `base + index * scale + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub base: Base,
    pub index: Option<Reg>,
    pub scale: u32,
    pub offset: i32,
    /// The field, or the array type, that selected this place last, if known.
    /// Scalars with different selectors never share a place.
    pub selector: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Global(GlobalId),
    Slot(SlotId),
    /// An address, or a pointer. If it is null, a check has failed before the place is used.
    Reg(Reg),
}

impl Place {
    pub fn at(base: Base) -> Self {
        Self { base, index: None, scale: 0, offset: 0, selector: None }
    }

    /// The place `bytes` further on, if its offset can be expressed.
    pub fn displaced(self, bytes: i64) -> Option<Self> {
        Some(Self { offset: i32::try_from(bytes.checked_add(self.offset.into())?).ok()?, ..self })
    }

    /// Whether the two are one address, whatever is known of their selectors.
    pub fn is_same_as(self, other: Self) -> bool {
        Self { selector: other.selector, ..self } == other
    }

    pub fn regs(self) -> impl Iterator<Item = Reg> {
        let base = if let Base::Reg(reg) = self.base { Some(reg) } else { None };
        base.into_iter().chain(self.index)
    }

    /// Substitutes for the registers. One that would become a constant with no form here stays.
    pub fn map_regs(&mut self, mut map: impl FnMut(Reg) -> Operand) {
        if let Base::Reg(reg) = &mut self.base {
            *reg = map(*reg).reg().unwrap_or(*reg);
        }
        match self.index.map(map) {
            Some(Operand::Reg(index)) => self.index = Some(index),
            Some(Operand::Int(index)) => {
                if let Some(place) = index.checked_mul(self.scale.into()).and_then(|bytes| self.displaced(bytes)) {
                    *self = Self { index: None, scale: 0, ..place };
                }
            }
            _ => {}
        }
    }
}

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
    /// Whether it only computes a value from its operands. A division still needs its check first.
    pub fn is_pure(&self) -> bool {
        matches!(self, Self::Copy(_) | Self::Unary(..) | Self::Binary(..) | Self::Select(..) | Self::Address(_))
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
        let mut found = false;
        self.each_use(|used| found |= used == reg);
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
