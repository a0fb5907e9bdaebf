//! The account of all the memory that a run may touch.
//!
//! Whatever may become resident is charged first: globals at the start, stacks and heaps as they grow. So the limit
//! holds without anyone watching the process. The compiler has a fixed part that the rest never gets, so whether a
//! program fits does not depend on its tier, or on when a compilation happens to run.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use crate::{Fault, os};

/// One part in this many is the compiler's.
const COMPILERS_PART: usize = 8;

/// Any system has this much, so a run that needs less does not take the time to ask.
const SURELY_THERE: usize = 4 << 20;

/// What a control group counts beside the run: the executable, and the system's tables.
const GROUP_OVERHEAD: usize = 16 << 20;

/// Under a smaller limit, a few huge pages that are hardly used would matter.
const LEAST_FOR_HUGE_PAGES: usize = 200_000_000;

#[derive(Debug)]
pub struct Budget {
    /// The least of what the user and the system allow.
    limit: AtomicUsize,
    knows_system: AtomicBool,
    /// A further bound on what is charged, where address space is scarce.
    ceiling: AtomicUsize,
    used: AtomicUsize,
    peak: AtomicUsize,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new()
    }
}

impl Budget {
    /// Bounded only by the system.
    pub const fn new() -> Self {
        Self {
            limit: AtomicUsize::new(usize::MAX),
            knows_system: AtomicBool::new(false),
            ceiling: AtomicUsize::new(usize::MAX),
            used: AtomicUsize::new(0),
            peak: AtomicUsize::new(0),
        }
    }

    pub fn limit_to(&self, bytes: u64) {
        self.limit.fetch_min(usize::try_from(bytes).unwrap_or(usize::MAX), Relaxed);
    }

    /// Allows at most this much beyond what is in use, because no more can be mapped.
    pub fn fit_address_space(&self, bytes: usize) {
        self.ceiling.store(self.used.load(Relaxed).saturating_add(bytes), Relaxed);
    }

    /// Notes that bytes which are about to be charged have their addresses already.
    pub fn note_mapped(&self, bytes: usize) {
        if self.address_space_is_scarce() {
            self.ceiling.fetch_add(bytes, Relaxed);
        }
    }

    pub(crate) fn address_space_is_scarce(&self) -> bool {
        self.ceiling.load(Relaxed) != usize::MAX
    }

    pub fn allows_huge_pages(&self) -> bool {
        self.limit.load(Relaxed) >= LEAST_FOR_HUGE_PAGES
    }

    pub fn compilers_share(&self) -> usize {
        self.ask_system();
        self.limit.load(Relaxed) / COMPILERS_PART
    }

    /// The most that may be charged.
    pub fn capacity(&self) -> usize {
        self.ask_system();
        self.known_capacity()
    }

    /// The most that has been charged at once.
    pub fn peak(&self) -> usize {
        self.peak.load(Relaxed)
    }

    pub fn free(&self) -> usize {
        self.capacity().saturating_sub(self.used.load(Relaxed))
    }

    pub(crate) fn take(&self, bytes: usize) -> Result<(), Fault> {
        if self.used.load(Relaxed).saturating_add(bytes) > SURELY_THERE {
            self.ask_system();
        }
        let with_more = |used: usize| used.checked_add(bytes).filter(|&total| total <= self.known_capacity());
        let before = self.used.fetch_update(Relaxed, Relaxed, with_more).map_err(|_| self.exceeded())?;
        self.peak.fetch_max(before + bytes, Relaxed);
        Ok(())
    }

    pub(crate) fn give_back(&self, bytes: usize) {
        let _ = self.used.fetch_update(Relaxed, Relaxed, |used| Some(used.saturating_sub(bytes)));
    }

    /// Why no more can be had.
    pub fn exceeded(&self) -> Fault {
        match self.known_capacity() == self.ceiling.load(Relaxed) {
            true => Fault::AddressSpaceFull,
            false => Fault::MemoryLimit { bytes: self.limit.load(Relaxed) },
        }
    }

    fn known_capacity(&self) -> usize {
        let limit = self.limit.load(Relaxed);
        (limit - limit / COMPILERS_PART).min(self.ceiling.load(Relaxed))
    }

    /// Asking allocates, and the allocator may be who asks. So the flag is raised first, and there is no lock.
    fn ask_system(&self) {
        if !self.knows_system.swap(true, Relaxed)
            && let Some(limit) = os::group_memory_limit()
        {
            let overhead = GROUP_OVERHEAD.min(limit / 2) + limit / 64;
            self.limit.fetch_min(limit - overhead, Relaxed);
        }
    }
}

/// An amount that is charged to a budget until this is dropped.
#[derive(Debug)]
pub struct Charge<'a> {
    pub budget: &'a Budget,
    bytes: usize,
}

impl<'a> Charge<'a> {
    /// Of nothing so far.
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, bytes: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn set(&mut self, bytes: usize) -> Result<(), Fault> {
        match bytes.checked_sub(self.bytes) {
            Some(more) => self.budget.take(more)?,
            None => self.budget.give_back(self.bytes - bytes),
        }
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Charge<'_> {
    fn drop(&mut self) {
        self.budget.give_back(self.bytes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn charges_share_all_but_the_compilers_part() {
        let budget = Budget::new();
        budget.limit_to(800);
        let (mut first, mut second) = (Charge::new(&budget), Charge::new(&budget));
        assert_eq!((first.set(500), second.set(200)), (Ok(()), Ok(())));
        assert_eq!(second.set(201), Err(Fault::MemoryLimit { bytes: 800 }));
        drop(first);
        assert_eq!((second.set(300), budget.free(), budget.peak(), budget.compilers_share()), (Ok(()), 400, 700, 100));
    }
}
