//! IML's grammar, by recursive descent.

use super::scan::{self, Kind};
use super::syntax::*;
use crate::lang::common::{self, Parsed, Role, Token, TokenKind};
use crate::lvm::{IntegerOp, Relation};
use crate::source::Diagnostic;

type Parser<'c, 'a> = common::Parser<'c, 'a, Kind>;

const PARENTHESISED: [Kind; 3] = [Kind::Open, Kind::Comma, Kind::Close];

pub fn module(parser: &mut Parser) -> Parsed<Module> {
    parser.expect(Kind::Program)?;
    let name = parser.expect(Kind::Name)?;
    let mut parameters = Vec::new();
    if parser.at(Kind::Open) {
        parameters = parser.bracketed(PARENTHESISED, |parser| parser.store(true, false))?;
    }
    let mut globals = Vec::new();
    let mut routines = Vec::new();
    if parser.eat(Kind::Global).is_some() {
        parser.separated(Role::Declaration, Kind::Do, |parser| {
            match parser.kind() {
                Kind::Proc | Kind::Fun => routines.push(parser.routine()?),
                _ => globals.push(parser.store(false, false)?),
            }
            Ok(())
        })?;
    }
    let body = parser.body(Kind::EndProgram)?;
    parser.expect(Kind::EndOfFile)?;
    Ok(Module { name, parameters, globals, routines, body })
}

impl Parser<'_, '_> {
    fn routine(&mut self) -> Parsed<Routine> {
        let is_function = self.at(Kind::Fun);
        self.bump();
        let name = self.expect(Kind::Name)?;
        let parameters = self.bracketed(PARENTHESISED, |parser| parser.store(true, true))?;
        let result =
            is_function.then(|| self.expect(Kind::Returns).and_then(|_| self.store(false, false))).transpose()?;
        let (mut imports, mut locals) = (Vec::new(), Vec::new());
        if self.eat(Kind::Global).is_some() {
            imports = self.list(Kind::Comma, Self::import)?;
        }
        if self.eat(Kind::Local).is_some() {
            locals = self.separated(Role::Declaration, Kind::Do, |parser| parser.store(false, false))?;
        }
        let body = self.body(if is_function { Kind::EndFun } else { Kind::EndProc })?;
        Ok(Routine { name, parameters, result, imports, locals, body })
    }

    fn modes(&mut self, takes_flow: bool, takes_mechanism: bool) -> Modes {
        let flow = self.eat_as(|kind| flow(kind).filter(|_| takes_flow));
        let mechanism = self.eat_as(|kind| mechanism(kind).filter(|_| takes_mechanism));
        let change = self.eat_as(change);
        Modes {
            flow: flow.map(|(flow, _)| flow),
            mechanism: mechanism.map(|(mechanism, _)| mechanism),
            change: change.map(|(change, _)| change),
        }
    }

    fn store(&mut self, takes_flow: bool, takes_mechanism: bool) -> Parsed<Store> {
        let start = self.token().span;
        let (modes, name) = (self.modes(takes_flow, takes_mechanism), self.expect(Kind::Name)?);
        self.expect(Kind::Colon)?;
        Ok(Store { modes, name, ty: self.ty()?, span: self.since(start) })
    }

    fn import(&mut self) -> Parsed<Import> {
        let start = self.token().span;
        Ok(Import { modes: self.modes(true, false), name: self.expect(Kind::Name)?, span: self.since(start) })
    }

    fn ty(&mut self) -> Parsed<Type> {
        let ty = self.eat_as(|kind| match kind {
            Kind::Bool => Some(Type::Bool),
            Kind::Int32 => Some(Type::Int32),
            Kind::Nat32 => Some(Type::Nat32),
            Kind::Int64 => Some(Type::Int64),
            _ => None,
        });
        ty.map(|(ty, _)| ty).ok_or_else(|| self.unexpected("`bool`, `int32`, `nat32` or `int64`"))
    }

    /// Items with `;` between them and none after the last. `closer` is what should follow them.
    fn separated<T>(
        &mut self,
        role: Role,
        closer: Kind,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        loop {
            items.push(self.phrase(role, |parser| {
                let item = item(parser)?;
                if parser.eat(Kind::Semicolon).is_none() && !ends_list(parser.kind()) {
                    return Err(parser.unexpected(&format!("`;` or {}", closer.description())));
                }
                Ok(item)
            })?);
            if self.previous().kind != Kind::Semicolon {
                return Ok(items);
            }
        }
    }

    fn body(&mut self, closer: Kind) -> Parsed<Block> {
        self.expect(Kind::Do)?;
        self.opened(closer, |parser| parser.block(closer))
    }

    /// Commands up to and with `closer`.
    fn block(&mut self, closer: Kind) -> Parsed<Block> {
        Ok(Block { commands: self.separated(Role::Statement, closer, Self::command)?, end: self.expect(closer)? })
    }

    fn command(&mut self) -> Parsed<Command> {
        let keyword = self.kind();
        if !matches!(keyword, Kind::Skip | Kind::DebugIn | Kind::DebugOut | Kind::If | Kind::While | Kind::Call) {
            return self.assignment();
        }
        let at = self.bump();
        let kind = match keyword {
            Kind::DebugIn => CommandKind::DebugIn(self.expr()?),
            Kind::DebugOut => CommandKind::DebugOut(self.expr()?),
            Kind::If => self.opened(Kind::EndIf, |parser| parser.nested(Self::conditional))?,
            Kind::While => self.opened(Kind::EndWhile, Self::while_loop)?,
            Kind::Call => {
                let call = self.call()?;
                let names = self.eat(Kind::Init).map(|_| self.list(Kind::Comma, |parser| parser.expect(Kind::Name)));
                CommandKind::Call { call, initialised: names.transpose()?.unwrap_or_default() }
            }
            _ => CommandKind::Skip,
        };
        Ok(Command { at, kind })
    }

    fn conditional(&mut self) -> Parsed<CommandKind> {
        let condition = self.expr()?;
        self.expect(Kind::Then)?;
        let commands = self.separated(Role::Statement, Kind::EndIf, Self::command)?;
        let (end, otherwise) = match self.eat(Kind::Else) {
            Some(end) => (end, Some(self.block(Kind::EndIf)?)),
            None => (self.expect(Kind::EndIf)?, None),
        };
        Ok(CommandKind::If { condition, then: Block { commands, end }, otherwise })
    }

    fn while_loop(&mut self) -> Parsed<CommandKind> {
        let condition = self.expr()?;
        self.expect(Kind::Do)?;
        Ok(CommandKind::While { condition, body: self.nested(|parser| parser.block(Kind::EndWhile))? })
    }

    fn assignment(&mut self) -> Parsed<Command> {
        if !starts_factor(self.kind()) {
            let error = self.expected("a command");
            let is_empty = ends_list(self.kind()) && self.previous().kind != Kind::Semicolon;
            return Err(self.fail(if is_empty {
                error.help("a block is never empty; `skip` does nothing")
            } else {
                error
            }));
        }
        let target = self.expr()?;
        let at = self.expect(Kind::Assign)?;
        Ok(Command { at, kind: CommandKind::Assign { target, value: self.expr()? } })
    }

    fn call(&mut self) -> Parsed<Call> {
        let name = self.expect(Kind::Name)?;
        Ok(Call { name, arguments: self.nested(|parser| parser.bracketed(PARENTHESISED, Self::expr))? })
    }

    fn expr(&mut self) -> Parsed<Expr> {
        self.chain(0)
    }

    /// Factors joined by operators that bind at least as tightly as `loosest`.
    fn chain(&mut self, loosest: u8) -> Parsed<Expr> {
        let first = self.factor()?;
        let links = self.links(loosest, operator, Self::right_operand)?;
        if links.is_empty() {
            return Ok(first);
        }
        Ok(Expr { span: self.since(first.span), kind: ExprKind::Chain(Box::new(first), links) })
    }

    fn right_operand(&mut self, loosest: u8) -> Parsed<Expr> {
        let compares = |kind| matches!(operator(kind), Some((Operator::Compare(_), _)));
        let (is_compared, operand) = (compares(self.previous().kind), self.chain(loosest)?);
        if is_compared && compares(self.kind()) {
            let error = Diagnostic::error(self.token().span, "comparisons cannot be chained");
            return Err(self.fail(error.help("join two comparisons with `&&`")));
        }
        Ok(operand)
    }

    fn factor(&mut self) -> Parsed<Expr> {
        let Token { kind: first, span: start } = self.token();
        let kind = match first {
            Kind::Number => ExprKind::Number(scan::value(self.context.text(start)).unwrap_or_default()),
            Kind::True | Kind::False => ExprKind::Boolean(first == Kind::True),
            Kind::Name if self.kind_ahead(1) == Kind::Open => {
                let call = self.call()?;
                return Ok(Expr { span: self.since(start), kind: ExprKind::Call(call) });
            }
            Kind::Name if self.kind_ahead(1) == Kind::Init => ExprKind::Store { name: self.bump(), init: true },
            Kind::Name => ExprKind::Store { name: start, init: false },
            Kind::Open => {
                self.bump();
                let inner = self.nested(Self::expr)?;
                return Ok(Expr { span: start.to(self.expect(Kind::Close)?), kind: inner.kind });
            }
            Kind::Not | Kind::Plus | Kind::Minus | Kind::OpenSquare => return self.prefixed(),
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(Expr { span: start.to(self.bump()), kind })
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let (first, start) = (self.kind(), self.bump());
        let prefix = match first {
            Kind::Not => Prefix::Not,
            Kind::Plus => Prefix::Plus,
            Kind::Minus => Prefix::Minus,
            _ => Prefix::Cast(self.ty().and_then(|ty| self.expect(Kind::CloseSquare).map(|_| ty))?),
        };
        let (at, operand) = (self.since(start), self.nested(Self::factor)?);
        let kind = match (prefix, &operand.kind) {
            (Prefix::Plus, &ExprKind::Number(value)) => ExprKind::Number(value),
            (Prefix::Minus, &ExprKind::Number(value)) => ExprKind::Number(-value),
            _ => ExprKind::Prefix(prefix, at, Box::new(operand)),
        };
        Ok(Expr { span: self.since(start), kind })
    }
}

fn starts_factor(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, Name | Number | True | False | Open | Not | Plus | Minus | OpenSquare)
}

fn ends_list(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, Do | Else | EndIf | EndWhile | EndProc | EndFun | EndProgram | EndOfFile)
}

fn flow(kind: Kind) -> Option<Flow> {
    match kind {
        Kind::In => Some(Flow::In),
        Kind::Out => Some(Flow::Out),
        Kind::InOut => Some(Flow::InOut),
        _ => None,
    }
}

fn mechanism(kind: Kind) -> Option<Mechanism> {
    match kind {
        Kind::Copy => Some(Mechanism::Copy),
        Kind::Ref => Some(Mechanism::Ref),
        _ => None,
    }
}

fn change(kind: Kind) -> Option<Change> {
    match kind {
        Kind::Const => Some(Change::Const),
        Kind::Var => Some(Change::Var),
        _ => None,
    }
}

/// A binary operator, and how tightly it binds.
fn operator(kind: Kind) -> Option<(Operator, u8)> {
    use Operator::{And, Arithmetic, Compare, Or};
    Some(match kind {
        Kind::AndThen | Kind::And => (And { strict: kind == Kind::And }, 0),
        Kind::OrElse | Kind::Or => (Or { strict: kind == Kind::Or }, 0),
        Kind::Equal => (Compare(Relation::Eq), 1),
        Kind::NotEqual => (Compare(Relation::Ne), 1),
        Kind::Less => (Compare(Relation::Lt), 1),
        Kind::LessEqual => (Compare(Relation::Le), 1),
        Kind::Greater => (Compare(Relation::Gt), 1),
        Kind::GreaterEqual => (Compare(Relation::Ge), 1),
        Kind::Plus => (Arithmetic(IntegerOp::Add), 2),
        Kind::Minus => (Arithmetic(IntegerOp::Sub), 2),
        Kind::Star => (Arithmetic(IntegerOp::Mul), 3),
        Kind::DivE => (Arithmetic(IntegerOp::DivEuclid), 3),
        Kind::ModE => (Arithmetic(IntegerOp::ModEuclid), 3),
        Kind::DivF => (Arithmetic(IntegerOp::DivFloor), 3),
        Kind::ModF => (Arithmetic(IntegerOp::ModFloor), 3),
        Kind::DivT => (Arithmetic(IntegerOp::Div), 3),
        Kind::ModT => (Arithmetic(IntegerOp::Mod), 3),
        _ => return None,
    })
}
