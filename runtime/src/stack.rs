//! A native stack of a known, large size. Switching to one is much quicker than starting a thread.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};

use crate::mapping::HUGE_PAGE;
use crate::{Fault, Mapping};

pub struct Stack(Mapping);

impl Stack {
    pub fn new(bytes: usize) -> Result<Self, Fault> {
        let mapping = Mapping::new(bytes)?;
        mapping.forbid_first_page()?;
        Ok(Self(mapping))
    }

    /// For all but the top, so that a shallow stack stays small.
    pub fn prefer_huge_pages(&self) {
        self.0.prefer_huge_pages(0, self.0.size().saturating_sub(HUGE_PAGE));
    }

    /// Runs `work` on this stack, and tells it the stack's addresses.
    pub fn run<T>(&mut self, work: impl FnOnce(Range<usize>) -> T) -> T {
        let (start, size) = (self.0.start(), self.0.size());
        let contained = || panic::catch_unwind(AssertUnwindSafe(|| work(start..start + size)));
        // SAFETY: the mapping is aligned and in no other use, and no panic unwinds out of it.
        let outcome = unsafe { psm::on_stack(start as *mut u8, size, contained) };
        outcome.unwrap_or_else(|panic| panic::resume_unwind(panic))
    }
}
