//! Runs one trial in a process of its own, and reads how it ended.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;

use lucajit_runtime::{Crew, locked};
use serde_json::Value;

use super::difference::Difference;
use super::plan::{Trial, cannot_read};
use crate::cli::ending::Status;

/// Unless the user says otherwise, a run may write this much more than is expected.
const SURPLUS_OUTPUT_BYTES: usize = 1_000_000;

/// Of the surplus, only enough to show a line is kept.
const KEPT_SURPLUS_BYTES: usize = 4096;

/// A longer message quotes some huge name, and is passed over.
const LONGEST_MESSAGE_BYTES: u64 = 1 << 20;

/// By their process ids.
static RUNNING: Mutex<BTreeMap<u32, Child>> = Mutex::new(BTreeMap::new());

pub struct Launcher {
    pub command: PathBuf,
    pub options: Vec<OsString>,
    /// Whether the options have a limit on output.
    pub limits_output: bool,
}

pub struct Verdict {
    /// The name of a [`Status`].
    pub status: String,
    pub seconds: f64,
    pub peak_bytes: u64,
    /// The run's first error, as the object that it wrote.
    pub error: Option<Value>,
    pub difference: Option<Difference>,
}

impl Verdict {
    pub fn has_ended_well(&self) -> bool {
        self.status == Status::Ok.name()
    }

    pub fn has_passed(&self) -> bool {
        self.has_ended_well() && self.difference.is_none()
    }

    /// For a run that has told no outcome.
    fn failure(message: String) -> Self {
        let error = serde_json::json!({"type": "diagnostic", "severity": "error", "message": message, "fixes": []});
        Self {
            status: Status::Error.name().to_owned(),
            seconds: 0.0,
            peak_bytes: 0,
            error: Some(error),
            difference: None,
        }
    }
}

impl Launcher {
    pub fn judge(&self, trial: &Trial) -> Verdict {
        self.run(trial).unwrap_or_else(Verdict::failure)
    }

    fn run(&self, trial: &Trial) -> Result<Verdict, String> {
        let expected = if_present(&trial.expected(), |path| fs::read(path))?.unwrap_or_default();
        let input = if_present(&trial.input(), |path| File::open(path))?.map_or_else(Stdio::null, Stdio::from);
        let mut command = Command::new(&self.command);
        command.args(&self.options).arg("--message-format=json");
        if !self.limits_output {
            command.arg(format!("--max-output={}", expected.len() + SURPLUS_OUTPUT_BYTES));
        }
        command.arg("--").arg(&trial.program).stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped());

        let mut running = locked(&RUNNING);
        let mut child = command.spawn().map_err(|error| format!("cannot start a process: {error}"))?;
        let (id, pipes) = (child.id(), child.stdout.take().zip(child.stderr.take()));
        running.insert(id, child);
        drop(running);

        let (stdout, stderr) = pipes.expect("both are piped");
        let mut output = Vec::new();
        let messages = Crew::scope(|crew| {
            let kept_bytes = expected.len() + KEPT_SURPLUS_BYTES;
            let output = &mut output;
            crew.start(move || keep_start(stdout, kept_bytes, output)).map(|()| read_messages(stderr))
        });
        let child = locked(&RUNNING).remove(&id);
        let exit = child.expect("only this thread removes it").wait().map_err(|error| error.to_string())?;

        let Messages { error, outcome } = messages.map_err(|fault| fault.to_string())?;
        let outcome = outcome.ok_or_else(|| format!("the run ended without an outcome, with {exit}"))?;
        let status = outcome["status"].as_str().unwrap_or_default().to_owned();
        let has_run = status != Status::Refused.name();
        Ok(Verdict {
            status,
            seconds: outcome["seconds"].as_f64().unwrap_or_default(),
            peak_bytes: outcome["peak_bytes"].as_u64().unwrap_or_default(),
            error,
            difference: Difference::from_file(&expected, &output).filter(|_| has_run),
        })
    }
}

/// Kills the runs, and lets no more begin.
pub fn end_all() {
    let mut running = locked(&RUNNING);
    for child in running.values_mut() {
        let _ = child.kill();
    }
    std::mem::forget(running);
}

/// Only a plain file is opened, since a pipe or a device that came with a submission might never end.
fn if_present<T>(path: &Path, open: impl Fn(&Path) -> io::Result<T>) -> Result<Option<T>, String> {
    let opened = match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        Ok(metadata) if !metadata.is_file() => Err(io::Error::other("it is not a plain file")),
        _ => open(path),
    };
    opened.map(Some).map_err(|error| cannot_read(path, &error))
}

/// Reads to the end, so that the run is never held up.
fn keep_start(mut stream: impl Read, bytes: usize, start: &mut Vec<u8>) {
    let _ = stream.by_ref().take(bytes as u64).read_to_end(start);
    let _ = io::copy(&mut stream, &mut io::sink());
}

#[derive(Default)]
struct Messages {
    error: Option<Value>,
    outcome: Option<Value>,
}

fn read_messages(stream: impl Read) -> Messages {
    let (mut stream, mut line) = (BufReader::new(stream), Vec::new());
    let mut messages = Messages::default();
    while stream.by_ref().take(LONGEST_MESSAGE_BYTES).read_until(b'\n', &mut line).is_ok_and(|count| count > 0) {
        let message: Value = serde_json::from_slice(&line).unwrap_or_default();
        if message["type"] == "outcome" {
            messages.outcome = Some(message);
        } else if message["severity"] == "error" {
            messages.error.get_or_insert(message);
        }
        line.clear();
    }
    messages
}
