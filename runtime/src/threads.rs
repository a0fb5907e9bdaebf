//! Threads that borrow from their caller, and whose start the system may refuse.

use std::any::Any;
use std::cell::RefCell;
use std::marker::PhantomData;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex};

use crate::os::Thread;
use crate::{Fault, locked};

/// Enough for a thread that only waits, or that switches to another stack.
pub const SMALL_STACK_BYTES: usize = 256 << 10;

/// Threads that have all ended when [`Crew::scope`] returns, which passes on a panic of theirs.
pub struct Crew<'a> {
    threads: RefCell<Vec<Thread>>,
    panic: Arc<Mutex<Option<Box<dyn Any + Send>>>>,
    /// Invariant, so that work cannot borrow for a shorter time.
    lifetime: PhantomData<&'a mut &'a ()>,
}

impl<'a> Crew<'a> {
    pub fn scope<T>(lead: impl FnOnce(&Self) -> T) -> T {
        let crew = Self { threads: RefCell::default(), panic: Arc::default(), lifetime: PhantomData };
        let result = panic::catch_unwind(AssertUnwindSafe(|| lead(&crew)));
        crew.threads.take().into_iter().for_each(Thread::join);
        match (result, locked(&crew.panic).take()) {
            (Ok(value), None) => value,
            (Err(panic), _) | (_, Some(panic)) => panic::resume_unwind(panic),
        }
    }

    pub fn start(&self, work: impl FnOnce() + Send + 'a) -> Result<(), Fault> {
        let slot = Arc::clone(&self.panic);
        let work: Box<dyn FnOnce() + Send + 'a> = Box::new(move || {
            if let Err(panic) = panic::catch_unwind(AssertUnwindSafe(work)) {
                *locked(&slot) = Some(panic);
            }
        });
        // SAFETY: `'a` outlasts the call of `scope`, which joins the thread.
        let work = unsafe { std::mem::transmute::<Box<dyn FnOnce() + Send + 'a>, Box<dyn FnOnce() + Send>>(work) };
        let thread = Thread::start(SMALL_STACK_BYTES, work).ok_or(Fault::ThreadRefused)?;
        self.threads.borrow_mut().push(thread);
        Ok(())
    }
}
