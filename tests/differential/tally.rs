//! Counts how the programs ended and what they made the engine do, to show what a campaign reached.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use lucajit::Program;

use crate::family::Family;
use crate::observe::{Ending, Observation};

const COMPLETED: &str = "normally";

#[derive(Default)]
pub struct Tally {
    /// Those that were compared, so not the skipped ones.
    pub programs: usize,
    pub skipped: usize,
    pub failed_seeds: Vec<u64>,
    runs: usize,
    families: BTreeMap<String, usize>,
    endings: BTreeMap<String, usize>,
    /// The programs in which each event happened at least once.
    events: BTreeMap<String, usize>,
}

impl Tally {
    /// Counts the runs of one program, the reference first.
    pub fn count(&mut self, family: Family, runs: &[Observation]) {
        *self.families.entry(family.to_string()).or_default() += 1;
        self.programs += 1;
        self.runs += runs.len();
        let ending = match runs[0].ending {
            Ending::Normal => COMPLETED,
            _ => runs[0].message.split([':', '\n']).next().unwrap_or_default(),
        };
        *self.endings.entry(ending.into()).or_default() += 1;
        for event in runs.iter().flat_map(|run| &run.events).collect::<BTreeSet<_>>() {
            *self.events.entry(event.clone()).or_default() += 1;
        }
    }

    pub fn completed(&self) -> usize {
        self.endings.get(COMPLETED).copied().unwrap_or(0)
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tables = [
            ("Programs of the family:", &self.families),
            ("Programs that ended:", &self.endings),
            ("Programs that caused:", &self.events),
        ];
        for (title, counts) in tables {
            writeln!(f, "{title}")?;
            for (name, &count) in counts {
                writeln!(f, "{count:>9} {:>5.1}%  {name}", 100.0 * count as f64 / self.programs as f64)?;
            }
        }
        let mut idle = Program::pass_names();
        idle.retain(|pass| !self.events.contains_key(&format!("pass {pass}")));
        if !idle.is_empty() {
            writeln!(f, "Passes that reported no change: {}", idle.join(", "))?;
        }
        write!(f, "{} programs in {} runs, and {} more skipped; ", self.programs, self.runs, self.skipped)?;
        match self.failed_seeds.as_slice() {
            [] => write!(f, "no disagreement"),
            seeds => write!(f, "these seeds failed: {seeds:?}"),
        }
    }
}
