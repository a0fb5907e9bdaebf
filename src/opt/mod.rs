//! The optimiser: from the verifier's IR to what the code generator takes.
//!
//! Cranelift selects instructions and allocates registers. All else happens here, where the whole
//! program is in view. `pipeline.rs` lists the passes in order.

#![forbid(unsafe_code)]

mod analysis;
mod check;
mod edit;
mod entries;
mod passes;
mod pipeline;
mod prepare;
mod ssa;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::sync::Arc;

pub use analysis::Passing;
use analysis::{Interval, Summaries};
pub use entries::FrameInput;
pub use passes::Layout;
use pipeline::Context;

use crate::ir::{BlockId, FrameLayout, Function, Op, ProcedureId, Program, Table, Type};

pub struct Optimiser {
    program: Arc<Program>,
    /// Whether every collection must find alive exactly what it would in the interpreter.
    exact_heap: bool,
    /// Each procedure in SSA form, then with its final way of passing parameters, then with its tail call
    /// as a loop if it has one.
    in_ssa: Table<ProcedureId, OnceCell<Function>>,
    bodies: Table<ProcedureId, OnceCell<Function>>,
    looped: Table<ProcedureId, OnceCell<Option<Function>>>,
    summaries: OnceCell<Summaries>,
}

/// A function that is ready for code generation.
pub struct Optimised {
    pub function: Function,
    /// If it takes over an interpreted frame: where each parameter is. It gets only the frame's address.
    pub inputs: Option<Vec<FrameInput>>,
    pub layout: Table<BlockId, Layout>,
    /// The passes that changed something.
    pub passes: Vec<&'static str>,
    pub checks_removed: usize,
}

/// The types of a procedure's parameters as declared, and how compiled code passes them.
pub type Convention = Vec<(Type, Passing)>;

impl Optimiser {
    pub fn new(program: Arc<Program>, exact_heap: bool) -> Self {
        let empty = || program.procedures.beside(OnceCell::new());
        Self {
            in_ssa: empty(),
            bodies: empty(),
            looped: program.procedures.beside(OnceCell::new()),
            summaries: OnceCell::new(),
            exact_heap,
            program,
        }
    }

    pub fn procedure(&self, id: ProcedureId) -> Optimised {
        let mut context = self.context(id);
        let passes_by_value =
            |id: ProcedureId| self.summaries()[id].passing.iter().any(|&it| it != Passing::AsDeclared);
        if passes_by_value(id) || self.body(id).callees().any(passes_by_value) {
            context.fired.push("pass by value");
        }
        if !self.looped(id).inlined.is_empty() {
            context.fired.push("tail call");
        }
        context.optimise(self.looped(id).clone(), None)
    }

    /// The rest of a procedure, from the head of a loop that the interpreter is in, if that is possible.
    /// If it is the only activation there will ever be, `variables` has their present values.
    pub fn continuation(&self, id: ProcedureId, head: BlockId, variables: Option<&[u64]>) -> Option<Optimised> {
        let procedure = self.program.function(id);
        let entries::Continuation { mut function, inputs, regs } = entries::continuation(procedure, head)?;
        let mut context = self.context(id);
        let ranges = prepare::ranges_at(procedure, head);
        context.parameter_ranges = regs.iter().map(|reg| reg.map_or(Interval::ALL, |reg| ranges[reg])).collect();
        prepare::fix_unchanging(&mut function, variables.unwrap_or_default());
        prepare::to_ssa(&mut function, self.exact_heap);
        context.run(&mut function, "pass by value", |function, context| {
            passes::pass_by_value(function, context.summaries())
        });
        context.run(&mut function, "promote slots", passes::promote_slots);
        Some(context.optimise(function, Some(inputs)))
    }

    /// A function that calls a compiled procedure with the arguments in an interpreted frame.
    pub fn entry(&self, id: ProcedureId) -> Optimised {
        let types: Vec<Type> = self.convention(id).iter().map(|&(ty, _)| ty).collect();
        let mut function = entries::forwarding(&types, |arguments| Op::Call(id, arguments));
        passes::pass_by_value(&mut function, self.summaries());
        let inputs = (0..types.len() as u32).map(|number| FrameInput::Word(FrameLayout::word(number))).collect();
        self.context(id).finish(function, Some(inputs))
    }

    /// A function that compiled code can call in place of any procedure of this convention, and that
    /// has the interpreter run it.
    pub fn exit(&self, convention: &Convention) -> Optimised {
        let (types, passing): (Vec<Type>, Vec<Passing>) = convention.iter().copied().unzip();
        let mut function = entries::forwarding(&types, Op::Interpret);
        passes::receive_by_value(&mut function, &self.program, &passing);
        self.context(self.program.main).finish(function, None)
    }

    pub fn convention(&self, id: ProcedureId) -> Convention {
        let function = self.program.function(id);
        // A procedure that can never be called has no summary.
        let passing = self.summaries()[id].passing.iter().copied().chain(std::iter::repeat(Passing::AsDeclared));
        function.params().iter().map(|&reg| function.regs[reg]).zip(passing).collect()
    }

    /// Whether objects can move during an instruction.
    pub fn collects(&self, op: &Op) -> bool {
        self.summaries().collects(op)
    }

    fn summaries(&self) -> &Summaries {
        self.summaries.get_or_init(|| Summaries::of(&self.program, |id| self.in_ssa(id), !self.exact_heap))
    }

    fn in_ssa(&self, id: ProcedureId) -> &Function {
        self.in_ssa[id].get_or_init(|| {
            let mut function = self.program.function(id).clone();
            prepare::separate_loops(&mut function);
            prepare::make_zeros_explicit(&mut function);
            prepare::to_ssa(&mut function, self.exact_heap);
            function
        })
    }

    fn body(&self, id: ProcedureId) -> &Function {
        self.bodies[id].get_or_init(|| {
            let (mut function, mut context) = (self.in_ssa(id).clone(), self.context(id));
            context.run(&mut function, "pass by value", |function, context| {
                passes::pass_by_value(function, context.summaries())
                    | passes::receive_by_value(function, &self.program, &context.summaries()[id].passing)
            });
            context.run(&mut function, "promote slots", passes::promote_slots);
            context.run(&mut function, "pass by value", passes::stop_passing_unused);
            function
        })
    }

    fn looped(&self, id: ProcedureId) -> &Function {
        let make = || {
            let mut function = self.body(id).callees().any(|callee| callee == id).then(|| self.body(id).clone())?;
            let pass = |function: &mut Function, _: &Context| !self.exact_heap && passes::loop_tail_call(function, id);
            self.context(id).run(&mut function, "tail call", pass).then_some(function)
        };
        self.looped[id].get_or_init(make).as_ref().unwrap_or_else(|| self.body(id))
    }

    fn context(&self, procedure: ProcedureId) -> Context<'_> {
        Context { optimiser: self, procedure, parameter_ranges: Vec::new(), fired: Vec::new(), checks_removed: 0 }
    }
}
