//! The commands `lucajit`, `lucax` and `lc`: arguments, standard streams, reports and exit statuses.

#![forbid(unsafe_code)]

mod arguments;
mod compile;
mod console;
mod ending;
mod grade;
mod json;
mod profile;
mod prompt;
mod run;
mod selection;
mod stats;
mod stream;
mod supervisor;
mod table;
mod watching;

use std::process::ExitCode;

pub use lucajit_runtime::MeteredAllocator;
use lucajit_runtime::os;

/// The heap that the course prescribes for `lucax`.
const COURSE_HEAP_WORDS: u64 = 100;

pub fn lucajit() -> ExitCode {
    exit_code(|| run::main("lucajit", None))
}

pub fn lucax() -> ExitCode {
    exit_code(|| run::main("lucax", Some(COURSE_HEAP_WORDS)))
}

pub fn lc() -> ExitCode {
    exit_code(compile::main)
}

/// Why a command ends early, as an exit status. The user has been told already.
#[derive(Clone, Copy, Debug)]
enum Exit {
    /// What was asked for, such as the help, is done.
    Done = 0,
    /// A run-time error, or output that could not be written.
    Failed = 1,
    /// Wrong usage, or a file that cannot be read.
    Usage = 2,
    Refused = 3,
}

fn exit_code(command: impl FnOnce() -> Result<(), Exit>) -> ExitCode {
    os::survive_file_size_limit();
    if os::address_space_left().is_some() {
        os::save_address_space();
    }
    ExitCode::from(command().err().unwrap_or(Exit::Done) as u8)
}
