//! What must hold for any input. The targets in `fuzz/` and the seeded tests beside this file both call these.

use std::io::Cursor;
use std::time::Duration;

use lucajit::{Language, Loader, Program, RunErrorKind, Tier, WordSize};

/// The text is refused with a message, or else gives bytecode that survives reading and writing.
pub fn load(language: Language, text: &[u8]) {
    if let Err(error) = Loader::new().language(Language::Lvm).strict(true).load("fuzzed", text) {
        assert!(error.to_string().starts_with("fuzzed:"), "{error}");
    }
    match Loader::new().language(language).load("fuzzed", text) {
        Ok(program) => {
            let bytecode = program.to_lvm();
            // What a file's formals and fields say of themselves is written back, right or wrong.
            let again = Loader::new().strict(language != Language::Lvm).load("written.lvm", &bytecode);
            assert_eq!(again.unwrap().to_lvm(), bytecode);
        }
        Err(error) => {
            assert!(error.to_string().starts_with("fuzzed:"), "{error}");
            // Of the errors that have a line, only the verifier's about a source lack a column.
            let first = &error.diagnostics()[0];
            let is_verifiers = first.line().is_some() && first.column().is_none();
            let is_compilers_fault =
                is_verifiers && language != Language::Lvm && !first.message().contains("too large");
            assert!(!is_compilers_fault, "the compiler wrote invalid code: {error}");
        }
    }
}

/// If the verifier accepts the bytecode, both tiers agree with the stack machine, which shares no translation with
/// them. Returns whether there were results to compare.
pub fn run_in_all_tiers(bytecode: &str, variant: u8) -> bool {
    let word_size = if variant & 6 == 6 { WordSize::Bits32 } else { WordSize::Bits64 };
    let program = match Loader::new().word_size(word_size).load("mutant.lvm", bytecode) {
        Ok(program) => program,
        Err(error) => {
            assert!(error.to_string().starts_with("mutant.lvm:"), "{error}");
            return false;
        }
    };
    let observe = |tier, milliseconds| observe(&program, tier, variant & 1 == 1, Duration::from_millis(milliseconds));
    // Many mutants never end. One that does is worth the wait for its machine code.
    let judged = observe(Tier::Step, 30);
    let has_one_core =
        !bytecode.lines().any(|line| line.contains("(cores ") && line.split_whitespace().nth(2) != Some("1"));
    let mut has_compared = false;
    for tier in [Tier::Interp, Tier::Jit] {
        let observed = observe(tier, if judged.is_some() && has_one_core { 5_000 } else { 15 });
        if let (Some(judged), Some(observed), true) = (&judged, observed, has_one_core) {
            assert_eq!(
                &observed, judged,
                "{tier:?} differs from the stack machine, with {word_size:?}, on\n{bytecode}"
            );
            has_compared = true;
        }
    }
    has_compared
}

#[derive(Debug, PartialEq)]
struct Observed {
    output: String,
    error: Option<String>,
    trace: Vec<String>,
}

/// Gives nothing if the run ended at a point that may differ between the tiers.
fn observe(program: &Program, tier: Tier, traces_small_heap: bool, timeout: Duration) -> Option<Observed> {
    const INPUT: &str = "3\n-12\n7\n2.5 x\n";
    let (mut output, mut trace) = (Cursor::new([0; 1 << 16]), Vec::new());
    let run = program.run().tier(tier).input(INPUT.as_bytes()).output(&mut output).timeout(timeout);
    let run = if traces_small_heap { run.heap_words(200).trace_heap(&mut trace) } else { run.max_heap_words(1 << 20) };
    let error = run.execute().err();
    match error.as_ref().map(lucajit::RunError::kind) {
        Some(RunErrorKind::TimedOut | RunErrorKind::StackOverflow | RunErrorKind::Io) => return None,
        Some(RunErrorKind::OutOfMemory) if !traces_small_heap => return None,
        _ => {}
    }
    let without_times = |line: &str| line.split("WALL=").take(1).collect();
    Some(Observed {
        output: output.get_ref()[..output.position() as usize].escape_ascii().to_string(),
        error: error.map(|error| error.to_string()),
        trace: String::from_utf8_lossy(&trace).lines().map(without_times).collect(),
    })
}
