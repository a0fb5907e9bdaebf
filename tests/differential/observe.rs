//! Runs a program in this process, through the library, and records all that a user could see.

use std::io::{Cursor, Write};
use std::time::Duration;

use clap::{Parser, ValueEnum};
use lucajit::{Loader, Program, RunError, RunErrorKind, Tier, Trunc, WordSize};

/// Far above what a generated program writes. It ends an endless loop that writes.
const MOST_OUTPUT: usize = 16 << 20;
/// An audit is slow, so it covers only so many instructions. That is the whole of most focused programs.
const AUDITED_STEPS: u64 = 20_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Ending {
    #[default]
    Normal,
    Error,
    OutOfMemory,
    StackOverflow,
    Refused,
    /// It took too long, or wrote too much.
    Endless,
    /// The audit found a fault of the optimiser.
    FailedAudit,
    Crash,
}

impl Ending {
    /// Whether a generated program may end like this.
    pub fn is_orderly(self) -> bool {
        !matches!(self, Self::Refused | Self::Endless | Self::FailedAudit | Self::Crash)
    }

    fn of(error: &RunError) -> Self {
        match error.kind() {
            RunErrorKind::Program | RunErrorKind::InvalidInput => Self::Error,
            RunErrorKind::OutOfMemory => Self::OutOfMemory,
            RunErrorKind::StackOverflow => Self::StackOverflow,
            RunErrorKind::TimedOut | RunErrorKind::Io => Self::Endless,
            _ => Self::Crash,
        }
    }
}

#[derive(Default)]
pub struct Observation {
    pub ending: Ending,
    /// The error's message on the first line, then the whole report with its place and chain of calls.
    pub message: String,
    pub output: Vec<u8>,
    /// Without the times.
    pub trace: Vec<u8>,
    /// What the engine did: the optimiser's passes, and changes of tier.
    pub events: Vec<String>,
}

impl Observation {
    pub fn summary(&self) -> String {
        format!("{:?} {}", self.ending, self.message)
    }
}

/// The options of `lucajit` that the tests vary, spelled alike so that a failure can be run by hand.
#[derive(Parser)]
#[command(no_binary_name = true, args_override_self = true)]
struct Options {
    #[arg(long, default_value = "auto")]
    tier: String,
    #[arg(long)]
    jit_after: Option<u32>,
    #[arg(long)]
    heap: Option<u64>,
    #[arg(long)]
    trace_heap: bool,
    #[arg(long)]
    gc_stress: bool,
    #[arg(long)]
    portable: bool,
    #[arg(long)]
    timeout: Option<f64>,
    #[arg(long, default_value_t = 64)]
    word_size: u32,
    #[arg(long, default_value = "down")]
    trunc: String,
    #[arg(long, value_delimiter = ',')]
    disable_pass: Vec<String>,
    #[arg(long)]
    audit: bool,
    #[arg(long)]
    every_pass: bool,
}

/// Keeps its buffers from run to run.
pub struct Observer {
    output: Vec<u8>,
    trace: Vec<u8>,
}

impl Observer {
    pub fn new() -> Self {
        Self { output: vec![0; MOST_OUTPUT], trace: vec![0; MOST_OUTPUT] }
    }

    pub fn observe(&mut self, file_name: &str, source: &str, input: &str, options: &str) -> Observation {
        let options = Options::parse_from(options.split_whitespace());
        let loader = Loader::new()
            .word_size(if options.word_size == 32 { WordSize::Bits32 } else { WordSize::Bits64 })
            .trunc(if options.trunc == "zero" { Trunc::Zero } else { Trunc::Down });
        let program = match loader.load(file_name, source) {
            Ok(program) => program,
            Err(error) => return Observation { ending: Ending::Refused, message: error.to_string(), ..<_>::default() },
        };
        if options.audit {
            return audit(&program, input, &options);
        }

        let (mut output, mut trace) = (Cursor::new(&mut self.output[..]), Cursor::new(&mut self.trace[..]));
        let mut run = program.run().input(input.as_bytes()).output(&mut output);
        if options.trace_heap {
            run = run.trace_heap(&mut trace);
        }
        let (result, stats) = run.execute_for_testing(|config| {
            config.tier = match options.tier.as_str() {
                "interp" => Tier::Interp,
                "jit" => Tier::Jit,
                "step" => Tier::Step,
                _ => Tier::Auto,
            };
            config.jit_after = options.jit_after;
            config.heap_words = options.heap;
            config.gc_stress = options.gc_stress;
            config.disabled_passes = options.disable_pass.clone();
            config.portable = options.portable;
            config.timeout = options.timeout.map(Duration::from_secs_f64);
        });

        let passes = stats.compilations.iter().flat_map(|compilation| &compilation.passes);
        let mut events: Vec<String> = passes.map(|pass| format!("pass {pass}")).collect();
        events.extend((options.tier == "auto" && !stats.compilations.is_empty()).then(|| "change of tier".into()));
        events.extend((stats.loop_entries > 0).then(|| "change of tier inside a loop".into()));
        events.extend((stats.heap.collections > 0).then(|| "collection".into()));

        // The engine falls back on the interpreter, which would agree with itself.
        let not_compiled = stats.not_compiled.first().map(|(procedure, reason)| format!("{procedure}: {reason}"));
        let (ending, message) = match (result, stats.no_jit.or(not_compiled)) {
            (_, Some(reason)) => (Ending::Crash, format!("not compiled: {reason}")),
            (Ok(()), _) => (Ending::Normal, String::new()),
            (Err(error), _) => (Ending::of(&error), format!("{}\n{error}", error.diagnostic().message())),
        };
        Observation { ending, message, output: written(&output).into(), trace: without_times(written(&trace)), events }
    }
}

fn audit(program: &Program, input: &str, options: &Options) -> Observation {
    let events = vec!["audit".into()];
    match program.audit_optimiser(input.as_bytes(), &options.disable_pass, options.every_pass, AUDITED_STEPS) {
        Ok(()) => Observation { events, ..Observation::default() },
        Err(message) => Observation { ending: Ending::FailedAudit, message, events, ..Observation::default() },
    }
}

fn written<'a>(cursor: &'a Cursor<&mut [u8]>) -> &'a [u8] {
    &cursor.get_ref()[..cursor.position() as usize]
}

fn without_times(trace: &[u8]) -> Vec<u8> {
    let mut kept = Vec::new();
    for line in String::from_utf8_lossy(trace).lines() {
        let timeless = line.split_once(" WALL=").map_or(line, |(timeless, _)| timeless);
        writeln!(kept, "{timeless}").expect("writing to memory");
    }
    kept
}
