//! The typing rule of each instruction: what it takes from the stack, and what it leaves there.
//!
//! Each item remembers the instruction that pushed it. A rule pushes last, and popping leaves an item in place, so
//! after a misfit the stack is still as the instruction found it.

use super::Facts;
use super::item::{Agreement, Item, agreement};
use super::scope::{Owner, Scopes, array_of};
use crate::lvm::{Op, Scalar, SymbolId, Symbols};

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub item: Item,
    /// The number of the instruction that pushed it, on the first path that was checked.
    pub origin: u32,
}

/// Why an instruction does not fit the stack.
pub(super) enum Misfit {
    Underflow,
    /// The stack is not empty at `end`.
    Leftover,
    Mismatch(Box<Mismatch>),
}

pub(super) struct Mismatch {
    pub wanted: String,
    /// The place of the wrong item in the stack, from the bottom.
    pub index: usize,
    /// What it was to be passed to.
    pub formal: Option<SymbolId>,
}

type Checked<T = ()> = Result<T, Misfit>;

pub(super) struct Rules<'a> {
    symbols: &'a Symbols,
    scopes: &'a Scopes,
    pub facts: Facts,
    /// The stack is the first `height` of these.
    slots: Vec<Slot>,
    height: usize,
    /// The number of the instruction in hand.
    at: usize,
}

/// What a load or store says of the memory that it touches.
#[derive(Clone, Copy)]
enum Access {
    Scalar(Scalar),
    Pointer(Option<SymbolId>),
}

impl<'a> Rules<'a> {
    pub fn new(symbols: &'a Symbols, scopes: &'a Scopes, facts: Facts) -> Self {
        Self { symbols, scopes, facts, slots: Vec::new(), height: 0, at: 0 }
    }

    #[inline]
    pub fn stack(&self) -> &[Slot] {
        &self.slots[..self.height]
    }

    pub fn set_stack(&mut self, stack: &[Slot]) {
        self.slots.clear();
        self.slots.extend_from_slice(stack);
        self.height = stack.len();
    }

    /// Runs the instruction with this number on the stack.
    #[inline(always)]
    pub fn apply(&mut self, op: Op, at: usize) -> Checked {
        let height = self.height;
        self.at = at;
        let result = self.rule(op);
        if result.is_err() {
            self.height = height;
        }
        result
    }

    /// The type that covers both, if they agree.
    pub fn join(&mut self, a: Item, b: Item) -> Option<Item> {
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

    #[inline(always)]
    fn rule(&mut self, op: Op) -> Checked {
        const INTEGER: Item = Item::INTEGER;
        let pushed = match op {
            Op::End(_) if self.height > 0 => return Err(Misfit::Leftover),
            Op::Info { .. } | Op::Cores { .. } | Op::Begin(_) | Op::End(_) | Op::Jump(_) | Op::Fail(_) => return Ok(()),
            Op::WriteLine | Op::Collect | Op::Lock(_) | Op::Unlock(_) | Op::Barrier => return Ok(()),
            Op::Call(procedure) => return self.call(procedure),
            Op::PushInteger(value) => Item::Integer { boolean: value == 0 || value == 1 },
            Op::PushReal(_) => Item::Real,
            Op::PushChar(_) => Item::Char,
            Op::PushString(_) => Item::String,
            Op::PushNull => Item::Null,
            Op::PushAddress(id) => {
                let symbol = &self.symbols[id];
                let variable = (!self.symbols.is_passed_as_address(symbol)).then_some(id);
                Item::Address { of: symbol.type_of_variable(), variable }
            }
            Op::Load(scalar) => self.access(Access::Scalar(scalar))?,
            Op::LoadPointer(ty) => self.access(Access::Pointer(ty))?,
            Op::Store(scalar) => return self.store(Access::Scalar(scalar)),
            Op::StorePointer(ty) => return self.store(Access::Pointer(ty)),
            Op::Read(scalar) => {
                let held = self.access(Access::Scalar(scalar))?;
                if !self.fits(Item::scalar(scalar), held) {
                    return self.mismatch("the address of an integer", self.height);
                }
                return Ok(());
            }
            Op::IndexOf { array, .. } => {
                self.take(&[INTEGER])?;
                self.take_address_of(array)?;
                Item::Address { of: array_of(self.symbols, array).1, variable: None }
            }
            Op::FieldOf(field) => {
                let owner = self.symbols.index_of(field).map(|index| self.scopes.owners[index]);
                let Some(Owner::Field { of: record }) = owner else { unreachable!("it is in scope") };
                self.take_address_of(record)?;
                Item::Address { of: self.symbols[field].type_of_variable(), variable: None }
            }
            Op::Copy(ty) => return self.take_address_of(ty).and_then(|()| self.take_address_of(ty)),
            Op::New(ty) => Item::value_of(self.symbols, ty).unwrap_or(Item::Null),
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
        self.slots.truncate(self.height);
        self.slots.push(Slot { item: pushed, origin: self.at as u32 });
        self.height += 1;
        Ok(())
    }

    fn call(&mut self, procedure: SymbolId) -> Checked {
        let formals = self.scopes.formals(procedure);
        if formals.len() > self.height {
            return Err(Misfit::Underflow);
        }
        for &formal in formals {
            match self.pass(formal) {
                Err(Misfit::Mismatch(mut mismatch)) => {
                    mismatch.formal = Some(formal);
                    return Err(Misfit::Mismatch(mismatch));
                }
                result => result?,
            }
        }
        Ok(())
    }

    fn pass(&mut self, formal: SymbolId) -> Checked {
        let formal = &self.symbols[formal];
        let ty = formal.type_of_variable();
        if self.symbols.is_passed_as_address(formal) {
            return self.take_address_of(ty);
        }
        match Item::value_of(self.symbols, ty) {
            Some(wanted) => self.take(&[wanted]),
            None => self.mismatch(&format!("a value of `{}`", self.symbols[ty].name), self.height - 1),
        }
    }

    fn store(&mut self, access: Access) -> Checked {
        let value = self.pop()?;
        // Through a null address nothing is stored, so `istore` may stand for `astore` there too.
        let through_null = self.stack().last().is_some_and(|slot| slot.item == Item::Null) && value.is_pointer();
        let held = self.access(access)?;
        if through_null && matches!(access, Access::Pointer(_) | Access::Scalar(Scalar::Integer)) {
            return Ok(());
        }
        if self.fits(value, held) { Ok(()) } else { self.mismatch(&held.describe(self.symbols), self.height + 1) }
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
            return if address == Item::Null { Ok(value) } else { self.mismatch("an address", self.height) };
        };
        self.facts.accessed[self.at] = ty;
        match (named, Item::value_of(self.symbols, ty)) {
            (SymbolId::INTEGER, Some(value @ Item::Integer { .. }))
            | (SymbolId::INTEGER | SymbolId::ADDRESS, Some(value @ Item::Pointer { .. })) => Ok(value),
            (_, Some(value)) if self.agree(named, ty) => Ok(value),
            (SymbolId::ADDRESS, _) => self.mismatch("the address of a pointer", self.height),
            _ => self.mismatch(&Item::Address { of: named, variable: None }.describe(self.symbols), self.height),
        }
    }

    fn take_address_of(&mut self, wanted: SymbolId) -> Checked {
        let item = self.pop()?;
        self.escape(item);
        match item {
            Item::Null => Ok(()),
            Item::Address { of: ty, .. } | Item::Pointer { target: ty } if self.agree(ty, wanted) => Ok(()),
            _ => self.mismatch(&Item::Address { of: wanted, variable: None }.describe(self.symbols), self.height),
        }
    }

    fn compare_pointers(&mut self) -> Checked {
        let right = self.pop()?;
        let left = self.pop()?;
        if !left.is_pointer() {
            return self.mismatch("a pointer", self.height);
        }
        match self.join(left, right) {
            Some(_) => Ok(()),
            None if left == Item::Null => self.mismatch("a pointer", self.height + 1),
            None => self.mismatch(&left.describe(self.symbols), self.height + 1),
        }
    }

    #[inline]
    fn take(&mut self, wanted: &[Item]) -> Checked {
        for &wanted in wanted {
            let item = self.pop()?;
            if !self.fits(item, wanted) {
                return self.mismatch(&wanted.describe(self.symbols), self.height);
            }
        }
        Ok(())
    }

    /// Whether an item can go where `wanted` belongs.
    #[inline]
    fn fits(&mut self, item: Item, wanted: Item) -> bool {
        if let (Item::Integer { boolean }, Item::Integer { boolean: must_be }) = (item, wanted) {
            self.facts.wide_booleans |= must_be && !boolean;
            return true;
        }
        item == wanted || self.join(wanted, item) == Some(wanted)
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
    fn pop(&mut self) -> Checked<Item> {
        self.height = self.height.checked_sub(1).ok_or(Misfit::Underflow)?;
        Ok(self.slots[self.height].item)
    }

    #[cold]
    fn mismatch<T>(&self, wanted: &str, index: usize) -> Checked<T> {
        Err(Misfit::Mismatch(Box::new(Mismatch { wanted: wanted.to_owned(), index, formal: None })))
    }
}
