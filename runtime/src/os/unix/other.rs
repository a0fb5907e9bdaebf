//! Stands in for `linux.rs` on other kinds of Unix. That file describes the items.

use crate::os::Inspector;

pub(super) const MAP_WITHOUT_SWAP: libc::c_int = 0;

pub const RELEASED_PAGES_ARE_ZERO: bool = false;

pub const CAN_DIVERT_THREADS: bool = false;

pub fn prefer_huge_pages(_start: usize, _bytes: usize) {}

pub fn save_address_space() {}

pub fn release_freed_memory() {}

pub fn peak_memory() -> Option<usize> {
    let unit = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
    Some(super::process::usage().ru_maxrss as usize * unit)
}

pub(super) fn mapped_and_data_pages() -> Option<[usize; 2]> {
    None
}

pub fn group_memory_limit() -> Option<usize> {
    None
}

pub(super) unsafe fn divert(_: *mut libc::c_void, _: Inspector) {}
