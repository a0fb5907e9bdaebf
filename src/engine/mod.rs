//! Owns a run: starts its cores, picks the tier and moves between the two.

mod chain;
mod config;
mod core;
mod emit;
mod memory;
mod outcome;
mod patience;
mod remote;
mod run;
mod services;
mod step;
mod tiering;
mod watch;

pub use config::*;
pub use emit::{Stage, emit};
pub use outcome::*;
pub use remote::Remote;
pub use run::run;
pub use step::{Pilot, StreamHost, failure_of};
