//! A native stack of a known, large size. Switching to one is much quicker than starting a thread.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};

use crate::mapping::HUGE_PAGE;
use crate::{Fault, Mapping};

pub struct Stack(Mapping);

impl Stack {
    pub fn new(bytes: usize) -> Result<Self, Fault> {
        let mapping = Mapping::new(bytes, usize::MAX)?;
        mapping.prefer_huge_pages(0..mapping.size() - HUGE_PAGE);
        mapping.forbid_first_page();
        Ok(Self(mapping))
    }

    /// Runs `work` on this stack, and tells it the stack's addresses.
    pub fn run(&mut self, work: impl FnOnce(Range<usize>)) {
        let (start, size) = (self.0.start(), self.0.size());
        let contained = || panic::catch_unwind(AssertUnwindSafe(|| work(start..start + size)));
        // SAFETY: the mapping is aligned and in no other use, and no panic unwinds out of it.
        let outcome = unsafe { psm::on_stack(start as *mut u8, size, contained) };
        outcome.unwrap_or_else(|panic| panic::resume_unwind(panic));
    }
}
