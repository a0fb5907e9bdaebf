//! Getting from one instruction to the next.
//!
//! Where the compiler turns a last call into a jump (see `build.rs`), the code is indirect-threaded:
//! each handler ends in its own jump through the table. Elsewhere a loop runs the same instructions.
//!
//! Each run has its own copy of the table. To stop the run, another thread fills that with a handler which stops,
//! so threaded code needs no polls.

use std::sync::atomic::Ordering::Relaxed;

use super::execute::{Flow, Registers};
use super::opcode::Opcode;
use super::{Frame, Run};

#[cfg(threaded)]
pub use threaded::Handlers;
#[cfg(threaded)]
pub(super) use threaded::run;

/// Ends the run before the instruction at `ip`.
fn stop_before(ip: usize, fp: usize, run: &Run) -> bool {
    run.stop(Frame { ip: ip + size_of::<u32>(), fp })
}

#[cfg(threaded)]
mod threaded {
    use std::sync::atomic::AtomicUsize;

    use super::super::opcode::{Form, with_instruction_set};
    use super::{Flow, Opcode, Registers, Relaxed, Run, stop_before};

    /// The address of a [`Handler`] for each code.
    pub struct Handlers(Box<[AtomicUsize]>);

    impl Handlers {
        pub fn new() -> Self {
            let all = ALL_HANDLERS.0.iter().chain(ALL_HANDLERS.1.as_flattened());
            Self(all.map(|&Handler(handler)| AtomicUsize::new(handler as usize)).collect())
        }

        /// `Leave` stays, as it is in no procedure and ends the interpreter anyway.
        pub fn replace_with_stop(&self) {
            let Handler(stop) = Handler(|ip, fp, run, _| stop_before(ip, fp, run));
            for (code, handler) in self.0.iter().enumerate() {
                if code != Opcode::Leave as usize {
                    handler.store(stop as usize, Relaxed);
                }
            }
        }
    }

    /// All that changes is in the arguments, and so stays in machine registers.
    #[derive(Clone, Copy)]
    #[repr(transparent)]
    struct Handler(unsafe fn(usize, usize, &Run, *const AtomicUsize) -> bool);

    /// Instructions in a row, as a type, so that each handler is compiled for its own.
    trait Phrase {
        const BYTES: usize;
        type Targets;

        /// Reads where all results go, before any is stored. A processor that does not let a load pass
        /// a store of unknown address would otherwise wait for each operand in turn.
        ///
        /// # Safety
        /// These instructions must start `ahead` bytes after the registers' `ip`.
        unsafe fn targets(registers: Registers, ahead: usize) -> Self::Targets;

        /// # Safety
        /// The registers must be at these instructions.
        unsafe fn execute(registers: &mut Registers, targets: Self::Targets, run: &Run) -> Flow;
    }

    struct One<const OPCODE: usize>;

    impl<const OPCODE: usize> One<OPCODE> {
        const FORM: Form = Opcode::ALL[OPCODE].form();
    }

    impl<const OPCODE: usize> Phrase for One<OPCODE> {
        const BYTES: usize = Self::FORM.bytes();
        type Targets = u32;

        #[inline(always)]
        unsafe fn targets(registers: Registers, ahead: usize) -> u32 {
            // SAFETY: passed on to the caller.
            unsafe { registers.last_word(ahead, Self::FORM) }
        }

        #[inline(always)]
        unsafe fn execute(registers: &mut Registers, target: u32, run: &Run) -> Flow {
            // SAFETY: passed on to the caller.
            unsafe { registers.execute(Self::FORM, target, run) }
        }
    }

    impl<First: Phrase, Second: Phrase> Phrase for (First, Second) {
        const BYTES: usize = First::BYTES + Second::BYTES;
        type Targets = (First::Targets, Second::Targets);

        #[inline(always)]
        unsafe fn targets(registers: Registers, ahead: usize) -> Self::Targets {
            // SAFETY: passed on to the caller.
            unsafe { (First::targets(registers, ahead), Second::targets(registers, ahead + First::BYTES)) }
        }

        #[inline(always)]
        unsafe fn execute(registers: &mut Registers, (first, second): Self::Targets, run: &Run) -> Flow {
            // SAFETY: passed on to the caller.
            unsafe {
                match First::execute(registers, first, run) {
                    Flow::Next => Second::execute(registers, second, run),
                    flow => flow,
                }
            }
        }
    }

    unsafe fn handler<P: Phrase>(ip: usize, fp: usize, run: &Run, table: *const AtomicUsize) -> bool {
        let mut registers = Registers::new(ip, fp);
        // SAFETY: the assembler gives this handler's code only to these instructions.
        unsafe {
            let targets = P::targets(registers, 0);
            match P::execute(&mut registers, targets, run) {
                Flow::Next => dispatch::<0>(registers, run, table),
                Flow::Jumped => dispatch::<1>(registers, run, table),
                Flow::Leave { finished } => finished,
            }
        }
    }

    macro_rules! phrase {
        (($only:ident)) => { One<{ Opcode::$only as usize }> };
        (($first:ident $($rest:ident)+)) => { (phrase!(($first)), phrase!(($($rest)+))) };
    }

    macro_rules! declare_handlers {
        (forms { $($name:ident = $form:tt,)* } first [$($first:tt)*] second $second:tt) => {
            struct AllHandlers([Handler; Opcode::ALL.len()], [[Handler; Opcode::SECOND.len()]; Opcode::FIRST.len()]);

            static ALL_HANDLERS: AllHandlers =
                AllHandlers([$(Handler(handler::<phrase!(($name))>),)*], [$(declare_handlers!(@row $first $second),)*]);
        };
        (@row $first:tt [$($second:tt)*]) => { [$(Handler(handler::<(phrase!($first), phrase!($second))>),)*] };
    }

    with_instruction_set!(declare_handlers);

    /// A jump that always goes one way is much the cheaper, so each `WAY` out of a handler has its own.
    #[inline(always)]
    unsafe fn dispatch<const WAY: u8>(registers: Registers, run: &Run, table: *const AtomicUsize) -> bool {
        // SAFETY: `ip` is at an instruction, and the table has a handler for every code. The assembly is
        // only a comment, which keeps the compiler from merging the ways.
        unsafe {
            let address = (*table.add(registers.code() as usize)).load(Relaxed);
            let (Handler(mut next), mut ip) = (std::mem::transmute::<usize, Handler>(address), registers.ip);
            std::arch::asm!("/* {} {} {} */", const WAY, inout(reg) next, inout(reg) ip, options(nomem, nostack, preserves_flags));
            next(ip, registers.fp, run, table)
        }
    }

    /// # Safety
    /// The registers must be at an instruction and at a frame of its procedure.
    pub unsafe fn run(registers: Registers, run: &Run) -> bool {
        // SAFETY: passed on to the caller.
        unsafe { dispatch::<0>(registers, run, run.interpreter.options.handlers.0.as_ptr()) }
    }
}

/// A loop has no table, but looks at this flag before each instruction.
#[cfg(not(threaded))]
pub struct Handlers(std::sync::atomic::AtomicBool);

#[cfg(not(threaded))]
impl Handlers {
    pub fn new() -> Self {
        Self(false.into())
    }

    pub fn replace_with_stop(&self) {
        self.0.store(true, Relaxed);
    }
}

/// # Safety
/// The registers must be at an instruction and at a frame of its procedure.
#[cfg(not(threaded))]
pub(super) unsafe fn run(mut registers: Registers, run: &Run) -> bool {
    #[cfg(feature = "count-pairs")]
    let mut pairs = super::pairs::Pairs::default();
    loop {
        // SAFETY: every instruction leaves the registers at another. All of a superinstruction
        // is still in the code, so running only its first instruction is right.
        let (opcode, flow) = unsafe {
            let opcode = Opcode::parts_of(registers.code()).expect("the assembler wrote it")[0][0];
            if run.interpreter.options.handlers.0.load(Relaxed) && opcode != Opcode::Leave {
                return stop_before(registers.ip, registers.fp, run);
            }
            (opcode, {
                registers = Registers::new(registers.ip, registers.fp);
                registers.execute(opcode.form(), registers.last_word(0, opcode.form()), run)
            })
        };
        #[cfg(feature = "count-pairs")]
        pairs.count(opcode, matches!(flow, Flow::Next));
        if let (_, Flow::Leave { finished }) = (opcode, flow) {
            return finished;
        }
    }
}
