//! A race shows only now and then, so programs with several cores run many times.

use std::fs;

use lucajit::Tier;

use crate::{file_name, files_in, load, output_of};

/// `ROUNDS=200 cargo test --test front_ends cores` runs longer.
const USUAL_ROUNDS: u32 = 10;

#[test]
fn programs_on_several_cores_always_write_the_same() {
    let rounds = std::env::var("ROUNDS").map_or(USUAL_ROUNDS, |rounds| rounds.parse().unwrap());
    let mut tested = 0;
    for path in ["tests/cases/sprockell", "examples"].into_iter().flat_map(|folder| files_in(folder, &["spl"])) {
        if path.with_extension("err").exists() {
            continue;
        }
        let program = load(file_name(&path), fs::read(&path).unwrap());
        if !program.to_lvm().contains("(cores") {
            continue;
        }
        let expected = fs::read_to_string(path.with_extension("out")).unwrap();
        for tier in [Tier::Interp, Tier::Jit, Tier::Auto] {
            for round in 0..rounds {
                assert_eq!(output_of(&program, tier), expected, "{} in {tier:?}, round {round}", path.display());
            }
        }
        tested += 1;
    }
    assert!(tested > 0);
}
