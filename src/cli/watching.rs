//! `--trace` and `--debug`: two pilots of the stack machine, which connect [`crate::debug`] to the user.

use std::fs::{self, File};
use std::io::{self, Read};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use lucajit_runtime::Fault;
use lucajit_runtime::os::Standard;

use super::console::Console;
use super::prompt::{Prompt, TERMINAL};
use super::{stream, supervisor};
use crate::Program;
use crate::debug::{Atlas, Debugger, Reply, TraceDetail, Tracer};
use crate::engine::{self, Failure, StreamHost};
use crate::step::{HeapEvent, Host, Input, Machine, Output};

/// Never raised: with commands from a script, Ctrl-C ends the process as it does any run.
static NO_INTERRUPTS: AtomicBool = AtomicBool::new(false);

pub fn trace(
    program: &Program,
    detail: TraceDetail,
    machine: &mut Machine,
    host: &mut StreamHost,
) -> Result<(), Fault> {
    let mut tracer = Tracer::new(atlas(program, machine), detail);
    while !machine.has_ended() {
        host.poll(machine.bytes())?;
        let result = tracer.step(machine, host);
        for row in tracer.rows.drain(..) {
            host.trace(&row)?;
        }
        result?;
    }
    Ok(())
}

/// The debugger's side of a run.
pub struct Conversation<'a> {
    program: &'a Program,
    prompt: Prompt,
    /// Raised by Ctrl-C.
    interrupt: &'static AtomicBool,
}

impl<'a> Conversation<'a> {
    pub fn new(program: &'a Program, prompt: Prompt) -> Self {
        let interrupt = if prompt.is_interactive { supervisor::interrupts_go_to_debugger() } else { &NO_INTERRUPTS };
        Self { program, prompt, interrupt }
    }

    /// The program's input without `--input`. A script of commands leaves it none.
    pub fn typed_input(&self) -> Box<dyn Read + Send> {
        let terminal: Box<dyn Read + Send> = match File::open(TERMINAL) {
            _ if !self.prompt.is_interactive => return Box::new(io::empty()),
            Ok(terminal) => Box::new(stream::Input(Box::new(terminal))),
            Err(_) => Box::new(stream::Input(Standard::Input.file())),
        };
        Box::new(Interruptible { inner: terminal, interrupt: self.interrupt })
    }

    /// Takes commands until the user leaves, and reports each run-time error that the run stops at.
    /// It fails only if the command itself must end, as at a timeout.
    pub fn hold(
        &mut self,
        machine: &mut Machine,
        host: &mut StreamHost,
        console: &mut Console,
        report: &mut dyn FnMut(Failure, &Console),
    ) -> Result<(), Fault> {
        machine.record_collections();
        let mut debugger = Debugger::new(atlas(self.program, machine), machine.clone());
        if self.prompt.is_interactive {
            console.tell_findings("debugger", "Type `help` for the commands.\n");
        }
        let mut command = Some("start".to_owned());
        while let Some(line) = command {
            self.interrupt.store(false, Relaxed);
            let reply = debugger.execute(&line, &mut Interruptible { inner: &mut *host, interrupt: self.interrupt });
            if self.interrupt.load(Relaxed) {
                stream::note_echo_of_ctrl_c();
            }
            if let Err(fault) = host.flush().and_then(|()| host.poll(0)) {
                *machine = debugger.machine().clone();
                return Err(fault);
            }
            let text = match reply {
                Reply::Text(text) => text,
                Reply::Failed(fault, text) => {
                    report(engine::failure_of(fault, &self.program.verified, debugger.machine()), console);
                    text
                }
                Reply::File { path, contents } => match fs::write(&path, contents) {
                    Ok(()) => "Written. `dot -Tsvg` turns it into a picture.\n".to_owned(),
                    Err(error) => format!("error: cannot write the file: {error}\n"),
                },
                Reply::Quit => break,
            };
            if !text.is_empty() {
                console.tell_findings("debugger", &text);
            }
            command = self.prompt.next_command(&debugger, console);
        }
        Ok(())
    }
}

fn atlas(program: &Program, machine: &Machine) -> Atlas {
    Atlas::new(Rc::clone(&machine.plan), Arc::clone(&program.source), program.is_bytecode())
}

/// A host or an input that gives up at Ctrl-C, so that the run pauses.
struct Interruptible<T> {
    inner: T,
    interrupt: &'static AtomicBool,
}

impl<T: Read> Read for Interruptible<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.interrupt.load(Relaxed) { Err(io::Error::other("interrupted")) } else { self.inner.read(buffer) }
    }
}

impl Host for Interruptible<&mut StreamHost<'_, '_>> {
    fn write(&mut self, output: Output) -> Result<(), Fault> {
        self.inner.write(output)
    }

    fn read(&mut self, input: Input) -> Result<u64, Fault> {
        match self.inner.read(input) {
            Err(Fault::InputFailed(_)) if self.interrupt.load(Relaxed) => Err(Fault::Cancelled),
            result => result,
        }
    }

    fn note(&mut self, event: HeapEvent) -> Result<(), Fault> {
        self.inner.note(event)
    }

    fn poll(&mut self, bytes: usize) -> Result<(), Fault> {
        if self.interrupt.load(Relaxed) { Err(Fault::Cancelled) } else { self.inner.poll(bytes) }
    }
}
