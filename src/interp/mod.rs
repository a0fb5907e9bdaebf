//! Tier 0: an indirect-threaded interpreter of register instructions.
//!
//! It runs the unoptimised IR, and so starts at once and is an independent check of the optimiser.
//! Calls use no native stack: frames lie on the core's data stack.

mod assemble;
mod code;
mod dispatch;
mod execute;
mod opcode;
#[cfg(feature = "count-pairs")]
mod pairs;
#[cfg(test)]
mod tests;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use lucajit_runtime::{Context, Fault, Root, Roots, Stop, clear_unless_stopped, copy_unless_stopped};

use self::code::{Code, NoteKind};
pub use self::dispatch::Handlers;
use self::execute::Registers;
use self::opcode::{Form, Opcode};
use crate::ir::{BlockId, BranchProfile, ENTRY, FrameLayout, Function, Operand, ProcedureId, Program, Service, Table};

/// The offsets of the words at the start of each frame.
mod header {
    pub const RETURN: u32 = 0;
    pub const CALLER: u32 = 8;
    /// The address of the globals.
    pub const GLOBALS: u32 = 16;
    /// The frame's own address.
    pub const FRAME: u32 = 24;
}

/// What the outermost procedure returns to.
static LEAVE: u32 = Opcode::Leave as u32;

/// Whoever owns the run. It is given the frame that asks, from which all others can be found.
pub trait Host {
    /// Gives `None` if the run is ending.
    fn serve(&self, service: Service, argument: u64, frame: Frame) -> Option<u64>;

    fn fail(&self, fault: Fault, frame: Frame);

    /// Raises the limit of the data stack to at least `top`. Gives whether it could, or else the run is ending.
    fn grow_stack(&self, top: usize, frame: Frame) -> bool;

    /// Control has reached a point as often as was asked. The host sets its counter anew, above 0,
    /// and may finish the procedure by other means.
    fn tick(&self, point: Point, frame: Frame) -> Tick;
}

/// The start of a procedure or of a loop.
pub struct Point<'a> {
    pub procedure: ProcedureId,
    pub block: BlockId,
    /// How many more times control may reach each point of the procedure before the host is told.
    pub counters: &'a Table<BlockId, Cell<u32>>,
    /// The first free address of the data stack.
    pub data_top: usize,
}

pub enum Tick {
    Interpret,
    Returned,
    Stopped,
}

/// A procedure that is paused. It is valid until the call that it was passed to returns.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    ip: usize,
    fp: usize,
}

impl Frame {
    /// The address that [`FrameLayout`] counts from.
    pub fn address(self) -> usize {
        self.fp
    }

    /// The words of the variables of the function that the frame is running.
    pub fn variables(self, function: &Function) -> Vec<u64> {
        function.variables.ids().map(|reg| self.word(FrameLayout::word(reg.0))).collect()
    }

    /// Whether it was called from outside the interpreter.
    pub fn is_outermost(self) -> bool {
        self.caller().is_none()
    }

    fn word(self, offset: u32) -> u64 {
        // SAFETY: only the interpreter makes frames, and reads only within them while they are paused.
        unsafe { *((self.fp + offset as usize) as *const u64) }
    }

    fn caller(self) -> Option<Self> {
        let ip = self.word(header::RETURN) as usize;
        (ip != &raw const LEAVE as usize).then(|| Self { ip, fp: self.word(header::CALLER) as usize })
    }
}

pub struct Options<'a> {
    /// How often control reaches a point before the host first hears of it, if it wants to.
    pub first_tick: Option<u32>,
    pub profile: bool,
    /// Where to count the outcomes of branches.
    pub branches: Option<&'a BranchProfile>,
    /// The address of the program's shared words.
    pub shared_memory: usize,
    pub handlers: &'a Handlers,
    /// Ends a long copy.
    pub stop: &'a Stop,
}

/// The interpreter of one core.
pub struct Interpreter<'a> {
    program: &'a Program,
    context: &'a Context,
    options: Options<'a>,
    /// The address of each procedure's code, or 0 before its first call.
    entries: Table<ProcedureId, Cell<usize>>,
    by_address: RefCell<BTreeMap<usize, Rc<Code>>>,
}

impl<'a> Interpreter<'a> {
    /// # Safety
    /// The context's globals, and the shared memory, must be as large as the program says.
    pub unsafe fn new(program: &'a Program, context: &'a Context, options: Options<'a>) -> Self {
        Self {
            program,
            context,
            options,
            entries: program.procedures.beside(Cell::new(0)),
            by_address: RefCell::default(),
        }
    }

    /// Runs a procedure on top of the data stack. Gives whether it returned, or else the run is ending.
    ///
    /// # Safety
    /// The arguments must be values of the types of its parameters.
    pub unsafe fn call(&self, procedure: ProcedureId, arguments: &[u64], host: &dyn Host) -> bool {
        let registers = Registers::new(self.entry(procedure), self.context.data_top.get());
        let word = |offset: u32| (registers.fp + offset as usize) as *mut u64;
        // SAFETY: the data stack has slack for a header and arguments, and the code checks for the rest.
        unsafe {
            *word(header::RETURN) = &raw const LEAVE as u64;
            word(FrameLayout::word(0)).copy_from_nonoverlapping(arguments.as_ptr(), arguments.len());
            dispatch::run(registers, &Run { interpreter: self, context: self.context, host })
        }
    }

    #[cold]
    #[inline(never)]
    fn entry(&self, procedure: ProcedureId) -> usize {
        if self.entries[procedure].get() == 0 {
            let code = assemble::assemble(self.program, procedure, &self.options);
            self.entries[procedure].set(code.start());
            self.by_address.borrow_mut().insert(code.start(), Rc::new(code));
        }
        self.entries[procedure].get()
    }

    fn code_at(&self, ip: usize) -> Rc<Code> {
        Rc::clone(self.by_address.borrow().range(..ip).next_back().expect("frames point into code").1)
    }

    /// Visits a frame and its callers, as far as they were interpreted in one go.
    fn walk(&self, innermost: Frame, mut visit: impl FnMut(&Code, Frame)) {
        let mut code = self.code_at(innermost.ip);
        for frame in std::iter::successors(Some(innermost), |frame| frame.caller()) {
            if !code.contains(frame.ip) {
                code = self.code_at(frame.ip);
            }
            visit(&code, frame);
        }
    }

    /// Visits the lvm instruction at which each of those frames stands.
    pub fn each_instruction(&self, innermost: Frame, mut visit: impl FnMut(u32)) {
        self.walk(innermost, |code, frame| visit(code.note(frame.ip).instruction));
    }

    pub fn add_roots(&self, innermost: Frame, roots: &mut Roots) {
        self.walk(innermost, |code, frame| {
            let function = self.program.function(code.procedure);
            roots.frames += 1;
            let mut add = |offset: u32, root| roots.add(frame.fp + offset as usize, root);
            match &code.note(frame.ip).kind {
                NoteKind::Pause(live) => {
                    code.roots.iter().for_each(|&(offset, root)| add(offset, root));
                    live.iter().for_each(|&reg| add(code.layout.reg(reg), function.regs[reg].root()));
                }
                NoteKind::Tick(ENTRY) | NoteKind::Check(..) | NoteKind::EndOfLine => {}
                // Machine code has taken over the loop, and all scalars. Arrays and records stay here.
                NoteKind::Tick(_) => {
                    for (id, slot) in function.slots.iter().filter(|(_, slot)| slot.scalar.is_none()) {
                        slot.pointers.into_iter().for_each(|shape| add(code.layout.slot(id), Root::Value(shape)));
                    }
                }
            }
        });
    }
}

/// What every handler can reach. Its methods are the slow paths.
struct Run<'a> {
    interpreter: &'a Interpreter<'a>,
    context: &'a Context,
    host: &'a dyn Host,
}

impl Run<'_> {
    #[inline(never)]
    fn serve(&self, service: Service, argument: u64, frame: Frame) -> Option<u64> {
        self.host.serve(service, argument, frame)
    }

    /// Gives `false`, opaquely, so that a handler can jump here instead of needing a frame to call.
    #[cold]
    #[inline(never)]
    fn fail(&self, fault: Fault, frame: Frame) -> bool {
        self.host.fail(fault, frame);
        std::hint::black_box(false)
    }

    #[cold]
    #[inline(never)]
    fn fail_check(&self, frame: Frame) -> bool {
        let code = self.interpreter.code_at(frame.ip);
        let NoteKind::Check(test, operands) = code.note(frame.ip).kind else { unreachable!("checks have notes") };
        let value = |operand: Operand| operand.reg().map(|reg| frame.word(code.layout.reg(reg))).or(operand.bits());
        let [first, second] = operands.map(|operand| value(operand).unwrap_or(0));
        self.fail(test.fault(first, second, &self.interpreter.program.module().strings), frame)
    }

    /// Ends the run at the instruction that `ip` is inside.
    #[cold]
    #[inline(never)]
    fn stop(&self, frame: Frame) -> bool {
        self.fail(Fault::Cancelled, frame)
    }

    /// Asks for more stack just after an `Enter`, and runs on from that. If the handler went on by itself, it would
    /// need a native frame at every call. The stack grows by a factor, so this nests only some dozens deep.
    #[cold]
    #[inline(never)]
    fn grow_stack(&self, top: usize, frame: Frame) -> bool {
        let again = Registers::new(frame.ip - Form::Enter { few: true }.bytes(), frame.fp);
        // SAFETY: the registers are as they were before that instruction, which has changed nothing.
        self.host.grow_stack(top, frame) && unsafe { dispatch::run(again, self) }
    }

    /// Gives whether it was not stopped.
    ///
    /// # Safety
    /// As for [`std::ptr::copy`].
    #[inline(never)]
    unsafe fn copy_long(&self, from: usize, to: usize, bytes: usize) -> bool {
        let stop = self.interpreter.options.stop;
        // SAFETY: passed on to the caller.
        unsafe { copy_unless_stopped(to as *mut u8, from as *const u8, bytes, stop.flag()) };
        !stop.is_requested()
    }

    /// Gives whether it was not stopped.
    ///
    /// # Safety
    /// As for [`std::ptr::write_bytes`].
    #[inline(never)]
    unsafe fn clear_long(&self, start: usize, bytes: usize) -> bool {
        let stop = self.interpreter.options.stop;
        // SAFETY: passed on to the caller.
        unsafe { clear_unless_stopped(start as *mut u8, bytes, stop.flag()) };
        !stop.is_requested()
    }

    #[cold]
    #[inline(never)]
    fn tick(&self, frame: Frame) -> Tick {
        let code = self.interpreter.code_at(frame.ip);
        let NoteKind::Tick(block) = code.note(frame.ip).kind else { unreachable!("ticks have notes") };
        // At its start a procedure has only a header and arguments, and its frame may not even fit.
        let params = self.interpreter.program.function(code.procedure).params().len() as u32;
        let data_top = frame.fp + if block == ENTRY { FrameLayout::word(params) } else { code.layout.bytes } as usize;
        self.host.tick(Point { procedure: code.procedure, block, counters: &code.counters, data_top }, frame)
    }
}
