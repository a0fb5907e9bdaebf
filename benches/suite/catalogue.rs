//! The list of benchmarks, in groups that share their runners and their comparisons.

use std::io;
use std::path::{Path, PathBuf};

use crate::PROJECT;
use crate::runner::Runner::{self, Auto, C, Check, Interp, Java, Jit, Luajit, LuajitOff, TwoCores};
use crate::workload::{self, Workload, Workshop};

pub struct Group {
    /// Also names the group's folder in `benches/programs` and its section in `docs/performance.md`.
    pub name: &'static str,
    pub benchmarks: &'static [Benchmark],
    pub runners: &'static [Runner],
    /// Each is the time of the first runner over that of the second.
    pub ratios: &'static [(Runner, Runner)],
    pub charted: bool,
}

impl Group {
    /// The path of a benchmark's files, without their extension.
    pub fn stem(&self, benchmark: &Benchmark) -> PathBuf {
        Path::new(PROJECT).join("benches/programs").join(self.name).join(benchmark.name)
    }
}

pub struct Benchmark {
    pub name: &'static str,
    /// Finds or generates the files, given their stem.
    pub prepare: fn(&Workshop, &Path) -> io::Result<Workload>,
}

/// A program whose input and output stand beside it.
const fn stored(name: &'static str) -> Benchmark {
    Benchmark { name, prepare: workload::stored }
}

const COMPUTE_RUNNERS: &[Runner] = &[Auto, Jit, Interp, C, Luajit, LuajitOff];
const COMPUTE_RATIOS: &[(Runner, Runner)] =
    &[(Auto, C), (Jit, C), (Auto, Luajit), (Auto, Jit), (Interp, LuajitOff), (Interp, Jit)];

pub const GROUPS: &[Group] = &[
    Group {
        name: "core",
        benchmarks: &[
            stored("collatz"),
            stored("edit_distance"),
            stored("fib"),
            stored("mandelbrot"),
            stored("matmul"),
            stored("particles"),
            stored("queens"),
            stored("quicksort"),
            stored("sieve"),
        ],
        runners: COMPUTE_RUNNERS,
        ratios: COMPUTE_RATIOS,
        charted: true,
    },
    Group {
        name: "general",
        benchmarks: &[
            stored("dijkstra"),
            stored("floyd"),
            stored("hashing"),
            stored("knapsack"),
            stored("mergesort"),
            stored("permutations"),
            stored("powers"),
            stored("stencil"),
            stored("tak"),
        ],
        runners: COMPUTE_RUNNERS,
        ratios: COMPUTE_RATIOS,
        charted: true,
    },
    Group {
        name: "collector",
        benchmarks: &[stored("queue"), stored("search_tree"), stored("trees")],
        runners: &[Auto, Jit, Interp, C, Java, Luajit, LuajitOff],
        ratios: &[(Auto, C), (Auto, Java), (Auto, Luajit), (Auto, Jit), (Interp, LuajitOff), (Interp, Jit)],
        charted: true,
    },
    Group {
        name: "scaling",
        benchmarks: &[
            Benchmark { name: "live_100k", prepare: workload::live_objects::<100_000> },
            Benchmark { name: "live_1m", prepare: workload::live_objects::<1_000_000> },
            Benchmark { name: "live_10m", prepare: workload::live_objects::<10_000_000> },
        ],
        runners: &[Auto],
        ratios: &[],
        charted: false,
    },
    Group {
        name: "io",
        benchmarks: &[
            Benchmark { name: "write_integers", prepare: workload::write_numbers::<i64> },
            Benchmark { name: "write_reals", prepare: workload::write_numbers::<f64> },
            Benchmark { name: "read_integers", prepare: workload::read_numbers::<i64> },
            Benchmark { name: "read_reals", prepare: workload::read_numbers::<f64> },
        ],
        runners: &[Auto, C],
        ratios: &[(Auto, C)],
        charted: false,
    },
    Group {
        name: "loading",
        benchmarks: &[Benchmark { name: "large_module", prepare: workload::large_module }],
        runners: &[Check],
        ratios: &[],
        charted: false,
    },
    Group {
        name: "startup",
        benchmarks: &[stored("hello")],
        runners: &[Auto, Luajit],
        ratios: &[(Auto, Luajit)],
        charted: false,
    },
    Group {
        name: "cold",
        benchmarks: &[Benchmark { name: "idle_procedures", prepare: workload::idle_procedures }],
        runners: &[Auto, Interp],
        ratios: &[(Auto, Interp)],
        charted: false,
    },
    Group { name: "iml", benchmarks: &[stored("happy")], runners: &[Auto, C], ratios: &[(Auto, C)], charted: false },
    Group {
        name: "sprockell",
        benchmarks: &[stored("primes")],
        runners: &[Auto, TwoCores, C],
        ratios: &[(Auto, C), (Auto, TwoCores)],
        charted: false,
    },
];
