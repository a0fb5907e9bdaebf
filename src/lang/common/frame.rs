//! The temporaries of one procedure, and the calling convention of languages that have functions.
//!
//! lvm pops the first argument first, so formals are declared in reverse to evaluate arguments from
//! left to right. A function's result goes through one more formal, by reference, before all others.

use super::Program;
use super::tree::Node;
use crate::lvm::limits::FORMALS;
use crate::lvm::{Mode, Op, SymbolId};
use crate::source::Span;

/// Parameters of one routine, which leaves a formal for the result.
pub const PARAMETER_LIMIT: usize = FORMALS - 1;

/// A declared procedure whose formals are all integers.
#[derive(Clone)]
pub struct Signature {
    pub procedure: SymbolId,
    pub result: Option<SymbolId>,
    /// In the order of the text.
    pub parameters: Vec<SymbolId>,
}

impl Signature {
    pub fn declare(
        program: &mut Program,
        name: &str,
        line: u32,
        parameters: &[(&str, Mode)],
        has_result: bool,
    ) -> Self {
        let procedure = program.procedure(name, line);
        let mut formal = |(name, mode)| program.formal(procedure, name, line, SymbolId::INTEGER, mode);
        let result = has_result.then(|| formal(("$RESULT", Mode::Var)));
        let mut parameters: Vec<_> = parameters.iter().rev().copied().map(formal).collect();
        parameters.reverse();
        Self { procedure, result, parameters }
    }
}

/// Hands out integer temporaries like a stack, so that frames stay small.
pub struct Frame {
    pub owner: SymbolId,
    temporaries: Vec<SymbolId>,
    /// Set this back to give back all that were taken since.
    pub in_use: usize,
    /// Receives every call's result. One is enough, since it is read as soon as the call returns.
    result: Option<SymbolId>,
}

impl Frame {
    pub fn new(owner: SymbolId) -> Self {
        Self { owner, temporaries: Vec::new(), in_use: 0, result: None }
    }

    pub fn temporary(&mut self, program: &mut Program) -> SymbolId {
        if self.in_use == self.temporaries.len() {
            self.temporaries.push(program.variable(self.owner, &format!("$T{}", self.in_use), 0, SymbolId::INTEGER));
        }
        self.in_use += 1;
        self.temporaries[self.in_use - 1]
    }

    /// Calls a function and drops its result, or calls a procedure.
    pub fn call(&mut self, program: &mut Program, callee: &Signature, at: Span, mut arguments: Vec<Node>) -> Node {
        if callee.result.is_some() {
            arguments.push(Node::address(self.result(program), at));
        }
        Node::op(Op::Call(callee.procedure), at, arguments)
    }

    /// Calls a function for its result.
    pub fn value_of_call(&mut self, program: &mut Program, callee: &Signature, at: Span, arguments: Vec<Node>) -> Node {
        Node::sequence([self.call(program, callee, at, arguments), Node::get(self.result(program), at)])
    }

    fn result(&mut self, program: &mut Program) -> SymbolId {
        *self.result.get_or_insert_with(|| program.variable(self.owner, "$RETURNED", 0, SymbolId::INTEGER))
    }
}
