//! The Sprockell language's grammar, by recursive descent.

use super::scan::Kind;
use super::syntax::*;
use super::{capitals, grouping};
use crate::lang::NESTING_LIMIT;
use crate::lang::common::{self, Parsed, Reported, Role, Token};
use crate::lvm::{IntegerOp, Relation};
use crate::source::Span;

type Parser<'c, 'a> = common::Parser<'c, 'a, Kind>;

const PARENTHESISED: [Kind; 3] = [Kind::Open, Kind::Comma, Kind::Close];

pub fn module(parser: &mut Parser) -> Parsed<Module> {
    let start = parser.expect(Kind::Program)?;
    parser.name()?;
    let cores = parser.at(Kind::Open).then(|| parser.parenthesised(Parser::number)).transpose()?;
    let header = start.to(parser.expect(Kind::Semicolon)?);
    let mut module = Module { header, cores, enums: Vec::new(), variables: Vec::new(), functions: Vec::new() };
    while !parser.at(Kind::EndOfFile) {
        parser.phrase(Role::Declaration, |parser| parser.top_level(&mut module))?;
    }
    Ok(module)
}

impl Parser<'_, '_> {
    fn top_level(&mut self, module: &mut Module) -> Parsed<()> {
        match self.kind() {
            Kind::Def => module.functions.push(self.function()?),
            Kind::Enum => module.enums.push(self.terminated(Self::enumeration)?),
            _ if self.at_declaration() => module.variables.push(self.terminated(Self::declaration)?),
            _ => return Err(self.unexpected("`def`, `enum` or a declaration")),
        }
        Ok(())
    }

    fn parenthesised<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect(Kind::Open)?;
        rule(self).and_then(|inside| self.expect(Kind::Close).map(|_| inside))
    }

    fn terminated<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        rule(self).and_then(|item| self.expect(Kind::Semicolon).map(|_| item))
    }

    fn name(&mut self) -> Parsed<Span> {
        self.eat(Kind::Name).ok_or_else(|| match self.kind() {
            Kind::TypeName => self.wrong_initial("a name that starts in lower case"),
            _ => self.unexpected("a name"),
        })
    }

    /// Fails where a word with the other kind of initial would do.
    fn wrong_initial(&mut self, wanted: &str) -> Reported {
        let fixes = capitals::fixes(self.token(), self.tokens(), self.context.source);
        self.fail(fixes.into_iter().fold(self.expected(wanted), |error, fix| error.with_fix(fix)))
    }

    fn number(&mut self) -> Parsed<(u32, Span)> {
        let span = self.expect(Kind::Number)?;
        Ok((self.context.text(span).parse().unwrap_or_default(), span))
    }

    /// Any word that starts in upper case, even a keyword.
    fn constant_name(&mut self) -> Parsed<Span> {
        let is_constant =
            !self.at(Kind::Invalid) && self.context.text(self.token().span).starts_with(char::is_uppercase);
        if is_constant { Ok(self.bump()) } else { Err(self.wrong_initial("a constant that starts in upper case")) }
    }

    fn enumeration(&mut self) -> Parsed<Enum> {
        self.bump();
        let name = self.eat(Kind::TypeName).ok_or_else(|| self.wrong_initial("a name that starts in upper case"))?;
        self.expect(Kind::Colon)?;
        Ok(Enum { name, constants: self.list(Kind::Comma, Self::constant_name)? })
    }

    fn function(&mut self) -> Parsed<Function> {
        let (start, result, name) = (self.bump(), self.ty()?, self.name()?);
        let parameters = self.bracketed(PARENTHESISED, |parser| Ok((parser.ty()?, parser.name()?)))?;
        let body = self.block()?;
        Ok(Function { heading: start.to(name), result, name, parameters, body, end: self.previous().span })
    }

    fn at_type(&self) -> bool {
        matches!(self.kind(), Kind::Int | Kind::Bool | Kind::Void | Kind::TypeName)
    }

    fn ty(&mut self) -> Parsed<Type> {
        let start = self.token().span;
        let base = match self.kind() {
            Kind::Int => Base::Int,
            Kind::Bool => Base::Bool,
            Kind::Void => Base::Void,
            Kind::TypeName => Base::Enum(start),
            _ => return Err(self.unexpected("a type")),
        };
        self.bump();
        let mut suffixes = Vec::new();
        loop {
            if suffixes.len() > NESTING_LIMIT as usize {
                return Err(self.too_deep());
            } else if self.eat(Kind::Star).is_some() {
                suffixes.push(Suffix::Pointer);
            } else if self.at(Kind::OpenSquare) && self.kind_ahead(1) == Kind::CloseSquare {
                suffixes.push(Suffix::Array);
                self.bump();
                self.bump();
            } else {
                return Ok(Type { base, suffixes, span: self.since(start) });
            }
        }
    }

    fn at_declaration(&self) -> bool {
        self.at(Kind::Shared) || self.at_type()
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let (is_shared, ty, name) = (self.eat(Kind::Shared).is_some(), self.ty()?, self.name()?);
        if self.at(Kind::Semicolon) {
            return Err(self.fail(self.expected("`=`").help("every variable needs a first value")));
        }
        self.expect(Kind::Assign)?;
        let value = if self.at_zeros() { self.zeros()? } else { self.expr()? };
        Ok(Declaration { is_shared, ty, name, value })
    }

    /// Whether `T[N]` begins here, rather than an expression.
    fn at_zeros(&self) -> bool {
        let stars = (1..).take_while(|&distance| self.kind_ahead(distance) == Kind::Star).count();
        self.at_type() && (!self.at(Kind::TypeName) || self.kind_ahead(1 + stars) == Kind::OpenSquare)
    }

    fn zeros(&mut self) -> Parsed<Expr> {
        let element = self.ty()?;
        self.expect(Kind::OpenSquare)?;
        if self.at(Kind::Name) {
            return Err(self.fail(self.expected("a number").help("the length of an array is written out in digits")));
        }
        let (length, _) = self.number()?;
        Ok(Expr { span: element.span.to(self.expect(Kind::CloseSquare)?), kind: ExprKind::Zeros { element, length } })
    }

    fn assignment(&mut self) -> Parsed<Assignment> {
        let target = if self.at(Kind::Star) { self.pointer_target()? } else { self.variable_or_element()? };
        self.expect(Kind::Assign)?;
        Ok(Assignment { target, value: self.expr()? })
    }

    fn pointer_target(&mut self) -> Parsed<Expr> {
        let Some(star) = self.eat(Kind::Star) else { return Ok(Expr { span: self.name()?, kind: ExprKind::Variable }) };
        let pointer = Box::new(self.nested(Self::pointer_target)?);
        Ok(Expr { span: self.since(star), kind: ExprKind::Prefix(Prefix::Dereference, star, pointer) })
    }

    fn block(&mut self) -> Parsed<Vec<Statement>> {
        self.expect(Kind::OpenBrace)?;
        self.opened(Kind::CloseBrace, |parser| {
            let mut statements = Vec::new();
            while !matches!(parser.kind(), Kind::CloseBrace | Kind::EndOfFile | Kind::Def) {
                let at = parser.token().span;
                let role = if parser.at_declaration() { Role::Declaration } else { Role::Statement };
                statements.push(Statement { at, kind: parser.phrase(role, Self::statement)? });
            }
            parser.expect(Kind::CloseBrace)?;
            Ok(statements)
        })
    }

    fn inner_block(&mut self) -> Parsed<Vec<Statement>> {
        self.nested(Self::block)
    }

    fn statement(&mut self) -> Parsed<StatementKind> {
        Ok(if self.at(Kind::OpenBrace) {
            StatementKind::Block(self.inner_block()?)
        } else if self.eat(Kind::If).is_some() {
            self.conditional()?
        } else if self.eat(Kind::While).is_some() {
            StatementKind::While { condition: self.expr()?, body: self.inner_block()? }
        } else if self.eat(Kind::For).is_some() {
            let (start, condition, step) = self.parenthesised(|parser| {
                Ok((parser.terminated(Self::declaration)?, parser.terminated(Self::expr)?, parser.assignment()?))
            })?;
            StatementKind::For { start: Box::new(start), condition, step: Box::new(step), body: self.inner_block()? }
        } else if self.eat(Kind::Lock).is_some() {
            StatementKind::Lock { name: self.parenthesised(Self::name)?, body: self.inner_block()? }
        } else {
            self.terminated(Self::simple_statement)?
        })
    }

    fn conditional(&mut self) -> Parsed<StatementKind> {
        let (mut arms, mut otherwise) = (vec![(self.expr()?, self.inner_block()?)], Vec::new());
        while self.eat(Kind::Else).is_some() {
            if self.eat(Kind::If).is_none() {
                otherwise = self.inner_block()?;
                break;
            }
            arms.push((self.expr()?, self.inner_block()?));
        }
        Ok(StatementKind::If { arms, otherwise })
    }

    fn simple_statement(&mut self) -> Parsed<StatementKind> {
        Ok(if self.eat(Kind::Return).is_some() {
            StatementKind::Return((!self.at(Kind::Semicolon)).then(|| self.expr()).transpose()?)
        } else if self.eat(Kind::Out).is_some() {
            StatementKind::Out(self.parenthesised(Self::expr)?)
        } else if self.eat(Kind::In).is_some() {
            StatementKind::In(self.parenthesised(Self::name)?)
        } else if self.at(Kind::TypeName) && matches!(self.kind_ahead(1), Kind::Assign | Kind::Open) {
            return Err(self.wrong_initial("a name that starts in lower case"));
        } else if self.at_declaration() {
            StatementKind::Declare(self.declaration()?)
        } else if self.at_call() {
            StatementKind::Call(self.call()?)
        } else if matches!(self.kind(), Kind::Name | Kind::Star) {
            StatementKind::Assign(self.assignment()?)
        } else {
            return Err(self.unexpected("a statement"));
        })
    }

    fn at_call(&self) -> bool {
        self.at(Kind::Name) && self.kind_ahead(1) == Kind::Open
    }

    fn call(&mut self) -> Parsed<Call> {
        Ok(Call { name: self.bump(), arguments: self.nested(|parser| parser.bracketed(PARENTHESISED, Self::expr))? })
    }

    fn expr(&mut self) -> Parsed<Expr> {
        self.chain(0)
    }

    /// Operands joined by operators that bind at least as tightly as `loosest`.
    fn chain(&mut self, loosest: u8) -> Parsed<Expr> {
        let first = self.unary()?;
        let links = self.links(loosest, operator, Self::chain)?;
        if links.is_empty() {
            return Ok(first);
        }
        grouping::warn(self.context, first.span, &links);
        Ok(Expr { span: self.since(first.span), kind: ExprKind::Chain(Box::new(first), links) })
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let Token { kind: first, span: start } = self.token();
        let kind = if let Some((prefix, at)) = self.eat_as(prefix) {
            ExprKind::Prefix(prefix, at, Box::new(self.nested(Self::unary)?))
        } else if let Some((simple, _)) = self.eat_as(single_token) {
            simple
        } else if self.at_call() {
            ExprKind::Call(self.call()?)
        } else if self.at(Kind::TypeName) {
            if self.kind_ahead(1) != Kind::Dot {
                return Err(self.wrong_initial("an expression"));
            }
            self.bump();
            self.bump();
            ExprKind::Constant { ty: start, name: self.constant_name()? }
        } else if self.eat(Kind::OpenSquare).is_some() {
            let elements = self.nested(|parser| parser.list(Kind::Comma, Self::expr))?;
            self.expect(Kind::CloseSquare)?;
            ExprKind::Literal(elements)
        } else {
            match first {
                Kind::Number => ExprKind::Number(self.number()?.0),
                Kind::Name => return self.variable_or_element(),
                Kind::Open => {
                    ExprKind::Parenthesised(Box::new(self.nested(|parser| parser.parenthesised(Self::expr))?))
                }
                _ => return Err(self.unexpected("an expression")),
            }
        };
        Ok(Expr { span: self.since(start), kind })
    }

    fn variable_or_element(&mut self) -> Parsed<Expr> {
        let name = self.name()?;
        if self.eat(Kind::OpenSquare).is_none() {
            return Ok(Expr { span: name, kind: ExprKind::Variable });
        }
        let index = Box::new(self.nested(Self::expr)?);
        Ok(Expr { span: name.to(self.expect(Kind::CloseSquare)?), kind: ExprKind::Element { array: name, index } })
    }
}

fn single_token(kind: Kind) -> Option<ExprKind> {
    match kind {
        Kind::True | Kind::False => Some(ExprKind::Boolean(kind == Kind::True)),
        Kind::Core => Some(ExprKind::Core),
        _ => None,
    }
}

fn prefix(kind: Kind) -> Option<Prefix> {
    match kind {
        Kind::Minus => Some(Prefix::Negate),
        Kind::Not => Some(Prefix::Not),
        Kind::Ampersand => Some(Prefix::Address),
        Kind::Star => Some(Prefix::Dereference),
        _ => None,
    }
}

/// A binary operator, and how tightly it binds.
fn operator(kind: Kind) -> Option<(Operator, u8)> {
    use Operator::{And, Arithmetic, Compare, Or, Xor};
    Some(match kind {
        Kind::Or | Kind::Nor => (Or { negated: kind == Kind::Nor }, 0),
        Kind::Xor | Kind::Nxor => (Xor { negated: kind == Kind::Nxor }, 1),
        Kind::And | Kind::Nand => (And { negated: kind == Kind::Nand }, 2),
        Kind::Equal => (Compare(Relation::Eq), 3),
        Kind::NotEqual => (Compare(Relation::Ne), 3),
        Kind::Less => (Compare(Relation::Lt), 4),
        Kind::LessEqual => (Compare(Relation::Le), 4),
        Kind::Greater => (Compare(Relation::Gt), 4),
        Kind::GreaterEqual => (Compare(Relation::Ge), 4),
        Kind::Plus => (Arithmetic(IntegerOp::Add), 5),
        Kind::Minus => (Arithmetic(IntegerOp::Sub), 5),
        Kind::Star => (Arithmetic(IntegerOp::Mul), 6),
        Kind::Slash => (Arithmetic(IntegerOp::DivFloor), 6),
        Kind::Percent => (Arithmetic(IntegerOp::ModFloor), 6),
        _ => return None,
    })
}
