//! The ways to run a benchmark: lucajit's tiers, and the peers.

use std::fs;
use std::io;
use std::path::Path;
use std::process::Command;

use crate::workload::Workshop;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Runner {
    Auto,
    Jit,
    Interp,
    Check,
    TwoCores,
    C,
    Java,
    Luajit,
    LuajitOff,
}

impl Runner {
    pub fn title(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Jit => "jit",
            Self::Interp => "interp",
            Self::Check => "--check",
            Self::TwoCores => "two cores",
            Self::C => "C",
            Self::Java => "Java",
            Self::Luajit => "LuaJIT",
            Self::LuajitOff => "LuaJIT -joff",
        }
    }

    /// A peer's tool, the argument that prints its version, and its Debian package.
    fn tool(self) -> Option<(&'static str, &'static str, &'static str)> {
        match self {
            Self::C => Some(("gcc", "--version", "gcc")),
            Self::Java => Some(("javac", "--version", "default-jdk-headless")),
            Self::Luajit | Self::LuajitOff => Some(("luajit", "-v", "luajit")),
            Self::Auto | Self::Jit | Self::Interp | Self::Check | Self::TwoCores => None,
        }
    }

    pub fn version(self) -> Option<String> {
        let (tool, argument, _) = self.tool()?;
        let output = Command::new(tool).arg(argument).output().ok().filter(|output| output.status.success())?;
        let text = String::from_utf8_lossy(&output.stdout);
        Some(text.lines().next()?.split(" -- ").next()?.to_owned())
    }

    /// How to install this runner, if the machine lacks it.
    pub fn missing_tool(self) -> Option<String> {
        let (tool, _, package) = self.tool()?;
        self.version().is_none().then(|| not_installed(tool, package))
    }

    /// Builds what is needed and gives the commands to time. Of several, the fastest counts.
    ///
    /// An error of kind [`io::ErrorKind::Unsupported`] means that the machine lacks a library.
    pub fn commands(self, program: &Path, workshop: &Workshop) -> io::Result<Vec<Command>> {
        let lucajit = &workshop.lucajit;
        let lua = program.with_extension("lua");
        Ok(match self {
            Self::Auto => vec![command(lucajit, &[], program)],
            Self::Jit => vec![command(lucajit, &["--tier=jit"], program)],
            Self::Interp => vec![command(lucajit, &["--tier=interp"], program)],
            Self::Check => vec![command(lucajit, &["--check"], program)],
            Self::TwoCores => vec![on_two_cores(program, workshop)?],
            Self::C => vec![compile_c(&program.with_extension("c"), workshop)?],
            Self::Java => compile_java(&program.with_extension("java"), workshop)?,
            Self::Luajit => vec![command("luajit", &[], &lua)],
            Self::LuajitOff => vec![command("luajit", &["-joff"], &lua)],
        })
    }
}

fn not_installed(what: &str, package: &str) -> String {
    format!("{what} is not installed (on Debian: apt-get install {package})")
}

fn command(executable: impl AsRef<Path>, flags: &[&str], file: &Path) -> Command {
    let mut command = Command::new(executable.as_ref());
    command.args(flags).arg(file);
    command
}

/// Runs a compiler, whose complaints become the error.
pub fn build(compiler: &mut Command) -> io::Result<()> {
    let output = compiler.output()?;
    if output.status.success() { Ok(()) } else { Err(io::Error::other(String::from_utf8_lossy(&output.stderr))) }
}

/// A Sprockell program states its number of cores in its header.
fn on_two_cores(program: &Path, workshop: &Workshop) -> io::Result<Command> {
    let copy = workshop.path("two_cores.spl");
    fs::write(&copy, fs::read_to_string(program)?.replacen("(1);", "(2);", 1))?;
    Ok(command(&workshop.lucajit, &[], &copy))
}

fn compile_c(source: &Path, workshop: &Workshop) -> io::Result<Command> {
    let executable = workshop.path("twin");
    // Where the processor could fuse a multiplication and an addition, the output would differ.
    let mut gcc = command("gcc", &["-O2", "-ffp-contract=off"], source);
    if fs::read_to_string(source)?.contains("<gc.h>") {
        if build(Command::new("gcc").args(["-fsyntax-only", "-include", "gc.h", "-xc", "/dev/null"])).is_err() {
            return Err(io::Error::new(io::ErrorKind::Unsupported, not_installed("libgc", "libgc-dev")));
        }
        gcc.arg("-lgc");
    }
    build(gcc.arg("-o").arg(&executable))?;
    Ok(Command::new(executable))
}

fn compile_java(source: &Path, workshop: &Workshop) -> io::Result<Vec<Command>> {
    let classes = workshop.path("classes");
    build(command("javac", &[], source).arg("-d").arg(&classes))?;
    let with_collector = |collector| {
        let mut java = command("java", &[collector, "-cp"], &classes);
        java.arg("Main");
        java
    };
    Ok(["-XX:+UseSerialGC", "-XX:+UseParallelGC", "-XX:+UseG1GC"].map(with_collector).into())
}
