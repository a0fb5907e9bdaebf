//! The services that concern streams and locks.

use lucajit_runtime::Fault;

use super::run::Run;
use crate::ir::Service;
use crate::lvm::StringId;

impl Run<'_, '_> {
    /// Output that is waiting for a slow reader is only given up when the run is aborted, so that an
    /// error on another core loses none. Any other wait ends as soon as the run does.
    #[inline]
    pub(super) fn serve(&self, core: u32, service: Service, argument: u64) -> Result<u64, Fault> {
        let (streams, stop, abort) = (self.streams, &self.stop, &self.abort);
        let done = |()| 0;
        match service {
            Service::WriteInteger => streams.write_integer(argument as i64, abort).map(done),
            Service::WriteReal => streams.write_real(f64::from_bits(argument), abort).map(done),
            Service::WriteByte => streams.write_byte(argument as u8, abort).map(done),
            Service::WriteString => {
                streams.write_bytes(&self.program.module().strings[StringId(argument as u32)], abort).map(done)
            }
            Service::ReadInteger => {
                streams.read_integer(self.program.dialect.word_size.least_integer(), stop).map(|value| value as u64)
            }
            Service::ReadReal => streams.read_real(stop).map(f64::to_bits),
            Service::ReadChar => streams.read_char(stop).map(u64::from),
            Service::ReadByte => streams.read_byte(stop).map(|value| value as u64),
            Service::ReadLineInteger => streams.read_line_integer(stop).map(|value| value as u64),
            Service::ReadLineBoolean => streams.read_line_boolean(stop).map(u64::from),
            Service::Lock => self.cores.lock(core, argument as u32, stop).map(done),
            Service::Unlock => self.cores.unlock(core, argument as u32).map(done),
            Service::Barrier => self.cores.barrier(core, stop).map(done),
            Service::Collect | Service::Allocate | Service::Halt => unreachable!("the core does it itself"),
        }
    }
}
