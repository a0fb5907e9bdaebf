//! `lucajit` and `lucax`.

use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::CommandFactory;
use lucajit_runtime::os::{self, Standard};
use lucajit_runtime::{Fault, MeteredAllocator};

use super::arguments::{self, Emit, RunArguments};
use super::console::{Console, lacks_program, real_file};
use super::ending::{self, Activity, Status};
use super::prompt::Prompt;
use super::stream::Output;
use super::watching::{self, Conversation};
use super::{Exit, grade, profile, stats, supervisor};
use crate::engine::{self, Config, Failure};
use crate::source::printable;
use crate::{Program, RunError, Tier};

/// If loading has taken more than this, what it has freed is worth giving back to the system.
const LARGE_LOAD_BYTES: usize = 4 << 20;

pub fn main(name: &'static str, default_heap_words: Option<u64>) -> Result<(), Exit> {
    let mut command = RunArguments::command().name(name);
    if let Some(words) = default_heap_words {
        let help = format!("Fix the heap at this total size; takes k, M and G [default: {words}]");
        command = command.mut_arg("heap", |heap| heap.help(help));
    }
    let (arguments, matches) = arguments::parse(name, &mut command, |arguments: &RunArguments| &arguments.common)?;
    if arguments.heap == Some(None) || lacks_program(first_file(&arguments)) {
        return arguments::print_help(&mut command);
    }
    Console::new(name, arguments.common.message_format).conduct(|console| {
        console.selection = arguments.common.selection;
        // Under `--test` the limits are those of each run.
        supervisor::start(arguments.timeout.filter(|_| !arguments.test))
            .unwrap_or_else(|fault| ending::cut_short(fault));
        if arguments.test {
            return grade::main(&arguments, arguments::options_of_each_run(&command, &matches), console);
        }
        if let Some(bytes) = arguments.max_memory {
            MeteredAllocator::budget().limit_to(bytes);
        }
        match &arguments.files[..] {
            _ if arguments.needs_stack_machine() && matches!(arguments.tier, Tier::Interp | Tier::Jit) => Err(console
                .fail(Exit::Usage, "`--trace`, `--debug` and `--schedule` need the stack machine, `--tier=step`")),
            _ if arguments.check => check(&arguments, console),
            [] | [_] => run(&arguments, default_heap_words, console),
            _ => Err(console.fail(Exit::Usage, "only `--check` and `--test` take several files")),
        }
    })
}

fn first_file(arguments: &RunArguments) -> Option<&Path> {
    arguments.files.first().map(PathBuf::as_path)
}

/// Gives the program, and the time that reading its file took.
fn load(path: Option<&Path>, arguments: &RunArguments, console: &mut Console) -> Result<(Program, Duration), Exit> {
    let started = Instant::now();
    let file = console.read_program(path)?;
    let read_time = started.elapsed();
    if let Some(Emit::Listing) = arguments.emit {
        // A file that is about to be refused needs its listing most.
        console.print(arguments.common.loader().listing(&file.name, &file.bytes).unwrap_or_default().as_bytes())?;
    }
    let program = arguments.common.loader().load(&file.name, file.bytes).map_err(|error| console.refuse(&error))?;
    let shows_all = arguments.check || program.is_bytecode() || console.is_watched();
    console.warn(program.warnings().iter().filter(|warning| shows_all || warning.is_required()));
    ending::note(Activity::Working);
    Ok((program, read_time))
}

/// Goes through all the files. One that cannot be read outweighs one that is refused.
fn check(arguments: &RunArguments, console: &mut Console) -> Result<(), Exit> {
    let mut result = Ok(());
    let others = arguments.files.iter().skip(1).map(|path| Some(path.as_path()));
    for path in [first_file(arguments)].into_iter().chain(others) {
        match load(path, arguments, console) {
            Ok((program, read_time)) if arguments.stats => {
                console.tell_findings("stats", &stats::report(read_time, &program, None))
            }
            Ok(_) => {}
            Err(Exit::Refused) if result.is_err() => {}
            Err(exit) => result = Err(exit),
        }
    }
    result
}

fn run(arguments: &RunArguments, default_heap_words: Option<u64>, console: &mut Console) -> Result<(), Exit> {
    let (program, read_time) = load(first_file(arguments), arguments, console)?;
    // The process is about to end, and freeing a large program piece by piece takes time.
    let program = ManuallyDrop::new(program);
    if arguments.max_memory.is_some() && MeteredAllocator::budget().peak() > LARGE_LOAD_BYTES {
        os::release_freed_memory();
    }

    let config = configure(arguments, default_heap_words);
    if let Some(emit) = arguments.emit {
        return print_stage(&program, emit, arguments.procedure.as_deref(), &config, console);
    }
    let mut debugged = Ok(());
    let outcome = execute(&program, config, arguments, console, &mut debugged)?;
    ending::begin();
    let result = outcome.result.map_err(|failure| report_failure(failure, &program, arguments, console));
    if arguments.stats {
        console.tell_findings("stats", &stats::report(read_time, &program, Some(&outcome.stats)));
    }
    if arguments.profile {
        console.tell_findings("profile", &profile::report(&outcome.samples, &program));
    }
    result.and(debugged)
}

fn configure(arguments: &RunArguments, default_heap_words: Option<u64>) -> Config {
    Config {
        tier: if arguments.needs_stack_machine() { Tier::Step } else { arguments.tier },
        schedule: arguments.schedule.unwrap_or(0),
        jit_after: arguments.jit_after,
        heap_words: arguments.heap.flatten().or(default_heap_words.filter(|_| arguments.max_heap.is_none())),
        max_heap_words: arguments.max_heap,
        max_memory_bytes: arguments.max_memory,
        max_output_bytes: arguments.max_output,
        gc_stress: arguments.gc_stress,
        remote: Some(ending::remote()),
        profile: arguments.profile,
        portable: arguments.portable,
        disabled_passes: arguments.disable_pass.clone(),
        explains: arguments.stats,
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
        Some(stage) => {
            let source_line = |line| program.source_line(line).map(String::from);
            let text = engine::emit(&program.verified, config, stage, procedure, &source_line)
                .map_err(|reason| console.fail(Exit::Usage, format_args!("cannot print this stage: {reason}")))?;
            text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
        }
    };
    console.print(text.as_bytes())
}

/// The debugger reports a run-time error as the run meets it, and notes that in `debugged`.
fn execute(
    program: &Program,
    config: Config,
    arguments: &RunArguments,
    console: &mut Console,
    debugged: &mut Result<(), Exit>,
) -> Result<engine::Outcome, Exit> {
    let mut run = program.run().output(Output(Standard::Output)).flush_each_line(io::stdout().is_terminal());
    if arguments.trace_heap || arguments.trace.is_some() {
        run = run.trace_heap(console.trace());
    }
    run.config = config;
    if arguments.debug {
        let is_piped = real_file(first_file(arguments)).is_none();
        let mut conversation = Conversation::new(program, Prompt::new(console, is_piped, arguments.timeout.is_some()));
        let input = match real_file(arguments.input.as_deref()) {
            Some(path) => console.open_input(path)?,
            None => conversation.typed_input(),
        };
        let mut report =
            |failure, console: &Console| *debugged = Err(report_failure(failure, program, arguments, console));
        return Ok(run
            .input(input)
            .outcome(Some(&mut |machine, host| conversation.hold(machine, host, console, &mut report))));
    }
    let run = run.input(console.program_input(arguments.input.as_deref())?);
    Ok(match arguments.trace {
        Some(detail) => run.outcome(Some(&mut |machine, host| {
            host.traces_heap = arguments.trace_heap;
            watching::trace(program, detail, machine, host)
        })),
        None => run.outcome(None),
    })
}

fn report_failure(mut failure: Failure, program: &Program, arguments: &RunArguments, console: &Console) -> Exit {
    let (exit, help) = match &mut failure {
        Failure::NoJit(_) => (Exit::Usage, Some("`--tier=auto` and `--tier=interp` work without it".to_owned())),
        Failure::Fault { fault: Fault::OutputClosed, .. } => return Exit::Failed,
        Failure::Fault { fault, .. } => {
            if let (Fault::Cancelled, Some(cause)) = (&fault, ending::cause()) {
                *fault = cause.fault();
            }
            console.set_status(Status::of_fault(fault));
            (Exit::Failed, advice(fault, arguments))
        }
    };
    let diagnostic = RunError::new(&failure, program).diagnostic().clone();
    console.report(&[help.into_iter().fold(diagnostic, crate::Diagnostic::with_help)]);
    exit
}

fn advice(fault: &Fault, arguments: &RunArguments) -> Option<String> {
    let program_is_piped = real_file(first_file(arguments)).is_none();
    Some(match *fault {
        Fault::HeapFull { wanted_words, live_words, heap_words, fixed } => {
            let ample = heap_words.max(wanted_words.saturating_add(live_words)).saturating_mul(10);
            match fixed {
                true => format!("ask for a bigger heap, as in `-h {ample}`; `lucajit` without `-h` has one that grows"),
                false => format!("let the heap grow further, as in `--max-heap {ample}`"),
            }
        }
        Fault::MemoryLimit { bytes } if arguments.max_memory != Some(bytes as u64) => {
            "the limit comes from the container or control group of this process".to_owned()
        }
        Fault::StackOverflow if arguments.max_memory.is_some() => "the stacks count toward `--max-memory`".to_owned(),
        Fault::EndOfInput { .. } if arguments.debug && real_file(arguments.input.as_deref()).is_none() => {
            "standard input is for the debugger's commands; give the program's input with `--input FILE`".to_owned()
        }
        Fault::EndOfInput { .. } if program_is_piped && real_file(arguments.input.as_deref()).is_none() => {
            "standard input was the program itself; give its input with `--input FILE`".to_owned()
        }
        _ => return None,
    })
}
