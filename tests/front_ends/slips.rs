//! Deletes, doubles, swaps and replaces each token of the examples in turn, and judges the errors that result.
//!
//! The usual run gives each token one of the four slips. `ALL_SLIPS=1` tries all, and `--nocapture` shows the figures.

use std::ops::Range;
use std::path::Path;
use std::{env, fs};

use lucajit::{Diagnostic, Program};

use crate::{file_name, files_in, fixed, phase};

/// The tokens of a program in ASCII, from the listing of `lc -L lex`.
fn tokens(path: &Path, text: &str) -> Vec<Range<usize>> {
    let line_starts: Vec<usize> = [0].into_iter().chain(text.match_indices('\n').map(|(end, _)| end + 1)).collect();
    let mut tokens = Vec::new();
    for row in phase(path, "lex").lines().filter(|row| !row.ends_with("end of the file")) {
        let (line, column) = row.split(' ').next().unwrap().split_once(':').unwrap();
        let start = line_starts[line.parse::<usize>().unwrap() - 1] + column.parse::<usize>().unwrap() - 1;
        let spelling = row.split_once(' ').unwrap().1.trim_start().split_once(' ').unwrap().1.trim_start();
        assert!(text[start..].starts_with(spelling), "{row}");
        tokens.push(start..start + spelling.len());
    }
    tokens
}

/// The four slips of one token. `next` is the token after it, and `other` any token of the program.
fn slips(text: &str, token: &Range<usize>, next: &Range<usize>, other: &str) -> [String; 4] {
    let (before, word, after) = (&text[..token.start], &text[token.clone()], &text[token.end..]);
    let gap = &text[token.end..next.start];
    [
        format!("{before} {after}"),
        format!("{before}{word} {word}{after}"),
        format!("{before} {} {gap} {word} {}", &text[next.clone()], &text[next.end..]),
        format!("{before} {other} {after}"),
    ]
}

/// The error is gone if no error with its message is left on its line.
fn fixes_remove(error: &Diagnostic, name: &str, text: &str) -> bool {
    let is_same = |other: &Diagnostic| other.message() == error.message() && other.line() == error.line();
    let count = |text: &str| match Program::load(name, text) {
        Ok(_) => 0,
        Err(refusal) => refusal.diagnostics().iter().filter(|other| is_same(other)).count(),
    };
    error.fixes().iter().map(|fix| count(&fixed(text, fix))).all(|left| left == 0 || left < count(text))
}

fn check(extension: &str) {
    let tries_all = env::var_os("ALL_SLIPS").is_some();
    let mut random = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    let mut mended = 0;
    let mut misses = Vec::new();
    for path in files_in("examples", &[extension]) {
        let name = file_name(&path);
        let text = fs::read_to_string(&path).unwrap();
        let tokens = tokens(&path, &text);
        let line_of = |offset: usize| text[..offset].matches('\n').count() as u32 + 1;
        for (index, token) in tokens.iter().enumerate() {
            let next = tokens.get(index + 1).cloned().unwrap_or(token.end..token.end);
            let other = &text[tokens[random.usize(..tokens.len())].clone()];
            let chosen = random.usize(..4);
            for (kind, damaged) in slips(&text, token, &next, other).iter().enumerate() {
                let Some(Err(refusal)) = (tries_all || kind == chosen).then(|| Program::load(name, damaged)) else {
                    continue;
                };
                refused += 1;
                let errors = refusal.diagnostics();
                for error in errors {
                    assert!(fixes_remove(error, name, damaged), "a fix leaves its error:\n{error}\n{damaged}");
                }
                let first_fix = errors[0].fixes().into_iter().next();
                mended += usize::from(first_fix.is_some_and(|fix| Program::load(name, fixed(damaged, &fix)).is_ok()));
                // What is missing at the end of a line shows only at the next token.
                let right_lines = [Some(line_of(token.start)), Some(line_of(next.start))];
                if errors.len() > 1 || !right_lines.contains(&errors[0].line()) {
                    let line = line_of(token.start);
                    misses.push(format!("slip {kind} of `{}` on line {line}:\n{refusal}", &text[token.clone()]));
                }
            }
        }
    }
    let right = refused - misses.len();
    println!("{}\n", misses.join("\n\n"));
    println!(
        ".{extension}: {refused} refused, {right} with one error on the right line, {mended} mended by the first fix"
    );
    assert!(100 * right >= 90 * refused);
    assert!(100 * mended >= 60 * refused);
}

#[test]
fn in_luca() {
    check("luc");
}

#[test]
fn in_iml() {
    check("iml");
}

#[test]
fn in_sprockell() {
    check("spl");
}

/// Several slips at once, and characters that belong nowhere, must not upset the search for repairs.
#[test]
fn heavy_damage_gives_errors_whose_fixes_can_be_applied() {
    const STRAYS: [&str; 16] =
        ["é", "“", "\"", "'", "{", "}", "/*", "(*", "--", "//", "\n", ";", "END", "end", "..", "#"];
    let mut random = fastrand::Rng::with_seed(2);
    let rounds = if env::var_os("ALL_SLIPS").is_some() { 100 } else { 5 };
    for path in files_in("examples", &["luc", "iml", "spl"]) {
        for _ in 0..rounds {
            let mut text = fs::read_to_string(&path).unwrap();
            for _ in 0..6 {
                let start = text.floor_char_boundary(random.usize(..text.len()));
                let end = text.floor_char_boundary(start + random.usize(..6));
                text.replace_range(start..end, if random.bool() { "" } else { STRAYS[random.usize(..STRAYS.len())] });
            }
            let Err(refusal) = Program::load(file_name(&path), &text) else { continue };
            assert!(!refusal.to_string().is_empty());
            for fix in refusal.diagnostics().iter().flat_map(Diagnostic::fixes) {
                assert!(fix.edits().is_sorted_by(|one, next| one.range().end <= next.range().start), "{fix:?}");
                assert_ne!(fixed(&text, &fix), text);
            }
        }
    }
}
