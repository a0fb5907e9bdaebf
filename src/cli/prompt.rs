//! Where the debugger's commands come from: a line editor on a terminal, and else the lines of standard input.

use std::fs::File;
use std::io::{self, BufRead, IsTerminal, Read};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::MemHistory;
use rustyline::validate::Validator;
use rustyline::{Behavior, CompletionType, Config, Editor, Helper};

use super::console::Console;
use crate::debug::{Debugger, command_names};

const PROMPT: &str = "(lucajit) ";
const LONGEST_LINE: u64 = 64 << 10;

/// The terminal of the process, whatever its standard streams are.
pub const TERMINAL: &str = "/dev/tty";

/// For these the editor would put its prompt on standard output, which belongs to the program.
const PLAIN_TERMINALS: [&str; 3] = ["dumb", "emacs", "cons25"];

pub struct Prompt {
    editor: Option<Editor<Names, MemHistory>>,
    /// A person is typing.
    pub is_interactive: bool,
    /// What an empty line repeats.
    repeatable: String,
}

impl Prompt {
    /// If the program came through a pipe and nothing follows it there, commands come from the terminal.
    /// A time limit may end the process at any moment, so with one the editor must not have changed the terminal.
    pub fn new(console: &mut Console, program_was_piped: bool, has_time_limit: bool) -> Self {
        let is_typed = io::stdin().is_terminal();
        let needs_terminal = !is_typed && program_was_piped && has_ended(console.stdin());
        let is_plain = std::env::var("TERM").is_ok_and(|term| PLAIN_TERMINALS.contains(&term.to_lowercase().as_str()));
        let can_edit = !is_plain && !has_time_limit && File::open(TERMINAL).is_ok();
        let editor = (can_edit && (is_typed || needs_terminal)).then(new_editor).flatten();
        Self { is_interactive: is_typed || editor.is_some(), editor, repeatable: String::new() }
    }

    /// Nothing at the end of the input.
    pub fn next_command(&mut self, debugger: &Debugger, console: &mut Console) -> Option<String> {
        let line = match &mut self.editor {
            Some(editor) => edit_line(editor, debugger)?,
            None => read_line(console, self.is_interactive)?,
        };
        if self.is_interactive && line.trim().is_empty() {
            return Some(self.repeatable.clone());
        }
        self.repeatable = Debugger::repetition_of(&line).unwrap_or_default();
        Some(line)
    }
}

fn has_ended(input: &mut dyn BufRead) -> bool {
    loop {
        match input.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result.map_or(true, <[u8]>::is_empty),
        }
    }
}

fn new_editor() -> Option<Editor<Names, MemHistory>> {
    let config =
        Config::builder().behavior(Behavior::PreferTerm).auto_add_history(true).completion_type(CompletionType::List);
    Editor::with_history(config.build(), MemHistory::new()).ok()
}

fn edit_line(editor: &mut Editor<Names, MemHistory>, debugger: &Debugger) -> Option<String> {
    editor.set_helper(Some(Names(debugger.names())));
    loop {
        match editor.readline(PROMPT) {
            Ok(line) => return Some(line),
            // Ctrl-C drops the line.
            Err(ReadlineError::Interrupted) => {}
            Err(_) => return None,
        }
    }
}

/// A command that nobody typed is shown after the prompt, so that the answers can be told apart.
fn read_line(console: &mut Console, is_typed: bool) -> Option<String> {
    if is_typed {
        console.prompt(PROMPT);
    }
    let mut bytes = Vec::new();
    console.stdin().take(LONGEST_LINE).read_until(b'\n', &mut bytes).ok().filter(|&count| count > 0)?;
    let line = String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}').trim().to_owned();
    if !is_typed && !line.is_empty() {
        console.tell_findings("debugger", &format!("{PROMPT}{}\n", crate::source::printable(&line)));
    }
    Some(line)
}

/// Completes the first word as a command, and any other as one of these names.
struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &rustyline::Context) -> rustyline::Result<(usize, Vec<String>)> {
        let typed = line[..cursor].trim_start();
        let (word, mut candidates) = if typed.contains(' ') {
            let before_word =
                typed.trim_end_matches(|letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '$'));
            (&typed[before_word.len()..], self.0.clone())
        } else {
            (typed, command_names().map(String::from).collect())
        };
        candidates.retain(|candidate| candidate.starts_with(word));
        candidates.sort();
        candidates.dedup();
        Ok((cursor - word.len(), candidates))
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Highlighter for Names {}
impl Validator for Names {}
impl Helper for Names {}
