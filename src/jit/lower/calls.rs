//! Calls, allocation and failures: all that leaves the function's own code.
//!
//! Around a call, values are stored in the frame's save area and loaded again, as the optimiser's [`Pause`] says.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{self as clif, FuncRef, InstBuilder, MemFlagsData, Value};
use cranelift_module::{FuncId, Module};
use lucajit_runtime::WORD;

use super::convention::offsets_in_memory;
use super::frame::stack_slot;
use super::{Lowering, field, machine_type, signature};
use crate::ir::{Operand, ProcedureId, Reg, Service, Type};
use crate::jit::frames::Mark;
use crate::jit::{Trap, native, stubs};
use crate::opt::Pause;

impl Lowering<'_> {
    pub(super) fn call(&mut self, callee: ProcedureId, operands: &[Operand], results: &[Reg], pause: &Pause) {
        let arguments = self.pass(operands);
        let links = self.environment.links;
        let call = self.pausing(pause, |this| match links.direct[callee] {
            Some(function) => {
                let function = this.import(function);
                this.builder.ins().call(function, &arguments)
            }
            None => {
                let (number, entry) = (this.int(callee.0.into()), this.int(links.table[callee].as_ptr() as i64));
                this.set_field(field!(callee), number);
                let code = this.builder.ins().atomic_load(I64, MemFlagsData::trusted(), entry);
                let convention = this.environment.optimiser.convention(callee);
                let signature = this.builder.import_signature(signature(&convention, this.environment.program));
                this.builder.ins().call_indirect(signature, code, &arguments)
            }
        });
        for (&reg, value) in results.iter().zip(self.builder.inst_results(call).to_vec()) {
            self.define(reg, value);
        }
    }

    /// Stores the arguments that have no register, and gives the others.
    fn pass(&mut self, operands: &[Operand]) -> Vec<Value> {
        let offsets = offsets_in_memory(operands.iter().map(|&operand| self.function.type_of(operand)));
        let mut in_registers = Vec::new();
        let mut top = None;
        for (&operand, offset) in operands.iter().zip(offsets) {
            let Some(offset) = offset else {
                in_registers.push(self.value(operand));
                continue;
            };
            let top = *top.get_or_insert_with(|| self.field(field!(data_top)));
            let value = self.value(operand);
            self.builder.ins().store(MemFlagsData::trusted(), value, top, offset);
        }
        in_registers
    }

    pub(super) fn interpret(&mut self, operands: &[Operand], pause: &Pause) {
        let buffer = stack_slot(&mut self.builder, operands.len() * WORD);
        for (value, offset) in self.values(operands).into_iter().zip((0..).step_by(WORD)) {
            self.builder.ins().stack_store(I64, value, buffer, offset);
        }
        let arguments = self.builder.ins().stack_addr(I64, buffer, 0);
        self.pausing(pause, |this| this.request(this.environment.links.request, native::INTERPRET, &[arguments]));
    }

    pub(super) fn service(&mut self, service: Service, argument: Operand, result: Option<Reg>, pause: &Pause) {
        let argument = self.bits(argument);
        self.pausing(pause, |this| this.request(this.environment.links.request, service as u32, &[argument]));
        if let Some(reg) = result {
            let (ty, context) = (machine_type(self.function.regs[reg]), self.context());
            let value = self.builder.ins().load(ty, MemFlagsData::trusted(), context, field!(result));
            self.define(reg, value);
        }
    }

    pub(super) fn new_object(&mut self, allocation: u32, pause: &Pause) -> Value {
        let program = self.environment.program;
        let (shapes, shape) = (&program.types.shapes, program.allocations[allocation as usize].shape);
        let done = self.builder.create_block();
        let object = self.builder.append_block_param(done, I64);

        let start = self.field(field!(bump.next));
        let end = self.builder.ins().iadd_imm_s(start, shapes.object_bytes(shape) as i64);
        let limit = self.field(field!(bump.limit));
        let is_full = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, end, limit);
        self.rarely(is_full, |this| {
            let (stub, allocation) = (this.environment.links.rare_request, this.int(allocation.into()));
            this.pausing(pause, |this| this.request(stub, Service::Allocate as u32, &[allocation]));
            let allocated = this.field(field!(result));
            this.builder.ins().jump(done, &[allocated.into()]);
        });
        self.set_field(field!(bump.next), end);
        let header = self.int(shapes.header(shape) as i64);
        self.builder.ins().store(MemFlagsData::trusted(), header, start, 0);
        let bumped = self.builder.ins().iadd_imm_s(start, WORD as i64);
        self.join(done, bumped);
        object
    }

    /// Asks for more stack if `top` is beyond the limit. The host grants it or ends the run, and does not collect.
    pub(super) fn grow_stack_if(&mut self, beyond: IntCC, top: Value, limit: Value, request: u32) {
        let is_beyond = self.builder.ins().icmp(beyond, top, limit);
        self.rare_detour(is_beyond, |this| {
            this.pausing(&Pause::default(), |this| this.request(this.environment.links.rare_request, request, &[top]));
        });
    }

    /// At loop heads and calls. No code is needed if the run cannot be stopped, or can be without its help.
    pub(super) fn poll(&mut self) {
        if self.environment.settings.polls {
            self.stop_if_requested();
        }
    }

    pub(super) fn stop_if_requested(&mut self) {
        if let Some(stop) = &self.environment.settings.stop {
            let flag = self.int(stop.address() as i64);
            let is_requested = self.builder.ins().atomic_load(I8, MemFlagsData::trusted(), flag);
            self.fail_if(is_requested, Trap::Stop, &[]);
        }
    }

    /// Each failure has its own block: a shared one makes Cranelift quadratic.
    pub(super) fn fail_if(&mut self, fails: Value, trap: Trap, operands: &[Operand]) {
        self.rarely(fails, |this| {
            this.mark(Mark { site: this.site, trap: Some(trap), roots: Vec::new() });
            let operands: Vec<Value> = operands.iter().map(|&operand| this.bits(operand)).collect();
            this.request(this.environment.links.rare_request, native::FAIL, &operands);
            this.give_up();
        });
        self.mark(Mark { site: self.site, ..Mark::default() });
    }

    /// Branches to a cold block, which `fill` must end, and goes on in a new block.
    pub(super) fn rarely(&mut self, condition: Value, fill: impl FnOnce(&mut Self)) {
        let (rare, usual) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(condition, rare, &[], usual, &[]);
        self.builder.seal_block(rare);
        self.builder.seal_block(usual);
        let was_cold = std::mem::replace(&mut self.is_cold, true);
        self.enter(rare);
        fill(self);
        self.is_cold = was_cold;
        self.enter(usual);
    }

    /// A rare path that comes back, and brings no value.
    pub(super) fn rare_detour(&mut self, condition: Value, fill: impl FnOnce(&mut Self)) {
        let done = self.builder.create_block();
        self.rarely(condition, |this| {
            fill(this);
            this.builder.ins().jump(done, &[]);
        });
        self.builder.ins().jump(done, &[]);
        self.builder.seal_block(done);
        self.enter(done);
    }

    /// Goes on in a block that the rare path has jumped to already.
    pub(super) fn join(&mut self, block: clif::Block, value: Value) {
        self.builder.ins().jump(block, &[value.into()]);
        self.builder.seal_block(block);
        self.enter(block);
    }

    /// Makes a call during which objects may move, and the run may end.
    fn pausing(&mut self, pause: &Pause, call: impl FnOnce(&mut Self) -> clif::Inst) -> clif::Inst {
        for &reg in &pause.stores {
            let value = self.value(reg.into());
            self.save(reg, value);
        }
        let roots = pause.roots.iter().map(|&reg| (self.home(reg), self.function.regs[reg].root())).collect();
        self.mark(Mark { site: self.site, trap: None, roots });
        let call = call(self);
        for &reg in &pause.loads {
            let value = self.restore(reg);
            self.assign(reg, value);
        }
        if !self.environment.links.jumps_to_landing {
            let stopped = self.field(field!(stopped));
            self.rarely(stopped, Self::give_up);
        }
        self.profiled_line = None;
        call
    }

    pub(super) fn save(&mut self, reg: Reg, value: Value) {
        let home = self.home(reg);
        self.builder.ins().stack_store(I64, value, self.frame.save_area, home as i32);
    }

    pub(super) fn restore(&mut self, reg: Reg) -> Value {
        let (ty, home) = (machine_type(self.function.regs[reg]), self.home(reg));
        self.builder.ins().stack_load(I64, ty, self.frame.save_area, home as i32)
    }

    /// A register's offset in the save area.
    fn home(&self, reg: Reg) -> u32 {
        self.saves.homes[reg].expect("whatever is saved has a home") * WORD as u32
    }

    /// Ends a block that comes after the end of the run.
    fn give_up(&mut self) {
        if self.environment.links.jumps_to_landing {
            self.builder.ins().trap(stubs::NEVER_REACHED);
        } else {
            let zeros: Vec<Operand> = self.function.results.iter().map(|ty| ty.zero()).collect();
            let zeros = self.values(&zeros);
            self.builder.ins().return_(&zeros);
        }
    }

    fn request(&mut self, stub: FuncId, number: u32, operands: &[Value]) -> clif::Inst {
        let (stub, number) = (self.import(stub), self.int(number.into()));
        for (&word, offset) in [number].iter().chain(operands).zip((field!(request)..).step_by(WORD)) {
            self.set_field(offset, word);
        }
        self.builder.ins().call(stub, &[])
    }

    fn import(&mut self, id: FuncId) -> FuncRef {
        *self.imports.entry(id).or_insert_with(|| self.module.declare_func_in_func(id, self.builder.func))
    }

    /// An operand as a plain word.
    fn bits(&mut self, operand: Operand) -> Value {
        let value = self.value(operand);
        match self.builder.func.dfg.value_type(value) {
            F64 => self.builder.ins().bitcast(machine_type(Type::Int), MemFlagsData::new(), value),
            _ => value,
        }
    }
}
