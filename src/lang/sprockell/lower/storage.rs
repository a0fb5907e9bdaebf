//! Private memory as a stack: taking storage, keeping it beyond its block, and giving it back.

use super::Lowerer;
use super::memory::{Word, plus};
use crate::lang::common::tree::Node;
use crate::lang::sprockell::typed::{Expr, ExprKind, Shape};
use crate::lvm::IntegerOp::{Add, Sub};
use crate::lvm::{Relation, SymbolId};
use crate::source::Span;

impl Lowerer<'_> {
    pub(super) fn note_taking(&mut self) {
        (self.body.block_takes, self.body.function_takes) = (true, true);
    }

    /// Takes storage, and gives the temporary that holds its first index.
    pub(super) fn take(&mut self, words: impl Fn() -> Node, at: Span, code: &mut Vec<Node>) -> SymbolId {
        self.note_taking();
        let (top, limit) = (self.top(), self.layout.limit);
        let start = self.bounded(Node::get(top, at), at);
        let start = self.hold(start, at, code);
        let is_full =
            Node::get(start, at).compare(Relation::Gt, at, Node::integer(limit, at).arithmetic(Sub, at, words()));
        code.push(Node::when(is_full, self.program.fail("out of memory: the private memory is full", at)));
        code.push(Node::set(top, at, Node::get(start, at).arithmetic(Add, at, words())));
        start
    }

    fn fill(&mut self, start: SymbolId, offset: i64, value: Node, at: Span) -> Node {
        let word = self.private_word(plus(Node::get(start, at), offset, at), at);
        self.store(word, value, at)
    }

    /// The index of a new cell with this value.
    pub(super) fn new_cell(&mut self, value: Node, at: Span) -> Node {
        let mut code = Vec::new();
        let value = self.hold(value, at, &mut code);
        let cell = self.take(|| Node::integer(1, at), at, &mut code);
        code.extend([self.fill(cell, 0, Node::get(value, at), at), Node::get(cell, at)]);
        Node::sequence(code)
    }

    /// The index of a new array. Its elements are computed first, so that it lies above all they point to.
    pub(super) fn new_literal(&mut self, elements: &[Expr], at: Span) -> Node {
        let (mut code, length) = (Vec::new(), elements.len() as i64);
        let mut words = vec![Node::integer(length, at)];
        for element in elements {
            let value = self.value(element);
            let is_constant = matches!(element.kind, ExprKind::Constant(_));
            words.push(if is_constant { value } else { Node::get(self.hold(value, at, &mut code), at) });
        }
        let array = self.take(|| Node::integer(length + 1, at), at, &mut code);
        code.extend((0..).zip(words).map(|(offset, word)| self.fill(array, offset, word, at)));
        code.push(Node::get(array, at));
        Node::sequence(code)
    }

    /// The index of a new array of zeros.
    pub(super) fn new_zeros(&mut self, length: Node, at: Span) -> Node {
        let mut code = Vec::new();
        let length = self.hold(length, at, &mut code);
        let array = self.take(|| plus(Node::get(length, at), 1, at), at, &mut code);
        code.push(self.fill(array, 0, Node::get(length, at), at));
        let (first, end) = (plus(Node::get(array, at), 1, at), plus(Node::get(array, at), 1, at));
        let end = end.arithmetic(Add, at, Node::get(length, at));
        self.clear(first, end, at, &mut code, |lowerer, index| lowerer.private_word(index, at));
        Node::get(array, at).after(code)
    }

    /// Stores 0 in the word of each index from `first` up to `end`.
    pub(super) fn clear(
        &mut self,
        first: Node,
        end: Node,
        at: Span,
        code: &mut Vec<Node>,
        word: impl FnOnce(&mut Self, Node) -> Word,
    ) {
        let (index, end) = (self.hold(first, at, code), self.hold(end, at, code));
        let word = word(self, Node::get(index, at));
        let round =
            [self.store(word, Node::integer(0, at), at), Node::set(index, at, plus(Node::get(index, at), 1, at))];
        let unfinished = Node::get(index, at).compare(Relation::Lt, at, Node::get(end, at));
        code.push(Node::while_loop(unfinished, Node::sequence(round), at));
    }

    /// Raises `bound` to the end of the cell or array whose address is in a variable, if that is private.
    pub(super) fn keep(&mut self, address: SymbolId, shape: Shape, bound: SymbolId, at: Span) -> Node {
        let mut end = plus(self.index_of_address(Node::get(address, at), at), 1, at);
        if shape == Shape::Array {
            end = end.arithmetic(Add, at, self.length(address, at));
        }
        let mut code = Vec::new();
        let end = self.hold(end, at, &mut code);
        let is_occupied = Node::get(end, at).compare(Relation::Le, at, Node::get(self.top(), at));
        code.push(Node::when(is_occupied, raise(bound, end, at)));
        Node::sequence(code)
    }

    /// A variable for [`Self::mark`]. Whether a block needs one is known only after its temporaries are chosen.
    pub(super) fn new_mark(&mut self) -> SymbolId {
        self.program.variable(self.body.frame.owner, "$MARK", 0, SymbolId::INTEGER)
    }

    pub(super) fn mark(&mut self, mark: SymbolId, at: Span) -> Node {
        Node::set(mark, at, Node::get(self.top(), at))
    }

    /// Gives back what was taken since the mark and is not kept.
    pub(super) fn release(&mut self, mark: SymbolId, at: Span) -> Node {
        let (top, kept) = (self.top(), self.unit.keeps_storage.then(|| self.kept()));
        let bounds = self.body.floor.into_iter().chain(kept).map(|bound| raise(mark, bound, at));
        bounds.chain([Node::set(top, at, Node::get(mark, at))]).collect()
    }

    /// Lowers something, and gives a mark for it if it takes storage of its own.
    pub(super) fn as_block<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (T, Option<SymbolId>) {
        let outer_takes = std::mem::replace(&mut self.body.block_takes, false);
        let result = lower(self);
        let takes = std::mem::replace(&mut self.body.block_takes, outer_takes);
        (result, takes.then(|| self.new_mark()))
    }
}

fn raise(variable: SymbolId, least: SymbolId, at: Span) -> Node {
    let is_below = Node::get(variable, at).compare(Relation::Lt, at, Node::get(least, at));
    Node::when(is_below, Node::set(variable, at, Node::get(least, at)))
}
