//! Shows people a run of the [stack machine](crate::step): the trace, and all of the debugger but its terminal.
//!
//! The layers, each built on those before it:
//!
//! - [`atlas`] knows the program: its lines, and its variables by their names in the source.
//! - [`inspector`], [`naming`], [`showing`], [`expression`] and [`heap`] look at a machine, and never change it.
//! - [`timeline`] moves a machine to any moment of its run, and [`session`] decides where to stop.
//! - [`command`], [`reports`] and [`debugger`] turn typed lines into text.
//!
//! Like the machine, none of this uses the operating system.

#![forbid(unsafe_code)]

mod atlas;
mod command;
mod debugger;
mod expression;
mod heap;
mod inspector;
mod naming;
mod reports;
mod session;
mod showing;
mod spots;
mod timeline;
mod trace;
mod traps;

pub use atlas::Atlas;
pub use command::command_names;
pub use debugger::{Debugger, Reply};
pub use trace::{TraceDetail, Tracer};
