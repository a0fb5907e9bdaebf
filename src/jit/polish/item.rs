//! An instruction with its bytes, its effects, and all that must follow it when it moves.
//!
//! ```text
//! 48 03 47 08   =>   add rax, [rdi+8]   reads rax and rdi; writes rax and the flags; stores nothing
//! ```

use iced_x86::{Code, Instruction, InstructionInfoFactory, MemoryOperand, OpAccess, OpKind, Register, RflagsBits};

use super::encode::encode;
use super::registers::Registers;

const LONGEST_INSTRUCTION: usize = 15;

/// The flags that a condition can test.
const CONDITION_FLAGS: u32 = RflagsBits::OF | RflagsBits::SF | RflagsBits::ZF | RflagsBits::CF | RflagsBits::PF;

/// What a field of an instruction refers to.
#[derive(Clone, Copy)]
pub enum Referent {
    /// By its index among Cranelift's relocations.
    Relocation(u32),
    /// By its offset among the bytes that follow the instructions.
    Constant(u32),
    /// The jump table that ends the instruction's block.
    Table,
}

#[derive(Clone, Copy)]
pub struct Reference {
    /// Where the field starts in the instruction.
    pub field: u8,
    pub to: Referent,
}

#[derive(Clone, Copy)]
pub struct Item {
    pub instruction: Instruction,
    encoding: [u8; LONGEST_INSTRUCTION],
    pub mark: u32,
    /// An item that has one is never rewritten.
    pub reference: Option<Reference>,
    /// It includes what is written only in part, or only sometimes.
    pub reads: Registers,
    pub writes: Registers,
    pub stores: bool,
}

impl Item {
    pub fn bytes(&self) -> &[u8] {
        &self.encoding[..self.instruction.len()]
    }

    /// The target and source of `mov target, source`. Like the next two, it only knows moves of 64 bits.
    pub fn as_copy(&self) -> Option<(Register, Register)> {
        let it = &self.instruction;
        let is_copy = matches!(it.code(), Code::Mov_r64_rm64 | Code::Mov_rm64_r64) && !has_memory_operand(it);
        is_copy.then(|| (it.op0_register(), it.op1_register()))
    }

    pub fn as_load(&self) -> Option<(Register, MemoryOperand)> {
        let it = &self.instruction;
        let is_load = it.code() == Code::Mov_r64_rm64 && it.op1_kind() == OpKind::Memory && self.reference.is_none();
        is_load.then(|| (it.op0_register(), memory_operand(it)))
    }

    pub fn as_store(&self) -> Option<(MemoryOperand, Register)> {
        let it = &self.instruction;
        let is_store = it.code() == Code::Mov_rm64_r64 && it.op0_kind() == OpKind::Memory && self.reference.is_none();
        is_store.then(|| (memory_operand(it), it.op1_register()))
    }
}

fn has_memory_operand(instruction: &Instruction) -> bool {
    instruction.op0_kind() == OpKind::Memory || instruction.op1_kind() == OpKind::Memory
}

pub fn memory_operand(it: &Instruction) -> MemoryOperand {
    MemoryOperand::with_base_index_scale_displ_size(
        it.memory_base(),
        it.memory_index(),
        it.memory_index_scale(),
        it.memory_displacement64() as i64,
        it.memory_displ_size(),
    )
}

/// Keeps the buffers that making an item needs.
pub struct ItemMaker {
    analyser: InstructionInfoFactory,
}

impl ItemMaker {
    pub fn new() -> Self {
        Self { analyser: InstructionInfoFactory::new() }
    }

    /// Of a call or return it only finds what the operands use.
    pub fn decoded(&mut self, mut instruction: Instruction, bytes: &[u8], mark: u32) -> Item {
        let mut encoding = [0; LONGEST_INSTRUCTION];
        encoding[..bytes.len()].copy_from_slice(bytes);
        instruction.set_len(bytes.len());

        let info = self.analyser.info(&instruction);
        let mut reads = Registers::NONE;
        let mut writes = Registers::NONE;
        for used in info.used_registers().iter().filter(|used| used.register().is_gpr()) {
            let register = Registers::of(&[used.register().full_register()]);
            let is_replaced = used.access() == OpAccess::Write && used.register().size() >= 4;
            if !is_replaced {
                reads |= register;
            }
            if may_write(used.access()) {
                writes |= register;
            }
        }
        let changed_flags = instruction.rflags_modified() & CONDITION_FLAGS;
        if changed_flags != 0 {
            writes |= Registers::FLAGS;
        }
        if instruction.rflags_read() != 0 || !matches!(changed_flags, 0 | CONDITION_FLAGS) {
            reads |= Registers::FLAGS;
        }
        let stores = info.used_memory().iter().any(|used| may_write(used.access()));
        Item { instruction, encoding, mark, reference: None, reads, writes, stores }
    }

    /// An item to take the place of `old`, if the instruction can be encoded.
    pub fn replacing(&mut self, old: &Item, instruction: Instruction) -> Option<Item> {
        let bytes = encode(&instruction, old.bytes())?;
        Some(self.decoded(instruction, &bytes, old.mark))
    }
}

fn may_write(access: OpAccess) -> bool {
    matches!(access, OpAccess::Write | OpAccess::CondWrite | OpAccess::ReadWrite | OpAccess::ReadCondWrite)
}
