//! The half of the heap that is in use. Objects lie side by side from word 0 up to `free`, each behind its header.
//!
//! A header holds the pointer type that the object was made for, which gives its size and its pointers. It also holds
//! a serial number, by which people know an object however often it moves. In a half that is being emptied, the header
//! of an object that has moved holds its forwarding address instead.

use lucajit_runtime::Fault;

use super::memory::Memory;
use super::plan::Plan;
use crate::lvm::SymbolId;

pub const WORD_BYTES: u64 = 8;

/// A growing heap's halves start with this many words.
const LEAST_HALF_WORDS: u64 = 1 << 16;
/// A collection leaves this many words free for each that it had to look at, which spreads its cost evenly.
const GROWTH: u64 = 3;

const FORWARDED: u64 = 1 << 63;
const LARGEST_SERIAL: u32 = u32::MAX >> 1;

/// The words of both halves together.
#[derive(Clone, Copy, Debug)]
pub struct HeapLimit {
    pub words: u64,
    /// The halves have their full size from the start.
    pub is_fixed: bool,
}

#[derive(Clone)]
pub struct Heap {
    pub(super) words: Memory,
    /// The first word that no object takes.
    pub free: u32,
    /// How far `free` may go before the next collection.
    pub half_words: u64,
    /// Even while the first half is in use, and odd while the second is.
    pub collections: u64,
    limit: HeapLimit,
    last_serial: u32,
}

#[derive(Clone, Copy)]
pub struct Object {
    pub pointer: u32,
    pub pointer_type: SymbolId,
    /// Counts the core's allocations from 1.
    pub serial: u32,
}

impl Heap {
    pub(super) fn new(limit: HeapLimit) -> Self {
        let mut heap = Self { words: Memory::default(), free: 0, half_words: 0, collections: 0, limit, last_serial: 0 };
        heap.resize(0, 0);
        heap
    }

    /// The other half, empty.
    pub(super) fn other_half(&self) -> Self {
        Self { words: Memory::default(), free: 0, collections: self.collections + 1, ..*self }
    }

    /// After a collection that looked at `root_words` of roots, for an object of `wanted` words.
    pub(super) fn resize(&mut self, root_words: u64, wanted: u64) {
        let live = u64::from(self.free);
        let ample = live + (GROWTH * (live + root_words)).max(LEAST_HALF_WORDS).max(wanted);
        self.half_words = if self.limit.is_fixed { self.limit.words / 2 } else { ample.min(self.limit.words / 2) };
    }

    pub fn free_words(&self) -> u64 {
        self.half_words - u64::from(self.free)
    }

    /// Makes an object of `words`, header included. The words above `free` have never been written, so it is zero.
    pub(super) fn allocate(&mut self, pointer_type: SymbolId, words: u32) -> Result<u32, Fault> {
        if u64::from(words) > self.free_words() {
            return Err(Fault::HeapFull {
                wanted_words: words.into(),
                live_words: self.free.into(),
                heap_words: self.limit.words,
                fixed: self.limit.is_fixed,
            });
        }
        let header = self.free;
        self.free = header.checked_add(words).ok_or(Fault::MemoryRefused { bytes: words as usize * 8 })?;
        self.last_serial = self.last_serial % LARGEST_SERIAL + 1;
        self.words.set(header, u64::from(self.last_serial) << 32 | u64::from(pointer_type.0));
        Ok(header + 1)
    }

    #[inline]
    pub fn object(&self, pointer: u32) -> Object {
        let header = self.words.get(pointer - 1);
        Object { pointer, pointer_type: SymbolId(header as u32), serial: (header >> 32) as u32 }
    }

    /// All objects, dead or alive, in the order of their addresses.
    pub fn objects<'a>(&'a self, plan: &'a Plan) -> impl Iterator<Item = Object> + 'a {
        let at = |header: u32| (header < self.free).then(|| self.object(header + 1));
        std::iter::successors(at(0), move |object| at(object.pointer - 1 + object_words(plan, object.pointer_type)))
    }

    pub(super) fn forwarding_address(&self, pointer: u32) -> Option<u32> {
        let header = self.words.get(pointer - 1);
        (header & FORWARDED != 0).then_some(header as u32)
    }

    pub(super) fn leave_forwarding_address(&mut self, pointer: u32, moved_to: u32) {
        self.words.set(pointer - 1, FORWARDED | u64::from(moved_to));
    }
}

/// What `new` takes for a pointer type: its target, and a header.
#[inline]
pub fn object_words(plan: &Plan, pointer_type: SymbolId) -> u32 {
    plan.ty(plan.target(pointer_type)).words + 1
}
