//! The instruction set. In the stack pictures the rightmost item is the top.

use super::{FilePlace, Position, StringId, SymbolId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instruction {
    pub op: Op,
    pub position: Position,
    /// What a refusal points to: in the `.lvm` file if there is one, else the source line.
    pub file_place: FilePlace,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    /// First in the module. The run starts at procedure `main`.
    Info {
        major: u32,
        minor: u32,
        main: SymbolId,
    },
    /// Opens a procedure. Its locals start as zero.
    Begin(SymbolId),
    /// Returns; in the main procedure, ends the run.
    End(SymbolId),
    /// `argN … arg1 →`
    Call(SymbolId),
    /// `→ integer`
    PushInteger(i64),
    /// `→ real`
    PushReal(f64),
    /// `→ character`
    PushChar(u8),
    /// `→ string`
    PushString(StringId),
    /// `→ null`
    PushNull,
    /// `→ address` of a variable or formal.
    PushAddress(SymbolId),
    /// `address → value`
    Load(Scalar),
    /// `address value →`
    Store(Scalar),
    /// `address → pointer`, of the given pointer type if there is one.
    LoadPointer(Option<SymbolId>),
    /// `address pointer →`
    StorePointer(Option<SymbolId>),
    /// `address index → address`. The name is for readers only.
    IndexOf {
        array: SymbolId,
        name: Option<SymbolId>,
    },
    /// `address → address`
    FieldOf(SymbolId),
    /// `from to →`, one value of the given type.
    Copy(SymbolId),
    /// `→ pointer` of the given pointer type, to a zeroed object.
    New(SymbolId),
    /// Collects now.
    Collect,
    /// `left right → integer`
    Integer(IntegerOp),
    /// `left right → real`
    Real(RealOp),
    /// `integer → integer`
    NegateInteger,
    /// `real → real`
    NegateReal,
    /// `real → integer`
    Trunc,
    /// `integer → real`
    Float,
    /// `left right →`, and goes to this instruction's number plus the offset if the relation holds.
    Branch(Scalar, Relation, i32),
    /// Like [`Op::Branch`], on two pointers.
    BranchPointers {
        equal: bool,
        offset: i32,
    },
    Jump(i32),
    /// `value →`
    Write(Scalar),
    /// `string →`
    WriteString,
    WriteLine,
    /// `address →`
    Read(Scalar),

    /// 8.1, straight after `info`: `count` cores each run the main procedure, with their own
    /// globals and heap. They share nothing but `shared_words` integers, the locks and the streams.
    Cores {
        count: u32,
        shared_words: u32,
    },
    /// 8.1: `integer → integer`. Fails with the message unless `low ≤ integer ≤ high`.
    Check {
        low: i64,
        high: i64,
        message: StringId,
    },
    /// 8.1: fails with the message. Control does not go on, so the stack may hold anything.
    Fail(StringId),
    /// 8.1: `integer → integer`, wrapped to 32 bits with sign.
    Wrap,
    /// 8.1: `→ integer`, the next byte of input, or -1 at its end.
    GetByte,
    /// 8.1: `integer →`, and writes its low byte.
    PutByte,
    /// 8.1: `→ integer`, from a line of input that holds just one integer, or `true` or `false`.
    GetLine {
        boolean: bool,
    },
    /// 8.1: `→ integer`, the number of this core, from 0.
    Core,
    /// 8.1: `index → integer`, an atomic read of shared memory. Fails unless the word exists.
    GetShared,
    /// 8.1: `index integer →`, an atomic write of shared memory. Fails unless the word exists.
    SetShared,
    /// 8.1: waits for the re-entrant lock of this name.
    Lock(StringId),
    /// 8.1: leaves the lock of this name once. Fails unless this core holds it.
    Unlock(StringId),
    /// 8.1: waits until every core that has not ended waits here.
    Barrier,
}

/// The type letters `i`, `r` and `c`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Integer,
    Real,
    Char,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntegerOp {
    Add,
    Sub,
    Mul,
    /// Rounds toward zero.
    Div,
    Mod,
    /// 8.1: the exact operations fail with `arithmetic overflow` where the others wrap.
    AddExact,
    SubExact,
    MulExact,
    /// 8.1: rounds down. As with every division, the least integer divided by -1 is itself.
    DivFloor,
    ModFloor,
    /// 8.1: leaves a remainder that is never negative.
    DivEuclid,
    ModEuclid,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RealOp {
    Add,
    Sub,
    Mul,
    Div,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Relation {
    #[inline(always)]
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Eq => left == right,
            Self::Ne => left != right,
            Self::Lt => left < right,
            Self::Le => left <= right,
            Self::Gt => left > right,
            Self::Ge => left >= right,
        }
    }

    /// The relation that holds for the operands in the other order.
    pub fn swapped(self) -> Self {
        match self {
            Self::Eq | Self::Ne => self,
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
        }
    }

    /// The opposite relation on integers. Reals have none, because of NaN.
    pub fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }
}

impl Op {
    /// The least minor version of lvm 8 that has this instruction.
    pub fn minor_version(&self) -> u32 {
        use IntegerOp::{Add, Div, Mod, Mul, Sub};
        match self {
            Self::Integer(Add | Sub | Mul | Div | Mod) => 0,
            Self::Integer(_)
            | Self::Cores { .. }
            | Self::Check { .. }
            | Self::Fail(_)
            | Self::Wrap
            | Self::GetByte
            | Self::PutByte
            | Self::GetLine { .. }
            | Self::Core
            | Self::GetShared
            | Self::SetShared
            | Self::Lock(_)
            | Self::Unlock(_)
            | Self::Barrier => 1,
            _ => 0,
        }
    }

    /// The offset of a branch or jump.
    pub fn offset_mut(&mut self) -> Option<&mut i32> {
        match self {
            Self::Branch(_, _, offset) | Self::BranchPointers { offset, .. } | Self::Jump(offset) => Some(offset),
            _ => None,
        }
    }

    pub fn offset(mut self) -> Option<i32> {
        self.offset_mut().copied()
    }
}
