//! Shows that no handler grows the native stack: whatever runs before it, a service is always called
//! at the same depth. Run it with `--release` too, since only optimised builds are threaded.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::AtomicU64;

use lucajit_runtime::{CoreMemory, Fault};

use super::code::Field::{Long, Short};
use super::code::{Code, Field, NoteKind, Writer};
use super::opcode::{Addressing, Form, Opcode, Source};
use super::*;
use crate::ir::{Function, verify};
use crate::lvm::{self, Dialect};

/// Words of the test's frame.
static BRANCH_COUNTER: AtomicU64 = AtomicU64::new(0);

const LEFT: u32 = 32;
const RIGHT: u32 = 40;
const ADDRESS: u32 = 48;
const RESULT: u32 = 56;
const FRAME_BYTES: u32 = 256;

#[derive(Default)]
struct DepthGauge(Cell<usize>);

impl Host for DepthGauge {
    fn serve(&self, _: Service, argument: u64, _: Frame) -> Option<u64> {
        self.0.set(std::hint::black_box(&raw const argument) as usize);
        Some(0)
    }

    fn fail(&self, fault: Fault, _: Frame) {
        panic!("{fault}");
    }

    fn grow_stack(&self, _: usize, _: Frame) -> bool {
        panic!("the frame fits");
    }

    fn tick(&self, _: Point, _: Frame) -> Tick {
        Tick::Interpret
    }
}

/// Harmless operands. Every jump leads to the next instruction.
fn operands(form: Form, counter: &Cell<u32>) -> Vec<Field> {
    let source = |source, reg| if source == Source::Reg { Short(reg) } else { Long(2) };
    let place = |addressing| {
        let mut fields = vec![Short(ADDRESS), Short(0)];
        if let Addressing::Indexed { scaled, checked } = addressing {
            fields.extend(
                [Some(Short(LEFT)), scaled.then_some(Short(8)), checked.then_some(Long(9))].into_iter().flatten(),
            );
        }
        fields
    };
    let shorts = |words: &[u32]| words.iter().copied().map(Short).collect();
    match form {
        Form::Move(from) => vec![source(from, LEFT), Short(RESULT)],
        Form::Unary(_) | Form::LoadShared => shorts(&[LEFT, RESULT]),
        Form::Binary(_, left, right) => vec![source(left, LEFT), source(right, RIGHT), Short(RESULT)],
        Form::DivByPowerOfTwo | Form::ModByPowerOfTwo => shorts(&[LEFT, 1, RESULT]),
        Form::Jump | Form::Mark => shorts(&[0]),
        Form::Branch(_, right) | Form::BranchReal(_, _, right) => vec![Short(LEFT), source(right, RIGHT), Short(0)],
        Form::Load(_, at) | Form::Address(at) => [place(at), shorts(&[RESULT])].concat(),
        Form::Store(_, at, from) => [place(at), vec![source(from, LEFT)]].concat(),
        Form::CopyMemory => shorts(&[ADDRESS, 0, ADDRESS, 8, 8]),
        Form::CheckIndex => vec![Short(LEFT), Long(9)],
        Form::CheckWithin => vec![Short(LEFT), Long(0), Long(9)],
        Form::CheckNotZero | Form::CheckRealNotZero => shorts(&[LEFT]),
        Form::CheckFitsInt => shorts(&[LEFT, 64]),
        Form::CheckExact(_) | Form::StoreShared => shorts(&[LEFT, RIGHT]),
        Form::Enter { .. } => shorts(&[FRAME_BYTES, RESULT, 64]),
        Form::Call => vec![Short(0), Short(0), Long(0)],
        Form::New => vec![Long(1), Short(8), Short(0), Short(RESULT)],
        Form::Service => shorts(&[Service::Barrier as u32, LEFT, RESULT]),
        Form::Tick => vec![Long(counter.as_ptr() as u64)],
        Form::Count => vec![Long(BRANCH_COUNTER.as_ptr() as u64), Long(1)],
        Form::Return | Form::Leave | Form::Fail => Vec::new(),
    }
}

/// The depth of the native stack after these instructions. `left` decides which way branches go,
/// and whether allocation and ticks take their slow paths.
fn depth_after(program: &Program, memory: &CoreMemory, handlers: &Handlers, opcodes: &[Opcode], left: u64) -> usize {
    let (counter, mut out, mut room) = (Cell::new(left as u32), Writer::default(), [0u64; 8]);
    let room = room.as_mut_ptr() as usize;
    let mut gauge_at = 0;
    for (number, &opcode) in opcodes.iter().chain(&[Opcode::Service, Opcode::Leave]).enumerate() {
        // An instruction that is fused with none comes first, so that the one under test must dispatch.
        if number == opcodes.len() {
            gauge_at = out.position();
            out.write(Opcode::Mark, [Short(0)]);
        }
        out.write(opcode, operands(opcode.form(), &counter));
        out.note(0, NoteKind::Tick(ENTRY));
    }
    let code = Rc::new(Code {
        procedure: program.main,
        words: out.link(&Table::default()),
        layout: FrameLayout::of(&Function::default()),
        roots: Vec::new(),
        notes: out.notes,
        counters: Table::default(),
    });
    let (context, gauge) = (memory.context(), DepthGauge::default());
    let (fp, gauge_at) = (context.data_top.get(), code.start() + gauge_at * size_of::<u32>());
    context.bump.next.set(room);
    context.bump.limit.set(if left == 1 { 0 } else { room + 64 });
    // SAFETY: the operands above name only these words of the frame, and `room`.
    unsafe {
        let options = Options {
            first_tick: None,
            profile: false,
            branches: None,
            shared_memory: room,
            handlers,
            stop: &Stop::default(),
        };
        let interpreter = Interpreter::new(program, context, options);
        interpreter.entries[program.main].set(gauge_at);
        interpreter.by_address.borrow_mut().insert(code.start(), Rc::clone(&code));
        let words =
            [(header::RETURN, gauge_at), (header::CALLER, fp), (LEFT, left as usize), (RIGHT, 2), (ADDRESS, room)];
        for (offset, word) in words {
            *((fp + offset as usize) as *mut usize) = word;
        }
        let run = Run { interpreter: &interpreter, context, host: &gauge };
        assert!(dispatch::run(Registers::new(code.start(), fp), &run));
    }
    gauge.0.get()
}

#[test]
fn no_handler_grows_the_native_stack() {
    let module = lvm::read(b"(() ((info 1 8 0 0 0 14 0) (begin 1 14 0 0 9 0 0) (end 1 14)))").unwrap();
    let (program, memory) = (verify(module, Dialect::default()).unwrap(), CoreMemory::new(0, 1 << 20, false).unwrap());
    let handlers = Handlers::new();
    let continuing = all_handlers().filter(|opcodes| !matches!(opcodes[0], Opcode::Leave | Opcode::Fail));
    let mut usual = None;
    for opcodes in [Vec::new()].into_iter().chain(continuing) {
        for left in 1..=3 {
            let depth = depth_after(&program, &memory, &handlers, &opcodes, left);
            assert_eq!(depth, *usual.get_or_insert(depth), "{opcodes:?} did not jump");
        }
    }
}

#[test]
fn every_handler_is_chosen_for_its_instructions() {
    for opcodes in all_handlers() {
        assert_eq!(Opcode::parts_of(Opcode::code_for(&opcodes)).unwrap().concat(), opcodes);
    }
}

fn all_handlers() -> impl Iterator<Item = Vec<Opcode>> {
    (0..).map_while(Opcode::parts_of).map(|parts| parts.concat())
}
