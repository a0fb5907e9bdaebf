//! Times whole processes in turn, and checks what each one wrote.
//!
//! A round runs every benchmark of a group once under every runner. So the runs that a ratio compares are neighbours in
//! time, and those of one benchmark are spread out: a slow spell of the machine cannot spoil them all.

use std::fs::{self, File};
use std::io::{self, BufReader, IsTerminal, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::catalogue::{Benchmark, Group};
use crate::runner::Runner;
use crate::scores::{Row, Sample, Scores};
use crate::workload::Workload;
use crate::workshop::{Setup, Workshop};

/// The part of a group that was chosen.
pub struct Plan {
    pub group: &'static Group,
    pub benchmarks: Vec<&'static Benchmark>,
    pub runners: Vec<Runner>,
    pub rounds: u32,
}

impl Plan {
    pub fn measure(&self, setup: &Setup) -> io::Result<Scores> {
        let mut races = Vec::new();
        for benchmark in &self.benchmarks {
            show_status(&format!("preparing {}", benchmark.name));
            races.push(Race::prepare(self, benchmark, Workshop::new(setup)?));
        }
        for round in 1..=self.rounds {
            for race in &mut races {
                show_status(&format!("round {round} of {}: {}", self.rounds, race.row.name()));
                race.run_each_once();
            }
        }
        show_status("");
        Ok(Scores { group: self.group, rows: races.into_iter().map(|race| race.row).collect() })
    }
}

/// One benchmark while it is being measured.
struct Race {
    row: Row,
    workshop: Workshop,
    /// Missing if it could not be prepared.
    workload: Option<Workload>,
    contestants: Vec<(Runner, Command)>,
}

impl Race {
    fn prepare(plan: &Plan, benchmark: &'static Benchmark, workshop: Workshop) -> Self {
        let mut row = Row { benchmark, amount: None, failures: Vec::new(), samples: Vec::new() };
        let mut contestants = Vec::new();
        let workload = match (benchmark.prepare)(&workshop, &plan.group.stem(benchmark)) {
            Ok(workload) => workload,
            Err(error) => {
                for &runner in &plan.runners {
                    fail(&mut row, runner, &error);
                }
                return Self { row, workshop, workload: None, contestants };
            }
        };
        row.amount = workload.amount;
        for &runner in &plan.runners {
            match runner.commands(plan.group.subject(), &workload.program, &workshop) {
                Ok(commands) => contestants.extend(commands.into_iter().map(|command| (runner, command))),
                Err(error) if error.kind() == io::ErrorKind::Unsupported => {
                    show_status("");
                    eprintln!("skipping {} under {}: {error}", benchmark.name, runner.title());
                }
                Err(error) => fail(&mut row, runner, &error),
            }
        }
        Self { row, workshop, workload: Some(workload), contestants }
    }

    fn run_each_once(&mut self) {
        let Some(workload) = &self.workload else { return };
        for (runner, command) in &mut self.contestants {
            if self.row.failures.contains(runner) {
                continue;
            }
            match run_once(command, workload, &self.workshop) {
                Ok(sample) => self.row.samples.push((*runner, sample)),
                Err(error) => fail(&mut self.row, *runner, &error),
            }
        }
        // The first to run after another program tends to be slower, so the runners take turns at that.
        if !self.contestants.is_empty() {
            self.contestants.rotate_left(1);
        }
    }
}

fn fail(row: &mut Row, runner: Runner, error: &io::Error) {
    show_status("");
    eprintln!("FAILED: {} under {}: {}", row.name(), runner.title(), error.to_string().trim_end());
    row.failures.push(runner);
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
