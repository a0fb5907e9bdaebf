//! The interpreter's instruction set, declared once.
//!
//! An instruction is a 32-bit opcode and then its operands: registers as offsets into the frame, and
//! constants in 64 bits. Each opcode is a name for a [`Form`], which says what its handler does.

use crate::ir::{Binary, Unary};
use crate::lvm::Relation;

/// Operands follow in the order given. A result register comes last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Move(Source),
    Unary(Unary),
    Binary(Binary, Source, Source),
    /// Register, exponent.
    DivByPowerOfTwo,
    /// Register, exponent.
    ModByPowerOfTwo,

    /// Distance.
    Jump,
    /// Register, source, distance.
    Branch(Relation, Source),
    /// Like `Branch`, on reals, and taken if the outcome is as given.
    BranchReal(Relation, bool, Source),

    Load(Width, Addressing),
    /// Place, source.
    Store(Width, Addressing, Source),
    Address(Addressing),
    /// Two places without indices, bytes.
    CopyMemory,

    /// Register, count.
    CheckIndex,
    /// Register, low, high.
    CheckWithin,
    CheckNotZero,
    CheckRealNotZero,
    /// Register, bits.
    CheckFitsInt,
    CheckExact(Binary),
    Fail,

    /// Frame size, start and size of what to zero. `few` zeroes four words, whatever the size.
    Enter {
        few: bool,
    },
    /// The callee's frame, its number, and its code once that is known.
    Call,
    Return,
    /// Where the outermost procedure returns to.
    Leave,
    /// Header, bytes, allocation.
    New,
    /// Service, register.
    Service,
    LoadShared,
    StoreShared,
    /// Counts down the counter at an address, and asks the host what to do at zero.
    Tick,
    /// Adds a constant to the counter of a branch, at an address.
    Count,
    /// Tells the profiler the number of an lvm instruction.
    Mark,
}

impl Form {
    /// The length of such an instruction in bytes.
    pub const fn bytes(self) -> usize {
        let words = match self {
            Self::Fail | Self::Return | Self::Leave => 0,
            Self::Jump | Self::CheckNotZero | Self::CheckRealNotZero | Self::Mark => 1,
            Self::Unary(_) | Self::CheckFitsInt | Self::CheckExact(_) | Self::LoadShared | Self::StoreShared => 2,
            Self::Tick => 2,
            Self::DivByPowerOfTwo | Self::ModByPowerOfTwo | Self::CheckIndex | Self::Enter { .. } | Self::Service => 3,
            Self::Call | Self::Count => 4,
            Self::CopyMemory | Self::CheckWithin | Self::New => 5,
            Self::Move(source) => source.words() + 1,
            Self::Binary(_, left, right) => left.words() + right.words() + 1,
            Self::Branch(_, source) | Self::BranchReal(_, _, source) => source.words() + 2,
            Self::Load(_, at) | Self::Address(at) => at.words() + 1,
            Self::Store(_, at, source) => at.words() + source.words(),
        };
        (1 + words) * size_of::<u32>()
    }
}

impl Source {
    const fn words(self) -> usize {
        if let Self::Reg = self { 1 } else { 2 }
    }
}

impl Addressing {
    const fn words(self) -> usize {
        if let Self::Indexed { scaled, checked } = self { 3 + scaled as usize + 2 * checked as usize } else { 2 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Reg,
    Const,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    Byte,
    Word,
}

/// A place is a register that holds an address, and an offset. An index adds a register, its scale
/// unless that is the width, and the array's length if the instruction checks it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Addressing {
    Direct,
    /// Checks that the register is not null.
    NonNull,
    Indexed {
        scaled: bool,
        checked: bool,
    },
}

/// Hands the whole declaration to another macro.
///
/// Any phrase of `first` that is followed by one of `second` becomes a superinstruction, which runs
/// both with one dispatch. The lists come from counts of adjacent pairs: see `pairs.rs`.
macro_rules! with_instruction_set {
    ($receiver:ident) => {
        $receiver! {
            forms {
                Move = [Move(Reg)],
                MoveK = [Move(Const)],
                NegateReal = [Unary(U::NegateReal)],
                Wrap32 = [Unary(U::Wrap32)],
                Round32 = [Unary(U::Round32)],
                Floor = [Unary(U::Floor)],
                ToInt = [Unary(U::ToInt)],
                ToReal = [Unary(U::ToReal)],

                Add = [Binary(B::Add, Reg, Reg)],
                AddK = [Binary(B::Add, Reg, Const)],
                Sub = [Binary(B::Sub, Reg, Reg)],
                KSub = [Binary(B::Sub, Const, Reg)],
                Mul = [Binary(B::Mul, Reg, Reg)],
                MulK = [Binary(B::Mul, Reg, Const)],
                Div = [Binary(B::Div, Reg, Reg)],
                DivK = [Binary(B::Div, Reg, Const)],
                DivPower = [DivByPowerOfTwo],
                Mod = [Binary(B::Mod, Reg, Reg)],
                ModK = [Binary(B::Mod, Reg, Const)],
                ModPower = [ModByPowerOfTwo],
                DivFloor = [Binary(B::DivFloor, Reg, Reg)],
                ModFloor = [Binary(B::ModFloor, Reg, Reg)],
                DivEuclid = [Binary(B::DivEuclid, Reg, Reg)],
                ModEuclid = [Binary(B::ModEuclid, Reg, Reg)],
                AddReal = [Binary(B::AddReal, Reg, Reg)],
                AddRealK = [Binary(B::AddReal, Reg, Const)],
                SubReal = [Binary(B::SubReal, Reg, Reg)],
                SubRealK = [Binary(B::SubReal, Reg, Const)],
                KSubReal = [Binary(B::SubReal, Const, Reg)],
                MulReal = [Binary(B::MulReal, Reg, Reg)],
                MulRealK = [Binary(B::MulReal, Reg, Const)],
                DivReal = [Binary(B::DivReal, Reg, Reg)],
                DivRealK = [Binary(B::DivReal, Reg, Const)],
                KDivReal = [Binary(B::DivReal, Const, Reg)],

                Jump = [Jump],
                IfEq = [Branch(Eq, Reg)],
                IfNe = [Branch(Ne, Reg)],
                IfLt = [Branch(Lt, Reg)],
                IfLe = [Branch(Le, Reg)],
                IfEqK = [Branch(Eq, Const)],
                IfNeK = [Branch(Ne, Const)],
                IfLeK = [Branch(Le, Const)],
                IfGtK = [Branch(Gt, Const)],
                IfEqReal = [BranchReal(Eq, true, Reg)],
                IfLtReal = [BranchReal(Lt, true, Reg)],
                IfLeReal = [BranchReal(Le, true, Reg)],
                UnlessEqReal = [BranchReal(Eq, false, Reg)],
                UnlessLtReal = [BranchReal(Lt, false, Reg)],
                UnlessLeReal = [BranchReal(Le, false, Reg)],
                UnlessLtRealK = [BranchReal(Lt, false, Const)],
                UnlessLeRealK = [BranchReal(Le, false, Const)],
                UnlessGtRealK = [BranchReal(Gt, false, Const)],
                UnlessGeRealK = [BranchReal(Ge, false, Const)],

                Load = [Load(Word, Direct)],
                LoadVia = [Load(Word, NonNull)],
                LoadAt = [Load(Word, Indexed { scaled: false, checked: true })],
                LoadScaled = [Load(Word, Indexed { scaled: true, checked: true })],
                LoadUnchecked = [Load(Word, Indexed { scaled: true, checked: false })],
                LoadByte = [Load(Byte, Direct)],
                LoadByteAt = [Load(Byte, Indexed { scaled: false, checked: true })],
                LoadByteUnchecked = [Load(Byte, Indexed { scaled: true, checked: false })],
                Store = [Store(Word, Direct, Reg)],
                StoreK = [Store(Word, Direct, Const)],
                StoreVia = [Store(Word, NonNull, Reg)],
                StoreAt = [Store(Word, Indexed { scaled: false, checked: true }, Reg)],
                StoreAtK = [Store(Word, Indexed { scaled: false, checked: true }, Const)],
                StoreIndexed = [Store(Word, Indexed { scaled: false, checked: false }, Reg)],
                StoreUnchecked = [Store(Word, Indexed { scaled: true, checked: false }, Reg)],
                StoreByte = [Store(Byte, Direct, Reg)],
                StoreByteAtK = [Store(Byte, Indexed { scaled: false, checked: true }, Const)],
                StoreByteUnchecked = [Store(Byte, Indexed { scaled: true, checked: false }, Reg)],
                Address = [Address(Direct)],
                AddressVia = [Address(NonNull)],
                AddressAt = [Address(Indexed { scaled: true, checked: true })],
                AddressUnchecked = [Address(Indexed { scaled: true, checked: false })],
                CopyMemory = [CopyMemory],

                CheckIndex = [CheckIndex],
                CheckWithin = [CheckWithin],
                CheckNotZero = [CheckNotZero],
                CheckRealNotZero = [CheckRealNotZero],
                CheckFitsInt = [CheckFitsInt],
                CheckAdd = [CheckExact(B::Add)],
                CheckSub = [CheckExact(B::Sub)],
                CheckMul = [CheckExact(B::Mul)],
                Fail = [Fail],

                Enter = [Enter { few: true }],
                EnterLarge = [Enter { few: false }],
                Call = [Call],
                Return = [Return],
                Leave = [Leave],
                New = [New],
                Service = [Service],
                LoadShared = [LoadShared],
                StoreShared = [StoreShared],
                Tick = [Tick],
                Count = [Count],
                Mark = [Mark],
            }
            first [
                (Move) (MoveK) (Add) (AddK) (Sub) (Mul) (MulK) (DivPower) (ModK) (ModPower) (AddReal) (SubReal)
                (MulReal) (IfLt) (IfLe) (IfEqK) (IfNeK) (IfLeK) (IfGtK) (Load) (LoadVia) (LoadAt) (LoadScaled)
                (LoadByteAt) (Store) (StoreAt) (StoreIndexed) (Address) (AddressAt) (AddressUnchecked) (CheckIndex)
                (MulRealK) (StoreVia) (StoreByteAtK) (CheckNotZero) (Enter) (EnterLarge) (New) (Tick)
                (AddressAt LoadAt) (AddressAt CheckIndex) (CheckIndex LoadAt) (LoadAt AddK) (LoadAt Add) (AddK LoadAt)
                (AddK Address) (Load AddK) (Load Load) (Load MulReal) (Enter Load) (MulReal AddReal) (MulReal MulReal)
                (CheckNotZero Mod)
            ]
            second [
                (Move) (MoveK) (Add) (AddK) (Sub) (Mul) (MulK) (DivPower) (ModK) (ModPower) (AddReal) (SubReal)
                (MulReal) (IfLt) (IfLe) (IfEqK) (IfNeK) (IfLeK) (IfGtK) (Load) (LoadVia) (LoadAt) (LoadScaled)
                (LoadByteAt) (Store) (StoreAt) (StoreIndexed) (Address) (AddressAt) (AddressUnchecked) (CheckIndex)
                (Jump) (IfEq) (IfNe) (Call) (Return) (Service)
                (AddK IfLe) (AddK IfLeK) (AddK IfLt) (AddK LoadAt) (AddK Store) (AddressAt LoadAt) (LoadAt IfLe)
                (LoadAt StoreIndexed) (Load Load) (MulReal AddReal) (AddReal Store) (Move Call) (Address Call)
                (Store Return) (CheckNotZero Mod)
            ]
        }
    };
}
#[cfg(threaded)]
pub(super) use with_instruction_set;

macro_rules! declare_opcodes {
    (forms { $($name:ident = [$($form:tt)*],)* } first [$(($($first:ident)+))*] second [$(($($second:ident)+))*]) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u32)]
        pub enum Opcode {
            $($name,)*
        }

        impl Opcode {
            pub const ALL: &[Self] = &[$(Self::$name,)*];
            pub const FIRST: &[&[Self]] = &[$(&[$(Self::$first),+],)*];
            pub const SECOND: &[&[Self]] = &[$(&[$(Self::$second),+],)*];

            pub const fn form(self) -> Form {
                match self {
                    $(Self::$name => Form::$($form)*,)*
                }
            }

            /// The opcode of a form, if the form is common enough to have one.
            pub fn of(form: Form) -> Option<Self> {
                match form {
                    $(Form::$($form)* => Some(Self::$name),)*
                    _ => None,
                }
            }
        }
    };
}

use self::Addressing::{Direct, Indexed, NonNull};
use self::Source::{Const, Reg};
use self::Width::{Byte, Word};
use crate::ir::{Binary as B, Unary as U};
use crate::lvm::Relation::{Eq, Ge, Gt, Le, Lt, Ne};

with_instruction_set!(declare_opcodes);

impl Opcode {
    /// The code that runs the most of these instructions in one go. Superinstructions are numbered row by
    /// row, after the plain opcodes.
    pub fn code_for(sequence: &[Self]) -> u32 {
        let matching = |phrases: &'static [&[Self]], from: usize| {
            let rest = &sequence[from..];
            phrases.iter().map(|phrase| phrase.len()).enumerate().filter(move |&(at, _)| rest.starts_with(phrases[at]))
        };
        let fused = matching(Self::FIRST, 0).flat_map(|(row, first)| {
            let code = move |column| Self::ALL.len() + row * Self::SECOND.len() + column;
            matching(Self::SECOND, first).map(move |(column, second)| (first + second, code(column)))
        });
        fused.max().map_or(sequence[0] as u32, |(_, code)| code as u32)
    }

    /// The instructions that a code runs, in two parts.
    #[cfg(any(test, not(threaded)))]
    pub fn parts_of(code: u32) -> Option<[&'static [Self]; 2]> {
        Some(match (code as usize).checked_sub(Self::ALL.len()) {
            Some(fused) => [Self::FIRST.get(fused / Self::SECOND.len())?, Self::SECOND[fused % Self::SECOND.len()]],
            None => [std::slice::from_ref(&Self::ALL[code as usize]), &[]],
        })
    }
}
