//! What each instruction does, in the order of `docs/bytecode.md`.
//!
//! The verifier has seen to it that the operands are there and of the right kinds. An instruction makes all its checks
//! before it pushes or stores, so one that fails has changed nothing, and the debugger finds every value in place.

use std::rc::Rc;

use lucajit_runtime::Fault;

use super::arithmetic;
use super::collector::{self, Collection};
use super::core::{Core, Status};
use super::heap::{WORD_BYTES, object_words};
use super::host::{HeapEvent, Host, Input, Output};
use super::plan::{Plan, Shape};
use super::sharing::Shared;
use super::value::{Address, Value};
use crate::lvm::{Op, Scalar, StringId, SymbolId};

/// Copying or clearing more words than this is worth asking the host first.
const MANY_WORDS: u32 = 1_000;

/// One core's turn: the core, and all that its instructions can reach.
pub(super) struct Turn<'a> {
    pub plan: &'a Plan,
    pub number: usize,
    pub core: &'a mut Core,
    pub shared: &'a mut Shared,
    pub host: &'a mut dyn Host,
    pub collects_always: bool,
    /// The memory of the other cores.
    pub bytes_elsewhere: usize,
    /// Where to leave the record of a collection, if one is wanted.
    pub record: Option<&'a mut Option<Rc<Collection>>>,
    /// How many instructions have run before this turn, and in it.
    pub started_at: u64,
    pub steps: u64,
}

/// Where control goes after an instruction.
enum Flow {
    Onward,
    Jump(i32),
    Enter(SymbolId),
    Return,
    /// The instruction has run, and the core cannot go on.
    Rest(Status),
    /// The instruction cannot run yet.
    Wait,
}

impl Turn<'_> {
    /// Runs `length` instructions, or fewer if the core has to stop.
    pub fn run(&mut self, length: u64) -> Result<(), Fault> {
        while self.steps < length && self.core.status == Status::Running {
            let (at, height) = (self.core.next, self.core.height);
            let flow = match self.execute(self.plan.op(at)) {
                Ok(flow) => flow,
                Err(fault) => {
                    self.core.height = height;
                    return Err(fault);
                }
            };
            (self.core.previous, self.core.next) = match flow {
                Flow::Onward => (at, at + 1),
                Flow::Jump(offset) => (at, at.wrapping_add_signed(offset)),
                Flow::Enter(procedure) => {
                    let begin = self.plan.procedure(procedure).begin;
                    (begin, begin)
                }
                Flow::Return => {
                    let call = self.core.leave();
                    (call, call + 1)
                }
                Flow::Rest(status) => {
                    self.core.status = status;
                    (at, if status == Status::Ended { at } else { at + 1 })
                }
                Flow::Wait => break,
            };
            self.steps += 1;
        }
        Ok(())
    }

    #[inline(always)]
    fn execute(&mut self, op: Op) -> Result<Flow, Fault> {
        let plan = self.plan;
        match op {
            // Procedures.
            Op::Info { .. } | Op::Cores { .. } | Op::Begin(_) => {}
            Op::End(procedure) if procedure == plan.main => return Ok(Flow::Rest(Status::Ended)),
            Op::End(_) => return Ok(Flow::Return),
            Op::Call(procedure) => {
                self.poll_before_touching(plan.procedure(procedure).frame.words)?;
                self.core.enter(plan, procedure)?;
                return Ok(Flow::Enter(procedure));
            }

            // Data.
            Op::PushInteger(integer) => self.push_integer(integer),
            Op::PushReal(real) => self.push_real(real),
            Op::PushChar(byte) => self.core.push(Value::Char(byte)),
            Op::PushString(string) => self.core.push(Value::String(string)),
            Op::PushNull => self.core.push(Value::NULL),
            Op::PushAddress(variable) => self.push_address(self.core.address_of(plan.variable(variable))),
            Op::LoadPointer(Some(SymbolId::ADDRESS)) if plan.follows_passed_address(self.core.next) => {}
            Op::Load(_) | Op::LoadPointer(_) => {
                let address = self.pop_address()?;
                self.core.push(self.core.load(plan, address));
            }
            Op::Store(_) | Op::StorePointer(_) => {
                let value = self.core.pop();
                let address = self.pop_address()?;
                self.core.store(address, value);
            }
            Op::IndexOf { array, .. } => {
                let Shape::Array { count, element } = plan.ty(array).shape else { unreachable!("it is an array") };
                let index = self.pop_integer();
                let address = self.pop_address()?;
                if index < 0 || index as u64 >= count {
                    return Err(Fault::IndexOutOfRange { index, count: count.min(i64::MAX as u64) });
                }
                self.push_address(address.part(index as u32 * plan.ty(element).words, element));
            }
            Op::FieldOf(field) => {
                let field = plan.variable(field);
                let address = self.pop_address()?;
                self.push_address(address.part(field.offset, field.ty));
            }
            Op::Copy(ty) => {
                let to = self.pop_address()?;
                let from = self.pop_address()?;
                self.poll_before_touching(plan.ty(ty).words)?;
                self.core.copy(from, to, plan.ty(ty).words);
            }
            Op::New(pointer_type) => {
                let pointer = self.allocate(pointer_type)?;
                self.core.push(Value::Pointer(pointer));
            }
            Op::Collect => self.collect(0)?,

            // Arithmetic and control.
            Op::Integer(op) => {
                let right = self.pop_integer();
                let left = self.pop_integer();
                self.push_integer(arithmetic::integer(op, left, right)?);
            }
            Op::Real(op) => {
                let right = self.pop_real();
                let left = self.pop_real();
                self.push_real(arithmetic::real(op, left, right)?);
            }
            Op::NegateInteger => {
                let integer = self.pop_integer();
                self.push_integer(integer.wrapping_neg());
            }
            Op::NegateReal => {
                let real = self.pop_real();
                self.push_real(-real);
            }
            Op::Trunc => {
                let real = self.pop_real();
                self.push_integer(arithmetic::trunc(real, plan.dialect)?);
            }
            Op::Float => {
                let integer = self.pop_integer();
                self.push_real(integer as f64);
            }
            Op::Branch(_, relation, offset) => {
                let right = self.core.pop();
                let holds = match (self.core.pop(), right) {
                    (Value::Integer(left), Value::Integer(right)) => relation.holds(left, right),
                    (Value::Real(left), Value::Real(right)) => relation.holds(left, right),
                    (Value::Char(left), Value::Char(right)) => relation.holds(left, right),
                    _ => unreachable!("the verifier found two of a kind"),
                };
                if holds {
                    return Ok(Flow::Jump(offset));
                }
            }
            Op::BranchPointers { equal, offset } => {
                let right = self.core.pop();
                let left = self.core.pop();
                if (left == right) == equal {
                    return Ok(Flow::Jump(offset));
                }
            }
            Op::Jump(offset) => return Ok(Flow::Jump(offset)),

            // Input and output.
            Op::Write(_) | Op::WriteString => match self.core.pop() {
                Value::Integer(integer) => self.host.write(Output::Integer(integer))?,
                Value::Real(real) => self.host.write(Output::Real(real))?,
                Value::Char(byte) => self.host.write(Output::Bytes(&[byte]))?,
                Value::String(string) => self.host.write(Output::Bytes(&plan.module.strings[string]))?,
                _ => unreachable!("the verifier found something to write"),
            },
            Op::WriteLine => self.host.write(Output::Bytes(b"\n"))?,
            Op::Read(scalar) => {
                let address = self.pop_address()?;
                let value = self.read(scalar)?;
                self.core.store(address, value);
            }

            // Version 8.1: checks, input and output.
            Op::Wrap => {
                let integer = self.pop_integer();
                self.push_integer((integer as i32).into());
            }
            Op::Check { low, high, message } => {
                let value = self.pop_integer();
                if !(low..=high).contains(&value) {
                    return Err(Fault::OutOfRange { message: self.text(message), value, low, high });
                }
                self.push_integer(value);
            }
            Op::Fail(message) => return Err(Fault::Failed(self.text(message))),
            Op::GetByte => self.push_input(Input::Byte)?,
            Op::PutByte => {
                let integer = self.pop_integer();
                self.host.write(Output::Bytes(&[integer as u8]))?;
            }
            Op::GetLine { boolean: false } => self.push_input(Input::LineWithInteger)?,
            Op::GetLine { boolean: true } => self.push_input(Input::LineWithBoolean)?,

            // Version 8.1: threads.
            Op::Core => self.push_integer(self.number as i64),
            Op::GetShared => {
                let index = self.pop_integer();
                self.push_integer(self.shared.get(index)?);
            }
            Op::SetShared => {
                let value = self.pop_integer();
                let index = self.pop_integer();
                self.shared.set(index, value)?;
            }
            Op::Lock(name) => {
                if !self.shared.try_lock(plan.lock_number(name), self.number) {
                    return Ok(Flow::Wait);
                }
            }
            Op::Unlock(name) => self.shared.unlock(plan.lock_number(name), self.number, plan)?,
            Op::Barrier => return Ok(Flow::Rest(Status::AtBarrier)),
        }
        Ok(Flow::Onward)
    }

    #[inline]
    fn push_integer(&mut self, integer: i64) {
        self.core.push(Value::Integer(self.plan.dialect.word_size.wrap(integer)));
    }

    #[inline]
    fn push_real(&mut self, real: f64) {
        self.core.push(Value::Real(self.plan.dialect.word_size.round(real)));
    }

    #[inline]
    fn push_address(&mut self, address: Address) {
        self.core.push(Value::Address(address));
    }

    fn push_input(&mut self, input: Input) -> Result<(), Fault> {
        let integer = self.host.read(input)?;
        self.push_integer(integer as i64);
        Ok(())
    }

    #[inline]
    fn pop_integer(&mut self) -> i64 {
        let Value::Integer(integer) = self.core.pop() else { unreachable!("the verifier found an integer") };
        integer
    }

    #[inline]
    fn pop_real(&mut self) -> f64 {
        let Value::Real(real) = self.core.pop() else { unreachable!("the verifier found a real") };
        real
    }

    #[inline]
    fn pop_address(&mut self) -> Result<Address, Fault> {
        let value = self.core.pop();
        self.core.as_address(self.plan, value)
    }

    fn read(&mut self, scalar: Scalar) -> Result<Value, Fault> {
        let word_size = self.plan.dialect.word_size;
        Ok(match scalar {
            Scalar::Integer => {
                Value::Integer(self.host.read(Input::Integer { least: word_size.least_integer() })? as i64)
            }
            Scalar::Real => Value::Real(word_size.round(f64::from_bits(self.host.read(Input::Real)?))),
            Scalar::Char => Value::Char(self.host.read(Input::Char)? as u8),
        })
    }

    /// Collects first if the object does not fit.
    fn allocate(&mut self, pointer_type: SymbolId) -> Result<u32, Fault> {
        let words = object_words(self.plan, pointer_type);
        if self.collects_always || u64::from(words) > self.core.heap.free_words() {
            self.collect(words)?;
        }
        let pointer = self.core.heap.allocate(pointer_type, words)?;
        let bytes = u64::from(words) * WORD_BYTES;
        self.host.note(HeapEvent::Allocated { bytes, pointer_type: self.plan.name(pointer_type) })?;
        Ok(pointer)
    }

    fn collect(&mut self, wanted_words: u32) -> Result<(), Fault> {
        self.poll(self.core.heap.words.bytes())?;
        let (used, free) = self.heap_bytes();
        self.host.note(HeapEvent::CollectionStarts { used, free })?;
        if let Some(record) = &mut self.record {
            let time = self.started_at + self.steps;
            let mut collection =
                Collection { core: self.number, time, before: self.core.heap.clone(), moves: Vec::new() };
            collector::collect(self.core, self.plan, wanted_words, Some(&mut collection.moves));
            **record = Some(Rc::new(collection));
        } else {
            collector::collect(self.core, self.plan, wanted_words, None);
        }
        let (used, free) = self.heap_bytes();
        self.host.note(HeapEvent::CollectionEnds { used, free })
    }

    /// How many are used, and how many are free.
    fn heap_bytes(&self) -> (u64, u64) {
        let heap = &self.core.heap;
        (u64::from(heap.free) * WORD_BYTES, heap.free_words().saturating_mul(WORD_BYTES))
    }

    #[inline]
    fn poll_before_touching(&mut self, words: u32) -> Result<(), Fault> {
        if words > MANY_WORDS { self.poll(words as usize * WORD_BYTES as usize) } else { Ok(()) }
    }

    /// Before touching this many bytes. Only words that were written are ever copied, which bounds the growth.
    fn poll(&mut self, touched_bytes: usize) -> Result<(), Fault> {
        let bytes = self.core.bytes();
        self.host.poll(self.bytes_elsewhere + bytes + touched_bytes.min(bytes))
    }

    fn text(&self, string: StringId) -> String {
        String::from_utf8_lossy(&self.plan.module.strings[string]).into_owned()
    }
}
