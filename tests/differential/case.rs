//! A generated program, with its input and the options that give it its meaning.
//!
//! A program is a list of lines, each one declaration, statement or keyword, with every operation
//! in parentheses. That is all the structure that the shrinker needs, in either language.

use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Language {
    Luca,
    Iml,
}

#[derive(Clone)]
pub struct Case {
    pub language: Language,
    pub lines: Vec<String>,
    pub input: Vec<String>,
    /// Options of `lucajit` that every run gets, the reference included.
    pub options: Vec<String>,
}

/// What a line does to the nesting of blocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Opens,
    Divides,
    Closes,
    Plain,
}

impl Role {
    pub fn of(line: &str) -> Self {
        let keyword = line.split([' ', ';', '.']).next().unwrap_or_default();
        match keyword.to_ascii_lowercase().as_str() {
            "program" | "procedure" | "proc" | "fun" | "if" | "while" | "for" | "repeat" | "loop" => Self::Opens,
            "begin" | "else" | "global" | "local" | "do" => Self::Divides,
            word if word == "until" || word.starts_with("end") => Self::Closes,
            _ => Self::Plain,
        }
    }
}

impl Case {
    pub fn file_name(&self) -> &'static str {
        match self.language {
            Language::Luca => "case.luc",
            Language::Iml => "case.iml",
        }
    }

    pub fn source(&self) -> String {
        let mut source = String::new();
        let mut depth = 0;
        for line in &self.lines {
            let role = Role::of(line);
            depth -= usize::from(matches!(role, Role::Divides | Role::Closes));
            source.extend([&"  ".repeat(depth), line, "\n"]);
            depth += usize::from(matches!(role, Role::Opens | Role::Divides));
        }
        source
    }

    pub fn input_text(&self) -> String {
        self.input.iter().flat_map(|line| [line, "\n"]).collect()
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}input: {}\noptions: {}", self.source(), self.input.join(" "), self.options.join(" "))
    }
}

/// Adds formatted lines to a list, which the arguments are free to borrow.
macro_rules! emit {
    ($lines:expr, $($format:tt)*) => {{
        let text = format!($($format)*);
        $lines.extend(text.lines().map(String::from));
    }};
}
pub(crate) use emit;
