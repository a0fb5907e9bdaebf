//! The two memories, and the addresses that pointers and arrays hold.
//!
//! Private memory is a global lvm array. On one core an address is an index of it. On several, core
//! `c` adds a base of `(c + 1) * 2^24`, and the addresses below `2^24` are those of shared memory.
//! An array's address is that of a word with its length, which the elements follow.

use super::Lowerer;
use super::layout::MEMORY_WORDS;
use crate::lang::common::tree::Node;
use crate::lvm::IntegerOp::{Add, Mul, Sub};
use crate::lvm::{Op, Relation, Scalar, SymbolId, SymbolKind, TypeKind};
use crate::source::Span;

/// The length of an array whose address is invalid, so that every index fails.
pub const NO_LENGTH: i64 = -1;

/// Each core's own globals that memory needs. Each is declared when it is first used.
#[derive(Default)]
pub struct Registers {
    pub memory: Option<(SymbolId, SymbolId)>,
    base: Option<SymbolId>,
    top: Option<SymbolId>,
    kept: Option<SymbolId>,
}

/// A word that is known to exist.
pub enum Word {
    /// At an lvm address.
    Direct(Node),
    /// An element of an lvm array of `BOOLEAN`, which is packed as long as only 0 and 1 are stored.
    Boolean(Node),
    /// At an address of shared memory.
    Shared(Node),
    /// At the address in this temporary, in either memory.
    Anywhere(SymbolId),
}

impl Lowerer<'_> {
    pub(super) fn has_cores(&self) -> bool {
        self.unit.cores > 1
    }

    /// A global lvm array, and its type.
    pub(super) fn global_array(
        &mut self,
        name: &str,
        line: u32,
        count: i64,
        element: SymbolId,
    ) -> (SymbolId, SymbolId) {
        let definition = SymbolKind::Type(TypeKind::Array { count: count as u64, element });
        let ty = self.program.declare(SymbolId::MAIN, &format!("$ARRAY{count}"), line, definition);
        (self.program.variable(SymbolId::MAIN, name, line, ty), ty)
    }

    fn register(
        &mut self,
        slot: fn(&mut Registers) -> &mut Option<SymbolId>,
        name: &str,
        first_value: Node,
    ) -> SymbolId {
        let register = slot(&mut self.registers).unwrap_or_else(|| {
            let register = self.program.variable(SymbolId::MAIN, name, 0, SymbolId::INTEGER);
            self.prologue.push(Node::set(register, self.unit.header, first_value));
            register
        });
        *slot(&mut self.registers).insert(register)
    }

    /// Holds the index of the first free word of private memory.
    pub(super) fn top(&mut self) -> SymbolId {
        self.register(|registers| &mut registers.top, "$TOP", Node::integer(self.layout.first_free, self.unit.header))
    }

    /// Holds the index below which private memory is never given back.
    pub(super) fn kept(&mut self) -> SymbolId {
        self.register(|registers| &mut registers.kept, "$KEPT", Node::integer(0, self.unit.header))
    }

    fn base(&mut self, at: Span) -> Node {
        let header = self.unit.header;
        let base = plus(Node::op(Op::Core, header, []), 1, header).arithmetic(
            Mul,
            header,
            Node::integer(MEMORY_WORDS, header),
        );
        Node::get(self.register(|registers| &mut registers.base, "$BASE", base), at)
    }

    pub(super) fn address_of_index(&mut self, index: Node, at: Span) -> Node {
        if self.has_cores() { index.arithmetic(Add, at, self.base(at)) } else { index }
    }

    pub(super) fn index_of_address(&mut self, address: Node, at: Span) -> Node {
        if self.has_cores() { address.arithmetic(Sub, at, self.base(at)) } else { address }
    }

    pub(super) fn private_word(&mut self, index: Node, at: Span) -> Word {
        let declared = self
            .registers
            .memory
            .unwrap_or_else(|| self.global_array("$MEMORY", 0, self.layout.declared_words, SymbolId::INTEGER));
        Word::Direct(element(*self.registers.memory.insert(declared), index, at))
    }

    pub(super) fn shared_word(&mut self, address: Node, at: Span) -> Word {
        if self.has_cores() { Word::Shared(address) } else { self.private_word(address, at) }
    }

    /// The word at a valid address. Any code that must run first is added to `code`.
    pub(super) fn word_at(&mut self, address: Node, at: Span, code: &mut Vec<Node>) -> Word {
        if self.layout.shared_addresses_travel {
            return Word::Anywhere(self.hold(address, at, code));
        }
        let index = self.index_of_address(address, at);
        self.private_word(index, at)
    }

    /// Whether this core may use the address in a variable.
    pub(super) fn is_valid(&mut self, address: SymbolId, at: Span) -> Node {
        let [low, high] = [(); 2].map(|()| self.index_of_address(Node::get(address, at), at));
        let is_private = low.is(Relation::Gt, 0).and(at, high.compare(Relation::Lt, at, Node::get(self.top(), at)));
        if !self.layout.shared_addresses_travel {
            return is_private;
        }
        let is_shared = Node::get(address, at)
            .is(Relation::Gt, 0)
            .and(at, Node::get(address, at).is(Relation::Lt, self.layout.shared_words));
        is_private.or(at, is_shared)
    }

    /// The length of the array whose address is in a variable, or [`NO_LENGTH`].
    pub(super) fn length(&mut self, array: SymbolId, at: Span) -> Node {
        let header = match self.layout.shared_addresses_travel {
            true => Word::Anywhere(array),
            false => {
                let index = self.index_of_address(Node::get(array, at), at);
                let index = self.bounded(index, at);
                self.private_word(index, at)
            }
        };
        let length = self.load(header, at);
        let length = self.bounded(length, at);
        if !self.layout.arrays_may_be_invalid {
            return length;
        }
        Node::if_else(self.is_valid(array, at), length, Node::integer(NO_LENGTH, at), at)
    }

    /// Tells the optimiser the range of an index or a length. Only a forged pointer can make this fail.
    pub(super) fn bounded(&mut self, value: Node, at: Span) -> Node {
        self.program.check(value, 0..=self.layout.limit, "invalid address", at)
    }

    pub(super) fn invalid_address(&mut self, at: Span) -> Node {
        self.program.fail("invalid address: it is null, or outside the memory that this core has in use", at)
    }

    fn private_word_at(&mut self, address: SymbolId, at: Span) -> Word {
        let index = self.index_of_address(Node::get(address, at), at);
        self.private_word(index, at)
    }

    pub(super) fn load(&mut self, word: Word, at: Span) -> Node {
        match word {
            Word::Direct(address) | Word::Boolean(address) => address.then(Op::Load(Scalar::Integer), at),
            Word::Shared(address) => address.then(Op::GetShared, at),
            Word::Anywhere(address) => self.in_either_memory(address, at, |lowerer, word| lowerer.load(word, at)),
        }
    }

    pub(super) fn store(&mut self, word: Word, value: Node, at: Span) -> Node {
        match word {
            Word::Direct(address) => Node::op(Op::Store(Scalar::Integer), at, [address, value]),
            Word::Boolean(address) => Node::op(Op::Store(Scalar::Integer), at, [address, value.normalised()]),
            Word::Shared(address) => Node::op(Op::SetShared, at, [address, value]),
            Word::Anywhere(address) => {
                let mut code = Vec::new();
                let value = self.hold(value, at, &mut code);
                code.push(
                    self.in_either_memory(address, at, |lowerer, word| lowerer.store(word, Node::get(value, at), at)),
                );
                Node::sequence(code)
            }
        }
    }

    fn in_either_memory(&mut self, address: SymbolId, at: Span, access: impl Fn(&mut Self, Word) -> Node) -> Node {
        let is_shared = Node::get(address, at).is(Relation::Lt, MEMORY_WORDS);
        let private = self.private_word_at(address, at);
        Node::if_else(is_shared, access(self, Word::Shared(Node::get(address, at))), access(self, private), at)
    }
}

pub fn plus(value: Node, constant: i64, at: Span) -> Node {
    value.arithmetic(Add, at, Node::integer(constant, at))
}

/// The lvm address of an element of an lvm array.
pub fn element((variable, ty): (SymbolId, SymbolId), index: Node, at: Span) -> Node {
    Node::op(Op::IndexOf { array: ty, name: Some(variable) }, at, [Node::address(variable, at), index])
}
