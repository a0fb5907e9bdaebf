//! The ways to run a benchmark: lucajit's tiers, another build of it, and the peers.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::peer::{Peer, not_installed};
use crate::workshop::{Workshop, build};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Runner {
    Auto,
    Jit,
    Interp,
    Timeout,
    Check,
    TwoCores,
    // `--against` chooses it.
    #[value(skip)]
    Baseline,
    #[value(alias = "c")]
    Gcc,
    Clang,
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
            Self::Timeout => "--timeout",
            Self::Check => "--check",
            Self::TwoCores => "two cores",
            Self::Baseline => "baseline",
            Self::Gcc => "gcc",
            Self::Clang => "clang",
            Self::Java => "Java",
            Self::Luajit => "LuaJIT",
            Self::LuajitOff => "LuaJIT -joff",
        }
    }

    /// The other project's tool that this runner needs.
    pub fn peer(self) -> Option<Peer> {
        match self {
            Self::Gcc => Some(Peer::Gcc),
            Self::Clang => Some(Peer::Clang),
            Self::Java => Some(Peer::Javac),
            Self::Luajit | Self::LuajitOff => Some(Peer::Luajit),
            Self::Auto | Self::Jit | Self::Interp | Self::Timeout | Self::Check | Self::TwoCores | Self::Baseline => {
                None
            }
        }
    }

    fn flags(self) -> &'static [&'static str] {
        match self {
            Self::Jit => &["--tier=jit"],
            Self::Interp => &["--tier=interp"],
            Self::Timeout => &["--timeout=3600"],
            Self::Check => &["--check"],
            // Where the processor could fuse a multiplication and an addition, the output would differ.
            Self::Gcc => &["-O2", "-ffp-contract=off"],
            Self::Clang => &["-O3", "-march=native", "-ffp-contract=off"],
            Self::LuajitOff => &["-joff"],
            Self::Auto | Self::TwoCores | Self::Baseline | Self::Java | Self::Luajit => &[],
        }
    }

    /// Builds what is needed and gives the commands to time. Of several, the fastest counts.
    /// The baseline runs with the flags of `subject`, with which it is compared.
    ///
    /// An error of kind [`io::ErrorKind::Unsupported`] means that the machine lacks something.
    pub fn commands(self, subject: Self, program: &Path, workshop: &Workshop) -> io::Result<Vec<Command>> {
        let executable = match (self.peer(), &workshop.setup.baseline) {
            (Some(peer), _) => peer.find()?,
            (None, Some(baseline)) if self == Self::Baseline => baseline.clone(),
            (None, _) => workshop.setup.lucajit.clone(),
        };
        let mut command = Command::new(executable);
        command.args(if self == Self::Baseline { subject.flags() } else { self.flags() });
        match self {
            Self::Gcc | Self::Clang => return self.compile_c(command, &program.with_extension("c"), workshop),
            Self::Java => return compile_java(command, &program.with_extension("java"), workshop),
            Self::Luajit | Self::LuajitOff => command.arg(program.with_extension("lua")),
            Self::TwoCores => command.arg(on_two_cores(program, workshop)?),
            Self::Auto | Self::Jit | Self::Interp | Self::Timeout | Self::Check | Self::Baseline => {
                command.arg(program)
            }
        };
        Ok(vec![command])
    }

    fn compile_c(self, mut compiler: Command, source: &Path, workshop: &Workshop) -> io::Result<Vec<Command>> {
        let executable = workshop.path(self.title());
        compiler.arg(source).arg("-o").arg(&executable);
        let text = fs::read_to_string(source)?;
        if text.contains("<math.h>") {
            compiler.arg("-lm");
        }
        if text.contains("<gc.h>") {
            let mut probe = Command::new(compiler.get_program());
            probe.args(["-fsyntax-only", "-include", "gc.h", "-xc", "/dev/null"]);
            build(&mut probe).map_err(|_| not_installed("libgc", "libgc-dev"))?;
            compiler.arg("-lgc");
        }
        build(&mut compiler)?;
        Ok(vec![Command::new(executable)])
    }
}

/// A Sprockell program states its number of cores in its header.
fn on_two_cores(program: &Path, workshop: &Workshop) -> io::Result<PathBuf> {
    let copy = workshop.path("two_cores.spl");
    fs::write(&copy, fs::read_to_string(program)?.replacen("(1);", "(2);", 1))?;
    Ok(copy)
}

fn compile_java(mut javac: Command, source: &Path, workshop: &Workshop) -> io::Result<Vec<Command>> {
    let classes = workshop.path("classes");
    build(javac.arg(source).arg("-d").arg(&classes))?;
    let with_collector = |collector| {
        let mut java = Command::new("java");
        java.args([collector, "-cp"]).arg(&classes).arg("Main");
        java
    };
    Ok(["-XX:+UseSerialGC", "-XX:+UseParallelGC", "-XX:+UseG1GC"].map(with_collector).into())
}
