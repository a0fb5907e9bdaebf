//! A generated program, with its input and the options that give it its meaning.
//!
//! A program is a list of lines, each one declaration, statement or keyword, with every operation
//! in parentheses. That is all the structure that the shrinker needs, in any language.

use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Luca,
    Iml,
    Sprockell,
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

impl Language {
    pub fn role(self, line: &str) -> Role {
        let keyword = line.split([' ', ';', '.']).next().unwrap_or_default();
        match self {
            Self::Luca => match keyword {
                "PROGRAM" | "PROCEDURE" | "IF" | "WHILE" | "FOR" | "REPEAT" | "LOOP" => Role::Opens,
                "BEGIN" | "ELSE" => Role::Divides,
                _ if keyword == "UNTIL" || keyword.starts_with("END") => Role::Closes,
                _ => Role::Plain,
            },
            Self::Iml => match keyword {
                "program" | "proc" | "fun" | "if" | "while" => Role::Opens,
                "else" | "global" | "local" | "do" => Role::Divides,
                _ if keyword.starts_with("end") => Role::Closes,
                _ => Role::Plain,
            },
            Self::Sprockell => match (line.starts_with('}'), line.ends_with('{')) {
                (false, true) => Role::Opens,
                (true, true) => Role::Divides,
                (true, false) => Role::Closes,
                (false, false) => Role::Plain,
            },
        }
    }
}

impl Case {
    pub fn file_name(&self) -> &'static str {
        match self.language {
            Language::Luca => "case.luc",
            Language::Iml => "case.iml",
            Language::Sprockell => "case.spl",
        }
    }

    pub fn source(&self) -> String {
        let mut source = String::new();
        let mut depth: usize = 0;
        for line in &self.lines {
            let role = self.language.role(line);
            depth = depth.saturating_sub(usize::from(matches!(role, Role::Divides | Role::Closes)));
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
