//! Unbuffered streams that come up for air, so that a run that waits on one can be stopped.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::ops::Deref;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use lucajit_runtime::os::{self, Standard};

const LONGEST_WAIT: Duration = Duration::from_millis(50);
const IMPATIENT_WAIT: Duration = Duration::from_millis(5);

/// What any pipe that has room at all takes without blocking.
const PIPE_ROOM: usize = 512;

/// The command must end, and no longer waits for whoever reads its output.
static IS_IMPATIENT: AtomicBool = AtomicBool::new(false);
/// The last byte that was written to either stream was no line feed.
static LINE_IS_OPEN: AtomicBool = AtomicBool::new(false);
static HAS_ECHO: AtomicBool = AtomicBool::new(false);

pub fn lose_patience() {
    IS_IMPATIENT.store(true, Relaxed);
}

/// A terminal shows `^C` where the cursor is.
pub fn note_echo_of_ctrl_c() {
    HAS_ECHO.store(true, Relaxed);
}

/// A terminal ends the line that a person types.
pub fn note_echo_of_line_feed() {
    LINE_IS_OPEN.store(false, Relaxed);
}

/// Ends the program's unfinished line, if a message would otherwise be joined to it.
pub fn start_line() {
    let is_terminal = |stream: Standard| stream.file().is_terminal();
    let is_one_place =
        || os::output_and_error_are_one_file() || (is_terminal(Standard::Output) && is_terminal(Standard::Error));
    let follows_echo = HAS_ECHO.swap(false, Relaxed) && is_terminal(Standard::Error);
    if follows_echo || (LINE_IS_OPEN.load(Relaxed) && is_one_place()) {
        let _ = Output(Standard::Error).write_whole(b"\n");
    }
}

pub struct Input<F>(pub F);

impl<F: Deref<Target = File>> Read for Input<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        os::await_readable(&self.0, LONGEST_WAIT)?;
        match (&*self.0).read(buffer) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => Err(ErrorKind::Interrupted.into()),
            result => result,
        }
    }
}

/// It gives [`ErrorKind::Interrupted`] only once patience is lost, so no output is dropped before that.
pub struct Output(pub Standard);

impl Output {
    /// Like `write_all`, but it gives up with the patience.
    pub fn write_whole(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            match self.write(bytes)? {
                0 => return Err(ErrorKind::WriteZero.into()),
                count => bytes = &bytes[count..],
            }
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, mut bytes: &[u8]) -> io::Result<usize> {
        let mut file = self.0.file();
        let count = loop {
            let is_impatient = IS_IMPATIENT.load(Relaxed);
            if is_impatient {
                os::await_writable(&file, IMPATIENT_WAIT)?;
                bytes = &bytes[..bytes.len().min(PIPE_ROOM)];
            }
            match file.write(bytes) {
                // The parent process left the file in non-blocking mode.
                Err(error) if error.kind() == ErrorKind::WouldBlock => _ = os::await_writable(&file, LONGEST_WAIT),
                Err(error) if error.kind() == ErrorKind::Interrupted && !is_impatient => {}
                result => break result?,
            }
        };
        if let Some(&last) = bytes[..count].last() {
            LINE_IS_OPEN.store(last != b'\n', Relaxed);
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
