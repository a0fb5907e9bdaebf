//! Starting a thread, and breaking in on one.

use std::cell::Cell;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::sync::Once;
use std::sync::atomic::{AtomicU32, Ordering};
use std::{ffi, ptr};

use super::flavour;
use super::process::{set_handler, unblock};
use crate::os::Inspector;

type Work = Box<dyn FnOnce() + Send>;

/// A thread whose start can fail cleanly. One of `std` maps more memory once it runs, and aborts if that is refused.
/// Unless it is joined, it goes on by itself.
pub struct Thread(libc::pthread_t);

impl Thread {
    /// The work must not unwind.
    pub fn start(stack_bytes: usize, work: Work) -> Option<Self> {
        extern "C" fn begin(work: *mut ffi::c_void) -> *mut ffi::c_void {
            // SAFETY: `start` has given up this box for the thread.
            let work = unsafe { Box::from_raw(work.cast::<Work>()) };
            work();
            ptr::null_mut()
        }
        let work = Box::into_raw(Box::new(work));
        let (mut thread, mut attributes) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        // SAFETY: the attributes and the thread are read only after a call has set them. Without a thread the box
        // is still ours.
        unsafe {
            let attributes = attributes.as_mut_ptr();
            if libc::pthread_attr_init(attributes) == 0 {
                let has_started = libc::pthread_attr_setstacksize(attributes, stack_bytes) == 0
                    && libc::pthread_create(thread.as_mut_ptr(), attributes, begin, work.cast()) == 0;
                libc::pthread_attr_destroy(attributes);
                if has_started {
                    return Some(Self(thread.assume_init()));
                }
            }
            drop(Box::from_raw(work));
        }
        None
    }

    pub fn join(self) {
        // SAFETY: the thread has been neither joined nor detached.
        unsafe { libc::pthread_join(ManuallyDrop::new(self).0, ptr::null_mut()) };
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        // SAFETY: the thread has been neither joined nor detached.
        unsafe { libc::pthread_detach(self.0) };
    }
}

/// Ignored by default, and by debuggers.
const RING: libc::c_int = libc::SIGURG;

static ANSWERS: AtomicU32 = AtomicU32::new(0);

thread_local! {
    static INSPECTOR: Cell<Option<Inspector<'static>>> = const { Cell::new(None) };
}

/// A way to break in on the main thread, which costs that thread nothing until it is used.
pub struct Doorbell(libc::pthread_t);

// SAFETY: a `pthread_t` only names a thread.
unsafe impl Send for Doorbell {}
// SAFETY: as above.
unsafe impl Sync for Doorbell {}

impl Doorbell {
    /// The thread that calls this must live as long as the process.
    pub fn of_main_thread() -> Self {
        unblock(RING);
        // SAFETY: it takes no argument.
        Self(unsafe { libc::pthread_self() })
    }

    /// Makes a read or write in which the thread waits fail as interrupted, and consults its inspector.
    pub fn ring(&self) {
        extern "C" fn answer(_: libc::c_int, _: *mut libc::siginfo_t, saved: *mut ffi::c_void) {
            ANSWERS.fetch_add(1, Ordering::Relaxed);
            if let Some(inspector) = INSPECTOR.get() {
                // SAFETY: this is a handler's argument, and the caller of `inspecting` vouches for the diversion.
                unsafe { flavour::divert(saved, inspector) };
            }
        }
        static INSTALL: Once = Once::new();
        INSTALL.call_once(|| _ = set_handler(RING, answer as *const () as usize, libc::SA_SIGINFO));
        // SAFETY: the thread lives.
        unsafe { libc::pthread_kill(self.0, RING) };
    }

    /// How many rings have reached the thread. None does while it waits for a processor.
    pub fn answers(&self) -> u32 {
        ANSWERS.load(Ordering::Relaxed)
    }

    /// Does the work, during which each ring has the inspector look at this thread.
    ///
    /// # Safety
    /// Each diversion that the inspector asks for must be safe to make at that instruction.
    pub unsafe fn inspecting<T>(&self, inspector: Inspector, work: impl FnOnce() -> T) -> T {
        struct Dismissal;
        impl Drop for Dismissal {
            fn drop(&mut self) {
                INSPECTOR.set(None);
            }
        }
        let _dismissal = Dismissal;
        // SAFETY: only this thread uses the reference, and only until the dismissal.
        INSPECTOR.set(Some(unsafe { std::mem::transmute::<Inspector, Inspector<'static>>(inspector) }));
        work()
    }
}
