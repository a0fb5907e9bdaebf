//! A command's dealings with its user: taking the program, printing results and reporting errors.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, IsTerminal, Read, Stdin};
use std::path::Path;
use std::time::{Duration, Instant};

use rustix::fs::{Mode, OFlags};

use super::Exit;
use super::stream::{Input, Output};
use crate::api::BYTECODE_BYTES;
use crate::source::{self, Place};
use crate::{Diagnostic, LoadError, lvm};

pub struct Console<'a> {
    command: &'a str,
    deadline: Option<Instant>,
    stdin: BufReader<Input<Stdin>>,
}

/// A program as it was saved.
pub struct ProgramFile {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Whether the user named no program and is not piping one in either.
pub fn lacks_program(path: Option<&Path>) -> bool {
    path.is_none() && io::stdin().is_terminal()
}

impl<'a> Console<'a> {
    pub fn new(command: &'a str, timeout: Option<Duration>) -> Self {
        let deadline = timeout.map(|timeout| Instant::now() + timeout);
        Self { command, deadline, stdin: BufReader::with_capacity(64 << 10, Input { file: io::stdin(), deadline }) }
    }

    /// Reads the program from a file, or from standard input without a path or with `-`.
    pub fn read_program(&mut self, path: Option<&Path>) -> Result<ProgramFile, Exit> {
        // Enough for the loader to see that a file is too large, and an end to one that has none.
        let limit = BYTECODE_BYTES as u64 + 1;
        let (name, bytes) = match path.filter(|&path| path != "-") {
            Some(path) => (path.display().to_string(), read_file(path, limit, self.deadline)),
            None => ("<stdin>".to_owned(), lvm::take_program(&mut self.stdin.by_ref().take(limit))),
        };
        match bytes {
            Ok(bytes) => Ok(ProgramFile { name, bytes }),
            Err(error) if error.kind() == ErrorKind::TimedOut => {
                Err(self.fail(Exit::Failed, format_args!("timeout: still waiting for the program from {name}")))
            }
            Err(error) => Err(self.fail(Exit::Usage, format_args!("cannot read {name}: {error}"))),
        }
    }

    /// The named file, or else what is left of standard input after the program. From here on the engine keeps the time.
    pub fn program_input(&mut self, path: Option<&Path>) -> Result<Box<dyn Read + Send + '_>, Exit> {
        let Some(path) = path.filter(|&path| path != "-") else {
            self.stdin.get_mut().deadline = None;
            return Ok(Box::new(&mut self.stdin));
        };
        match open(path, self.deadline) {
            Ok(file) => Ok(Box::new(Input { file, deadline: None })),
            Err(error) => Err(self.fail(Exit::Usage, format_args!("cannot read {}: {error}", path.display()))),
        }
    }

    /// Writes a result to standard output.
    pub fn print(&self, bytes: &[u8]) -> Result<(), Exit> {
        match Output::new(io::stdout(), self.deadline.is_some()).write_before(self.deadline, bytes) {
            Ok(()) => Ok(()),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(Exit::Failed),
            Err(error) => Err(self.fail(Exit::Failed, format_args!("cannot write the output: {error}"))),
        }
    }

    /// Writes to standard error. If that fails, there is nobody left to tell.
    pub fn tell(&self, text: &str) {
        let _ = Output::new(io::stderr(), self.deadline.is_some()).write_before(self.deadline, text.as_bytes());
    }

    pub fn report(&self, diagnostics: &[Diagnostic]) {
        for (index, diagnostic) in diagnostics.iter().enumerate() {
            self.tell(&[if index == 0 { "" } else { "\n" }, &diagnostic.render(wants_colour())].concat());
        }
    }

    pub fn refuse(&self, error: &LoadError) -> Exit {
        self.report(error.diagnostics());
        if error.is_out_of_memory { Exit::Failed } else { Exit::Refused }
    }

    /// Reports an error that is not the program's.
    pub fn fail(&self, exit: Exit, message: impl Display) -> Exit {
        let diagnostic = source::Diagnostic::error(Place::File, message.to_string());
        self.tell(&diagnostic.render_without_source(self.command, wants_colour()));
        exit
    }
}

fn open(path: &Path, deadline: Option<Instant>) -> io::Result<File> {
    // Opening a named pipe would otherwise wait for its writer, past any deadline.
    let waiting = if deadline.is_some() { OFlags::NONBLOCK } else { OFlags::empty() };
    Ok(File::from(rustix::fs::open(path, OFlags::RDONLY | OFlags::CLOEXEC | waiting, Mode::empty())?))
}

fn read_file(path: &Path, limit: u64, deadline: Option<Instant>) -> io::Result<Vec<u8>> {
    let file = open(path, deadline)?;
    let metadata = file.metadata()?;
    let mut bytes = Vec::with_capacity(metadata.len().min(limit) as usize);
    if metadata.is_file() {
        file.take(limit).read_to_end(&mut bytes)?;
    } else {
        Input { file, deadline }.take(limit).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

fn wants_colour() -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    io::stderr().is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}
