//! The standard streams, without the buffers and locks that `std` puts around them.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standard {
    Input = 0,
    Output = 1,
    Error = 2,
}

impl Standard {
    pub fn file(self) -> ManuallyDrop<File> {
        // SAFETY: Rust opens all three before `main`, and this file is never closed.
        ManuallyDrop::new(unsafe { File::from_raw_fd(self as RawFd) })
    }
}

/// Whether what is written to standard output and to standard error ends up in one place.
pub fn output_and_error_are_one_file() -> bool {
    let identity = |stream: Standard| {
        let mut status = MaybeUninit::<libc::stat>::uninit();
        // SAFETY: `fstat` fills `status` if it succeeds.
        let status = unsafe { (libc::fstat(stream as RawFd, status.as_mut_ptr()) == 0).then(|| status.assume_init()) };
        status.map(|status| (status.st_dev, status.st_ino))
    };
    identity(Standard::Output) == identity(Standard::Error)
}

/// Waits until a read would not block. Gives [`ErrorKind::Interrupted`] if that takes too long.
pub fn await_readable(file: &File, longest: Duration) -> io::Result<()> {
    await_ready(file.as_raw_fd(), libc::POLLIN, Some(longest))
}

/// Likewise for a write.
pub fn await_writable(file: &File, longest: Duration) -> io::Result<()> {
    await_ready(file.as_raw_fd(), libc::POLLOUT, Some(longest))
}

pub(super) fn await_ready(fd: RawFd, events: libc::c_short, longest: Option<Duration>) -> io::Result<()> {
    let milliseconds = longest.map_or(-1, |time| time.as_micros().div_ceil(1000).min(i32::MAX as u128) as i32);
    let mut wanted = libc::pollfd { fd, events, revents: 0 };
    // SAFETY: the pointer is to one local.
    match unsafe { libc::poll(&raw mut wanted, 1, milliseconds) } {
        -1 => Err(io::Error::last_os_error()),
        0 => Err(ErrorKind::Interrupted.into()),
        _ => Ok(()),
    }
}
