//! Expressions and calls.

use super::Lowerer;
use super::memory::{NO_LENGTH, plus};
use crate::lang::common::tree::Node;
use crate::lang::sprockell::syntax::Operator;
use crate::lang::sprockell::typed::{Call, Callee, Expr, ExprKind, Shape};
use crate::lvm::{IntegerOp, Op, Relation, Scalar};
use crate::source::Span;

/// What `out` adds and `in` subtracts, so that small numbers are digits.
pub const ZERO_DIGIT: i64 = b'0' as i64;

/// The library's lock on the output. No program can spell this name.
pub const OUTPUT_LOCK: &str = "$output";

/// An integer whose low 32 bits are right. Sums and products need no more of their operands,
/// so a run of them wraps once, at its end.
struct Unwrapped {
    code: Node,
    may_overflow: bool,
}

impl Unwrapped {
    fn exact(code: Node) -> Self {
        Self { code, may_overflow: false }
    }

    fn wrapped(self, at: Span) -> Node {
        if self.may_overflow { self.code.then(Op::Wrap, at) } else { self.code }
    }
}

impl Lowerer<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Node {
        self.unwrapped(expr).wrapped(expr.at)
    }

    fn unwrapped(&mut self, expr: &Expr) -> Unwrapped {
        let at = expr.at;
        match &expr.kind {
            ExprKind::Negate(operand) => {
                Unwrapped { code: self.unwrapped(operand).code.then(Op::NegateInteger, at), may_overflow: true }
            }
            ExprKind::Chain(first, links) => {
                let first = self.unwrapped(first);
                links.iter().enumerate().fold(first, |left, (index, (operator, right))| {
                    self.binary(left, cheapest(*operator, links.get(index + 1)), right, at)
                })
            }
            _ => Unwrapped::exact(self.with_temporaries(|lowerer| lowerer.operand(expr))),
        }
    }

    fn operand(&mut self, expr: &Expr) -> Node {
        let at = expr.at;
        let index = match &expr.kind {
            ExprKind::Constant(value) => return Node::integer(*value, at),
            ExprKind::Core if self.has_cores() => return Node::op(Op::Core, at, []),
            ExprKind::Core => return Node::integer(0, at),
            ExprKind::Input => return plus(Node::op(Op::GetByte, at, []), -ZERO_DIGIT, at),
            ExprKind::Read(place) => {
                let mut code = Vec::new();
                let word = self.locate(place, at, &mut code);
                return self.load(word, at).after(code);
            }
            ExprKind::Address(place) => return self.address(place, at),
            ExprKind::Call(call) => return self.call(call, true, at),
            ExprKind::Not(operand) => return self.value(operand).not(at),
            ExprKind::Negate(_) | ExprKind::Chain(..) => return self.value(expr),
            ExprKind::Literal(elements) => self.new_literal(elements, at),
            ExprKind::Cell(value) => {
                let value = self.value(value);
                self.new_cell(value, at)
            }
            ExprKind::Zeros(length) => {
                let length = self.value(length);
                self.new_zeros(length, at)
            }
        };
        self.address_of_index(index, at)
    }

    fn binary(&mut self, left: Unwrapped, operator: Operator, right: &Expr, at: Span) -> Unwrapped {
        if let Operator::Arithmetic(op @ (IntegerOp::Add | IntegerOp::Sub | IntegerOp::Mul)) = operator {
            return Unwrapped { code: left.code.arithmetic(op, at, self.unwrapped(right).code), may_overflow: true };
        }
        let may_be_minus_one = !matches!(right.kind, ExprKind::Constant(value) if value != -1);
        let (left, right) = (left.wrapped(at), self.value(right));
        let (code, negated) = match operator {
            Operator::Arithmetic(op) => {
                let may_overflow = op == IntegerOp::DivFloor && may_be_minus_one;
                return Unwrapped { code: left.arithmetic(op, at, right), may_overflow };
            }
            Operator::Compare(relation) => (left.compare(relation, at, right), false),
            Operator::Xor { negated } => (left.compare(Relation::Ne, at, right), negated),
            Operator::And { negated } => (left.and(at, right), negated),
            Operator::Or { negated } => (left.or(at, right), negated),
        };
        Unwrapped::exact(if negated { code.not(at) } else { code })
    }

    pub(super) fn call(&mut self, call: &Call, needs_result: bool, at: Span) -> Node {
        let mut arguments: Vec<_> = call.arguments.iter().map(|argument| self.value(argument)).collect();
        match call.callee {
            Callee::Function(function) => {
                if self.unit.functions[function].result.is_some_and(|shape| shape != Shape::Plain) {
                    self.note_taking();
                }
                let (callee, frame) = (self.signature(function), &mut self.body.frame);
                match needs_result {
                    true => frame.value_of_call(&mut self.program, &callee, at, arguments),
                    false => frame.call(&mut self.program, &callee, at, arguments),
                }
            }
            Callee::PrintInt => {
                self.output(arguments.remove(0), at, |_, value| value.then(Op::Write(Scalar::Integer), at))
            }
            Callee::PrintBool => self.output(arguments.remove(0), at, |lowerer, value| {
                Node::if_else(value, lowerer.program.write("TRUE", at), lowerer.program.write("FALSE", at), at)
            }),
            Callee::Length => {
                let mut code = Vec::new();
                let array = self.hold(arguments.remove(0), at, &mut code);
                let length = self.length(array, at);
                let length = self.hold(length, at, &mut code);
                code.push(Node::when(Node::get(length, at).is(Relation::Eq, NO_LENGTH), self.invalid_address(at)));
                Node::get(length, at).after(code)
            }
        }
    }

    /// Writes a value, but never into the middle of an array that another core is writing.
    pub(super) fn output(&mut self, value: Node, at: Span, write: impl FnOnce(&mut Self, Node) -> Node) -> Node {
        if !self.locks_output || self.body.in_library {
            return write(self, value);
        }
        let (mut code, lock) = (Vec::new(), self.program.string(OUTPUT_LOCK));
        let value = self.hold(value, at, &mut code);
        code.extend([
            Node::op(Op::Lock(lock), at, []),
            write(self, Node::get(value, at)),
            Node::op(Op::Unlock(lock), at, []),
        ]);
        Node::sequence(code)
    }
}

/// Whether a remainder is 0 does not depend on its sign, and the machine's own division needs no correction.
fn cheapest(operator: Operator, next: Option<&(Operator, Expr)>) -> Operator {
    let is_zero_test = matches!(
        next,
        Some((Operator::Compare(Relation::Eq | Relation::Ne), Expr { kind: ExprKind::Constant(0), .. }))
    );
    if is_zero_test && operator == Operator::Arithmetic(IntegerOp::ModFloor) {
        Operator::Arithmetic(IntegerOp::Mod)
    } else {
        operator
    }
}
