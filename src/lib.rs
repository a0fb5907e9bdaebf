//! A virtual machine for lvm.

mod api;
#[doc(hidden)]
pub mod cli;
pub mod engine;
pub mod interp;
pub mod ir;
pub mod jit;
pub mod lang;
pub mod lvm;
pub mod opt;
pub mod source;

pub use api::{Cancel, Diagnostic, Language, LoadError, Loader, Program, Run, RunError, RunErrorKind};
pub use engine::Tier;
pub use lvm::{Trunc, WordSize};
