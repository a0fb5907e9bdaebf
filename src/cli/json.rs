//! The lines of `--message-format=json`, each an object with a `type`.

use std::fmt::Write as _;
use std::io::{self, Write};

use serde_json::{Value, json};

use super::stream::Output;
use crate::source::printable;
use crate::{Diagnostic, Edit, Fix, Severity};

/// An object whose fields stay in the order in which they are added.
pub struct Line(String);

impl Line {
    pub fn new(kind: &str) -> Self {
        Self(format!(r#"{{"type":"{kind}""#))
    }

    pub fn field(mut self, name: &str, value: impl Into<Value>) -> Self {
        let _ = write!(self.0, r#","{name}":"#);
        for character in value.into().to_string().chars() {
            // JSON allows some characters that a terminal obeys.
            let mut bytes = [0; 4];
            let text = character.encode_utf8(&mut bytes);
            if matches!(character, ' '..='~') || printable(text) == *text {
                self.0.push(character);
            } else {
                let _ = write!(self.0, "\\u{:04x}", u32::from(character));
            }
        }
        self
    }

    pub fn finish(self) -> String {
        self.0 + "}\n"
    }
}

pub fn diagnostic(diagnostic: &Diagnostic) -> String {
    let edit = |edit: &Edit| json!({"start": edit.range().start, "end": edit.range().end, "text": edit.text()});
    let fix = |fix: &Fix| json!({"message": fix.message(), "edits": Value::from_iter(fix.edits().iter().map(edit))});
    Line::new("diagnostic")
        .field("severity", if diagnostic.severity() == Severity::Warning { "warning" } else { "error" })
        .field("message", diagnostic.message())
        .field("file", Some(diagnostic.file()).filter(|file| !file.is_empty()))
        .field("line", diagnostic.line())
        .field("column", diagnostic.column())
        .field("fixes", Value::from_iter(diagnostic.fixes().iter().map(fix)))
        .field("notes", Value::from_iter(diagnostic.notes()))
        .finish()
}

/// A report or a line of a trace, as a person would see it.
pub fn text(kind: &str, text: &str) -> String {
    Line::new(kind).field("text", text).finish()
}

/// Turns each line of a trace into an object.
pub struct Trace {
    output: Output,
    line: Vec<u8>,
}

impl Trace {
    pub fn new(output: Output) -> Self {
        Self { output, line: Vec::new() }
    }
}

impl Write for Trace {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut objects = String::new();
        for &byte in bytes {
            if byte == b'\n' {
                objects += &text("trace", &String::from_utf8_lossy(&std::mem::take(&mut self.line)));
            } else {
                self.line.push(byte);
            }
        }
        self.output.write_whole(objects.as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
