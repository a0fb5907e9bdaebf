//! Where variables live, and the code that finds a variable, an element or a pointer's target.

use super::Lowerer;
use super::memory::{NO_LENGTH, Word, element, plus};
use crate::lang::common::tree::Node;
use crate::lang::sprockell::typed::{Expr, FirstArray, Place, VariableId};
use crate::lvm::IntegerOp::Add;
use crate::lvm::{Relation, SymbolId};
use crate::source::Span;

const OUT_OF_RANGE: &str = "index out of range";

#[derive(Clone, Copy)]
pub enum Home {
    /// An lvm variable. Beside an array of unknown length, another holds that length.
    Register { value: SymbolId, length: Option<SymbolId> },
    /// A cell of private memory, whose index an lvm variable holds.
    Cell(SymbolId),
    /// At this index of private memory.
    Private(i64),
    /// At this address of shared memory.
    Shared(i64),
    /// The variable needs no word, and its array is this lvm variable of this type.
    Array(SymbolId, SymbolId),
}

/// An element whose index is checked.
enum Element {
    Owned(Word),
    /// At this address of shared memory.
    Shared(Node),
    /// At this index of private memory.
    Private(Node),
    /// At this address of either.
    Anywhere(Node),
}

impl Lowerer<'_> {
    pub(super) fn home(&mut self, id: VariableId) -> Home {
        let home = self.homes[id].unwrap_or_else(|| self.new_home(id, None));
        *self.homes[id].insert(home)
    }

    pub(super) fn new_home(&mut self, id: VariableId, formal: Option<SymbolId>) -> Home {
        let (variable, allotment) = (&self.unit.variables[id], self.layout.allotments[id]);
        let (name, line) = (variable.name.as_str(), if self.body.in_library { 0 } else { variable.line });
        let is_global = variable.is_top_level || variable.is_shared;
        match (variable.fixed_array(), allotment.word) {
            (Some(array), _) if allotment.owns_array => {
                let element = if array.holds_bools { SymbolId::BOOLEAN } else { SymbolId::INTEGER };
                let (symbol, ty) = self.global_array(name, line, array.length.into(), element);
                return Home::Array(symbol, ty);
            }
            (_, Some(address)) if variable.is_shared => return Home::Shared(address),
            (_, Some(index)) => return Home::Private(index),
            _ => {}
        }
        let owner = if is_global { SymbolId::MAIN } else { self.body.frame.owner };
        let value = formal.unwrap_or_else(|| self.program.variable(owner, name, line, SymbolId::INTEGER));
        if variable.is_addressed {
            return Home::Cell(value);
        }
        let length = (variable.is_indexed && variable.fixed_array().is_none()).then(|| {
            let length = self.program.variable(owner, &format!("${name}_length"), line, SymbolId::INTEGER);
            let at = self.unit.header;
            self.prologue.extend(is_global.then(|| Node::set(length, at, Node::integer(NO_LENGTH, at))));
            length
        });
        Home::Register { value, length }
    }

    /// The word of a place. The code that finds and checks it is added to `code`.
    pub(super) fn locate(&mut self, place: &Place, at: Span, code: &mut Vec<Node>) -> Word {
        match place {
            Place::Variable(variable) => self.variable_word(*variable, at),
            Place::Element(array, index) => match self.element(*array, index, at, code) {
                Element::Owned(word) => word,
                Element::Shared(address) => self.shared_word(address, at),
                Element::Private(index) => self.private_word(index, at),
                Element::Anywhere(address) => self.word_at(address, at, code),
            },
            Place::Target(pointer) => {
                let pointer = self.value(pointer);
                let address = self.hold(pointer, at, code);
                code.push(Node::when(self.is_valid(address, at).not(at), self.invalid_address(at)));
                self.word_at(Node::get(address, at), at, code)
            }
        }
    }

    pub(super) fn variable_word(&mut self, variable: VariableId, at: Span) -> Word {
        match self.home(variable) {
            Home::Register { value, .. } => Word::Direct(Node::address(value, at)),
            Home::Cell(index) => self.private_word(Node::get(index, at), at),
            Home::Private(index) => self.private_word(Node::integer(index, at), at),
            Home::Shared(address) => self.shared_word(Node::integer(address, at), at),
            Home::Array(..) => unreachable!("a variable that owns its array is only indexed"),
        }
    }

    /// What `&` gives.
    pub(super) fn address(&mut self, place: &Place, at: Span) -> Node {
        let mut code = Vec::new();
        let address = match place {
            Place::Variable(variable) => match self.home(*variable) {
                Home::Cell(index) => self.address_of_index(Node::get(index, at), at),
                Home::Private(index) => self.address_of_index(Node::integer(index, at), at),
                Home::Shared(address) => Node::integer(address, at),
                Home::Register { .. } | Home::Array(..) => unreachable!("an operand of `&` is in memory"),
            },
            Place::Element(array, index) => match self.element(*array, index, at, &mut code) {
                Element::Shared(address) | Element::Anywhere(address) => address,
                Element::Private(index) => self.address_of_index(index, at),
                Element::Owned(_) => unreachable!("an array with an element under `&` is in memory"),
            },
            Place::Target(pointer) => self.value(pointer),
        };
        address.after(code)
    }

    fn element(&mut self, id: VariableId, index: &Expr, at: Span, code: &mut Vec<Node>) -> Element {
        let variable = &self.unit.variables[id];
        let Some(array) = variable.fixed_array() else { return self.element_of_any_array(id, index, at, code) };
        let (home, index) = (self.home(id), self.value(index));
        if let Home::Array(symbol, ty) = home {
            return Element::Owned(owned_element((symbol, ty), array, index, at));
        }
        let index = self.program.check(index, 0..=i64::from(array.length) - 1, OUT_OF_RANGE, at);
        if variable.is_shared {
            // An array that has no room ends the run at its declaration.
            return Element::Shared(plus(index, self.layout.allotments[id].shared_array.unwrap_or_default() + 1, at));
        }
        let word = self.variable_word(id, at);
        let address = self.load(word, at);
        let header = self.index_of_address(address, at);
        Element::Private(plus(self.bounded(header, at), 1, at).arithmetic(Add, at, index))
    }

    /// The array is read before the index is computed, which may assign to the variable.
    fn element_of_any_array(&mut self, id: VariableId, index: &Expr, at: Span, code: &mut Vec<Node>) -> Element {
        let variable = &self.unit.variables[id];
        let may_change = (variable.is_top_level || variable.is_shared) && variable.is_assigned;
        let (array, length) = match self.home(id) {
            Home::Register { value, length: Some(length) } if may_change => {
                (self.hold(Node::get(value, at), at, code), self.hold(Node::get(length, at), at, code))
            }
            Home::Register { value, length: Some(length) } => (value, length),
            _ => {
                let word = self.variable_word(id, at);
                let array = self.load(word, at);
                let array = self.hold(array, at, code);
                let length = self.length(array, at);
                (array, self.hold(length, at, code))
            }
        };
        let index = self.value(index);
        let index = self.hold(index, at, code);
        let is_beyond = Node::get(index, at).compare(Relation::Ge, at, Node::get(length, at));
        let message = match self.body.in_library {
            true => format!("{OUT_OF_RANGE}: the count is greater than the array's length"),
            false => format!("{OUT_OF_RANGE}: `{}` has no such element", variable.name),
        };
        let mut failure = self.program.fail(&message, at);
        if self.layout.arrays_may_be_invalid {
            failure = failure
                .after([Node::when(Node::get(length, at).is(Relation::Eq, NO_LENGTH), self.invalid_address(at))]);
        }
        code.push(Node::when(Node::get(index, at).is(Relation::Lt, 0).or(at, is_beyond), failure));
        let after_header = |header| plus(header, 1, at).arithmetic(Add, at, Node::get(index, at));
        match self.layout.shared_addresses_travel {
            true => Element::Anywhere(after_header(Node::get(array, at))),
            false => Element::Private(after_header(self.index_of_address(Node::get(array, at), at))),
        }
    }
}

pub fn owned_element(array: (SymbolId, SymbolId), facts: FirstArray, index: Node, at: Span) -> Word {
    let address = element(array, index, at);
    if facts.holds_bools { Word::Boolean(address) } else { Word::Direct(address) }
}
