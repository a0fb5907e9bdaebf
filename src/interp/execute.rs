//! What each form of instruction does.
//!
//! A handler is [`Registers::execute`] on a constant form, so all but one arm of it folds away. To end
//! in a jump, it must lend no local to a function that is not inlined: slow paths take plain values.
//!
//! Every access here is sound because the assembler works from verified code: a register operand is
//! inside the frame that `Enter` checked, and holds a value of the type that the instruction expects;
//! and each place is inside its variable or object, as its index and pointer have been checked.

use std::sync::atomic::{AtomicU64, Ordering};

use lucajit_runtime::WORD;

use super::opcode::{Addressing, Form, Source, Width};
use super::{Frame, Run, Tick, header};
use crate::ir::{ProcedureId, Service, Test};

#[derive(Clone, Copy)]
pub(super) struct Registers {
    /// The address of the next instruction or operand.
    pub ip: usize,
    /// The address of the frame.
    pub fp: usize,
    /// The register that this handler has last written, and its value.
    recent: Option<(u32, u64)>,
}

pub(super) enum Flow {
    Next,
    Jumped,
    /// Leaves the interpreter, because its first procedure has finished or the run is ending.
    Leave {
        finished: bool,
    },
}

/// From this size on, a copy or a clearing can be stopped.
const LONG_BYTES: u32 = 1 << 20;

const STOPPED: Flow = Flow::Leave { finished: false };

impl Registers {
    #[inline(always)]
    pub fn new(ip: usize, fp: usize) -> Self {
        Self { ip, fp, recent: None }
    }

    /// # Safety
    /// `ip` must be at an instruction of this form, whose `last` word has been read already.
    #[inline(always)]
    pub unsafe fn execute(&mut self, form: Form, last: u32, run: &Run) -> Flow {
        // SAFETY: see the module's header.
        unsafe {
            self.operand::<u32>();
            match form {
                Form::Move(source) => {
                    let value = self.source(source);
                    self.result(last, value)
                }
                Form::Unary(op) => {
                    let value = op.apply(self.reg());
                    self.result(last, value)
                }
                Form::Binary(op, left, right) => {
                    let value = op.apply(self.source(left), self.source(right));
                    self.result(last, value)
                }
                Form::DivByPowerOfTwo | Form::ModByPowerOfTwo => {
                    let (dividend, exponent) = (self.fresh() as i64, self.operand::<u32>());
                    let bias = (dividend >> 63) & !(-1i64).wrapping_shl(exponent);
                    let quotient = (dividend + bias).wrapping_shr(exponent);
                    let divides = matches!(form, Form::DivByPowerOfTwo);
                    self.result(
                        last,
                        if divides { quotient } else { dividend - quotient.wrapping_shl(exponent) } as u64,
                    )
                }

                Form::Jump => self.jump_if(true),
                Form::Branch(relation, right) => {
                    let holds = relation.holds(self.fresh() as i64, self.source(right) as i64);
                    self.jump_if(holds)
                }
                Form::BranchReal(relation, outcome, right) => {
                    let holds = relation.holds(f64::from_bits(self.fresh()), f64::from_bits(self.source(right)));
                    self.jump_if(holds == outcome)
                }

                Form::Load(width, addressing) => match (self.place(addressing, width), width) {
                    (Some(address), Width::Byte) => self.result(last, (*(address as *const u8)).into()),
                    (Some(address), Width::Word) => self.result(last, *(address as *const u64)),
                    (None, _) => self.check(false, run),
                },
                Form::Store(width, addressing, source) => {
                    let Some(address) = self.place(addressing, width) else { return self.check(false, run) };
                    match width {
                        Width::Byte => *(address as *mut u8) = self.source(source) as u8,
                        Width::Word => *(address as *mut u64) = self.source(source),
                    }
                    Flow::Next
                }
                Form::Address(addressing) => match self.place(addressing, Width::Word) {
                    Some(address) => self.result(last, address as u64),
                    None => self.check(false, run),
                },
                Form::CopyMemory => {
                    let (from, to) = (self.direct(), self.direct());
                    match self.operand::<u32>() {
                        bytes @ ..LONG_BYTES => std::ptr::copy(from as *const u8, to as *mut u8, bytes as usize),
                        bytes if run.copy_long(from, to, bytes as usize) => {}
                        _ => return Flow::Leave { finished: run.stop(self.frame()) },
                    }
                    Flow::Next
                }

                Form::CheckIndex => {
                    let passes = self.reg() < self.operand::<u64>();
                    self.check(passes, run)
                }
                Form::CheckWithin => {
                    let (value, low, high) = (self.reg() as i64, self.operand::<i64>(), self.operand::<i64>());
                    self.check((low..=high).contains(&value), run)
                }
                Form::CheckNotZero => self.test(Test::Divisor, run),
                Form::CheckRealNotZero => self.test(Test::RealDivisor, run),
                Form::CheckFitsInt => {
                    let (value, bits) = (self.reg(), self.operand::<u32>() as u8);
                    self.check(Test::FitsInt { bits }.passes(value, 0), run)
                }
                Form::CheckExact(op) => {
                    let passes = Test::Exact(op).passes(self.reg(), self.reg());
                    self.check(passes, run)
                }
                Form::Fail => self.check(false, run),

                Form::Enter { few } => self.enter(few, run),
                Form::Call => self.call(run),
                Form::Return => self.leave_frame(),
                Form::Leave => Flow::Leave { finished: true },
                Form::New => self.new_object(last, run),
                Form::Service => {
                    let (service, argument) = (self.operand::<Service>(), self.reg());
                    self.serve(service, argument, last, run)
                }
                Form::LoadShared => {
                    let value = self.shared(run).load(Ordering::SeqCst);
                    self.result(last, value)
                }
                Form::StoreShared => {
                    self.shared(run).store(self.reg(), Ordering::SeqCst);
                    Flow::Next
                }
                Form::Tick => self.tick(run),
                Form::Count => {
                    let counter = &*(self.operand::<usize>() as *const AtomicU64);
                    counter.store(counter.load(Ordering::Relaxed).wrapping_add(self.operand()), Ordering::Relaxed);
                    Flow::Next
                }
                Form::Mark => {
                    run.context.instruction.store(self.operand(), Ordering::Relaxed);
                    Flow::Next
                }
            }
        }
    }

    /// # Safety
    /// `ip` must be at an instruction.
    #[inline(always)]
    pub unsafe fn code(self) -> u32 {
        // SAFETY: an instruction starts with its code.
        unsafe { *(self.ip as *const u32) }
    }

    /// The last word of an instruction, which for one with a result says where that goes.
    ///
    /// # Safety
    /// An instruction of this form must start `ahead` bytes after `ip`.
    #[inline(always)]
    pub unsafe fn last_word(self, ahead: usize, form: Form) -> u32 {
        // SAFETY: the word is inside that instruction.
        unsafe { *((self.ip + ahead + form.bytes()) as *const u32).sub(1) }
    }

    #[inline(always)]
    unsafe fn operand<T>(&mut self) -> T {
        let at = self.ip as *const T;
        self.ip += size_of::<T>();
        // SAFETY: the assembler put an operand of this type here.
        unsafe { at.read_unaligned() }
    }

    #[inline(always)]
    fn word(self, offset: u32) -> *mut u64 {
        (self.fp + offset as usize) as *mut u64
    }

    #[inline(always)]
    unsafe fn reg(&mut self) -> u64 {
        // SAFETY: the operand is an offset into the frame.
        unsafe {
            let offset = self.operand();
            *self.word(offset)
        }
    }

    /// Like `reg`, for an operand that the previous instruction has probably just computed. Taking it
    /// from there saves the wait for a load that follows a store.
    #[inline(always)]
    unsafe fn fresh(&mut self) -> u64 {
        // SAFETY: the operand is an offset into the frame.
        unsafe {
            match (self.operand::<u32>(), self.recent) {
                (offset, Some((written, value))) if offset == written => value,
                (offset, _) => self.word(offset).read_volatile(),
            }
        }
    }

    #[inline(always)]
    unsafe fn source(&mut self, source: Source) -> u64 {
        // SAFETY: the next operand is of this kind.
        unsafe { if let Source::Reg = source { self.fresh() } else { self.operand() } }
    }

    #[inline(always)]
    unsafe fn result(&mut self, offset: u32, value: u64) -> Flow {
        self.ip += size_of_val(&offset);
        self.recent = Some((offset, value));
        // SAFETY: the operand is an offset into the frame, or that of an argument just above it.
        unsafe { *self.word(offset) = value };
        Flow::Next
    }

    #[inline(always)]
    unsafe fn direct(&mut self) -> usize {
        // SAFETY: a register and an offset come next.
        unsafe { self.reg() as usize + self.operand::<u32>() as usize }
    }

    /// The address of a place, unless its check fails.
    #[inline(always)]
    unsafe fn place(&mut self, addressing: Addressing, width: Width) -> Option<usize> {
        // SAFETY: the operands are as `Addressing` describes them.
        unsafe {
            let base = self.reg() as usize;
            let start = base + self.operand::<u32>() as usize;
            let Addressing::Indexed { scaled, checked } = addressing else {
                return (base != 0 || matches!(addressing, Addressing::Direct)).then_some(start);
            };
            let index = self.reg() as usize;
            let scale = match width {
                _ if scaled => self.operand::<u32>() as usize,
                Width::Byte => 1,
                Width::Word => WORD,
            };
            (!checked || index < self.operand::<usize>()).then(|| start + index * scale)
        }
    }

    #[inline(always)]
    unsafe fn shared<'a>(&mut self, run: &Run<'a>) -> &'a AtomicU64 {
        // SAFETY: the index has been checked against the size of shared memory, which outlives the run.
        unsafe { &*(run.interpreter.options.shared_memory as *const AtomicU64).add(self.reg() as usize) }
    }

    #[inline(always)]
    unsafe fn jump_if(&mut self, taken: bool) -> Flow {
        // SAFETY: the operand is the distance to an instruction of this procedure.
        let distance = unsafe { self.operand::<i32>() };
        if !taken {
            return Flow::Next;
        }
        self.ip = self.ip.wrapping_add_signed(distance as isize);
        Flow::Jumped
    }

    #[inline(always)]
    unsafe fn test(&mut self, test: Test, run: &Run) -> Flow {
        // SAFETY: a register comes next.
        let passes = test.passes(unsafe { self.reg() }, 0);
        self.check(passes, run)
    }

    #[inline(always)]
    fn check(self, passes: bool, run: &Run) -> Flow {
        if passes { Flow::Next } else { Flow::Leave { finished: run.fail_check(self.frame()) } }
    }

    #[inline(always)]
    fn frame(self) -> Frame {
        Frame { ip: self.ip, fp: self.fp }
    }

    #[inline(always)]
    unsafe fn enter(&mut self, few: bool, run: &Run) -> Flow {
        // SAFETY: the frame is written only once it is known to fit; the stack has slack for four words.
        unsafe {
            let (frame_bytes, locals, locals_bytes) = (self.operand::<u32>(), self.operand(), self.operand::<u32>());
            let top = self.fp + frame_bytes as usize;
            if top > run.context.data_limit.get() {
                return Flow::Leave { finished: run.grow_stack(top, self.frame()) };
            }
            *self.word(header::GLOBALS) = run.context.globals() as u64;
            *self.word(header::FRAME) = self.fp as u64;
            self.recent = None;
            if few || locals_bytes < LONG_BYTES {
                self.word(locals).write_bytes(0, if few { 4 } else { locals_bytes as usize / WORD });
            } else if !run.clear_long(self.word(locals) as usize, locals_bytes as usize) {
                return Flow::Leave { finished: run.stop(self.frame()) };
            }
        }
        Flow::Next
    }

    #[inline(always)]
    unsafe fn call(&mut self, run: &Run) -> Flow {
        // SAFETY: the code is this core's own, so it can be patched. The stack has slack for a header.
        unsafe {
            let (frame, callee) = (self.operand::<u32>(), ProcedureId(self.operand()));
            let link = self.ip as *mut usize;
            let mut code = self.operand::<usize>();
            if code == 0 {
                code = run.interpreter.entry(callee);
                link.write_unaligned(code);
            }
            *self.word(frame + header::RETURN) = self.ip as u64;
            *self.word(frame + header::CALLER) = self.fp as u64;
            *self = Self::new(code, self.fp + frame as usize);
        }
        Flow::Jumped
    }

    #[inline(always)]
    unsafe fn leave_frame(&mut self) -> Flow {
        // SAFETY: whoever made the frame wrote these two words.
        let (ip, fp) = unsafe { (*self.word(header::RETURN), *self.word(header::CALLER)) };
        *self = Self::new(ip as usize, fp as usize);
        Flow::Jumped
    }

    #[inline(always)]
    unsafe fn new_object(&mut self, last: u32, run: &Run) -> Flow {
        // SAFETY: the bump region is zeroed room on the heap.
        unsafe {
            let (header, bytes, allocation) = (self.operand::<u64>(), self.operand::<u32>(), self.operand::<u32>());
            let (bump, start) = (&run.context.bump, run.context.bump.next.get());
            if start + bytes as usize > bump.limit.get() {
                std::hint::cold_path();
                return self.serve(Service::Allocate, allocation.into(), last, run);
            }
            bump.next.set(start + bytes as usize);
            *(start as *mut u64) = header;
            self.result(last, (start + WORD) as u64)
        }
    }

    #[inline(always)]
    unsafe fn serve(&mut self, service: Service, argument: u64, last: u32, run: &Run) -> Flow {
        match run.serve(service, argument, self.frame()) {
            // SAFETY: a result register comes next.
            Some(value) => unsafe { self.result(last, value) },
            None => STOPPED,
        }
    }

    #[inline(always)]
    unsafe fn tick(&mut self, run: &Run) -> Flow {
        // SAFETY: the counter lives as long as the code, and is never 0.
        unsafe {
            let counter = self.operand::<usize>() as *mut u32;
            *counter -= 1;
            if *counter != 0 {
                return Flow::Next;
            }
            match run.tick(self.frame()) {
                Tick::Interpret => Flow::Next,
                Tick::Returned => self.leave_frame(),
                Tick::Stopped => STOPPED,
            }
        }
    }
}
