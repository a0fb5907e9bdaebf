//! The request to end a run early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Fault;

/// A long copy looks at the flag after each piece of this size.
const PIECE_BYTES: usize = 1 << 20;

/// A flag that any thread may raise, and that stays raised. Whatever may take long in the runtime looks at it.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    #[inline]
    pub fn check(&self) -> Result<(), Fault> {
        if self.is_requested() { Err(Fault::Cancelled) } else { Ok(()) }
    }

    /// The flag's byte, for machine code to poll while a clone of `self` lives.
    pub fn address(&self) -> usize {
        self.0.as_ptr() as usize
    }

    pub fn flag(&self) -> &AtomicBool {
        &self.0
    }
}

/// Copies at least the first piece, and the rest unless the flag of a [`Stop`] is raised.
///
/// # Safety
/// As for [`std::ptr::copy`].
pub unsafe extern "C" fn copy_unless_stopped(to: *mut u8, from: *const u8, bytes: usize, stop: &AtomicBool) {
    if (to as usize).abs_diff(from as usize) < bytes {
        // SAFETY: passed on to the caller.
        return unsafe { to.copy_from(from, bytes) };
    }
    // SAFETY: each piece is a part of what the caller vouches for, and the two do not overlap.
    in_pieces(bytes, stop, |at, length| unsafe { to.add(at).copy_from_nonoverlapping(from.add(at), length) });
}

/// Likewise writes zeros.
///
/// # Safety
/// As for [`std::ptr::write_bytes`].
pub unsafe extern "C" fn clear_unless_stopped(start: *mut u8, bytes: usize, stop: &AtomicBool) {
    // SAFETY: each piece is a part of what the caller vouches for.
    in_pieces(bytes, stop, |at, length| unsafe { start.add(at).write_bytes(0, length) });
}

#[inline]
fn in_pieces(bytes: usize, stop: &AtomicBool, mut work: impl FnMut(usize, usize)) {
    for at in (0..bytes).step_by(PIECE_BYTES) {
        work(at, PIECE_BYTES.min(bytes - at));
        if stop.load(Ordering::Relaxed) {
            return;
        }
    }
}
