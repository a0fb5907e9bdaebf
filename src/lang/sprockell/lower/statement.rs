//! Statements and declarations.

use super::Lowerer;
use super::expr::{OUTPUT_LOCK, ZERO_DIGIT};
use super::memory::plus;
use super::place::{Home, owned_element};
use crate::lang::common::tree::Node;
use crate::lang::sprockell::typed::{Expr, ExprKind, Place, Shape, Statement, StatementKind, VariableId};
use crate::lvm::{Op, Relation, SymbolId};
use crate::source::Span;

impl Lowerer<'_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) -> Node {
        statements.iter().map(|statement| self.statement(statement)).collect()
    }

    fn block(&mut self, statements: &[Statement], at: Span) -> Node {
        match self.as_block(|lowerer| lowerer.statements(statements)) {
            (code, Some(mark)) => Node::sequence([self.mark(mark, at), code, self.release(mark, at)]),
            (code, None) => code,
        }
    }

    pub(super) fn statement(&mut self, statement: &Statement) -> Node {
        let at = statement.at;
        self.with_temporaries(|lowerer| match &statement.kind {
            StatementKind::Declare(variable, value) => lowerer.declaration(*variable, value, at),
            StatementKind::Assign { target, value, shape } => lowerer.assignment(target, value, *shape, at),
            StatementKind::Call(call) => lowerer.call(call, false, at),
            StatementKind::Block(body) => lowerer.block(body, at),
            StatementKind::Return(value) => lowerer.leave(value.as_ref(), at),
            StatementKind::If { arms, otherwise } => lowerer.conditional(arms, otherwise, at),
            StatementKind::Loop { condition, round } => lowerer.repetition(condition, round, at),
            StatementKind::Lock { name, body } => lowerer.locked(name, at, |lowerer| lowerer.block(body, at)),
            StatementKind::Out(value) => {
                let value = lowerer.value(value);
                lowerer.output(value, at, |_, value| plus(value, ZERO_DIGIT, at).then(Op::PutByte, at))
            }
        })
    }

    fn conditional(&mut self, arms: &[(Expr, Vec<Statement>)], otherwise: &[Statement], at: Span) -> Node {
        let arms: Vec<_> = arms.iter().map(|(condition, body)| (self.value(condition), self.block(body, at))).collect();
        let last = (!otherwise.is_empty()).then(|| self.block(otherwise, at));
        let chain = arms.into_iter().rfold(last, |rest, (condition, body)| match rest {
            Some(rest) => Some(Node::if_else(condition, body, rest, at)),
            None => Some(Node::when(condition, body)),
        });
        chain.unwrap_or_else(Node::nothing)
    }

    /// Each round is a block, and so is the last test of the condition.
    fn repetition(&mut self, condition: &Expr, round: &[Statement], at: Span) -> Node {
        match self.as_block(|lowerer| (lowerer.value(condition), lowerer.statements(round))) {
            ((condition, round), None) => Node::while_loop(condition, round, at),
            ((condition, round), Some(mark)) => {
                let round = Node::sequence([round, self.release(mark, at)]);
                Node::sequence([self.mark(mark, at), Node::while_loop(condition, round, at), self.release(mark, at)])
            }
        }
    }

    fn locked(&mut self, name: &str, at: Span, body: impl FnOnce(&mut Self) -> Node) -> Node {
        if !self.has_cores() {
            return body(self);
        }
        let lock = self.program.string(if self.body.in_library { OUTPUT_LOCK } else { name });
        self.body.locks.push(lock);
        let code = body(self);
        self.body.locks.pop();
        Node::sequence([Node::op(Op::Lock(lock), at, []), code, Node::op(Op::Unlock(lock), at, [])])
    }

    fn leave(&mut self, value: Option<&Expr>, at: Span) -> Node {
        let result = value.zip(self.body.result).map(|(value, result)| Node::set(result, at, self.value(value)));
        let unlocks = self.body.locks.iter().rev().map(|lock| Node::op(Op::Unlock(*lock), at, []));
        result.into_iter().chain(unlocks).chain(self.body.exit.map(|exit| Node::goto(exit, at))).collect()
    }

    fn assignment(&mut self, target: &Place, value: &Expr, shape: Shape, at: Span) -> Node {
        let mut code = Vec::new();
        let word = self.locate(target, at, &mut code);
        let mut value = self.value(value);
        if shape != Shape::Plain {
            let bound = self.body.floor.filter(|_| self.is_plain_local(target)).unwrap_or_else(|| self.kept());
            let mut keeping = Vec::new();
            let address = self.hold(value, at, &mut keeping);
            keeping.push(self.keep(address, shape, bound, at));
            value = Node::get(address, at).after(keeping);
        }
        code.push(self.store(word, value, at));
        if let Place::Variable(variable) = target {
            code.push(self.update_length(*variable, at));
        }
        Node::sequence(code)
    }

    fn is_plain_local(&self, place: &Place) -> bool {
        let Place::Variable(id) = place else { return false };
        let variable = &self.unit.variables[*id];
        !(variable.is_top_level || variable.is_shared || variable.is_addressed)
    }

    fn update_length(&mut self, variable: VariableId, at: Span) -> Node {
        match self.home(variable) {
            Home::Register { value, length: Some(length) } => Node::set(length, at, self.length(value, at)),
            _ => Node::nothing(),
        }
    }

    pub(super) fn parameter(&mut self, variable: VariableId, formal: SymbolId, at: Span) -> Node {
        let home = self.new_home(variable, Some(formal));
        self.homes[variable] = Some(home);
        match home {
            Home::Cell(_) => self.with_temporaries(|lowerer| lowerer.initialise(variable, Node::get(formal, at), at)),
            _ => self.update_length(variable, at),
        }
    }

    fn declaration(&mut self, id: VariableId, value: &Expr, at: Span) -> Node {
        let variable = &self.unit.variables[id];
        let mut code = Vec::new();
        if let Home::Array(symbol, ty) = self.home(id) {
            self.fill_owned_array(id, (symbol, ty), value, &mut code);
        } else {
            let value = if variable.is_shared && variable.first_array.is_some() {
                self.shared_array(id, value)
            } else {
                self.value(value)
            };
            code.push(self.initialise(id, value, at));
        }
        if variable.is_shared && variable.shape != Shape::Plain {
            code.push(Node::set(self.kept(), at, Node::get(self.top(), at)));
        }
        let code = Node::sequence(code);
        if variable.is_shared && !variable.is_top_level { self.once(id, code, at) } else { code }
    }

    fn initialise(&mut self, variable: VariableId, value: Node, at: Span) -> Node {
        if let Home::Cell(index) = self.home(variable) {
            return Node::set(index, at, self.new_cell(value, at));
        }
        let word = self.variable_word(variable, at);
        Node::sequence([self.store(word, value, at), self.update_length(variable, at)])
    }

    /// The array still counts against private memory.
    fn fill_owned_array(&mut self, id: VariableId, array: (SymbolId, SymbolId), value: &Expr, code: &mut Vec<Node>) {
        let (unit, variable, at) = (self.unit, &self.unit.variables[id], value.at);
        let Some(first) = variable.first_array else { return };
        let word = |index| owned_element(array, first, index, at);
        for (index, value) in (0..).zip(elements(value)) {
            let value = self.value(value);
            code.push(self.store(word(Node::integer(index, at)), value, at));
        }
        let is_reused = first.maker.is_some_and(|maker| first.is_in_loop || unit.functions[maker].is_called);
        if is_reused && elements(value).is_empty() {
            self.clear(Node::integer(0, at), Node::integer(first.length.into(), at), at, code, |_, index| word(index));
        }
        if !variable.is_shared {
            self.take(|| Node::integer(i64::from(first.length) + 1, at), at, code);
        }
    }

    /// Fills a shared variable's array, which is new and holds zeros, and gives its address.
    fn shared_array(&mut self, id: VariableId, value: &Expr) -> Node {
        let at = value.at;
        let (Some(address), Some(first)) =
            (self.layout.allotments[id].shared_array, self.unit.variables[id].first_array)
        else {
            return Node::integer(0, at).after([self.program.fail("out of memory: the shared memory is full", at)]);
        };
        let mut words = vec![Node::integer(first.length.into(), at)];
        words.extend(elements(value).iter().map(|element| self.value(element)));
        let fill = |(address, value)| {
            let word = self.shared_word(Node::integer(address, at), at);
            self.store(word, value, at)
        };
        Node::integer(address, at).after((address..).zip(words).map(fill))
    }

    /// Lets the first core that comes run an initialiser, while any others wait.
    fn once(&mut self, id: VariableId, initialiser: Node, at: Span) -> Node {
        const UNSTARTED: i64 = 0;
        const RUNNING: i64 = 1;
        const FINISHED: i64 = 2;
        let variable = &self.unit.variables[id];
        let Some(progress) = self.layout.allotments[id].progress else {
            let started = self.program.variable(
                SymbolId::MAIN,
                &format!("${}_started", variable.name),
                variable.line,
                SymbolId::INTEGER,
            );
            let start = Node::set(started, at, Node::integer(RUNNING, at));
            return Node::when(Node::get(started, at).is(Relation::Eq, UNSTARTED), initialiser.after([start]));
        };
        let get = || Node::integer(progress, at).then(Op::GetShared, at);
        let set = |value| Node::op(Op::SetShared, at, [Node::integer(progress, at), Node::integer(value, at)]);
        let first_time =
            Node::when(get().is(Relation::Eq, UNSTARTED), Node::sequence([set(RUNNING), initialiser, set(FINISHED)]));
        let lock = format!("$initialiser{progress} of {}", variable.name);
        Node::when(get().is(Relation::Ne, FINISHED), self.locked(&lock, at, |_| first_time))
    }
}

/// The elements of a literal. `T[N]` has none to store.
fn elements(array: &Expr) -> &[Expr] {
    if let ExprKind::Literal(elements) = &array.kind { elements } else { &[] }
}
