//! Ten thousand runs leave nothing behind. This is the only test in its process, whose resources it counts.

#![cfg(target_os = "linux")]

use std::fs;
use std::time::Duration;

use lucajit::{Program, Tier};

const PROGRAM: &str = "PROGRAM P; TYPE P = REF INTEGER; VAR p : P; BEGIN p := NEW P; READ p^; GC; WRITE 6 / p^; END.";

/// Loads and runs in each tier in turn. Every other run fails, and some have a time limit.
fn run_many(count: usize) {
    for round in 0..count {
        let (program, mut output) = (Program::load("p.luc", PROGRAM).unwrap(), Vec::new());
        let (input, expected) = [("0", ""), ("2", "3")][round % 2];
        let tier = [Tier::Interp, Tier::Jit, Tier::Auto][round % 3];
        let run = program.run().tier(tier).input(input.as_bytes()).output(&mut output);
        let result = if round % 5 == 0 { run.timeout(Duration::from_secs(1_000)) } else { run }.execute();
        assert_eq!((result.is_ok(), &*output), (!expected.is_empty(), expected.as_bytes()));
    }
}

fn status(field: &str) -> usize {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let value = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    value.split_whitespace().next().unwrap().parse().unwrap()
}

/// What the process holds, each with the growth that caches of the C library may explain.
/// One page or one thread lost in a hundred runs, or 200 bytes in each, would exceed it.
fn resources() -> [(&'static str, usize, usize); 5] {
    [
        ("resident KiB", status("RssAnon:"), 2 << 10),
        ("mapped KiB", status("VmSize:"), 1 << 20),
        ("threads", status("Threads:"), 4),
        ("mappings", fs::read_to_string("/proc/self/maps").unwrap().lines().count(), 40),
        ("open files", fs::read_dir("/proc/self/fd").unwrap().count(), 0),
    ]
}

#[test]
fn ten_thousand_runs_leak_nothing() {
    run_many(300);
    let before = resources();
    run_many(10_000);
    for ((name, before, slack), (_, after, _)) in before.into_iter().zip(resources()) {
        assert!(after <= before + slack, "{name} grew from {before} to {after}");
    }
}
