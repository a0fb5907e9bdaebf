//! The threaded code of one procedure, and what the slow paths need to know about it.

use std::cell::Cell;

use lucajit_runtime::Root;

use super::opcode::Opcode;
use crate::ir::{BlockId, FrameLayout, Operand, ProcedureId, Reg, Table, Test};

pub(super) struct Code {
    pub procedure: ProcedureId,
    /// In cells, since calls link themselves.
    pub words: Box<[Cell<u32>]>,
    pub layout: FrameLayout,
    /// The variables and slots that hold references, by their offsets.
    pub roots: Vec<(u32, Root)>,
    /// In order of `end`.
    pub notes: Vec<Note>,
    /// How many more times control may reach a block before the host is asked.
    pub counters: Table<BlockId, Cell<u32>>,
}

/// About an instruction at which the interpreter can stop.
pub(super) struct Note {
    /// The index of the word after the instruction.
    pub end: usize,
    pub instruction: u32,
    pub kind: NoteKind,
}

pub(super) enum NoteKind {
    Check(Test, [Operand; 2]),
    /// A call or a service, with the temporaries that hold references during it.
    Pause(Vec<Reg>),
    Tick(BlockId),
    /// The last instruction of a source line. With these, every instruction is followed by a note of its line.
    EndOfLine,
}

impl Code {
    pub fn start(&self) -> usize {
        self.words.as_ptr() as usize
    }

    pub fn contains(&self, ip: usize) -> bool {
        ip.wrapping_sub(self.start() + 1) < size_of_val(&*self.words)
    }

    /// The note of the instruction that `ip` is inside or just after.
    pub fn note(&self, ip: usize) -> &Note {
        let word = (ip - self.start()) / size_of::<u32>();
        &self.notes[self.notes.partition_point(|note| note.end < word)]
    }
}

/// An operand, ready to be written.
#[derive(Clone, Copy)]
pub(super) enum Field {
    Short(u32),
    Long(u64),
}

/// Code in the making.
#[derive(Default)]
pub(super) struct Writer {
    words: Vec<u32>,
    pub notes: Vec<Note>,
    /// Each instruction, and the index of its first word.
    opcodes: Vec<Opcode>,
    starts: Vec<usize>,
    /// The words that are to hold the distance to a block.
    jumps: Vec<(usize, BlockId)>,
}

impl Writer {
    pub fn position(&self) -> usize {
        self.words.len()
    }

    pub fn write(&mut self, opcode: Opcode, fields: impl IntoIterator<Item = Field>) {
        self.opcodes.push(opcode);
        self.starts.push(self.position());
        self.words.push(opcode as u32);
        for field in fields {
            match field {
                Field::Short(value) => self.words.push(value),
                Field::Long(value) => {
                    self.words.extend(value.to_ne_bytes().as_chunks().0.iter().map(|half| u32::from_ne_bytes(*half)));
                }
            }
        }
    }

    /// Ends the last instruction with the distance to a block.
    pub fn write_target(&mut self, target: BlockId) {
        self.jumps.push((self.position(), target));
        self.words.push(0);
    }

    /// Attaches a note to the last instruction.
    pub fn note(&mut self, instruction: u32, kind: NoteKind) {
        self.notes.push(Note { end: self.position(), instruction, kind });
    }

    /// Fills in the jumps, and fuses each instruction with those after it. Only its own code changes, so
    /// jumps and returns can still arrive at the others.
    pub fn link(&mut self, starts: &Table<BlockId, usize>) -> Box<[Cell<u32>]> {
        for (number, &start) in self.starts.iter().enumerate() {
            let end = self.starts.get(number + 1).copied().unwrap_or(self.words.len());
            debug_assert_eq!((end - start) * size_of::<u32>(), self.opcodes[number].form().bytes());
            self.words[start] = Opcode::code_for(&self.opcodes[number..]);
        }
        for &(at, target) in &self.jumps {
            self.words[at] = (starts[target].wrapping_sub(at + 1).wrapping_mul(size_of::<u32>())) as u32;
        }
        self.words.iter().copied().map(Cell::new).collect()
    }
}
