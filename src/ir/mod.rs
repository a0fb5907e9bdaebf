//! The intermediate representation that both tiers run: typed control-flow graphs without an
//! operand stack, and the verifier that makes them from lvm.

#![forbid(unsafe_code)]

mod arithmetic;
mod frame;
mod function;
mod graphviz;
mod liveness;
mod op;
mod parts;
mod place;
mod print;
mod profile;
mod program;
mod safety;
mod table;
mod types;
mod value;
mod verify;

pub use arithmetic::*;
pub use frame::FrameLayout;
pub use function::*;
pub use graphviz::graphviz;
pub use liveness::Liveness;
pub use op::*;
pub use parts::Part;
pub use place::*;
pub use print::Printer;
pub use profile::BranchProfile;
pub use program::*;
pub use safety::Requirement;
pub use table::*;
pub use types::Types;
pub use value::*;
pub use verify::verify;
