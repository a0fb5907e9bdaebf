//! Puts the checker's trouble into words: what was wanted, what the stack holds, and how control got there.

use super::check::{Arrival, Body, Trouble, TroubleKind};
use super::item::Item;
use super::rules::{Misfit, Mismatch, Slot};
use super::scope::Scopes;
use crate::lvm::limits::OPERAND_STACK;
use crate::lvm::{Cause, FilePlace, Module, Op, Refusal, Remark, SymbolId};

pub(super) struct Explainer<'a> {
    pub module: &'a Module,
    pub scopes: &'a Scopes,
}

impl Explainer<'_> {
    pub fn explain(&self, trouble: &Trouble, body: Body) -> Refusal {
        let (at, place) = (trouble.at, self.place(trouble.at));
        match &trouble.kind {
            TroubleKind::BranchOutOfRange => {
                let offset = body.op(at).offset().unwrap_or_default();
                let (first, last) = (body.begin as i64 + 1 - at as i64, body.end() - at);
                Cause::BranchOutOfRange
                    .at(place, format_args!("offset {offset} leaves the procedure"))
                    .with(Remark::Note(format!("from here, offsets can go from {first} to {last}")))
            }
            TroubleKind::Misfit { misfit, stack, jump } => {
                let mut refusal = match misfit {
                    Misfit::Underflow => self.underflow(at, stack),
                    Misfit::Leftover => self.leftover(at, stack),
                    Misfit::Mismatch(mismatch) => self.mismatch(at, stack, mismatch),
                };
                if let Some(jump) = *jump {
                    let line = body.target(jump).map_or(0, |target| self.place(target).line);
                    refusal = refusal.related(self.place(jump), format!("this jump to line {line} leads here"));
                }
                refusal.with(self.stack("the stack here", stack))
            }
            TroubleKind::Disagreement(paths) => self.disagreement(at, paths),
            TroubleKind::StackTooDeep => {
                Cause::TooLarge.at(place, format_args!("the stack holds more than {OPERAND_STACK} items"))
            }
            TroubleKind::TooMuchWork => Cause::TooLarge.at(place, "too deep a stack is kept across too many branches"),
        }
    }

    fn underflow(&self, at: usize, stack: &[Slot]) -> Refusal {
        let op = self.module.code[at].op;
        let holds = format!("the stack holds {}", items(stack.len()));
        let Op::Call(procedure) = op else {
            let detail = format!("`{}` takes {}, but {holds}", op.mnemonic(), operands(op));
            return Cause::StackUnderflow.at(self.place(at), detail);
        };
        let formals = self.scopes.formals(procedure);
        let count = if formals.len() == 1 { "1 argument".to_owned() } else { format!("{} arguments", formals.len()) };
        let detail = format!("`{}` takes {count}, but {holds}", self.name(procedure));
        let missed = &self.module.symbols[formals[stack.len()]];
        let label = format!("nothing is left for `{}`", missed.name);
        Cause::StackUnderflow.at(self.place(at), detail).related(missed.file_place, label)
    }

    fn leftover(&self, at: usize, stack: &[Slot]) -> Refusal {
        const MARKED: usize = 4;
        let detail = format!("the stack is not empty at `end`: it still holds {}", items(stack.len()));
        let mut refusal = Cause::StackMismatch.at(self.place(at), detail);
        for &slot in stack.iter().take(MARKED) {
            refusal = refusal.related(self.place(slot.origin as usize), "nothing takes what this pushes");
        }
        refusal
    }

    fn mismatch(&self, at: usize, stack: &[Slot], mismatch: &Mismatch) -> Refusal {
        let Mismatch { wanted, index, formal } = mismatch;
        let found = self.describe(stack[*index]);
        let mut purpose = String::new();
        if let (Some(formal), Op::Call(procedure)) = (formal, self.module.code[at].op) {
            let number = stack.len() - index;
            purpose = format!(" for `{}`, formal {number} of `{}`", self.name(*formal), self.name(procedure));
        }
        let mut refusal = Cause::TypeMismatch
            .at(self.place(at), format_args!("expected {wanted}{purpose}, found {found}"))
            .related(self.place(stack[*index].origin as usize), format!("this pushes {found}"));
        if let Some(formal) = formal {
            refusal = refusal.related(self.module.symbols[*formal].file_place, "the formal");
        }
        refusal
    }

    /// The mark goes under a jump, the later one if both paths have one.
    fn disagreement(&self, target: usize, paths: &[Arrival; 2]) -> Refusal {
        let [blamed, other] = if paths[1].is_jump { [&paths[1], &paths[0]] } else { [&paths[0], &paths[1]] };
        let differing = blamed
            .stack
            .iter()
            .zip(&other.stack)
            .rev()
            .find(|(a, b)| a.item.describe(&self.module.symbols) != b.item.describe(&self.module.symbols));
        let [here, there] = match differing {
            Some((a, b)) if blamed.stack.len() == other.stack.len() => [self.describe(*a), self.describe(*b)],
            _ => [items(blamed.stack.len()), items(other.stack.len())],
        };
        let line = self.place(target).line;
        let verb = |path: &Arrival| if path.is_jump { "jumps" } else { "goes on" };
        let mut refusal = Cause::StackMismatch
            .at(
                self.place(blamed.from),
                format_args!("this path reaches line {line} with {here}, another with {there}"),
            )
            .with(Remark::Label(format!("this path {} with {here}", verb(blamed))))
            .related(self.place(other.from), format!("the other {} with {there}", verb(other)));
        if target != blamed.from && target != other.from {
            refusal = refusal.related(self.place(target), "they meet here");
        }
        refusal
            .with(self.stack("the stack on this path", &blamed.stack))
            .with(self.stack("the stack on the other", &other.stack))
    }

    fn stack(&self, heading: &str, stack: &[Slot]) -> Remark {
        let items = stack.iter().rev().map(|&slot| (self.describe(slot), self.place(slot.origin as usize)));
        Remark::Stack(heading.to_owned(), items.collect())
    }

    /// An address is easier to know by its variable.
    fn describe(&self, slot: Slot) -> String {
        match (slot.item, self.module.code[slot.origin as usize].op) {
            (Item::Address { of, .. }, Op::PushAddress(variable)) => {
                format!("the address of `{}` ({})", self.name(variable), self.name(of))
            }
            (item, _) => item.describe(&self.module.symbols),
        }
    }

    fn place(&self, instruction: usize) -> FilePlace {
        self.module.code[instruction].file_place
    }

    fn name(&self, symbol: SymbolId) -> &str {
        &self.module.symbols[symbol].name
    }
}

fn items(count: usize) -> String {
    match count {
        0 => "no items".to_owned(),
        1 => "1 item".to_owned(),
        _ => format!("{count} items"),
    }
}

fn operands(op: Op) -> &'static str {
    match op {
        Op::Store(_) | Op::StorePointer(_) => "an address and a value",
        Op::IndexOf { .. } => "an address and an index",
        Op::Copy(_) => "two addresses",
        Op::SetShared => "an index and a value",
        Op::Load(_) | Op::LoadPointer(_) | Op::FieldOf(_) | Op::Read(_) => "an address",
        Op::Integer(_) | Op::Real(_) | Op::Branch(..) | Op::BranchPointers { .. } => "two values",
        _ => "a value",
    }
}
