//! Ends a command when its time is up or a signal comes, whatever it is doing.
//!
//! A thread sleeps until then. It first asks the run to stop, which gives the place and the chain of calls. If the
//! command has not ended soon after, or is not running a program, the thread ends the process by itself. So the
//! time limit depends on no other code's help.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use lucajit_runtime::os::{Signal, Signals, Thread};
use lucajit_runtime::{Fault, SMALL_STACK_BYTES};

use super::ending::{self, Cause};
use super::stream;
use crate::engine::Remote;

/// How often it tries to stop the run.
const TRY_PERIOD: Duration = Duration::from_micros(250);

/// How long output may still wait for its reader. A signal leaves more time than the quarter second of a timeout.
const PATIENCE_AFTER_TIMEOUT: Duration = Duration::from_millis(70);
const PATIENCE_AFTER_SIGNAL: Duration = Duration::from_secs(1);

/// How much longer the command has to end by itself, and then the supervisor to write its message.
const GRACE: Duration = Duration::from_millis(60);

/// On an overloaded machine the grace lasts until the main thread has noticed this many tries, or at most this long.
const FAIR_TRIES: u32 = 10;
const LONGEST_GRACE: Duration = Duration::from_secs(2);

static DEBUGGERS_FLAG: OnceLock<AtomicBool> = OnceLock::new();

/// Must be called on the main thread. Without a time limit, a command can do without the supervisor.
pub fn start(timeout: Option<Duration>) -> Result<(), Fault> {
    let remote = ending::remote();
    let (started, signals) = (Instant::now(), Signals::new().ok());
    let has_signals = signals.is_some();
    let work = move || supervise(remote, await_cause(signals, started, timeout));
    match Thread::start(SMALL_STACK_BYTES, Box::new(work)) {
        Some(_) if has_signals => Signals::catch(),
        None if timeout.is_some() => return Err(Fault::ThreadRefused),
        _ => {}
    }
    Ok(())
}

/// From now on Ctrl-C only raises this flag, which the debugger lowers again.
pub fn interrupts_go_to_debugger() -> &'static AtomicBool {
    DEBUGGERS_FLAG.get_or_init(AtomicBool::default)
}

fn await_cause(mut signals: Option<Signals>, started: Instant, timeout: Option<Duration>) -> Cause {
    loop {
        let time_left = timeout.map(|limit| limit.saturating_sub(started.elapsed()));
        if let Some(limit) = timeout.filter(|_| time_left == Some(Duration::ZERO)) {
            return Cause::Timeout(limit);
        }
        let Some(signals) = &mut signals else {
            thread::sleep(time_left.unwrap_or(Duration::MAX));
            continue;
        };
        match (signals.next_within(time_left), DEBUGGERS_FLAG.get()) {
            (Some(Signal::Interrupt), Some(flag)) => flag.store(true, Ordering::Relaxed),
            (Some(signal), _) => return Cause::Signal(signal),
            (None, _) => {}
        }
    }
}

fn supervise(remote: &Remote, cause: Cause) {
    ending::note_cause(cause);
    if let Cause::Signal(Signal::Interrupt) = cause {
        stream::note_echo_of_ctrl_c();
    }
    if remote.has_run() || ending::has_begun() {
        let patience = if let Cause::Timeout(_) = cause { PATIENCE_AFTER_TIMEOUT } else { PATIENCE_AFTER_SIGNAL };
        try_to_stop(remote, patience, 0);
        stream::lose_patience();
        try_to_stop(remote, GRACE, remote.tries_noticed() + FAIR_TRIES);
    }
    stream::lose_patience();
    // Even a write that the system has promised room for can block on a terminal.
    Thread::start(SMALL_STACK_BYTES, Box::new(|| ending::end_process_after(GRACE)));
    ending::cut_short(cause.fault())
}

fn try_to_stop(remote: &Remote, time: Duration, until_noticed: u32) {
    let started = Instant::now();
    while started.elapsed() < if remote.tries_noticed() < until_noticed { LONGEST_GRACE } else { time } {
        remote.stop_run();
        thread::sleep(TRY_PERIOD);
    }
}
