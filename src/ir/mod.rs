//! The intermediate representation that both tiers run: typed control-flow graphs without an
//! operand stack, and the verifier that makes them from lvm.

#![forbid(unsafe_code)]

mod arithmetic;
mod frame;
mod function;
mod graphviz;
mod liveness;
mod op;
mod print;
mod program;
mod table;
mod types;
mod verify;

pub use arithmetic::*;
pub use frame::FrameLayout;
pub use function::*;
pub use graphviz::graphviz;
pub use liveness::Liveness;
pub use op::*;
pub use print::Printer;
pub use program::*;
pub use table::*;
pub use types::Types;
pub use verify::verify;
