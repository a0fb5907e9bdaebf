//! Bytes, words and lines of a program's input.

use std::io::{ErrorKind, Read};
use std::sync::MutexGuard;

use super::Streams;
use super::decimal::parse_integer;
use crate::{Fault, Stop};

/// Also the length of a word or line that is too long, so endless input cannot fill the memory.
pub const BUFFER_BYTES: usize = 64 << 10;

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

pub struct Input<'a> {
    reader: &'a mut (dyn Read + Send),
    /// Empty until the first read. The bytes in `start..end` are yet to be taken.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    has_ended: bool,
}

impl<'a> Input<'a> {
    pub fn new(reader: &'a mut (dyn Read + Send)) -> Self {
        Self { reader, buffer: Vec::new(), start: 0, end: 0, has_ended: false }
    }

    #[inline]
    fn unread(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }
}

/// One core's turn at the input.
pub struct Reading<'r, 'a> {
    pub input: MutexGuard<'r, Input<'a>>,
    pub streams: &'r Streams<'a>,
    pub stop: &'r Stop,
}

impl Reading<'_, '_> {
    #[inline]
    pub fn byte(&mut self) -> Result<Option<u8>, Fault> {
        if self.input.unread().is_empty() && !self.refill()? {
            return Ok(None);
        }
        let byte = self.input.unread()[0];
        self.input.start += 1;
        Ok(Some(byte))
    }

    #[inline]
    pub fn integer(&mut self, least: i64) -> Result<i64, Fault> {
        let word = self.word("an integer")?;
        parse_integer(word).filter(|value| (least..=!least).contains(value)).ok_or_else(|| not_an_integer(word, least))
    }

    #[inline]
    pub fn real(&mut self) -> Result<f64, Fault> {
        let word = self.word("a real")?;
        str::from_utf8(word).ok().and_then(|text| text.parse().ok()).ok_or_else(|| invalid("a real", word))
    }

    pub fn line_integer(&mut self) -> Result<i64, Fault> {
        let line = self.line("an integer")?;
        parse_integer(line).ok_or_else(|| not_an_integer(line, i64::MIN))
    }

    pub fn line_boolean(&mut self) -> Result<bool, Fault> {
        const WANTED: &str = "`true` or `false`";
        match self.line(WANTED)? {
            b"true" => Ok(true),
            b"false" => Ok(false),
            line => Err(invalid(WANTED, line)),
        }
    }

    /// Skips white space and takes a word, but not the byte that ends it.
    #[inline]
    fn word(&mut self, wanted: &'static str) -> Result<&[u8], Fault> {
        let is_space = |byte: u8| matches!(byte, b' ' | b'\t'..=b'\r');
        loop {
            let unread = self.input.unread();
            let Some(spaces) = unread.iter().position(|&byte| !is_space(byte)) else {
                self.input.start = self.input.end;
                if self.refill()? {
                    continue;
                }
                return Err(Fault::EndOfInput { wanted });
            };
            self.input.start += spaces;
            let length = self.length_before(is_space, wanted)?;
            if !self.input.unread().starts_with(BYTE_ORDER_MARK) {
                return Ok(self.take(length));
            }
            self.input.start += BYTE_ORDER_MARK.len();
        }
    }

    /// Takes a line with its line feed, and gives it without the white space around it.
    fn line(&mut self, wanted: &'static str) -> Result<&[u8], Fault> {
        let length = self.length_before(|byte| byte == b'\n', wanted)?;
        let line = self.take((length + 1).min(self.input.unread().len()));
        match line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line) {
            [] => Err(Fault::EndOfInput { wanted }),
            line => Ok(line.trim_ascii()),
        }
    }

    #[inline]
    fn take(&mut self, length: usize) -> &[u8] {
        let input = &mut *self.input;
        input.start += length;
        &input.buffer[input.start - length..input.start]
    }

    /// Reads on until the buffer holds a delimiter or the input ends, and counts the bytes before that.
    #[inline]
    fn length_before(&mut self, is_delimiter: impl Fn(u8) -> bool, wanted: &'static str) -> Result<usize, Fault> {
        let mut length = 0;
        loop {
            let unread = self.input.unread();
            if let Some(more) = unread[length..].iter().position(|&byte| is_delimiter(byte)) {
                return Ok(length + more);
            }
            length = unread.len();
            if length == BUFFER_BYTES {
                return Err(Fault::InvalidInput { wanted, found: format!("{BUFFER_BYTES} bytes without a break") });
            }
            if !self.refill()? {
                return Ok(length);
            }
        }
    }

    /// Adds bytes after the unread ones, which must leave room, and tells whether there were any.
    #[cold]
    fn refill(&mut self) -> Result<bool, Fault> {
        let input = &mut *self.input;
        input.buffer.resize(BUFFER_BYTES, 0);
        if input.start > 0 {
            input.buffer.copy_within(input.start..input.end, 0);
            (input.start, input.end) = (0, input.end - input.start);
        }
        while !input.has_ended {
            // In each round, because other cores may have written since the last.
            self.streams.flush(self.stop)?;
            self.stop.check()?;
            match input.reader.read(&mut input.buffer[input.end..]) {
                Ok(0) => input.has_ended = true,
                Ok(count) => {
                    input.end += count;
                    return Ok(true);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Fault::InputFailed(error.to_string())),
            }
        }
        Ok(false)
    }
}

#[cold]
fn not_an_integer(text: &[u8], least: i64) -> Fault {
    let digits = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
    let wanted = match !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) {
        false => "an integer",
        true if least == i64::MIN => "an integer that fits in 64 bits",
        true => "an integer that fits in 32 bits",
    };
    invalid(wanted, text)
}

#[cold]
fn invalid(wanted: &'static str, text: &[u8]) -> Fault {
    const SHOWN: usize = 40;
    let found = match text {
        [] => "an empty line".to_owned(),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [1..=0x7F, 0, ..] | [0, 1..=0x7F, ..] => {
            "UTF-16 text; save it as UTF-8".to_owned()
        }
        _ => {
            let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
            let cut = if text.len() > SHOWN { "..." } else { "" };
            // Escapes show up characters that only look like a digit, a sign or a space.
            let escape = |c: char| if matches!(c, ' '..='~') { c.to_string() } else { c.escape_default().to_string() };
            format!("`{}{cut}`", shown.chars().map(escape).collect::<String>())
        }
    };
    Fault::InvalidInput { wanted, found }
}
