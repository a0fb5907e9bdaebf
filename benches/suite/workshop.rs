//! A scratch folder for whatever one benchmark builds or generates, and the executables under test.
//!
//! The benchmarks of a group are all prepared before the first is timed, so each has a folder of its own.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// What is timed, as the command line chose it.
#[derive(Clone)]
pub struct Setup {
    pub lucajit: PathBuf,
    /// Another build to compare it with.
    pub baseline: Option<PathBuf>,
    pub prefer_lvm: bool,
}

pub struct Workshop {
    pub setup: Setup,
    scratch: TempDir,
}

impl Workshop {
    pub fn new(setup: &Setup) -> io::Result<Self> {
        Ok(Self { setup: setup.clone(), scratch: TempDir::new_in(env!("CARGO_TARGET_TMPDIR"))? })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Streams to the file, since the peak memory of this process is a floor for that of its children.
    pub fn generate(&self, name: &str, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<PathBuf> {
        let path = self.path(name);
        let mut file = BufWriter::new(File::create(&path)?);
        fill(&mut file)?;
        file.flush()?;
        Ok(path)
    }
}

/// Runs a compiler, whose complaints become the error.
pub fn build(compiler: &mut Command) -> io::Result<()> {
    let output = compiler.output()?;
    if output.status.success() { Ok(()) } else { Err(io::Error::other(String::from_utf8_lossy(&output.stderr))) }
}
