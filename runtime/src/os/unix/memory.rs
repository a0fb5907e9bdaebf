//! Pages, and how many of them there are to have.

use std::ptr;

use super::flavour;
use crate::os::Access;

/// The address of `bytes` of zeros, which cost nothing until they are touched.
pub fn map(bytes: usize) -> Option<usize> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | flavour::MAP_WITHOUT_SWAP;
    // SAFETY: a new anonymous mapping at an address of the system's choice disturbs nothing.
    let start = unsafe { libc::mmap(ptr::null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
    (start != libc::MAP_FAILED).then_some(start as usize)
}

/// # Safety
/// The pages must be all of a mapping from [`map`], or its end, and no longer in use.
pub unsafe fn unmap(start: usize, bytes: usize) {
    // SAFETY: passed on to the caller.
    unsafe { libc::munmap(start as *mut libc::c_void, bytes) };
}

/// Gives the memory behind the pages back to the system, and keeps their addresses.
///
/// # Safety
/// The pages must be from [`map`], and what they hold no longer in use.
pub unsafe fn release(start: usize, bytes: usize) {
    // SAFETY: passed on to the caller.
    unsafe { libc::madvise(start as *mut libc::c_void, bytes, libc::MADV_DONTNEED) };
}

/// Gives whether the system agreed.
///
/// # Safety
/// The pages must be from [`map`], and nothing may use them in another way afterwards.
#[must_use]
pub unsafe fn protect(start: usize, bytes: usize, access: Access) -> bool {
    let protection = match access {
        Access::None => libc::PROT_NONE,
        Access::Execute => libc::PROT_READ | libc::PROT_EXEC,
    };
    // SAFETY: passed on to the caller.
    unsafe { libc::mprotect(start as *mut libc::c_void, bytes, protection) == 0 }
}

pub fn page_size() -> usize {
    // SAFETY: `sysconf` only reads settings.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// The bytes of memory in this machine.
pub fn physical_memory() -> Option<usize> {
    // SAFETY: `sysconf` only reads settings.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    usize::try_from(pages).ok()?.checked_mul(page_size())
}

/// How much more may be mapped, touched or not, under `ulimit -v` and `ulimit -d`.
pub fn address_space_left() -> Option<usize> {
    let limits = [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: `getrlimit` writes only to `limit`.
        unsafe { libc::getrlimit(resource, &raw mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as usize)
    });
    if limits == [None, None] {
        return None;
    }
    let used = flavour::mapped_and_data_pages().unwrap_or_default().map(|pages| pages * page_size());
    limits.into_iter().zip(used).filter_map(|(limit, used)| Some(limit?.saturating_sub(used))).min()
}
