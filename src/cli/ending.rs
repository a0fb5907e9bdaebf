//! How a command ends: with exactly one outcome, whichever thread comes to that first.
//!
//! Usually the main thread concludes. The supervisor cuts a command short that does not, and so does any thread
//! that is refused memory. That path allocates nothing.

use std::io::{Cursor, Write};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU8};
use std::thread;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use lucajit_runtime::os::{self, Signal, Standard};
use lucajit_runtime::{Fault, MeteredAllocator};

use super::Exit;
use super::stream::{self, Output};
use crate::RunErrorKind;
use crate::engine::Remote;

/// How long a thread lets another end the process before it does so itself.
const COURTESY: Duration = Duration::from_secs(1);

static COMMAND: OnceLock<Command> = OnceLock::new();
static REMOTE: OnceLock<Remote> = OnceLock::new();
static CAUSE: OnceLock<Cause> = OnceLock::new();
static ACTIVITY: AtomicU8 = AtomicU8::new(Activity::Working as u8);
static END_CHILDREN: OnceLock<fn()> = OnceLock::new();
/// Someone has begun to tell how the command ended.
static HAS_BEGUN: AtomicBool = AtomicBool::new(false);
static IS_CUT_SHORT: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum MessageFormat {
    #[default]
    Human,
    Json,
}

struct Command {
    name: &'static str,
    format: MessageFormat,
    started: Instant,
}

/// What a timeout finds the command doing.
#[derive(Clone, Copy)]
pub enum Activity {
    Reading,
    Loading,
    Working,
}

/// Why the supervisor has stepped in.
#[derive(Clone, Copy)]
pub enum Cause {
    Timeout(Duration),
    Signal(Signal),
}

impl Cause {
    pub fn fault(self) -> Fault {
        match self {
            Self::Timeout(limit) => Fault::TimedOut(limit),
            Self::Signal(_) => Fault::Interrupted,
        }
    }
}

/// The `status` of an outcome.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Ok,
    Refused,
    Error,
    Timeout,
    OutOfMemory,
    StackOverflow,
    OutputLimit,
    Interrupted,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Refused => "refused",
            Self::Error => "error",
            Self::Timeout => "timeout",
            Self::OutOfMemory => "out-of-memory",
            Self::StackOverflow => "stack-overflow",
            Self::OutputLimit => "output-limit",
            Self::Interrupted => "interrupted",
        }
    }

    pub fn of_fault(fault: &Fault) -> Self {
        match RunErrorKind::of(fault) {
            RunErrorKind::TimedOut => Self::Timeout,
            RunErrorKind::OutOfMemory => Self::OutOfMemory,
            RunErrorKind::StackOverflow => Self::StackOverflow,
            RunErrorKind::TooMuchOutput => Self::OutputLimit,
            RunErrorKind::Cancelled => Self::Interrupted,
            _ => Self::Error,
        }
    }

    pub fn of_exit(exit: Exit) -> Self {
        match exit {
            Exit::Done => Self::Ok,
            Exit::Refused => Self::Refused,
            Exit::Failed | Exit::Usage => Self::Error,
        }
    }
}

pub fn prepare(name: &'static str, format: MessageFormat) {
    let _ = COMMAND.set(Command { name, format, started: Instant::now() });
    MeteredAllocator::when_refused(cut_short);
}

/// The first call must come from the main thread.
pub fn remote() -> &'static Remote {
    REMOTE.get_or_init(|| Remote::new(MeteredAllocator::budget()))
}

pub fn note_cause(cause: Cause) {
    let _ = CAUSE.set(cause);
}

pub fn cause() -> Option<Cause> {
    CAUSE.get().copied()
}

pub fn note(activity: Activity) {
    ACTIVITY.store(activity as u8, SeqCst);
}

/// For a command that grades, and so has an outcome for each case instead of its own.
pub fn leave_outcomes_to_children(end_children: fn()) {
    let _ = END_CHILDREN.set(end_children);
}

pub fn has_begun() -> bool {
    HAS_BEGUN.load(SeqCst)
}

/// The main thread is about to tell how the command ended. It does not return if another thread is doing so.
pub fn begin() {
    HAS_BEGUN.store(true, SeqCst);
    if IS_CUT_SHORT.load(SeqCst) {
        end_process_after(COURTESY);
    }
}

/// Tells the outcome, and ends by the signal if there was one.
pub fn conclude(status: Status) {
    begin();
    tell_outcome(status);
    if let Some(Cause::Signal(signal)) = cause() {
        os::end_by(signal);
    }
}

/// Ends the process from any thread and in any state, with the output so far and a message.
pub fn cut_short(fault: Fault) -> ! {
    if IS_CUT_SHORT.swap(true, SeqCst) {
        end_process_after(COURTESY);
    }
    if let Some(end_children) = END_CHILDREN.get() {
        end_children();
    }
    if let Some(remote) = REMOTE.get() {
        remote.salvage_output();
    }
    let status = Status::of_fault(&fault);
    if !has_begun() || status == Status::OutOfMemory {
        tell_fault(&fault);
    }
    tell_outcome(status);
    end_process_after(Duration::ZERO)
}

pub fn end_process_after(delay: Duration) -> ! {
    thread::sleep(delay);
    match cause() {
        Some(Cause::Signal(signal)) => os::end_by(signal),
        _ => os::exit_at_once(Exit::Failed as u8),
    }
}

/// None of these faults has a character that JSON would escape.
fn tell_fault(fault: &Fault) {
    let Some(command) = COMMAND.get() else { return };
    let doing = match ACTIVITY.load(SeqCst) {
        activity if activity == Activity::Reading as u8 => Some("waiting for the program"),
        activity if activity == Activity::Loading as u8 => Some("loading the program"),
        _ => None,
    };
    tell_line(|line| {
        match command.format {
            MessageFormat::Human => write!(line, "{}: error: ", command.name)?,
            MessageFormat::Json => write!(line, r#"{{"type":"diagnostic","severity":"error","message":""#)?,
        }
        match (fault, doing) {
            (Fault::TimedOut(limit), Some(doing)) => {
                write!(line, "timeout: still {doing} after {} s", limit.as_secs_f64())?
            }
            (_, Some(doing)) => write!(line, "{fault}, while {doing}")?,
            (_, None) => write!(line, "{fault}")?,
        }
        match command.format {
            MessageFormat::Human => Ok(()),
            MessageFormat::Json => write!(line, r#"","file":null,"line":null,"column":null,"fixes":[],"notes":[]}}"#),
        }
    });
}

fn tell_outcome(status: Status) {
    static IS_TOLD: AtomicBool = AtomicBool::new(false);
    let Some(command) = COMMAND.get().filter(|command| command.format == MessageFormat::Json) else { return };
    if END_CHILDREN.get().is_some() || IS_TOLD.swap(true, SeqCst) {
        return;
    }
    let (status, seconds) = (status.name(), command.started.elapsed().as_secs_f64());
    let peak_bytes = os::peak_memory().unwrap_or_else(|| MeteredAllocator::budget().peak());
    tell_line(|line| {
        write!(line, r#"{{"type":"outcome","status":"{status}","seconds":{seconds:.6},"peak_bytes":{peak_bytes}}}"#)
    });
}

fn tell_line(fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) {
    let mut line = Cursor::new([0; 512]);
    if fill(&mut line).and_then(|()| line.write_all(b"\n")).is_ok() {
        stream::start_line();
        let _ = Output(Standard::Error).write_whole(&line.get_ref()[..line.position() as usize]);
    }
}
