//! A function's machine code as a graph. No block falls into another, so any order of them is right.
//!
//! ```text
//! cmp rax, 5           0: cmp rax, 5    branch: less to 2, else to 1
//! jl done        =>    1: neg rax       jump to 2
//! neg rax              2: ret           leave
//! done: ret
//! ```

use super::item::Item;

pub type BlockIndex = usize;

pub const ENTRY: BlockIndex = 0;

pub struct Routine<'a> {
    /// In Cranelift's order, which has the cold ones last.
    pub blocks: Vec<Block>,
    /// The bytes after the instructions, and the offset at which they were.
    pub constants: &'a [u8],
    pub constants_offset: usize,
}

pub struct Block {
    pub items: Vec<Item>,
    pub exit: Exit,
    /// The mark of the jumps that the exit needs.
    pub exit_mark: u32,
}

pub enum Exit {
    Jump(BlockIndex),
    /// To the first block if the condition holds, else to the second.
    Branch(Condition, [BlockIndex; 2]),
    /// The last item jumps to one of these.
    Table(Vec<BlockIndex>),
    /// The last item returns, or is never reached.
    Leave,
}

/// The low four bits of a conditional jump's opcode.
#[derive(Clone, Copy)]
pub struct Condition(pub u8);

impl Condition {
    pub fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Exit {
    pub fn targets(&self) -> &[BlockIndex] {
        match self {
            Self::Jump(target) => std::slice::from_ref(target),
            Self::Branch(_, targets) => targets,
            Self::Table(targets) => targets,
            Self::Leave => &[],
        }
    }

    pub fn targets_mut(&mut self) -> &mut [BlockIndex] {
        match self {
            Self::Jump(target) => std::slice::from_mut(target),
            Self::Branch(_, targets) => targets,
            Self::Table(targets) => targets,
            Self::Leave => &mut [],
        }
    }
}
