//! Loads, stores and copies.

use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use lucajit_runtime::{GLOBALS_OFFSET, WORD, clear_unless_stopped, copy_unless_stopped};

use super::{Lowering, machine_type};
use crate::ir::{Base, Kind, Operand, Place, SlotId, Type};
use crate::jit::stubs::call_address;

/// Longer copies and clears are left to the C library.
const LONGEST_INLINE_BYTES: u32 = 128;

/// Nothing can stop the C library, so still longer ones go to the runtime.
const LONGEST_UNSTOPPABLE_BYTES: u32 = 2048;

/// No access can trap, but a vector need not be aligned.
pub(super) fn flags() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

impl Lowering<'_> {
    /// A place as a value and a displacement, in the shape that becomes one addressing mode.
    fn locate(&mut self, place: Place) -> (Value, i32) {
        let (mut base, start) = match place.base {
            Base::Global(id) => (self.context(), GLOBALS_OFFSET as u32 + self.environment.program.globals[id].offset),
            Base::Slot(id) => self.slot_address(id),
            Base::Reg(reg) => (self.value(reg.into()), 0),
        };
        let displacement = i32::try_from(i64::from(start) + i64::from(place.offset)).unwrap_or_else(|_| {
            base = self.builder.ins().iadd_imm_s(base, i64::from(start));
            place.offset
        });
        let Some(index) = place.index else { return (base, displacement) };
        let index = self.value(index.into());
        let scaled = match place.scale {
            1 => index,
            scale if scale.is_power_of_two() => self.builder.ins().ishl_imm_u(index, i64::from(scale.ilog2())),
            scale => self.builder.ins().imul_imm_s(index, i64::from(scale)),
        };
        (self.builder.ins().iadd(base, scaled), displacement)
    }

    pub(super) fn address(&mut self, place: Place) -> Value {
        match self.locate(place) {
            (base, 0) => base,
            (base, displacement) => self.builder.ins().iadd_imm_s(base, i64::from(displacement)),
        }
    }

    pub(super) fn load(&mut self, kind: Kind, place: Place, ty: Type) -> Value {
        let (base, displacement) = self.locate(place);
        self.load_at(kind, ty, base, displacement)
    }

    pub(super) fn load_at(&mut self, kind: Kind, ty: Type, base: Value, displacement: i32) -> Value {
        match (kind, ty) {
            (Kind::Byte, Type::Int) => self.builder.ins().uload8(I64, flags(), base, displacement),
            _ => self.builder.ins().load(machine_type(ty), flags(), base, displacement),
        }
    }

    pub(super) fn store(&mut self, kind: Kind, place: Place, operand: Operand) {
        let (base, displacement) = self.locate(place);
        // A constant real is stored by its bits, without a detour through a vector register.
        let value = self.value(operand.bits().map_or(operand, |bits| Operand::Int(bits as i64)));
        match (kind, self.function.type_of(operand)) {
            (Kind::Byte, Type::Int) => {
                let byte = match operand.int() {
                    Some(constant) => self.builder.ins().iconst(I8, constant & 0xff),
                    None => self.builder.ins().ireduce(I8, value),
                };
                self.builder.ins().store(flags(), byte, base, displacement)
            }
            _ => self.builder.ins().store(flags(), value, base, displacement),
        };
    }

    pub(super) fn copy_memory(&mut self, from: Place, to: Place, bytes: u32) {
        let (from, to) = (self.address(from), self.address(to));
        if bytes > LONGEST_INLINE_BYTES {
            let arguments = [to, from, self.int(bytes.into())];
            return match self.flag_for_long(bytes) {
                Some(stop) => self.call_stoppable(copy_unless_stopped as *const () as usize, &arguments, stop),
                None => self.call_library(libc::memmove as *const () as usize, &arguments),
            };
        }
        // Word by word, as the source was most likely just written.
        for offset in (0..bytes as i32).step_by(WORD) {
            let word = self.builder.ins().load(I64, flags(), from, offset);
            self.builder.ins().store(flags(), word, to, offset);
        }
    }

    pub(super) fn clear(&mut self, slot: SlotId) {
        let (start, bytes) = (self.address(Place::at(Base::Slot(slot))), self.function.slots[slot].bytes);
        let zero = self.int(0);
        if bytes > LONGEST_INLINE_BYTES {
            let length = self.int(bytes.into());
            return match self.flag_for_long(bytes) {
                Some(stop) => self.call_stoppable(clear_unless_stopped as *const () as usize, &[start, length], stop),
                None => self.call_library(libc::memset as *const () as usize, &[start, zero, length]),
            };
        }
        for offset in (0..bytes as i32).step_by(WORD) {
            self.builder.ins().store(flags(), zero, start, offset);
        }
    }

    /// The address of the flag that stops the run, if a copy or clear of this length must look at it.
    fn flag_for_long(&mut self, bytes: u32) -> Option<Value> {
        let stop = self.environment.settings.stop.as_ref().filter(|_| bytes > LONGEST_UNSTOPPABLE_BYTES)?;
        Some(self.int(stop.address() as i64))
    }

    /// If the function has left its work undone, the run ends before anything can see that.
    fn call_stoppable(&mut self, function: usize, arguments: &[Value], stop: Value) {
        self.call_library(function, &[arguments, &[stop]].concat());
        self.stop_if_requested();
    }

    fn call_library(&mut self, function: usize, arguments: &[Value]) {
        let convention = cranelift_module::Module::isa(self.module).default_call_conv();
        call_address(&mut self.builder, convention, function, arguments);
    }

    fn shared_word(&mut self, index: Operand) -> Value {
        let (start, index) = (self.int(self.environment.settings.shared_memory as i64), self.value(index));
        let offset = self.builder.ins().ishl_imm_u(index, i64::from(WORD.ilog2()));
        self.builder.ins().iadd(start, offset)
    }

    pub(super) fn load_shared(&mut self, index: Operand) -> Value {
        let word = self.shared_word(index);
        self.builder.ins().atomic_load(I64, MemFlagsData::trusted(), word)
    }

    pub(super) fn store_shared(&mut self, index: Operand, operand: Operand) {
        let (word, value) = (self.shared_word(index), self.value(operand));
        self.builder.ins().atomic_store(MemFlagsData::trusted(), value, word);
    }
}
