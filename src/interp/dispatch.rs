//! Getting from one instruction to the next.
//!
//! Where the compiler turns a last call into a jump (see `build.rs`), the code is indirect-threaded:
//! each handler ends in its own jump through the table. Elsewhere a loop runs the same instructions.

use super::Run;
use super::execute::{Flow, Registers};
use super::opcode::Opcode;

#[cfg(threaded)]
pub(super) use threaded::run;

#[cfg(threaded)]
mod threaded {
    use super::super::opcode::with_instruction_set;
    use super::{Flow, Opcode, Registers, Run};

    /// All that changes is in the arguments, and so stays in machine registers.
    #[derive(Clone, Copy)]
    #[repr(transparent)]
    struct Handler(unsafe fn(usize, usize, &Run, *const Handler) -> bool);

    /// One instruction. As a function of its own it is specialised once, not once for each pair.
    #[inline(always)]
    unsafe fn step<const OPCODE: usize>(registers: &mut Registers, run: &Run) -> Flow {
        // SAFETY: passed on to the caller.
        unsafe { registers.execute(const { Opcode::ALL[OPCODE].form() }, run) }
    }

    /// Defines a handler that runs its instructions in a row, unless one jumps, and then dispatches.
    macro_rules! handler {
        ($name:ident, $($opcode:ident),+) => {
            unsafe fn $name<$(const $opcode: usize),+>(ip: usize, fp: usize, run: &Run, table: *const Handler) -> bool {
                let mut registers = Registers { ip, fp };
                // SAFETY: the assembler gives this handler's code only to these instructions, in this order.
                unsafe {
                    $(match step::<$opcode>(&mut registers, run) {
                        Flow::Next => {}
                        Flow::Jumped => return dispatch(registers, run, table),
                        Flow::Leave { finished } => return finished,
                    })+
                    dispatch(registers, run, table)
                }
            }
        };
    }

    handler!(single, ONLY);
    handler!(pair, FIRST, SECOND);

    macro_rules! declare_handlers {
        (forms { $($name:ident = $form:tt,)* } first [$($first:ident)*] second $second:tt) => {
            const PLAIN: usize = [$(Opcode::$name,)*].len();
            const ROWS: usize = [$(Opcode::$first,)*].len();
            const COLUMNS: usize = declare_handlers!(@count $second);

            #[repr(C)]
            struct Handlers([Handler; PLAIN], [[Handler; COLUMNS]; ROWS]);

            static HANDLERS: Handlers = Handlers(
                [$(Handler(single::<{ Opcode::$name as usize }>),)*],
                [$(declare_handlers!(@row $first $second),)*],
            );
        };
        (@count [$($second:ident)*]) => { [$(Opcode::$second,)*].len() };
        (@row $first:ident [$($second:ident)*]) => {
            [$(Handler(pair::<{ Opcode::$first as usize }, { Opcode::$second as usize }>),)*]
        };
    }

    with_instruction_set!(declare_handlers);

    #[inline(always)]
    unsafe fn dispatch(registers: Registers, run: &Run, table: *const Handler) -> bool {
        // SAFETY: `ip` is at an instruction, and the table has a handler for every code.
        unsafe { (*table.add(registers.code() as usize)).0(registers.ip, registers.fp, run, table) }
    }

    /// # Safety
    /// The registers must be at an instruction and at a frame of its procedure.
    pub unsafe fn run(registers: Registers, run: &Run) -> bool {
        // SAFETY: passed on to the caller.
        unsafe { dispatch(registers, run, (&raw const HANDLERS).cast()) }
    }
}

/// # Safety
/// The registers must be at an instruction and at a frame of its procedure.
#[cfg(not(threaded))]
pub(super) unsafe fn run(mut registers: Registers, run: &Run) -> bool {
    #[cfg(feature = "count-pairs")]
    let mut pairs = super::pairs::Pairs::default();
    loop {
        // SAFETY: every instruction leaves the registers at another. A superinstruction's second
        // half is still in the code, so running only the first is right.
        let (opcode, flow) = unsafe {
            let opcode = Opcode::first_of(registers.code());
            (opcode, registers.execute(opcode.form(), run))
        };
        #[cfg(feature = "count-pairs")]
        pairs.count(opcode, matches!(flow, Flow::Next));
        if let (_, Flow::Leave { finished }) = (opcode, flow) {
            return finished;
        }
    }
}
