//! Statements.

use super::fold::{Folded, Value};
use super::names::Meaning;
use super::{Checked, Checker, Formal, Type, scalar};
use crate::lang::common::tree::Node;
use crate::lang::common::{Reported, counted};
use crate::lang::luca::syntax::{Block, Designator, Expr, ExprKind, Range, Statement, StatementKind};
use crate::lvm::{IntegerOp, Mode, Op, Relation, Scalar, SymbolId};
use crate::source::{Diagnostic, Span};

impl Checker<'_, '_, '_> {
    pub(super) fn block(&mut self, block: &Block) -> Node {
        block.statements.iter().filter_map(|statement| self.statement(statement).ok()).collect()
    }

    fn statement(&mut self, statement: &Statement) -> Checked<Node> {
        let at = statement.at;
        Ok(match &statement.kind {
            StatementKind::Assign { target, value } => self.assignment(target, at, value)?,
            StatementKind::Call { arguments } => self.call(at, arguments)?,
            StatementKind::Write(value) => self.write(at, value)?,
            StatementKind::WriteLine => Node::op(Op::WriteLine, at, []),
            StatementKind::Read(target) => {
                let (ty, address) = self.designator(target)?;
                let scalar = self.textual(ty, target.span, "`READ` takes an integer, real or character variable")?;
                address.then(Op::Read(scalar), at)
            }
            StatementKind::Collect => Node::op(Op::Collect, at, []),
            StatementKind::Exit => match self.exits.last() {
                Some(end) => Node::goto(*end, at),
                None => {
                    let error = Diagnostic::error(at, "`EXIT` outside a `LOOP`");
                    return self.fail(error.note("it does not leave a `WHILE`, `REPEAT` or `FOR` on its own"));
                }
            },
            StatementKind::If { condition, then, otherwise } => {
                let (condition, folded) = self.condition(condition);
                let then = self.guarded(folded, false, |checker| checker.block(then));
                match otherwise {
                    Some(otherwise) => {
                        let code = self.guarded(folded, true, |checker| checker.block(otherwise));
                        Node::if_else(condition, then, code, otherwise.end)
                    }
                    None => Node::when(condition, then),
                }
            }
            StatementKind::While { condition, body } => {
                let (condition, folded) = self.condition(condition);
                Node::while_loop(condition, self.guarded(folded, false, |checker| checker.block(body)), body.end)
            }
            StatementKind::Repeat { body, until } => Node::repeat(self.block(body), self.condition(until).0),
            StatementKind::Loop(body) => {
                let end = self.program.label();
                self.exits.push(end);
                let code = self.block(body);
                self.exits.pop();
                Node::sequence([Node::forever(code, body.end), Node::label(end)])
            }
            StatementKind::For { range, body } => {
                let counting = self.counting(range, at, body);
                let code = self.block(body);
                let Counting { start, goes_on, step } = counting?;
                Node::sequence([start, Node::while_loop(goes_on, Node::sequence([code, step]), body.end)])
            }
        })
    }

    fn condition(&mut self, condition: &Expr) -> (Node, Folded) {
        match self.expr_of(condition, Ok(SymbolId::BOOLEAN)) {
            Ok(operand) => (operand.code, operand.folded),
            Err(Reported) => (Node::nothing(), Folded::Varies(condition.span)),
        }
    }

    fn assignment(&mut self, target: &Designator, at: Span, value: &Expr) -> Checked<Node> {
        let place = self.designator(target).and_then(|(ty, address)| {
            if self.is_aggregate(ty) {
                let message =
                    format!("type mismatch: only scalars and pointers can be assigned, not {}", self.quoted(ty));
                return self.fail(Diagnostic::error(target.span, message).help("assign its parts one by one"));
            }
            Ok((ty, address))
        });
        let value = self.expr_of(value, place.as_ref().map(|(ty, _)| *ty).map_err(|_| Reported))?;
        let (ty, address) = place?;
        Ok(Node::op(scalar(ty).map_or(Op::StorePointer(Some(ty)), Op::Store), at, [address, value.code]))
    }

    fn write(&mut self, at: Span, value: &Expr) -> Checked<Node> {
        let operand = self.expr(value)?;
        self.warn_of_escape(value);
        let op = match operand.ty {
            SymbolId::STRING => Op::WriteString,
            ty => {
                Op::Write(self.textual(ty, value.span, "`WRITE` takes an integer, a real, a character or a string")?)
            }
        };
        Ok(operand.code.then(op, at))
    }

    /// How a type is read and written, if it can be.
    fn textual(&mut self, ty: Type, span: Span, rule: &str) -> Checked<Scalar> {
        match scalar(ty) {
            Some(scalar) if ty != SymbolId::BOOLEAN => Ok(scalar),
            _ => self.fail(Diagnostic::error(span, format!("type mismatch: {rule}, not {}", self.quoted(ty)))),
        }
    }

    fn call(&mut self, name: Span, arguments: &[Expr]) -> Checked<Node> {
        let procedure = self.callee(name, arguments.len());
        let mut code = Vec::new();
        for (index, argument) in arguments.iter().enumerate() {
            code.extend(match procedure {
                Ok(procedure) => self.argument(argument, self.signatures[&procedure][index]),
                Err(_) => self.expr(argument).map(|operand| operand.code),
            });
        }
        code.reverse();
        Ok(Node::op(Op::Call(procedure?), name, code))
    }

    /// The procedure of this name, if it takes so many arguments.
    fn callee(&mut self, name: Span, given: usize) -> Checked<SymbolId> {
        let procedure = match self.look_up(name)? {
            Meaning::Procedure(procedure) => procedure,
            other => return self.misused(name, &other, "a procedure"),
        };
        let (text, wanted) = (self.context.text(name), self.signatures.get(&procedure).ok_or(Reported)?.len());
        if wanted != given {
            let error = Diagnostic::error(name, format!("`{text}` takes {}, not {given}", counted(wanted, "argument")));
            return self.fail(error.related(self.globals.declaration_of(text).unwrap_or(name), "declared here"));
        }
        Ok(procedure)
    }

    fn argument(&mut self, argument: &Expr, formal: Formal) -> Checked<Node> {
        let message = match (formal.mode, &argument.kind) {
            (Mode::Val, _) => {
                let (operand, wanted) = (self.expr(argument)?, formal.ty?);
                if self.agree(wanted, operand.ty) {
                    return Ok(operand.code);
                }
                return self.fail(self.mismatch(argument, wanted, operand.ty).related(formal.name, "for this formal"));
            }
            (Mode::Var, ExprKind::Designator(designator)) => {
                let ((ty, address), wanted) = (self.designator(designator)?, formal.ty?);
                if ty == wanted {
                    return Ok(address);
                }
                format!("type mismatch: expected {}, found {}", self.quoted(wanted), self.quoted(ty))
            }
            (Mode::Var, _) => {
                self.expr(argument).ok();
                "a `VAR` argument must be a variable, element, field or pointer target".to_owned()
            }
        };
        self.fail(Diagnostic::error(argument.span, message).related(formal.name, "for this `VAR` formal"))
    }

    fn counting(&mut self, range: &Range, at: Span, body: &Block) -> Checked<Counting> {
        let end = body.end;
        let name = range.counter.name;
        let counter = self.variable(name).and_then(|(counter, ty)| match ty {
            SymbolId::INTEGER => Ok(counter),
            _ => {
                let message =
                    format!("type mismatch: `FOR` counts with an `INTEGER` variable, not {}", self.quoted(ty));
                self.fail(Diagnostic::error(name, message))
            }
        });
        let [from, to] = [&range.from, &range.to].map(|bound| self.expr_of(bound, Ok(SymbolId::INTEGER)));
        let step = range.step.as_ref().map_or(Ok(1), |step| match self.constant_integer(step)? {
            0 => self.fail(Diagnostic::error(step.span, "a `BY` step must not be 0 (zero)")),
            step => Ok(step),
        });
        let (counter, from, to, step) = (counter?, from?, to?, step?);
        self.warn_of_range(range, [from.folded, to.folded], step, body);

        let mut start = vec![Node::set(counter, at, from.code)];
        let limit = match to.folded {
            Folded::Known(Value::Integer(limit)) => Node::integer(limit, at),
            _ => {
                let number = self.program.symbols.all().len() - SymbolId::MAIN.0 as usize;
                let limit = self.new_variable(&format!("$TO{number}"), at, SymbolId::INTEGER);
                start.insert(0, Node::set(limit, at, to.code));
                Node::get(limit, at)
            }
        };
        let next = Node::get(counter, at).arithmetic(IntegerOp::Add, end, Node::integer(step, end));
        Ok(Counting {
            start: Node::sequence(start),
            goes_on: Node::get(counter, at).compare(if step > 0 { Relation::Le } else { Relation::Ge }, at, limit),
            step: Node::op(Op::Store(Scalar::Integer), end, [Node::address(counter, at), next]),
        })
    }
}

/// The code that a `FOR` puts around its body.
struct Counting {
    start: Node,
    goes_on: Node,
    step: Node,
}
