//! Luca's grammar, by recursive descent. After a syntax error it goes on as [`super::recover`] says.

use super::keywords;
use super::recover::Balance;
use super::scan::Kind;
use super::syntax::*;
use crate::lang::common::{self, Context, Parsed, Reported, Token};
use crate::lvm::{Mode, Relation};
use crate::source::{Diagnostic, Span};

pub type Parser<'c, 'a> = common::Parser<'c, 'a, Kind, Balance>;

/// Gives a tree whenever one is worth checking, even after syntax errors.
pub fn module(mut tokens: Vec<Token<Kind>>, context: &mut Context) -> Parsed<Module> {
    keywords::mend(&mut tokens, context);
    let balance = Balance::of(&tokens, context.source);
    let mut parser = Parser::new(tokens, context, |error| error, balance);
    let module = parser.module();
    parser.context.sort_diagnostics();
    if parser.gave_up { Err(Reported) } else { module }
}

impl Parser<'_, '_> {
    fn module(&mut self) -> Parsed<Module> {
        let name = self.expect(Kind::Program).and_then(|_| self.expect(Kind::Name));
        self.end_declaration(name.is_ok());
        let body = self.body(true)?;
        if self.expect(Kind::Dot).is_ok() && !self.at(Kind::EndOfFile) {
            self.unexpected("the end of the file after `END.`");
        }
        Ok(Module { name: name.unwrap_or_default(), body })
    }

    fn body(&mut self, is_main: bool) -> Parsed<Body> {
        let mut declarations = Vec::new();
        while !self.at_body() {
            let start = self.read().len();
            let declaration = if is_main { self.declaration() } else { self.local_declaration() };
            self.end_declaration(declaration.is_ok());
            declarations.extend(declaration.ok().or_else(|| self.broken_declaration(start)));
        }
        self.expect(Kind::Begin).ok();
        let block = self.block(Kind::End, self.previous().span)?;
        self.skip_repeated_name();
        Ok(Body { declarations, block })
    }

    fn local_declaration(&mut self) -> Parsed<Declaration> {
        if self.at(Kind::Procedure) {
            let error = Diagnostic::error(self.token().span, "procedures cannot be nested");
            self.fail(error.help("declare this one before the procedure that holds it"));
        }
        self.nested(Self::declaration)
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let keyword = self.kind();
        if self.at_call() || (keyword, self.kind_ahead(1), self.kind_ahead(2)) == (Kind::Name, Kind::Name, Kind::Open) {
            self.unexpected("`PROCEDURE`");
            if !self.at_call() {
                self.bump();
            }
            return self.procedure();
        }
        if !keyword.starts_declaration() {
            let error = self.expected("a declaration or `BEGIN`");
            let lacks_keyword = keyword == Kind::Name && self.kind_ahead(1) == Kind::Colon;
            let at = self.token().span.before();
            self.fail(if lacks_keyword {
                error.fix("each variable takes a `VAR` of its own", at, "VAR ")
            } else {
                error
            });
            self.bump();
            return Err(Reported);
        }
        self.bump();
        if keyword == Kind::Procedure {
            return self.procedure();
        }
        let name = self.expect(Kind::Name)?;
        let kind = match keyword {
            Kind::Var => DeclarationKind::Variable { ty: self.type_annotation()? },
            Kind::Const => {
                let ty = self.type_annotation()?;
                self.expect(Kind::Equal)?;
                DeclarationKind::Constant { ty, value: self.expr()? }
            }
            _ => self.type_definition()?,
        };
        Ok(Declaration { name, kind })
    }

    fn type_annotation(&mut self) -> Parsed<Span> {
        if self.at(Kind::Comma) {
            let error = self.expected("`:`").help("give each name a declaration of its own");
            return Err(self.fail(error));
        }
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

    fn procedure(&mut self) -> Parsed<Declaration> {
        let (name, start) = (self.expect(Kind::Name), self.read().len());
        let formals = self.bracketed([Kind::Open, Kind::Semicolon, Kind::Close], |parser| {
            let mode = if parser.eat(Kind::Var).is_some() { Mode::Var } else { Mode::Val };
            Ok((mode, parser.typed()?))
        });
        let lost_formals = if formals.is_ok() { Vec::new() } else { self.skip_formals(start) };
        self.eat(Kind::Semicolon);
        let mut body = self.body(false)?;
        body.declarations.splice(..0, lost_formals);
        Ok(Declaration { name: name?, kind: DeclarationKind::Procedure { formals: formals.ok(), body } })
    }

    /// Statements up to and with `closer`. An `ELSE` that ends them is left for the caller.
    fn block(&mut self, closer: Kind, opener: Span) -> Parsed<Block> {
        let mut statements = Vec::new();
        loop {
            if let Some(end) = self.close_block(closer, opener) {
                return Ok(Block { statements, end });
            }
            let start = self.read().len();
            let statement = self.statement();
            self.end_statement(statement.is_ok(), start);
            statements.extend(statement);
        }
    }

    fn inner_block(&mut self, closer: Kind, opener: Span) -> Parsed<Block> {
        self.nested(|parser| parser.block(closer, opener))
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let Token { kind: first, span: at } = self.token();
        if first == Kind::Name {
            return self.assignment_or_call();
        }
        if !first.starts_statement() {
            let error = self.expected("a statement");
            let help = "declarations come before `BEGIN`";
            return Err(self.fail(if first.starts_declaration() { error.help(help) } else { error }));
        }
        self.bump();
        let kind = match first {
            Kind::Write => StatementKind::Write(self.expr()?),
            Kind::WriteLine => StatementKind::WriteLine,
            Kind::Read => StatementKind::Read(self.designator()?),
            Kind::Gc => StatementKind::Collect,
            Kind::Exit => StatementKind::Exit,
            Kind::If => {
                let condition = self.condition(Kind::Then);
                let then = self.inner_block(Kind::Else, at)?;
                let otherwise = self.eat(Kind::Else).map(|_| self.inner_block(Kind::EndIf, at)).transpose()?;
                StatementKind::If { condition, then, otherwise }
            }
            Kind::While => {
                StatementKind::While { condition: self.condition(Kind::Do), body: self.inner_block(Kind::EndDo, at)? }
            }
            Kind::Repeat => StatementKind::Repeat { body: self.inner_block(Kind::Until, at)?, until: self.expr()? },
            Kind::Loop => StatementKind::Loop(self.inner_block(Kind::EndLoop, at)?),
            _ => {
                let range = self.header(Kind::Do, Self::range).ok().map(Box::new);
                StatementKind::For { range, body: self.inner_block(Kind::EndFor, at)? }
            }
        };
        Ok(Statement { at, kind })
    }

    pub(super) fn at_call(&self) -> bool {
        self.at(Kind::Name) && self.kind_ahead(1) == Kind::Open
    }

    fn assignment_or_call(&mut self) -> Parsed<Statement> {
        if self.at_call() {
            let at = self.bump();
            let arguments = self.bracketed([Kind::Open, Kind::Comma, Kind::Close], Self::expr)?;
            return Ok(Statement { at, kind: StatementKind::Call { arguments } });
        }
        let target = self.designator()?;
        let Some(at) = self.eat(Kind::Assign) else {
            let error = self.expected(if target.selectors.is_empty() { "`:=` or `(`" } else { "`:=`" });
            return Err(self.fail(match self.kind() {
                Kind::Equal => error.fix("`=` compares; assign with `:=`", self.token().span, ":="),
                Kind::Semicolon if target.selectors.is_empty() => {
                    error.fix("a call takes parentheses", target.name.after(), "()")
                }
                _ => error,
            }));
        };
        Ok(Statement { at, kind: StatementKind::Assign { target, value: self.expr()? } })
    }

    fn condition(&mut self, keyword: Kind) -> Expr {
        let span = self.token().span;
        self.header(keyword, Self::expr).unwrap_or(Expr { span, kind: ExprKind::Broken })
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
        } else if self.at_call() {
            let error = Diagnostic::error(start, "expected an operand, found a call");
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
