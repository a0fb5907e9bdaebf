//! A virtual machine for lvm.

pub mod engine;
pub mod ir;
pub mod lvm;
pub mod source;
