//! The options of the commands, with their help.

use std::ffi::OsString;
use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{ArgAction, ArgMatches, Args, Command, Parser, ValueEnum};
use clap_complete::Shell;

use super::Exit;
use super::console::Console;
use super::ending::MessageFormat;
use super::selection::Selection;
use crate::debug::TraceDetail;
use crate::engine::{Stage, Tier};
use crate::lang::Phase;
use crate::{Language, Loader, Trunc, WordSize};

const RUN_EXAMPLES: &str = "\
Examples:
  lucajit prog.luc < input.txt      compile and run
  lc prog.luc | lucax -h 1000 -t    run as the course does, and trace the collector
  lucajit --check mine.lvm          verify the output of your own compiler
  lucajit --timeout 2 --max-memory 200M --max-output 1M unknown.lvm
  lucajit --test submissions --cases cases
  lucajit --emit=cfg prog.luc | dot -Tsvg > prog.svg

Exit status: 0 the program ended, 1 run-time error, 2 wrong usage or unreadable file, 3 program refused";

/// Run a Luca, IML or Sprockell program, or lvm bytecode
#[derive(Parser)]
#[command(version, disable_help_flag = true, args_override_self = true, after_help = RUN_EXAMPLES)]
pub struct RunArguments {
    /// A .luc, .iml, .spl or .lvm file; --check and --test take several [default: standard input]
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Take the program's input from this file [default: standard input]
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// Whether to compile only hot code, interpret, compile, or run the plain stack machine
    #[arg(long, default_value = "auto")]
    #[arg(value_parser = one_of(&[("auto", Tier::Auto), ("interp", Tier::Interp), ("jit", Tier::Jit), ("step", Tier::Step)]))]
    pub tier: Tier,
    #[command(flatten)]
    pub common: CommonArguments,
    /// Print this help, as a bare -h does
    #[arg(long, action = ArgAction::Help)]
    help: (),

    /// End with an error after this long, loading included
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    /// Bound all memory: loading, globals, stacks, heaps and the compiler; takes k, M and G
    #[arg(long, value_name = "BYTES", value_parser = bytes, allow_negative_numbers = true, help_heading = "Limits")]
    pub max_memory: Option<u64>,
    /// Write this much, then stop with an error; takes k, M and G
    #[arg(long, value_name = "BYTES", value_parser = bytes, allow_negative_numbers = true, help_heading = "Limits")]
    pub max_output: Option<u64>,

    /// Run each FILE, or each program in such a folder, on the .in beside it, and compare with the .out
    #[arg(long, requires = "files", help_heading = "Grading")]
    #[arg(conflicts_with_all = ["check", "emit", "input", "trace_heap", "stats", "profile", "trace", "debug"])]
    pub test: bool,
    /// Run each program on every .in and .out in this folder instead
    #[arg(long, value_name = "DIR", requires = "test", help_heading = "Grading")]
    pub cases: Option<PathBuf>,
    /// How many programs to run at once [default: one for each processor]
    #[arg(long, value_name = "N", requires = "test", help_heading = "Grading")]
    pub jobs: Option<NonZero<usize>>,

    /// Fix the heap at this total size; takes k, M and G [default: it grows]
    #[arg(short, long, value_name = "WORDS", value_parser = words, allow_negative_numbers = true)]
    #[arg(help_heading = "Heap")]
    pub heap: Option<Option<u64>>,
    /// Let the heap grow, up to this size
    #[arg(long, value_name = "WORDS", value_parser = words, allow_negative_numbers = true, help_heading = "Heap")]
    pub max_heap: Option<u64>,
    /// Trace allocations and collections on standard error
    #[arg(short, long, help_heading = "Heap")]
    pub trace_heap: bool,

    /// Compile and verify, but do not run
    #[arg(long, conflicts_with = "emit", help_heading = "Looking inside")]
    pub check: bool,
    /// Print a stage instead of running; passes is the IR after each pass, and listing numbers the instructions, and cfg is for Graphviz
    #[arg(long, value_name = "STAGE", help_heading = "Looking inside")]
    pub emit: Option<Emit>,
    /// With --emit, print only this procedure
    #[arg(long, value_name = "NAME", requires = "emit", help_heading = "Looking inside")]
    pub procedure: Option<String>,
    /// Switch off these passes of the optimiser
    #[arg(long, value_name = "PASS,...", value_delimiter = ',', help_heading = "Looking inside")]
    #[arg(value_parser = PossibleValuesParser::new(crate::opt::pass_names()))]
    pub disable_pass: Vec<String>,
    /// Report phases, compilations and collections after the run
    #[arg(long, help_heading = "Looking inside")]
    pub stats: bool,
    /// Report the time spent in each procedure and line after the run
    #[arg(long, help_heading = "Looking inside")]
    pub profile: bool,
    /// Show each instruction with the operand stack after it, or each line with the variables that it assigns
    #[arg(long, value_name = "WHAT", num_args = 0..=1, require_equals = true, default_missing_value = "instructions")]
    #[arg(value_parser = one_of(&[("instructions", TraceDetail::Instructions), ("lines", TraceDetail::Lines)]))]
    #[arg(conflicts_with_all = ["check", "emit", "profile"], help_heading = "Looking inside")]
    pub trace: Option<TraceDetail>,
    /// Step through the program, forwards and backwards, with commands like those of gdb
    #[arg(long, conflicts_with_all = ["check", "emit", "profile", "trace"], help_heading = "Looking inside")]
    pub debug: bool,
    /// Run the stack machine, whose cores take turns as this number decides [default: 0]
    #[arg(long, value_name = "SEED", help_heading = "Looking inside")]
    pub schedule: Option<u64>,

    /// With --tier=auto, switch to machine code after exactly N calls or loop rounds
    #[arg(long, value_name = "N", help_heading = "Testing the VM")]
    pub jit_after: Option<u32>,
    /// Collect at every allocation, and poison the old half
    #[arg(long, help_heading = "Testing the VM")]
    pub gc_stress: bool,
    /// Make machine code as for a processor other than x86-64
    #[arg(long, hide = true)]
    pub portable: bool,
}

impl RunArguments {
    pub fn needs_stack_machine(&self) -> bool {
        self.trace.is_some() || self.debug || self.schedule.is_some()
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Emit {
    Lvm,
    Listing,
    Ir,
    Passes,
    OptIr,
    Clif,
    Asm,
    Cfg,
}

impl Emit {
    /// The engine's stage, unless this comes before the engine.
    pub fn stage(self) -> Option<Stage> {
        match self {
            Self::Lvm | Self::Listing => None,
            Self::Ir => Some(Stage::Ir),
            Self::Passes => Some(Stage::Passes),
            Self::OptIr => Some(Stage::OptIr),
            Self::Clif => Some(Stage::Clif),
            Self::Asm => Some(Stage::Asm),
            Self::Cfg => Some(Stage::Cfg),
        }
    }
}

const COMPILE_EXAMPLES: &str = "\
Examples:
  lc prog.luc -o prog.lvm    compile to a file
  lc prog.luc | lucax        compile and run
  lc prog.luc -L parse       show the syntax tree

Exit status: 0 compiled, 1 output not written, 2 wrong usage or unreadable file, 3 program refused";

/// Compile a Luca, IML or Sprockell program to lvm bytecode
#[derive(Parser)]
#[command(name = "lc", version, args_override_self = true, after_help = COMPILE_EXAMPLES)]
pub struct CompileArguments {
    /// A .luc, .iml or .spl file [default: standard input]
    pub file: Option<PathBuf>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// The phase to print: tokens, syntax tree, typed tree, lowered tree or lvm code
    #[arg(short = 'L', long, default_value = "stack", value_parser = one_of(&[
        ("lex", Some(Phase::Lex)),
        ("parse", Some(Phase::Parse)),
        ("sem", Some(Phase::Sem)),
        ("tree", Some(Phase::Tree)),
        ("stack", None),
    ]))]
    pub phase: std::option::Option<Phase>,
    #[command(flatten)]
    pub common: CommonArguments,
}

#[derive(Args)]
pub struct CommonArguments {
    /// The program's language [default: from the extension, else from the text]
    #[arg(long, value_parser = one_of(Language::ALL))]
    lang: Option<Language>,
    /// The width of integers and reals
    #[arg(long, value_name = "BITS", default_value = "64")]
    #[arg(value_parser = one_of(&[("64", WordSize::Bits64), ("32", WordSize::Bits32)]))]
    word_size: WordSize,
    /// Which way TRUNC rounds
    #[arg(long, value_name = "TOWARD", default_value = "down")]
    #[arg(value_parser = one_of(&[("down", Trunc::Down), ("zero", Trunc::Zero)]))]
    trunc: Trunc,
    /// Also refuse bytecode whose sizes, offsets, counts or names contradict its types and symbols
    #[arg(long)]
    strict: bool,
    /// The form of standard error: text, or one JSON object a line
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
    #[command(flatten)]
    pub selection: Selection,
    /// Print a completion script
    #[arg(long, value_name = "SHELL")]
    completions: Option<Shell>,
}

impl CommonArguments {
    pub fn loader(&self) -> Loader {
        let loader = Loader::new().word_size(self.word_size).trunc(self.trunc).strict(self.strict);
        if let Some(language) = self.lang { loader.language(language) } else { loader }
    }
}

/// Parses the command line. Requests for the help, the version or completions are answered here.
pub fn parse<A: Parser>(
    name: &'static str,
    command: &mut Command,
    common: fn(&A) -> &CommonArguments,
) -> Result<(A, ArgMatches), Exit> {
    let matches = command.try_get_matches_from_mut(std::env::args_os()).map_err(|error| answer(name, &error))?;
    let arguments = A::from_arg_matches(&matches).map_err(|error| answer(name, &error))?;
    let Some(shell) = common(&arguments).completions else { return Ok((arguments, matches)) };
    let mut script = Vec::new();
    clap_complete::generate(shell, command, name, &mut script);
    Console::new(name, MessageFormat::Human).print(&script)?;
    Err(Exit::Done)
}

/// Prints the help, the version or a mistake in the command line.
fn answer(name: &'static str, error: &clap::Error) -> Exit {
    if !error.use_stderr() {
        return error.print().map_or(Exit::Failed, |()| Exit::Done);
    }
    let line: Vec<OsString> = std::env::args_os().collect();
    let wants_json = line.iter().any(|word| word == "--message-format=json")
        || line.windows(2).any(|words| words[0] == "--message-format" && words[1] == "json");
    if wants_json {
        let text = error.to_string();
        let mistake = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        let _ = Console::new(name, MessageFormat::Json).conduct(|console| Err(console.fail(Exit::Usage, mistake)));
    } else {
        let _ = error.print();
    }
    Exit::Usage
}

/// The options that the user gave with `--test` and that concern each of its runs, as a command line again.
pub fn options_of_each_run(command: &Command, matches: &ArgMatches) -> Vec<OsString> {
    const OF_THE_WHOLE: [&str; 4] = ["test", "cases", "jobs", "message_format"];
    let mut options = Vec::new();
    for argument in command.get_arguments() {
        let id = argument.get_id().as_str();
        let is_given = matches.value_source(id) == Some(ValueSource::CommandLine);
        let Some(name) = argument.get_long().filter(|_| is_given && !OF_THE_WHOLE.contains(&id)) else { continue };
        if !argument.get_action().takes_values() {
            options.push(format!("--{name}").into());
            continue;
        }
        for value in matches.get_raw(id).into_iter().flatten() {
            options.push(OsString::from_iter([format!("--{name}=").as_ref(), value]));
        }
    }
    options
}

pub fn print_help(command: &mut Command) -> Result<(), Exit> {
    command.print_help().map_err(|_| Exit::Failed)
}

/// Offers the values of a type that should not have to know about the command line.
fn one_of<T: Copy + Send + Sync>(choices: &'static [(&str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|&(name, _)| name))
        .map(|chosen| choices.iter().find(|&&(name, _)| name == chosen).expect("a possible value").1)
}

fn words(text: &str) -> Result<u64, &'static str> {
    amount(text).ok_or("expected a number of words, such as 1000, 64k or 2M")
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    amount(text).ok_or("expected a number of bytes, such as 500k, 64M or 2G")
}

fn amount(text: &str) -> Option<u64> {
    let unit = match text.bytes().last() {
        Some(b'k' | b'K') => 1_000,
        Some(b'm' | b'M') => 1_000_000,
        Some(b'g' | b'G') => 1_000_000_000,
        _ => 1,
    };
    let count: Option<u64> = text[..text.len() - usize::from(unit > 1)].parse().ok();
    count?.checked_mul(unit)
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    /// Over thirty years, yet safe to add to any clock.
    const LONGEST: f64 = 1e9;
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(LONGEST)))
        .ok_or("expected seconds above 0, such as 2 or 0.5")
}
