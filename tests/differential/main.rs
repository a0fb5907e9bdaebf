//! Differential tests: generated programs must behave in every tier as they do on the stack machine.
//!
//! Without arguments this is an ordinary test of a fixed batch. With `--seeds` it runs any range of
//! programs; see `docs/testing.md`.

#![forbid(unsafe_code)]

mod campaign;
mod case;
mod compare;
mod deep;
mod dice;
mod family;
mod iml;
mod luca;
mod mutant;
mod observe;
mod shrink;
mod sprockell;
mod tally;
mod worker;

use std::process::ExitCode;

use clap::Parser;
use libtest_mimic::{Arguments, Failed, Trial};

use campaign::Campaign;
use family::Family;
use observe::Ending;
use worker::{Patience, Worker};

/// For each family, how many tests it has and how many programs each of them runs.
const QUICK_BATCHES: [(Family, u64, u64); 6] = [
    (Family::Focused, 6, 50),
    (Family::Luca, 3, 25),
    (Family::Deep, 1, 2),
    (Family::Mutant, 1, 12),
    (Family::Iml, 2, 25),
    (Family::Sprockell, 2, 25),
];

fn main() -> ExitCode {
    let has_flag = |flag: &str| std::env::args().any(|argument| argument.starts_with(flag));
    if has_flag(worker::FLAG) {
        worker::serve()
    } else if has_flag("--seeds") {
        run_campaign(&Campaign::parse())
    } else {
        libtest_mimic::run(&Arguments::from_args(), quick_tests()).exit_code()
    }
}

fn run_campaign(campaign: &Campaign) -> ExitCode {
    if campaign.print {
        campaign.seeds.clone().for_each(|seed| println!("{}", campaign.case(seed)));
        return ExitCode::SUCCESS;
    }
    let tally = campaign.run(|report| println!("{report}"));
    println!("{tally}");
    if tally.failed_seeds.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn quick_tests() -> Vec<Trial> {
    let mut tests = vec![
        Trial::test("shrinking_keeps_only_the_cause", shrinking_keeps_only_the_cause),
        Trial::test("applications_run_before_they_are_mutated", applications_run_before_they_are_mutated),
    ];
    for (family, batches, programs) in QUICK_BATCHES {
        for first in (0..batches).map(|batch| batch * programs) {
            let campaign = Campaign::quick(family, first..first + programs);
            tests.push(Trial::test(format!("{family}_from_seed_{first}"), move || all_tiers_agree(&campaign)));
        }
    }
    tests
}

fn all_tiers_agree(campaign: &Campaign) -> Result<(), Failed> {
    let tally = campaign.run(|report| eprintln!("{report}"));
    // A mutant is free to fail early, and on a busy machine to be skipped as too slow.
    let is_telling = campaign.family == Family::Mutant || tally.completed() * 2 > tally.programs;
    match (tally.failed_seeds.is_empty(), is_telling) {
        (true, true) => Ok(()),
        (true, false) => Err(format!("most programs fail before they print their state\n{tally}").into()),
        (false, _) => Err(tally.into()),
    }
}

fn applications_run_before_they_are_mutated() -> Result<(), Failed> {
    let mut worker = Worker::default();
    for case in mutant::originals() {
        let observation = worker.observe(&case, compare::REFERENCE, Patience::Long);
        if observation.ending != Ending::Normal || observation.output.is_empty() {
            return Err(format!("{case}{}", observation.summary()).into());
        }
    }
    Ok(())
}

fn shrinking_keeps_only_the_cause() -> Result<(), Failed> {
    let mut case = Family::Luca.generate(0);
    let start = 1 + case.lines.iter().rposition(|line| line == "BEGIN").ok_or("no main program")?;
    case.lines.splice(start..start, ["IF (1 < 2) THEN", "WRITE (5 + (7654321 / 0));", "ENDIF;"].map(String::from));
    let mut worker = Worker::default();
    let small = shrink::shrink(case, |case| {
        worker.observe(case, compare::REFERENCE, Patience::Short).message.contains("the dividend is 7654321")
    });
    assert_eq!(small.lines, ["PROGRAM Generated;", "BEGIN", "WRITE (7654321 / 0);", "END."]);
    Ok(())
}
