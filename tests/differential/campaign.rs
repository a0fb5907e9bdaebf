//! Checks a range of seeds on several threads, and reports each failure with a shrunk program.

use std::fs;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::case::Case;
use crate::compare::{self, AUDIT, REFERENCE};
use crate::dice::Dice;
use crate::family::Family;
use crate::luca::{self, Pattern};
use crate::observe::{Ending, Observation};
use crate::shrink::shrink;
use crate::tally::Tally;
use crate::worker::{Patience, Worker};

const PROGRESS_INTERVAL: u64 = 1_000;

/// Runs generated programs in every tier, and compares them with the stack machine.
#[derive(clap::Parser)]
#[command(bin_name = "cargo test --release --test differential --")]
pub struct Campaign {
    /// The programs to generate, as in 0..100000, or a single seed
    #[arg(long, value_parser = parse_seeds)]
    pub seeds: Range<u64>,
    /// Which generator makes the programs
    #[arg(long, alias = "language", default_value = "mix")]
    pub family: Family,
    /// Make only focused programs that hold this pattern
    #[arg(long, value_name = "NAME", value_parser = Pattern::named, conflicts_with = "family")]
    pattern: Option<Pattern>,
    #[arg(long, default_value_t = 1)]
    threads: usize,
    /// Run each program in every variant, instead of the few that its seed picks
    #[arg(long)]
    thorough: bool,
    /// Stop after this many failures
    #[arg(long, value_name = "N", default_value_t = 3)]
    max_failures: usize,
    /// Report failing programs whole
    #[arg(long)]
    no_shrink: bool,
    /// Print the programs instead of running them
    #[arg(long)]
    pub print: bool,
}

fn parse_seeds(text: &str) -> Result<Range<u64>, std::num::ParseIntError> {
    match text.split_once("..") {
        Some((first, end)) => Ok(first.parse()?..end.parse()?),
        None => text.parse().map(|seed: u64| seed..seed + 1),
    }
}

/// A run that went wrong.
struct Failure {
    variant: String,
    ending: Ending,
    complaint: String,
}

impl Campaign {
    pub fn quick(family: Family, seeds: Range<u64>) -> Self {
        Self {
            seeds,
            family,
            pattern: None,
            threads: 1,
            thorough: false,
            max_failures: 1,
            no_shrink: false,
            print: false,
        }
    }

    pub fn case(&self, seed: u64) -> Case {
        match self.pattern {
            Some(pattern) => luca::generate_focused(Dice::new(seed), Some(pattern)),
            None => self.family.generate(seed),
        }
    }

    fn family_of(&self, seed: u64) -> Family {
        if self.pattern.is_some() { Family::Focused } else { self.family.of_seed(seed) }
    }

    pub fn run(&self, report: impl Fn(&str) + Sync) -> Tally {
        let next_seed = AtomicU64::new(self.seeds.start);
        let tally = Mutex::new(Tally::default());
        let locked_tally = || tally.lock().expect("no thread panics while it counts");
        let work = || {
            let mut worker = Worker::default();
            while locked_tally().failed_seeds.len() < self.max_failures {
                let seed = next_seed.fetch_add(1, Ordering::Relaxed);
                if seed >= self.seeds.end {
                    break;
                }
                if seed > self.seeds.start && seed.is_multiple_of(PROGRESS_INTERVAL) {
                    eprintln!("at seed {seed}");
                }
                let Some((observations, failure)) = self.check(seed, &mut worker) else {
                    locked_tally().skipped += 1;
                    continue;
                };
                let family = self.family_of(seed);
                locked_tally().count(family, &observations);
                if let Some(failure) = failure {
                    locked_tally().failed_seeds.push(seed);
                    report(&format!("seed {seed} ({family}) fails under {}: {}", failure.variant, failure.complaint));
                    report(&self.reproduction(seed, failure, &mut worker));
                }
            }
        };
        std::thread::scope(|scope| (0..self.threads).for_each(|_| drop(scope.spawn(work))));
        std::mem::take(&mut locked_tally())
    }

    /// Gives the runs, of which the first is the reference, up to the first failure. A skipped program has none.
    fn check(&self, seed: u64, worker: &mut Worker) -> Option<(Vec<Observation>, Option<Failure>)> {
        let case = self.case(seed);
        let family = self.family_of(seed);
        let patience = if family.skips(Ending::Endless) { Patience::Short } else { Patience::Long };
        let reference = worker.observe(&case, REFERENCE, patience);
        if family.skips(reference.ending) {
            return None;
        }
        if !reference.ending.is_orderly() {
            let failure =
                Failure { variant: REFERENCE.into(), ending: reference.ending, complaint: reference.summary() };
            return Some((vec![reference], Some(failure)));
        }
        let mut observations = vec![reference];
        for variant in compare::variants(&case, family, &mut Dice::new(!seed), self.thorough) {
            let observation = worker.observe(&case, &variant, Patience::Long);
            let complaint = compare::difference(&case, &variant, &observations[0], &observation);
            let ending = observation.ending;
            observations.push(observation);
            if let Some(complaint) = complaint {
                return Some((observations, Some(Failure { variant, ending, complaint })));
            }
        }
        Some((observations, None))
    }

    /// Shrinks the program, saves it, and says how to run it.
    fn reproduction(&self, seed: u64, mut failure: Failure, worker: &mut Worker) -> String {
        let mut case = self.case(seed);
        // A program that is refused, or does not end, is a fault of the generator and best seen whole.
        if !self.no_shrink && (failure.variant != REFERENCE || failure.ending == Ending::Crash) {
            case = shrink(case, |smaller| failure.recurs_in(smaller, self.family_of(seed), worker));
        }
        let command = match save(&case, seed) {
            Ok(file) if failure.variant.contains(AUDIT) => format!("saved as {}", file.display()),
            Ok(file) => {
                let options = [case.options.join(" "), failure.variant].join(" ");
                format!("lucajit {} {} < {}", options.trim(), file.display(), file.with_extension("in").display())
            }
            Err(error) => format!("cannot save the program: {error}"),
        };
        format!("seed {seed} comes down to this:\n\n{case}{}\n\n{command}\n", failure.complaint)
    }
}

impl Failure {
    /// Whether another program goes wrong in the same way. If so, the complaint is now about that one.
    fn recurs_in(&mut self, case: &Case, family: Family, worker: &mut Worker) -> bool {
        // Filling the stack takes longer than the short wait.
        let patience = if family == Family::Deep { Patience::Medium } else { Patience::Short };
        let reference = worker.observe(case, REFERENCE, patience);
        let complaint = if self.variant == REFERENCE {
            (reference.ending == self.ending).then(|| reference.summary())
        } else if reference.ending.is_orderly() && !family.skips(reference.ending) {
            let observation = worker.observe(case, &self.variant, patience);
            let is_alike =
                observation.ending == self.ending || observation.ending.is_orderly() && self.ending.is_orderly();
            compare::difference(case, &self.variant, &reference, &observation).filter(|_| is_alike)
        } else {
            None
        };
        complaint.map(|complaint| self.complaint = complaint).is_some()
    }
}

fn save(case: &Case, seed: u64) -> io::Result<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("differential/{seed}"));
    fs::create_dir_all(&folder)?;
    let file = folder.join(case.file_name());
    fs::write(&file, case.source())?;
    fs::write(file.with_extension("in"), case.input_text())?;
    Ok(file)
}
