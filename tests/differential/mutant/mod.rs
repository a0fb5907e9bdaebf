//! Makes a few random changes to one of the applications among the benchmarks.
//!
//! Programs that people write have a structure that no generator gives, and a change turns them
//! into the nearly right programs that students run. The changes mostly keep the types right, but
//! nothing makes a mutant end, so the campaign skips those that the interpreter refuses or gives up on.

mod applications;
mod changes;
mod listing;

use crate::case::{Case, Language};
use crate::dice::Dice;
use applications::{APPLICATIONS, Application};
use listing::Listing;

pub fn generate(mut dice: Dice) -> Case {
    let application = &APPLICATIONS[dice.roll(APPLICATIONS.len())];
    let mut listing = Listing::parse(&application.small_source());
    for _ in 0..dice.weighted(&[(3, 1), (4, 2), (2, 4), (1, 7)]) {
        changes::change(&mut listing, &mut dice);
    }
    let input = application.inputs.iter().map(|&(low, high)| dice.between(low, high).to_string()).collect();
    let mut options = Vec::new();
    if dice.chance(50) {
        options.push(format!("--heap={}", dice.pick(&[3_000, 8_000, 30_000])));
    }
    Case { language: Language::Luca, lines: listing.text(), input, options }
}

/// Each application unchanged, with its largest input.
pub fn originals() -> impl Iterator<Item = Case> {
    APPLICATIONS.iter().map(|application: &Application| Case {
        language: Language::Luca,
        lines: Listing::parse(&application.small_source()).text(),
        input: application.inputs.iter().map(|(_, high)| high.to_string()).collect(),
        options: Vec::new(),
    })
}
