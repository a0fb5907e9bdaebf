//! Quick, seeded versions of the targets in `fuzz/`. An input that a fuzzer finds becomes a case in `tests/cases`.

mod checks;
mod mutants;

use std::panic;
use std::path::Path;

use fastrand::Rng;
use lucajit::Language;

fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases"))
}

/// Cuts, garbles or splices a file in a few places.
fn damaged(files: &[Vec<u8>], random: &mut Rng) -> Vec<u8> {
    let mut text = random.choice(files).unwrap().clone();
    for _ in 0..random.usize(1..4) {
        let mut span = |length: usize| {
            let start = random.usize(..=length);
            start..length.min(start + random.usize(..12))
        };
        let (hole, donor) = (span(text.len()), &files[text.len() % files.len()]);
        let piece = &donor[span(donor.len())];
        match random.u8(..8) {
            0 => text.truncate(hole.start),
            1 => text.insert(hole.start, random.u8(..)),
            2 | 3 => drop(text.drain(hole)),
            _ => drop(text.splice(hole, piece.iter().copied())),
        }
    }
    text
}

fn load_damaged_files(language: Language, extension: &str) {
    let (files, mut random) = (mutants::cases(root(), extension), Rng::with_seed(1));
    for _ in 0..3_000 {
        let text = damaged(&files, &mut random);
        assert!(panic::catch_unwind(|| checks::load(language, &text)).is_ok(), "on b\"{}\"", text.escape_ascii());
    }
}

#[test]
fn damaged_bytecode() {
    load_damaged_files(Language::Lvm, "lvm");
}

#[test]
fn damaged_luca() {
    load_damaged_files(Language::Luca, "luc");
}

#[test]
fn damaged_iml() {
    load_damaged_files(Language::Iml, "iml");
}

#[test]
fn damaged_sprockell() {
    load_damaged_files(Language::Sprockell, "spl");
}

#[test]
fn mutated_modules_run_alike_in_all_tiers() {
    let (modules, mut random) = (mutants::modules(root()), Rng::with_seed(1));
    let mut compare = || {
        let decisions: Vec<u8> = (0..random.usize(10..30)).map(|_| random.u8(..)).collect();
        checks::run_in_all_tiers(&mutants::mutant(&modules, &decisions), random.u8(..))
    };
    let compared = (0..2_000).filter(|_| compare()).count();
    assert!(compared > 100, "only {compared} mutants were valid");
}
