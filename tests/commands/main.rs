//! The three commands, as a user meets them.

mod debugger;
mod debugger_terminal;
mod grading;
mod hardship;
mod json;
mod limits;
mod memory;
mod passes;
mod refusals;
mod reports;
mod stopping;
mod tiering;
mod trace;
mod usage;
mod verifier;

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::time::Duration;

use tempfile::TempDir;

const TIERS: [&str; 3] = ["--tier=interp", "--tier=jit", "--tier=auto"];
const ALL_TIERS: [&str; 4] = ["--tier=interp", "--tier=jit", "--tier=auto", "--tier=step"];

/// Only so that a hang fails its own test.
const PATIENCE: Duration = Duration::from_secs(120);

/// A scratch folder in which shell commands find `lucajit`, `lucax` and `lc`.
struct Folder(TempDir);

#[derive(Debug)]
struct Ran {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        fs::write(self.0.path().join(name), contents).unwrap();
        self
    }

    /// A folder with `p.luc`, where the declarations are on line 2 and the statements start on line 4.
    fn with_luca(declarations: &str, statements: &str) -> Self {
        Self::new().with("p.luc", format!("PROGRAM P;\n{declarations}\nBEGIN\n{statements}\nEND.\n"))
    }

    /// A folder with all that is in `programs`.
    fn with_programs() -> Self {
        let mut folder = Self::new();
        for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/commands/programs")).unwrap() {
            let entry = entry.unwrap();
            folder = folder.with(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
        }
        folder
    }

    fn shell(&self, script: &str) -> std::process::Command {
        let commands = Path::new(env!("CARGO_BIN_EXE_lucajit")).parent().unwrap();
        let path = [commands.as_os_str(), &std::env::var_os("PATH").unwrap()].join(OsStr::new(":"));
        let mut shell = std::process::Command::new("bash");
        shell.args(["-c", script]).env("PATH", path).env("LC_ALL", "C").current_dir(&self.0);
        shell
    }

    fn run(&self, script: &str) -> Ran {
        let output = assert_cmd::Command::from_std(self.shell(script)).timeout(PATIENCE).output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Ran { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Ran {
    /// Succeeded with just this output.
    #[track_caller]
    fn wrote(&self, stdout: &str) {
        assert_eq!((self.status, &*self.stdout, &*self.stderr), (Some(0), stdout, ""));
    }

    #[track_caller]
    fn showed(&self, phrase: &str) -> &Self {
        assert!(self.status == Some(0) && self.stdout.contains(phrase), "wanted `{phrase}` on stdout: {self:#?}");
        self
    }

    #[track_caller]
    fn told(&self, status: i32, phrase: &str) -> &Self {
        assert!(self.status == Some(status) && self.stderr.contains(phrase), "wanted {status}, `{phrase}`: {self:#?}");
        self
    }
}
