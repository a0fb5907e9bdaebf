//! Lets a command's other thread stop the run on its main thread.
//!
//! With a remote, a run on one core polls for nothing. To stop it, the interpreter's handlers are replaced, and the
//! main thread is interrupted: that ends a wait in `read` or `write`, and makes machine code ask to stop from wherever
//! it is. One try may come at a bad moment, so the command repeats it.

use std::fmt;
use std::sync::Mutex;

use lucajit_runtime::os::Doorbell;
use lucajit_runtime::{Budget, Stop, Streams, locked};

pub struct Remote {
    pub(super) doorbell: Doorbell,
    /// That of the whole process, which has paid for loading too.
    pub(super) budget: &'static Budget,
    /// Really borrowed for just as long as it is here.
    controls: Mutex<Option<Controls<'static, 'static>>>,
}

#[derive(Clone, Copy)]
pub(super) struct Controls<'a, 'io> {
    pub abort: &'a (dyn Fn() + Sync),
    /// What that requests.
    pub aborted: &'a Stop,
    pub streams: &'a Streams<'io>,
}

impl Remote {
    /// For runs on the main thread, which must be the one that calls this.
    pub fn new(budget: &'static Budget) -> Self {
        Self { doorbell: Doorbell::of_main_thread(), budget, controls: Mutex::new(None) }
    }

    pub fn has_run(&self) -> bool {
        locked(&self.controls).is_some()
    }

    /// Tries to end the run, if there is one, with [`lucajit_runtime::Fault::Cancelled`].
    pub fn stop_run(&self) {
        if let Ok(controls) = self.controls.try_lock()
            && let Some(controls) = *controls
        {
            (controls.abort)();
        }
        self.doorbell.ring();
    }

    /// How many of those tries the main thread has noticed.
    pub fn tries_noticed(&self) -> u32 {
        self.doorbell.answers()
    }

    /// Writes what the run has buffered, for a command that cannot wait for its end.
    pub fn salvage_output(&self) {
        if let Some(controls) = *locked(&self.controls) {
            controls.streams.flush_if_idle(controls.aborted);
        }
    }

    pub(super) fn controlling<T>(&self, controls: Controls, run: impl FnOnce() -> T) -> T {
        struct Release<'a>(&'a Remote);
        impl Drop for Release<'_> {
            fn drop(&mut self) {
                *locked(&self.0.controls) = None;
            }
        }
        let _release = Release(self);
        // SAFETY: the controls are used only under the lock, and are removed under it before this returns.
        *locked(&self.controls) =
            Some(unsafe { std::mem::transmute::<Controls, Controls<'static, 'static>>(controls) });
        run()
    }
}

impl fmt::Debug for Remote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Remote").finish_non_exhaustive()
    }
}
