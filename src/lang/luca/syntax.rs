//! Luca's syntax tree. A name or literal is its span. What the text repeats is a list, never a nest.

use crate::lang::common;
use crate::lvm::{Mode, Relation};
use crate::source::Span;

pub struct Module {
    pub name: Span,
    pub body: Body,
}

pub struct Body {
    pub declarations: Vec<Declaration>,
    pub block: Block,
}

pub struct Block {
    pub statements: Vec<Statement>,
    /// The keyword that closes it.
    pub end: Span,
}

pub struct Declaration {
    pub name: Span,
    pub kind: DeclarationKind,
}

pub enum DeclarationKind {
    Variable { ty: Span },
    Constant { ty: Span, value: Expr },
    Array { length: Expr, element: Span },
    Record { fields: Vec<Typed> },
    Ref { target: Span },
    Procedure { formals: Vec<(Mode, Typed)>, body: Body },
}

/// `name : ty`
pub struct Typed {
    pub name: Span,
    pub ty: Span,
}

pub struct Statement {
    /// The first token, or the `:=` of an assignment.
    pub at: Span,
    pub kind: StatementKind,
}

pub enum StatementKind {
    Assign { target: Designator, value: Expr },
    Call { arguments: Vec<Expr> },
    Write(Expr),
    WriteLine,
    Read(Designator),
    Collect,
    Exit,
    If { condition: Expr, then: Block, otherwise: Option<Block> },
    While { condition: Expr, body: Block },
    Repeat { body: Block, until: Expr },
    Loop(Block),
    For { range: Box<Range>, body: Block },
}

pub struct Range {
    pub counter: Designator,
    pub from: Expr,
    pub to: Expr,
    pub step: Option<Expr>,
}

pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

pub enum ExprKind {
    Integer,
    Real,
    Char,
    String,
    Designator(Designator),
    New {
        ty: Span,
    },
    Parenthesised(Box<Expr>),
    Prefix(Prefix, Span, Box<Expr>),
    /// Operators that apply from left to right. Tighter ones are inside the operands.
    Chain(Box<Expr>, Vec<Link>),
}

pub type Link = common::Link<Operator, Expr>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    Negate,
    Not,
    Trunc,
    Float,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Compare(Relation),
    And,
    Or,
}

pub struct Designator {
    pub name: Span,
    pub selectors: Vec<Selector>,
    pub span: Span,
}

pub struct Selector {
    /// The `[`, the field's name or the `^`.
    pub at: Span,
    /// From the designator's name up to this selector.
    pub base: Span,
    pub kind: SelectorKind,
}

pub enum SelectorKind {
    Index(Expr),
    Field,
    Dereference,
}
