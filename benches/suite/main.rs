//! The benchmark suite: whole processes of lucajit against the same programs in C, Lua and Java.
//!
//! `docs/performance.md` gives the method, and holds the tables that `--write` refreshes.

#![forbid(unsafe_code)]

mod catalogue;
mod chart;
mod measure;
mod publish;
mod runner;
mod table;
mod workload;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use catalogue::{Benchmark, GROUPS, Group};
use measure::{Row, Scores};
use runner::Runner;
use workload::Workshop;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// Times lucajit and its peers, and checks every output.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench suite --")]
struct Options {
    /// Run only the benchmarks whose name contains one of these words, or whose group is one
    names: Vec<String>,
    /// Use only these runners
    #[arg(long, value_delimiter = ',')]
    runners: Vec<Runner>,
    /// Run everything this many times, however long it takes
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: Option<u32>,
    /// Run a program's .lvm file where it has one, instead of its source
    #[arg(long)]
    lvm: bool,
    /// Time this executable, such as a build from before a change
    #[arg(long, value_name = "PATH", default_value = env!("CARGO_BIN_EXE_lucajit"))]
    lucajit: PathBuf,
    /// Put each group that ran in full into docs/performance.md, and redraw the chart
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
    fn selects(&self, group: &Group, benchmark: &Benchmark) -> bool {
        self.names.is_empty() || self.names.iter().any(|word| word == group.name || benchmark.name.contains(word))
    }

    /// The chosen runners that this machine has.
    fn usable_runners(&self) -> Vec<Runner> {
        let mut runners: Vec<Runner> = clap::ValueEnum::value_variants().to_vec();
        runners.retain(|runner| self.runners.is_empty() || self.runners.contains(runner));
        runners.retain(|runner| match runner.missing_tool() {
            Some(advice) => {
                eprintln!("skipping {}: {advice}", runner.title());
                false
            }
            None => true,
        });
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

fn run(options: &Options) -> Result<(), Box<dyn std::error::Error>> {
    let chosen = |group: &'static Group| group.benchmarks.iter().filter(move |each| options.selects(group, each));
    let total = GROUPS.iter().flat_map(chosen).count();
    if total == 0 {
        return Err("no benchmark has such a name; --list shows them".into());
    }
    let workshop = Workshop::new(&options.lucajit, options.lvm)?;
    let runners = options.usable_runners();
    let mut started = 0;
    let mut results = Vec::new();
    for group in GROUPS {
        let runners: Vec<Runner> = group.runners.iter().copied().filter(|runner| runners.contains(runner)).collect();
        let mut rows = Vec::new();
        for benchmark in chosen(group) {
            started += 1;
            let progress = format!("[{started}/{total}] {}", benchmark.name);
            rows.push(Row::measure(group, benchmark, &runners, &workshop, options.rounds, &progress));
        }
        if !rows.is_empty() && !runners.is_empty() {
            let scores = Scores { group, rows };
            println!("\n## {}\n\n{}", group.name, table::render(&scores));
            results.push(scores);
        }
    }
    if options.write {
        publish::write(&Path::new(PROJECT).join("docs"), &results)?;
    }
    let failed: Vec<&str> =
        results.iter().flat_map(|scores| &scores.rows).filter(|row| row.failed()).map(|row| row.name).collect();
    if failed.is_empty() { Ok(()) } else { Err(format!("these failed: {}", failed.join(", ")).into()) }
}
