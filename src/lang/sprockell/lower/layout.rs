//! Decides, from facts about the whole program, which variables and arrays get fixed addresses.

use crate::lang::sprockell::typed::{Once, Unit, Variable};

/// The words in each memory.
pub const MEMORY_WORDS: i64 = 1 << 24;

#[derive(Clone, Copy, Default)]
pub struct Allotment {
    /// The variable's own word: a shared address if it is shared, else an index of private memory.
    pub word: Option<i64>,
    /// The shared address of the array that its initialiser makes.
    pub shared_array: Option<i64>,
    /// For a shared variable in a function, the shared word that says how far its initialiser has got.
    pub progress: Option<i64>,
    /// Its array is only ever indexed through it, and so can be an lvm array outside the memories.
    pub owns_array: bool,
}

pub struct Layout {
    /// By variable.
    pub allotments: Vec<Allotment>,
    /// Shared storage is all taken at compile time, since each initialiser runs once. Word 0 is null.
    pub shared_words: i64,
    /// Whether a pointer or an array in hand may refer to shared memory that is apart from the private one.
    pub shared_addresses_travel: bool,
    /// The index of the first private word that is not taken at compile time.
    pub first_free: i64,
    /// The end of the private indices.
    pub limit: i64,
}

impl Layout {
    pub fn of(unit: &Unit) -> Self {
        let has_cores = unit.cores > 1;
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
                allotment.owns_array = !has_cores && allotment.shared_array.is_some() && can_own_array(unit, variable);
            } else if can_own_array(unit, variable) && owned_words + words <= MEMORY_WORDS {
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
        Self { allotments, shared_words, shared_addresses_travel, first_free, limit: start - 1 + MEMORY_WORDS }
    }
}

fn take(next: &mut i64, words: i64) -> i64 {
    *next += words;
    *next - words
}

fn can_own_array(unit: &Unit, variable: &Variable) -> bool {
    let is_made_once =
        |once| once == Once::InAll || once == Once::PerCallOf(unit.main) && !unit.functions[unit.main].is_called;
    !variable.escapes && variable.fixed_array().is_some_and(|array| is_made_once(array.once))
}

fn gives_away_shared_address(variable: &Variable) -> bool {
    let array_travels = variable.first_array.is_some() && (variable.escapes || variable.fixed_array().is_none());
    variable.is_shared && (variable.is_addressed || array_travels)
}
