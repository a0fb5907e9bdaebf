//! Changes valid modules, and runs what the verifier accepts in every tier.

#![no_main]

use std::path::Path;
use std::sync::LazyLock;

use lucajit_fuzz::{checks, mutants};

static MODULES: LazyLock<Vec<String>> =
    LazyLock::new(|| mutants::modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases")));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let [variant, decisions @ ..] = bytes {
        checks::run_in_all_tiers(&mutants::mutant(&MODULES, decisions), *variant);
    }
});
