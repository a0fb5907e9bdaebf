//! Turns lowered trees into stack code.

use super::Program;
use super::program::Body;
use super::tree::{Label, NOWHERE, Node, NodeKind};
use crate::lvm::{FilePlace, Instruction, MAJOR, Module, Op, Position, Relation, Scalar, SymbolId};
use crate::source::{Source, Span};

pub fn module(program: Program, source: &Source) -> Module {
    let Program { mut symbols, strings, source_names, preamble, bodies, labels, .. } = program;
    let mut emitter = Emitter {
        source,
        placed: true,
        code: Vec::new(),
        targets: vec![0; labels],
        jumps: Vec::new(),
        tasks: Vec::new(),
    };
    let main_end = bodies.iter().find(|body| body.procedure == SymbolId::MAIN).and_then(|main| main.end);
    let main_end = main_end.unwrap_or_default();
    symbols[SymbolId::MAIN].line = source.locate(main_end.start).0;
    symbols[SymbolId::MAIN].file_place = FilePlace::line(symbols[SymbolId::MAIN].line);

    let info = |minor| Op::Info { major: MAJOR, minor, main: SymbolId::MAIN };
    for op in [info(0)].into_iter().chain(preamble) {
        emitter.emit(op, main_end);
    }
    for body in &bodies {
        emitter.procedure(body);
    }
    let mut code = emitter.finish();
    code[0].op = info(code.iter().map(|instruction| instruction.op.minor_version()).max().unwrap_or(0));
    Module { symbols, code, strings, source_names }
}

/// Work that is still to do. A stack of these stands in for recursion.
#[derive(Clone, Copy)]
enum Task<'t> {
    Evaluate(&'t Node),
    /// Goes to the first label if the node is true, else to the second.
    Test(&'t Node, Label, Label),
    Emit(Op, Span),
    Branch(Op, Span, Label),
    Place(Label),
}

struct Emitter<'t> {
    source: &'t Source,
    /// Whether the current procedure's instructions get positions.
    placed: bool,
    code: Vec<Instruction>,
    /// The instruction at each label.
    targets: Vec<usize>,
    /// The instructions that still lack their offset.
    jumps: Vec<(usize, Label)>,
    tasks: Vec<Task<'t>>,
}

impl<'t> Emitter<'t> {
    fn procedure(&mut self, body: &'t Body) {
        self.placed = body.end.is_some();
        let end = body.end.unwrap_or_default();
        self.emit(Op::Begin(body.procedure), end);
        self.next([Task::Evaluate(&body.code)]);
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Evaluate(node) => self.evaluate(node),
                Task::Test(node, yes, no) => self.test(node, yes, no),
                Task::Emit(op, at) => self.emit(op, at),
                Task::Branch(op, at, label) => {
                    self.jumps.push((self.code.len(), label));
                    self.emit(op, at);
                }
                Task::Place(label) => self.targets[label.0] = self.code.len(),
            }
        }
        self.emit(Op::End(body.procedure), end);
    }

    fn evaluate(&mut self, node: &'t Node) {
        use Task::{Emit, Evaluate, Place, Test};
        let jump = |label| Task::Branch(Op::Jump(0), node.at, label);
        match (node.kind, &node.children[..]) {
            (NodeKind::Op(op), operands) => self.next(operands.iter().map(Evaluate).chain([Emit(op, node.at)])),
            (NodeKind::Sequence, nodes) => self.next(nodes.iter().map(Evaluate)),
            (NodeKind::Compare(_) | NodeKind::Not | NodeKind::And | NodeKind::Or, _) => {
                let [yes, no, end] = self.labels();
                let push = |value| Emit(Op::PushInteger(value), node.at);
                self.next([Test(node, yes, no), Place(yes), push(1), jump(end), Place(no), push(0), Place(end)]);
            }
            (NodeKind::If, [condition, then]) => {
                let [yes, end] = self.labels();
                self.next([Test(condition, yes, end), Place(yes), Evaluate(then), Place(end)]);
            }
            (NodeKind::If, [condition, then, otherwise]) => {
                let [yes, no, end] = self.labels();
                let first = [Test(condition, yes, no), Place(yes), Evaluate(then), jump(end)];
                self.next(first.into_iter().chain([Place(no), Evaluate(otherwise), Place(end)]));
            }
            (NodeKind::While, [condition, body]) => {
                let [top, yes, end] = self.labels();
                self.next([Place(top), Test(condition, yes, end), Place(yes), Evaluate(body), jump(top), Place(end)]);
            }
            (NodeKind::Repeat, [body, until]) => {
                let [top, end] = self.labels();
                self.next([Place(top), Evaluate(body), Test(until, end, top), Place(end)]);
            }
            (NodeKind::Forever, [body]) => {
                let [top] = self.labels();
                self.next([Place(top), Evaluate(body), jump(top)]);
            }
            (NodeKind::Label(label), _) => self.next([Place(label)]),
            (NodeKind::Goto(label), _) => self.next([jump(label)]),
            (kind, _) => unreachable!("{kind:?} is built with its children"),
        }
    }

    fn test(&mut self, node: &'t Node, yes: Label, no: Label) {
        use Task::{Branch, Emit, Evaluate, Place, Test};
        let otherwise = Branch(Op::Jump(0), node.at, no);
        match (node.kind, &node.children[..]) {
            (NodeKind::Compare(op), [left, right]) => {
                self.next([Evaluate(left), Evaluate(right), Branch(op, node.at, yes), otherwise]);
            }
            (NodeKind::Not, [operand]) => self.next([Test(operand, no, yes)]),
            (NodeKind::And, [left, right]) => {
                let [undecided] = self.labels();
                self.next([Test(left, undecided, no), Place(undecided), Test(right, yes, no)]);
            }
            (NodeKind::Or, [left, right]) => {
                let [undecided] = self.labels();
                self.next([Test(left, yes, undecided), Place(undecided), Test(right, yes, no)]);
            }
            (NodeKind::Sequence, [first @ .., last]) => {
                self.next(first.iter().map(Evaluate).chain([Test(last, yes, no)]))
            }
            _ => {
                let unless_zero = Branch(Op::Branch(Scalar::Integer, Relation::Ne, 0), node.at, yes);
                self.next([Evaluate(node), Emit(Op::PushInteger(0), node.at), unless_zero, otherwise]);
            }
        }
    }

    /// Does these tasks, in order, before all that wait.
    fn next(&mut self, tasks: impl IntoIterator<Item = Task<'t>, IntoIter: DoubleEndedIterator>) {
        self.tasks.extend(tasks.into_iter().rev());
    }

    fn labels<const N: usize>(&mut self) -> [Label; N] {
        std::array::from_fn(|_| {
            self.targets.push(0);
            Label(self.targets.len() - 1)
        })
    }

    fn emit(&mut self, op: Op, at: Span) {
        let (line, column) = if self.placed && at != NOWHERE { self.source.locate(at.start) } else { (0, 0) };
        self.code.push(Instruction { op, position: Position { line, column }, file_place: FilePlace::line(line) });
    }

    fn finish(mut self) -> Vec<Instruction> {
        for (index, label) in self.jumps {
            let offset = self.code[index].op.offset_mut().expect("only branches and jumps go to labels");
            *offset = self.targets[label.0] as i32 - index as i32;
        }
        self.code
    }
}
