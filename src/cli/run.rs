//! `lucajit` and `lucax`.

use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::time::{Duration, Instant};

use clap::CommandFactory;
use lucajit_runtime::Fault;

use super::arguments::{self, Emit, RunArguments};
use super::console::{Console, lacks_program};
use super::stream::Output;
use super::{Exit, profile, stats};
use crate::engine::{self, Config, Failure};
use crate::{Program, RunError, Tier};

pub fn main(name: &'static str, default_heap_words: Option<u64>) -> Result<(), Exit> {
    let mut command = RunArguments::command().name(name);
    if let Some(words) = default_heap_words {
        let help = format!("Fix the heap at this total size; takes k, M and G [default: {words}]");
        command = command.mut_arg("heap", |heap| heap.help(help));
    }
    let arguments: RunArguments = arguments::parse(&mut command, |arguments: &RunArguments| &arguments.common)?;
    if arguments.heap == Some(None) || lacks_program(arguments.file.as_deref()) {
        return arguments::print_help(&mut command);
    }

    let started = Instant::now();
    let mut console = Console::new(name, arguments.timeout);
    let file = console.read_program(arguments.file.as_deref())?;
    let read_time = started.elapsed();
    if let Some(Emit::Listing) = arguments.emit {
        // A file that is about to be refused needs its listing most.
        console.print(arguments.common.loader().listing(&file.name, &file.bytes).unwrap_or_default().as_bytes())?;
    }
    let program = arguments.common.loader().load(&file.name, file.bytes).map_err(|error| console.refuse(&error))?;
    // The process is about to end, and freeing a large program piece by piece takes time.
    let program = ManuallyDrop::new(program);
    console.report(program.warnings());

    let config = configure(&arguments, default_heap_words, read_time);
    if let Some(emit) = arguments.emit {
        return print_stage(&program, emit, arguments.procedure.as_deref(), &config, &console);
    }
    if arguments.check {
        if arguments.stats {
            console.tell(&stats::report(read_time, &program, None));
        }
        return Ok(());
    }

    let outcome = execute(&program, config, &arguments, &mut console)?;
    let result = outcome.result.map_err(|failure| report_failure(failure, &program, arguments.timeout, &console));
    if arguments.stats {
        console.tell(&stats::report(read_time, &program, Some(&outcome.stats)));
    }
    if arguments.profile {
        console.tell(&profile::report(&outcome.samples, &program));
    }
    result
}

/// The time spent waiting for the program counts against the timeout.
fn configure(arguments: &RunArguments, default_heap_words: Option<u64>, read_time: Duration) -> Config {
    Config {
        tier: if arguments.schedule.is_some() { Tier::Step } else { arguments.tier },
        schedule: arguments.schedule.unwrap_or(0),
        jit_after: arguments.jit_after,
        heap_words: arguments.heap.flatten().or(default_heap_words.filter(|_| arguments.max_heap.is_none())),
        max_heap_words: arguments.max_heap,
        gc_stress: arguments.gc_stress,
        timeout: arguments.timeout.map(|limit| limit.saturating_sub(read_time)),
        profile: arguments.profile,
        portable: arguments.portable,
        disabled_passes: arguments.disable_pass.clone(),
        ..Config::default()
    }
}

fn print_stage(
    program: &Program,
    emit: Emit,
    procedure: Option<&str>,
    config: &Config,
    console: &Console,
) -> Result<(), Exit> {
    let text = match emit.stage() {
        None if procedure.is_some() => {
            return Err(console
                .fail(Exit::Usage, format_args!("a module is printed whole, so `--emit=lvm` takes no `--procedure`")));
        }
        None if matches!(emit, Emit::Listing) => return Ok(()),
        None => program.to_lvm(),
        Some(stage) => engine::emit(&program.verified, config, stage, procedure, &|line| {
            program.source_line(line).map(String::from)
        })
        .map_err(|reason| console.fail(Exit::Usage, format_args!("cannot print this stage: {reason}")))?,
    };
    console.print(text.as_bytes())
}

fn execute(
    program: &Program,
    config: Config,
    arguments: &RunArguments,
    console: &mut Console,
) -> Result<engine::Outcome, Exit> {
    let has_time_limit = config.timeout.is_some();
    let mut run = program
        .run()
        .input(console.program_input(arguments.input.as_deref())?)
        .output(Output::new(io::stdout(), has_time_limit))
        .flush_each_line(io::stdout().is_terminal());
    if arguments.trace_heap {
        run = run.trace_heap(Output::new(io::stderr(), has_time_limit));
    }
    run.config = config;
    Ok(run.outcome())
}

fn report_failure(mut failure: Failure, program: &Program, timeout: Option<Duration>, console: &Console) -> Exit {
    let (exit, help) = match &mut failure {
        Failure::NoJit(_) => (Exit::Usage, Some("`--tier=auto` and `--tier=interp` work without it".to_owned())),
        Failure::Fault { fault: Fault::OutputClosed, .. } => return Exit::Failed,
        Failure::Fault { fault: Fault::TimedOut(remaining), .. } => {
            *remaining = timeout.unwrap_or(*remaining);
            (Exit::Failed, None)
        }
        Failure::Fault { fault, .. } => (Exit::Failed, bigger_heap(fault)),
    };
    let diagnostic = RunError::new(&failure, program).diagnostic().clone();
    console.report(&[help.into_iter().fold(diagnostic, crate::Diagnostic::with_help)]);
    exit
}

fn bigger_heap(fault: &Fault) -> Option<String> {
    let &Fault::HeapFull { wanted_words, live_words, heap_words, fixed } = fault else { return None };
    let ample = heap_words.max(wanted_words.saturating_add(live_words)).saturating_mul(10);
    Some(match fixed {
        true => format!("ask for a bigger heap, as in `-h {ample}`; `lucajit` without `-h` has one that grows"),
        false => format!("let the heap grow further, as in `--max-heap {ample}`"),
    })
}
