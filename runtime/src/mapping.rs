//! Memory straight from the system: zeroed, and free of charge until it is touched.

use crate::Fault;
use crate::os::{self, Access};

/// The size of a huge page. Linux aligns a mapping to one if its length is a multiple of this.
pub const HUGE_PAGE: usize = 2 << 20;

/// A multiple of every ordinary page size. Lengths and offsets are rounded up to it.
pub const GRANULE: usize = 64 << 10;

#[derive(Debug)]
pub struct Mapping {
    start: usize,
    len: usize,
}

impl Mapping {
    pub const EMPTY: Self = Self { start: 0, len: 0 };

    /// Maps at least `bytes`.
    pub fn new(bytes: usize) -> Result<Self, Fault> {
        let map = || {
            let len = bytes.max(1).checked_next_multiple_of(GRANULE)?;
            Some(Self { start: os::map(len)?, len })
        };
        map().ok_or(Fault::MemoryRefused { bytes })
    }

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn size(&self) -> usize {
        self.len
    }

    /// Asks for huge pages between two offsets. It is only a hint.
    pub(crate) fn prefer_huge_pages(&self, from: usize, to: usize) {
        if from + HUGE_PAGE <= to {
            os::prefer_huge_pages(self.start + from, to - from);
        }
    }

    /// Makes it a guard page.
    pub(crate) fn forbid_first_page(&self) -> Result<(), Fault> {
        // SAFETY: the page is in this mapping, which has handed out no references.
        match unsafe { os::protect(self.start, 1, Access::None) } {
            true => Ok(()),
            false => Err(Fault::MemoryRefused { bytes: self.len }),
        }
    }

    /// Gives the pages from `offset` on back to the system. What they held is lost.
    pub(crate) fn release_from(&mut self, offset: usize) {
        let offset = offset.next_multiple_of(GRANULE);
        if offset < self.len {
            // SAFETY: the range lies in this mapping, and stays mapped.
            unsafe { os::release(self.start + offset, self.len - offset) };
        }
    }

    /// Gives up the addresses from `offset` on as well.
    pub(crate) fn truncate(&mut self, offset: usize) {
        let offset = offset.next_multiple_of(GRANULE);
        if offset < self.len {
            // SAFETY: the range is the end of this mapping, which no longer counts it as its own.
            unsafe { os::unmap(self.start + offset, self.len - offset) };
            self.len = offset;
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        self.truncate(0);
    }
}
