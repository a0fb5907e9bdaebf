//! Decides, from facts about the whole program, which variables and arrays get fixed addresses.

use super::calls::may_recurse;
use crate::lang::sprockell::typed::{Shape, Unit, Variable};

/// The words in each memory.
pub const MEMORY_WORDS: i64 = 1 << 24;

/// Up to here private memory is declared twice as large as it is. Any start plus any length then plainly
/// fits, and the optimiser drops lvm's own bounds check. The slack is never touched, but takes address space.
const CORES_WITH_SLACK: u32 = 2;

#[derive(Clone, Copy, Default)]
pub struct Allotment {
    /// The variable's own word: a shared address if it is shared, else an index of private memory.
    pub word: Option<i64>,
    /// The shared address of the array that its initialiser makes.
    pub shared_array: Option<i64>,
    /// For a shared variable in a function, the shared word that says how far its initialiser has got.
    pub progress: Option<i64>,
    /// Its array is only ever indexed through it, and a core has one at a time, so it can be a global lvm array.
    pub owns_array: bool,
}

pub struct Layout {
    /// By variable.
    pub allotments: Vec<Allotment>,
    /// Shared storage is all taken at compile time, since each initialiser runs once. Word 0 is null.
    pub shared_words: i64,
    /// Whether a pointer or an array in hand may refer to shared memory that is apart from the private one.
    pub shared_addresses_travel: bool,
    /// Whether an array in hand may be null or belong to another core.
    pub arrays_may_be_invalid: bool,
    /// The index of the first private word that is not taken at compile time.
    pub first_free: i64,
    /// The end of the private indices.
    pub limit: i64,
    /// The length of the lvm array that holds private memory.
    pub declared_words: i64,
}

impl Layout {
    pub fn of(unit: &Unit) -> Self {
        let has_cores = unit.cores > 1;
        let may_recurse = may_recurse(unit);
        let can_own_array = |variable: &Variable| {
            !variable.escapes
                && variable.fixed_array().is_some_and(|array| array.maker.is_none_or(|id| !may_recurse[id]))
        };
        let mut allotments = vec![Allotment::default(); unit.variables.len()];
        let (mut shared_words, mut owned_words) = (1, 0);

        for (variable, allotment) in
            unit.variables.iter().zip(&mut allotments).filter(|(variable, _)| variable.is_shared)
        {
            allotment.word = (has_cores || variable.is_addressed).then(|| take(&mut shared_words, 1));
            allotment.progress = (has_cores && !variable.is_top_level).then(|| take(&mut shared_words, 1));
        }
        for (variable, allotment) in unit.variables.iter().zip(&mut allotments) {
            let Some(words) = variable.first_array.map(|array| i64::from(array.length) + 1) else { continue };
            if variable.is_shared {
                allotment.shared_array = (shared_words + words <= MEMORY_WORDS).then(|| take(&mut shared_words, words));
                allotment.owns_array = !has_cores && allotment.shared_array.is_some() && can_own_array(variable);
            } else if can_own_array(variable) && owned_words + words <= MEMORY_WORDS {
                owned_words += words;
                allotment.owns_array = true;
            }
        }

        // On one core, shared memory is just the start of the private one.
        let start = if has_cores { 1 } else { shared_words };
        let mut first_free = start;
        for (variable, allotment) in unit.variables.iter().zip(&mut allotments) {
            if variable.is_top_level && variable.is_addressed && !variable.is_shared {
                allotment.word = Some(take(&mut first_free, 1));
            }
        }
        let shared_addresses_travel = has_cores && unit.variables.iter().any(gives_away_shared_address);
        let arrays_may_be_invalid = unit.follows_pointer_to_array
            || unit.variables.iter().any(|variable| may_hold_invalid_array(variable, has_cores));
        let limit = start - 1 + MEMORY_WORDS;
        let declared_words = if unit.cores <= CORES_WITH_SLACK { 2 * limit + 1 } else { limit };
        Self {
            allotments,
            shared_words,
            shared_addresses_travel,
            arrays_may_be_invalid,
            first_free,
            limit,
            declared_words,
        }
    }
}

fn take(next: &mut i64, words: i64) -> i64 {
    *next += words;
    *next - words
}

/// Null, or another core's. Apart from what is read through a pointer, only a variable can bring one in.
fn may_hold_invalid_array(variable: &Variable, has_cores: bool) -> bool {
    let is_foreign = has_cores && variable.is_shared && variable.fixed_array().is_none();
    variable.shape == Shape::Array && (variable.may_be_used_early || is_foreign)
}

fn gives_away_shared_address(variable: &Variable) -> bool {
    let array_travels = variable.first_array.is_some() && (variable.escapes || variable.fixed_array().is_none());
    variable.is_shared && (variable.is_addressed || array_travels)
}
