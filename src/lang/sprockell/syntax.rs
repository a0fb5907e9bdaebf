//! The Sprockell language's syntax tree. A name is its span. What the text repeats is a list, never a nest.

use crate::lang::common;
use crate::lvm::{IntegerOp, Relation};
use crate::source::Span;

pub struct Module {
    /// From `program` to its `;`.
    pub header: Span,
    pub cores: Option<(u32, Span)>,
    pub enums: Vec<Enum>,
    pub variables: Vec<Declaration>,
    pub functions: Vec<Function>,
}

pub struct Enum {
    pub name: Span,
    pub constants: Vec<Span>,
}

pub struct Function {
    /// From `def` to the name.
    pub heading: Span,
    pub result: Type,
    pub name: Span,
    pub parameters: Vec<(Type, Span)>,
    pub body: Vec<Statement>,
    /// The closing brace.
    pub end: Span,
}

pub struct Type {
    pub base: Base,
    pub suffixes: Vec<Suffix>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Base {
    Int,
    Bool,
    Void,
    Enum(Span),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Suffix {
    Pointer,
    Array,
}

pub struct Declaration {
    pub is_shared: bool,
    pub ty: Type,
    pub name: Span,
    pub value: Expr,
}

/// The target is a variable, an element, or `*` before a variable, any number of times.
pub struct Assignment {
    pub target: Expr,
    pub value: Expr,
}

pub struct Statement {
    /// The first token.
    pub at: Span,
    pub kind: StatementKind,
}

pub enum StatementKind {
    Declare(Declaration),
    Assign(Assignment),
    Call(Call),
    Block(Vec<Statement>),
    Return(Option<Expr>),
    If { arms: Vec<(Expr, Vec<Statement>)>, otherwise: Vec<Statement> },
    While { condition: Expr, body: Vec<Statement> },
    For { start: Box<Declaration>, condition: Expr, step: Box<Assignment>, body: Vec<Statement> },
    Lock { name: Span, body: Vec<Statement> },
    Out(Expr),
    In(Span),
}

pub struct Call {
    pub name: Span,
    pub arguments: Vec<Expr>,
}

pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

pub enum ExprKind {
    Number(u32),
    Boolean(bool),
    Core,
    Constant {
        ty: Span,
        name: Span,
    },
    Variable,
    Element {
        array: Span,
        index: Box<Expr>,
    },
    Call(Call),
    Parenthesised(Box<Expr>),
    Literal(Vec<Expr>),
    /// `T[N]`, which is only ever a whole initialiser.
    Zeros {
        element: Type,
        length: u32,
    },
    Prefix(Prefix, Span, Box<Expr>),
    /// Operators that apply from left to right. Tighter ones are inside the operands.
    Chain(Box<Expr>, Vec<Link>),
}

pub type Link = common::Link<Operator, Expr>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    Negate,
    Not,
    Address,
    Dereference,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    /// Named by the lvm operation that gives its result, before that wraps.
    Arithmetic(IntegerOp),
    Compare(Relation),
    And {
        negated: bool,
    },
    Xor {
        negated: bool,
    },
    Or {
        negated: bool,
    },
}
