//! The evaluator's input, and its record of all that the program asks of the world.

use lucajit_runtime::{Fault, Stop, Streams};

use crate::ir::{Program, Service};

pub struct Outside<'a> {
    streams: Streams<'a>,
    least_integer: i64,
    /// Each request with its argument, in order.
    pub requests: Vec<(Service, u64)>,
}

impl<'a> Outside<'a> {
    pub fn new(program: &Program, streams: Streams<'a>) -> Self {
        Self { streams, least_integer: program.dialect.word_size.least_integer(), requests: Vec::new() }
    }

    pub fn serve(&mut self, service: Service, argument: u64) -> Result<u64, Fault> {
        self.requests.push((service, argument));
        let (streams, stop) = (&self.streams, &Stop::default());
        Ok(match service {
            Service::ReadInteger => streams.read_integer(self.least_integer, stop)? as u64,
            Service::ReadReal => streams.read_real(stop)?.to_bits(),
            Service::ReadChar => streams.read_char(stop)?.into(),
            Service::ReadByte => streams.read_byte(stop)? as u64,
            Service::ReadLineInteger => streams.read_line_integer(stop)? as u64,
            Service::ReadLineBoolean => streams.read_line_boolean(stop)?.into(),
            _ => 0,
        })
    }
}
