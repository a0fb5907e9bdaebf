//! A virtual machine for lvm.

pub mod engine;
pub mod interp;
pub mod ir;
pub mod jit;
pub mod lang;
pub mod lvm;
pub mod opt;
pub mod source;
