//! Refusals, warnings and run-time errors as values.

use std::fmt;
use std::sync::Arc;

use lucajit_runtime::Fault;

use super::{Fix, Program};
use crate::engine::{CallChain, Failure, Frame};
use crate::lvm;
use crate::source::{self, Place, Severity, Source};

/// One error or warning about a program. It displays as the commands print it, with the line marked.
#[derive(Clone)]
pub struct Diagnostic {
    inner: source::Diagnostic,
    source: Arc<Source>,
    /// The line is one of the source program behind a bytecode file, so it cannot be shown.
    is_source_absent: bool,
}

impl Diagnostic {
    pub(crate) fn new(inner: source::Diagnostic, source: &Arc<Source>) -> Self {
        Self { inner, source: Arc::clone(source), is_source_absent: false }
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.inner.severity
    }

    /// The name under which the program was loaded.
    pub fn file(&self) -> &str {
        self.source.name()
    }

    /// Ways to mend the program, the best first.
    pub fn fixes(&self) -> Vec<Fix> {
        self.inner.fixes().map(|fix| Fix::new(fix, &self.source)).collect()
    }

    /// Further facts, and advice that has no edits.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.inner.notes()
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.inner.message
    }

    /// The line, counted from 1, unless the message is about the whole program.
    pub fn line(&self) -> Option<u32> {
        Some(self.inner.line_and_column(&self.source).0).filter(|&line| line != 0)
    }

    /// The column, in characters from 1, if it is known.
    pub fn column(&self) -> Option<u32> {
        Some(self.inner.line_and_column(&self.source).1).filter(|&column| column != 0)
    }

    /// Whether the language's definition demands this warning.
    pub(crate) fn is_required(&self) -> bool {
        self.inner.is_required
    }

    pub(crate) fn with_help(self, help: String) -> Self {
        Self { inner: self.inner.help(help), ..self }
    }

    pub(crate) fn render(&self, colour: bool) -> String {
        match self.line() {
            Some(line) if self.is_source_absent => {
                self.inner.render_without_source(&format!("{}, source line {line}", self.source.name()), colour)
            }
            _ => self.inner.render(&self.source, colour),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false).trim_end())
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diagnostic").field("line", &self.line()).field("message", &self.message()).finish()
    }
}

/// Why a program was refused.
#[derive(Clone, Debug)]
pub struct LoadError {
    diagnostics: Vec<Diagnostic>,
    /// The system is to blame, not the program.
    pub(crate) is_out_of_memory: bool,
}

impl LoadError {
    pub(super) fn new(diagnostics: impl IntoIterator<Item = source::Diagnostic>, source: &Arc<Source>) -> Self {
        let diagnostics = diagnostics.into_iter().map(|inner| Diagnostic::new(inner, source)).collect();
        Self { diagnostics, is_out_of_memory: false }
    }

    /// An error that has no line.
    pub(super) fn about_file(name: &str, message: impl Into<String>) -> Self {
        Self::new([source::Diagnostic::error(Place::File, message)], &Arc::new(Source::new(name, "")))
    }

    pub(super) fn out_of_memory(name: &str, fault: &Fault) -> Self {
        Self { is_out_of_memory: true, ..Self::about_file(name, fault.to_string()) }
    }

    /// Adds a note to the first error.
    pub(super) fn with_note(mut self, note: String) -> Self {
        if let Some(first) = self.diagnostics.first_mut() {
            first.inner = first.inner.clone().note(note);
        }
        self
    }

    /// At least one error. Bytecode may have warnings too.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

impl std::error::Error for LoadError {}

/// Why a run ended early. It displays as the commands print it, with the chain of calls.
#[derive(Clone, Debug)]
pub struct RunError {
    kind: RunErrorKind,
    diagnostic: Box<Diagnostic>,
}

/// The kinds of [`RunError`] that a caller may want to treat differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RunErrorKind {
    /// The program did what its language forbids, such as dividing by zero.
    Program,
    /// The heap is full, [`Run::max_memory`](super::Run::max_memory) is reached, or the system refused memory.
    OutOfMemory,
    /// Calls were nested too deeply.
    StackOverflow,
    /// The input was not what the program asked for, or had ended.
    InvalidInput,
    /// One of the caller's streams failed.
    Io,
    /// The time given to [`Run::timeout`](super::Run::timeout) is over.
    TimedOut,
    /// [`Cancel::cancel`](super::Cancel::cancel) was called.
    Cancelled,
    /// [`Tier::Jit`](crate::Tier::Jit) was asked for, but machine code cannot run here.
    JitUnavailable,
    /// The program wanted to write more than [`Run::max_output`](super::Run::max_output) allows.
    TooMuchOutput,
}

impl RunError {
    pub(crate) fn new(failure: &Failure, program: &Program) -> Self {
        let (kind, inner) = match failure {
            Failure::Fault { fault, calls, core } => {
                let instruction = calls.instruction.filter(|_| program.is_bytecode());
                let note = instruction.map(|number| describe_instruction(number, program));
                (
                    RunErrorKind::of(fault),
                    note.into_iter().fold(describe(fault, calls, *core), source::Diagnostic::note),
                )
            }
            Failure::NoJit(reason) => {
                let message = format!("cannot run machine code here: {reason}");
                (RunErrorKind::JitUnavailable, source::Diagnostic::error(Place::File, message))
            }
        };
        let diagnostic =
            Diagnostic { is_source_absent: program.is_bytecode(), ..Diagnostic::new(inner, &program.source) };
        Self { kind, diagnostic: Box::new(diagnostic) }
    }

    /// What kind of error this is.
    pub fn kind(&self) -> RunErrorKind {
        self.kind
    }

    /// The message and its place. For bytecode, the line is the source line that the instruction gives.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic.fmt(f)
    }
}

impl std::error::Error for RunError {}

impl RunErrorKind {
    pub(crate) fn of(fault: &Fault) -> Self {
        match fault {
            Fault::HeapFull { .. }
            | Fault::MemoryRefused { .. }
            | Fault::ThreadRefused
            | Fault::MemoryLimit { .. }
            | Fault::AddressSpaceFull => Self::OutOfMemory,
            Fault::StackOverflow => Self::StackOverflow,
            Fault::InvalidInput { .. } | Fault::EndOfInput { .. } => Self::InvalidInput,
            Fault::InputFailed(_) | Fault::OutputFailed(_) | Fault::OutputClosed => Self::Io,
            Fault::TimedOut(_) => Self::TimedOut,
            Fault::OutputLimit(_) => Self::TooMuchOutput,
            Fault::Cancelled | Fault::Interrupted => Self::Cancelled,
            _ => Self::Program,
        }
    }
}

fn describe(fault: &Fault, calls: &CallChain, core: Option<u32>) -> source::Diagnostic {
    let frames = || calls.innermost.iter().chain(&calls.outermost);
    let blamed = frames().map(|frame| frame.position).find(|position| position.line != 0);
    let place = blamed.map_or(Place::File, |at| Place::Line { line: at.line, column: at.column });
    let mut diagnostic = source::Diagnostic::error(place, fault.to_string()).class("runtime error");
    if frames().count() > 1 {
        diagnostic = diagnostic.note(describe_calls(calls));
    }
    match core {
        Some(core) => diagnostic.note(format!("on core {core}")),
        None => diagnostic,
    }
}

fn describe_instruction(number: u32, program: &Program) -> String {
    let (module, number) = (program.verified.module(), number as usize);
    let text = lvm::write_instructions(module, number..number + 1).concat();
    format!("at {}:{}, instruction {number}: {text}", program.source.name(), module.code[number].file_place.line)
}

fn describe_calls(calls: &CallChain) -> String {
    let describe_frame = |verb: &str, frame: &Frame| match frame.position.line {
        0 => format!("{verb} {}", frame.procedure),
        line => format!("{verb} {}, line {line}", frame.procedure),
    };
    let caller = |frame| describe_frame("called from", frame);
    let mut inner = calls.innermost.iter();
    let mut lines = Vec::from_iter(inner.next().map(|frame| describe_frame("in", frame)));
    lines.extend(inner.map(caller));
    if calls.omitted > 0 {
        lines.push(format!("... {} more ...", calls.omitted));
    }
    lines.extend(calls.outermost.iter().map(caller));
    lines.join("\n")
}
