//! A virtual machine for lvm.

pub mod engine;
pub mod lvm;
pub mod source;
