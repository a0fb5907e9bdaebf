//! Type checking: runs each procedure on types instead of values, until all paths agree.

use super::Facts;
use super::item::{Agreement, Item, agreement};
use super::scope::{Owner, Scopes, array_of, is_passed_as_address};
use crate::ir::Procedure;
use crate::lvm::limits::OPERAND_STACK;
use crate::lvm::{Cause, Module, Op, Refusal, Scalar, SymbolId, Symbols};

/// The work allowed per instruction, and for any module. Code that carries a deep stack over very
/// many branches or calls would otherwise take quadratic time and memory.
const WORK_PER_INSTRUCTION: usize = 64;
const FREE_WORK: usize = 16 << 20;

pub(super) fn check(module: &Module, scopes: &Scopes) -> Result<Facts, Refusal> {
    let accessed = vec![SymbolId::NO_SYMBOL; module.code.len()];
    let mut checker = Checker {
        module,
        symbols: &module.symbols,
        scopes,
        facts: Facts { accessed, escapes: vec![false; module.symbols.all().len()], ..Facts::default() },
        begin: 0,
        entries: Vec::new(),
        pending: Vec::new(),
        stack: Vec::new(),
        at: 0,
        work: 0,
    };
    for procedure in scopes.procedures.values() {
        checker.procedure(procedure)?;
    }
    Ok(checker.facts)
}

/// What is known of the stack on entry to an instruction.
#[derive(Clone)]
enum Entry {
    NoTarget,
    Unreached,
    Reached(Box<[Item]>),
}

struct Checker<'a> {
    module: &'a Module,
    symbols: &'a Symbols,
    scopes: &'a Scopes,
    facts: Facts,
    /// The index of this procedure's `begin`, from which `entries` counts.
    begin: usize,
    entries: Vec<Entry>,
    pending: Vec<usize>,
    stack: Vec<Item>,
    at: usize,
    work: usize,
}

type Checked<T = ()> = Result<T, Refusal>;

impl Checker<'_> {
    fn procedure(&mut self, procedure: &Procedure) -> Checked {
        self.begin = *procedure.code.start();
        let code = &self.module.code[procedure.code.clone()];
        self.entries.clear();
        self.entries.resize(code.len(), Entry::NoTarget);
        for (index, instruction) in code.iter().enumerate() {
            if let Some(offset) = instruction.op.offset() {
                self.entries[index.wrapping_add_signed(offset as isize)] = Entry::Unreached;
            }
        }
        self.entries[0] = Entry::Reached(Box::default());
        self.pending.push(self.begin);
        while let Some(start) = self.pending.pop() {
            self.run_from(start)?;
        }
        Ok(())
    }

    /// Checks instructions until control leaves them or reaches the target of a branch.
    fn run_from(&mut self, start: usize) -> Checked {
        let Entry::Reached(entry) = &self.entries[start - self.begin] else { unreachable!("it was queued") };
        self.stack.clear();
        self.stack.extend_from_slice(entry);
        self.at = start;
        loop {
            let op = self.module.code[self.at].op;
            self.instruction(op)?;
            self.work += 1;
            if self.stack.len() > OPERAND_STACK {
                return self.refuse(Cause::TooLarge, format_args!("the stack holds more than {OPERAND_STACK} items"));
            }
            if let Some(offset) = op.offset() {
                self.flow_to(self.at.wrapping_add_signed(offset as isize))?;
            }
            if matches!(op, Op::Jump(_) | Op::End(_) | Op::Fail(_)) {
                return Ok(());
            }
            if !matches!(self.entries[self.at + 1 - self.begin], Entry::NoTarget) {
                return self.flow_to(self.at + 1);
            }
            self.at += 1;
        }
    }

    fn flow_to(&mut self, target: usize) -> Checked {
        self.charge_for_stack()?;
        let mut entry = match std::mem::replace(&mut self.entries[target - self.begin], Entry::Unreached) {
            Entry::Reached(entry) => entry,
            _ => {
                self.pending.push(target);
                self.stack.as_slice().into()
            }
        };
        let line = self.module.code[target].file_line;
        if entry.len() != self.stack.len() {
            let (here, there) = (self.stack.len(), entry.len());
            let detail = format_args!("this path reaches line {line} with a stack of {here}, another with {there}");
            return self.refuse(Cause::StackMismatch, detail);
        }
        let mut widened = false;
        for (depth, known) in entry.iter_mut().enumerate() {
            let Some(joined) = self.join(*known, self.stack[depth]) else {
                let (here, there) = (self.stack[depth].describe(self.symbols), known.describe(self.symbols));
                let detail = format_args!("this path reaches line {line} with {here}, another with {there}");
                return self.refuse(Cause::StackMismatch, detail);
            };
            widened |= std::mem::replace(known, joined) != joined;
        }
        self.entries[target - self.begin] = Entry::Reached(entry);
        self.pending.extend(widened.then_some(target));
        Ok(())
    }

    fn charge_for_stack(&mut self) -> Checked {
        self.work += self.stack.len();
        if self.work > FREE_WORK + WORK_PER_INSTRUCTION * self.module.code.len() {
            return self.refuse(Cause::TooLarge, format_args!("too deep a stack is kept across too many branches"));
        }
        Ok(())
    }

    /// The type that covers both, if they agree.
    fn join(&mut self, a: Item, b: Item) -> Option<Item> {
        match (a, b) {
            _ if a == b => Some(a),
            (Item::Integer { .. }, Item::Integer { .. }) => Some(Item::INTEGER),
            (Item::Null, pointer @ Item::Pointer { .. }) | (pointer @ Item::Pointer { .. }, Item::Null) => {
                Some(pointer)
            }
            (Item::Pointer { target: x }, Item::Pointer { target: y }) => self.agree(x, y).then_some(a),
            (Item::Address { of: x, .. }, Item::Address { of: y, .. }) => {
                self.escape(a);
                self.escape(b);
                self.agree(x, y).then_some(Item::Address { of: x, variable: None })
            }
            _ => None,
        }
    }

    fn agree(&mut self, a: SymbolId, b: SymbolId) -> bool {
        let agreement = agreement(self.symbols, a, b);
        self.facts.wide_booleans |= agreement == Agreement::SameIfBooleansAreWords;
        agreement != Agreement::Different
    }

    fn escape(&mut self, item: Item) {
        if let Item::Address { variable: Some(id), .. } = item
            && let Some(index) = self.symbols.index_of(id)
        {
            self.facts.escapes[index] = true;
        }
    }

    #[inline]
    fn instruction(&mut self, op: Op) -> Checked {
        const INTEGER: Item = Item::INTEGER;
        let pushed = match op {
            Op::End(_) if !self.stack.is_empty() => {
                return self.refuse(Cause::StackMismatch, format_args!("the stack is not empty at `end`"));
            }
            Op::Info { .. } | Op::Cores { .. } | Op::Begin(_) | Op::End(_) | Op::Jump(_) | Op::Fail(_) => return Ok(()),
            Op::WriteLine | Op::Lock(_) | Op::Unlock(_) | Op::Barrier => return Ok(()),
            Op::Collect => return self.charge_for_stack(),
            Op::Call(procedure) => return self.call(procedure),
            Op::PushInteger(value) => Item::Integer { boolean: value == 0 || value == 1 },
            Op::PushReal(_) => Item::Real,
            Op::PushChar(_) => Item::Char,
            Op::PushString(_) => Item::String,
            Op::PushNull => Item::Null,
            Op::PushAddress(id) => {
                let variable = (!is_passed_as_address(self.symbols, &self.symbols[id])).then_some(id);
                Item::Address { of: self.symbols[id].type_of_variable(), variable }
            }
            Op::LoadPointer(Some(SymbolId::ADDRESS)) if self.follows_passed_address() => return Ok(()),
            Op::Load(scalar) => self.access(Access::Scalar(scalar))?,
            Op::LoadPointer(ty) => self.access(Access::Pointer(ty))?,
            Op::Store(scalar) => return self.store(Access::Scalar(scalar)),
            Op::StorePointer(ty) => return self.store(Access::Pointer(ty)),
            Op::Read(scalar) => {
                let held = self.access(Access::Scalar(scalar))?;
                return self.assign(Item::scalar(scalar), held);
            }
            Op::IndexOf { array, .. } => {
                self.take(&[INTEGER])?;
                self.take_address_of(array)?;
                Item::Address { of: array_of(self.symbols, array).1, variable: None }
            }
            Op::FieldOf(field) => {
                let index = self.symbols.find(field, 0)?;
                let Owner::Field { of: record } = self.scopes.owners[index] else { unreachable!("it is in scope") };
                self.take_address_of(record)?;
                Item::Address { of: self.symbols[field].type_of_variable(), variable: None }
            }
            Op::Copy(ty) => return self.take_address_of(ty).and_then(|()| self.take_address_of(ty)),
            Op::New(ty) => self.charge_for_stack().map(|()| Item::value_of(self.symbols, ty).unwrap_or(Item::Null))?,
            Op::Integer(_) => self.take(&[INTEGER, INTEGER]).map(|()| INTEGER)?,
            Op::Real(_) => self.take(&[Item::Real, Item::Real]).map(|()| Item::Real)?,
            Op::NegateInteger | Op::Check { .. } | Op::Wrap | Op::GetShared => {
                self.take(&[INTEGER]).map(|()| INTEGER)?
            }
            Op::NegateReal => self.take(&[Item::Real]).map(|()| Item::Real)?,
            Op::Trunc => self.take(&[Item::Real]).map(|()| INTEGER)?,
            Op::Float => self.take(&[INTEGER]).map(|()| Item::Real)?,
            Op::Branch(scalar, ..) => return self.take(&[Item::scalar(scalar); 2]),
            Op::BranchPointers { .. } => return self.compare_pointers(),
            Op::Write(scalar) => return self.take(&[Item::scalar(scalar)]),
            Op::WriteString => return self.take(&[Item::String]),
            Op::PutByte => return self.take(&[INTEGER]),
            Op::SetShared => return self.take(&[INTEGER, INTEGER]),
            Op::GetLine { boolean } => Item::Integer { boolean },
            Op::GetByte | Op::Core => INTEGER,
        };
        self.stack.push(pushed);
        Ok(())
    }

    /// Whether the only way here is from the `apush` of a formal that was passed as an address.
    fn follows_passed_address(&self) -> bool {
        let Op::PushAddress(id) = self.module.code[self.at - 1].op else { return false };
        is_passed_as_address(self.symbols, &self.symbols[id])
            && matches!(self.entries[self.at - self.begin], Entry::NoTarget)
    }

    fn call(&mut self, procedure: SymbolId) -> Checked {
        for &formal in &self.scopes.procedures[self.scopes.ids[&procedure]].formals {
            let (formal, ty) = (&self.symbols[formal], self.symbols[formal].type_of_variable());
            if is_passed_as_address(self.symbols, formal) {
                self.take_address_of(ty)?;
            } else {
                let argument = self.pop()?;
                match Item::value_of(self.symbols, ty) {
                    Some(wanted) => self.assign(argument, wanted)?,
                    None => return self.mismatch(&format!("a value of `{}`", self.symbols[ty].name), argument),
                }
            }
        }
        self.charge_for_stack()
    }

    fn store(&mut self, access: Access) -> Checked {
        let value = self.pop()?;
        // Through a null address nothing is stored, so `istore` may stand for `astore` there too.
        let through_null = self.stack.last() == Some(&Item::Null) && value.is_pointer();
        let held = self.access(access)?;
        if through_null && matches!(access, Access::Pointer(_) | Access::Scalar(Scalar::Integer)) {
            return Ok(());
        }
        self.assign(value, held)
    }

    /// Takes the address for a load or store, notes the type in memory, and gives that of its value.
    fn access(&mut self, access: Access) -> Checked<Item> {
        let address = self.pop()?;
        let named = match access {
            Access::Scalar(Scalar::Integer) => SymbolId::INTEGER,
            Access::Scalar(Scalar::Real) => SymbolId::REAL,
            Access::Scalar(Scalar::Char) => SymbolId::CHAR,
            Access::Pointer(ty) => ty.unwrap_or(SymbolId::ADDRESS),
        };
        let (Item::Address { of: ty, .. } | Item::Pointer { target: ty }) = address else {
            self.facts.accessed[self.at] = named;
            let value = Item::value_of(self.symbols, named).unwrap_or(Item::Null);
            return if address == Item::Null { Ok(value) } else { self.mismatch("an address", address) };
        };
        self.facts.accessed[self.at] = ty;
        match (named, Item::value_of(self.symbols, ty)) {
            (SymbolId::INTEGER, Some(value @ Item::Integer { .. }))
            | (SymbolId::INTEGER | SymbolId::ADDRESS, Some(value @ Item::Pointer { .. })) => Ok(value),
            (_, Some(value)) if self.agree(named, ty) => Ok(value),
            (SymbolId::ADDRESS, _) => self.mismatch("the address of a pointer", address),
            _ => self.mismatch(&Item::Address { of: named, variable: None }.describe(self.symbols), address),
        }
    }

    fn take_address_of(&mut self, wanted: SymbolId) -> Checked {
        let item = self.pop()?;
        self.escape(item);
        match item {
            Item::Null => Ok(()),
            Item::Address { of: ty, .. } | Item::Pointer { target: ty } if self.agree(ty, wanted) => Ok(()),
            _ => self.mismatch(&Item::Address { of: wanted, variable: None }.describe(self.symbols), item),
        }
    }

    fn compare_pointers(&mut self) -> Checked {
        let (right, left) = (self.pop()?, self.pop()?);
        if !left.is_pointer() {
            return self.mismatch("a pointer", left);
        }
        self.join(left, right).map_or_else(|| self.mismatch(&left.describe(self.symbols), right), |_| Ok(()))
    }

    #[inline]
    fn take(&mut self, wanted: &[Item]) -> Checked {
        wanted.iter().try_for_each(|&wanted| self.pop().and_then(|item| self.assign(item, wanted)))
    }

    /// Checks that an item can go where `wanted` belongs.
    #[inline]
    fn assign(&mut self, item: Item, wanted: Item) -> Checked {
        if let (Item::Integer { boolean }, Item::Integer { boolean: must_be }) = (item, wanted) {
            self.facts.wide_booleans |= must_be && !boolean;
        } else if item != wanted && self.join(wanted, item) != Some(wanted) {
            return self.mismatch(&wanted.describe(self.symbols), item);
        }
        Ok(())
    }

    #[inline]
    fn pop(&mut self) -> Checked<Item> {
        match self.stack.pop() {
            Some(item) => Ok(item),
            None => self.refuse(Cause::StackUnderflow, format_args!("the instruction takes more than the stack holds")),
        }
    }

    #[cold]
    fn mismatch<T>(&self, wanted: &str, found: Item) -> Checked<T> {
        self.refuse(Cause::TypeMismatch, format_args!("expected {wanted}, found {}", found.describe(self.symbols)))
    }

    #[cold]
    fn refuse<T>(&self, cause: Cause, detail: std::fmt::Arguments) -> Checked<T> {
        Err(cause.at(self.module.code[self.at].file_line, detail))
    }
}

/// What a load or store says of the memory that it touches.
#[derive(Clone, Copy)]
enum Access {
    Scalar(Scalar),
    Pointer(Option<SymbolId>),
}
