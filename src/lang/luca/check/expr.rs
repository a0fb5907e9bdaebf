//! Expressions: their types, their code and, where they are constant, their values.

use super::fold::{Folded, Value};
use super::names::Meaning;
use super::{Checked, Checker, NULL_TYPE, Type, scalar};
use crate::lang::common::Reported;
use crate::lang::common::tree::Node;
use crate::lang::luca::syntax::{Designator, Expr, ExprKind, Link, Operator, Prefix};
use crate::lvm::{IntegerOp, Op, RealOp, Relation, SymbolId};
use crate::source::{Diagnostic, Span};

pub struct Operand {
    pub ty: Type,
    /// Gives the value, or the address of an array or record.
    pub code: Node,
    pub folded: Folded,
}

impl Operand {
    fn known(value: Value, at: Span) -> Self {
        Self { ty: value.ty(), code: Node::op(value.push(), at, []), folded: Folded::Known(value) }
    }

    fn varying(ty: Type, code: Node, span: Span) -> Self {
        Self { ty, code, folded: Folded::Varies(span) }
    }
}

impl Checker<'_, '_, '_> {
    pub(super) fn expr(&mut self, expr: &Expr) -> Checked<Operand> {
        let (span, text) = (expr.span, self.context.text(expr.span));
        let operand = match &expr.kind {
            ExprKind::Integer => Operand::known(self.integer_literal(span)?, span),
            ExprKind::Real => Operand::known(self.real_literal(span)?, span),
            ExprKind::Char => Operand::known(Value::Char(text.as_bytes()[1]), span),
            ExprKind::String => {
                let string = self.program.string(&text[1..text.len() - 1]);
                Operand::varying(SymbolId::STRING, Node::op(Op::PushString(string), span, []), span)
            }
            ExprKind::New { ty } => self.allocation(*ty, span)?,
            ExprKind::Designator(designator) => return self.value_of(designator),
            ExprKind::Parenthesised(inner) => return self.expr(inner),
            ExprKind::Prefix(prefix, at, inner) => {
                let operand = self.expr(inner)?;
                return self.prefix(*prefix, *at, operand, inner.span);
            }
            ExprKind::Chain(first, links) => return self.chain(first, links),
        };
        self.annotate(span, operand.ty);
        Ok(operand)
    }

    /// An expression that must agree with `wanted`.
    pub(super) fn expr_of(&mut self, expr: &Expr, wanted: Checked<Type>) -> Checked<Operand> {
        let (operand, wanted) = (self.expr(expr)?, wanted?);
        if self.agree(wanted, operand.ty) { Ok(operand) } else { self.fail(self.mismatch(expr, wanted, operand.ty)) }
    }

    pub(super) fn constant(&mut self, expr: &Expr, wanted: Checked<Type>) -> Checked<Value> {
        match self.expr_of(expr, wanted)?.folded {
            Folded::Known(value) => Ok(value),
            Folded::Fails(at, message) => self.fail(Diagnostic::error(at, format!("{message} in a constant"))),
            Folded::Varies(part) => {
                let error = Diagnostic::error(part, "expected a constant");
                self.fail(error.label("this is not known until the program runs"))
            }
        }
    }

    pub(super) fn constant_integer(&mut self, expr: &Expr) -> Checked<i64> {
        match self.constant(expr, Ok(SymbolId::INTEGER))? {
            Value::Integer(value) => Ok(value),
            _ => unreachable!("the constant's type was checked"),
        }
    }

    pub(super) fn mismatch(&self, expr: &Expr, wanted: Type, found: Type) -> Diagnostic {
        let message = format!("type mismatch: expected {}, found {}", self.quoted(wanted), self.quoted(found));
        let error = Diagnostic::error(expr.span, message);
        match (wanted, found) {
            (SymbolId::REAL, SymbolId::INTEGER) => convert(error, "FLOAT", expr.span, is_chain(expr)),
            (SymbolId::INTEGER, SymbolId::REAL) => convert(error, "TRUNC", expr.span, is_chain(expr)),
            (SymbolId::BOOLEAN, SymbolId::INTEGER) => error.fix("compare it", expr.span.after(), " # 0"),
            (SymbolId::CHAR, SymbolId::STRING) => {
                error.fix("a character takes single quotes", expr.span, self.context.text(expr.span).replace('"', "'"))
            }
            _ if self.quoted(wanted) == self.quoted(found)
                || self.definition(wanted) == self.definition(found) && scalar(wanted).is_none() =>
            {
                error.note("two types agree only if they are the same declaration")
            }
            _ => error,
        }
    }

    fn integer_literal(&mut self, span: Span) -> Checked<Value> {
        match self.context.text(span).parse() {
            Ok(value) => Ok(Value::Integer(self.context.dialect.word_size.wrap(value))),
            Err(_) => self.fail(
                Diagnostic::error(span, "integer literal too large").note(format!("the largest is {}", i64::MAX)),
            ),
        }
    }

    fn real_literal(&mut self, span: Span) -> Checked<Value> {
        match self.context.text(span).parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(Value::Real(self.context.dialect.word_size.round(value))),
            _ => self
                .fail(Diagnostic::error(span, "real literal too large").note(format!("the largest is {:E}", f64::MAX))),
        }
    }

    fn allocation(&mut self, type_name: Span, span: Span) -> Checked<Operand> {
        let ty = self.type_named(type_name)?;
        if !self.is_pointer(ty) {
            let message = format!("type mismatch: `NEW` takes a pointer type, not {}", self.quoted(ty));
            let error = Diagnostic::error(type_name, message);
            return self.fail(match self.pointers_to.get(&ty) {
                Some(&pointer) => {
                    let pointer = &self.program.symbols[pointer].name;
                    error.fix(format!("`{pointer}` points to it"), type_name, pointer)
                }
                None => error.help(format!("declare one with `TYPE ... = REF {};`", self.context.text(type_name))),
            });
        }
        Ok(Operand::varying(ty, Node::op(Op::New(ty), span, []), span))
    }

    fn value_of(&mut self, designator: &Designator) -> Checked<Operand> {
        let name = designator.name;
        let operand = match (self.look_up(name), designator.selectors.last()) {
            (Ok(Meaning::Constant(value)), None) => Operand::known(value, name),
            (Ok(Meaning::Null), None) => Operand::varying(NULL_TYPE, Node::op(Op::PushNull, name, []), name),
            (Ok(other @ (Meaning::Type(_) | Meaning::Procedure(_))), None) => {
                return self.misused(name, &other, "a value");
            }
            (_, last) => {
                let (ty, address) = self.designator(designator)?;
                let at = last.map_or(name, |selector| selector.at);
                let code = match scalar(ty) {
                    Some(scalar) => address.then(Op::Load(scalar), at),
                    None if self.is_pointer(ty) => address.then(Op::LoadPointer(Some(ty)), at),
                    None => address,
                };
                return Ok(Operand::varying(ty, code, designator.span));
            }
        };
        self.annotate(name, operand.ty);
        Ok(operand)
    }

    fn prefix(&mut self, prefix: Prefix, at: Span, operand: Operand, span: Span) -> Checked<Operand> {
        let Operand { ty, code, folded } = operand;
        let (ty, code) = match (prefix, ty) {
            (Prefix::Negate, SymbolId::INTEGER) => (ty, code.then(Op::NegateInteger, at)),
            (Prefix::Negate, SymbolId::REAL) => (ty, code.then(Op::NegateReal, at)),
            (Prefix::Not, SymbolId::BOOLEAN) => (ty, code.not(at)),
            (Prefix::Trunc, SymbolId::REAL) => (SymbolId::INTEGER, code.then(Op::Trunc, at)),
            (Prefix::Float, SymbolId::INTEGER) => (SymbolId::REAL, code.then(Op::Float, at)),
            _ => {
                let takes = match prefix {
                    Prefix::Negate => "an integer or a real",
                    Prefix::Not => "a boolean",
                    Prefix::Trunc => "a real",
                    Prefix::Float => "an integer",
                };
                let message =
                    format!("type mismatch: `{}` takes {takes}, not {}", self.context.text(at), self.quoted(ty));
                return self.fail(Diagnostic::error(span, message));
            }
        };
        self.annotate(at, ty);
        Ok(Operand { ty, code, folded: folded.prefix(prefix, at, self.context.dialect) })
    }

    /// `NOT a = b` negates only `a`, which is wrong unless that is a boolean.
    fn first_operand(&mut self, first: &Expr, link: &Link) -> Checked<Operand> {
        let (ExprKind::Prefix(Prefix::Not, at, inner), Operator::Compare(_)) = (&first.kind, link.operator) else {
            return self.expr(first);
        };
        let operand = self.expr(inner)?;
        if operand.ty == SymbolId::BOOLEAN {
            return self.prefix(Prefix::Not, *at, operand, inner.span);
        }
        let message = format!("type mismatch: `NOT` takes a boolean, not {}", self.quoted(operand.ty));
        let advice = "`NOT` binds tightest; put the comparison in parentheses";
        self.fail(Diagnostic::error(inner.span, message).fix_around(advice, "(", inner.span.to(link.operand.span), ")"))
    }

    fn chain(&mut self, first: &Expr, links: &[Link]) -> Checked<Operand> {
        let mut left = self.first_operand(first, &links[0]);
        let mut left_span = first.span;
        for link in links {
            let right = match (&left, link.operator) {
                (Ok(left), Operator::And | Operator::Or) => {
                    self.guarded(left.folded, link.operator == Operator::Or, |checker| checker.expr(&link.operand))
                }
                _ => self.expr(&link.operand),
            };
            left = match (left, right) {
                (Ok(left), Ok(right)) => self.binary(left, left_span, left_span != first.span, link, right),
                _ => Err(Reported),
            };
            left_span = left_span.to(link.operand.span);
        }
        left
    }

    fn binary(
        &mut self,
        left: Operand,
        left_span: Span,
        left_is_chain: bool,
        link: &Link,
        right: Operand,
    ) -> Checked<Operand> {
        let Link { operator, at, .. } = *link;
        let (left_type, right_type) = (left.ty, right.ty);
        let folded = (left.folded, right.folded);
        let lowered =
            self.agree(left_type, right_type).then(|| self.lower_binary(left_type, left.code, link, right.code));
        if let Some((ty, code)) = lowered.flatten() {
            self.warn_of_divisor(link, folded.1);
            self.annotate(at, ty);
            return Ok(Operand { ty, code, folded: folded.0.binary(operator, at, folded.1, self.context.dialect) });
        }
        let takes = match operator {
            Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide => "two integers or two reals",
            Operator::Remainder => "two integers",
            Operator::Compare(Relation::Eq | Relation::Ne) => "two scalars or pointers of one type",
            Operator::Compare(_) => "two integers, two reals or two characters",
            Operator::And | Operator::Or => "two booleans",
        };
        let (left_name, right_name) = (self.quoted(left_type), self.quoted(right_type));
        let message =
            format!("type mismatch: `{}` takes {takes}, not {left_name} and {right_name}", self.context.text(at));
        let error = Diagnostic::error(at, message).related(left_span, left_name).related(link.operand.span, right_name);
        self.fail(match (left_type, right_type) {
            _ if matches!(operator, Operator::Remainder | Operator::And | Operator::Or) => error,
            (SymbolId::STRING, _) if operator == Operator::Add => {
                let between = Span { start: left_span.end, end: link.operand.span.start };
                error.fix("give each part a `WRITE` of its own", between, "; WRITE ")
            }
            (SymbolId::BOOLEAN, _) if left_is_chain && matches!(operator, Operator::Compare(_)) => {
                error.help("comparisons cannot be chained; join two with `AND`")
            }
            (SymbolId::INTEGER, SymbolId::REAL) => convert(error, "FLOAT", left_span, left_is_chain),
            (SymbolId::REAL, SymbolId::INTEGER) => convert(error, "FLOAT", link.operand.span, is_chain(&link.operand)),
            _ => error,
        })
    }

    /// The type and code of an operation on two operands of type `ty`, if it takes them.
    fn lower_binary(&self, ty: Type, left: Node, link: &Link, right: Node) -> Option<(Type, Node)> {
        let at = link.at;
        let (integer, real) = match link.operator {
            Operator::Add => (IntegerOp::Add, Some(RealOp::Add)),
            Operator::Subtract => (IntegerOp::Sub, Some(RealOp::Sub)),
            Operator::Multiply => (IntegerOp::Mul, Some(RealOp::Mul)),
            Operator::Divide => (IntegerOp::Div, Some(RealOp::Div)),
            Operator::Remainder => (IntegerOp::Mod, None),
            Operator::And => return (ty == SymbolId::BOOLEAN).then(|| (ty, left.and(at, right))),
            Operator::Or => return (ty == SymbolId::BOOLEAN).then(|| (ty, left.or(at, right))),
            Operator::Compare(relation) => {
                let is_ordering = !matches!(relation, Relation::Eq | Relation::Ne);
                let code = match scalar(ty) {
                    Some(_) if ty == SymbolId::BOOLEAN && is_ordering => return None,
                    Some(scalar) => left.compare_scalars(scalar, relation, at, right),
                    None if is_ordering || !self.agree(ty, NULL_TYPE) => return None,
                    None => left.compare_pointers(relation == Relation::Eq, at, right),
                };
                return Some((SymbolId::BOOLEAN, code));
            }
        };
        let op = match ty {
            SymbolId::INTEGER => Op::Integer(integer),
            SymbolId::REAL => Op::Real(real?),
            _ => return None,
        };
        Some((ty, Node::op(op, at, [left, right])))
    }
}

fn is_chain(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Chain(..))
}

fn convert(error: Diagnostic, keyword: &str, span: Span, needs_parentheses: bool) -> Diagnostic {
    let (open, close) = if needs_parentheses { ("(", ")") } else { ("", "") };
    error.fix_around(format!("convert it with `{keyword}`"), &format!("{keyword} {open}"), span, close)
}
