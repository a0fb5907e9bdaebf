//! A JIT-compiling virtual machine for lvm, the stack code of the Luca teaching language.
//!
//! [Load](Program::load) source or bytecode once, then [run](Program::run) it with your own input and output:
//!
//! ```
//! let source = "PROGRAM Square; VAR n : INTEGER; BEGIN READ n; WRITE n * n; END.";
//! let program = lucajit::Program::load("square.luc", source)?;
//!
//! let mut output = Vec::new();
//! program.run().input("12".as_bytes()).output(&mut output).execute()?;
//! assert_eq!(output, b"144");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Every program is verified, so it can touch only its own memory and the streams that it is given.
//! The library keeps no global state and installs no signal handlers.

#![warn(missing_docs)]

mod api;
#[doc(hidden)]
pub mod cli;
mod debug;
mod engine;
mod interp;
mod ir;
mod jit;
mod lang;
mod lvm;
mod opt;
mod source;
mod step;

pub use api::{
    Cancel, Diagnostic, Edit, Fix, Language, LoadError, Loader, Program, Run, RunError, RunErrorKind, Statistics,
};
pub use engine::Tier;
pub use lvm::{Trunc, WordSize};
pub use source::Severity;
