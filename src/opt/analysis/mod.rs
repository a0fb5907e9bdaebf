//! Facts about functions and about the whole program. Nothing here changes what code does.

mod alias;
mod cfg;
mod contents;
mod counted;
mod definitions;
mod facts;
mod frequency;
mod held;
mod interval;
mod loops;
mod motion;
mod needed;
mod origins;
mod passing;
mod program_ranges;
mod ranges;
mod regions;
mod roots;
mod summary;

pub use alias::{Memory, Scalar, Writes};
pub use cfg::{Cfg, reverse_postorder};
pub use contents::Contents;
pub use counted::Counted;
pub use definitions::Definitions;
pub use facts::{Facts, Given};
pub use frequency::{Chance, Frequencies};
pub use interval::Interval;
pub use loops::{Loop, Loops};
pub use motion::{Destination, Motion, Verdict};
pub use needed::needed_regs;
pub use passing::{MOST_PASSED_PARTS, Passing};
pub use program_ranges::ProgramRanges;
pub use ranges::Ranges;
pub use regions::Origin;
pub use roots::{MOST_POINTERS_IN_REGISTERS, Survivors};
pub use summary::Summaries;
