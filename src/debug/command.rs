//! The debugger's commands, declared once for reading them, completing them and listing them.

use super::inspector::Found;
use crate::source::Speller;

#[derive(Clone, Copy, PartialEq)]
pub enum Command {
    Move(Direction, Movement),
    Run,
    Start,
    Break,
    TemporaryBreak,
    Watch,
    Catch,
    Delete,
    Print,
    Display,
    Undisplay,
    Info,
    Backtrace,
    SelectFrame,
    Up,
    Down,
    SelectCore,
    List,
    Disassemble,
    Stack,
    Heap,
    Collection,
    Help,
    Quit,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Forwards,
    Backwards,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Movement {
    Step,
    Next,
    StepInstruction,
    NextInstruction,
    Finish,
    Continue,
}

struct Entry {
    /// The full name first.
    names: &'static [&'static str],
    arguments: &'static str,
    command: Command,
    help: &'static str,
}

const fn entry(names: &'static [&'static str], arguments: &'static str, command: Command, help: &'static str) -> Entry {
    Entry { names, arguments, command, help }
}

const fn forwards(movement: Movement) -> Command {
    Command::Move(Direction::Forwards, movement)
}

const fn backwards(movement: Movement) -> Command {
    Command::Move(Direction::Backwards, movement)
}

const COMMANDS: &[Entry] = &[
    entry(&["step", "s"], "[N]", forwards(Movement::Step), "Go to the next line, into calls"),
    entry(&["next", "n"], "[N]", forwards(Movement::Next), "Go to the next line, over calls"),
    entry(&["stepi", "si"], "[N]", forwards(Movement::StepInstruction), "Run one instruction"),
    entry(&["nexti", "ni"], "[N]", forwards(Movement::NextInstruction), "Run one instruction, or a whole call"),
    entry(&["finish", "fin"], "", forwards(Movement::Finish), "Run until this procedure returns"),
    entry(&["continue", "c"], "[N]", forwards(Movement::Continue), "Run until something stops the program"),
    entry(&["reverse-step", "rs", "back"], "[N]", backwards(Movement::Step), "Go back a line, into calls"),
    entry(&["reverse-next", "rn"], "[N]", backwards(Movement::Next), "Go back a line, over calls"),
    entry(&["reverse-stepi", "rsi"], "[N]", backwards(Movement::StepInstruction), "Undo one instruction"),
    entry(&["reverse-nexti", "rni"], "[N]", backwards(Movement::NextInstruction), "Undo one, or a whole call"),
    entry(&["reverse-finish", "rf"], "", backwards(Movement::Finish), "Go back to the call of this procedure"),
    entry(&["reverse-continue", "rc"], "[N]", backwards(Movement::Continue), "Go back to the last reason to stop"),
    entry(&["run", "r"], "", Command::Run, "Continue from the start"),
    entry(&["start"], "", Command::Start, "Go back to the first line"),
    entry(&["break", "b"], "[WHERE] [if E]", Command::Break, "Stop at LINE, FILE:LINE, PROCEDURE or *INSTRUCTION"),
    entry(&["tbreak"], "[WHERE] [if E]", Command::TemporaryBreak, "Likewise, once"),
    entry(&["watch"], "E [if E]", Command::Watch, "Stop when a value changes"),
    entry(&["catch"], "gc", Command::Catch, "Stop at each collection"),
    entry(&["delete", "d"], "[N...]", Command::Delete, "Remove these reasons to stop, or all"),
    entry(&["print", "p"], "E", Command::Print, "Show a value, such as a[i].next^, *p, Caller::x or List#2"),
    entry(&["display"], "E", Command::Display, "Show a value at each stop"),
    entry(&["undisplay"], "", Command::Undisplay, "Stop showing those"),
    entry(&["info", "i"], "WHAT", Command::Info, "List the locals, args, globals, breakpoints or cores"),
    entry(&["backtrace", "bt", "where"], "[N]", Command::Backtrace, "List the active procedures"),
    entry(&["frame", "f"], "[N]", Command::SelectFrame, "Look from one of them"),
    entry(&["up"], "[N]", Command::Up, "Look from the caller"),
    entry(&["down"], "[N]", Command::Down, "Look from the callee"),
    entry(&["core", "thread"], "[N]", Command::SelectCore, "Step and look at another core"),
    entry(&["list", "l"], "[WHERE]", Command::List, "Show the source"),
    entry(&["disassemble", "disas"], "[PROCEDURE]", Command::Disassemble, "Show the bytecode"),
    entry(&["stack"], "", Command::Stack, "Show the operand stack"),
    entry(&["heap"], "[dot [FILE]]", Command::Heap, "Show the roots and objects, or write them for Graphviz"),
    entry(&["collection"], "", Command::Collection, "Go through the collection that has just run"),
    entry(&["help", "h"], "[COMMAND]", Command::Help, "Show this list"),
    entry(&["quit", "q", "exit"], "", Command::Quit, "Leave"),
];

pub fn command_names() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().map(|entry| entry.names[0])
}

impl Command {
    /// Takes a name, a short form, or the start of just one name.
    pub fn named(word: &str) -> Found<Self> {
        if let Some(entry) = COMMANDS.iter().find(|entry| entry.names.contains(&word)) {
            return Ok(entry.command);
        }
        let started: Vec<&str> = command_names().filter(|name| name.starts_with(word)).collect();
        match (&started[..], Speller::new().closest(word, command_names())) {
            (&[name], _) => Self::named(name),
            ([], Some(meant)) => Err(format!("there is no command `{word}`; did you mean `{meant}`?")),
            ([], None) => Err(format!("there is no command `{word}`; `help` lists them")),
            _ => Err(format!("`{word}` may mean {}", started.join(", "))),
        }
    }
}

/// The help for one command, or for all.
pub fn help(only: Option<Command>) -> String {
    let mut text = String::new();
    for entry in COMMANDS.iter().filter(|entry| only.is_none_or(|command| command == entry.command)) {
        text += &format!("{:<34}{}\n", format!("{} {}", entry.names.join(", "), entry.arguments), entry.help);
    }
    text
}
