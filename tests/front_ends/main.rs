//! The three compilers, beyond what a conformance case can say.

mod cores;
mod diagnostics;
mod files;
mod limits;
mod listings;
mod mistakes;
mod selection;
mod slips;
mod warnings;

use std::fs;
use std::path::{Path, PathBuf};

use lucajit::{Fix, Program, Tier};

/// The files of a folder of the project that have one of these extensions, in order.
fn files_in(folder: &str, extensions: &[&str]) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| extensions.iter().any(|wanted| path.extension().is_some_and(|found| found == *wanted)));
    paths.sort();
    assert!(!paths.is_empty(), "{folder} has no such files");
    paths
}

fn file_name(path: &Path) -> &str {
    path.file_name().unwrap().to_str().unwrap()
}

#[track_caller]
fn load(name: &str, contents: impl AsRef<[u8]>) -> Program {
    Program::load(name, contents).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn output_of(program: &Program, tier: Tier) -> String {
    let mut output = Vec::new();
    program.run().tier(tier).output(&mut output).execute().unwrap_or_else(|error| panic!("{error}"));
    String::from_utf8(output).unwrap()
}

fn fixed(text: &str, fix: &Fix) -> String {
    let mut text = text.to_owned();
    for edit in fix.edits().iter().rev() {
        text.replace_range(edit.range(), edit.text());
    }
    text
}

/// What `lc -L` prints.
fn phase(path: &Path, phase: &str) -> String {
    let ran = assert_cmd::Command::new(env!("CARGO_BIN_EXE_lc")).args(["-L", phase]).arg(path).assert().success();
    String::from_utf8(ran.get_output().stdout.clone()).unwrap()
}
