//! Differential tests: generated programs must behave in every tier as they do in the interpreter.
//!
//! Without arguments this is an ordinary test of a fixed batch. With `--seeds` it runs any range of
//! programs; see `docs/testing.md`.

#![forbid(unsafe_code)]

mod campaign;
mod case;
mod compare;
mod dice;
mod iml;
mod luca;
mod observe;
mod shrink;
mod tally;
mod worker;

use std::process::ExitCode;

use clap::Parser;
use libtest_mimic::{Arguments, Failed, Trial};

use campaign::Campaign;
use case::Language;

const SEEDS_PER_TEST: u64 = 25;
const QUICK_BATCHES: [(&str, Language, u64); 2] = [("luca", Language::Luca, 6), ("iml", Language::Iml, 2)];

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
    let mut tests = vec![Trial::test("shrinking_keeps_only_the_cause", shrinking_keeps_only_the_cause)];
    for (name, language, count) in QUICK_BATCHES {
        for first in (0..count).map(|batch| batch * SEEDS_PER_TEST) {
            let campaign = Campaign::quick(language, first..first + SEEDS_PER_TEST);
            tests.push(Trial::test(format!("{name}_from_seed_{first}"), move || all_tiers_agree(&campaign)));
        }
    }
    tests
}

fn all_tiers_agree(campaign: &Campaign) -> Result<(), Failed> {
    let tally = campaign.run(|report| eprintln!("{report}"));
    let is_telling = tally.completed() * 2 > tally.programs;
    match (tally.failed_seeds.is_empty(), is_telling) {
        (true, true) => Ok(()),
        (true, false) => Err(format!("most programs fail before they print their state\n{tally}").into()),
        (false, _) => Err(tally.into()),
    }
}

fn shrinking_keeps_only_the_cause() -> Result<(), Failed> {
    let mut case = Campaign::quick(Language::Luca, 0..1).case(0);
    let start = 1 + case.lines.iter().rposition(|line| line == "BEGIN").ok_or("no main program")?;
    case.lines.splice(start..start, ["IF (1 < 2) THEN", "WRITE (5 + (7654321 / 0));", "ENDIF;"].map(String::from));
    let mut worker = worker::Worker::default();
    let small = shrink::shrink(case, |case| {
        worker.observe(case, compare::REFERENCE, worker::Patience::Short).message.contains("the dividend is 7654321")
    });
    assert_eq!(small.lines, ["PROGRAM Generated;", "BEGIN", "WRITE (7654321 / 0);", "END."]);
    Ok(())
}
