//! The frame of a compiled function: its slots, its save area, and its prologue.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_codegen::{CompiledCode, Final, MachSrcLoc};
use cranelift_frontend::FunctionBuilder;
use lucajit_runtime::{ShapeId, WORD};

use super::convention::offsets_in_memory;
use super::memory::flags;
use super::{Lowering, field, machine_type};
use crate::ir::{ENTRY, Inlined, Op, SlotId, Table};
use crate::jit::frames::{FrameMap, Mark};
use crate::jit::{LARGEST_FRAME, native};
use crate::opt::{FrameInput, Optimised};

/// Declared slots beyond this go on the data stack, as in the interpreter. No other slot does, so machine code
/// never needs more of that stack than the interpreter.
const NATIVE_SLOT_BYTES: u32 = 192;

#[derive(Clone, Copy)]
enum Location {
    Unused,
    Native(StackSlot),
    /// An offset into the function's part of the data stack.
    Data(u32),
}

/// What becomes a [`FrameMap`] once the code is there.
pub struct FramePlan {
    locations: Table<SlotId, Location>,
    with_pointers: Vec<(SlotId, ShapeId)>,
    data_bytes: u32,
    /// Holds the start of the function's part of the data stack, if the collector needs it.
    data_base: Option<StackSlot>,
    pub(super) save_area: StackSlot,
    marks: Vec<Mark>,
    inlined: Vec<Inlined>,
}

pub(super) fn stack_slot(builder: &mut FunctionBuilder, bytes: usize) -> StackSlot {
    builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, bytes as u32, WORD.ilog2() as u8))
}

impl FramePlan {
    pub(super) fn new(optimised: &Optimised, builder: &mut FunctionBuilder) -> Self {
        let function = &optimised.function;
        let mut plan = Self {
            locations: function.slots.beside(Location::Unused),
            with_pointers: Vec::new(),
            data_bytes: 0,
            data_base: None,
            save_area: stack_slot(builder, optimised.saves.home_count as usize * WORD),
            marks: vec![Mark::default()],
            inlined: function.inlined.clone(),
        };
        let mut native_bytes = 0;
        for (id, slot) in function.used_slots() {
            plan.with_pointers.extend(slot.pointers.map(|shape| (id, shape)));
            let is_declared = (id.0 as usize) < optimised.declared_slots;
            if !is_declared || native_bytes + slot.bytes <= NATIVE_SLOT_BYTES {
                native_bytes += if is_declared { slot.bytes } else { 0 };
                plan.locations[id] = Location::Native(stack_slot(builder, slot.bytes as usize));
            } else {
                plan.locations[id] = Location::Data(plan.data_bytes);
                plan.data_bytes += slot.bytes;
                if slot.pointers.is_some() {
                    plan.data_base.get_or_insert_with(|| stack_slot(builder, WORD));
                }
            }
        }
        plan
    }

    pub(super) fn add_mark(&mut self, mark: Mark) -> u32 {
        self.marks.push(mark);
        self.marks.len() as u32 - 1
    }

    pub fn finish(self, code: &CompiledCode) -> Result<FrameMap, String> {
        let layout = code.buffer.frame_layout().ok_or("Cranelift gave no frame layout")?;
        if layout.frame_to_fp_offset as usize > LARGEST_FRAME {
            return Err(format!("a procedure needs a frame of more than {LARGEST_FRAME} bytes"));
        }
        let offset = |slot: StackSlot| layout.stackslots[slot].offset as isize - layout.frame_to_fp_offset as isize;
        let stretch =
            |MachSrcLoc { end, loc, .. }: &MachSrcLoc<Final>| (*end, if loc.is_default() { 0 } else { loc.bits() });
        let mut map = FrameMap {
            stretches: code.buffer.get_srclocs_sorted().iter().map(stretch).collect(),
            // The return address and the caller's frame pointer lie above.
            frame_bytes: layout.frame_to_fp_offset + 2 * WORD as u32,
            marks: self.marks,
            inlined: self.inlined,
            save_area: offset(self.save_area),
            data_base: self.data_base.map_or(0, offset),
            ..FrameMap::default()
        };
        for slot in map.inlined.iter().filter_map(|inlined| inlined.rounds) {
            if let Location::Native(location) = self.locations[slot] {
                map.rounds.insert(slot, offset(location));
            }
        }
        for (id, shape) in self.with_pointers {
            match self.locations[id] {
                Location::Native(slot) => map.native_slots.push((offset(slot), shape)),
                Location::Data(at) => map.data_slots.push((at as usize, shape)),
                Location::Unused => {}
            }
        }
        Ok(map)
    }
}

impl Lowering<'_> {
    pub(super) fn prologue(&mut self, inputs: Option<&[FrameInput]>) {
        self.mark(Mark::default());
        let calls = self.function.insts().any(|inst| matches!(inst.op, Op::Call(..) | Op::Interpret(_)));
        match inputs {
            Some(inputs) => self.take_over_frame(inputs),
            None => self.take_arguments(),
        }
        // A leaf fits in the slack below the limit.
        if calls {
            let (pointer, limit) = (self.builder.ins().get_stack_pointer(I64), self.field(field!(stack_limit)));
            self.grow_stack_if(IntCC::UnsignedLessThan, pointer, limit, native::GROW_NATIVE_STACK);
            self.poll();
        }
        if self.frame.data_bytes > 0 {
            let base = self.field(field!(data_top));
            let top = self.builder.ins().iadd_imm_s(base, i64::from(self.frame.data_bytes));
            let limit = self.field(field!(data_limit));
            self.grow_stack_if(IntCC::UnsignedGreaterThan, top, limit, native::GROW_DATA_STACK);
            self.set_field(field!(data_top), top);
            self.frame.data_base.into_iter().for_each(|slot| _ = self.builder.ins().stack_store(I64, base, slot, 0));
            self.data_base = Some(base);
        }
        // The collector reads these slots at every call, also before their own code has set them.
        let early = self.function.blocks[ENTRY].insts.iter().take_while(|inst| !inst.op.may_collect());
        let cleared: rustc_hash::FxHashSet<&Op> =
            early.map(|inst| &inst.op).filter(|op| matches!(op, Op::Clear(_))).collect();
        for (slot, _) in self.frame.with_pointers.clone() {
            if !cleared.contains(&Op::Clear(slot)) {
                self.clear(slot);
            }
        }
    }

    fn take_over_frame(&mut self, inputs: &[FrameInput]) {
        let frame = self.builder.block_params(self.blocks[ENTRY])[0];
        for (&param, &input) in self.function.params().iter().zip(inputs) {
            let ty = self.function.regs[param];
            let value = match input {
                FrameInput::Word(at) => self.builder.ins().load(machine_type(ty), flags(), frame, at as i32),
                FrameInput::Scalar(kind, at) => self.load_at(kind, ty, frame, at as i32),
                FrameInput::Address(at) => self.builder.ins().iadd_imm_s(frame, i64::from(at)),
            };
            self.define(param, value);
        }
    }

    fn take_arguments(&mut self) {
        let mut in_registers = self.builder.block_params(self.blocks[ENTRY]).to_vec().into_iter();
        let mut top = None;
        for (&param, offset) in self.function.params().iter().zip(offsets_in_memory(self.function.param_types())) {
            let value = if let Some(offset) = offset {
                let top = *top.get_or_insert_with(|| self.field(field!(data_top)));
                self.builder.ins().load(machine_type(self.function.regs[param]), flags(), top, offset)
            } else {
                in_registers.next().expect("the signature has it")
            };
            self.define(param, value);
        }
    }

    pub(super) fn epilogue(&mut self) {
        if let Some(base) = self.data_base {
            self.set_field(field!(data_top), base);
        }
    }

    /// A value, and the slot's offset from it.
    pub(super) fn slot_address(&mut self, id: SlotId) -> (Value, u32) {
        match (self.frame.locations[id], self.data_base) {
            (Location::Native(slot), _) => (self.builder.ins().stack_addr(I64, slot, 0), 0),
            (Location::Data(offset), Some(base)) => (base, offset),
            _ => unreachable!("every slot that is used has a place"),
        }
    }
}
