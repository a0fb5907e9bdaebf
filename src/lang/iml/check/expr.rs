//! Expressions and their types.

use super::stores::{State, Use};
use super::{Checked, Checker, class};
use crate::lang::common::tree::Node;
use crate::lang::common::{Reported, division_by_zero};
use crate::lang::iml::syntax::{Expr, ExprKind, Link, Operator, Prefix, Type};
use crate::lvm::{IntegerOp, Relation};
use crate::source::{Diagnostic, Span};

pub struct Operand {
    pub ty: Type,
    pub code: Node,
    /// The value, if this is a number with nothing but signs and parentheses around it.
    pub literal: Option<i64>,
}

impl Operand {
    /// Whether it is of type `ty`, or becomes so without a cast.
    fn fits(&self, ty: Type) -> bool {
        self.ty == ty
            || (self.ty, ty) == (Type::Int32, Type::Int64)
            || ty == Type::Nat32 && self.literal.is_some_and(|value| ty.range().contains(&value))
    }
}

impl Checker<'_, '_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> Checked<Operand> {
        let span = expr.span;
        match expr.kind {
            ExprKind::Number(value) => {
                let ty = if Type::Int32.range().contains(&value) { Type::Int32 } else { Type::Int64 };
                Ok(Operand { literal: Some(value), ..self.computed(ty, Node::integer(value, span), span) })
            }
            ExprKind::Boolean(value) => Ok(self.computed(Type::Bool, Node::integer(value.into(), span), span)),
            ExprKind::Store { name, init: false } => {
                let store = self.store_named(name)?;
                self.allow(Use::Read, &store, name);
                Ok(self.computed(store.ty, Node::get(store.symbol, name), span))
            }
            ExprKind::Store { name, init: true } => {
                self.stores.set_state(self.context.text(name), State::Excused);
                self.fail(
                    class::NOT_A_STORE,
                    Diagnostic::error(span, "`init` belongs only where a store is given a value"),
                )
            }
            ExprKind::Call(ref call) => self.function_call(call),
            ExprKind::Prefix(prefix, at, ref operand) => self.prefix(prefix, at, operand),
            ExprKind::Chain(ref first, ref links) => self.chain(first, links),
        }
    }

    pub(super) fn annotate(&mut self, span: Span, ty: Type) {
        self.context.annotate(span, || ty.to_string());
    }

    /// An operand that is no literal, for the token at `at`.
    pub(super) fn computed(&mut self, ty: Type, code: Node, at: Span) -> Operand {
        self.annotate(at, ty);
        Operand { ty, code, literal: None }
    }

    /// The code of an operand that stands where a `wanted` belongs.
    pub(super) fn converted(&mut self, operand: Operand, span: Span, wanted: Type) -> Checked<Node> {
        if operand.fits(wanted) {
            return Ok(operand.code);
        }
        let error = Diagnostic::error(span, format!("expected `{wanted}`, found `{}`", operand.ty));
        let can_cast = wanted != Type::Bool && operand.ty != Type::Bool;
        let error = match wanted {
            _ if can_cast => self.with_cast(error, span, wanted),
            Type::Bool => error.fix("compare it", span.after(), " /= 0"),
            _ => error,
        };
        self.fail(class::TYPE, error)
    }

    fn with_cast(&self, error: Diagnostic, span: Span, ty: Type) -> Diagnostic {
        let is_one_word = self.context.text(span).chars().all(|character| character.is_alphanumeric());
        let (open, close) = if is_one_word { ("", "") } else { ("(", ")") };
        error.fix_around("cast it", &format!("[{ty}] {open}"), span, close)
    }

    fn prefix(&mut self, prefix: Prefix, at: Span, operand: &Expr) -> Checked<Operand> {
        let Operand { ty, code, .. } = self.expr(operand)?;
        let problem = match (prefix, ty) {
            (Prefix::Not, Type::Bool) => return Ok(self.computed(ty, code.not(at), at)),
            (Prefix::Not, _) => format!("`not` takes `bool`, not `{ty}`"),
            (Prefix::Cast(_), Type::Bool) | (Prefix::Cast(Type::Bool), _) => {
                "nothing is cast from or to `bool`".to_owned()
            }
            (_, Type::Bool) => format!("`{}` takes an integer, not `bool`", self.context.text(at)),
            (Prefix::Plus, _) => return Ok(self.computed(ty, code, at)),
            (Prefix::Minus, _) => {
                let code = self.negation(ty, code, at);
                return Ok(self.computed(ty, code, at));
            }
            (Prefix::Cast(target), _) => {
                let code = if target == ty { code } else { self.narrowed(code, target, "cast out of range", at) };
                return Ok(self.computed(target, code, at));
            }
        };
        self.fail(class::TYPE, Diagnostic::error(at, problem).related(operand.span, format!("`{ty}`")))
    }

    fn chain(&mut self, first: &Expr, links: &[Link]) -> Checked<Operand> {
        let (mut left, mut left_span) = (self.expr(first), first.span);
        for link in links {
            left = match (left, self.expr(&link.operand)) {
                (Ok(left), Ok(right)) => self.binary(left, left_span, link, right),
                _ => Err(Reported),
            };
            left_span = left_span.to(link.operand.span);
        }
        left
    }

    fn binary(&mut self, left: Operand, left_span: Span, link: &Link, right: Operand) -> Checked<Operand> {
        let Link { operator, at, .. } = *link;
        let takes_bool = matches!(operator, Operator::And { .. } | Operator::Or { .. });
        let common = [left.ty, right.ty].into_iter().find(|&ty| left.fits(ty) && right.fits(ty));
        let Some(ty) = common.filter(|&ty| (ty == Type::Bool) == takes_bool) else {
            let takes = if takes_bool { "two `bool`s" } else { "two integers of one type" };
            let message = format!("`{}` takes {takes}, not `{}` and `{}`", self.context.text(at), left.ty, right.ty);
            let error = Diagnostic::error(at, message)
                .related(left_span, format!("`{}`", left.ty))
                .related(link.operand.span, format!("`{}`", right.ty));
            let can_cast = !takes_bool && left.ty != Type::Bool && right.ty != Type::Bool;
            return self
                .fail(class::TYPE, if can_cast { self.with_cast(error, link.operand.span, left.ty) } else { error });
        };
        let divides = matches!(operator, Operator::Arithmetic(op) if !matches!(op, IntegerOp::Add | IntegerOp::Sub | IntegerOp::Mul));
        if divides && right.literal == Some(0) {
            self.context.report(division_by_zero(at, link.operand.span));
        }
        let (ty, code) = match operator {
            Operator::Arithmetic(op) => (ty, self.arithmetic(ty, op, at, left.code, right)),
            Operator::Compare(relation) => (Type::Bool, left.code.compare(relation, at, right.code)),
            Operator::And { strict: false } => (ty, left.code.and(at, right.code)),
            Operator::Or { strict: false } => (ty, left.code.or(at, right.code)),
            Operator::And { strict: true } => {
                (ty, left.code.arithmetic(IntegerOp::Add, at, right.code).is(Relation::Eq, 2))
            }
            Operator::Or { strict: true } => {
                (ty, left.code.arithmetic(IntegerOp::Add, at, right.code).is(Relation::Ne, 0))
            }
        };
        Ok(self.computed(ty, code, at))
    }
}
