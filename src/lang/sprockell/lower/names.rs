//! Tells the debugger where each variable of the program has come to live.

use super::Lowerer;
use super::layout::MEMORY_WORDS;
use super::place::Home;
use crate::lvm::{self, SourceNames, SourceVariable};

impl Lowerer<'_> {
    pub(super) fn source_names(&self) -> SourceNames {
        let mut variables = Vec::new();
        for (variable, home) in self.unit.variables.iter().zip(&self.homes) {
            let function = variable.function.map(|id| (&self.unit.functions[id], &self.signatures[id]));
            let (procedure, lines) = match function {
                None => (None, 0..=u32::MAX),
                Some((function, Some(signature))) if function.heading.is_some() => {
                    (Some(signature.procedure), variable.line..=variable.last_line)
                }
                // The library's.
                Some(_) => continue,
            };
            let home = match *home {
                Some(Home::Register { value, .. } | Home::Array(value, _)) => lvm::Home::Symbol(value),
                Some(Home::Cell(index)) => lvm::Home::Cell(index),
                Some(Home::Private(index)) => lvm::Home::Private(index),
                Some(Home::Shared(address)) => lvm::Home::Shared(address),
                None => continue,
            };
            let name = variable.name.clone();
            variables.push(SourceVariable { name, procedure, lines, home, reading: Some(variable.reading) });
        }
        SourceNames {
            variables,
            readings: self.unit.readings.clone(),
            memory: self.registers.memory.map(|(variable, _)| variable),
            words_per_core: MEMORY_WORDS,
        }
    }
}
