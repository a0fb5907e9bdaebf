//! Commands.

use super::stores::{Store, Use};
use super::{Checked, Checker, class};
use crate::lang::common::tree::Node;
use crate::lang::iml::syntax::{Block, Command, CommandKind, Expr, ExprKind, Type};
use crate::lvm::{Op, Scalar};
use crate::source::{Diagnostic, Span};

impl Checker<'_, '_> {
    pub(super) fn block(&mut self, block: &Block) -> Node {
        block.commands.iter().filter_map(|command| self.command(command).ok()).collect()
    }

    fn command(&mut self, command: &Command) -> Checked<Node> {
        let at = command.at;
        Ok(match &command.kind {
            CommandKind::Skip => Node::nothing(),
            CommandKind::Assign { target, value } => {
                let (operand, store) = (self.expr(value), self.target(target)?);
                Node::set(store.symbol, at, self.converted(operand?, value.span, store.ty)?)
            }
            CommandKind::DebugIn(target) => {
                let store = self.target(target)?;
                self.input(&store, at)
            }
            CommandKind::DebugOut(value) => {
                let operand = self.expr(value)?;
                let label = if let ExprKind::Store { name, .. } = value.kind { self.context.text(name) } else { "<?>" };
                self.output(label, operand.ty, operand.code, at)
            }
            CommandKind::If { condition, then, otherwise } => self.conditional(condition, then, otherwise.as_ref()),
            CommandKind::While { condition, body } => {
                let condition = self.condition(condition);
                self.stores.loops += 1;
                let code = self.block(body);
                self.stores.loops -= 1;
                Node::while_loop(condition, code, body.end)
            }
            CommandKind::Call { call, initialised } => self.procedure_call(call, initialised)?,
        })
    }

    fn condition(&mut self, condition: &Expr) -> Node {
        let checked = self.expr(condition).and_then(|operand| self.converted(operand, condition.span, Type::Bool));
        checked.unwrap_or_else(|_| Node::nothing())
    }

    fn conditional(&mut self, condition: &Expr, then: &Block, otherwise: Option<&Block>) -> Node {
        let (condition, start) = (self.condition(condition), self.stores.start_branch());
        let (then_code, one) = (self.block(then), self.stores.end_branch(start));
        let (else_code, other) = (otherwise.map(|block| self.block(block)), self.stores.end_branch(start));
        self.stores.join(one, other);
        match else_code {
            Some(else_code) => Node::if_else(condition, then_code, else_code, then.end),
            None => Node::when(condition, then_code),
        }
    }

    /// The store that `x` updates or `x init` initialises.
    fn target(&mut self, target: &Expr) -> Checked<Store> {
        let ExprKind::Store { name, init } = target.kind else {
            return self.fail(class::NOT_A_STORE, Diagnostic::error(target.span, "only a store can be given a value"));
        };
        let store = self.store_named(name)?;
        self.annotate(target.span, store.ty);
        self.allow(if init { Use::Initialise } else { Use::Update }, &store, name);
        if init {
            self.initialised(&store);
        }
        Ok(store)
    }

    /// What `debugin` does.
    pub(super) fn input(&mut self, store: &Store, at: Span) -> Node {
        let prompt = self.program.write(&format!("? {} : {} = ", self.context.text(store.name), spoken(store.ty)), at);
        let line = Node::op(Op::GetLine { boolean: store.ty == Type::Bool }, at, []);
        Node::sequence([prompt, Node::set(store.symbol, at, self.narrowed(line, store.ty, "invalid input", at))])
    }

    /// What `debugout` does. The value comes first, since computing it may write or fail.
    pub(super) fn output(&mut self, label: &str, ty: Type, value: Node, at: Span) -> Node {
        let mut write = |value: &str| self.program.write(&format!("! {label} : {} = {value}", spoken(ty)), at);
        let line = match ty {
            Type::Bool => Node::if_else(value, write("true"), write("false"), at),
            _ => Node::op(Op::Write(Scalar::Integer), at, [value, write("")]),
        };
        Node::sequence([line, Node::op(Op::WriteLine, at, [])])
    }
}

/// A type as prompts and output name it.
fn spoken(ty: Type) -> &'static str {
    match ty {
        Type::Bool => "bool",
        Type::Nat32 => "nat",
        Type::Int32 | Type::Int64 => "int",
    }
}
