//! Luca's grammar, by recursive descent.

use super::scan::Kind;
use super::syntax::*;
use crate::lang::common::{self, Parsed, Role, Token};
use crate::lvm::{Mode, Relation};
use crate::source::Span;

type Parser<'c, 'a> = common::Parser<'c, 'a, Kind>;

pub fn module(parser: &mut Parser) -> Parsed<Module> {
    parser.expect(Kind::Program)?;
    let name = parser.expect(Kind::Name)?;
    parser.expect(Kind::Semicolon)?;
    let body = parser.body(Parser::declaration)?;
    parser.expect(Kind::Dot)?;
    if !parser.at(Kind::EndOfFile) {
        return Err(parser.unexpected("the end of the file after `END.`"));
    }
    Ok(Module { name, body })
}

impl Parser<'_, '_> {
    fn body(&mut self, declaration: fn(&mut Self) -> Parsed<Declaration>) -> Parsed<Body> {
        let mut declarations = Vec::new();
        while self.eat(Kind::Begin).is_none() {
            declarations.push(self.terminated(Role::Declaration, declaration)?);
        }
        Ok(Body { declarations, block: self.opened(Kind::End, |parser| parser.block(Kind::End))? })
    }

    fn terminated<T>(&mut self, role: Role, rule: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.phrase(role, |parser| {
            let item = rule(parser)?;
            parser.expect(Kind::Semicolon)?;
            Ok(item)
        })
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let keyword = self.kind();
        if !starts_declaration(keyword) {
            return Err(self.unexpected("a declaration or `BEGIN`"));
        }
        self.bump();
        let name = self.expect(Kind::Name)?;
        let kind = match keyword {
            Kind::Var => DeclarationKind::Variable { ty: self.type_annotation()? },
            Kind::Const => {
                let ty = self.type_annotation()?;
                self.expect(Kind::Equal)?;
                DeclarationKind::Constant { ty, value: self.expr()? }
            }
            Kind::Type => self.type_definition()?,
            _ => self.procedure()?,
        };
        Ok(Declaration { name, kind })
    }

    fn type_annotation(&mut self) -> Parsed<Span> {
        self.expect(Kind::Colon)?;
        self.type_name()
    }

    fn type_name(&mut self) -> Parsed<Span> {
        self.eat(Kind::Name).ok_or_else(|| {
            let error = self.expected("the name of a type");
            let in_place = matches!(self.kind(), Kind::Array | Kind::Record | Kind::Ref);
            self.fail(if in_place { error.help("name this type first, with `TYPE`") } else { error })
        })
    }

    fn typed(&mut self) -> Parsed<Typed> {
        Ok(Typed { name: self.expect(Kind::Name)?, ty: self.type_annotation()? })
    }

    fn type_definition(&mut self) -> Parsed<DeclarationKind> {
        self.expect(Kind::Equal)?;
        if self.eat(Kind::Array).is_some() {
            let length = self.expr()?;
            self.expect(Kind::Of)?;
            Ok(DeclarationKind::Array { length, element: self.type_name()? })
        } else if self.eat(Kind::Ref).is_some() {
            Ok(DeclarationKind::Ref { target: self.type_name()? })
        } else if self.eat(Kind::Record).is_some() {
            self.expect(Kind::OpenSquare)?;
            let mut fields = Vec::new();
            while self.eat(Kind::CloseSquare).is_none() {
                fields.push(self.typed()?);
                if !self.at(Kind::CloseSquare) && self.eat(Kind::Semicolon).is_none() {
                    return Err(self.unexpected("`;` or `]`"));
                }
            }
            Ok(DeclarationKind::Record { fields })
        } else {
            Err(self.unexpected("`ARRAY`, `RECORD` or `REF`"))
        }
    }

    /// Takes a procedure among the locals too. The checker refuses it.
    fn procedure(&mut self) -> Parsed<DeclarationKind> {
        let formals = self.bracketed([Kind::Open, Kind::Semicolon, Kind::Close], |parser| {
            let mode = if parser.eat(Kind::Var).is_some() { Mode::Var } else { Mode::Val };
            Ok((mode, parser.typed()?))
        })?;
        self.eat(Kind::Semicolon);
        Ok(DeclarationKind::Procedure { formals, body: self.body(|parser| parser.nested(Self::declaration))? })
    }

    fn statements(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        while !ends_statements(self.kind()) {
            statements.push(self.terminated(Role::Statement, Self::statement)?);
        }
        Ok(statements)
    }

    /// Statements up to and with `closer`.
    fn block(&mut self, closer: Kind) -> Parsed<Block> {
        Ok(Block { statements: self.statements()?, end: self.expect(closer)? })
    }

    fn inner_block(&mut self, closer: Kind) -> Parsed<Block> {
        self.nested(|parser| parser.block(closer))
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let Token { kind: first, span: at } = self.token();
        if first == Kind::Name {
            return self.assignment_or_call();
        }
        if !starts_statement(first) {
            let error = self.expected("a statement");
            let help = "declarations come before `BEGIN`";
            return Err(self.fail(if starts_declaration(first) { error.help(help) } else { error }));
        }
        self.bump();
        let kind = match first {
            Kind::Write => StatementKind::Write(self.expr()?),
            Kind::WriteLine => StatementKind::WriteLine,
            Kind::Read => StatementKind::Read(self.designator()?),
            Kind::Gc => StatementKind::Collect,
            Kind::Exit => StatementKind::Exit,
            Kind::If => self.opened(Kind::EndIf, Self::conditional)?,
            Kind::While => self.opened(Kind::EndDo, Self::while_loop)?,
            Kind::Repeat => {
                let body = self.opened(Kind::Until, |parser| parser.inner_block(Kind::Until))?;
                StatementKind::Repeat { body, until: self.expr()? }
            }
            Kind::Loop => StatementKind::Loop(self.opened(Kind::EndLoop, |parser| parser.inner_block(Kind::EndLoop))?),
            _ => self.opened(Kind::EndFor, Self::for_loop)?,
        };
        Ok(Statement { at, kind })
    }

    fn conditional(&mut self) -> Parsed<StatementKind> {
        let condition = self.expr()?;
        self.expect(Kind::Then)?;
        let statements = self.nested(Self::statements)?;
        let (end, otherwise) = match self.eat(Kind::Else) {
            Some(end) => (end, Some(self.inner_block(Kind::EndIf)?)),
            None => (self.expect(Kind::EndIf)?, None),
        };
        Ok(StatementKind::If { condition, then: Block { statements, end }, otherwise })
    }

    fn while_loop(&mut self) -> Parsed<StatementKind> {
        let condition = self.expr()?;
        self.expect(Kind::Do)?;
        Ok(StatementKind::While { condition, body: self.inner_block(Kind::EndDo)? })
    }

    fn for_loop(&mut self) -> Parsed<StatementKind> {
        let range = Box::new(self.range()?);
        self.expect(Kind::Do)?;
        Ok(StatementKind::For { range, body: self.inner_block(Kind::EndFor)? })
    }

    fn assignment_or_call(&mut self) -> Parsed<Statement> {
        if self.kind_ahead(1) == Kind::Open {
            let at = self.bump();
            let arguments = self.bracketed([Kind::Open, Kind::Comma, Kind::Close], Self::expr)?;
            return Ok(Statement { at, kind: StatementKind::Call { arguments } });
        }
        let target = self.designator()?;
        let Some(at) = self.eat(Kind::Assign) else {
            return Err(self.unexpected(if target.selectors.is_empty() { "`:=` or `(`" } else { "`:=`" }));
        };
        Ok(Statement { at, kind: StatementKind::Assign { target, value: self.expr()? } })
    }

    fn range(&mut self) -> Parsed<Range> {
        let name = self.expect(Kind::Name)?;
        self.expect(Kind::Assign)?;
        let from = self.expr()?;
        self.expect(Kind::To)?;
        let to = self.expr()?;
        let step = self.eat(Kind::By).map(|_| self.expr()).transpose()?;
        Ok(Range { counter: Designator { name, selectors: Vec::new(), span: name }, from, to, step })
    }

    fn expr(&mut self) -> Parsed<Expr> {
        self.chain(0)
    }

    /// Operands joined by operators that bind at least as tightly as `loosest`.
    fn chain(&mut self, loosest: u8) -> Parsed<Expr> {
        let first = self.operand()?;
        let links = self.links(loosest, operator, Self::chain)?;
        if links.is_empty() {
            return Ok(first);
        }
        Ok(Expr { span: self.since(first.span), kind: ExprKind::Chain(Box::new(first), links) })
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let start = self.token().span;
        let kind = if let Some((literal, _)) = self.eat_as(literal) {
            literal
        } else if let Some((prefix, at)) = self.eat_as(prefix) {
            ExprKind::Prefix(prefix, at, Box::new(self.nested(Self::operand)?))
        } else if self.eat(Kind::New).is_some() {
            ExprKind::New { ty: self.type_name()? }
        } else if self.eat(Kind::Open).is_some() {
            let inner = self.nested(Self::expr)?;
            self.expect(Kind::Close)?;
            ExprKind::Parenthesised(Box::new(inner))
        } else if self.at(Kind::Name) && self.kind_ahead(1) == Kind::Open {
            self.bump();
            let error = self.expected("an operator");
            return Err(self.fail(error.help("procedures return nothing; pass a `VAR` argument for the result")));
        } else if self.at(Kind::Name) {
            ExprKind::Designator(self.designator()?)
        } else {
            return Err(self.unexpected("an expression"));
        };
        Ok(Expr { span: self.since(start), kind })
    }

    fn designator(&mut self) -> Parsed<Designator> {
        let name = self.expect(Kind::Name)?;
        let mut selectors = Vec::new();
        loop {
            let base = self.since(name);
            let (at, kind) = if let Some(at) = self.eat(Kind::OpenSquare) {
                let index = self.nested(Self::expr)?;
                self.expect(Kind::CloseSquare)?;
                (at, SelectorKind::Index(index))
            } else if self.eat(Kind::Dot).is_some() {
                (self.expect(Kind::Name)?, SelectorKind::Field)
            } else if let Some(at) = self.eat(Kind::Caret) {
                (at, SelectorKind::Dereference)
            } else {
                return Ok(Designator { name, selectors, span: base });
            };
            selectors.push(Selector { at, base, kind });
        }
    }
}

fn starts_declaration(kind: Kind) -> bool {
    matches!(kind, Kind::Var | Kind::Const | Kind::Type | Kind::Procedure)
}

/// Whether this is a keyword that begins a statement.
fn starts_statement(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, Write | WriteLine | Read | Gc | Exit | If | While | Repeat | Loop | For)
}

fn ends_statements(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, End | EndIf | EndDo | Until | EndLoop | EndFor | Else | Procedure | EndOfFile)
}

fn literal(kind: Kind) -> Option<ExprKind> {
    Some(match kind {
        Kind::Integer => ExprKind::Integer,
        Kind::Real => ExprKind::Real,
        Kind::Char => ExprKind::Char,
        Kind::String => ExprKind::String,
        _ => return None,
    })
}

fn prefix(kind: Kind) -> Option<Prefix> {
    Some(match kind {
        Kind::Minus => Prefix::Negate,
        Kind::Not => Prefix::Not,
        Kind::Trunc => Prefix::Trunc,
        Kind::Float => Prefix::Float,
        _ => return None,
    })
}

/// A binary operator, and how tightly it binds.
fn operator(kind: Kind) -> Option<(Operator, u8)> {
    Some(match kind {
        Kind::Or => (Operator::Or, 0),
        Kind::And => (Operator::And, 1),
        Kind::Less => (Operator::Compare(Relation::Lt), 2),
        Kind::LessEqual => (Operator::Compare(Relation::Le), 2),
        Kind::Equal => (Operator::Compare(Relation::Eq), 2),
        Kind::NotEqual => (Operator::Compare(Relation::Ne), 2),
        Kind::GreaterEqual => (Operator::Compare(Relation::Ge), 2),
        Kind::Greater => (Operator::Compare(Relation::Gt), 2),
        Kind::Plus => (Operator::Add, 3),
        Kind::Minus => (Operator::Subtract, 3),
        Kind::Star => (Operator::Multiply, 4),
        Kind::Slash => (Operator::Divide, 4),
        Kind::Percent => (Operator::Remainder, 4),
        _ => return None,
    })
}
