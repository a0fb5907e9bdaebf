//! The report of `--profile`.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::table::Table;
use crate::Program;
use crate::engine::Frame;

const LISTED: usize = 20;

pub fn report(samples: &[(Frame, u64)], program: &Program) -> String {
    let total: u64 = samples.iter().map(|(_, count)| count).sum();
    if total == 0 {
        return "\nProfile\n  The run was too short to be sampled.\n".to_owned();
    }
    let share = |count: u64| format!("{:.1}%", 100.0 * count as f64 / total as f64);

    let mut procedures = Table::new(">><");
    procedures.row([&"time", &"samples", &"procedure"]);
    for (procedure, count) in ranked(samples, |frame| &frame.procedure) {
        procedures.row([&share(count), &count, procedure]);
    }

    let mut lines = Table::new(">><><");
    lines.row([&"time", &"samples", &"procedure", &"line"]);
    for ((line, procedure), count) in ranked(samples, |frame| (frame.position.line, &frame.procedure)) {
        let number = if line == 0 { "-".to_owned() } else { line.to_string() };
        lines.row([&share(count), &count, procedure, &number, &program.source_line(line).unwrap_or("").trim()]);
    }
    procedures.titled("Profile by procedure") + &lines.titled("Profile by source line")
}

/// The keys with the most samples, in falling order.
fn ranked<'a, K: Ord>(samples: &'a [(Frame, u64)], key: impl Fn(&'a Frame) -> K) -> Vec<(K, u64)> {
    let mut counts = BTreeMap::new();
    for (frame, count) in samples {
        *counts.entry(key(frame)).or_default() += count;
    }
    let mut ranking = Vec::from_iter(counts);
    ranking.sort_by_key(|&(_, count)| Reverse(count));
    ranking.truncate(LISTED);
    ranking
}
