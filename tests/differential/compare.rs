//! The variants in which a program runs, and what it means for one to agree with the stack machine.

use lucajit::Program;

use crate::case::Case;
use crate::dice::Dice;
use crate::family::Family;
use crate::observe::{Ending, Observation};

/// The stack machine shares nothing with the IR, so it also finds what is wrong in the translation.
pub const REFERENCE: &str = "--tier=step";

/// Early, in the first rounds of the main loop, and deep in the run.
const SWITCH_POINTS: [&[u32]; 3] = [&[1, 2, 3], &[5, 7, 11, 20], &[40, 100, 250, 500]];
const GC_STRESS: &str = "--gc-stress";
const INTERP: &str = "--tier=interp";
/// Not an option of `lucajit`: in place of a run, the optimiser's result is evaluated with every access checked.
pub const AUDIT: &str = "--audit";
const AUDIT_EVERY_PASS: &str = "--audit --every-pass";

/// Each variant is a list of options for `lucajit`.
pub fn variants(case: &Case, family: Family, dice: &mut Dice, thorough: bool) -> Vec<String> {
    let allocates = case.lines.iter().any(|line| line.contains("NEW "));
    let mut variants = vec![String::from("--tier=jit")];
    let switches = SWITCH_POINTS.map(|points| format!("--jit-after={}", dice.pick(points)));
    // Nearly all the time goes into compiling, so not every program gets a second compiled run.
    if dice.chance(65) {
        variants.push(dice.pick(&switches));
    }
    for variant in &mut variants {
        // A timeout makes compiled code poll for it.
        for (percent, option) in [(if allocates { 40 } else { 0 }, GC_STRESS), (12, "--portable"), (8, "--timeout=900")]
        {
            if dice.chance(percent) {
                *variant += &format!(" {option}");
            }
        }
    }
    if dice.chance(12) || thorough {
        variants.push(AUDIT.into());
    }
    if dice.chance(3) || thorough {
        variants.push(AUDIT_EVERY_PASS.into());
    }
    // Each pass must be right without the others, which also lets it see code that they would have changed.
    for variant in &mut variants {
        if dice.chance(15) {
            *variant += &format!(" --disable-pass={}", some_passes(dice).join(","));
        }
    }
    // Most other variants start in the interpreter too. Deep programs are sized by its frames.
    if family == Family::Deep || dice.chance(30) || thorough {
        variants.push(INTERP.into());
    }

    let mut others = Vec::from(["--tier=auto", "--tier=jit", "--tier=jit --portable"].map(String::from));
    others.extend(switches.clone());
    if allocates {
        others.extend([REFERENCE, INTERP, "--tier=jit", &switches[1]].map(|tier| format!("{tier} {GC_STRESS}")));
    }
    others.retain(|other| !variants.contains(other) && (dice.chance(3) || thorough));
    [variants, others].concat()
}

fn some_passes(dice: &mut Dice) -> Vec<&'static str> {
    let mut passes = Program::pass_names();
    dice.shuffle(&mut passes);
    passes.truncate(1 + dice.roll(3));
    passes
}

/// How `actual` differs from the orderly `reference`, beyond what the definition of lvm allows.
pub fn difference(case: &Case, variant: &str, reference: &Observation, actual: &Observation) -> Option<String> {
    if !actual.ending.is_orderly() {
        return Some(actual.summary());
    }
    if variant.contains(AUDIT) {
        // It has made its own comparison.
        return None;
    }
    let is_traced = case.options.iter().any(|option| option == "--trace-heap");
    let may_compile = !variant.contains(REFERENCE) && !variant.contains(INTERP);
    if reference.ending == Ending::OutOfMemory && !is_traced && may_compile {
        // Compiled code may keep less alive, and so get further.
        let shared = &actual.output[..reference.output.len().min(actual.output.len())];
        return first_difference("output", &reference.output, shared);
    }

    // The depth at which the stack overflows is free, and with it the chain of calls.
    let same_message = reference.ending == Ending::StackOverflow || reference.message == actual.message;
    if reference.ending != actual.ending || !same_message {
        return Some(format!("the ending differs\nexpected {}\nfound {}", reference.summary(), actual.summary()));
    }
    first_difference("output", &reference.output, &actual.output).or_else(|| match variant.contains(GC_STRESS) {
        true => None,
        false => first_difference("heap trace", &reference.trace, &actual.trace),
    })
}

fn first_difference(what: &str, expected: &[u8], found: &[u8]) -> Option<String> {
    if expected == found {
        return None;
    }
    let same = expected.iter().zip(found).take_while(|(left, right)| left == right).count();
    let line = 1 + expected[..same].iter().filter(|&&byte| byte == b'\n').count();
    let excerpt = |text: &[u8]| text[same.saturating_sub(30)..text.len().min(same + 30)].escape_ascii().to_string();
    Some(format!("the {what} differs in line {line}\nexpected {}\nfound    {}", excerpt(expected), excerpt(found)))
}
