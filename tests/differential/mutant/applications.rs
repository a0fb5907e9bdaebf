//! The programs to mutate, and what makes each of them run in about a millisecond.

pub struct Application {
    source: &'static str,
    /// The least and greatest value of each number that it reads.
    pub inputs: &'static [(i64, i64)],
    /// Sizes that are written in the program, and smaller ones for them.
    reductions: &'static [(&'static str, &'static str)],
}

macro_rules! source {
    ($name:literal) => {
        include_str!(concat!("../../../benches/programs/applications/", $name, ".luc"))
    };
}

const SEED: (i64, i64) = (1, 9_999);

pub const APPLICATIONS: &[Application] = &[
    Application { source: source!("avl"), inputs: &[(50, 400), (10, 100), SEED], reductions: &[] },
    Application { source: source!("bytecode"), inputs: &[(10, 60), (3, 9)], reductions: &[("500000", "100")] },
    Application {
        source: source!("compress"),
        inputs: &[(50, 400), (1, 2), SEED],
        reductions: &[("300000", "600"), ("4096", "64"), ("8191", "61")],
    },
    Application {
        source: source!("havlak"),
        inputs: &[(1, 1), SEED],
        reductions: &[("30000", "300"), ("10000", "50"), ("Statement(g, 7,", "Statement(g, 3,")],
    },
    Application {
        source: source!("image"),
        inputs: &[(8, 12), (1, 1), SEED],
        reductions: &[("= 400", "= 12"), ("TO 60", "TO 6")],
    },
    Application {
        source: source!("orders"),
        inputs: &[(5, 30), (20, 100), SEED],
        reductions: &[("= 64", "= 4"), ("= 1000;", "= 20;"), ("= 5000", "= 16")],
    },
    Application {
        source: source!("pentomino"),
        inputs: &[(3, 6), (1, 8)],
        reductions: &[("Solve(0, 12)", "Solve(0, 5)")],
    },
    Application { source: source!("raytrace"), inputs: &[(3, 7), SEED], reductions: &[] },
    Application { source: source!("recursion"), inputs: &[(2, 3), (1, 2), SEED], reductions: &[("= 200", "= 12")] },
    Application { source: source!("richards"), inputs: &[(1, 2), SEED], reductions: &[("10000", "100")] },
    Application { source: source!("sparse"), inputs: &[(3, 6), (1, 2), SEED], reductions: &[("= 150", "= 6")] },
    Application { source: source!("spectral"), inputs: &[(3, 12)], reductions: &[("5500", "12")] },
];

impl Application {
    pub fn small_source(&self) -> String {
        let mut source = String::from(self.source);
        for (large, small) in self.reductions {
            assert!(source.contains(large), "an application no longer holds `{large}`");
            source = source.replacen(large, small, 1);
        }
        source
    }
}
