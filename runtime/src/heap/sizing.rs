//! How much may be allocated between collections.

use super::{Roots, Shapes, WORD};
use crate::os::physical_memory;
use crate::{Fault, GRANULE};

/// The limit of a growing heap, unless half of the machine's memory is less.
const DEFAULT_LIMIT_BYTES: usize = 8 << 30;

/// Small enough for a second-level cache.
const LEAST_ALLOWANCE: usize = 512 << 10;

/// What searching one frame for roots costs, in bytes of copying.
const FRAME_COST: usize = 32;

/// The words of both halves together.
#[derive(Clone, Copy, Debug)]
pub struct HeapSize {
    words: u64,
    fixed: bool,
}

impl HeapSize {
    pub fn fixed(words: u64) -> Self {
        Self { words, fixed: true }
    }

    pub fn growing(limit_words: Option<u64>) -> Self {
        let default = || physical_memory().map_or(DEFAULT_LIMIT_BYTES, |all| DEFAULT_LIMIT_BYTES.min(all / 2)) / WORD;
        Self { words: limit_words.unwrap_or_else(|| default() as u64), fixed: false }
    }

    pub fn words(self) -> u64 {
        self.words
    }

    /// The bytes that may be allocated next, given those that are `live`, that the roots take, that
    /// are `wanted` at once, and the `previous` allowance.
    pub(super) fn allowance(self, live: usize, roots: usize, wanted: usize, previous: usize) -> usize {
        let rest_of_half = ((self.words / 2) as usize).saturating_mul(WORD) - live;
        if self.fixed {
            return rest_of_half;
        }
        // In proportion to a collection's work, so that the cost per allocation is flat. The factor
        // keeps new objects and two copies of the survivors within five times the live data.
        let work = live + roots;
        let fitting = (work * 32).min(work / 4 * 11 + (12 << 20)).max(LEAST_ALLOWANCE);
        // Pages that are there already are worth using, until the live data has clearly shrunk.
        let kept = if fitting < previous / 3 { fitting } else { fitting.max(previous) };
        kept.max(wanted).next_multiple_of(WORD).min(rest_of_half)
    }

    pub(super) fn full(self, wanted: usize, live: usize) -> Fault {
        let (wanted_words, live_words) = ((wanted / WORD) as u64, (live / WORD) as u64);
        Fault::HeapFull { wanted_words, live_words, heap_words: self.words, fixed: self.fixed }
    }
}

/// How much of an allowance a heap may take when `available` bytes are all that it can have, unless they are too few.
///
/// Everything may survive, so the objects get half. Whether they fit depends only on the live data, and not on when
/// collections fall, so a run that fits also fits in more memory.
pub(super) fn affordable(allowance: usize, live: usize, wanted: usize, available: usize) -> Option<usize> {
    let for_others = available / 16 + 3 * GRANULE;
    let rest_of_half = (available.saturating_sub(for_others) / 2).checked_sub(live).filter(|&rest| rest >= wanted)?;
    // Garbage should not take what the stacks or other cores may need, nor should collections come ever faster.
    let modest = (rest_of_half / 2).max(live).max(wanted);
    Some(allowance.min(modest).min(rest_of_half) / WORD * WORD)
}

/// The work of visiting the roots, in bytes of copying.
pub(super) fn root_bytes(roots: &Roots, shapes: &Shapes) -> usize {
    let words: usize = roots.values.iter().map(|&(_, shape)| shapes[shape].words).sum();
    (words + roots.pointers.len() + roots.addresses.len()) * WORD + roots.frames * FRAME_COST
}
