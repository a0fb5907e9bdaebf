//! What both tiers of lucajit call at run time: the heap and its collector, streams, locks and errors.
//!
//! This crate is a part of `lucajit` and has no stable API of its own.

mod context;
mod cores;
mod fault;
mod heap;
mod mapping;
mod outbox;
pub mod process;
mod stack;
mod stop;
mod streams;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use context::{Context, CoreMemory, GLOBALS_OFFSET};
pub use cores::Cores;
pub use fault::Fault;
pub use heap::{Bump, Heap, HeapSize, HeapStats, Root, Roots, Run, Shape, ShapeId, Shapes, Tracer, WORD, user_time};
pub use mapping::{Mapping, may_execute_memory};
pub use outbox::Outbox;
pub use stack::Stack;
pub use stop::Stop;
pub use streams::Streams;

/// Locks a mutex whose data stays valid even if a holder panicked, as a caller's stream may.
#[inline]
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
