//! The bodies of the fuzz targets, which the ordinary tests share.

#[path = "../../tests/fuzz/checks.rs"]
pub mod checks;
#[path = "../../tests/fuzz/mutants.rs"]
pub mod mutants;
