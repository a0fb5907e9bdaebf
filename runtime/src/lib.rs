//! What both tiers of lucajit call at run time: the heap and its collector, streams, locks and errors.
//!
//! This crate is a part of `lucajit` and has no stable API of its own.

mod allocator;
mod budget;
mod context;
mod cores;
mod fault;
mod heap;
mod mapping;
pub mod os;
mod outbox;
mod stack;
mod stop;
mod streams;
mod threads;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use allocator::{MeteredAllocator, Ration};
pub use budget::{Budget, Charge};
pub use context::{Context, CoreMemory, DATA_STACK_SLACK, GLOBALS_OFFSET};
pub use cores::Cores;
pub use fault::Fault;
pub use heap::{Bump, Heap, HeapOptions, HeapSize, HeapStats, Root, Roots, Run, Shape, ShapeId, Shapes, Tracer, WORD};
pub use mapping::{GRANULE, HUGE_PAGE, Mapping};
pub use outbox::Outbox;
pub use stack::Stack;
pub use stop::{Stop, clear_unless_stopped, copy_unless_stopped};
pub use streams::Streams;
pub use threads::{Crew, SMALL_STACK_BYTES};

/// Locks a mutex whose data stays valid even if a holder panicked, as a caller's stream may.
#[inline]
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
