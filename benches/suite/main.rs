//! The benchmark suite: whole processes of lucajit against the same programs in C, Lua and Java.
//!
//! `docs/performance.md` gives the method, and holds the tables that `--write` refreshes.

#![forbid(unsafe_code)]

mod catalogue;
mod chart;
mod measure;
mod peer;
mod publish;
mod runner;
mod scores;
mod table;
mod workload;
mod workshop;

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use catalogue::{Benchmark, GROUPS, Group};
use measure::Plan;
use runner::Runner;
use scores::Row;
use workshop::Setup;

/// Times lucajit and its peers, and checks every output.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench suite --")]
struct Options {
    /// Run only these groups, and in them only the benchmarks whose name contains one of the other words
    names: Vec<String>,
    /// Use only these runners
    #[arg(long, value_delimiter = ',')]
    runners: Vec<Runner>,
    /// Run everything this many times [default: the group's own number]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: Option<u32>,
    /// Run a program's .lvm file where it has one, instead of its source
    #[arg(long)]
    lvm: bool,
    /// Time this executable instead of the one just built
    #[arg(long, value_name = "PATH", default_value = env!("CARGO_BIN_EXE_lucajit"))]
    lucajit: PathBuf,
    /// Also time this other build of lucajit, in the same rounds, and compare the two
    #[arg(long, value_name = "PATH")]
    against: Option<PathBuf>,
    /// Put each group that ran in full into docs/performance.md; with the applications, also redraw the chart and
    /// rewrite the README's headline
    #[arg(long, conflicts_with_all = ["runners", "lvm"])]
    write: bool,
    /// List the groups and their benchmarks
    #[arg(long)]
    list: bool,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    /// What to run of each group of which anything is chosen.
    fn plans(&self) -> Result<Vec<Plan>, String> {
        let is_group = |word: &&String| GROUPS.iter().any(|group| group.name == *word);
        let (group_names, words): (Vec<&String>, Vec<&String>) = self.names.iter().partition(is_group);
        let mut groups: Vec<&Group> = GROUPS.iter().collect();
        groups.retain(|group| group_names.is_empty() || group_names.iter().any(|name| *name == group.name));
        for word in &words {
            if !groups.iter().flat_map(|group| group.benchmarks).any(|benchmark| benchmark.name.contains(*word)) {
                return Err(format!("no group or chosen benchmark is called `{word}`; --list shows them"));
            }
        }

        let mut plans = Vec::new();
        for group in groups {
            let mut benchmarks: Vec<&Benchmark> = group.benchmarks.iter().collect();
            benchmarks.retain(|benchmark| words.is_empty() || words.iter().any(|word| benchmark.name.contains(*word)));
            if benchmarks.is_empty() {
                continue;
            }
            let runners = self.usable_runners(group);
            if !runners.is_empty() {
                plans.push(Plan { group, benchmarks, runners, rounds: self.rounds.unwrap_or(group.rounds) });
            }
        }
        if plans.is_empty() { Err("none of these runners can run these benchmarks".into()) } else { Ok(plans) }
    }

    /// The group's runners that are chosen and that this machine has.
    fn usable_runners(&self, group: &Group) -> Vec<Runner> {
        let mut runners = Vec::new();
        for &runner in group.runners {
            if !self.runners.is_empty() && !self.runners.contains(&runner) {
                continue;
            }
            if let Some(Err(advice)) = runner.peer().map(|peer| peer.find()) {
                eprintln!("skipping {} in {}: {advice}", runner.title(), group.name);
                continue;
            }
            runners.push(runner);
            if runner == group.subject() && self.against.is_some() {
                runners.push(Runner::Baseline);
            }
        }
        runners
    }
}

fn main() -> ExitCode {
    // `cargo test --all-targets` starts this program too, but without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let options = Options::parse();
    if options.list {
        for group in GROUPS {
            let names: Vec<&str> = group.benchmarks.iter().map(|benchmark| benchmark.name).collect();
            println!("{}: {}", group.name, names.join(" "));
        }
        return ExitCode::SUCCESS;
    }
    match run(&options) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<(), Box<dyn Error>> {
    let setup = Setup { lucajit: options.lucajit.clone(), baseline: options.against.clone(), prefer_lvm: options.lvm };
    let mut results = Vec::new();
    for plan in options.plans()? {
        println!("\n## {}\n", plan.group.name);
        let scores = plan.measure(&setup)?;
        print!("{}", table::render(&scores));
        if plan.runners.contains(&Runner::Baseline) {
            print!("\n{}", table::render_comparison(&scores));
        }
        results.push(scores);
    }
    if options.write {
        publish::write(&results)?;
    }
    let rows = results.iter().flat_map(|scores| &scores.rows);
    let failed: Vec<&str> = rows.filter(|row| row.failed()).map(Row::name).collect();
    if failed.is_empty() { Ok(()) } else { Err(format!("these failed: {}", failed.join(", ")).into()) }
}
