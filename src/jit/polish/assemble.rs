//! Writes the placed blocks as bytes, and after them the constants and the jump tables.
//!
//! ```text
//! 0: test rdi, rdi   short jump if equal to 2
//! 1: neg rdi                                    =>   48 85 ff  74 03  48 f7 df  c3
//! 2: ret
//! ```

use cranelift_module::ModuleReloc;

use super::item::{Item, Referent};
use super::placement::{Jump, Placement};
use super::routine::{BlockIndex, Condition, Routine};

/// The constants keep their offsets modulo this.
const CONSTANT_ALIGNMENT: usize = 16;

const TABLE_ENTRY_BYTES: usize = size_of::<i32>();

#[derive(Default)]
pub struct Polished {
    pub bytes: Vec<u8>,
    pub relocations: Vec<ModuleReloc>,
    /// For the frame map: where each stretch of code ends, and the index of its mark.
    pub stretches: Vec<(u32, u32)>,
}

/// A field that is to hold the distance from the end of its instruction to data that has no place yet.
struct Gap {
    field: usize,
    instruction_end: usize,
}

pub fn assemble(routine: &Routine, placement: &Placement, relocations: &[ModuleReloc]) -> Polished {
    let mut output = Polished::default();
    let mut constant_gaps = Vec::new();
    let mut table_gaps = Vec::new();
    for placed in &placement.sequence {
        let block = &routine.blocks[placed.block];
        output.pad_to(placement.offsets[placed.block]);
        for item in &block.items {
            let start = output.bytes.len();
            output.put_item(item);
            let Some(reference) = item.reference else { continue };
            let gap = Gap { field: start + usize::from(reference.field), instruction_end: output.bytes.len() };
            match reference.to {
                Referent::Relocation(index) => {
                    let relocation = relocations[index as usize].clone();
                    output.relocations.push(ModuleReloc { offset: gap.field as u32, ..relocation });
                }
                Referent::Constant(offset) => constant_gaps.push((gap, offset as usize)),
                Referent::Table => table_gaps.push((gap, &block.exit)),
            }
        }
        for &jump in &placed.jumps {
            output.put_jump(jump, placement.offsets[jump.target]);
            output.end_stretch(block.exit_mark);
        }
    }

    if !routine.constants.is_empty() {
        while output.bytes.len() % CONSTANT_ALIGNMENT != routine.constants_offset % CONSTANT_ALIGNMENT {
            output.bytes.push(0);
        }
    }
    for (gap, offset) in constant_gaps {
        output.fill(gap, output.bytes.len() + offset);
    }
    output.bytes.extend(routine.constants);
    for (gap, exit) in table_gaps {
        output.put_table(gap, exit.targets(), &placement.offsets);
    }
    output
}

impl Polished {
    fn put_item(&mut self, item: &Item) {
        self.bytes.extend_from_slice(item.bytes());
        self.end_stretch(item.mark);
    }

    /// Gives a mark to the bytes that have none yet.
    fn end_stretch(&mut self, mark: u32) {
        self.stretches.pop_if(|&mut (_, previous)| previous == mark);
        self.stretches.push((self.bytes.len() as u32, mark));
    }

    fn put_jump(&mut self, jump: Jump, target: usize) {
        match (jump.condition, jump.is_short) {
            (None, true) => self.bytes.push(0xeb),
            (None, false) => self.bytes.push(0xe9),
            (Some(Condition(bits)), true) => self.bytes.push(0x70 | bits),
            (Some(Condition(bits)), false) => self.bytes.extend([0x0f, 0x80 | bits]),
        }
        let field_bytes = if jump.is_short { 1 } else { 4 };
        let distance = distance(self.bytes.len() + field_bytes, target);
        self.bytes.extend(&distance[..field_bytes]);
    }

    fn put_table(&mut self, gap: Gap, targets: &[BlockIndex], offsets: &[usize]) {
        let start = self.bytes.len().next_multiple_of(TABLE_ENTRY_BYTES);
        self.bytes.resize(start, 0);
        self.fill(gap, start);
        for &target in targets {
            self.bytes.extend(distance(start, offsets[target]));
        }
    }

    fn fill(&mut self, gap: Gap, target: usize) {
        let distance = distance(gap.instruction_end, target);
        self.bytes[gap.field..][..distance.len()].copy_from_slice(&distance);
    }

    /// Adds as few no-ops as it can.
    fn pad_to(&mut self, offset: usize) {
        const PREFIX: u8 = 0x66;
        const LONGEST: usize = 11;
        while let length @ 1.. = (offset - self.bytes.len()).min(LONGEST) {
            let no_op: &[u8] = match length {
                ..4 => &[0x90],
                4..8 => &[0x0f, 0x1f, 0x40, 0],
                _ => &[0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
            };
            self.bytes.extend(std::iter::repeat_n(PREFIX, length - no_op.len()));
            self.bytes.extend(no_op);
        }
    }
}

fn distance(from: usize, to: usize) -> [u8; 4] {
    (to.wrapping_sub(from) as i32).to_le_bytes()
}
