//! The signals that end the process, and its end.

use std::io::{self, PipeReader, Read};
use std::os::fd::{AsRawFd, IntoRawFd};
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::Duration;
use std::{mem, ptr};

use super::files::await_ready;
use crate::os::Signal;

/// The handler passes each signal on through a pipe, which is all that it may safely do.
static PIPE: AtomicI32 = AtomicI32::new(-1);

/// Ctrl-C and requests to terminate, as events that a thread can wait for.
pub struct Signals(PipeReader);

impl Signals {
    /// A source of signals, which gets none before [`Self::catch`].
    pub fn new() -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        PIPE.store(writer.into_raw_fd(), Ordering::Relaxed);
        Ok(Self(reader))
    }

    /// From now on they no longer end the process. One that the parent has set to be ignored stays so.
    pub fn catch() {
        extern "C" fn pass_on(number: libc::c_int) {
            let byte = number as u8;
            // SAFETY: a handler may call `write`, and the pointer is to one local byte.
            unsafe { libc::write(PIPE.load(Ordering::Relaxed), (&raw const byte).cast(), 1) };
        }
        for number in [libc::SIGINT, libc::SIGTERM] {
            if set_handler(number, pass_on as *const () as usize, libc::SA_RESTART) == libc::SIG_IGN {
                set_handler(number, libc::SIG_IGN, 0);
            }
        }
    }

    /// Waits for the next. It may give up before the time is over.
    pub fn next_within(&mut self, longest: Option<Duration>) -> Option<Signal> {
        await_ready(self.0.as_raw_fd(), libc::POLLIN, longest).ok()?;
        let mut number = [0];
        self.0.read_exact(&mut number).ok()?;
        Some(if libc::c_int::from(number[0]) == libc::SIGINT { Signal::Interrupt } else { Signal::Terminate })
    }
}

/// Gives the previous handler.
pub(super) fn set_handler(number: libc::c_int, handler: libc::sighandler_t, flags: libc::c_int) -> libc::sighandler_t {
    // SAFETY: zeros are a valid `sigaction`, and the handlers of this module fit the flags that come with them.
    unsafe {
        let (mut action, mut previous): (libc::sigaction, libc::sigaction) = mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (handler, flags);
        libc::sigaction(number, &raw const action, &raw mut previous);
        previous.sa_sigaction
    }
}

/// Lets this thread get a signal, whatever the parent has blocked.
pub(super) fn unblock(number: libc::c_int) {
    // SAFETY: the set is a local, and is emptied before it is used.
    unsafe {
        let mut set: libc::sigset_t = mem::zeroed();
        libc::sigemptyset(&raw mut set);
        libc::sigaddset(&raw mut set, number);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &raw const set, ptr::null_mut());
    }
}

/// Ends the process as the signal would have, which is how a shell knows to stop its script too.
pub fn end_by(signal: Signal) -> ! {
    let number = match signal {
        Signal::Interrupt => libc::SIGINT,
        Signal::Terminate => libc::SIGTERM,
    };
    set_handler(number, libc::SIG_DFL, 0);
    // SAFETY: it takes no pointer.
    unsafe { libc::raise(number) };
    // The first process of a container is immune.
    exit_at_once(128 + number as u8)
}

/// Ends the process without running anything more, whatever its other threads hold.
pub fn exit_at_once(status: u8) -> ! {
    // SAFETY: it takes no pointer.
    unsafe { libc::_exit(status.into()) }
}

/// Makes a write beyond `ulimit -f` fail like any other, instead of killing the process.
pub fn survive_file_size_limit() {
    set_handler(libc::SIGXFSZ, libc::SIG_IGN, 0);
}

/// The processor time that the process has spent outside the system.
pub fn user_time() -> Duration {
    let time = usage().ru_utime;
    Duration::from_secs(time.tv_sec as u64) + Duration::from_micros(time.tv_usec as u64)
}

pub(super) fn usage() -> libc::rusage {
    // SAFETY: zeros are a valid `rusage`, and `getrusage` writes only to it.
    unsafe {
        let mut usage: libc::rusage = mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &raw mut usage);
        usage
    }
}
