//! A child process that runs one program after another.
//!
//! Wrong machine code can crash or hang. That then costs only the worker, and is a failure like any
//! other: it has a seed, and it shrinks.

use std::io::{self, BufReader, Read, Seek, Write};
use std::process::{Child, ChildStdout, Command, ExitCode, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use clap::ValueEnum;

use crate::case::Case;
use crate::compare::REFERENCE;
use crate::observe::{Ending, Observation, Observer};

pub const FLAG: &str = "--worker";
const HUNG_STATUS: i32 = 99;

/// How long a run may take before it counts as endless.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// For shrinking and mutation, which make many programs that do not end.
    Short,
    /// For shrinking a program that is slow by design.
    Medium,
    /// Enough for a debug build on a busy machine.
    Long,
}

/// Starts its process when it is first needed, and again after a crash.
#[derive(Default)]
pub struct Worker(Option<Process>);

struct Process {
    child: Child,
    replies: BufReader<ChildStdout>,
    stderr: std::fs::File,
}

impl Worker {
    pub fn observe(&mut self, case: &Case, variant: &str, patience: Patience) -> Observation {
        let mut options = format!("{} {variant}", case.options.join(" "));
        if patience == Patience::Short && variant == REFERENCE {
            options += if cfg!(debug_assertions) { " --timeout=2" } else { " --timeout=0.15" };
        }
        let seconds = if patience == Patience::Long { "60" } else { "5" };
        let request = [case.file_name(), &case.source(), &case.input_text(), &options, seconds];

        let mut process = self.0.take().unwrap_or_else(|| Process::start().expect("starting a worker"));
        match process.exchange(request) {
            Ok(observation) => {
                self.0 = Some(process);
                observation
            }
            Err(_) => process.post_mortem().expect("examining a dead worker"),
        }
    }
}

impl Process {
    fn start() -> io::Result<Self> {
        let stderr = tempfile::tempfile()?;
        let mut command = Command::new(std::env::current_exe()?);
        command.arg(FLAG).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(stderr.try_clone()?);
        let mut child = command.env("RUST_BACKTRACE", "0").spawn()?;
        Ok(Self { replies: BufReader::new(child.stdout.take().expect("a pipe")), child, stderr })
    }

    fn exchange(&mut self, request: [&str; 5]) -> io::Result<Observation> {
        send(self.child.stdin.as_mut().expect("a pipe"), &request.map(str::as_bytes))?;
        let [ending, message, output, trace, events] = receive(&mut self.replies)?;
        Ok(Observation {
            ending: Ending::value_variants()[usize::from(ending[0])],
            message: text(message),
            output,
            trace,
            events: text(events).lines().map(String::from).collect(),
        })
    }

    fn post_mortem(&mut self) -> io::Result<Observation> {
        let status = self.child.wait()?;
        let mut last_words = Vec::new();
        self.stderr.rewind()?;
        self.stderr.read_to_end(&mut last_words)?;
        let ending = if status.code() == Some(HUNG_STATUS) { Ending::Endless } else { Ending::Crash };
        Ok(Observation { ending, message: format!("{status}\n{}", text(last_words).trim()), ..Observation::default() })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes the worker's input, which ends it.
        self.child.wait().ok();
    }
}

/// The worker's own main function.
pub fn serve() -> ExitCode {
    // A panic on the compiler's thread must not pass for a run that merely stayed in the interpreter.
    std::panic::set_hook(Box::new(|panic| {
        eprintln!("{panic}");
        std::process::abort();
    }));
    let (watchdog, deadlines) = mpsc::channel();
    std::thread::spawn(move || watch(&deadlines));

    let mut observer = Observer::new();
    while let Ok(request) = receive(&mut io::stdin().lock()) {
        let [file_name, source, input, options, seconds] = request.map(text);
        watchdog.send(Duration::from_secs(seconds.parse().expect("a number"))).expect("a watchdog");
        let Observation { ending, message, output, trace, events } =
            observer.observe(&file_name, &source, &input, &options);
        watchdog.send(Duration::MAX).expect("a watchdog");
        let events = events.join("\n");
        if send(&mut io::stdout(), &[&[ending as u8], message.as_bytes(), &output, &trace, events.as_bytes()]).is_err()
        {
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

/// Ends the process unless each time limit is replaced by the next before it is over.
fn watch(limits: &Receiver<Duration>) {
    let mut limit = Duration::MAX;
    loop {
        limit = match limits.recv_timeout(limit) {
            Ok(next) => next,
            Err(RecvTimeoutError::Timeout) => std::process::exit(HUNG_STATUS),
            Err(RecvTimeoutError::Disconnected) => return,
        };
    }
}

fn send(pipe: &mut impl Write, fields: &[&[u8]]) -> io::Result<()> {
    let mut message = Vec::new();
    for field in fields {
        message.extend(field.len().to_ne_bytes());
        message.extend(*field);
    }
    pipe.write_all(&message)?;
    pipe.flush()
}

fn receive<const FIELDS: usize>(pipe: &mut impl Read) -> io::Result<[Vec<u8>; FIELDS]> {
    let mut fields = [const { Vec::new() }; FIELDS];
    for field in &mut fields {
        let mut length = [0; size_of::<usize>()];
        pipe.read_exact(&mut length)?;
        field.resize(usize::from_ne_bytes(length), 0);
        pipe.read_exact(field)?;
    }
    Ok(fields)
}

fn text(bytes: Vec<u8>) -> String {
    String::from_utf8_lossy(&bytes).into_owned()
}
