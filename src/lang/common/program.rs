//! A lowered program under construction: its symbols, and a tree for each procedure.

use super::tree::{Label, Node};
use crate::lvm::{Mode, Op, Strings, SymbolId, SymbolKind, Symbols};
use crate::source::Span;

pub struct Program {
    pub symbols: Symbols,
    pub strings: Strings,
    /// Instructions that stand between `info` and the first procedure.
    pub preamble: Vec<Op>,
    pub(super) bodies: Vec<Body>,
    pub(super) labels: usize,
}

pub(super) struct Body {
    pub procedure: SymbolId,
    /// Where the procedure ends. Without a place, all its errors are blamed on its caller.
    pub end: Option<Span>,
    pub code: Node,
}

impl Program {
    pub fn new() -> Self {
        let symbols = Symbols::predeclared();
        Self { symbols, strings: Strings::default(), preamble: Vec::new(), bodies: Vec::new(), labels: 0 }
    }

    pub fn procedure(&mut self, name: &str, line: u32) -> SymbolId {
        self.symbols.declare(name, line, 0, SymbolKind::Procedure { formals: Vec::new(), locals: Vec::new() })
    }

    /// Declares a symbol inside `owner`, or a global one if that is the main procedure.
    pub fn declare(&mut self, owner: SymbolId, name: &str, line: u32, kind: SymbolKind) -> SymbolId {
        self.symbols.declare(name, line, u32::from(owner != SymbolId::MAIN), kind)
    }

    pub fn variable(&mut self, owner: SymbolId, name: &str, line: u32, ty: SymbolId) -> SymbolId {
        let variable = self.declare(owner, name, line, SymbolKind::Variable { ty });
        self.members(owner).1.push(variable);
        variable
    }

    /// Adds the next formal. The first one's argument is pushed last.
    pub fn formal(&mut self, owner: SymbolId, name: &str, line: u32, ty: SymbolId, mode: Mode) -> SymbolId {
        let number = self.members(owner).0.len() as u32 + 1;
        let formal =
            self.declare(owner, name, line, SymbolKind::Formal { ty, copy: SymbolId::NO_SYMBOL, number, mode });
        self.members(owner).0.push(formal);
        formal
    }

    /// A new label, to be placed once with [`Node::label`].
    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    /// Gives a procedure its code. If `end` is `None`, its errors are blamed on its callers.
    pub fn define(&mut self, procedure: SymbolId, code: Node, end: Option<Span>) {
        self.bodies.push(Body { procedure, end, code });
    }

    /// The formals and the locals.
    fn members(&mut self, procedure: SymbolId) -> (&mut Vec<SymbolId>, &mut Vec<SymbolId>) {
        match &mut self.symbols[procedure].kind {
            SymbolKind::Procedure { formals, locals } => (formals, locals),
            _ => unreachable!("only procedures own variables"),
        }
    }
}
