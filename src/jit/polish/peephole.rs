//! Rules about one instruction, or a few neighbours in a block.
//!
//! ```text
//! rorx rbx, rdi, 0             mov rbx, rdi
//! mov rax, rsp           =>
//! mov rcx, [r15+16]
//! cmp rsp, rcx                 cmp rsp, [r15+16]       if rax and rcx are dead
//! ```

use iced_x86::{Code, Instruction, MemoryOperand, Mnemonic, OpKind, Register};

use super::item::{Item, ItemMaker, memory_operand};
use super::liveness::{live_at_exits, live_before};
use super::registers::{Registers, number};
use super::routine::Routine;

/// Gives each instruction its shortest form.
pub fn shorten(routine: &mut Routine, maker: &mut ItemMaker) {
    for item in routine.blocks.iter_mut().flat_map(|block| &mut block.items) {
        if item.reference.is_none()
            && let Some(shorter) = shorter_form(&item.instruction)
            && let Some(shorter) = maker.replacing(item, shorter)
        {
            *item = shorter;
        }
    }
}

fn shorter_form(old: &Instruction) -> Option<Instruction> {
    use Code::*;
    let (target, source) = (old.op0_register(), old.op1_register());
    let with_byte = match old.code() {
        // The lowering's way to ask for a copy.
        VEX_Rorx_r64_rm64_imm8 if old.immediate8() == 0 && old.op1_kind() == OpKind::Register => {
            return Instruction::with2(Mov_r64_rm64, target, source).ok();
        }
        Xor_rm64_r64 | Xor_r64_rm64 if target == source => {
            let low_half = Register::EAX + number(target) as u32;
            return Instruction::with2(Xor_r32_rm32, low_half, low_half).ok();
        }
        Add_rm64_imm32 | Add_RAX_imm32 => Add_rm64_imm8,
        Sub_rm64_imm32 | Sub_RAX_imm32 => Sub_rm64_imm8,
        And_rm64_imm32 | And_RAX_imm32 => And_rm64_imm8,
        Or_rm64_imm32 | Or_RAX_imm32 => Or_rm64_imm8,
        Xor_rm64_imm32 | Xor_RAX_imm32 => Xor_rm64_imm8,
        Cmp_rm64_imm32 | Cmp_RAX_imm32 => Cmp_rm64_imm8,
        Imul_r64_rm64_imm32 => Imul_r64_rm64_imm8,
        _ => return None,
    };
    let byte = i8::try_from(old.immediate32to64()).ok()?;
    let mut new = *old;
    new.set_code(with_byte);
    new.set_op_kind(old.op_count() - 1, OpKind::Immediate8to64);
    new.set_immediate8to64(byte.into());
    Some(new)
}

/// Drops instructions whose results are dead, and then joins neighbours.
pub fn combine(routine: &mut Routine, maker: &mut ItemMaker) {
    let live_at_exits = live_at_exits(routine);
    for (block, live_at_exit) in routine.blocks.iter_mut().zip(live_at_exits) {
        drop_dead(&mut block.items, live_at_exit);
        join_neighbours(&mut block.items, live_at_exit, maker);
    }
}

fn drop_dead(items: &mut Vec<Item>, mut live: Registers) {
    for at in (0..items.len()).rev() {
        let item = &mut items[at];
        let only_computes = matches!(item.instruction.mnemonic(), Mnemonic::Mov | Mnemonic::Lea | Mnemonic::Xor);
        if only_computes && !item.stores && !item.writes.overlaps(live) {
            item.instruction.set_code(Code::INVALID);
        } else {
            live = live_before(item, live);
        }
    }
    items.retain(|item| !item.instruction.is_invalid());
}

fn join_neighbours(items: &mut Vec<Item>, mut live: Registers, maker: &mut ItemMaker) {
    // The items before `end` are still to be looked at, and those from `done` on are the result.
    let mut end = items.len();
    let mut done = items.len();
    while end > 0 {
        let last = items[end - 1];
        let joined = joined_at_end(&items[..end], live);
        let joined = joined.and_then(|(count, instruction)| Some((count, maker.replacing(&last, instruction)?)));
        let (count, item) = joined.unwrap_or((1, last));
        live = live_before(&item, live);
        end -= count;
        done -= 1;
        items[done] = item;
    }
    items.drain(..done);
}

/// How many of the last items one instruction can replace, and that instruction. `live` is for the point after them.
fn joined_at_end(items: &[Item], live: Registers) -> Option<(usize, Instruction)> {
    if let [.., load, change, store] = items
        && let Some(joined) = change_in_memory(load, &change.instruction, store, live)
    {
        return Some((3, joined));
    }
    let [.., first, second] = items else { return None };
    if let Some((address, addend)) = sum_stored_back(first, second, live) {
        if let [.., setting, _, _] = items
            && let Some(constant) = constant_put_in(addend, setting)
        {
            return Some((3, add_constant(address, constant)?));
        }
        return Some((2, Instruction::with2(Code::Add_rm64_r64, address, addend).ok()?));
    }
    if releases_frame_twice(first, second, live) {
        return Some((2, second.instruction));
    }
    Some((2, operand_from_memory(first, &second.instruction, live)?))
}

/// `add rsp, n; mov rsp, rbp`
fn releases_frame_twice(first: &Item, second: &Item, live: Registers) -> bool {
    first.instruction.mnemonic() == Mnemonic::Add
        && first.instruction.op0_register() == Register::RSP
        && second.as_copy() == Some((Register::RSP, Register::RBP))
        && !live.overlaps(Registers::FLAGS)
}

/// `mov t, [m]; cmp a, t` becomes `cmp a, [m]`. A comparison with a constant is left: with an operand in memory
/// the processor would no longer fuse it with its jump.
fn operand_from_memory(load: &Item, user: &Instruction, live: Registers) -> Option<Instruction> {
    let (loaded, address) = load.as_load()?;
    let (left, right) = (user.op0_register(), user.op1_register());
    if live.has(loaded) || !left.is_gpr64() || !right.is_gpr64() || left == right {
        return None;
    }
    match user.mnemonic() {
        Mnemonic::Cmp if left == loaded => Instruction::with2(Code::Cmp_rm64_r64, address, right).ok(),
        Mnemonic::Cmp if right == loaded => Instruction::with2(Code::Cmp_r64_rm64, left, address).ok(),
        Mnemonic::Add if right == loaded => Instruction::with2(Code::Add_r64_rm64, left, address).ok(),
        Mnemonic::Sub if right == loaded => Instruction::with2(Code::Sub_r64_rm64, left, address).ok(),
        _ => None,
    }
}

/// `mov t, [m]; add t, x; mov [m], t` becomes `add [m], x`.
fn change_in_memory(load: &Item, change: &Instruction, store: &Item, live: Registers) -> Option<Instruction> {
    let (stored_at, stored) = store.as_store()?;
    let (loaded, address) = load.as_load()?;
    let are_temporary = is_temporary(loaded, address, live) && is_temporary(stored, address, live);
    if stored_at != address || change.op0_register() != stored || !are_temporary {
        return None;
    }
    if change.code() == Code::Lea_r64_m {
        let adds_constant = change.memory_base() == loaded && change.memory_index() == Register::None;
        let is_allowed = adds_constant && !live.overlaps(Registers::FLAGS);
        return add_constant(address, change.memory_displacement64() as i32).filter(|_| is_allowed);
    }
    let operand = change.op1_register();
    if stored != loaded || operand == loaded {
        return None;
    }
    match change.code() {
        Code::Add_rm64_imm8 | Code::Add_rm64_imm32 | Code::Sub_rm64_imm8 | Code::Sub_rm64_imm32 => {
            Instruction::with2(change.code(), address, change.immediate(1) as i32).ok()
        }
        Code::Add_rm64_r64 | Code::Add_r64_rm64 if operand.is_gpr64() => {
            Instruction::with2(Code::Add_rm64_r64, address, operand).ok()
        }
        Code::Sub_rm64_r64 | Code::Sub_r64_rm64 if operand.is_gpr64() => {
            Instruction::with2(Code::Sub_rm64_r64, address, operand).ok()
        }
        _ => None,
    }
}

/// The `m` and `t` of `add t, [m]; mov [m], t`, which becomes `add [m], t`.
fn sum_stored_back(add: &Item, store: &Item, live: Registers) -> Option<(MemoryOperand, Register)> {
    let (address, sum) = store.as_store()?;
    let add = &add.instruction;
    let adds_from_there = add.code() == Code::Add_r64_rm64
        && add.op0_register() == sum
        && add.op1_kind() == OpKind::Memory
        && memory_operand(add) == address;
    (adds_from_there && is_temporary(sum, address, live)).then_some((address, sum))
}

/// Whether a register only carries a value on its way to an address.
fn is_temporary(register: Register, address: MemoryOperand, live: Registers) -> bool {
    !live.has(register) && register != address.base && register != address.index
}

fn constant_put_in(register: Register, item: &Item) -> Option<i32> {
    let it = &item.instruction;
    match it.code() {
        _ if it.op0_register().full_register() != register => None,
        Code::Mov_r32_imm32 => i32::try_from(it.immediate32()).ok(),
        Code::Mov_rm64_imm32 => i32::try_from(it.immediate32to64()).ok(),
        _ => None,
    }
}

fn add_constant(address: MemoryOperand, constant: i32) -> Option<Instruction> {
    let code = if i8::try_from(constant).is_ok() { Code::Add_rm64_imm8 } else { Code::Add_rm64_imm32 };
    Instruction::with2(code, address, constant).ok()
}
