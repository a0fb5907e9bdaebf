//! What both tiers of lucajit call at run time: the heap and its collector, streams, locks and errors.
//!
//! This crate is a part of `lucajit` and has no stable API of its own.

mod fault;
mod heap;
mod stop;

pub use fault::Fault;
pub use heap::HeapStats;
pub use stop::Stop;
