//! Takes each procedure through its stages, and keeps those that other procedures need.
//!
//! ```text
//! verified ─> in SSA form ─> borrowed ─> body ─> looped ─> optimised
//!                  │            │          └───────┴── inlined into callers
//!                  └────────────┴── summarised, for the whole program
//! ```

use std::cell::OnceCell;
use std::sync::Arc;

use super::analysis::{Interval, Passing, ProgramRanges, Summaries};
use super::convention::Convention;
use super::entries::{self, FrameInput};
use super::layout::{Layout, lay_out};
use super::pipeline::{self, Effort};
use super::remarks::{Remark, remarks};
use super::runner::{Draft, History, Runner, Snapshot};
use super::saves::Saves;
use super::scope::{Bodies, Scope};
use super::{passes, prepare, ssa};
use crate::ir::{BlockId, BranchProfile, FrameLayout, Function, Op, ProcedureId, Program, Table};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Whether every collection must find alive exactly what it would in the interpreter.
    pub exact_heap: bool,
    /// The names of passes that must not run.
    pub disabled_passes: Vec<String>,
    pub profile: Option<Arc<BranchProfile>>,
    /// Whether to say why hot calls, checks and copies stay.
    pub explains: bool,
    /// How many the machine has for integers and addresses, beside those that single instructions need.
    pub registers: Option<usize>,
}

pub struct Optimiser {
    program: Arc<Program>,
    options: Options,
    stages: Table<ProcedureId, Stages>,
    /// What there is to go by until the whole program has been looked at.
    no_summaries: Summaries,
    no_ranges: ProgramRanges,
    program_ranges: OnceCell<ProgramRanges>,
    /// Before and after arguments are borrowed. Borrowing changes what they point to.
    first_summaries: OnceCell<Summaries>,
    summaries: OnceCell<Option<Summaries>>,
    history: Option<History>,
}

/// A stage that changes nothing is `None`.
#[derive(Clone, Default)]
struct Stages {
    in_ssa: OnceCell<Box<Draft>>,
    borrowed: OnceCell<Option<Box<Draft>>>,
    body: OnceCell<Box<Draft>>,
    looped: OnceCell<Option<Box<Draft>>>,
}

/// A function that is ready for code generation.
pub struct Optimised {
    pub function: Function,
    /// If it takes over an interpreted frame: where each parameter is. It gets only the frame's address.
    pub inputs: Option<Vec<FrameInput>>,
    pub layout: Table<BlockId, Layout>,
    pub saves: Saves,
    /// How many of the first slots the interpreter has too. The optimiser has added the rest.
    pub declared_slots: usize,
    /// Whether a run can have many of its frames at once.
    pub is_recursive: bool,
    /// The passes that changed something.
    pub passes: Vec<&'static str>,
    pub checks_removed: usize,
    pub remarks: Vec<Remark>,
}

impl Optimiser {
    pub fn new(program: Arc<Program>, options: Options) -> Self {
        Self {
            stages: program.procedures.beside(Stages::default()),
            program,
            options,
            no_summaries: Summaries::default(),
            no_ranges: ProgramRanges::default(),
            program_ranges: OnceCell::new(),
            first_summaries: OnceCell::new(),
            summaries: OnceCell::new(),
            history: None,
        }
    }

    /// Makes it keep each function as each pass leaves it.
    pub fn with_history(self) -> Self {
        Self { history: Some(History::default()), ..self }
    }

    /// What has been done to a procedure so far, in order.
    pub fn history_of(&self, id: ProcedureId) -> Vec<Snapshot> {
        let Some(history) = &self.history else { return Vec::new() };
        history.borrow().iter().filter(|snapshot| snapshot.procedure == id).cloned().collect()
    }

    pub fn procedure(&self, id: ProcedureId, effort: Effort) -> Optimised {
        let mut runner = self.runner(self.looped_draft(id).clone(), self.scope(id));
        pipeline::optimise(&mut runner, self.at_most(effort));
        self.finish(id, runner.finish(), self.in_ssa(id).function.slots.len(), None)
    }

    /// The rest of a procedure, from the head of a loop that the interpreter is in, if that is possible.
    /// If it is the only activation there will ever be, `variables` has their present values.
    pub fn continuation(&self, id: ProcedureId, head: BlockId, variables: Option<&[u64]>) -> Option<Optimised> {
        let procedure = self.program.function(id);
        let entries::Continuation { mut function, inputs, regs } = entries::continuation(procedure, head)?;
        let ranges = prepare::ranges_at(procedure, head, &Scope { summaries: &self.no_summaries, ..self.scope(id) });
        let parameter_ranges: Vec<_> = regs.iter().map(|reg| reg.map_or(Interval::ALL, |reg| ranges[reg])).collect();
        prepare::fix_unchanging(&mut function, variables.unwrap_or_default());
        self.convert_to_ssa(&mut function);
        passes::pass_by_value(&mut function, &self.program, self.summaries());

        let scope = Scope { parameter_ranges: &parameter_ranges, ..self.scope(id) };
        let mut runner = self.runner(Draft { function, ..Draft::default() }, scope);
        runner.clean();
        if !self.options.exact_heap {
            pipeline::simplify_locals(&mut runner);
        }
        pipeline::optimise(&mut runner, self.at_most(Effort::Full));
        // The interpreted frame stays on the data stack, so none of the slots may go there again.
        Some(self.finish(id, runner.finish(), 0, Some(inputs)))
    }

    /// A function that calls a compiled procedure with the arguments in an interpreted frame.
    pub fn entry(&self, id: ProcedureId) -> Optimised {
        let types = self.convention(id).declared;
        let mut function = entries::forwarding(&types, |arguments| Op::Call(id, arguments));
        passes::pass_by_value(&mut function, &self.program, self.summaries());
        let inputs = (0..types.len() as u32).map(|number| FrameInput::Word(FrameLayout::word(number))).collect();
        self.finish(id, Draft { function, ..Draft::default() }, 0, Some(inputs))
    }

    /// A function that compiled code can call in place of any procedure of this convention, and that
    /// has the interpreter run it.
    pub fn exit(&self, convention: &Convention) -> Optimised {
        let mut function = entries::forwarding(&convention.declared, Op::Interpret);
        passes::receive_by_value(&mut function, &self.program, &convention.passing);
        // The interpreter takes over the arguments, and nothing else outlives the call.
        self.finish(self.program.main, Draft { function, ..Draft::default() }, 0, None)
    }

    pub fn convention(&self, id: ProcedureId) -> Convention {
        let declared = self.program.function(id).param_types();
        let mut passing = self.summaries()[id].passing.clone();
        // A procedure that can never be called has no summary.
        passing.resize(declared.len(), Passing::AsDeclared);
        Convention { declared, passing }
    }

    pub(super) fn scope(&self, procedure: ProcedureId) -> Scope<'_> {
        let find = || ProgramRanges::of(self.first_summaries(), |id| &self.in_ssa(id).function);
        let program_ranges = self.program_ranges.get_or_init(find);
        let parameter_ranges = program_ranges.parameters(procedure);
        Scope { program_ranges, parameter_ranges, ..self.scope_with(procedure, self.summaries()) }
    }

    fn scope_with<'a>(&'a self, procedure: ProcedureId, summaries: &'a Summaries) -> Scope<'a> {
        let disabled = &self.options.disabled_passes;
        Scope {
            program: &self.program,
            summaries,
            bodies: self,
            procedure,
            program_ranges: &self.no_ranges,
            parameter_ranges: &[],
            profile: self.options.profile.as_deref(),
            disabled,
        }
    }

    fn runner<'a>(&'a self, draft: Draft, scope: Scope<'a>) -> Runner<'a> {
        Runner::new(draft, scope, self.history.as_ref())
    }

    fn at_most(&self, effort: Effort) -> Effort {
        if self.options.exact_heap { Effort::Least } else { effort }
    }

    fn finish(
        &self,
        id: ProcedureId,
        draft: Draft,
        declared_slots: usize,
        inputs: Option<Vec<FrameInput>>,
    ) -> Optimised {
        let Draft { function, passes, checks_removed, .. } = draft;
        let scope = self.scope(id);
        // The first parameters of any other function do not have the values of the procedure's.
        let scope = if inputs.is_some() { Scope { parameter_ranges: &[], ..scope } } else { scope };
        Optimised {
            layout: lay_out(&function, &scope),
            saves: Saves::of(&function, &scope, self.options.registers),
            remarks: if self.options.explains { remarks(&function, &scope) } else { Vec::new() },
            is_recursive: self.summaries()[id].cycle.is_some(),
            function,
            inputs,
            declared_slots,
            passes,
            checks_removed,
        }
    }

    fn summarise<'a>(&self, body: impl Fn(ProcedureId) -> &'a Draft) -> Summaries {
        let allows_by_value = !self.options.disabled_passes.iter().any(|name| name == passes::BY_VALUE.name);
        Summaries::of(&self.program, |id| &body(id).function, allows_by_value && !self.options.exact_heap)
    }

    fn first_summaries(&self) -> &Summaries {
        self.first_summaries.get_or_init(|| self.summarise(|id| self.in_ssa(id)))
    }

    fn summaries(&self) -> &Summaries {
        let first = self.first_summaries();
        let again = || {
            let has_changed = first.reached.iter().any(|&id| !std::ptr::eq(self.borrowed(id), self.in_ssa(id)));
            has_changed.then(|| self.summarise(|id| self.borrowed(id)))
        };
        self.summaries.get_or_init(again).as_ref().unwrap_or(first)
    }

    fn convert_to_ssa(&self, function: &mut Function) {
        prepare::keep_many_pointers_in_memory(function, &self.program);
        if self.options.exact_heap {
            prepare::keep_references(function);
        }
        ssa::repair(function);
        function.end_at_failures();
    }

    fn in_ssa(&self, id: ProcedureId) -> &Draft {
        self.stages[id].in_ssa.get_or_init(|| {
            let mut function = self.program.function(id).clone();
            prepare::separate_loops(&mut function);
            prepare::make_zeros_explicit(&mut function);
            self.convert_to_ssa(&mut function);
            let mut runner =
                self.runner(Draft { function, ..Draft::default() }, self.scope_with(id, &self.no_summaries));
            runner.note("ssa");
            runner.clean();
            Box::new(runner.finish())
        })
    }

    fn borrowed(&self, id: ProcedureId) -> &Draft {
        let before = self.in_ssa(id);
        let make = || {
            let copies = before.function.insts().any(|inst| matches!(inst.op, Op::CopyMemory { .. }));
            if !copies || self.options.exact_heap {
                return None;
            }
            let mut runner = self.runner(before.clone(), self.scope_with(id, self.first_summaries()));
            runner.run(passes::BORROW).then(|| Box::new(runner.finish()))
        };
        self.stages[id].borrowed.get_or_init(make).as_deref().unwrap_or(before)
    }

    fn body_draft(&self, id: ProcedureId) -> &Draft {
        self.stages[id].body.get_or_init(|| {
            let scope = self.scope(id);
            let mut runner = self.runner(Draft { has_convention: true, ..self.borrowed(id).clone() }, scope);
            // A pointer in a register would let its object die sooner than in the interpreter.
            if !self.options.exact_heap {
                runner.run(passes::BY_VALUE);
                pipeline::simplify_locals(&mut runner);
                runner.run(passes::DROP_ARGUMENTS);
            }
            Box::new(runner.finish())
        })
    }

    fn looped_draft(&self, id: ProcedureId) -> &Draft {
        let before = self.body_draft(id);
        let make = || {
            if self.options.exact_heap || before.function.callees().all(|callee| callee != id) {
                return None;
            }
            let mut runner = self.runner(before.clone(), self.scope(id));
            runner.run(passes::TAIL_CALL).then(|| Box::new(runner.finish()))
        };
        self.stages[id].looped.get_or_init(make).as_deref().unwrap_or(before)
    }
}

impl Bodies for Optimiser {
    fn body(&self, id: ProcedureId) -> &Function {
        &self.body_draft(id).function
    }

    fn looped(&self, id: ProcedureId) -> &Function {
        &self.looped_draft(id).function
    }
}
