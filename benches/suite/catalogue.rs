//! The list of benchmarks, in groups that share their runners and their comparisons.

use std::io;
use std::path::{Path, PathBuf};

use crate::runner::Runner::{self, Auto, Check, Clang, Gcc, Interp, Java, Jit, Luajit, LuajitOff, Timeout, TwoCores};
use crate::workload::{self, Workload};
use crate::workshop::{PROJECT, Workshop};

pub struct Group {
    /// Also names the group's section in `docs/performance.md`.
    pub name: &'static str,
    /// In `benches/programs`. Groups that run the same programs in different ways share one.
    pub folder: &'static str,
    pub benchmarks: &'static [Benchmark],
    /// The first is the [subject](Self::subject).
    pub runners: &'static [Runner],
    /// Each is the time of the first runner over that of the second.
    pub ratios: &'static [(Runner, Runner)],
    /// How often each runner runs each benchmark.
    pub rounds: u32,
}

impl Group {
    /// The way of running lucajit that this group is about.
    pub fn subject(&self) -> Runner {
        self.runners[0]
    }

    /// The path of a benchmark's files, without their extension.
    pub fn stem(&self, benchmark: &Benchmark) -> PathBuf {
        Path::new(PROJECT).join("benches/programs").join(self.folder).join(benchmark.name)
    }
}

pub struct Benchmark {
    pub name: &'static str,
    /// Finds or generates the files, given their stem.
    pub prepare: fn(&Workshop, &Path) -> io::Result<Workload>,
    pub caveat: Option<Caveat>,
}

/// Why a benchmark's ratio to C flatters the machine code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caveat {
    /// The optimiser removes most of the work, so the benchmark is in no mean.
    Outlier,
    /// The twin spends much of its time in libgc, so the headline also has a mean without it.
    SlowCollector,
}

const fn generated(name: &'static str, prepare: fn(&Workshop, &Path) -> io::Result<Workload>) -> Benchmark {
    Benchmark { name, prepare, caveat: None }
}

/// A program whose input and output stand beside it.
const fn stored(name: &'static str) -> Benchmark {
    generated(name, workload::stored)
}

/// The group from which the README's headline and the chart come.
pub const MAIN_GROUP: &str = "applications";

const APPLICATION_RUNNERS: &[Runner] = &[Auto, Jit, Timeout, Gcc, Clang];
const APPLICATION_RATIOS: &[(Runner, Runner)] = &[(Auto, Gcc), (Auto, Clang), (Jit, Gcc), (Timeout, Auto)];

const KERNELS: &[Benchmark] = &[
    stored("collatz"),
    stored("dijkstra"),
    stored("edit_distance"),
    Benchmark { caveat: Some(Caveat::Outlier), ..stored("fib") },
    stored("floyd"),
    stored("hashing"),
    stored("knapsack"),
    stored("mandelbrot"),
    stored("matmul"),
    stored("mergesort"),
    stored("particles"),
    stored("permutations"),
    stored("powers"),
    stored("queens"),
    stored("quicksort"),
    stored("sieve"),
    stored("stencil"),
    stored("tak"),
];

pub const GROUPS: &[Group] = &[
    Group {
        name: MAIN_GROUP,
        folder: MAIN_GROUP,
        benchmarks: &[
            stored("avl"),
            stored("bytecode"),
            stored("compress"),
            Benchmark { caveat: Some(Caveat::SlowCollector), ..stored("havlak") },
            stored("image"),
            Benchmark { caveat: Some(Caveat::SlowCollector), ..stored("orders") },
            stored("pentomino"),
            stored("raytrace"),
            stored("recursion"),
            stored("richards"),
            stored("sparse"),
            stored("spectral"),
        ],
        runners: APPLICATION_RUNNERS,
        ratios: APPLICATION_RATIOS,
        rounds: 10,
    },
    Group {
        name: "held_out",
        folder: "held_out",
        benchmarks: &[stored("factory"), stored("fourier"), stored("regex"), stored("reversi"), stored("sat")],
        runners: APPLICATION_RUNNERS,
        ratios: APPLICATION_RATIOS,
        rounds: 7,
    },
    Group {
        name: "kernels",
        folder: "kernels",
        benchmarks: KERNELS,
        runners: &[Auto, Jit, Gcc, Clang, Luajit],
        ratios: &[(Auto, Gcc), (Auto, Clang), (Jit, Gcc), (Auto, Luajit)],
        rounds: 5,
    },
    Group {
        name: "interpreter",
        folder: "kernels",
        benchmarks: KERNELS,
        runners: &[Interp, Jit, LuajitOff],
        ratios: &[(Interp, LuajitOff), (Interp, Jit)],
        rounds: 1,
    },
    Group {
        name: "collector",
        folder: "collector",
        benchmarks: &[stored("queue"), stored("search_tree"), stored("trees")],
        runners: &[Auto, Jit, Interp, Gcc, Java, Luajit, LuajitOff],
        ratios: &[(Auto, Gcc), (Auto, Java), (Auto, Luajit), (Auto, Jit), (Interp, LuajitOff), (Interp, Jit)],
        rounds: 3,
    },
    Group {
        name: "scaling",
        folder: "scaling",
        benchmarks: &[
            generated("live_100k", workload::live_objects::<100_000>),
            generated("live_1m", workload::live_objects::<1_000_000>),
            generated("live_10m", workload::live_objects::<10_000_000>),
        ],
        runners: &[Auto],
        ratios: &[],
        rounds: 3,
    },
    Group {
        name: "io",
        folder: "io",
        benchmarks: &[
            generated("write_integers", workload::write_numbers::<i64>),
            generated("write_reals", workload::write_numbers::<f64>),
            generated("read_integers", workload::read_numbers::<i64>),
            generated("read_reals", workload::read_numbers::<f64>),
        ],
        runners: &[Auto, Gcc],
        ratios: &[(Auto, Gcc)],
        rounds: 3,
    },
    Group {
        name: "loading",
        folder: "startup",
        benchmarks: &[generated("large_module", workload::large_module)],
        runners: &[Check],
        ratios: &[],
        rounds: 7,
    },
    Group {
        name: "startup",
        folder: "startup",
        benchmarks: &[stored("hello")],
        runners: &[Auto, Luajit],
        ratios: &[(Auto, Luajit)],
        rounds: 200,
    },
    Group {
        name: "cold",
        folder: "startup",
        benchmarks: &[generated("idle_procedures", workload::idle_procedures)],
        runners: &[Auto, Interp],
        ratios: &[(Auto, Interp)],
        rounds: 5,
    },
    Group {
        name: "iml",
        folder: "iml",
        benchmarks: &[stored("happy")],
        runners: &[Auto, Gcc],
        ratios: &[(Auto, Gcc)],
        rounds: 7,
    },
    Group {
        name: "sprockell",
        folder: "sprockell",
        benchmarks: &[stored("matrix"), stored("primes")],
        runners: &[Auto, Gcc, Clang],
        ratios: &[(Auto, Gcc), (Auto, Clang)],
        rounds: 7,
    },
    Group {
        name: "cores",
        folder: "sprockell",
        benchmarks: &[stored("primes")],
        runners: &[Auto, TwoCores],
        ratios: &[(Auto, TwoCores)],
        rounds: 5,
    },
];
