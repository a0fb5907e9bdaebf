//! Expressions and their types.

use super::types::Type;
use super::{Checked, Checker};
use crate::lang::common::{Reported, division_by_zero};
use crate::lang::sprockell::syntax::{self, ExprKind as Written, Link, Operator, Prefix, Suffix};
use crate::lang::sprockell::typed::{Expr, ExprKind, Place, Shape};
use crate::lvm::{IntegerOp, Relation};
use crate::source::{Diagnostic, Span};

impl Checker<'_, '_> {
    pub(super) fn expr(&mut self, expr: &syntax::Expr) -> Checked<(Type, Expr)> {
        let at = expr.span;
        let (ty, kind) = match &expr.kind {
            Written::Parenthesised(inner) => return self.expr(inner),
            Written::Number(value) => (Type::INT, ExprKind::Constant((*value).into())),
            Written::Boolean(value) => (Type::BOOL, ExprKind::Constant((*value).into())),
            Written::Core => (Type::INT, ExprKind::Core),
            Written::Constant { ty, name } => {
                self.enum_constant(*ty, *name).map(|(ty, value)| (ty, ExprKind::Constant(value)))?
            }
            Written::Variable | Written::Element { .. } | Written::Prefix(Prefix::Dereference, ..) => {
                let (ty, place) = self.place(expr).unwrap_or(Err(Reported))?;
                if let Place::Variable(variable) = place {
                    self.unit.variables[variable].escapes = true;
                }
                (ty, ExprKind::Read(place))
            }
            Written::Call(call) => match self.call(call)? {
                (Type::VOID, _) => {
                    let message = format!("void value used: `{}` returns nothing", self.context.text(call.name));
                    return self.fail(Diagnostic::error(at, message));
                }
                value => value,
            },
            Written::Literal(elements) => self.literal(elements, at)?,
            Written::Zeros { element, length } => {
                let ty = self.value_type(element).and_then(|element| self.derive(element, Suffix::Array, at))?;
                (ty, ExprKind::Zeros(Box::new(Expr { at, kind: ExprKind::Constant((*length).into()) })))
            }
            Written::Prefix(prefix, sign, operand) => {
                self.prefix(*prefix, operand).inspect(|(ty, _)| self.annotate(*sign, *ty))?
            }
            Written::Chain(first, links) => self.chain(first, links)?,
        };
        self.annotate(at, ty);
        Ok((ty, Expr { at, kind }))
    }

    pub(super) fn annotate(&mut self, span: Span, ty: Type) {
        self.context.annotate(span, || self.types.name(ty));
    }

    /// An expression that must be a `wanted`. `cause` is the definition's name for the error.
    pub(super) fn expr_of(&mut self, expr: &syntax::Expr, wanted: Type, cause: &str) -> Checked<Expr> {
        match self.expr(expr)? {
            (ty, checked) if ty == wanted => Ok(checked),
            (found, _) => self.mismatch(cause, expr.span, wanted, found),
        }
    }

    /// `None` unless the expression is a variable, an element or a pointer's target.
    pub(super) fn place(&mut self, expr: &syntax::Expr) -> Option<Checked<(Type, Place)>> {
        Some(match &expr.kind {
            Written::Parenthesised(inner) => return self.place(inner),
            Written::Variable => self.variable_named(expr.span).map(|(variable, ty)| (ty, Place::Variable(variable))),
            Written::Element { array, index } => self.element(*array, index),
            Written::Prefix(Prefix::Dereference, star, pointer) => self.target(*star, pointer),
            _ => return None,
        })
    }

    fn element(&mut self, array: Span, index: &syntax::Expr) -> Checked<(Type, Place)> {
        let (variable, checked) = (self.variable_named(array), self.expr_of(index, Type::INT, "type mismatch"));
        if let Written::Prefix(Prefix::Negate, _, number) = &index.kind
            && let Written::Number(1..) = number.kind
        {
            self.context.report(Diagnostic::error(index.span, "negative index").note("elements are counted from 0"));
        }
        let (variable, ty) = variable?;
        let Some(element) = self.types.without_suffix(ty, Suffix::Array) else {
            return self
                .fail(Diagnostic::error(array, format!("not an array: this has the type `{}`", self.types.name(ty))));
        };
        self.unit.variables[variable].is_indexed = true;
        if let Written::Number(value) = index.kind {
            self.constant_indices.push((variable, value, index.span));
        }
        Ok((element, Place::Element(variable, Box::new(checked?))))
    }

    fn target(&mut self, star: Span, pointer: &syntax::Expr) -> Checked<(Type, Place)> {
        let (ty, checked) = self.expr(pointer)?;
        let Some(target) = self.types.without_suffix(ty, Suffix::Pointer) else {
            let error = Diagnostic::error(star, "not a pointer: `*` has nothing to follow");
            return self.fail(error.related(pointer.span, format!("`{}`", self.types.name(ty))));
        };
        self.annotate(star, target);
        self.unit.follows_pointer_to_array |= self.types.shape(target) == Shape::Array;
        Ok((target, Place::Target(Box::new(checked))))
    }

    fn literal(&mut self, elements: &[syntax::Expr], span: Span) -> Checked<(Type, ExprKind)> {
        let checked: Vec<_> = elements.iter().map(|element| self.expr(element)).collect();
        let (types, checked): (Vec<Type>, Vec<Expr>) = checked.into_iter().collect::<Checked<_>>()?;
        if let Some(odd) = types.iter().position(|ty| *ty != types[0]) {
            let error = Diagnostic::error(span, "mixed types in array literal");
            let with_type = |error: Diagnostic, index: usize| {
                error.related(elements[index].span, format!("`{}`", self.types.name(types[index])))
            };
            return self.fail([0, odd].into_iter().fold(error, with_type));
        }
        Ok((self.derive(types[0], Suffix::Array, span)?, ExprKind::Literal(checked)))
    }

    fn prefix(&mut self, prefix: Prefix, operand: &syntax::Expr) -> Checked<(Type, ExprKind)> {
        Ok(match prefix {
            Prefix::Negate => match self.expr_of(operand, Type::INT, "type mismatch")? {
                Expr { kind: ExprKind::Constant(value), .. } => (Type::INT, ExprKind::Constant(-value)),
                operand => (Type::INT, ExprKind::Negate(Box::new(operand))),
            },
            Prefix::Not => (Type::BOOL, ExprKind::Not(Box::new(self.expr_of(operand, Type::BOOL, "type mismatch")?))),
            Prefix::Address | Prefix::Dereference => self.address(operand)?,
        })
    }

    fn address(&mut self, operand: &syntax::Expr) -> Checked<(Type, ExprKind)> {
        let (ty, kind) = match self.place(operand).transpose()? {
            Some((ty, place)) => {
                match place {
                    Place::Variable(variable) => self.unit.variables[variable].is_addressed = true,
                    Place::Element(array, _) => self.unit.variables[array].escapes = true,
                    Place::Target(_) => {}
                }
                (ty, ExprKind::Address(place))
            }
            None => self.expr(operand).map(|(ty, value)| (ty, ExprKind::Cell(Box::new(value))))?,
        };
        Ok((self.types.with_suffix(ty, Suffix::Pointer), kind))
    }

    fn chain(&mut self, first: &syntax::Expr, links: &[Link]) -> Checked<(Type, ExprKind)> {
        let checked_first = self.expr(first);
        let (mut left, mut left_span) = (checked_first.as_ref().map(|(ty, _)| *ty).map_err(|_| Reported), first.span);
        let mut checked = Vec::new();
        for link in links {
            left = self.expr(&link.operand).and_then(|(right, operand)| {
                checked.push((link.operator, operand));
                self.binary(left?, left_span, link, right)
            });
            left_span = left_span.to(link.operand.span);
        }
        Ok((left?, ExprKind::Chain(Box::new(checked_first?.1), checked)))
    }

    fn binary(&mut self, left: Type, left_span: Span, link: &Link, right: Type) -> Checked<Type> {
        let (fits, takes, result) = match link.operator {
            Operator::Arithmetic(_) => (left == Type::INT, "two ints", Type::INT),
            Operator::Compare(Relation::Eq | Relation::Ne) => {
                (self.types.shape(left) != Shape::Array, "two values of one type, other than arrays", Type::BOOL)
            }
            Operator::Compare(_) => (left == Type::INT, "two ints", Type::BOOL),
            Operator::And { .. } | Operator::Xor { .. } | Operator::Or { .. } => {
                (left == Type::BOOL, "two bools", Type::BOOL)
            }
        };
        if fits && left == right {
            let divides = matches!(link.operator, Operator::Arithmetic(IntegerOp::DivFloor | IntegerOp::ModFloor));
            if divides && matches!(link.operand.kind, Written::Number(0)) {
                self.context.report(division_by_zero(link.at, link.operand.span));
            }
            self.annotate(link.at, result);
            return Ok(result);
        }
        let [left, right] = [left, right].map(|ty| format!("`{}`", self.types.name(ty)));
        let message = format!("type mismatch: `{}` takes {takes}, not {left} and {right}", self.context.text(link.at));
        self.fail(Diagnostic::error(left_span, message).label(left).related(link.operand.span, right))
    }
}
