//! The generators, and the fixed mix of them that a campaign runs by default.
//!
//! A seed gives the same program in the mix as in its own family.

use std::fmt;

use clap::ValueEnum;

use crate::case::Case;
use crate::dice::Dice;
use crate::observe::Ending;
use crate::{deep, iml, luca, mutant, sprockell};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Family {
    /// Each seed picks one of the others
    Mix,
    /// Small Luca programs, made of a few patterns
    Focused,
    /// Large Luca programs, made of many shapes
    Luca,
    /// Luca programs that nearly fill the stack
    Deep,
    /// The applications among the benchmarks, with a few changes
    Mutant,
    Iml,
    Sprockell,
}

/// Programs in a thousand. Small ones find the most for their time, so the slow families are rare.
const MIX: &[(u32, Family)] = &[
    (860, Family::Focused),
    (40, Family::Luca),
    (1, Family::Deep),
    (19, Family::Mutant),
    (25, Family::Iml),
    (55, Family::Sprockell),
];

/// Keeps the choice of a family apart from the choices that make the program.
const MIX_SALT: u64 = 0x9e37_79b9_7f4a_7c15;

impl Family {
    /// The family that makes the program of this seed.
    pub fn of_seed(self, seed: u64) -> Self {
        match self {
            Self::Mix => Dice::new(seed ^ MIX_SALT).weighted(MIX),
            _ => self,
        }
    }

    pub fn generate(self, seed: u64) -> Case {
        let dice = Dice::new(seed);
        match self {
            Self::Mix => self.of_seed(seed).generate(seed),
            Self::Focused => luca::generate_focused(dice, None),
            Self::Luca => luca::generate_large(dice),
            Self::Deep => deep::generate(dice),
            Self::Mutant => mutant::generate(dice),
            Self::Iml => iml::generate(dice),
            Self::Sprockell => sprockell::generate(dice),
        }
    }

    /// Whether a program that ends like this on the stack machine is no use as a test, through nobody's fault.
    pub fn skips(self, ending: Ending) -> bool {
        match self {
            Self::Mutant => matches!(ending, Ending::Refused | Ending::Endless | Ending::StackOverflow),
            Self::Deep => ending == Ending::StackOverflow,
            _ => false,
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().expect("no family is hidden").get_name())
    }
}
