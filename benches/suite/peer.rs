//! Finds the compilers and VMs that lucajit is compared with. Each is optional.

use std::env;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    Gcc,
    Clang,
    Luajit,
    Javac,
}

impl Peer {
    fn name(self) -> &'static str {
        match self {
            Self::Gcc => "gcc",
            Self::Clang => "clang",
            Self::Luajit => "luajit",
            Self::Javac => "javac",
        }
    }

    /// The tool of this name on the `PATH`, or else the newest with a version in its name, as in `clang-19`.
    pub fn find(self) -> io::Result<PathBuf> {
        let folders: Vec<PathBuf> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
        let plain = folders.iter().map(|folder| folder.join(self.name())).find(|path| path.is_file());
        let package = if self == Self::Javac { "default-jdk-headless" } else { self.name() };
        plain.or_else(|| self.newest_in(&folders)).ok_or_else(|| not_installed(self.name(), package))
    }

    fn newest_in(self, folders: &[PathBuf]) -> Option<PathBuf> {
        let mut found = Vec::new();
        for folder in folders {
            let Ok(entries) = fs::read_dir(folder) else { continue };
            for path in entries.flatten().map(|entry| entry.path()) {
                found.extend(self.version_in_name(&path).map(|version| (version, path)));
            }
        }
        found.into_iter().max().map(|(_, path)| path)
    }

    fn version_in_name(self, path: &Path) -> Option<u32> {
        path.file_name()?.to_str()?.strip_prefix(self.name())?.strip_prefix('-')?.parse().ok()
    }

    /// How the tool describes itself.
    pub fn version(self) -> Option<String> {
        let argument = if self == Self::Luajit { "-v" } else { "--version" };
        let output = Command::new(self.find().ok()?).arg(argument).output().ok()?;
        let text = String::from_utf8_lossy(&output.stdout);
        Some(text.lines().next()?.split(" -- ").next()?.to_owned())
    }
}

/// The error for which a runner is skipped rather than failed.
pub fn not_installed(what: &str, package: &str) -> io::Error {
    let advice = format!("{what} is not installed (on Debian: apt-get install {package})");
    io::Error::new(io::ErrorKind::Unsupported, advice)
}
