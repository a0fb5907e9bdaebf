//! A command's dealings with its user: taking the program, printing results and reporting errors.

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, IsTerminal, Read, Write};
use std::mem::ManuallyDrop;
use std::path::Path;
use std::sync::Arc;

use lucajit_runtime::os::Standard;

use super::ending::{self, Activity, MessageFormat, Status};
use super::selection::Selection;
use super::stream::{self, Input, Output};
use super::{Exit, json};
use crate::api::BYTECODE_BYTES;
use crate::source::{self, Place, Source};
use crate::{Diagnostic, LoadError, lvm};

pub struct Console {
    command: &'static str,
    pub format: MessageFormat,
    pub selection: Selection,
    stdin: BufReader<Input<ManuallyDrop<File>>>,
    has_reported: Cell<bool>,
    /// How the command failed, if the exit status does not say it all.
    status: Cell<Option<Status>>,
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

/// The path, unless it stands for standard input.
pub fn real_file(path: Option<&Path>) -> Option<&Path> {
    path.filter(|&path| path != "-")
}

impl Console {
    pub fn new(command: &'static str, format: MessageFormat) -> Self {
        let stdin = BufReader::with_capacity(64 << 10, Input(Standard::Input.file()));
        Self {
            command,
            format,
            selection: Selection::default(),
            stdin,
            has_reported: Cell::new(false),
            status: Cell::new(None),
        }
    }

    /// Does a command's work, and then tells its outcome.
    pub fn conduct(mut self, work: impl FnOnce(&mut Self) -> Result<(), Exit>) -> Result<(), Exit> {
        ending::prepare(self.command, self.format);
        let result = work(&mut self);
        ending::conclude(self.status.get().unwrap_or(Status::of_exit(result.err().unwrap_or(Exit::Done))));
        result
    }

    pub fn set_status(&self, status: Status) {
        self.status.set(Some(status));
    }

    /// Reads the program from a file, or from standard input without a path or with `-`.
    pub fn read_program(&mut self, path: Option<&Path>) -> Result<ProgramFile, Exit> {
        // Enough for the loader to see that a file is too large, and an end to one that has none.
        let limit = BYTECODE_BYTES as u64 + 1;
        ending::note(Activity::Reading);
        let (name, bytes) = match real_file(path) {
            Some(path) => (path.display().to_string(), read_file(path, limit)),
            None => ("<stdin>".to_owned(), lvm::take_program(&mut self.stdin.by_ref().take(limit))),
        };
        ending::note(Activity::Loading);
        match bytes {
            Ok(bytes) => Ok(ProgramFile { name, bytes }),
            Err(error) => Err(self.fail(Exit::Usage, format_args!("cannot read {name}: {error}"))),
        }
    }

    /// The named file, or else what is left of standard input after the program.
    pub fn program_input(&mut self, path: Option<&Path>) -> Result<Box<dyn Read + Send + '_>, Exit> {
        let Some(path) = real_file(path) else { return Ok(Box::new(&mut self.stdin)) };
        self.open_input(path)
    }

    pub fn stdin(&mut self) -> &mut dyn BufRead {
        &mut self.stdin
    }

    pub fn open_input(&self, path: &Path) -> Result<Box<dyn Read + Send>, Exit> {
        let opened = if path.is_dir() { Err(ErrorKind::IsADirectory.into()) } else { File::open(path) };
        match opened {
            Ok(file) => Ok(Box::new(Input(Box::new(file)))),
            Err(error) => Err(self.fail(Exit::Usage, format_args!("cannot read {}: {error}", path.display()))),
        }
    }

    /// Standard error, for the lines of a trace.
    pub fn trace(&self) -> Box<dyn Write + Send> {
        match self.format {
            MessageFormat::Human => Box::new(Output(Standard::Error)),
            MessageFormat::Json => Box::new(json::Trace::new(Output(Standard::Error))),
        }
    }

    /// Writes a result to standard output.
    pub fn print(&self, bytes: &[u8]) -> Result<(), Exit> {
        Output(Standard::Output).write_whole(bytes).map_err(|error| self.cannot_print(&error))
    }

    pub fn cannot_print(&self, error: &io::Error) -> Exit {
        match (error.kind(), ending::cause()) {
            (ErrorKind::BrokenPipe, _) => Exit::Failed,
            (ErrorKind::Interrupted, Some(cause)) => ending::cut_short(cause.fault()),
            _ => self.fail(Exit::Failed, format_args!("cannot write the output: {error}")),
        }
    }

    /// Writes to standard error, from the start of a line. If that fails, there is nobody left to tell.
    fn tell(&self, text: &str) {
        stream::start_line();
        let _ = Output(Standard::Error).write_whole(text.as_bytes());
    }

    /// Tells what `--stats` and the like have found. `kind` is its type in JSON.
    pub fn tell_findings(&self, kind: &str, text: &str) {
        match self.format {
            MessageFormat::Human => self.tell(text),
            MessageFormat::Json => self.tell(&json::text(kind, text)),
        }
    }

    /// Asks a person for a line.
    pub fn prompt(&self, text: &str) {
        if self.format == MessageFormat::Human {
            self.tell(text);
            stream::note_echo_of_line_feed();
        }
    }

    pub fn report(&self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            let gap = if self.has_reported.replace(true) { "\n" } else { "" };
            self.tell(&match self.format {
                MessageFormat::Human => [gap, &diagnostic.render(has_colour(&io::stderr()))].concat(),
                MessageFormat::Json => json::diagnostic(diagnostic),
            });
        }
    }

    pub fn warn<'d>(&self, warnings: impl IntoIterator<Item = &'d Diagnostic>) {
        self.report(&self.selection.apply(warnings));
    }

    /// Whether a plain run shows every warning. A script that reads its text should see only what it must.
    pub fn is_watched(&self) -> bool {
        self.format == MessageFormat::Json || io::stderr().is_terminal()
    }

    pub fn refuse(&self, error: &LoadError) -> Exit {
        self.report(&self.selection.apply(error.diagnostics()));
        if !error.is_out_of_memory {
            return Exit::Refused;
        }
        self.set_status(Status::OutOfMemory);
        Exit::Failed
    }

    /// Reports an error that is not the program's.
    pub fn fail(&self, exit: Exit, message: impl Display) -> Exit {
        let origin = if self.format == MessageFormat::Human { self.command } else { "" };
        let diagnostic = source::Diagnostic::error(Place::File, message.to_string());
        self.report(&[Diagnostic::new(diagnostic, &Arc::new(Source::new(origin, "")))]);
        exit
    }
}

fn read_file(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(limit) as usize);
    file.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    stream.is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}
