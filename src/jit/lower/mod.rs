//! Turns an optimised function into Cranelift's IR.

mod arithmetic;
mod calls;
mod convention;
mod division;
mod frame;
mod memory;

use std::sync::atomic::AtomicUsize;

pub use convention::{entry_signature, signature};
use cranelift_codegen::ir::types::{F64, F64X2, I8X16, I32, I64, I64X2};
use cranelift_codegen::ir::{self as clif, BlockArg, FuncRef, InstBuilder, JumpTableData, SourceLoc, Value};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
pub use frame::FramePlan;
use rustc_hash::FxHashMap;

use super::frames::Mark;
use super::{Settings, stubs};
use crate::ir::{
    Base, Binary, BlockId, Condition, ENTRY, Edge, Exit, Function, Inst, Kind, Op, Operand, Place, ProcedureId,
    Program, Reg, Site, Table, Type,
};
use crate::opt::{Layout, Optimised, Optimiser, Pause, Saves};

/// The offset of a field of the context.
macro_rules! field {
    ($($name:ident).+) => {
        std::mem::offset_of!(lucajit_runtime::Context, $($name).+) as i32
    };
}
use field;

/// What a function can call.
pub struct Links {
    pub request: FuncId,
    /// Preserves all registers, so that the code around a rare call need not make room for it.
    pub rare_request: FuncId,
    pub jumps_to_landing: bool,
    pub direct: Table<ProcedureId, Option<FuncId>>,
    /// The code to call for a procedure that had none when its caller was compiled.
    pub table: Table<ProcedureId, AtomicUsize>,
}

#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub program: &'a Program,
    pub settings: &'a Settings,
    pub optimiser: &'a Optimiser,
    pub links: &'a Links,
}

fn machine_type(ty: Type) -> clif::Type {
    match ty {
        Type::Int | Type::Pointer | Type::Address | Type::Unrooted => I64,
        Type::Real => F64,
        Type::Vector { kind: Kind::Byte, .. } => I8X16,
        Type::Vector { kind: Kind::Int | Kind::Pointer, .. } => I64X2,
        Type::Vector { kind: Kind::Real, .. } => F64X2,
    }
}

pub fn lower(optimised: &Optimised, environment: Environment, module: &mut JITModule) -> (clif::Function, FramePlan) {
    let function = &optimised.function;
    let (mut output, mut builder_context) = (clif::Function::new(), FunctionBuilderContext::new());
    output.signature = match optimised.inputs {
        Some(_) => entry_signature(),
        None => convention::signature_of(&function.param_types(), &function.results),
    };
    let mut builder = FunctionBuilder::new(&mut output, &mut builder_context);
    let blocks: Table<BlockId, clif::Block> = function.blocks.ids().map(|_| builder.create_block()).collect();
    builder.append_block_params_for_function_params(blocks[ENTRY]);
    builder.switch_to_block(blocks[ENTRY]);

    let saves = &optimised.saves;
    let mut held = function.regs.beside(Held::Unset);
    for (reg, _) in saves.homes.iter().filter(|(_, home)| home.is_some()) {
        held[reg] = match saves.is_in_memory[reg] {
            true => Held::InMemory,
            false => Held::Saved(builder.declare_var(machine_type(function.regs[reg]))),
        };
    }
    let mut lowering = Lowering {
        layout: &optimised.layout,
        saves,
        frame: FramePlan::new(optimised, &mut builder),
        builder,
        module,
        environment,
        function,
        blocks,
        held,
        imports: FxHashMap::default(),
        data_base: None,
        site: Site::default(),
        is_cold: false,
        profiled_line: None,
        last_exact: None,
    };
    lowering.declare_block_params();
    lowering.prologue(optimised.inputs.as_deref());
    let loop_heads = function.backward_targets();
    for id in function.blocks.ids() {
        lowering.block(id, loop_heads[id]);
    }
    let Lowering { mut builder, frame, module, .. } = lowering;
    builder.seal_all_blocks();
    builder.finalize(module.target_config());
    (output, frame)
}

/// How a register is represented.
#[derive(Clone, Copy)]
enum Held {
    Unset,
    Value(Value),
    /// It outlives a call, and gets a new value when it is loaded again.
    Saved(Variable),
    /// It is loaded for each use.
    InMemory,
}

struct Lowering<'a> {
    builder: FunctionBuilder<'a>,
    module: &'a mut JITModule,
    environment: Environment<'a>,
    function: &'a Function,
    blocks: Table<BlockId, clif::Block>,
    held: Table<Reg, Held>,
    imports: FxHashMap<FuncId, FuncRef>,
    frame: FramePlan,
    layout: &'a Table<BlockId, Layout>,
    saves: &'a Saves,
    /// The start of this function's part of the data stack, if it has one.
    data_base: Option<Value>,
    site: Site,
    is_cold: bool,
    profiled_line: Option<u32>,
    /// The result that the last check for overflow computed along the way.
    last_exact: Option<((Binary, Operand, Operand), Value)>,
}

impl Lowering<'_> {
    fn declare_block_params(&mut self) {
        for (id, block) in self.function.blocks.iter().skip(1) {
            for &reg in &block.params {
                self.builder.append_block_param(self.blocks[id], machine_type(self.function.regs[reg]));
            }
        }
    }

    fn block(&mut self, id: BlockId, is_loop_head: bool) {
        let block = &self.function.blocks[id];
        self.is_cold = self.layout[id].is_out_of_line;
        self.profiled_line = None;
        self.last_exact = None;
        if id != ENTRY {
            self.enter(self.blocks[id]);
            let values = self.builder.block_params(self.blocks[id]).to_vec();
            block.params.iter().zip(values).for_each(|(&reg, value)| self.define(reg, value));
        }
        if is_loop_head {
            self.move_to(block.first_site());
            self.poll();
        }
        for (at, inst) in block.insts.iter().enumerate() {
            self.move_to(inst.site);
            self.inst(inst, self.saves.at(id, at));
        }
        self.move_to(block.site);
        match &block.exit {
            Exit::Jump(edge) => {
                let arguments = self.edge_arguments(edge);
                self.builder.ins().jump(self.blocks[edge.target], &arguments);
            }
            Exit::Branch(condition, edges) => self.branch(*condition, edges, self.layout[id].fall_through),
            Exit::Switch(index, table) => self.switch(*index, table),
            Exit::Return(operands) => {
                let values = self.values(operands);
                self.epilogue();
                self.builder.ins().return_(&values);
            }
            Exit::Unreachable => _ = self.builder.ins().trap(stubs::NEVER_REACHED),
        }
    }

    /// `near` is the edge whose target should come next.
    fn branch(&mut self, condition: Condition, edges: &[Edge; 2], near: usize) {
        let test = self.condition(condition, near != 0);
        // An edge with arguments gets a block, so that its constants and moves cost the other nothing.
        let mut step = |edge: &Edge| {
            if edge.arguments.is_empty() { self.blocks[edge.target] } else { self.builder.create_block() }
        };
        // Cranelift places the second first.
        let steps = [1 - near, near].map(|number| (step(&edges[number]), &edges[number]));
        self.builder.ins().brif(test, steps[0].0, &[], steps[1].0, &[]);
        let is_cold = self.is_cold;
        for (step, edge) in steps.into_iter().filter(|(_, edge)| !edge.arguments.is_empty()) {
            self.is_cold = is_cold || self.layout[edge.target].is_out_of_line;
            self.builder.seal_block(step);
            self.enter(step);
            let arguments = self.edge_arguments(edge);
            self.builder.ins().jump(self.blocks[edge.target], &arguments);
        }
    }

    fn switch(&mut self, index: Operand, table: &[Edge]) {
        let mut calls = Vec::new();
        for edge in table {
            let arguments = self.edge_arguments(edge);
            calls.push(self.builder.func.dfg.block_call(self.blocks[edge.target], &arguments));
        }
        // The index is in range, so the last entry may as well be Cranelift's default.
        let last = calls.pop().expect("a table has entries");
        let table = self.builder.create_jump_table(JumpTableData::new(last, &calls));
        let index = self.value(index);
        let index = self.builder.ins().ireduce(I32, index);
        self.builder.ins().br_table(index, table);
    }

    fn inst(&mut self, inst: &Inst, pause: &Pause) {
        let ty = inst.result().map_or(Type::Int, |reg| self.function.regs[reg]);
        let value = match inst.op {
            Op::Copy(operand) => self.value(operand),
            Op::Unary(op, operand) => self.unary(op, operand, ty),
            Op::Binary(op, left, right) => self.binary(op, left, right),
            Op::Select(condition, yes, no) => {
                let (yes, no, test) = (self.value(yes), self.value(no), self.condition(condition, true));
                match ty {
                    Type::Vector { .. } => self.builder.ins().bitselect(test, yes, no),
                    _ => self.builder.ins().select(test, yes, no),
                }
            }
            Op::Address(place) => self.address(place),
            Op::Load(kind, place) => self.load(kind, place, ty),
            Op::Store(kind, place, operand) => return self.store(kind, place, operand),
            Op::CopyMemory { from, to, bytes, .. } => return self.copy_memory(from, to, bytes),
            Op::Clear(slot) => return self.clear(slot),
            Op::SetRounds(slot, count) => return self.store(Kind::Int, Place::at(Base::Slot(slot)), count),
            Op::Keep(_) => return,
            Op::Check(test, first, second) => return self.check(test, first, second),
            Op::Call(callee, ref arguments) => return self.call(callee, arguments, &inst.results, pause),
            Op::Interpret(ref arguments) => return self.interpret(arguments, pause),
            Op::New(allocation) => self.new_object(allocation, pause),
            Op::Service(service, argument) => return self.service(service, argument, inst.result(), pause),
            Op::LoadShared(index) => self.load_shared(index),
            Op::StoreShared(index, operand) => return self.store_shared(index, operand),
        };
        self.define(inst.results[0], value);
    }

    fn enter(&mut self, block: clif::Block) {
        self.builder.switch_to_block(block);
        if self.is_cold {
            self.builder.set_cold_block(block);
        }
    }

    /// Says where the instructions that follow come from.
    fn move_to(&mut self, site: Site) {
        if std::mem::replace(&mut self.site, site) != site {
            self.mark(Mark { site, ..Mark::default() });
        }
        if self.environment.settings.profile
            && let Some(position) = self.environment.program.position(site.instruction)
            && self.profiled_line.replace(position.line) != Some(position.line)
        {
            let instruction = self.builder.ins().iconst(I32, i64::from(site.instruction));
            self.set_field(field!(instruction), instruction);
        }
    }

    fn mark(&mut self, mark: Mark) {
        self.builder.set_srcloc(SourceLoc::new(self.frame.add_mark(mark)));
    }

    fn define(&mut self, reg: Reg, value: Value) {
        self.assign(reg, value);
        if self.saves.is_stored_at_definition[reg] {
            self.save(reg, value);
        }
    }

    fn assign(&mut self, reg: Reg, value: Value) {
        match self.held[reg] {
            Held::Saved(variable) => self.builder.def_var(variable, value),
            Held::InMemory => {}
            Held::Unset | Held::Value(_) => self.held[reg] = Held::Value(value),
        }
    }

    fn value(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Int(value) => self.int(value),
            Operand::Real(bits) => self.builder.ins().f64const(f64::from_bits(bits)),
            Operand::Reg(reg) => match self.held[reg] {
                Held::Value(value) => value,
                Held::Saved(variable) => self.builder.use_var(variable),
                Held::InMemory => self.restore(reg),
                Held::Unset => unreachable!("in reverse postorder a definition comes before its uses"),
            },
        }
    }

    fn values(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.value(operand)).collect()
    }

    fn edge_arguments(&mut self, edge: &Edge) -> Vec<BlockArg> {
        self.values(&edge.arguments).into_iter().map(BlockArg::Value).collect()
    }

    fn int(&mut self, value: i64) -> Value {
        self.builder.ins().iconst(I64, value)
    }

    /// A copy of the pinned register for one use, so that it never ties up another for long.
    fn context(&mut self) -> Value {
        self.builder.ins().get_pinned_reg(I64)
    }

    /// For an instruction that wants its operand in a certain register, or the allocator would move the value there
    /// and back at each of its other uses. A rotation by nothing is the one copy that Cranelift does not see through.
    fn copy(&mut self, value: Value) -> Value {
        self.builder.ins().rotr_imm_u(value, 0)
    }

    fn field(&mut self, offset: i32) -> Value {
        let context = self.context();
        self.builder.ins().load(I64, clif::MemFlagsData::trusted(), context, offset)
    }

    fn set_field(&mut self, offset: i32, value: Value) {
        let context = self.context();
        self.builder.ins().store(clif::MemFlagsData::trusted(), value, context, offset);
    }
}
