//! The way back from an address to what a person would call it: `a[3]`, `List#2.next` or `Caller::total`.

use super::inspector::{Datum, Inspector, Location};
use crate::lvm::{Reading, SourceVariable, SymbolId};
use crate::step::{Address, Heap, Holder, Plan, Shape, Storage, Variable};

/// How many activations are searched for a variable that leads to a word of the Sprockell language's memory.
const CALLERS_SEARCHED: usize = 8;

pub struct Named {
    pub name: String,
    /// With the reading that the name gives it.
    pub datum: Datum,
    /// Whether the source has this name, rather than only the compiler.
    pub is_in_source: bool,
}

/// An object goes by the pointer type that it was made for, and the number of its allocation.
pub fn object_name(plan: &Plan, heap: &Heap, pointer: u32) -> String {
    let object = heap.object(pointer);
    format!("{}#{}", plan.name(object.pointer_type), object.serial)
}

impl Inspector<'_> {
    pub fn object_name(&self, pointer: u32) -> String {
        object_name(&self.atlas.plan, &self.core().heap, pointer)
    }

    /// Names a location by the variable or object that holds it.
    pub fn name_of(&self, location: Location) -> Named {
        if self.is_in_language_memory(location)
            && let Some(named) = self.name_in_language_memory(location)
        {
            return named;
        }
        let datum = Datum { location, reading: None };
        match location {
            Location::Shared(address) => Named { name: format!("$SHARED[{address}]"), datum, is_in_source: false },
            Location::Own(address) if address.is_on_heap() => {
                let contents = self.atlas.plan.target(self.core().heap.object(address.object).pointer_type);
                let name = self.object_name(address.object) + &self.path(contents, address.offset, address.ty);
                Named { name, datum, is_in_source: true }
            }
            Location::Own(address) => self.name_in_variables(address),
        }
    }

    /// Like [`Self::name_of`], but prefers a formal of this activation through which the location can be reached.
    pub fn local_name_of(&self, location: Location) -> Named {
        let Location::Own(address) = location else { return self.name_of(location) };
        for &formal in self.atlas.formals(self.activation().procedure) {
            let start = self.address_of(formal);
            let words = start.offset..start.offset + self.atlas.plan.ty(formal.ty).words;
            if formal.storage == Storage::PassedAddress
                && start.object == address.object
                && words.contains(&address.offset)
            {
                return self.name_within(formal, address.offset - start.offset, address);
            }
        }
        self.name_of(location)
    }

    pub fn holder_name(&self, holder: Holder) -> String {
        let address = match holder {
            Holder::Operand(index) => return format!("operand {index}"),
            Holder::Pointer(word) | Holder::PassedAddress(word) => Address::of_variable(word, SymbolId::NO_SYMBOL),
            Holder::Field { object, offset } => Address { object, offset, ty: SymbolId::NO_SYMBOL },
        };
        self.name_of(Location::Own(address)).name
    }

    fn name_in_variables(&self, address: Address) -> Named {
        let plan = &self.atlas.plan;
        let calls = &self.core().calls;
        let depth = calls.partition_point(|call| call.base <= address.offset).checked_sub(1);
        let (row, base) = match depth {
            Some(depth) => (&plan.procedure(calls[depth].procedure).frame.all, calls[depth].base),
            None => (&plan.globals.all, 0),
        };
        let offset = address.offset - base;
        let Some(&variable) = containing(row, offset) else {
            return Named { name: "$EMPTY".to_owned(), datum: Datum::at(address), is_in_source: false };
        };
        let mut named = match variable.storage {
            Storage::PassedAddress => self.name_within(variable, 0, Address { ty: variable.ty, ..address }),
            _ => self.name_within(variable, offset - variable.offset, address),
        };
        if let Some(other) = depth.filter(|&depth| depth != self.depth) {
            named.name = format!("{}::{}", plan.name(calls[other].procedure), named.name);
        }
        named
    }

    fn name_within(&self, variable: Variable, offset: u32, address: Address) -> Named {
        let in_source = self.atlas.variable_for(variable.symbol);
        let name = in_source.map_or(self.atlas.plan.name(variable.symbol), |variable| &variable.name);
        let path = self.path(variable.ty, offset, address.ty);
        let mut datum = Datum { reading: in_source.and_then(|variable| variable.reading), ..Datum::at(address) };
        if !path.is_empty() {
            datum.reading = self.inner_reading(datum);
        }
        Named { name: format!("{name}{path}"), datum, is_in_source: in_source.is_some() }
    }

    /// The selectors that lead into a value of type `ty`, to the part at `offset` that has the type `wanted`, or else
    /// to the word there.
    fn path(&self, mut ty: SymbolId, mut offset: u32, wanted: SymbolId) -> String {
        let plan = &self.atlas.plan;
        let mut path = String::new();
        while offset != 0 || ty != wanted {
            match plan.ty(ty).shape {
                Shape::Array { element, .. } if plan.ty(element).words > 0 => {
                    let stride = plan.ty(element).words;
                    path += &format!("[{}]", offset / stride);
                    (ty, offset) = (element, offset % stride);
                }
                Shape::Record { ref fields } => {
                    let Some(field) = containing(fields, offset) else { break };
                    path += &format!(".{}", plan.name(field.symbol));
                    (ty, offset) = (field.ty, offset - field.offset);
                }
                _ => break,
            }
        }
        path
    }

    /// A variable that is this word, or an array that holds it, or failing those a pointer that leads to it.
    fn name_in_language_memory(&self, location: Location) -> Option<Named> {
        for follows_pointers in [false, true] {
            for depth in (0..=self.depth).rev().take(CALLERS_SEARCHED) {
                let there = self.at_depth(depth);
                for variable in there.visible() {
                    let Some(mut named) = there.name_through(variable, location, follows_pointers) else { continue };
                    if depth != self.depth && variable.procedure.is_some() {
                        named.name = format!("{}::{}", self.atlas.plan.name(there.activation().procedure), named.name);
                    }
                    return Some(named);
                }
            }
        }
        None
    }

    fn name_through(&self, variable: &SourceVariable, location: Location, follows_pointers: bool) -> Option<Named> {
        let whole = self.variable(variable).ok()?;
        let (name, datum) = match self.atlas.reading(whole.reading) {
            _ if whole.location == location => (variable.name.clone(), whole),
            Some(Reading::Pointer(_)) if follows_pointers => (format!("*{}", variable.name), self.target(whole).ok()?),
            Some(Reading::Array(_)) => {
                let index = match (self.element(whole, 0).ok()?.location, location) {
                    (Location::Own(first), Location::Own(wanted)) => i64::from(wanted.offset) - i64::from(first.offset),
                    (Location::Shared(first), Location::Shared(wanted)) => wanted - first,
                    _ => return None,
                };
                (format!("{}[{index}]", variable.name), self.element(whole, index).ok()?)
            }
            _ => return None,
        };
        (datum.location == location).then_some(Named { name, datum, is_in_source: true })
    }
}

/// The last variable of a row that starts at or before an offset.
fn containing(row: &[Variable], offset: u32) -> Option<&Variable> {
    row[..row.partition_point(|variable| variable.offset <= offset)].last()
}
