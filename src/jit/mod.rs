//! Tier 1: machine code from optimised IR, by Cranelift.
//!
//! Arithmetic, branches, calls, checks and the fast path of allocation are inline. For all else the code
//! makes a [`Request`] of its [`Host`].

mod allowance;
mod code_memory;
mod compiler;
mod frames;
mod listing;
mod lower;
mod native;
mod polish;
mod stubs;
mod x86_64;

pub use allowance::{Allowance, MOST_CODE_BYTES};
pub use compiler::{Compiled, Compiler, Settings, Stage, Target};
pub use frames::{Frame, FrameMaps, Trap};
pub use native::{Entry, Host, Request, can_be_diverted};

/// The native stack that must be left below the limit in the context: room for a frame that has not
/// been checked yet, for a leaf that never is, and for the runtime.
pub const STACK_SLACK: usize = 3 * LARGEST_FRAME;

const LARGEST_FRAME: usize = 2 << 20;
