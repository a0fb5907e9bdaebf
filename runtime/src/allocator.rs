//! The commands' global allocator, which charges what Rust allocates: to the process's [`Budget`], or on the
//! compiler's thread to its [`Ration`].
//!
//! An allocator cannot fail softly: Rust aborts on a null pointer, and unwinding from here is undefined. So a refusal
//! never returns. The compiler's thread goes to sleep for good, and the run goes on without it. Any other thread
//! ends the process with a message.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};
use std::time::Duration;
use std::{ptr, thread};

use crate::{Budget, Fault};

/// A thread settles its account when that has changed by this much.
const SETTLED_AT: isize = 64 << 10;

/// What the system's allocator adds to each block.
const BLOCK_OVERHEAD: isize = 16;

static BUDGET: Budget = Budget::new();
static END_PROCESS: OnceLock<fn(Fault) -> !> = OnceLock::new();

// None has a destructor, so using them does not allocate.
thread_local! {
    static UNSETTLED: Cell<isize> = const { Cell::new(0) };
    static RATION: Cell<*const Ration> = const { Cell::new(ptr::null()) };
    static MAY_BE_ABANDONED: Cell<bool> = const { Cell::new(false) };
}

pub struct MeteredAllocator;

impl MeteredAllocator {
    /// What it charges. A run that is given this budget shares it with loading and all else.
    pub fn budget() -> &'static Budget {
        &BUDGET
    }

    /// Sets how a refusal ends the process. The function must not count on allocating.
    pub fn when_refused(end_process: fn(Fault) -> !) {
        let _ = END_PROCESS.set(end_process);
    }
}

/// The memory that one thread may allocate. It binds only where the allocator is the [`MeteredAllocator`].
#[derive(Debug)]
pub struct Ration {
    limit: isize,
    used: AtomicIsize,
    is_revoked: AtomicBool,
}

impl Ration {
    pub fn new(bytes: usize) -> Self {
        Self { limit: isize::try_from(bytes).unwrap_or(isize::MAX), used: 0.into(), is_revoked: false.into() }
    }

    /// Charges all that this thread allocates during the work to the ration.
    pub fn meter(&self, work: impl FnOnce()) {
        let _restore = Restore(&RATION, RATION.replace(self));
        work();
    }

    /// Does work that is abandoned in the middle of an allocation if this thread's ration is spent or revoked.
    /// It must hold no lock that another thread needs.
    pub fn or_be_abandoned<T>(work: impl FnOnce() -> T) -> T {
        let _restore = Restore(&MAY_BE_ABANDONED, MAY_BE_ABANDONED.replace(true));
        work()
    }

    /// For a part of such work that takes a lock. It may overdraw the ration.
    pub fn without_being_abandoned<T>(work: impl FnOnce() -> T) -> T {
        let _restore = Restore(&MAY_BE_ABANDONED, MAY_BE_ABANDONED.replace(false));
        work()
    }

    pub fn left(&self) -> usize {
        self.limit.saturating_sub(self.used.load(Relaxed)).max(0) as usize
    }

    pub fn revoke(&self) {
        self.is_revoked.store(true, Relaxed);
    }

    /// Also true once the thread has been abandoned.
    pub fn is_revoked(&self) -> bool {
        self.is_revoked.load(Relaxed)
    }

    fn abandon_thread_if_allowed(&self) {
        while MAY_BE_ABANDONED.get() {
            self.revoke();
            thread::sleep(Duration::from_secs(3600));
        }
    }
}

/// Gives a variable of this thread its old value back, also after a panic.
struct Restore<T: Copy + 'static>(&'static thread::LocalKey<Cell<T>>, T);

impl<T: Copy> Drop for Restore<T> {
    fn drop(&mut self) {
        self.0.set(self.1);
    }
}

#[inline]
fn ration_of_thread<'a>() -> Option<&'a Ration> {
    // SAFETY: the pointer is set only during `meter`, which borrows the ration, and is used only on its thread.
    unsafe { RATION.get().as_ref() }
}

/// Notes that this thread is about to hold more, or holds less.
#[inline]
fn account(change: isize) {
    if let Some(ration) = ration_of_thread() {
        // Only this thread writes it.
        let used = ration.used.load(Relaxed).saturating_add(change);
        ration.used.store(used, Relaxed);
        if change > 0 && (used > ration.limit || ration.is_revoked()) {
            ration.abandon_thread_if_allowed();
        }
        return;
    }
    let unsettled = UNSETTLED.get().saturating_add(change);
    UNSETTLED.set(unsettled);
    if unsettled.abs() >= SETTLED_AT {
        settle();
    }
}

#[cold]
fn settle() {
    let change = UNSETTLED.take();
    if change < 0 {
        BUDGET.give_back(change.unsigned_abs());
    } else if let Err(fault) = BUDGET.take(change.unsigned_abs()) {
        refuse(fault);
    }
}

#[inline]
fn granted(memory: *mut u8, bytes: usize) -> *mut u8 {
    if memory.is_null() {
        refuse(Fault::MemoryRefused { bytes });
    }
    memory
}

#[cold]
fn refuse(fault: Fault) -> ! {
    if let Some(ration) = ration_of_thread() {
        ration.abandon_thread_if_allowed();
    }
    match END_PROCESS.get() {
        Some(end_process) => end_process(fault),
        None => {
            use std::io::Write;
            let _ = writeln!(crate::os::Standard::Error.file(), "error: {fault}");
            crate::os::exit_at_once(1)
        }
    }
}

#[inline]
fn cost(layout: Layout) -> isize {
    (layout.size() as isize).saturating_add(BLOCK_OVERHEAD)
}

// SAFETY: every call goes to `System` unchanged, and nothing here unwinds.
unsafe impl GlobalAlloc for MeteredAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        account(cost(layout));
        // SAFETY: the caller's contract is that of `System`.
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        account(cost(layout));
        // SAFETY: as in `alloc`.
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        account(new_size as isize - layout.size() as isize);
        // SAFETY: as in `alloc`.
        granted(unsafe { System.realloc(memory, layout, new_size) }, new_size)
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        account(-cost(layout));
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(memory, layout) }
    }
}
