//! Owns a run: picks the tier and moves between the two.

mod config;
mod outcome;

pub use config::*;
pub use outcome::*;
