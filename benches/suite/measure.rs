//! Times whole processes in turn, and checks what each one wrote.

use std::fs::{self, File};
use std::io::{self, BufReader, IsTerminal, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

use crate::catalogue::{Benchmark, Group};
use crate::runner::Runner;
use crate::workload::{Amount, Workload, Workshop};

/// A command drops out of the rounds once it has used this much time.
const TIME_PER_COMMAND: Duration = Duration::from_millis(1500);
const MOST_ROUNDS: u32 = 200;

#[derive(Clone, Copy)]
pub struct Sample {
    pub time: Duration,
    pub peak_bytes: u64,
}

pub struct Scores {
    pub group: &'static Group,
    pub rows: Vec<Row>,
}

impl Scores {
    pub fn is_complete(&self) -> bool {
        self.rows.len() == self.group.benchmarks.len() && !self.rows.iter().any(Row::failed)
    }

    /// The geometric mean of a ratio, if every row has it.
    pub fn mean_ratio(&self, runners: (Runner, Runner)) -> Option<f64> {
        let logarithms: Option<f64> = self.rows.iter().map(|row| row.ratio(runners).map(f64::ln)).sum();
        Some((logarithms? / self.rows.len() as f64).exp())
    }
}

/// The results of one benchmark.
pub struct Row {
    pub name: &'static str,
    pub amount: Option<Amount>,
    pub failures: Vec<Runner>,
    samples: Vec<(Runner, Sample)>,
}

struct Contestant {
    runner: Runner,
    command: Command,
    spent: Duration,
}

impl Row {
    /// Takes the runners in turn, round after round, so that a slow spell of the machine hits them alike.
    pub fn measure(
        group: &Group,
        benchmark: &Benchmark,
        runners: &[Runner],
        workshop: &Workshop,
        rounds: Option<u32>,
        progress: &str,
    ) -> Self {
        let mut row = Self { name: benchmark.name, amount: None, failures: Vec::new(), samples: Vec::new() };
        if runners.is_empty() {
            return row;
        }
        eprintln!("{progress}");
        match (benchmark.prepare)(workshop, &group.stem(benchmark)) {
            Ok(workload) => row.race(&workload, runners, workshop, rounds),
            Err(error) => runners.iter().for_each(|&runner| row.fail(runner, &error)),
        }
        row
    }

    fn race(&mut self, workload: &Workload, runners: &[Runner], workshop: &Workshop, rounds: Option<u32>) {
        self.amount = workload.amount;
        let mut contestants = Vec::new();
        for &runner in runners {
            match runner.commands(&workload.program, workshop) {
                Ok(commands) => contestants.extend(commands.into_iter().map(|command| Contestant {
                    runner,
                    command,
                    spent: Duration::ZERO,
                })),
                Err(error) if error.kind() == io::ErrorKind::Unsupported => {
                    eprintln!("skipping {}: {error}", runner.title());
                }
                Err(error) => self.fail(runner, &error),
            }
        }
        for round in 1..=rounds.unwrap_or(MOST_ROUNDS) {
            contestants.retain_mut(|Contestant { runner, command, spent }| {
                show_status(&format!("round {round}: {}", runner.title()));
                match run_once(command, workload, workshop) {
                    Ok(sample) => {
                        self.samples.push((*runner, sample));
                        *spent += sample.time;
                        rounds.is_some() || *spent < TIME_PER_COMMAND
                    }
                    Err(error) => {
                        self.fail(*runner, &error);
                        false
                    }
                }
            });
        }
        show_status("");
    }

    fn fail(&mut self, runner: Runner, error: &io::Error) {
        show_status("");
        eprintln!("FAILED: {} under {}: {}", self.name, runner.title(), error.to_string().trim_end());
        self.failures.push(runner);
    }

    pub fn failed(&self) -> bool {
        !self.failures.is_empty()
    }

    /// The fastest run, unless any went wrong.
    pub fn best(&self, runner: Runner) -> Option<Sample> {
        let samples = self.samples.iter().filter(|(owner, _)| *owner == runner && !self.failures.contains(owner));
        samples.map(|&(_, sample)| sample).min_by_key(|sample| sample.time)
    }

    pub fn ratio(&self, (runner, baseline): (Runner, Runner)) -> Option<f64> {
        Some(self.best(runner)?.time.div_duration_f64(self.best(baseline)?.time))
    }
}

/// Replaces the last line of a terminal.
fn show_status(text: &str) {
    if io::stderr().is_terminal() {
        eprint!("\r\x1b[K{text}");
    }
}

fn run_once(command: &mut Command, workload: &Workload, workshop: &Workshop) -> io::Result<Sample> {
    let (output, errors) = (workshop.path("stdout"), workshop.path("stderr"));
    let input = workload.input.as_ref().map(File::open).transpose()?;
    command.stdin(input.map_or_else(Stdio::null, Stdio::from));
    command.stdout(create_afresh(&output)?).stderr(create_afresh(&errors)?);

    let start = Instant::now();
    let usage = command.spawn()?.wait4()?;
    let time = start.elapsed();

    if !usage.status.success() {
        return Err(io::Error::other(format!("{}\n{}", usage.status, String::from_utf8_lossy(&fs::read(errors)?))));
    }
    let is_right = match &workload.expected {
        Some(expected) => same_bytes(&output, expected)?,
        None => fs::metadata(&output)?.len() == 0,
    };
    if is_right { Ok(Sample { time, peak_bytes: usage.rusage.maxrss }) } else { Err(io::Error::other("wrong output")) }
}

/// Some file systems write a truncated file to disk when it is closed, which would disturb the next run.
fn create_afresh(path: &Path) -> io::Result<File> {
    if path.exists() {
        fs::remove_file(path)?;
    }
    File::create(path)
}

fn same_bytes(left: &Path, right: &Path) -> io::Result<bool> {
    let mut remaining = fs::metadata(left)?.len();
    if remaining != fs::metadata(right)?.len() {
        return Ok(false);
    }
    let mut files = [BufReader::new(File::open(left)?), BufReader::new(File::open(right)?)];
    let mut chunks = [[0; 1 << 14]; 2];
    while remaining > 0 {
        let length = chunks[0].len().min(remaining as usize);
        for (file, chunk) in files.iter_mut().zip(&mut chunks) {
            file.read_exact(&mut chunk[..length])?;
        }
        if chunks[0] != chunks[1] {
            return Ok(false);
        }
        remaining -= length as u64;
    }
    Ok(true)
}
