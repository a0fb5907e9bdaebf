//! Unix. What only Linux can tell or do is in `linux.rs`, and `other.rs` stands in for it elsewhere.

mod files;
#[cfg(target_os = "linux")]
mod linux;
mod memory;
#[cfg(not(target_os = "linux"))]
mod other;
mod process;
mod thread;

pub use files::*;
#[cfg(target_os = "linux")]
use linux as flavour;
pub use memory::*;
#[cfg(not(target_os = "linux"))]
use other as flavour;
pub use process::*;
pub use thread::*;

pub use self::flavour::{
    CAN_DIVERT_THREADS, RELEASED_PAGES_ARE_ZERO, group_memory_limit, peak_memory, prefer_huge_pages,
    release_freed_memory, save_address_space,
};
