//! Lowers a checked program. Every value is an lvm integer; pointers and arrays are addresses in
//! the two [memories](memory), and [`layout`] keeps out of them whatever needs no address.

mod calls;
mod expr;
mod layout;
mod memory;
mod names;
mod place;
mod statement;
mod storage;

use layout::Layout;
use memory::Registers;
use place::Home;

use super::typed::{Function, FunctionId, Shape, StatementKind, Unit, VariableId};
use crate::lang::common::tree::{Label, NOWHERE, Node};
use crate::lang::common::{Frame, Program, Signature};
use crate::lvm::{Mode, Op, Relation, StringId, SymbolId};
use crate::source::Span;

pub fn unit(unit: &Unit) -> Program {
    let (layout, used) = (Layout::of(unit), calls::used_functions(unit));
    let mut program = Program::new();
    if unit.cores > 1 {
        program.preamble.push(Op::Cores { count: unit.cores, shared_words: layout.shared_words as u32 });
    }
    let signature = |(function, is_used): (&Function, &bool)| is_used.then(|| declare(&mut program, unit, function));
    let signatures = unit.functions.iter().zip(&used).map(signature).collect();
    let writes_in_pieces =
        |(function, is_used): (&Function, &bool)| *is_used && function.heading.is_none() && function.has_lock;
    let mut lowerer = Lowerer {
        unit,
        locks_output: unit.cores > 1 && unit.functions.iter().zip(&used).any(writes_in_pieces),
        layout,
        program,
        signatures,
        homes: vec![None; unit.variables.len()],
        registers: Registers::default(),
        prologue: Vec::new(),
        body: Body::new(SymbolId::MAIN),
    };
    lowerer.all_functions(&used);
    lowerer.program.source_names = lowerer.source_names();
    lowerer.program
}

struct Lowerer<'u> {
    unit: &'u Unit,
    layout: Layout,
    program: Program,
    /// By function. The library's unused ones have none.
    signatures: Vec<Option<Signature>>,
    /// By variable, from its first mention on.
    homes: Vec<Option<Home>>,
    registers: Registers,
    /// Whether a library call writes in several pieces, between which no other core may write.
    locks_output: bool,
    /// What each core does before anything else.
    prologue: Vec<Node>,
    body: Body,
}

/// The state of the function being lowered.
struct Body {
    frame: Frame,
    in_library: bool,
    result: Option<SymbolId>,
    exit: Option<Label>,
    /// The locks held at the current point, outermost first.
    locks: Vec<StringId>,
    /// Holds the end of the storage that is kept until the function returns, if it may keep any.
    floor: Option<SymbolId>,
    /// Whether the current block, or the function at all, takes private storage.
    block_takes: bool,
    function_takes: bool,
}

impl Body {
    fn new(owner: SymbolId) -> Self {
        Self {
            frame: Frame::new(owner),
            in_library: false,
            result: None,
            exit: None,
            locks: Vec::new(),
            floor: None,
            block_takes: false,
            function_takes: false,
        }
    }
}

fn declare(program: &mut Program, unit: &Unit, function: &Function) -> Signature {
    let parameters: Vec<_> =
        function.parameters.iter().map(|&id| (unit.variables[id].name.as_str(), Mode::Val)).collect();
    Signature::declare(program, &function.name, function.line, &parameters, function.result.is_some())
}

impl Lowerer<'_> {
    fn all_functions(&mut self, used: &[bool]) {
        let startup = self.startup();
        (0..used.len()).filter(|&id| used[id]).for_each(|id| self.function(id));
        let code = self.prologue.drain(..).chain([startup]).collect();
        self.program.define(SymbolId::MAIN, code, Some(self.unit.header));
    }

    /// Core 0 runs every initialiser, then the others run the private ones, and then all call `main`.
    fn startup(&mut self) -> Node {
        let (unit, at) = (self.unit, self.unit.header);
        let core_is = |relation| Node::op(Op::Core, at, []).is(relation, 0);
        let barrier = || Node::op(Op::Barrier, at, []);
        let mut code = Vec::new();
        for statement in &unit.startup {
            let is_shared = matches!(statement.kind, StatementKind::Declare(id, _) if unit.variables[id].is_shared);
            let initialiser = self.statement(statement);
            code.push(if is_shared && unit.cores > 1 {
                Node::when(core_is(Relation::Eq), initialiser)
            } else {
                initialiser
            });
        }
        if unit.cores > 1 {
            code.insert(0, Node::when(core_is(Relation::Ne), barrier()));
            code.extend([Node::when(core_is(Relation::Eq), barrier()), barrier()]);
        }
        let main = self.signature(unit.main);
        code.push(self.body.frame.call(&mut self.program, &main, NOWHERE, Vec::new()));
        Node::sequence(code)
    }

    fn signature(&self, function: FunctionId) -> Signature {
        self.signatures[function].clone().expect("a function that is called is used")
    }

    fn function(&mut self, id: FunctionId) {
        let (function, signature, exit) = (&self.unit.functions[id], self.signature(id), self.program.label());
        let at = function.heading.unwrap_or_default();
        self.body = Body {
            in_library: function.heading.is_none(),
            result: signature.result,
            exit: Some(exit),
            floor: function
                .keeps_storage
                .then(|| self.program.variable(signature.procedure, "$FLOOR", 0, SymbolId::INTEGER)),
            ..Body::new(signature.procedure)
        };
        let parameters = function.parameters.iter().zip(&signature.parameters);
        let mut code: Vec<_> =
            parameters.clone().map(|(&variable, &formal)| self.parameter(variable, formal, at)).collect();
        if function.has_loop {
            // Wrapping changes no parameter, but tells the optimiser that counting up to one cannot overflow.
            let is_plain = |&(&id, _): &(&VariableId, _)| {
                self.unit.variables[id].shape == Shape::Plain && !self.unit.variables[id].is_addressed
            };
            let wrap = |(_, &formal)| Node::set(formal, at, Node::get(formal, at).then(Op::Wrap, at));
            code.extend(parameters.filter(is_plain).map(wrap));
        }
        code.push(self.statements(&function.body));
        if function.result.is_some() {
            code.push(self.program.fail(&format!("function ended without return: `{}`", function.name), at));
        }
        code.push(Node::label(exit));

        let mut code = Node::sequence(code);
        // The caller inherits the storage of a function that returns a pointer or an array.
        if self.body.function_takes && function.result.is_none_or(|shape| shape == Shape::Plain) {
            self.body.floor = None;
            let mark = self.new_mark();
            code = Node::sequence([self.mark(mark, at), code, self.release(mark, at)]);
        }
        self.program.define(signature.procedure, code, function.heading);
    }

    /// Lowers something, and then gives back the temporaries that it took.
    fn with_temporaries<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let in_use = self.body.frame.in_use;
        let result = lower(self);
        self.body.frame.in_use = in_use;
        result
    }

    /// Computes a value into a temporary, which stays taken. The code is added to `code`.
    fn hold(&mut self, value: Node, at: Span, code: &mut Vec<Node>) -> SymbolId {
        let temporary = self.body.frame.temporary(&mut self.program);
        code.push(Node::set(temporary, at, value));
        temporary
    }
}
