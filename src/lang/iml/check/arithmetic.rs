//! Code for arithmetic that is exact or fails.
//!
//! The 32-bit types compute in 64 bits and check the result. `int64` uses lvm's exact operations.

use super::Checker;
use super::expr::Operand;
use crate::lang::common::tree::Node;
use crate::lang::iml::syntax::Type;
use crate::lvm::{IntegerOp, Op, Relation, Scalar};
use crate::source::Span;

const OVERFLOW: &str = "arithmetic overflow";

impl Checker<'_, '_> {
    /// The value, if `ty` holds it. Otherwise the run ends with the message.
    pub(super) fn narrowed(&mut self, value: Node, ty: Type, message: &str, at: Span) -> Node {
        match ty {
            Type::Int32 | Type::Nat32 => self.program.check(value, ty.range(), message, at),
            Type::Int64 | Type::Bool => value,
        }
    }

    pub(super) fn negation(&mut self, ty: Type, value: Node, at: Span) -> Node {
        match ty {
            Type::Int64 => Node::integer(0, at).arithmetic(IntegerOp::SubExact, at, value),
            _ => self.narrowed(value.then(Op::NegateInteger, at), ty, OVERFLOW, at),
        }
    }

    pub(super) fn arithmetic(&mut self, ty: Type, op: IntegerOp, at: Span, left: Node, right: Operand) -> Node {
        use IntegerOp::*;
        let may_divide_by_minus_one = ty != Type::Nat32 && right.literal.is_none_or(|divisor| divisor == -1);
        let (op, may_overflow) = match (op, ty) {
            (Add, Type::Int64) => (AddExact, false),
            (Sub, Type::Int64) => (SubExact, false),
            (Mul, Type::Int64 | Type::Nat32) => (MulExact, true),
            (Add | Sub | Mul, _) => (op, true),
            (Div | DivFloor | DivEuclid, Type::Int64) if may_divide_by_minus_one => {
                return self.wide_division(op, at, left, right.code);
            }
            (Div | DivFloor | DivEuclid, _) => (op, may_divide_by_minus_one),
            _ => (op, false),
        };
        let result = left.arithmetic(op, at, right.code);
        if may_overflow { self.narrowed(result, ty, OVERFLOW, at) } else { result }
    }

    /// lvm's divisions wrap on the least integer and -1, which has to be caught beforehand.
    fn wide_division(&mut self, op: IntegerOp, at: Span, left: Node, right: Node) -> Node {
        let [dividend, divisor] = [(); 2].map(|()| self.frame.temporary(&mut self.program));
        self.frame.in_use -= 2;
        // Neither is stored until both are computed, so the operands may use the same temporaries.
        let operands = [Node::address(dividend, at), left, Node::set(divisor, at, right)];
        let overflows =
            Node::get(divisor, at).is(Relation::Eq, -1).and(at, Node::get(dividend, at).is(Relation::Eq, i64::MIN));
        Node::sequence([
            Node::op(Op::Store(Scalar::Integer), at, operands),
            Node::when(overflows, self.program.fail(&format!("{OVERFLOW}: {} divided by -1", i64::MIN), at)),
            Node::get(dividend, at).arithmetic(op, at, Node::get(divisor, at)),
        ])
    }
}
