//! The state of one core: where it is, its operand stack, its variables and its heap.

use lucajit_runtime::Fault;

use super::heap::{Heap, HeapLimit, WORD_BYTES};
use super::memory::Memory;
use super::plan::{Plan, Shape, Storage, Variable};
use super::value::{Address, Value};
use crate::lvm::SymbolId;

/// What a call counts against the size of the stack, beside its variables.
const CALL_BYTES: u64 = 32;

#[derive(Clone)]
pub struct Core {
    /// The number of the instruction that comes next.
    pub next: u32,
    /// The one that ran before it in the same activation.
    pub previous: u32,
    pub status: Status,
    /// The active procedures, from the main one inwards. The main one stays when it has ended.
    pub calls: Vec<Activation>,
    pub heap: Heap,
    pub(super) variables: Memory,
    /// The operand stack is the first `height` of these. Popping leaves an item in place, so that an instruction
    /// that fails can give its operands back.
    pub(super) items: Vec<Value>,
    pub(super) height: usize,
    /// Where the innermost activation's variables start and end.
    base: u32,
    top: u32,
    stack_bytes: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Running,
    AtBarrier,
    Ended,
}

#[derive(Clone, Copy)]
pub struct Activation {
    pub procedure: SymbolId,
    /// Where its formals and locals start among the core's variables.
    pub base: u32,
    /// The number of the `call` instruction that made it.
    pub called_from: u32,
    /// How many items of the operand stack belong to its callers.
    pub floor: u32,
}

impl Core {
    pub(super) fn new(plan: &Plan, heap: HeapLimit, stack_bytes: u64) -> Self {
        let main = plan.procedure(plan.main);
        let base = plan.globals.words;
        Self {
            next: main.begin,
            previous: main.begin,
            status: Status::Running,
            calls: vec![Activation { procedure: plan.main, base, called_from: 0, floor: 0 }],
            heap: Heap::new(heap),
            variables: Memory::default(),
            items: Vec::new(),
            height: 0,
            base,
            top: base + main.frame.words,
            // Large locals are no deep recursion.
            stack_bytes: stack_bytes + 2 * WORD_BYTES * u64::from(plan.largest_frame_words),
        }
    }

    /// The operand stack of all activations, with the top last.
    pub fn operands(&self) -> &[Value] {
        &self.items[..self.height]
    }

    /// The instruction at which each activation stands, from the innermost outwards.
    pub fn chain_of_calls(&self) -> impl Iterator<Item = u32> {
        [self.next].into_iter().chain(self.calls[1..].iter().rev().map(|call| call.called_from))
    }

    pub fn bytes(&self) -> usize {
        let stacks = size_of_val(self.calls.as_slice()) + size_of_val(self.items.as_slice());
        stacks + self.variables.bytes() + self.heap.words.bytes()
    }

    #[inline]
    pub(super) fn push(&mut self, value: Value) {
        match self.items.get_mut(self.height) {
            Some(unused) => *unused = value,
            None => self.items.push(value),
        }
        self.height += 1;
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Value {
        self.height -= 1;
        self.items[self.height]
    }

    /// The address of a variable of the innermost activation, or of a global.
    #[inline]
    pub(super) fn address_of(&self, variable: Variable) -> Address {
        self.address_in_frame(variable, self.base)
    }

    /// The same for the activation whose variables start at `base`.
    #[inline]
    pub fn address_in_frame(&self, variable: Variable, base: u32) -> Address {
        match variable.storage {
            Storage::Global | Storage::Field => Address::of_variable(variable.offset, variable.ty),
            Storage::Local => Address::of_variable(base + variable.offset, variable.ty),
            Storage::PassedAddress => Address::from_word(self.variables.get(base + variable.offset), variable.ty),
        }
    }

    /// A pointer serves as the address of its target.
    #[inline]
    pub fn as_address(&self, plan: &Plan, value: Value) -> Result<Address, Fault> {
        match value {
            Value::Address(address) => Ok(address),
            Value::Pointer(0) => Err(Fault::NullPointer),
            Value::Pointer(object) => {
                Ok(Address { object, offset: 0, ty: plan.target(self.heap.object(object).pointer_type) })
            }
            _ => unreachable!("the verifier found an address"),
        }
    }

    #[inline]
    pub fn load(&self, plan: &Plan, address: Address) -> Value {
        let memory = if address.is_on_heap() { &self.heap.words } else { &self.variables };
        let word = memory.get(address.word());
        match plan.ty(address.ty).shape {
            Shape::Real => Value::Real(f64::from_bits(word)),
            Shape::Char => Value::Char(word as u8),
            Shape::Pointer { .. } => Value::Pointer(word as u32),
            _ => Value::Integer(word as i64),
        }
    }

    #[inline]
    pub(super) fn store(&mut self, address: Address, value: Value) {
        let memory = if address.is_on_heap() { &mut self.heap.words } else { &mut self.variables };
        memory.set(address.word(), value.to_word());
    }

    pub(super) fn copy(&mut self, from: Address, to: Address, words: u32) {
        match (from.is_on_heap(), to.is_on_heap()) {
            (false, false) => self.variables.copy_within(from.word(), to.word(), words),
            (false, true) => self.heap.words.copy_from(&self.variables, from.word(), to.word(), words),
            (true, false) => self.variables.copy_from(&self.heap.words, from.word(), to.word(), words),
            (true, true) => self.heap.words.copy_within(from.word(), to.word(), words),
        }
    }

    /// Takes the arguments, the first from the top, and makes an activation whose locals are zero.
    pub(super) fn enter(&mut self, plan: &Plan, id: SymbolId) -> Result<(), Fault> {
        let procedure = plan.procedure(id);
        let base = self.top;
        let top = base.checked_add(procedure.frame.words).ok_or(Fault::StackOverflow)?;
        self.variables.clear(base, procedure.frame.words);
        for formal in &procedure.frame.all[..procedure.formal_count] {
            let mut argument = self.pop();
            if formal.storage == Storage::PassedAddress {
                argument = Value::Address(self.as_address(plan, argument)?);
            }
            self.variables.set(base + formal.offset, argument.to_word());
        }
        if self.stack_in_use(top - plan.globals.words) > self.stack_bytes {
            return Err(Fault::StackOverflow);
        }
        self.calls.push(Activation { procedure: id, base, called_from: self.next, floor: self.height as u32 });
        (self.base, self.top) = (base, top);
        Ok(())
    }

    /// Ends the innermost activation, which is not the first, and gives the number of its `call`.
    pub(super) fn leave(&mut self) -> u32 {
        let ended = self.calls.pop().expect("a procedure is active");
        self.top = ended.base;
        self.base = self.calls.last().expect("the main procedure is active").base;
        ended.called_from
    }

    /// Locals that were never written take no memory, and do not count.
    fn stack_in_use(&self, frame_words: u32) -> u64 {
        let frames = (u64::from(frame_words) * WORD_BYTES).min(self.variables.bytes() as u64);
        frames + self.calls.len() as u64 * CALL_BYTES + size_of_val(self.operands()) as u64
    }
}
