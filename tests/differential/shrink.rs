//! Makes a failing program small. It edits text, and leaves it to the compiler to refuse nonsense.

use std::ops::Range;
use std::time::{Duration, Instant};

use crate::case::{Case, Role};

const TIME_LIMIT: Duration = Duration::from_secs(90);

/// The edits to try at one line, each giving a shorter case.
type Edits = fn(&Case, usize) -> Vec<Case>;

pub fn shrink(mut case: Case, mut still_fails: impl FnMut(&Case) -> bool) -> Case {
    let start = Instant::now();
    let mut progress = true;
    while std::mem::take(&mut progress) {
        for edits in [remove as Edits, unwrap, simplify, remove_pair] {
            // From the end, so that uses go before their declarations.
            let mut line = case.lines.len();
            while line > 0 && start.elapsed() < TIME_LIMIT {
                line -= 1;
                if let Some(smaller) = edits(&case, line).into_iter().find(&mut still_fails) {
                    case = smaller;
                    progress = true;
                }
            }
        }
    }
    case
}

/// The lines of the statement that starts at `first`, and the blocks directly inside it.
fn statement(case: &Case, first: usize) -> Option<(Range<usize>, Vec<Range<usize>>)> {
    let (mut depth, mut blocks, mut block_start) = (0, Vec::new(), first + 1);
    for (index, line) in case.lines.iter().enumerate().skip(first) {
        let role = case.language.role(line);
        if matches!(role, Role::Divides | Role::Closes) {
            if depth == 0 {
                return None;
            } else if depth == 1 {
                blocks.push(block_start..index);
                block_start = index + 1;
            }
        }
        depth += i32::from(role == Role::Opens) - i32::from(role == Role::Closes);
        if depth == 0 {
            return Some((first..index + 1, blocks));
        }
    }
    None
}

fn replace_lines(case: &Case, range: Range<usize>, lines: &[String]) -> Case {
    let mut edited = case.clone();
    edited.lines.splice(range, lines.iter().cloned());
    edited
}

fn remove(case: &Case, line: usize) -> Vec<Case> {
    let Some((whole, _)) = statement(case, line) else { return Vec::new() };
    let mut edited = replace_lines(case, whole, &[]);
    // The reads at the start of a program each take their own line of the input with them.
    let reads = |line: &&String| line.starts_with("READ in") || line.starts_with("debugin");
    if reads(&&case.lines[line]) {
        edited.input.remove(case.lines[..line].iter().filter(reads).count());
    }
    vec![edited]
}

/// For two types that name each other.
fn remove_pair(case: &Case, line: usize) -> Vec<Case> {
    let is_type = |line| case.lines.get(line).is_some_and(|text: &String| text.starts_with("TYPE"));
    Vec::from_iter((is_type(line) && is_type(line + 1)).then(|| replace_lines(case, line..line + 2, &[])))
}

/// Replaces a branch or loop by one of its blocks.
fn unwrap(case: &Case, line: usize) -> Vec<Case> {
    let (whole, blocks) = statement(case, line).unwrap_or_default();
    blocks.into_iter().map(|block| replace_lines(case, whole.clone(), &case.lines[block])).collect()
}

/// Replaces an operation by a constant or by one of its operands.
fn simplify(case: &Case, line: usize) -> Vec<Case> {
    let text = &case.lines[line];
    let mut edited = Vec::new();
    for (start, _) in text.match_indices('(') {
        let Some((length, operands)) = split_group(&text[start..]) else { continue };
        for replacement in ["1", "1.0", "TRUE"].into_iter().chain(operands).filter(|each| each.len() < length) {
            let simpler = [&text[..start], replacement, &text[start + length..]].concat();
            edited.push(replace_lines(case, line..line + 1, &[simpler]));
        }
    }
    edited
}

/// The length of the parenthesised group at the start of `text`, and its first and last word.
fn split_group(text: &str) -> Option<(usize, [&str; 2])> {
    let (mut depth, mut spaces) = (0, Vec::new());
    for (at, character) in text.char_indices() {
        match character {
            '(' | '[' => depth += 1,
            ')' | ']' if depth > 1 => depth -= 1,
            ')' => return Some((at + 1, [&text[1..*spaces.first()?], &text[spaces.last()? + 1..at]])),
            ' ' if depth == 1 => spaces.push(at),
            _ => {}
        }
    }
    None
}
