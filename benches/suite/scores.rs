//! The results of a group: the runs of each benchmark, their ratios, and the means of those.

use std::time::Duration;

use crate::catalogue::{Benchmark, Caveat, Group};
use crate::runner::Runner;
use crate::workload::Amount;

#[derive(Clone, Copy)]
pub struct Sample {
    pub time: Duration,
    pub peak_bytes: u64,
}

/// The results of one benchmark.
pub struct Row {
    pub benchmark: &'static Benchmark,
    pub amount: Option<Amount>,
    pub failures: Vec<Runner>,
    pub samples: Vec<(Runner, Sample)>,
}

impl Row {
    pub fn name(&self) -> &'static str {
        self.benchmark.name
    }

    pub fn has(&self, caveat: Caveat) -> bool {
        self.benchmark.caveat == Some(caveat)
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

pub struct Scores {
    pub group: &'static Group,
    pub rows: Vec<Row>,
}

impl Scores {
    pub fn is_complete(&self) -> bool {
        self.rows.len() == self.group.benchmarks.len() && !self.rows.iter().any(Row::failed)
    }

    /// The rows that count towards a mean.
    pub fn counted_rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| !row.has(Caveat::Outlier))
    }

    pub fn mean_ratio(&self, runners: (Runner, Runner)) -> Option<f64> {
        mean_ratio(self.counted_rows(), runners)
    }

    /// The names of the rows with this caveat, as in "havlak and orders".
    pub fn names_with(&self, caveat: Caveat) -> Option<String> {
        let names: Vec<&str> = self.rows.iter().filter(|row| row.has(caveat)).map(Row::name).collect();
        (!names.is_empty()).then(|| names.join(" and "))
    }
}

/// The geometric mean of a ratio, if every row has it.
pub fn mean_ratio<'a>(rows: impl Iterator<Item = &'a Row>, runners: (Runner, Runner)) -> Option<f64> {
    let ratios: Vec<f64> = rows.map(|row| row.ratio(runners)).collect::<Option<_>>()?;
    let logarithms: f64 = ratios.iter().map(|ratio| ratio.ln()).sum();
    (!ratios.is_empty()).then(|| (logarithms / ratios.len() as f64).exp())
}
