//! The public API, which `lib.rs` exports. The command line is built on it.

#![forbid(unsafe_code)]

mod audit;
mod bytecode;
mod error;
mod fix;
mod identify;
mod load;
mod run;
mod statistics;

pub use error::*;
pub use fix::*;
pub use load::*;
pub use run::*;
pub use statistics::*;
