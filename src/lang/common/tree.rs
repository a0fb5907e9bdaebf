//! The lowered tree: lvm operations with their operands as children, and structured control flow.
//!
//! A long sum is as deep as it is long, so nothing walks this tree by recursion, not even `Drop`.

use crate::lvm::{IntegerOp, Op, Relation, Scalar, SymbolId};
use crate::source::Span;

/// The place of code that stands for nothing in the text. Its instructions get line 0.
pub const NOWHERE: Span = Span { start: u32::MAX, end: u32::MAX };

#[derive(Debug)]
pub struct Node {
    pub(super) kind: NodeKind,
    /// What an error in this node's own instructions points at.
    pub(super) at: Span,
    pub(super) children: Vec<Node>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum NodeKind {
    /// The children in order, then the operation.
    Op(Op),
    /// The children in order. Each leaves its value, if it has one, on the stack; a condition's is the last one's.
    Sequence,
    /// Whether this branch would be taken on the two children.
    Compare(Op),
    Not,
    And,
    Or,
    /// A condition and one or two alternatives, which may be values.
    If,
    /// A condition and a body.
    While,
    /// A body and the condition that ends it.
    Repeat,
    Forever,
    Label(Label),
    Goto(Label),
}

/// A place to jump to; see [`super::Program::label`].
#[derive(Clone, Copy, Debug)]
pub struct Label(pub(super) usize);

impl Node {
    fn new(kind: NodeKind, at: Span, children: impl Into<Vec<Self>>) -> Self {
        Self { kind, at, children: children.into() }
    }

    pub fn op(op: Op, at: Span, operands: impl Into<Vec<Self>>) -> Self {
        Self::new(NodeKind::Op(op), at, operands)
    }

    /// Gives this value to an operation that takes one.
    pub fn then(self, op: Op, at: Span) -> Self {
        Self::op(op, at, [self])
    }

    pub fn integer(value: i64, at: Span) -> Self {
        Self::op(Op::PushInteger(value), at, [])
    }

    pub fn address(variable: SymbolId, at: Span) -> Self {
        Self::op(Op::PushAddress(variable), at, [])
    }

    /// The value of an integer variable.
    pub fn get(variable: SymbolId, at: Span) -> Self {
        Self::address(variable, at).then(Op::Load(Scalar::Integer), at)
    }

    /// Assigns to an integer variable.
    pub fn set(variable: SymbolId, at: Span, value: Self) -> Self {
        Self::op(Op::Store(Scalar::Integer), at, [Self::address(variable, at), value])
    }

    pub fn arithmetic(self, op: IntegerOp, at: Span, right: Self) -> Self {
        Self::op(Op::Integer(op), at, [self, right])
    }

    pub fn sequence(nodes: impl Into<Vec<Self>>) -> Self {
        let nodes = nodes.into();
        Self::new(NodeKind::Sequence, nodes.last().map_or(Span::default(), |last| last.at), nodes)
    }

    /// This node, once the others have run.
    pub fn after(self, first: impl IntoIterator<Item = Self>) -> Self {
        let mut first = first.into_iter().peekable();
        if first.peek().is_some() { first.chain([self]).collect() } else { self }
    }

    /// This truth value, made of the constants 0 and 1 themselves.
    pub fn normalised(self) -> Self {
        if let NodeKind::Op(Op::PushInteger(_)) = self.kind { self } else { self.is(Relation::Ne, 0) }
    }

    /// Does nothing. Also stands for code that has an error.
    pub fn nothing() -> Self {
        Self::sequence([])
    }

    /// Compares with a constant.
    pub fn is(self, relation: Relation, constant: i64) -> Self {
        let at = self.at;
        self.compare(relation, at, Self::integer(constant, at))
    }

    /// Compares two integers.
    pub fn compare(self, relation: Relation, at: Span, right: Self) -> Self {
        self.compare_scalars(Scalar::Integer, relation, at, right)
    }

    pub fn compare_scalars(self, scalar: Scalar, relation: Relation, at: Span, right: Self) -> Self {
        Self::new(NodeKind::Compare(Op::Branch(scalar, relation, 0)), at, [self, right])
    }

    pub fn compare_pointers(self, equal: bool, at: Span, right: Self) -> Self {
        Self::new(NodeKind::Compare(Op::BranchPointers { equal, offset: 0 }), at, [self, right])
    }

    pub fn not(self, at: Span) -> Self {
        Self::new(NodeKind::Not, at, [self])
    }

    /// Skips `right` if this is false.
    pub fn and(self, at: Span, right: Self) -> Self {
        Self::new(NodeKind::And, at, [self, right])
    }

    /// Skips `right` if this is true.
    pub fn or(self, at: Span, right: Self) -> Self {
        Self::new(NodeKind::Or, at, [self, right])
    }

    pub fn when(condition: Self, then: Self) -> Self {
        Self::new(NodeKind::If, condition.at, [condition, then])
    }

    /// In this and the loops, `end` is the place of the closing jump.
    pub fn if_else(condition: Self, then: Self, otherwise: Self, end: Span) -> Self {
        Self::new(NodeKind::If, end, [condition, then, otherwise])
    }

    pub fn while_loop(condition: Self, body: Self, end: Span) -> Self {
        Self::new(NodeKind::While, end, [condition, body])
    }

    pub fn repeat(body: Self, until: Self) -> Self {
        Self::new(NodeKind::Repeat, until.at, [body, until])
    }

    pub fn forever(body: Self, end: Span) -> Self {
        Self::new(NodeKind::Forever, end, [body])
    }

    pub fn label(label: Label) -> Self {
        Self::new(NodeKind::Label(label), Span::default(), [])
    }

    pub fn goto(label: Label, at: Span) -> Self {
        Self::new(NodeKind::Goto(label), at, [])
    }
}

impl FromIterator<Self> for Node {
    fn from_iter<I: IntoIterator<Item = Self>>(nodes: I) -> Self {
        Self::sequence(Vec::from_iter(nodes))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        while let Some(mut child) = self.children.pop() {
            self.children.append(&mut child.children);
        }
    }
}
