//! Finds the name that a misspelt one was meant to be.

use std::cell::Cell;

/// Comparisons in one compilation. Beyond them, many errors among many names would take quadratic time.
const BUDGET: usize = 200_000;
const LONGEST_WORD: usize = 64;

pub struct Speller {
    budget: Cell<usize>,
}

impl Speller {
    pub fn new() -> Self {
        Self { budget: Cell::new(BUDGET) }
    }

    /// Case counts for nothing, and one slip is allowed in every three letters.
    pub fn closest<'c>(&self, word: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
        if word.len() > LONGEST_WORD {
            return None;
        }
        let (folded, slips) = (word.to_ascii_lowercase(), word.len() / 3);
        candidates
            .into_iter()
            .take(self.budget.get())
            .inspect(|_| self.budget.update(|budget| budget - 1))
            .filter(|candidate| *candidate != word && candidate.len().abs_diff(word.len()) <= slips)
            .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_ascii_lowercase()), candidate))
            .filter(|(distance, _)| *distance <= slips)
            .map(|(distance, candidate)| (distance, strsim::osa_distance(word, candidate), candidate))
            .min()
            .map(|(.., candidate)| candidate)
    }
}
