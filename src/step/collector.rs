//! Cheney's copying collector, as a textbook has it.
//!
//! It copies what the roots point to into the empty half. Then `scan` walks over the copies and does the same for
//! their pointers, while `free` runs ahead of it. When the two meet, all that can be reached has moved. An object
//! that has moved leaves a forwarding address, so it is copied only once.

use super::core::Core;
use super::heap::{Heap, object_words};
use super::plan::{Plan, Storage, Variable};
use super::value::{Address, Value};
use crate::lvm::SymbolId;

/// A collection, for people to follow.
pub struct Collection {
    pub core: usize,
    /// How many instructions had run before the one that collected.
    pub time: u64,
    /// The half that was emptied, as it was.
    pub before: Heap,
    /// Each pointer that the collector followed, in order.
    pub moves: Vec<Move>,
}

#[derive(Clone, Copy)]
pub struct Move {
    pub holder: Holder,
    pub from: u32,
    pub to: u32,
    /// Otherwise the object had moved before, and `to` was its forwarding address.
    pub is_copy: bool,
    /// The two pointers afterwards, in words of the new half.
    pub scan: u32,
    pub free: u32,
}

/// What refers to an object.
#[derive(Clone, Copy)]
pub enum Holder {
    /// A pointer, in this word of the variables.
    Pointer(u32),
    /// A formal, in this word of the variables, whose address may lead into an object.
    PassedAddress(u32),
    /// This item of the operand stack, counted from the bottom.
    Operand(usize),
    /// A pointer in an object. It is no root.
    Field { object: u32, offset: u32 },
}

impl Core {
    /// Visits all that may refer to the heap from outside: globals, formals, locals and operands.
    pub fn each_root(&self, plan: &Plan, visit: &mut impl FnMut(Holder)) {
        let mut visit_variables = |roots: &[Variable], base: u32| {
            for root in roots {
                match root.storage {
                    Storage::PassedAddress => visit(Holder::PassedAddress(base + root.offset)),
                    _ => plan.each_pointer(root.ty, base + root.offset, &mut |word| visit(Holder::Pointer(word))),
                }
            }
        };
        visit_variables(&plan.globals.roots, 0);
        for call in &self.calls {
            visit_variables(&plan.procedure(call.procedure).frame.roots, call.base);
        }
        for index in 0..self.height {
            visit(Holder::Operand(index));
        }
    }

    /// The object that it refers to, or 0.
    pub fn held_by(&self, holder: Holder) -> u32 {
        match holder {
            Holder::Pointer(word) => self.variables.get(word) as u32,
            Holder::PassedAddress(word) => self.passed_address(word).object,
            Holder::Operand(index) => match self.items[index] {
                Value::Pointer(object) | Value::Address(Address { object, .. }) => object,
                _ => 0,
            },
            Holder::Field { object, offset } => self.heap.words.get(object + offset) as u32,
        }
    }

    fn passed_address(&self, word: u32) -> Address {
        Address::from_word(self.variables.get(word), SymbolId::NO_TYPE)
    }

    fn redirect(&mut self, holder: Holder, to: u32) {
        match holder {
            Holder::Pointer(word) => self.variables.set(word, to.into()),
            Holder::PassedAddress(word) => {
                let moved = Address { object: to, ..self.passed_address(word) };
                self.variables.set(word, Value::Address(moved).to_word());
            }
            Holder::Operand(index) => {
                if let Value::Pointer(object) | Value::Address(Address { object, .. }) = &mut self.items[index] {
                    *object = to;
                }
            }
            Holder::Field { object, offset } => self.heap.words.set(object + offset, to.into()),
        }
    }
}

/// Collects, and then leaves room for `wanted` words if the heap's limit allows. It notes its `moves` on request.
pub(super) fn collect(core: &mut Core, plan: &Plan, wanted: u32, moves: Option<&mut Vec<Move>>) {
    let mut roots = Vec::new();
    let mut root_words = core.calls.len() as u64;
    core.each_root(plan, &mut |root| {
        root_words += 1;
        if core.held_by(root) != 0 {
            roots.push(root);
        }
    });
    let empty_half = core.heap.other_half();
    let old_half = std::mem::replace(&mut core.heap, empty_half);
    let mut collector = Collector { plan, core, old_half, scan: 0, moves };

    for root in roots {
        collector.follow(root);
    }
    while collector.scan < collector.core.heap.free {
        let object = collector.core.heap.object(collector.scan + 1);
        let contents = plan.target(object.pointer_type);
        plan.each_pointer(contents, 0, &mut |offset| {
            collector.follow(Holder::Field { object: object.pointer, offset })
        });
        collector.scan += object_words(plan, object.pointer_type);
    }

    collector.core.heap.resize(root_words, wanted.into());
}

struct Collector<'a> {
    plan: &'a Plan,
    /// Its heap is the new half already.
    core: &'a mut Core,
    old_half: Heap,
    /// The objects before this word of the new half point only into the new half.
    scan: u32,
    moves: Option<&'a mut Vec<Move>>,
}

impl Collector<'_> {
    /// Makes a reference into the old half lead to the object's copy.
    fn follow(&mut self, holder: Holder) {
        let from = self.core.held_by(holder);
        if from == 0 {
            return;
        }
        let forwarded = self.old_half.forwarding_address(from);
        let to = forwarded.unwrap_or_else(|| self.copy(from));
        self.core.redirect(holder, to);
        if let Some(moves) = &mut self.moves {
            let (scan, free) = (self.scan, self.core.heap.free);
            moves.push(Move { holder, from, to, is_copy: forwarded.is_none(), scan, free });
        }
    }

    fn copy(&mut self, from: u32) -> u32 {
        let words = object_words(self.plan, self.old_half.object(from).pointer_type);
        let new_half = &mut self.core.heap;
        let header = new_half.free;
        new_half.words.copy_from(&self.old_half.words, from - 1, header, words);
        new_half.free += words;
        self.old_half.leave_forwarding_address(from, header + 1);
        header + 1
    }
}
