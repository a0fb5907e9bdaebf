//! The stack machine: lvm's definition, made runnable. Start reading at [`execute`].
//!
//! It runs a verified module as it stands, one instruction at a time, and uses nothing that the verifier found out
//! or that the other tiers are built from. That makes it their judge in the tests.
//!
//! A [`Machine`] is a plain value. It has no threads and no clock, and meets the world only through a [`Host`], so
//! the same input and seed always give the same run. A clone is cheap and can be resumed, which is how the debugger
//! goes backwards.

#![forbid(unsafe_code)]

mod arithmetic;
mod collector;
mod core;
mod execute;
mod heap;
mod host;
mod machine;
mod memory;
mod plan;
mod schedule;
mod sharing;
mod value;

pub use self::core::{Activation, Core, Status};
pub use collector::{Collection, Holder};
pub use heap::{Heap, HeapLimit};
pub use host::{HeapEvent, Host, Input, Output};
pub use machine::{Machine, Settings};
pub use plan::{Plan, Shape, Storage, Variable};
pub use value::{Address, Value};
