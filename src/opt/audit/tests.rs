//! Audits every pass on the programs of the conformance cases, the examples and the benchmarks.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Program;

const STEPS: u64 = 10_000;

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

fn audit_all(folder: &str) {
    let mut audited = 0;
    for path in files_below(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)) {
        let is_program =
            path.extension().is_some_and(|it| ["luc", "iml", "spl", "lvm"].iter().any(|known| it == *known));
        let Some(Ok(program)) = is_program.then(|| Program::load(path.to_str().unwrap(), fs::read(&path).unwrap()))
        else {
            continue;
        };
        let input = fs::read(path.with_extension("in")).unwrap_or_default();
        if let Err(report) = program.audit_optimiser(&input, &[], true, STEPS) {
            panic!("{}: {report}", path.display());
        }
        audited += 1;
    }
    assert!(audited > 0, "there is no program in {folder}");
}

#[test]
fn cases() {
    audit_all("tests/cases");
}

#[test]
fn examples() {
    audit_all("examples");
}

#[test]
fn benchmarks() {
    audit_all("benches/programs");
}
