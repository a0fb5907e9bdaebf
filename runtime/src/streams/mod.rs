//! A run's input, output and heap trace, buffered and shared by all its cores.
//!
//! A wait can be cancelled only if the caller's stream gives [`std::io::ErrorKind::Interrupted`] now and then:
//! that is when the [`Stop`] is looked at.

mod decimal;
mod input;
mod output;
#[cfg(test)]
mod tests;

use std::fmt;
use std::io::{Read, Write};
use std::sync::Mutex;

use crate::{Fault, Stop, locked};
use input::{Input, Reading};
use output::Output;

pub struct Streams<'a> {
    /// Taken before `output` when both are needed, so a core that waits for input lets the others write.
    input: Mutex<Input<'a>>,
    output: Mutex<Output<'a>>,
    is_tracing: bool,
    flush_each_line: bool,
}

impl<'a> Streams<'a> {
    pub fn new(
        input: &'a mut (dyn Read + Send),
        output: &'a mut (dyn Write + Send),
        trace: Option<&'a mut (dyn Write + Send)>,
        flush_each_line: bool,
    ) -> Self {
        Self {
            is_tracing: trace.is_some(),
            flush_each_line,
            input: Mutex::new(Input::new(input)),
            output: Mutex::new(Output::new(output, trace, flush_each_line)),
        }
    }

    /// A write beyond this many bytes in all is cut short, and fails.
    pub fn limit_output(&self, bytes: u64) {
        locked(&self.output).limit_to(bytes);
    }

    /// How many more bytes may be written.
    pub fn output_room(&self) -> u64 {
        locked(&self.output).room()
    }

    pub fn write_integer(&self, value: i64, stop: &Stop) -> Result<(), Fault> {
        locked(&self.output).append(|buffer| decimal::push_integer(buffer, value), stop)
    }

    /// Writes what C's `%f` does, but every NaN as `nan`.
    pub fn write_real(&self, value: f64, stop: &Stop) -> Result<(), Fault> {
        locked(&self.output).append(|buffer| decimal::push_real(buffer, value), stop)
    }

    pub fn write_bytes(&self, bytes: &[u8], stop: &Stop) -> Result<(), Fault> {
        locked(&self.output).append(|buffer| buffer.extend_from_slice(bytes), stop)
    }

    pub fn write_byte(&self, byte: u8, stop: &Stop) -> Result<(), Fault> {
        locked(&self.output).append(|buffer| buffer.push(byte), stop)
    }

    /// Writes all that is buffered. A requested stop ends only a wait, so output that can be written is.
    pub fn flush(&self, stop: &Stop) -> Result<(), Fault> {
        locked(&self.output).flush(stop)
    }

    /// Likewise, unless some thread is in the middle of a write, which may be this one.
    pub fn flush_if_idle(&self, stop: &Stop) {
        if let Ok(mut output) = self.output.try_lock() {
            let _ = output.flush(stop);
        }
    }

    /// Whether output may be held back elsewhere for a while, with no one the wiser.
    pub fn can_wait(&self) -> bool {
        !self.is_tracing && !self.flush_each_line
    }

    pub fn is_tracing(&self) -> bool {
        self.is_tracing
    }

    /// Adds a line to the trace, if there is one, after the finished lines of output. The line feed is optional.
    pub fn trace(&self, line: fmt::Arguments<'_>, stop: &Stop) -> Result<(), Fault> {
        locked(&self.output).trace(line, stop)
    }

    /// Reads a word that is an integer in `least..=!least`.
    pub fn read_integer(&self, least: i64, stop: &Stop) -> Result<i64, Fault> {
        self.reading(stop)?.integer(least)
    }

    pub fn read_real(&self, stop: &Stop) -> Result<f64, Fault> {
        self.reading(stop)?.real()
    }

    /// Reads the next byte, whatever it is.
    pub fn read_char(&self, stop: &Stop) -> Result<u8, Fault> {
        self.reading(stop)?.byte()?.ok_or(Fault::EndOfInput { wanted: "a character" })
    }

    /// Reads the next byte, or -1 at the end.
    pub fn read_byte(&self, stop: &Stop) -> Result<i64, Fault> {
        Ok(self.reading(stop)?.byte()?.map_or(-1, i64::from))
    }

    /// Reads a line that holds just one integer.
    pub fn read_line_integer(&self, stop: &Stop) -> Result<i64, Fault> {
        self.reading(stop)?.line_integer()
    }

    /// Reads a line that holds just `true` or `false`.
    pub fn read_line_boolean(&self, stop: &Stop) -> Result<bool, Fault> {
        self.reading(stop)?.line_boolean()
    }

    #[inline]
    fn reading<'r>(&'r self, stop: &'r Stop) -> Result<Reading<'r, 'a>, Fault> {
        let input = match self.input.try_lock() {
            Ok(input) => input,
            Err(busy) => {
                drop(busy);
                // Another core may be waiting for input, and then so is this one.
                self.flush(stop)?;
                locked(&self.input)
            }
        };
        Ok(Reading { input, streams: self, stop })
    }
}
