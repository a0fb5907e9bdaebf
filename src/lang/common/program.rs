//! A lowered program under construction: its symbols, and a tree for each procedure.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::tree::{Label, Node};
use crate::lvm::{Mode, Op, SourceNames, StringId, Strings, SymbolId, SymbolKind, Symbols};
use crate::source::Span;

pub struct Program {
    pub symbols: Symbols,
    pub(super) strings: Strings,
    pub source_names: SourceNames,
    string_ids: FxHashMap<String, StringId>,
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
        Self {
            symbols,
            strings: Strings::default(),
            source_names: SourceNames::default(),
            string_ids: FxHashMap::default(),
            preamble: Vec::new(),
            bodies: Vec::new(),
            labels: 0,
        }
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

    pub fn string(&mut self, text: &str) -> StringId {
        *self.string_ids.entry(text.to_owned()).or_insert_with(|| self.strings.add(text.as_bytes()))
    }

    pub fn write(&mut self, text: &str, at: Span) -> Node {
        Node::op(Op::PushString(self.string(text)), at, []).then(Op::WriteString, at)
    }

    /// Ends the run with this message.
    pub fn fail(&mut self, message: &str, at: Span) -> Node {
        Node::op(Op::Fail(self.string(message)), at, [])
    }

    /// The value, if it is in the range. Otherwise the run ends with the message.
    pub fn check(&mut self, value: Node, range: RangeInclusive<i64>, message: &str, at: Span) -> Node {
        value.then(Op::Check { low: *range.start(), high: *range.end(), message: self.string(message) }, at)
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
