//! IML's syntax tree. A name is its span. What the text repeats is a list, never a nest.

use std::fmt;
use std::ops::RangeInclusive;

use crate::lang::common;
use crate::lvm::{IntegerOp, Relation};
use crate::source::Span;

pub struct Module {
    pub name: Span,
    pub parameters: Vec<Store>,
    pub globals: Vec<Store>,
    pub routines: Vec<Routine>,
    pub body: Block,
}

pub struct Routine {
    pub name: Span,
    pub parameters: Vec<Store>,
    /// A function has one, a procedure none.
    pub result: Option<Store>,
    pub imports: Vec<Import>,
    pub locals: Vec<Store>,
    pub body: Block,
}

pub struct Store {
    pub modes: Modes,
    pub name: Span,
    pub ty: Type,
    pub span: Span,
}

pub struct Import {
    pub modes: Modes,
    pub name: Span,
    pub span: Span,
}

/// The modes as written.
#[derive(Clone, Copy, Default)]
pub struct Modes {
    pub flow: Option<Flow>,
    pub mechanism: Option<Mechanism>,
    pub change: Option<Change>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    In,
    Out,
    InOut,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mechanism {
    Copy,
    Ref,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Const,
    Var,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Bool,
    Int32,
    Nat32,
    Int64,
}

impl Type {
    pub fn range(self) -> RangeInclusive<i64> {
        match self {
            Self::Bool => 0..=1,
            Self::Int32 => i32::MIN.into()..=i32::MAX.into(),
            Self::Nat32 => 0..=u32::MAX.into(),
            Self::Int64 => i64::MIN..=i64::MAX,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "bool",
            Self::Int32 => "int32",
            Self::Nat32 => "nat32",
            Self::Int64 => "int64",
        })
    }
}

pub struct Block {
    pub commands: Vec<Command>,
    /// The keyword that closes it.
    pub end: Span,
}

pub struct Command {
    /// The keyword, or the `:=` of an assignment.
    pub at: Span,
    pub kind: CommandKind,
}

pub enum CommandKind {
    Skip,
    Assign { target: Expr, value: Expr },
    DebugIn(Expr),
    DebugOut(Expr),
    If { condition: Expr, then: Block, otherwise: Option<Block> },
    While { condition: Expr, body: Block },
    Call { call: Call, initialised: Vec<Span> },
}

pub struct Call {
    pub name: Span,
    pub arguments: Vec<Expr>,
}

/// Parentheses leave no trace but a wider span.
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

pub enum ExprKind {
    /// With the signs before it.
    Number(i64),
    Boolean(bool),
    Store {
        name: Span,
        init: bool,
    },
    Call(Call),
    Prefix(Prefix, Span, Box<Expr>),
    /// Operators that apply from left to right. Tighter ones are inside the operands.
    Chain(Box<Expr>, Vec<Link>),
}

pub type Link = common::Link<Operator, Expr>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    Not,
    Plus,
    Minus,
    Cast(Type),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    /// Named by the lvm operation that gives its result, overflow aside.
    Arithmetic(IntegerOp),
    Compare(Relation),
    And {
        strict: bool,
    },
    Or {
        strict: bool,
    },
}
