//! Unbuffered streams that come up for air, so that a run that waits on one can be stopped.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::time::Instant;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{FileType, fstat};
use rustix::io::Errno;

const LONGEST_WAIT: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

/// What a pipe that has room at all takes without blocking: `PIPE_BUF`.
const PIPE_ROOM: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

/// Waits a short while for the file to be ready, and else gives [`ErrorKind::Interrupted`].
fn await_ready(file: &impl AsFd, event: PollFlags) -> io::Result<()> {
    match poll(&mut [PollFd::new(file, event)], Some(&LONGEST_WAIT))? {
        0 => Err(ErrorKind::Interrupted.into()),
        _ => Ok(()),
    }
}

pub struct Input<F> {
    pub file: F,
    /// After this, reads fail with [`ErrorKind::TimedOut`].
    pub deadline: Option<Instant>,
}

impl<F: AsFd> Read for Input<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if is_over(self.deadline) {
            return Err(ErrorKind::TimedOut.into());
        }
        await_ready(&self.file, PollFlags::IN)?;
        rustix::io::read(&self.file, buffer)
            .map_err(|error| if error == Errno::AGAIN { Errno::INTR } else { error }.into())
    }
}

pub struct Output<F> {
    file: F,
    never_blocks: bool,
}

impl<F: AsFd> Output<F> {
    /// Not blocking takes many small writes, so it is worth it only under a time limit.
    pub fn new(file: F, has_time_limit: bool) -> Self {
        let is_regular = || fstat(&file).is_ok_and(|status| FileType::from_raw_mode(status.st_mode).is_file());
        Self { never_blocks: has_time_limit && !is_regular(), file }
    }

    /// Like `write_all`, but gives up waiting at the deadline.
    pub fn write_before(&mut self, deadline: Option<Instant>, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            match self.write(bytes) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(count) => bytes = &bytes[count..],
                Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
                Err(_) if is_over(deadline) => return Err(ErrorKind::TimedOut.into()),
                Err(_) => {}
            }
        }
        Ok(())
    }
}

impl<F: AsFd> Write for Output<F> {
    fn write(&mut self, mut bytes: &[u8]) -> io::Result<usize> {
        if self.never_blocks {
            await_ready(&self.file, PollFlags::OUT)?;
            bytes = &bytes[..bytes.len().min(PIPE_ROOM)];
        }
        loop {
            match rustix::io::write(&self.file, bytes) {
                // The parent process left the file in non-blocking mode.
                Err(Errno::AGAIN) => await_ready(&self.file, PollFlags::OUT)?,
                result => return Ok(result?),
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn is_over(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}
