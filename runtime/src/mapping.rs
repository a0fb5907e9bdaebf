//! Memory straight from the system: zeroed, and free of charge until it is touched.

use std::ops::Range;
use std::ptr;

use crate::Fault;

/// The size of a huge page, and so a multiple of every ordinary page size.
pub(crate) const HUGE_PAGE: usize = 2 << 20;

#[derive(Debug)]
pub struct Mapping {
    start: *mut u8,
    len: usize,
}

// SAFETY: a mapping is an owned block of bytes, and hands out only raw pointers to them.
unsafe impl Send for Mapping {}
// SAFETY: as above.
unsafe impl Sync for Mapping {}

impl Mapping {
    pub const EMPTY: Self = Self { start: ptr::null_mut(), len: 0 };

    /// Maps at least `bytes`. Huge pages back it from `huge_from` on, so that small runs stay small.
    pub fn new(bytes: usize, huge_from: usize) -> Result<Self, Fault> {
        let refused = Fault::MemoryRefused { bytes };
        // Linux aligns a mapping to a huge page if its length is a multiple of one.
        let len = bytes.max(1).checked_next_multiple_of(HUGE_PAGE).ok_or(refused.clone())?;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping at an address of the system's choice disturbs nothing.
        let start = unsafe { libc::mmap(ptr::null_mut(), len, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            return Err(refused);
        }
        let mapping = Self { start: start.cast(), len };
        mapping.prefer_huge_pages(huge_from..len);
        Ok(mapping)
    }

    pub fn start(&self) -> usize {
        self.start as usize
    }

    pub fn size(&self) -> usize {
        self.len
    }

    /// Only a hint. The offsets must be multiples of a huge page.
    pub(crate) fn prefer_huge_pages(&self, offsets: Range<usize>) {
        #[cfg(target_os = "linux")]
        if !offsets.is_empty() {
            // SAFETY: this advice changes neither the contents nor the protection of any memory.
            unsafe { libc::madvise(self.start.wrapping_add(offsets.start).cast(), offsets.len(), libc::MADV_HUGEPAGE) };
        }
    }

    /// Makes it a guard page.
    pub(crate) fn forbid_first_page(&self) {
        // SAFETY: the page is in this mapping, which has handed out no references.
        unsafe { libc::mprotect(self.start.cast(), 1, libc::PROT_NONE) };
    }

    /// Gives the pages from `offset` on back to the system. What they held is lost.
    pub(crate) fn release_from(&mut self, offset: usize) {
        let offset = offset.next_multiple_of(HUGE_PAGE);
        if offset < self.len {
            // SAFETY: the range lies in this mapping, and stays mapped.
            unsafe { libc::madvise(self.start.add(offset).cast(), self.len - offset, libc::MADV_DONTNEED) };
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        if self.len > 0 {
            // SAFETY: the range is exactly what `new` mapped.
            unsafe { libc::munmap(self.start.cast(), self.len) };
        }
    }
}

/// Whether the system lets this process make memory executable.
pub fn may_execute_memory() -> bool {
    Mapping::new(1, usize::MAX).is_ok_and(|probe| {
        // SAFETY: the mapping is ours, and nothing uses it before it is dropped.
        unsafe { libc::mprotect(probe.start.cast(), probe.len, libc::PROT_READ | libc::PROT_EXEC) == 0 }
    })
}

/// Whether address space is scarce, as under `ulimit -v`.
pub(crate) fn address_space_is_limited() -> bool {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: `getrlimit` writes only to `limit`.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) };
    limit.rlim_cur != libc::RLIM_INFINITY
}

/// The bytes of memory in this machine, if the system tells.
pub(crate) fn physical_memory() -> Option<usize> {
    // SAFETY: `sysconf` only reads settings.
    let (pages, page_size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    usize::try_from(pages).ok()?.checked_mul(usize::try_from(page_size).ok()?)
}
