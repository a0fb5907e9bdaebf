//! Finds where a program on standard input ends and its own input begins.
//!
//! This happens before the text is decoded, so it looks at code units: bytes, or pairs of them in UTF-16.

use std::io::{self, BufRead, ErrorKind};

use super::ends_atom;

/// Whether decoded text is lvm rather than source, where a leading `(` can only open a Luca comment.
pub fn is_lvm(text: &str) -> bool {
    let mut text = text.trim_start();
    while text.starts_with(';') {
        text = text.split_once(['\n', '\r']).map_or("", |(_, rest)| rest.trim_start());
    }
    text.strip_prefix('(').is_some_and(|rest| !rest.starts_with('*'))
}

/// Takes a program from `input`: lvm through the line of its closing parenthesis, anything else whole.
/// It never waits for more than that, and what follows stays in `input`.
pub fn take_program(input: &mut dyn BufRead) -> io::Result<Vec<u8>> {
    let mut text = Vec::new();
    let mut scanner = Scanner::default();
    loop {
        let chunk = match input.fill_buf() {
            Ok([]) => return Ok(text),
            Ok(chunk) => chunk,
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => return Err(error),
        };
        let taken = text.len();
        text.extend_from_slice(chunk);
        let end = scanner.scan(&text);
        input.consume(end.unwrap_or(text.len()) - taken);
        if let Some(end) = end {
            text.truncate(end);
            return Ok(text);
        }
    }
}

/// Inside the program's parentheses, and those of the symbol table or the code.
const DEPTH_BETWEEN_ENTRIES: isize = 2;

#[derive(Default)]
struct Scanner {
    /// How many bytes have been scanned.
    at: usize,
    state: State,
    depth: isize,
    previous: u8,
    /// Lines end in CR alone, so no LF need be awaited after the last.
    lone_returns: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Start,
    /// After the first parenthesis, which may yet turn out to open a comment.
    Opened,
    Between,
    Bare,
    String,
    /// After the opening quote of a character.
    Quote,
    /// Before its closing quote.
    Quoted,
    Comment,
    LastLine,
    Source,
}

impl Scanner {
    /// Goes on through the text, and gives the length of the program once it is known.
    fn scan(&mut self, text: &[u8]) -> Option<usize> {
        // Stands for every character beyond ASCII.
        const OTHER: u8 = 0x80;
        let narrow = |low: u8, high: u8| if high == 0 { low } else { OTHER };
        match text {
            [] | [_] => None,
            [0xFF, 0xFE, ..] | [_, 0, ..] => self.scan_units(text, |[low, high]| narrow(low, high)),
            [0xFE, 0xFF, ..] | [0, _, ..] => self.scan_units(text, |[high, low]| narrow(low, high)),
            _ => self.scan_units(text, |[byte]| byte),
        }
    }

    fn scan_units<const WIDTH: usize>(&mut self, text: &[u8], narrow: impl Fn([u8; WIDTH]) -> u8) -> Option<usize> {
        for block in text[self.at..].as_chunks().0.chunks(64) {
            let bytes = block.iter().map(|&unit| narrow(unit));
            if self.skips_plain(bytes.clone()) {
                self.at += WIDTH * block.len();
                continue;
            }
            for byte in bytes {
                self.at += WIDTH;
                self.lone_returns |= self.previous == b'\r' && byte != b'\n';
                self.previous = byte;
                if self.state == State::LastLine && (byte == b'\n' || byte == b'\r' && self.lone_returns) {
                    return Some(self.at);
                }
                self.state = self.after(byte);
            }
        }
        None
    }

    /// Passes over a block in which only the depth changes, as in most. That needs no branch for each byte.
    fn skips_plain(&mut self, block: impl Iterator<Item = u8>) -> bool {
        let (mut depth, mut last) = (self.depth, self.previous);
        let mut is_plain = matches!(self.state, State::Between | State::Bare) && last != b'\r';
        for byte in block {
            depth += isize::from(byte == b'(') - isize::from(byte == b')');
            is_plain &= (depth > 0) & !matches!(byte, b'"' | b'\'' | b';' | b'\r');
            last = byte;
        }
        if is_plain {
            (self.depth, self.previous) = (depth, last);
            self.state = if ends_atom(last) { State::Between } else { State::Bare };
        }
        is_plain
    }

    #[inline]
    fn after(&mut self, byte: u8) -> State {
        use State::*;
        match (self.state, byte) {
            (Source | LastLine, _) => self.state,
            (Comment, b'\n' | b'\r') if self.depth == 0 => Start,
            (Comment, b'\n' | b'\r') => Between,
            (Comment, _) => Comment,
            (Start | Opened | Between, b';') if self.depth <= DEPTH_BETWEEN_ENTRIES => Comment,
            (Start, b'(') => {
                self.depth = 1;
                Opened
            }
            // White space, or a part of a byte-order mark.
            (Start, _) if !byte.is_ascii_graphic() => Start,
            (Start, _) | (Opened, b'*') => Source,
            (String, b'"' | b'\n' | b'\r') | (Quoted, b'\'') => Between,
            (String, _) => String,
            (Quote, _) => Quoted,
            (_, b'(') => {
                self.depth += 1;
                Between
            }
            (_, b')') => {
                self.depth -= 1;
                if self.depth == 0 { LastLine } else { Between }
            }
            (Opened | Between, b'"') => String,
            (Opened | Between, b'\'') => Quote,
            _ if ends_atom(byte) => Between,
            _ => Bare,
        }
    }
}
