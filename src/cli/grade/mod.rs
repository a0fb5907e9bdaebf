//! `--test`: runs many programs on many cases, and judges their output.
//!
//! Each run is a process of its own: this same command, under the limits and with its messages in JSON. So nothing
//! that a submission does to the loader, the compiler or its memory can reach another.

mod board;
mod child;
mod difference;
mod plan;

use std::ffi::OsString;
use std::num::NonZero;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use lucajit_runtime::{Crew, locked, os};

use self::board::Board;
use self::child::Launcher;
use super::arguments::RunArguments;
use super::console::Console;
use super::{Exit, ending};

/// The limits of a run for which the user gives none.
const DEFAULT_SECONDS: u64 = 10;
const DEFAULT_MEMORY_BYTES: u64 = 1_000_000_000;

/// `options` are those of the command line that concern each run.
pub fn main(arguments: &RunArguments, mut options: Vec<OsString>, console: &Console) -> Result<(), Exit> {
    let plan =
        plan::make(&arguments.files, arguments.cases.as_deref()).map_err(|reason| console.fail(Exit::Usage, reason))?;
    let command = std::env::current_exe()
        .map_err(|error| console.fail(Exit::Usage, format_args!("cannot find this command's own file: {error}")))?;

    let (jobs, memory_bytes) = share_machine(arguments.jobs, arguments.max_memory);
    if arguments.max_memory.is_none() {
        options.push(format!("--max-memory={memory_bytes}").into());
    }
    if arguments.timeout.is_none() {
        options.push(format!("--timeout={DEFAULT_SECONDS}").into());
    }
    let launcher = Launcher { command, options, limits_output: arguments.max_output.is_some() };

    ending::leave_outcomes_to_children(child::end_all);
    let (board, next) = (Mutex::new(Board::new(&plan, console.format)), AtomicUsize::new(0));
    let work = || loop {
        let number = next.fetch_add(1, Ordering::Relaxed);
        let Some(trial) = plan.trials.get(number) else { break };
        let verdict = launcher.judge(trial);
        locked(&board).record(number, verdict);
    };
    Crew::scope(|crew| {
        for _ in 1..jobs.min(plan.trials.len()) {
            // With fewer threads it only takes longer.
            let _ = crew.start(work);
        }
        work();
    });
    locked(&board).finish().map_err(|error| console.cannot_print(&error))?.then_some(()).ok_or(Exit::Failed)
}

/// How many runs go on at once, and the memory of each, so that all of them fit even when they are greedy.
fn share_machine(jobs: Option<NonZero<usize>>, memory_bytes: Option<u64>) -> (usize, u64) {
    let jobs = jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZero::get);
    let machine = os::physical_memory().into_iter().chain(os::group_memory_limit()).min();
    let available = machine.map_or(u64::MAX, |bytes| bytes as u64 / 4 * 3);
    let each = memory_bytes.unwrap_or(DEFAULT_MEMORY_BYTES.min(available));
    (jobs.min((available / each.max(1)) as usize).max(1), each)
}
