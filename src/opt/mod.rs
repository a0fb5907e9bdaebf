//! The optimiser: from the verifier's IR to what the code generator takes.
//!
//! Cranelift selects instructions and allocates registers. All else happens here, where the whole program is in
//! view. `pipeline.rs` lists the passes in order, `check.rs` has the rules that each must keep, and `audit` runs
//! what they make.

#![forbid(unsafe_code)]

mod analysis;
pub mod audit;
mod check;
mod convention;
mod edit;
mod entries;
#[cfg(test)]
mod examples;
mod layout;
mod optimiser;
mod passes;
mod pipeline;
#[cfg(test)]
mod planted_faults;
mod prepare;
mod pressure;
mod remarks;
mod runner;
mod saves;
mod scope;
mod ssa;
#[cfg(test)]
mod tests;

pub use convention::Convention;
pub use entries::FrameInput;
pub use layout::Layout;
pub use optimiser::{Optimised, Optimiser, Options};
pub use passes::names as pass_names;
pub use pipeline::Effort;
pub use remarks::Remark;
pub use saves::{Pause, Saves};
