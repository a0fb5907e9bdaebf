//! The buffers of the output and the trace.

use std::fmt;
use std::io::{self, ErrorKind, Write};

use crate::{Fault, Stop};

const BUFFER_BYTES: usize = 64 << 10;

pub struct Output<'a> {
    text: Sink<'a>,
    /// What it holds comes before all that `text` holds, so the two keep their order when they share a file.
    trace: Option<Sink<'a>>,
    /// This much of `text` is known to hold no line feed.
    unfinished_line: usize,
    flush_each_line: bool,
    limit: u64,
    /// How many more bytes of text the limit allows.
    room: u64,
}

impl<'a> Output<'a> {
    pub fn new(
        text: &'a mut (dyn Write + Send),
        trace: Option<&'a mut (dyn Write + Send)>,
        flush_each_line: bool,
    ) -> Self {
        let sink = |writer| Sink { writer, buffer: Vec::new() };
        Self {
            text: sink(text),
            trace: trace.map(sink),
            unfinished_line: 0,
            flush_each_line,
            limit: u64::MAX,
            room: u64::MAX,
        }
    }

    pub fn limit_to(&mut self, bytes: u64) {
        (self.limit, self.room) = (bytes, bytes);
    }

    pub fn room(&self) -> u64 {
        self.room
    }

    #[inline]
    pub fn append(&mut self, push: impl FnOnce(&mut Vec<u8>), stop: &Stop) -> Result<(), Fault> {
        let buffer = &mut self.text.buffer;
        let start = buffer.len();
        push(buffer);
        let Some(room) = self.room.checked_sub((buffer.len() - start) as u64) else {
            buffer.truncate(start + std::mem::take(&mut self.room) as usize);
            return Err(Fault::OutputLimit(self.limit));
        };
        self.room = room;
        if buffer.len() >= BUFFER_BYTES || self.flush_each_line && buffer[start..].contains(&b'\n') {
            return self.flush(stop);
        }
        Ok(())
    }

    #[cold]
    pub fn flush(&mut self, stop: &Stop) -> Result<(), Fault> {
        self.flush_through(self.text.buffer.len(), stop)
    }

    fn flush_through(&mut self, end: usize, stop: &Stop) -> Result<(), Fault> {
        self.unfinished_line = 0;
        let traced = self.trace.as_mut().map_or(Ok(()), |trace| trace.send(trace.buffer.len(), stop));
        self.text.send(end, stop).and(traced)
    }

    pub fn trace(&mut self, line: fmt::Arguments<'_>, stop: &Stop) -> Result<(), Fault> {
        let unseen = &self.text.buffer[self.unfinished_line..];
        if let Some(last) = unseen.iter().rposition(|&byte| byte == b'\n') {
            self.flush_through(self.unfinished_line + last + 1, stop)?;
        }
        self.unfinished_line = self.text.buffer.len();
        let Some(trace) = &mut self.trace else { return Ok(()) };
        trace.buffer.write_fmt(line).expect("a vector takes any bytes");
        if !trace.buffer.ends_with(b"\n") {
            trace.buffer.push(b'\n');
        }
        if self.flush_each_line || trace.buffer.len() >= BUFFER_BYTES {
            trace.send(trace.buffer.len(), stop)?;
        }
        Ok(())
    }
}

struct Sink<'a> {
    writer: &'a mut (dyn Write + Send),
    buffer: Vec<u8>,
}

impl Sink<'_> {
    /// Writes the buffer up to `end`. No byte is written twice, even after a failure.
    fn send(&mut self, end: usize, stop: &Stop) -> Result<(), Fault> {
        if end == 0 {
            return Ok(());
        }
        let mut sent = 0;
        let result = patiently(stop, || {
            while sent < end {
                match self.writer.write(&self.buffer[sent..end])? {
                    0 => return Err(ErrorKind::WriteZero.into()),
                    count => sent += count,
                }
            }
            self.writer.flush()
        });
        self.buffer.drain(..sent);
        result
    }
}

/// Repeats an interrupted attempt, until a stop is requested.
fn patiently(stop: &Stop, mut attempt: impl FnMut() -> io::Result<()>) -> Result<(), Fault> {
    loop {
        let Err(error) = attempt() else { return Ok(()) };
        match error.kind() {
            ErrorKind::Interrupted if stop.is_requested() => return Err(Fault::Cancelled),
            ErrorKind::Interrupted => {}
            ErrorKind::BrokenPipe => return Err(Fault::OutputClosed),
            _ => return Err(Fault::OutputFailed(error.to_string())),
        }
    }
}
