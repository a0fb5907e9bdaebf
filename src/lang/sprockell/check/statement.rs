//! Statements and declarations.

use super::types::Type;
use super::{Checked, Checker};
use crate::lang::common::Reported;
use crate::lang::sprockell::syntax::{self, Assignment, Declaration, Suffix};
use crate::lang::sprockell::typed::{Expr, ExprKind, FirstArray, Place, Shape, Statement, StatementKind, Variable};
use crate::source::{Diagnostic, Span};

impl Checker<'_, '_> {
    pub(super) fn statements(&mut self, statements: &[syntax::Statement]) -> Vec<Statement> {
        statements.iter().filter_map(|statement| self.statement(statement).ok()).collect()
    }

    fn block(&mut self, statements: &[syntax::Statement]) -> Vec<Statement> {
        self.in_scope(|checker| checker.statements(statements))
    }

    fn statement(&mut self, statement: &syntax::Statement) -> Checked<Statement> {
        use syntax::StatementKind as Written;
        let at = statement.at;
        self.scopes.reach(at);
        let kind = match &statement.kind {
            Written::Declare(declaration) => return self.declaration(declaration),
            Written::Assign(assignment) => return self.assignment(assignment),
            Written::Call(call) => match self.call(call)? {
                (_, ExprKind::Call(call)) => StatementKind::Call(call),
                _ => unreachable!("the library drops no new array"),
            },
            Written::Block(body) => StatementKind::Block(self.block(body)),
            Written::Return(value) => StatementKind::Return(self.returned(value.as_ref(), at)?),
            Written::If { arms, otherwise } => {
                let arm = |(condition, body): &(_, Vec<_>)| {
                    let (condition, body) = (self.condition(condition), self.block(body));
                    Some((condition.ok()?, body))
                };
                StatementKind::If { arms: arms.iter().filter_map(arm).collect(), otherwise: self.block(otherwise) }
            }
            Written::While { condition, body } => self.repetition(condition, body, None, at)?,
            Written::For { start, condition, step, body } => self.in_scope(|checker| {
                checker.warn_of_range(start, condition);
                let (start, kind) = (checker.declaration(start), checker.repetition(condition, body, Some(step), at));
                Ok(StatementKind::Block(vec![start?, Statement { at, kind: kind? }]))
            })?,
            Written::Lock { name, body } => {
                self.current().into_iter().for_each(|function| function.has_lock = true);
                StatementKind::Lock { name: self.context.text(*name).to_owned(), body: self.block(body) }
            }
            Written::Out(value) => StatementKind::Out(self.expr(value)?.1),
            Written::In(name) => {
                let (variable, ty) = self.variable_named(*name)?;
                if ty != Type::INT {
                    return self.mismatch("type mismatch", *name, Type::INT, ty);
                }
                let value = Expr { at, kind: ExprKind::Input };
                StatementKind::Assign { target: Place::Variable(variable), value, shape: Shape::Plain }
            }
        };
        Ok(Statement { at, kind })
    }

    fn condition(&mut self, condition: &syntax::Expr) -> Checked<Expr> {
        match self.expr(condition)? {
            (Type::BOOL, checked) => Ok(checked),
            (Type::INT, _) => {
                let error = Diagnostic::error(condition.span, "condition must be bool: expected `bool`, found `int`");
                let inner = match &condition.kind {
                    syntax::ExprKind::Parenthesised(inner) => inner,
                    _ => condition,
                };
                self.fail(error.fix("compare it", inner.span.after(), " != 0"))
            }
            (found, _) => self.mismatch("condition must be bool", condition.span, Type::BOOL, found),
        }
    }

    fn repetition(
        &mut self,
        condition: &syntax::Expr,
        body: &[syntax::Statement],
        step: Option<&Assignment>,
        at: Span,
    ) -> Checked<StatementKind> {
        self.current().into_iter().for_each(|function| function.has_loop = true);
        self.loops += 1;
        let condition = self.condition(condition);
        let mut round = vec![Statement { at, kind: StatementKind::Block(self.block(body)) }];
        round.extend(step.and_then(|step| self.assignment(step).ok()));
        self.loops -= 1;
        Ok(StatementKind::Loop { condition: condition?, round })
    }

    fn returned(&mut self, value: Option<&syntax::Expr>, at: Span) -> Checked<Option<Expr>> {
        self.has_return = true;
        let checked = value.map(|value| self.expr(value)).transpose()?;
        let (found, wanted) = (checked.as_ref().map_or(Type::VOID, |(ty, _)| *ty), self.function.ok_or(Reported)?.1?);
        if found != wanted {
            return self.mismatch("return type mismatch", value.map_or(at, |value| at.to(value.span)), wanted, found);
        }
        Ok(checked.map(|(_, value)| value))
    }

    pub(super) fn declaration(&mut self, declaration: &Declaration) -> Checked<Statement> {
        let &Declaration { is_shared, name, .. } = declaration;
        let (is_top_level, calls_before) = (self.function.is_none(), self.calls);
        let ty = self.value_type(&declaration.ty);
        let value = self.stored(&declaration.value, ty).map(|(_, value)| value);
        let length = match &declaration.value.kind {
            syntax::ExprKind::Literal(elements) => Some(elements.len() as u32),
            syntax::ExprKind::Zeros { length, .. } => Some(*length),
            _ => None,
        };
        let (maker, is_in_loop) = (self.function.filter(|_| !is_shared).map(|(id, _)| id), self.loops > 0);
        let holds_bools = ty.is_ok_and(|ty| self.types.without_suffix(ty, Suffix::Array) == Some(Type::BOOL));
        let facts = Variable {
            is_shared,
            is_top_level,
            first_array: length.map(|length| FirstArray { length, holds_bools, maker, is_in_loop }),
            may_be_used_early: if is_top_level { self.calls > 0 } else { is_shared && self.calls > calls_before },
            ..Variable::default()
        };
        let variable = self.declare_variable(name, ty, facts)?;
        if !is_top_level {
            self.unused.insert(variable, name);
        }
        self.unit.keeps_storage |= is_shared && self.unit.variables[variable].shape != Shape::Plain;
        Ok(Statement { at: declaration.ty.span, kind: StatementKind::Declare(variable, value?) })
    }

    fn assignment(&mut self, Assignment { target, value }: &Assignment) -> Checked<Statement> {
        let place = self.place(target).unwrap_or(Err(Reported));
        let (found, value) = self.stored(value, place.as_ref().map(|(ty, _)| *ty).map_err(|_| Reported))?;
        let ((_, place), shape) = (place?, self.types.shape(found));
        if let Place::Variable(variable) = place {
            self.unit.variables[variable].is_assigned = true;
        }
        if shape != Shape::Plain {
            self.unit.keeps_storage = true;
            self.current().into_iter().for_each(|function| function.keeps_storage = true);
        }
        Ok(Statement { at: target.span, kind: StatementKind::Assign { target: place, value, shape } })
    }

    /// A value for a place of type `wanted`. Only here do ints and pointers stand for each other.
    fn stored(&mut self, value: &syntax::Expr, wanted: Checked<Type>) -> Checked<(Type, Expr)> {
        let ((found, checked), wanted) = (self.expr(value)?, wanted?);
        let converts = |int: Type, pointer: Type| int == Type::INT && self.types.shape(pointer) == Shape::Pointer;
        if found == wanted || converts(found, wanted) || converts(wanted, found) {
            return Ok((found, checked));
        }
        self.mismatch("type mismatch", value.span, wanted, found)
    }
}
