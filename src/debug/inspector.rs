//! Looks at a machine from one activation of one core: finds its variables, and walks from a value to its parts.
//!
//! It hides the one difference between the languages. Luca's arrays and pointers are lvm's own, while those of the
//! Sprockell language are integers with a [`Reading`]. The latter may hold anything, so each step is checked.

use super::atlas::Atlas;
use crate::lvm::{Home, Reading, SourceVariable, SymbolId};
use crate::step::{Activation, Address, Core, Machine, Shape, Value, Variable};

#[derive(Clone, Copy)]
pub struct Inspector<'a> {
    pub atlas: &'a Atlas,
    pub machine: &'a Machine,
    pub core_number: usize,
    /// An index into the core's calls, so the main procedure is at 0.
    pub depth: usize,
    /// The line whose scope counts, if not the one at which the activation stands.
    line: Option<u32>,
}

/// A variable or a part of one, or an object or a part of one.
#[derive(Clone, Copy)]
pub struct Datum {
    pub location: Location,
    pub reading: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Location {
    /// In the core's variables or heap.
    Own(Address),
    /// A word of the memory that the cores share.
    Shared(i64),
}

/// Why there is no value, in words for the user.
pub type Found<T> = Result<T, String>;

impl Datum {
    pub fn at(address: Address) -> Self {
        Self { location: Location::Own(address), reading: None }
    }

    pub fn ty(self) -> SymbolId {
        match self.location {
            Location::Own(address) => address.ty,
            Location::Shared(_) => SymbolId::INTEGER,
        }
    }
}

impl<'a> Inspector<'a> {
    /// From the core's innermost activation.
    pub fn new(atlas: &'a Atlas, machine: &'a Machine, core_number: usize) -> Self {
        Self { atlas, machine, core_number, depth: machine.cores[core_number].calls.len() - 1, line: None }
    }

    pub fn at_depth(self, depth: usize) -> Self {
        Self { depth, line: self.line.filter(|_| depth == self.depth), ..self }
    }

    pub fn on_line(self, line: u32) -> Self {
        Self { line: Some(line), ..self }
    }

    pub fn core(&self) -> &'a Core {
        &self.machine.cores[self.core_number]
    }

    pub fn activation(&self) -> Activation {
        self.core().calls[self.depth]
    }

    /// The instruction that the activation runs next, or the call that it waits for.
    pub fn instruction(&self) -> u32 {
        self.core().calls.get(self.depth + 1).map_or(self.core().next, |callee| callee.called_from)
    }

    /// The activation's own part of the operand stack.
    pub fn operands(&self) -> &'a [Value] {
        let all = self.core().operands();
        let end = self.core().calls.get(self.depth + 1).map_or(all.len(), |callee| callee.floor as usize);
        &all[self.activation().floor as usize..end]
    }

    /// The activation's parameters and locals that are in scope, the outermost first.
    pub fn locals(&self) -> impl DoubleEndedIterator<Item = &'a SourceVariable> + use<'a> {
        let line = self.line.unwrap_or_else(|| self.atlas.stepping_line(self.instruction()));
        let all = self.atlas.variables_of(Some(self.activation().procedure));
        all.iter().filter(move |variable| line == 0 || variable.lines.contains(&line))
    }

    /// All that can be named here, the innermost first.
    pub fn visible(&self) -> impl Iterator<Item = &'a SourceVariable> + use<'a> {
        self.locals().rev().chain(self.atlas.variables_of(None))
    }

    pub fn variable(&self, variable: &SourceVariable) -> Found<Datum> {
        let location = match variable.home {
            Home::Symbol(symbol) => Location::Own(self.address_of(self.atlas.plan.variable(symbol))),
            Home::Cell(holder) => {
                let holder = Datum::at(self.address_of(self.atlas.plan.variable(holder)));
                self.private_word(self.integer(holder)).map_err(|_| "it has not been declared yet")?
            }
            Home::Private(index) => self.private_word(index)?,
            Home::Shared(address) => self.word_at(address)?,
        };
        Ok(Datum { location, reading: variable.reading })
    }

    pub fn address_of(&self, variable: Variable) -> Address {
        self.core().address_in_frame(variable, self.activation().base)
    }

    pub fn shape(&self, datum: Datum) -> &'a Shape {
        &self.atlas.plan.ty(datum.ty()).shape
    }

    /// What a single word holds. An array, a record or a type without values gives nothing.
    pub fn scalar(&self, datum: Datum) -> Option<Value> {
        match (datum.location, self.shape(datum)) {
            (_, Shape::Array { .. } | Shape::Record { .. } | Shape::Opaque) => None,
            (Location::Own(address), _) => Some(self.core().load(&self.atlas.plan, address)),
            (Location::Shared(address), _) => self.machine.shared.get(address).ok().map(Value::Integer),
        }
    }

    pub fn is_array(&self, datum: Datum) -> bool {
        matches!(self.shape(datum), Shape::Array { .. })
            || matches!(self.atlas.reading(datum.reading), Some(Reading::Array(_)))
    }

    pub fn length(&self, array: Datum) -> Found<u64> {
        match self.shape(array) {
            Shape::Array { count, .. } => Ok(*count),
            _ if self.is_array(array) => {
                let header = Datum { location: self.word_at(self.integer(array))?, reading: None };
                Ok(self.integer(header).clamp(0, i32::MAX.into()) as u64)
            }
            _ => Err("it is not an array".to_owned()),
        }
    }

    pub fn element(&self, array: Datum, index: i64) -> Found<Datum> {
        let length = self.length(array)?;
        if index < 0 || index as u64 >= length {
            return Err(format!("the index is {index} but the length is {length}"));
        }
        let location = match (array.location, self.shape(array)) {
            (Location::Own(address), &Shape::Array { element, .. }) => {
                Location::Own(address.part(index as u32 * self.atlas.plan.ty(element).words, element))
            }
            _ => self.word_at(self.integer(array) + 1 + index)?,
        };
        Ok(Datum { location, reading: self.inner_reading(array) })
    }

    /// With their names. Anything but a record has none.
    pub fn fields(&self, record: Datum) -> Vec<(&'a str, Datum)> {
        let (Location::Own(address), Shape::Record { fields }) = (record.location, self.shape(record)) else {
            return Vec::new();
        };
        let named =
            |field: &Variable| (self.atlas.plan.name(field.symbol), Datum::at(address.part(field.offset, field.ty)));
        fields.iter().map(named).collect()
    }

    /// What a pointer points to.
    pub fn target(&self, pointer: Datum) -> Found<Datum> {
        match (self.scalar(pointer), self.atlas.reading(pointer.reading)) {
            (Some(Value::Pointer(object)), _) => self.object(object),
            (Some(Value::Integer(address)), Some(&Reading::Pointer(inner))) => {
                Ok(Datum { location: self.word_at(address)?, reading: Some(inner) })
            }
            _ => Err("it is not a pointer".to_owned()),
        }
    }

    /// The contents of an object on the heap.
    pub fn object(&self, pointer: u32) -> Found<Datum> {
        let address = self.core().as_address(&self.atlas.plan, Value::Pointer(pointer));
        address.map(Datum::at).map_err(|_| "it is null".to_owned())
    }

    /// How the elements of an array are read.
    pub fn inner_reading(&self, array: Datum) -> Option<usize> {
        match self.atlas.reading(array.reading) {
            Some(&Reading::Array(inner)) => Some(inner),
            _ => None,
        }
    }

    /// Whether a location is in the memories of the Sprockell language, where lvm's names say nothing.
    pub fn is_in_language_memory(&self, location: Location) -> bool {
        let Location::Own(address) = location else { return true };
        self.language_memory().is_some_and(|(start, words)| {
            !address.is_on_heap() && (start.offset..start.offset + words).contains(&address.offset)
        })
    }

    fn integer(&self, datum: Datum) -> i64 {
        self.scalar(datum).map_or(0, |value| value.to_word() as i64)
    }

    /// The word at an address of the Sprockell language.
    fn word_at(&self, address: i64) -> Found<Location> {
        let stretch = self.atlas.plan.module.source_names.words_per_core;
        if address == 0 {
            Err("it is null".to_owned())
        } else if self.machine.cores.len() == 1 || stretch == 0 {
            self.private_word(address)
        } else if self.machine.shared.get(address).is_ok() {
            Ok(Location::Shared(address))
        } else if address / stretch == self.core_number as i64 + 1 {
            self.private_word(address % stretch)
        } else {
            Err(format!("{address} is no address of this core"))
        }
    }

    fn private_word(&self, index: i64) -> Found<Location> {
        match self.language_memory() {
            Some((start, words)) if (1..words.into()).contains(&index) => {
                Ok(Location::Own(start.part(index as u32, SymbolId::INTEGER)))
            }
            _ => Err(format!("{index} is no address of this core")),
        }
    }

    /// The start and the length of private memory.
    fn language_memory(&self) -> Option<(Address, u32)> {
        let plan = &self.atlas.plan;
        let memory = plan.variable(plan.module.source_names.memory?);
        Some((self.address_of(memory), plan.ty(memory.ty).words))
    }
}
