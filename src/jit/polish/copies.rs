//! Reads an original instead of its copy, and drops a move whose target has the value already.
//!
//! ```text
//! mov rax, r15                 mov rax, r15         (now dead)
//! mov rcx, [rax+16]            mov rcx, [r15+16]
//! mov rdx, [rsp+8]       =>    mov rdx, [rsp+8]
//! cmp rcx, rdx                 cmp rcx, rdx
//! mov [rsp+8], rdx
//! ```
//!
//! Every register and slot holds the same value as before at every point, so what is known stays true.

use std::collections::BTreeSet;

use iced_x86::{Code, FlowControl, Instruction, MemoryOperand, Mnemonic, OpKind, Register};
use lucajit_runtime::WORD;

use super::item::{Item, ItemMaker, memory_operand};
use super::liveness::{live_at_exits, live_before};
use super::registers::{self, CONTEXT, Registers, number};
use super::routine::{ENTRY, Routine};

/// What holds on every path to a point.
#[derive(Clone, Copy, PartialEq)]
struct Known {
    /// For each register, one with the same value: the one that it was copied from, or else itself.
    originals: [Register; registers::COUNT],
    /// For each register, the offset from `rsp` of a word with the same value.
    slots: [Option<i32>; registers::COUNT],
    /// It covers the registers that anything is known about. Most instructions write none of them.
    involved: Registers,
}

pub fn propagate(routine: &mut Routine, maker: &mut ItemMaker) {
    let known_at_starts = known_at_starts(routine);
    let live_at_exits = live_at_exits(routine);
    let mut flags_are_live = Vec::new();
    for (index, block) in routine.blocks.iter_mut().enumerate() {
        let Some(mut known) = known_at_starts[index] else { continue };
        let mut live = live_at_exits[index];
        for item in block.items.iter().rev() {
            flags_are_live.push(live.overlaps(Registers::FLAGS));
            live = live_before(item, live);
        }
        block.items.retain_mut(|item| {
            let may_lose_flags = flags_are_live.pop() == Some(false);
            if known.makes_needless(item) {
                return false;
            }
            let better = known.improve(item, may_lose_flags).and_then(|better| maker.replacing(item, better));
            known.pass(item);
            if let Some(better) = better {
                *item = better;
            }
            true
        });
    }
}

/// `None` for a block that is never reached. Knowledge only shrinks, so a block is visited a few times at most.
fn known_at_starts(routine: &Routine) -> Vec<Option<Known>> {
    let mut at_starts = vec![None; routine.blocks.len()];
    at_starts[ENTRY] = Some(Known::NOTHING);
    let mut pending = BTreeSet::from([ENTRY]);
    while let Some(index) = pending.pop_first() {
        let block = &routine.blocks[index];
        let mut known = at_starts[index].expect("a pending block has been reached");
        for item in &block.items {
            if !known.makes_needless(item) {
                known.pass(item);
            }
        }
        for &target in block.exit.targets() {
            let common = Some(at_starts[target].map_or(known, |earlier| known.in_common_with(&earlier)));
            if at_starts[target] != common {
                at_starts[target] = common;
                if !routine.blocks[target].exit.targets().is_empty() {
                    pending.insert(target);
                }
            }
        }
    }
    at_starts
}

impl Known {
    const NOTHING: Self = Self { originals: registers::ALL, slots: [None; _], involved: Registers::NONE };

    fn in_common_with(&self, other: &Self) -> Self {
        let mut common = Self::NOTHING;
        for (at, register) in registers::ALL.into_iter().enumerate() {
            if self.originals[at] != register && self.originals[at] == other.originals[at] {
                common.note_copy(register, self.originals[at]);
            }
            if self.slots[at] == other.slots[at] {
                common.note_slot(register, self.slots[at]);
            }
        }
        common
    }

    fn note_copy(&mut self, copy: Register, original: Register) {
        self.originals[number(copy)] = original;
        self.involved |= Registers::of(&[copy, original]);
    }

    fn note_slot(&mut self, register: Register, slot: Option<i32>) {
        if slot.is_some() {
            self.slots[number(register)] = slot;
            self.involved |= Registers::of(&[register]);
        }
    }

    fn original(&self, register: Register) -> Register {
        if register.is_gpr64() { self.originals[number(register)] } else { register }
    }

    fn makes_needless(&self, item: &Item) -> bool {
        if let Some((target, source)) = item.as_copy() {
            return self.original(target) == self.original(source);
        }
        slot_move(item).is_some_and(|(register, slot)| self.slots[number(register)] == Some(slot))
    }

    /// Moves on to the point after an item.
    fn pass(&mut self, item: &Item) {
        // That includes every call, during which the collector may change slots.
        if item.writes.overlaps(Registers::ALWAYS_LIVE) {
            *self = Self::NOTHING;
            return;
        }
        if item.stores {
            self.forget_slots(&item.instruction);
        }
        let copy = item.as_copy().map(|(target, source)| (target, self.original(source)));
        if item.writes.overlaps(self.involved) {
            self.forget_registers(item.writes);
        }
        if let Some((target, original)) = copy {
            self.note_copy(target, original);
        } else if let Some((register, slot)) = slot_move(item) {
            self.note_slot(register, Some(slot));
        }
    }

    fn forget_registers(&mut self, written: Registers) {
        for (at, register) in registers::ALL.into_iter().enumerate() {
            if written.has(register) || written.has(self.originals[at]) {
                self.originals[at] = register;
            }
            if written.has(register) {
                self.slots[at] = None;
            }
        }
        self.involved = self.involved - written;
    }

    /// A store through a pointer may reach any slot.
    fn forget_slots(&mut self, store: &Instruction) {
        let Some(start) = slot_at(memory_operand(store)) else {
            self.slots = Self::NOTHING.slots;
            return;
        };
        let end = start + store.memory_size().size() as i32;
        for slot in &mut self.slots {
            slot.take_if(|slot| *slot < end && start < *slot + WORD as i32);
        }
    }

    /// An instruction with the same effect that depends on fewer copies.
    fn improve(&self, item: &Item, may_lose_flags: bool) -> Option<Instruction> {
        let old = item.instruction;
        if item.reference.is_some() || old.flow_control() != FlowControl::Next {
            return None;
        }
        if let Some((target, address)) = item.as_load()
            && let Some(slot) = slot_at(address)
            && let Some(holder) = self.slots.iter().position(|&held| held == Some(slot))
        {
            return Instruction::with2(Code::Mov_r64_rm64, target, registers::ALL[holder]).ok();
        }
        if !item.reads.overlaps(self.involved) {
            return None;
        }
        let mut new = old;
        new.set_memory_base(self.original(old.memory_base()));
        new.set_memory_index(self.original(old.memory_index()));
        for &operand in operands_only_read(&old) {
            if old.op_kind(operand) == OpKind::Register {
                new.set_op_register(operand, self.original(old.op_register(operand)));
            }
        }
        if may_lose_flags
            && self.original(new.op0_register()) == CONTEXT
            && let Some(sum) = sum_with_context(&new)
        {
            return Instruction::with2(Code::Lea_r64_m, new.op0_register(), sum).ok();
        }
        (new != old).then_some(new)
    }
}

/// The operands of the commonest instructions that are not written, and for which any register will do.
fn operands_only_read(instruction: &Instruction) -> &'static [u32] {
    use Mnemonic::*;
    match instruction.mnemonic() {
        Cmp | Test => &[0, 1],
        Mov | Add | And | Or => &[1],
        // With one register twice these only clear it.
        Sub | Xor if instruction.op0_register() != instruction.op1_register() => &[1],
        Imul if instruction.op_count() > 1 => &[1],
        _ => &[],
    }
}

/// What `add target, operand` computes if the target holds the context.
fn sum_with_context(add: &Instruction) -> Option<MemoryOperand> {
    match (add.code(), add.op1_kind()) {
        (Code::Add_rm64_r64 | Code::Add_r64_rm64, OpKind::Register) => {
            Some(MemoryOperand::with_base_index(CONTEXT, add.op1_register()))
        }
        (Code::Add_rm64_imm8 | Code::Add_rm64_imm32 | Code::Add_RAX_imm32, _) => {
            Some(MemoryOperand::with_base_displ(CONTEXT, add.immediate(1) as i64))
        }
        _ => None,
    }
}

fn slot_at(address: MemoryOperand) -> Option<i32> {
    (address.base == Register::RSP && address.index == Register::None).then_some(address.displacement as i32)
}

/// The register and the slot of a spill or a reload.
fn slot_move(item: &Item) -> Option<(Register, i32)> {
    let (register, address) = item.as_load().or_else(|| item.as_store().map(|(address, source)| (source, address)))?;
    Some((register, slot_at(address)?))
}
