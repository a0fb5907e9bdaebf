//! Takes Cranelift's bytes apart into blocks, and refuses whatever it could not put together again.
//!
//! ```text
//! 48 85 ff  0f 84 03 00 00 00  48 f7 df  c3   =>   0: test rdi, rdi   branch: equal to 2, else to 1
//!                                                  1: neg rdi         jump to 2
//!                                                  2: ret             leave
//! ```
//!
//! Until the last step, the targets of an exit are offsets in the code.

use cranelift_module::ModuleReloc;
use iced_x86::{Decoder, DecoderOptions, FlowControl, Instruction, Mnemonic, Register};

use super::interface::Interface;
use super::item::{Item, ItemMaker, Reference, Referent};
use super::registers::{CONTEXT, Registers};
use super::routine::{Block, Condition, Exit, Routine};
use crate::jit::frames::FrameMap;

/// One instruction: a plain jump is only an exit, and a return is both an item and an exit.
struct Step {
    offset: usize,
    item: Option<Item>,
    exit: Option<Exit>,
    /// The last mark up to here that has a site. Jumps get it, so that every loop has a place to be stopped at.
    sited_mark: u32,
}

pub fn decode<'a>(
    code: &'a [u8],
    relocations: &[ModuleReloc],
    map: &FrameMap,
    interface: &Interface,
    maker: &mut ItemMaker,
) -> Option<Routine<'a>> {
    let (instructions, constants) = code.split_at_checked(map.end())?;
    let decoder = Decoder::new(64, instructions, DecoderOptions::NONE);
    let mut reader = Reader { instructions, decoder, relocations, next_relocation: 0, interface, maker };
    let mut steps = Vec::with_capacity(instructions.len() / 4);
    let mut sited_mark = 0;
    for &(end, mark) in &map.stretches {
        if map.marks[mark as usize].site.instruction != 0 {
            sited_mark = mark;
        }
        while reader.decoder.position() < end as usize {
            let offset = reader.decoder.position();
            let (item, exit) = reader.read(mark, end as usize)?;
            steps.push(Step { offset, item, exit, sited_mark });
        }
    }
    if reader.next_relocation != relocations.len() {
        return None;
    }
    let blocks = split_into_blocks(steps, instructions.len())?;
    Some(Routine { blocks, constants, constants_offset: instructions.len() })
}

struct Reader<'a> {
    instructions: &'a [u8],
    decoder: Decoder<'a>,
    relocations: &'a [ModuleReloc],
    next_relocation: usize,
    interface: &'a Interface,
    maker: &'a mut ItemMaker,
}

impl Reader<'_> {
    fn read(&mut self, mark: u32, stretch_end: usize) -> Option<(Option<Item>, Option<Exit>)> {
        let instruction = self.decoder.decode();
        if instruction.is_invalid() || instruction.has_segment_prefix() {
            return None;
        }
        let next = instruction.next_ip() as usize;
        let bytes = &self.instructions[instruction.ip() as usize..next];
        let reference = self.reference(&instruction);
        let target = instruction.near_branch_target() as usize;
        if reference.is_none() && instruction.is_jmp_short_or_near() {
            return Some((None, Some(Exit::Jump(target))));
        }
        if reference.is_none() && instruction.is_jcc_short_or_near() {
            let opcode = bytes[self.decoder.get_constant_offsets(&instruction).immediate_offset() - 1];
            return Some((None, Some(Exit::Branch(Condition(opcode & 0xf), [target, next]))));
        }

        let mut item = self.maker.decoded(instruction, bytes, mark);
        item.reference = reference;
        let exit = match (instruction.flow_control(), reference.map(|reference| reference.to)) {
            (FlowControl::Next, _) if !item.writes.has(CONTEXT) => None,
            (FlowControl::Call, Some(Referent::Relocation(index))) => {
                item.reads |= self.interface.direct[index as usize].reads;
                item.writes |= self.interface.direct[index as usize].writes;
                None
            }
            (FlowControl::IndirectCall, _) => {
                item.reads |= self.interface.indirect.reads;
                item.writes |= self.interface.indirect.writes;
                None
            }
            (FlowControl::Return, _) => {
                item.reads |= self.interface.results | Registers::CALLEE_SAVED;
                Some(Exit::Leave)
            }
            (FlowControl::Exception, _) if instruction.mnemonic() == Mnemonic::Ud2 => Some(Exit::Leave),
            (FlowControl::IndirectBranch, _) => Some(Exit::Table(self.read_table(next, stretch_end)?)),
            _ => return None,
        };
        Some((Some(item), exit))
    }

    fn reference(&mut self, instruction: &Instruction) -> Option<Reference> {
        if let Some(relocation) = self.relocations.get(self.next_relocation)
            && (instruction.ip()..instruction.next_ip()).contains(&relocation.offset.into())
        {
            let to = Referent::Relocation(self.next_relocation as u32);
            self.next_relocation += 1;
            return Some(Reference { field: (relocation.offset - instruction.ip32()) as u8, to });
        }
        if instruction.memory_base() != Register::RIP {
            return None;
        }
        let to = match (instruction.ip_rel_memory_address() as usize).checked_sub(self.instructions.len()) {
            Some(offset) => Referent::Constant(offset as u32),
            None => Referent::Table,
        };
        Some(Reference { field: self.decoder.get_constant_offsets(instruction).displacement_offset() as u8, to })
    }

    /// A table follows its jump and ends a block, where Cranelift also ends the stretch. It holds distances
    /// from its own start.
    fn read_table(&mut self, start: usize, end: usize) -> Option<Vec<usize>> {
        let (entries @ [_, ..], []) = self.instructions.get(start..end)?.as_chunks() else { return None };
        self.decoder.set_position(end).ok()?;
        self.decoder.set_ip(end as u64);
        entries.iter().map(|&entry| start.checked_add_signed(i32::from_le_bytes(entry) as isize)).collect()
    }
}

fn split_into_blocks(steps: Vec<Step>, end: usize) -> Option<Vec<Block>> {
    let mut is_target = vec![false; end];
    for &target in steps.iter().flat_map(|step| &step.exit).flat_map(Exit::targets) {
        *is_target.get_mut(target)? = true;
    }

    let mut blocks = Vec::new();
    let mut starts = vec![0];
    let mut items = Vec::new();
    let mut steps = steps.into_iter().peekable();
    while let Some(step) = steps.next() {
        items.extend(step.item);
        let next = steps.peek().map_or(end, |next| next.offset);
        let exit = match step.exit {
            Some(exit) => exit,
            // The last instruction must not run on into the constants.
            None if *is_target.get(next)? => Exit::Jump(next),
            None => continue,
        };
        let block = Block { items: std::mem::take(&mut items), exit, exit_mark: step.sited_mark };
        if !refers_only_to_own_table(&block) {
            return None;
        }
        blocks.push(block);
        starts.push(next);
    }

    for target in blocks.iter_mut().flat_map(|block| block.exit.targets_mut()) {
        *target = starts.binary_search(target).ok()?;
    }
    (!blocks.is_empty()).then_some(blocks)
}

/// Whether a block that ends in a table takes its address once, and no other address in the code is taken.
fn refers_only_to_own_table(block: &Block) -> bool {
    let addresses =
        block.items.iter().filter(|item| matches!(item.reference, Some(Reference { to: Referent::Table, .. })));
    let addresses = addresses.map(|item| item.instruction.ip_rel_memory_address());
    let table = block.items.last().filter(|_| matches!(block.exit, Exit::Table(_)));
    addresses.eq(table.map(|jump| jump.instruction.next_ip()))
}
