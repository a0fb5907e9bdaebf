//! Keeps the example at the head of each pass's file true. `UPDATE_EXAMPLES=1 cargo test --lib examples` rewrites them.
//!
//! An example is Luca code, a blank line, and the procedure `P` before and after the first change that the pass
//! makes to it. If the code is only statements, they are the body of `P`.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::runner::Snapshot;
use super::tests::{find_p, luca_program, with_p};
use super::{Effort, Optimiser, Options, pass_names};
use crate::ir::{Block, Exit, Function, Heat, Printer, Program};
use crate::opt::analysis::{Cfg, Loops};

const FENCE: &str = "//! ```text\n";
const CLOSING_FENCE: &str = "//! ```\n";
const NO_CHANGE: &str = "the pass does nothing to this code";

/// Of a longer function only the loops are shown.
const MOST_LINES: usize = 18;

/// The passes that would hide what another one does, or make its example long.
const IN_THE_WAY: &[(&str, &[&str])] = &[
    ("base-cases", &["inline"]),
    ("thread-jumps", &["if-convert"]),
    ("constants", &["unroll"]),
    ("flatten", &["promote"]),
    ("merge-guards", &["vectorise", "unroll"]),
    ("reduce", &["unroll"]),
    ("unswitch", &["if-convert"]),
];

#[test]
fn each_pass_opens_with_a_true_example() {
    let mut stale = Vec::new();
    for pass in pass_names() {
        let path = file_of(pass);
        let text = fs::read_to_string(&path).unwrap();
        let (head, rest) = text.split_once(FENCE).unwrap_or_else(|| panic!("{pass} has no example"));
        let (example, tail) = rest.split_once(CLOSING_FENCE).unwrap();
        let code: Vec<&str> = example.lines().map_while(|line| line.strip_prefix("//! ")).collect();
        let lines = code.iter().map(|line| line.to_string()).chain([String::new()]).chain(show(pass, &code.join(" ")));
        let expected: String = lines.map(|line| format!("//! {line}").trim_end().to_owned() + "\n").collect();
        if expected.contains(NO_CHANGE) {
            stale.push(format!("{}: {NO_CHANGE}", path.display()));
        } else if example != expected && std::env::var_os("UPDATE_EXAMPLES").is_some() {
            fs::write(&path, [head, FENCE, &expected, CLOSING_FENCE, tail].concat()).unwrap();
        } else if example != expected {
            stale.push(format!("{}:\n{expected}", path.display()));
        }
    }
    assert!(stale.is_empty(), "these examples should read otherwise:\n{}", stale.join("\n"));
}

fn file_of(pass: &str) -> PathBuf {
    let groups = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src/opt/passes")).unwrap();
    let mut paths = groups.map(|group| group.unwrap().path().join(pass.replace('-', "_")).with_extension("rs"));
    paths.find(|path| path.exists()).unwrap_or_else(|| panic!("{pass} has no file"))
}

/// The two sides of an example.
fn show(pass: &str, code: &str) -> Vec<String> {
    let procedures = if code.starts_with("PROCEDURE") { code.to_owned() } else { with_p(code) };
    let formals = procedures.rsplit_once("PROCEDURE P(").and_then(|(_, rest)| rest.split_once(')')).unwrap().0;
    let argument = |(formal, integer): (&str, &'static str)| match formal.rsplit(' ').next() {
        Some("Row") => "a",
        Some("Pair") => "u",
        _ => integer,
    };
    let arguments: Vec<&str> = formals.split_terminator(';').zip(["first", "second"]).map(argument).collect();
    let program = luca_program(&procedures, &format!("P({});", arguments.join(", ")));

    let in_the_way = IN_THE_WAY.iter().filter(|(name, _)| *name == pass).flat_map(|(_, others)| *others);
    let options = Options { disabled_passes: in_the_way.map(|name| name.to_string()).collect(), ..Options::default() };
    let optimiser = Optimiser::new(Arc::clone(&program), options).with_history();
    optimiser.procedure(find_p(&program), Effort::Full);
    let history = optimiser.history_of(find_p(&program));
    let Some(at) = history.iter().position(|it| it.pass == pass) else { return vec![NO_CHANGE.into()] };

    let is_cleaning = |snapshot: &Snapshot| ["tidy", "simplify", "dead-code"].contains(&snapshot.pass);
    let cleanings =
        if is_cleaning(&history[at]) { 0 } else { history[at + 1..].iter().take_while(|it| is_cleaning(it)).count() };
    let before = listing(&program, &history[at - 1].function);
    let after = listing(&program, &history[at + cleanings].function);
    side_by_side(renumbered(&before), renumbered(&after))
}

fn listing(program: &Program, function: &Function) -> Vec<String> {
    let printer = Printer { program, function };
    let loops = Loops::of(function, &Cfg::of(function));
    let is_long = function.size() + function.blocks.len() > MOST_LINES && loops.all.len() > 0;
    let mut lines = Vec::new();
    for (id, block @ Block { insts, exit, heat, .. }) in function.blocks.iter() {
        let branches_to_loop =
            matches!(exit, Exit::Branch(..)) && exit.targets().any(|it| function.blocks[it].heat == Heat::Cold);
        if is_long && (*heat != Heat::Normal || (loops.depth(id) == 0 && !branches_to_loop)) {
            lines.extend((lines.last().is_none_or(|last| last != "...")).then(|| "...".to_owned()));
            continue;
        }
        lines.push(printer.heading(id, block));
        lines.extend(
            insts.iter().map(|inst| printer.inst(inst)).chain([printer.exit(exit)]).map(|line| format!("  {line}")),
        );
    }
    lines.iter().map(|line| line.replace(": int", "")).collect()
}

/// Numbers the registers in the order in which they appear, so that an example does not depend on other passes.
fn renumbered(lines: &[String]) -> Vec<String> {
    let mut seen: Vec<&str> = Vec::new();
    let mut renumbered = Vec::new();
    for line in lines {
        let mut pieces = line.split('%');
        let mut text = pieces.next().unwrap().to_owned();
        for piece in pieces {
            let (number, rest) = piece.split_at(piece.find(|it: char| !it.is_ascii_digit()).unwrap_or(piece.len()));
            if !number.is_empty() && !seen.contains(&number) {
                seen.push(number);
            }
            let new_number = seen.iter().position(|&it| it == number).map_or(String::new(), |at| (at + 1).to_string());
            text += &format!("%{new_number}{rest}");
        }
        renumbered.push(text);
    }
    renumbered
}

fn side_by_side(mut before: Vec<String>, mut after: Vec<String>) -> Vec<String> {
    before.insert(0, "before".into());
    after.insert(0, "after".into());
    let width = before.iter().map(String::len).max().unwrap() + 4;
    let line = |side: &[String], at: usize| side.get(at).cloned().unwrap_or_default();
    (0..before.len().max(after.len())).map(|at| format!("{:width$}{}", line(&before, at), line(&after, at))).collect()
}
