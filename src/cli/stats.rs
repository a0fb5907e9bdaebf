//! The report of `--stats`.

use std::time::Duration;

use lucajit_runtime::HeapStats;

use super::table::Table;
use crate::Program;
use crate::engine::{Compilation, Leftover, Stats};

/// Later compilations only count toward the totals.
const LISTED_COMPILATIONS: usize = 50;

/// `run` is absent if the program was only checked.
pub fn report(read_time: Duration, program: &Program, run: Option<&Stats>) -> String {
    let mut phases = Table::new("<><");
    phases.row([&"read", &milliseconds(read_time)]);
    phases
        .row([&if program.is_bytecode() { "parse" } else { "compile to lvm" }, &milliseconds(program.translate_time)]);
    phases.row([&"verify", &milliseconds(program.verify_time)]);
    let Some(run) = run else { return phases.titled("Phases") };
    let total = |time: fn(&Compilation) -> Duration| milliseconds(run.compilations.iter().map(time).sum());
    phases.row([&"run", &milliseconds(run.run_time)]);
    phases.row([&"  optimise", &total(|compilation| compilation.optimise_time)]);
    phases.row([&"  generate code", &total(|compilation| compilation.codegen_time)]);
    phases.row([&"  collect", &milliseconds(run.heap.total_pause)]);
    [
        phases.titled("Phases"),
        machine_code(run),
        compilations(&run.compilations),
        leftovers(&run.compilations),
        heap(&run.heap),
    ]
    .concat()
}

fn machine_code(run: &Stats) -> String {
    let total = |count: fn(&Compilation) -> usize| run.compilations.iter().map(count).sum::<usize>();
    let mut table = Table::new("<><");
    table.row([&"compilations", &run.compilations.len()]);
    table.row([&"size", &total(|compilation| compilation.code_bytes), &"bytes"]);
    table.row([&"checks removed", &total(|compilation| compilation.checks_removed)]);
    table.row([&"running loops entered", &run.loop_entries]);
    if let Some(reason) = &run.no_jit {
        table.row([&"unavailable", &"", reason]);
    }
    for (procedure, reason) in run.not_compiled.iter().take(LISTED_COMPILATIONS) {
        table.row([&"not compiled", &"", &format!("{procedure}: {reason}")]);
    }
    table.titled("Machine code")
}

fn compilations(compilations: &[Compilation]) -> String {
    if compilations.is_empty() {
        return String::new();
    }
    let mut table = Table::new("<>>>>><");
    table.row([&"procedure", &"ready at", &"optimise", &"generate", &"bytes", &"checks removed", &"passes"]);
    for compilation in compilations.iter().take(LISTED_COMPILATIONS) {
        let entry = compilation.loop_line.map(|line| format!(", loop at line {line}")).unwrap_or_default();
        table.row([
            &format!("{}{entry}", compilation.procedure),
            &milliseconds(compilation.ready_at),
            &milliseconds(compilation.optimise_time),
            &milliseconds(compilation.codegen_time),
            &compilation.code_bytes,
            &compilation.checks_removed,
            &compilation.passes.join(", "),
        ]);
    }
    if compilations.len() > LISTED_COMPILATIONS {
        table.row([&format!("and {} more", compilations.len() - LISTED_COMPILATIONS)]);
    }
    table.titled("Compiled")
}

fn leftovers(compilations: &[Compilation]) -> String {
    let mut all: Vec<&Leftover> = compilations.iter().take(LISTED_COMPILATIONS).flat_map(|it| &it.left).collect();
    all.sort_by_key(|it| (it.line, &it.what));
    all.dedup_by_key(|it| (it.line, &it.what));
    if all.is_empty() {
        return String::new();
    }
    let mut table = Table::new("><<");
    table.row([&"line", &"what", &"why"]);
    for Leftover { line, what, why } in all {
        table.row([line, what, why]);
    }
    table.titled("Left in hot code")
}

fn heap(heap: &HeapStats) -> String {
    let mut table = Table::new("<><");
    table.row([&"allocated", &heap.allocated_bytes, &"bytes"]);
    table.row([&"collections", &heap.collections]);
    table.row([&"copied", &heap.copied_bytes, &"bytes"]);
    table.row([&"largest live data", &heap.largest_live_bytes, &"bytes"]);
    table.row([&"longest pause", &format!("{:.3}", heap.longest_pause.as_secs_f64() * 1e3), &"ms"]);
    table.titled("Heap")
}

fn milliseconds(time: Duration) -> String {
    format!("{:.3} ms", time.as_secs_f64() * 1e3)
}
