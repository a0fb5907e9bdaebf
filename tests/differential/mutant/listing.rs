//! A Luca program as lines of tokens, with one statement, declaration or keyword to a line.
//!
//! That is the layout which the shrinker needs, and enough to tell which names have which type.

use std::ops::Range;

pub type Line = Vec<String>;

pub struct Listing {
    pub lines: Vec<Line>,
}

/// A variable, constant, formal or field.
pub struct Declaration<'a> {
    pub name: &'a str,
    pub ty: &'a str,
}

impl Listing {
    pub fn parse(source: &str) -> Self {
        let mut lines = Vec::new();
        let mut line = Line::new();
        let mut brackets = 0;
        for token in source.lines().flat_map(tokens) {
            brackets += i32::from(matches!(token, "(" | "[")) - i32::from(matches!(token, ")" | "]"));
            line.push(token.into());
            if brackets == 0 && matches!(token, ";" | "THEN" | "ELSE" | "DO" | "BEGIN" | "REPEAT" | "LOOP") {
                lines.push(std::mem::take(&mut line));
            }
        }
        lines.push(line);
        Self { lines }
    }

    pub fn text(&self) -> Vec<String> {
        self.lines.iter().map(join).collect()
    }

    /// The lines between each `BEGIN` and its `END`.
    pub fn bodies(&self) -> Vec<Range<usize>> {
        let positions = |keyword| (0..self.lines.len()).filter(move |&at| self.lines[at][0] == keyword);
        positions("BEGIN").zip(positions("END")).map(|(begin, end)| begin + 1..end).collect()
    }

    /// The variables, constants and formals that a line can name.
    pub fn names_at(&self, at: usize) -> Vec<Declaration<'_>> {
        let mut names = Vec::new();
        let mut globals = 0;
        for line in &self.lines[..at] {
            match line[0].as_str() {
                "VAR" | "CONST" => names.extend(declarations(line)),
                "PROCEDURE" => {
                    globals = names.len();
                    names.extend(declarations(line));
                }
                "END" => names.truncate(globals),
                _ => {}
            }
        }
        names
    }

    /// The fields of each record.
    pub fn records(&self) -> Vec<Vec<Declaration<'_>>> {
        self.lines.iter().filter(|line| line[0] == "TYPE").map(declarations).collect()
    }
}

fn declarations(line: &Line) -> Vec<Declaration<'_>> {
    let around_colons = line.windows(3).filter(|three| three[1] == ":");
    around_colons.map(|three| Declaration { name: &three[0], ty: &three[2] }).collect()
}

pub fn is_name(token: &str) -> bool {
    token.starts_with(char::is_alphabetic) && token.contains(char::is_lowercase)
}

/// The tokens of one line of source, up to its comment.
fn tokens(line: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = line.trim_start();
    while !rest.is_empty() && !rest.starts_with('$') {
        let (token, after) = rest.split_at(token_length(rest));
        tokens.push(token);
        rest = after.trim_start();
    }
    tokens
}

fn token_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let run = |belongs: &dyn Fn(usize) -> bool| (1..bytes.len()).find(|&at| !belongs(at)).unwrap_or(bytes.len());
    match bytes[0] {
        quote @ (b'"' | b'\'') => run(&|at| bytes[at] != quote) + 1,
        b'0'..=b'9' => run(&|at| bytes[at].is_ascii_alphanumeric() || bytes[at] == b'.' || bytes[at - 1] == b'e'),
        b':' | b'<' | b'>' if bytes.get(1) == Some(&b'=') => 2,
        first if first.is_ascii_alphabetic() => run(&|at| bytes[at].is_ascii_alphanumeric() || bytes[at] == b'_'),
        _ => 1,
    }
}

/// Puts spaces between the tokens where a person would.
fn join(line: &Line) -> String {
    let mut text = String::new();
    let mut previous = "(";
    for token in line {
        let clings =
            matches!(token.as_str(), ";" | "," | "." | "^" | ")" | "[" | "]") || token == "(" && is_name(previous);
        if !clings && !matches!(previous, "(" | "[" | ".") {
            text.push(' ');
        }
        text.push_str(token);
        previous = token;
    }
    text
}
