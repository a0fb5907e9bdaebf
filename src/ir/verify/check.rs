//! Type checking: runs a procedure on types instead of values, until all paths agree.
//!
//! It goes through the code in the order of the text as far as it can, so the trouble that it finds is the first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Facts;
use super::item::Item;
use super::rules::{Misfit, Rules, Slot};
use super::scope::Scopes;
use crate::lvm::limits::OPERAND_STACK;
use crate::lvm::{Instruction, Module, Op, SymbolId, Symbols};

/// The work allowed per instruction, and for any module. Code that carries a deep stack over very
/// many branches or calls would otherwise take quadratic time and memory.
const WORK_PER_INSTRUCTION: usize = 64;
const FREE_WORK: usize = 16 << 20;

/// A procedure's code, from `begin` through `end`. Instructions go by their numbers in the module.
#[derive(Clone, Copy)]
pub(super) struct Body<'a> {
    pub code: &'a [Instruction],
    pub begin: usize,
}

/// Why a procedure is refused.
pub(super) struct Trouble {
    pub at: usize,
    pub kind: TroubleKind,
}

pub(super) enum TroubleKind {
    BranchOutOfRange,
    Misfit {
        misfit: Misfit,
        stack: Vec<Slot>,
        /// The last jump that was taken on the way here.
        jump: Option<usize>,
    },
    /// Two paths bring different stacks to the instruction.
    Disagreement([Arrival; 2]),
    StackTooDeep,
    TooMuchWork,
}

/// A path into an instruction.
#[derive(Clone)]
pub(super) struct Arrival {
    /// The instruction before it on this path.
    pub from: usize,
    pub is_jump: bool,
    pub stack: Box<[Slot]>,
}

/// What is known of the stack on entry to an instruction.
#[derive(Clone)]
enum Entry {
    NoTarget,
    Unreached,
    /// By the first path, with its stack widened to cover the others.
    Reached(Arrival),
}

pub(super) struct Checker<'a> {
    symbols: &'a Symbols,
    pub rules: Rules<'a>,
    /// By instruction, from the `begin` of the procedure in hand.
    entries: Vec<Entry>,
    /// Targets that are to be checked, each after the number of nulls on its stack.
    pending: BinaryHeap<Reverse<(usize, usize)>>,
    work: usize,
    most_work: usize,
}

impl Body<'_> {
    pub fn op(self, at: usize) -> Op {
        self.code[at - self.begin].op
    }

    pub fn end(self) -> usize {
        self.begin + self.code.len() - 1
    }

    /// Where an instruction jumps to, if it does and that is inside the procedure.
    pub fn target(self, at: usize) -> Option<usize> {
        let target = at.checked_add_signed(self.op(at).offset()? as isize)?;
        (self.begin < target && target <= self.end()).then_some(target)
    }

    pub fn falls_through(self, at: usize) -> bool {
        !matches!(self.op(at), Op::Jump(_) | Op::End(_) | Op::Fail(_))
    }
}

impl<'a> Checker<'a> {
    pub fn new(module: &'a Module, scopes: &'a Scopes) -> Self {
        let facts = Facts {
            accessed: vec![SymbolId::NO_SYMBOL; module.code.len()],
            escapes: vec![false; module.symbols.all().len()],
            ..Facts::default()
        };
        Self {
            symbols: &module.symbols,
            rules: Rules::new(&module.symbols, scopes, facts),
            entries: Vec::new(),
            pending: BinaryHeap::new(),
            work: 0,
            most_work: FREE_WORK + WORK_PER_INSTRUCTION * module.code.len(),
        }
    }

    pub fn procedure(&mut self, body: Body) -> Result<(), Trouble> {
        self.entries.clear();
        self.entries.resize(body.code.len(), Entry::NoTarget);
        for at in body.begin..body.end() {
            if body.op(at).offset().is_some() {
                let target = body.target(at).ok_or(Trouble { at, kind: TroubleKind::BranchOutOfRange })?;
                self.entries[target - body.begin] = Entry::Unreached;
            }
        }
        self.entries[0] = Entry::Reached(Arrival { from: body.begin, is_jump: false, stack: Box::default() });
        self.pending.clear();
        self.pending.push(Reverse((0, body.begin)));
        while let Some(Reverse((_, start))) = self.pending.pop() {
            self.run_from(start, body)?;
        }
        Ok(())
    }

    /// Checks instructions until control leaves them or reaches the target of a branch.
    fn run_from(&mut self, start: usize, body: Body) -> Result<(), Trouble> {
        let Entry::Reached(arrival) = &self.entries[start - body.begin] else { unreachable!("it was queued") };
        self.rules.set_stack(&arrival.stack);
        let mut at = start;
        loop {
            let op = body.op(at);
            if !self.does_nothing(at, body)
                && let Err(misfit) = self.rules.apply(op, at)
            {
                let (stack, jump) = (self.rules.stack().to_vec(), self.jump_leading_to(at, body));
                return Err(Trouble { at, kind: TroubleKind::Misfit { misfit, stack, jump } });
            }
            self.work += 1;
            if self.rules.stack().len() > OPERAND_STACK {
                return Err(Trouble { at, kind: TroubleKind::StackTooDeep });
            }
            if let Op::Call(_) | Op::New(_) | Op::Collect = op {
                self.charge_for_stack(at)?;
            }
            if let Some(target) = body.target(at) {
                self.flow(at, target, true, body)?;
            }
            if !body.falls_through(at) {
                return Ok(());
            }
            if !matches!(self.entries[at + 1 - body.begin], Entry::NoTarget) {
                return self.flow(at, at + 1, false, body);
            }
            at += 1;
        }
    }

    /// Whether it is a `refof 10`, and the only way there is from the `apush` of a formal passed as an address.
    #[inline]
    fn does_nothing(&self, at: usize, body: Body) -> bool {
        let Op::LoadPointer(Some(SymbolId::ADDRESS)) = body.op(at) else { return false };
        let Op::PushAddress(id) = body.op(at - 1) else { return false };
        self.symbols.is_passed_as_address(&self.symbols[id]) && matches!(self.entries[at - body.begin], Entry::NoTarget)
    }

    fn flow(&mut self, from: usize, target: usize, is_jump: bool, body: Body) -> Result<(), Trouble> {
        self.charge_for_stack(from)?;
        let arrival = |rules: &Rules| Arrival { from, is_jump, stack: rules.stack().into() };
        let entry = &mut self.entries[target - body.begin];
        let Entry::Reached(first) = entry else {
            *entry = Entry::Reached(arrival(&self.rules));
            self.pending.push(priority(self.rules.stack(), target));
            return Ok(());
        };
        let mut agrees = first.stack.len() == self.rules.stack().len();
        let mut has_widened = false;
        for index in 0..first.stack.len() {
            let known = &mut first.stack[index].item;
            let here = self.rules.stack().get(index).map(|slot| slot.item);
            match here.filter(|_| agrees).and_then(|here| self.rules.join(*known, here)) {
                Some(joined) => has_widened |= std::mem::replace(known, joined) != joined,
                None => agrees = false,
            }
        }
        if !agrees {
            let paths = [first.clone(), arrival(&self.rules)];
            return Err(Trouble { at: target, kind: TroubleKind::Disagreement(paths) });
        }
        if has_widened {
            self.pending.push(priority(&first.stack, target));
        }
        Ok(())
    }

    fn charge_for_stack(&mut self, at: usize) -> Result<(), Trouble> {
        self.work += self.rules.stack().len();
        if self.work > self.most_work { Err(Trouble { at, kind: TroubleKind::TooMuchWork }) } else { Ok(()) }
    }

    /// Goes back through the code for as long as the first path only fell through.
    #[cold]
    fn jump_leading_to(&self, at: usize, body: Body) -> Option<usize> {
        self.entries[..=at - body.begin].iter().rev().find_map(|entry| match entry {
            Entry::Reached(arrival) if arrival.is_jump => Some(arrival.from),
            _ => None,
        })
    }
}

/// A null may yet meet a pointer, and only then is it known what `iload` gives through it. So such stacks wait.
fn priority(stack: &[Slot], target: usize) -> Reverse<(usize, usize)> {
    Reverse((stack.iter().filter(|slot| slot.item == Item::Null).count(), target))
}
