//! The warning about operators that an older compiler for the language grouped differently.

use super::syntax::{ExprKind, Link, Operator};
use crate::lang::common::Context;
use crate::lvm::IntegerOp;
use crate::source::{Diagnostic, Span};

/// `first` is the operand before the links.
pub fn warn(context: &mut Context, first: Span, links: &[Link]) {
    use IntegerOp::{Add, DivFloor, ModFloor, Mul, Sub};
    use Operator::{And, Arithmetic, Or, Xor};
    for (index, outer) in links.iter().enumerate() {
        if let Some(left) = links[..index].last()
            && let (Arithmetic(ModFloor), Arithmetic(Add | Sub | Mul | DivFloor))
            | (Arithmetic(DivFloor), Arithmetic(Mul)) = (left.operator, outer.operator)
        {
            report(context, first.to(left.operand.span), outer);
        }
        if let ExprKind::Chain(_, inner) = &outer.operand.kind
            && let Some(right) = inner.last()
            && let (Arithmetic(Add | Sub), Arithmetic(ModFloor))
            | (And { .. } | Xor { .. } | Or { .. }, And { .. } | Xor { .. } | Or { .. }) =
                (outer.operator, right.operator)
        {
            report(context, outer.operand.span, outer);
        }
    }
}

fn report(context: &mut Context, inner: Span, outer: &Link) {
    let message = format!("add parentheses: an older compiler grouped this `{}` differently", context.text(outer.at));
    let warning = Diagnostic::warning(inner, message).required();
    context.report(warning.fix_around("make the grouping plain", "(", inner, ")"));
}
