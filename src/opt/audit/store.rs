//! The evaluator's memory: globals, slots and heap objects, each apart from the others and each with its type.
//!
//! An address is an object's number and an offset. An object that moves or dies loses its number for good, so an
//! address that the collector was not told of leads nowhere.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::ir::{Kind, Part, Program, Storage, VECTOR_BYTES};
use crate::lvm::SymbolId;

/// What went wrong.
pub type Evaluated<T> = Result<T, String>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// It was never set. It may be moved about, but nothing may depend on it.
    Unset,
    /// An integer, the bits of a real, or null.
    Word(u64),
    Address(Address),
    Vector([u8; VECTOR_BYTES as usize]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Address {
    pub object: ObjectId,
    pub offset: i64,
}

pub type ObjectId = u64;

impl Value {
    /// As a machine would have it. Objects lie far apart.
    pub fn bits(self) -> Evaluated<u64> {
        match self {
            Self::Word(bits) => Ok(bits),
            Self::Address(Address { object, offset }) => Ok((object << 32).wrapping_add_signed(offset)),
            Self::Unset => Err("it depends on a value that was never set".into()),
            Self::Vector(_) => Err("a vector is used as a word".into()),
        }
    }
}

struct Object {
    storage: Storage,
    is_in_heap: bool,
    /// Whether a scalar that is not in `scalars` is zero, or else unset.
    is_zeroed: bool,
    scalars: BTreeMap<u32, Value>,
}

pub struct Store<'a> {
    program: &'a Program,
    objects: FxHashMap<ObjectId, Object>,
    last_id: ObjectId,
    /// The scalars and objects that copying and collecting have dealt with.
    pub work: u64,
}

impl<'a> Store<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, objects: FxHashMap::default(), last_id: 0, work: 0 }
    }

    pub fn add_variable(&mut self, storage: Storage, is_zeroed: bool) -> ObjectId {
        self.add(Object { storage, is_in_heap: false, is_zeroed, scalars: BTreeMap::new() })
    }

    pub fn allocate(&mut self, storage: Storage) -> ObjectId {
        self.add(Object { storage, is_in_heap: true, is_zeroed: true, scalars: BTreeMap::new() })
    }

    fn add(&mut self, object: Object) -> ObjectId {
        self.last_id += 1;
        self.objects.insert(self.last_id, object);
        self.last_id
    }

    pub fn remove(&mut self, id: ObjectId) {
        self.objects.remove(&id);
    }

    pub fn clear(&mut self, id: ObjectId) {
        self.objects.entry(id).and_modify(|object| {
            object.scalars.clear();
            object.is_zeroed = true;
        });
    }

    /// Gives the offset, if this many bytes from an address lie inside its object.
    pub fn inside(&self, Address { object, offset }: Address, bytes: u32) -> Evaluated<u32> {
        let size = self.objects.get(&object).ok_or("its object has moved or died")?.storage.bytes;
        match u32::try_from(offset) {
            Ok(start) if offset + i64::from(bytes) <= size.into() => Ok(start),
            _ => Err(format!("offset {offset} is outside its object of {size} bytes")),
        }
    }

    pub fn load(&self, address: Address, kind: Kind, selector: Option<SymbolId>) -> Evaluated<Value> {
        let offset = self.scalar_at(address, kind, selector)?;
        let object = &self.objects[&address.object];
        Ok(object.scalars.get(&offset).copied().unwrap_or(if object.is_zeroed { Value::Word(0) } else { Value::Unset }))
    }

    pub fn store(&mut self, address: Address, kind: Kind, selector: Option<SymbolId>, value: Value) -> Evaluated<()> {
        let offset = self.scalar_at(address, kind, selector)?;
        let fits = match (kind, value) {
            (_, Value::Unset) | (Kind::Int | Kind::Real, Value::Word(_)) | (Kind::Pointer, Value::Word(0)) => true,
            (Kind::Byte, Value::Word(bits)) => bits <= u8::MAX.into(),
            (Kind::Pointer, Value::Address(Address { object, offset: 0 })) => {
                self.objects.get(&object).is_some_and(|object| object.is_in_heap)
            }
            _ => false,
        };
        if !fits {
            return Err(format!("{value:?} is stored as a scalar of the kind {kind:?}"));
        }
        self.objects.entry(address.object).and_modify(|object| _ = object.scalars.insert(offset, value));
        Ok(())
    }

    /// Gives the offset, if the address is that of a scalar which is as the instruction says.
    fn scalar_at(&self, address: Address, kind: Kind, selector: Option<SymbolId>) -> Evaluated<u32> {
        let offset = self.inside(address, kind.bytes())?;
        let storage = self.objects[&address.object].storage;
        let found = match storage.ty {
            Some(ty) => self.program.part_at(ty, offset),
            None => (offset == 0).then_some(Part { offset, kind: storage.scalar.unwrap_or(Kind::Int), selector: None }),
        };
        match found {
            Some(part) if part.kind == kind && (selector.is_none() || selector == part.selector) => Ok(offset),
            _ => Err(format!("it expects {kind:?} selected by {selector:?}, and finds {found:?}")),
        }
    }

    pub fn copy(&mut self, from: Address, to: Address, ty: SymbolId) -> Evaluated<()> {
        let bytes = self.program.types.stride(ty);
        self.inside(from, bytes)?;
        self.inside(to, bytes)?;
        if from.object == to.object && from != to && from.offset.abs_diff(to.offset) < bytes.into() {
            return Err("the two values of a copy overlap".into());
        }
        let mut offset = 0;
        while offset < bytes {
            let part = self.program.part_at(ty, offset);
            if let Some(Part { kind, selector, .. }) = part {
                let at = |whole: Address| Address { offset: whole.offset + i64::from(offset), ..whole };
                self.store(at(to), kind, selector, self.load(at(from), kind, selector)?)?;
            }
            offset += part.map_or(1, |part| part.kind.bytes());
            self.work += 1;
        }
        Ok(())
    }

    /// Moves every heap object that the variables and the registers in `roots` lead to, and drops the others.
    pub fn collect<'r>(&mut self, roots: impl Iterator<Item = &'r mut Value>) -> Evaluated<()> {
        let mut collection = Collection::default();
        for (id, object) in std::mem::take(&mut self.objects) {
            self.work += 1;
            if object.is_in_heap {
                collection.old.insert(id, object);
            } else {
                collection.unscanned.extend(object.storage.pointers.map(|_| id));
                self.objects.insert(id, object);
            }
        }
        for root in roots {
            self.update(root, &mut collection)?;
        }
        while let Some(id) = collection.unscanned.pop() {
            let Some(object) = self.objects.get_mut(&id) else { continue };
            let mut scalars = std::mem::take(&mut object.scalars);
            scalars.values_mut().try_for_each(|value| self.update(value, &mut collection))?;
            self.objects.entry(id).and_modify(|object| object.scalars = scalars);
        }
        Ok(())
    }

    fn update(&mut self, value: &mut Value, collection: &mut Collection) -> Evaluated<()> {
        self.work += 1;
        let Value::Address(address) = value else { return Ok(()) };
        if let Some(object) = collection.old.remove(&address.object) {
            let has_pointers = object.storage.pointers.is_some();
            let copy = self.add(object);
            collection.moved.insert(address.object, copy);
            collection.unscanned.extend(has_pointers.then_some(copy));
        }
        address.object = collection.moved.get(&address.object).copied().unwrap_or(address.object);
        self.inside(*address, 0).map(drop).map_err(|fault| format!("the collector finds a root where {fault}"))
    }
}

#[derive(Default)]
struct Collection {
    /// The objects that have not been reached yet.
    old: FxHashMap<ObjectId, Object>,
    moved: FxHashMap<ObjectId, ObjectId>,
    unscanned: Vec<ObjectId>,
}
