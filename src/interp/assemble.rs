//! Makes threaded code from a procedure's unoptimised IR.

use std::cell::Cell;

use lucajit_runtime::{Root, WORD};
use smallvec::{SmallVec, smallvec};

use super::code::Field::{Long, Short};
use super::code::{Code, Field, NoteKind, Writer};
use super::opcode::{Addressing, Form, Opcode, Source, Width};
use super::{Options, header};
use crate::ir::{
    Base, Binary, Block, BlockId, BranchProfile, Condition, Domain, ENTRY, Exit, FrameLayout, Function, Inst, Kind,
    Liveness, Op, Operand, Place, ProcedureId, Program, Reg, Site, Table, Test,
};
use crate::lvm::Relation;

/// A jump back to a loop's test is replaced by a copy of the test, if that is no longer than this.
const COPIED_TEST: usize = 6;

/// How far before a call an argument can be computed straight into the callee's frame.
const ARGUMENT_REACH: usize = 24;

type Fields = SmallVec<[Field; 8]>;

pub(super) fn assemble(program: &Program, procedure: ProcedureId, options: &Options) -> Code {
    let function = program.function(procedure);
    let is_temporary_reference = |reg| function.regs[reg].is_reference() && !function.is_variable(reg);
    let mut assembler = Assembler {
        program,
        function,
        options,
        layout: FrameLayout::of(function),
        liveness: Liveness::of(function, is_temporary_reference),
        loop_heads: function.backward_targets(),
        counters: function.blocks.beside(Cell::new(options.first_tick.unwrap_or(0))),
        out: Writer::default(),
        line: None,
    };
    let mut is_target = function.blocks.beside(false);
    for target in function.blocks.values().flat_map(|block| block.exit.targets()) {
        is_target[assembler.destination(target)] = true;
    }
    let mut order = function.blocks.ids().filter(|&id| id == ENTRY || is_target[id]).peekable();
    let mut starts = function.blocks.beside(0);
    while let Some(id) = order.next() {
        starts[id] = assembler.out.position();
        assembler.block(id, order.peek().copied());
    }
    assembler.end_line();
    let Assembler { layout, counters, mut out, .. } = assembler;
    let variables = function.reference_variables().map(|reg| (layout.reg(reg), function.regs[reg].root()));
    let slots = function.slots.iter().filter_map(|(id, slot)| Some((layout.slot(id), Root::Value(slot.pointers?))));
    let roots = variables.chain(slots).collect();
    Code { procedure, words: out.link(&starts), layout, roots, notes: out.notes, counters }
}

struct Assembler<'a> {
    program: &'a Program,
    function: &'a Function,
    options: &'a Options<'a>,
    layout: FrameLayout,
    liveness: Liveness,
    loop_heads: Table<BlockId, bool>,
    counters: Table<BlockId, Cell<u32>>,
    out: Writer,
    /// The source line that is being assembled, with its first instruction.
    line: Option<(u32, u32)>,
}

impl Assembler<'_> {
    fn block(&mut self, id: BlockId, next: Option<BlockId>) {
        let block = &self.function.blocks[id];
        self.end_line();
        if self.options.first_tick.is_some() && (id == ENTRY || self.loop_heads[id]) {
            self.emit(Form::Tick, [Long(self.counters[id].as_ptr() as u64)]);
            self.out.note(block.first_site().instruction, NoteKind::Tick(id));
        }
        if id == ENTRY {
            self.enter();
        }
        let targets = self.result_targets(&block.insts);
        let mut live = self.liveness.across(self.function, id, |inst| inst.op.may_collect());
        let mut fused = false;
        for (at, inst) in block.insts.iter().enumerate() {
            self.mark(inst.site);
            if std::mem::take(&mut fused) {
                continue;
            }
            fused = block.insts.get(at + 1).is_some_and(|access| self.checked_access(inst, access, targets[at + 1]));
            if !fused {
                let earlier = within_reach(&block.insts, at).map(|before| targets[before]);
                self.inst(inst, targets[at], earlier, std::mem::take(&mut live[at]));
            }
        }
        self.mark(block.site);
        match &block.exit {
            Exit::Jump(edge) => self.jump(id, self.destination(edge.target), next),
            Exit::Branch(condition, [yes, no]) => {
                self.branch(*condition, self.destination(yes.target), self.destination(no.target), next)
            }
            Exit::Return(_) | Exit::Unreachable => self.emit(Form::Return, []),
            Exit::Switch(..) => unreachable!("only the optimiser makes it"),
        }
    }

    fn enter(&mut self) {
        let locals = FrameLayout::word(self.function.params().len() as u32);
        let bytes = self.layout.end_of_locals() - locals;
        self.emit(Form::Enter { few: bytes as usize <= 4 * WORD }, [self.callee_frame(), locals, bytes].map(Short));
        self.out.note(0, NoteKind::Pause(Vec::new()));
    }

    fn mark(&mut self, site: Site) {
        let line = self.program.position(site.instruction).map_or(0, |position| position.line);
        if self.line.is_some_and(|(present, _)| present == line || line == 0) {
            return;
        }
        self.end_line();
        self.line = Some((line, site.instruction));
        if self.options.profile && line != 0 {
            self.emit(Form::Mark, [Short(site.instruction)]);
        }
    }

    fn end_line(&mut self) {
        if let Some((_, instruction)) = self.line.take() {
            self.out.note(instruction, NoteKind::EndOfLine);
        }
    }

    fn scratch(&self, number: u32) -> u32 {
        self.layout.bytes + number * WORD as u32
    }

    fn callee_frame(&self) -> u32 {
        self.layout.bytes_per_call()
    }

    fn argument(&self, number: usize) -> u32 {
        self.callee_frame() + FrameLayout::word(number as u32)
    }

    /// Where each instruction puts its result: in its register, or, if the next call is all that reads
    /// it, in the callee's frame.
    fn result_targets(&self, insts: &[Inst]) -> Vec<u32> {
        let own = |inst: &Inst| inst.result().map_or(self.scratch(0), |reg| self.layout.reg(reg));
        let mut targets: Vec<u32> = insts.iter().map(own).collect();
        for (at, call) in insts.iter().enumerate() {
            let Op::Call(_, arguments) = &call.op else { continue };
            for (number, argument) in arguments.iter().enumerate() {
                let Some(reg) = argument.reg().filter(|&reg| !self.function.is_variable(reg)) else { continue };
                let mention =
                    within_reach(insts, at).find(|&i| insts[i].result() == Some(reg) || insts[i].op.uses(reg));
                if let Some(definition) = mention.filter(|&i| insts[i].result() == Some(reg)) {
                    targets[definition] = self.argument(number);
                }
            }
        }
        targets
    }

    /// `earlier` are the targets of the instructions within reach before this one.
    fn inst(&mut self, inst: &Inst, target: u32, earlier: impl Iterator<Item = u32> + Clone, live: Vec<Reg>) {
        let result = Short(target);
        match inst.op {
            Op::Copy(value) => self.copy(value, target),
            Op::Unary(op, value) => self.emit_on_regs(Form::Unary(op), &[value], [result]),
            Op::Binary(op, left, right) => self.binary(op, left, right, result),
            Op::Address(_) | Op::Load(..) | Op::Store(..) => {
                self.access(inst, None, target);
            }
            Op::CopyMemory { from, to, bytes, .. } => {
                let places = [self.unindexed(from, 0), self.unindexed(to, 1)];
                self.emit(Form::CopyMemory, places.into_iter().flatten().chain([Short(bytes)]));
            }
            Op::Check(test, first, second) => {
                self.check(test, first, second);
                self.out.note(inst.site.instruction, NoteKind::Check(test, [first, second]));
            }
            Op::Call(callee, ref arguments) => {
                for (number, &argument) in arguments.iter().enumerate() {
                    if !earlier.clone().any(|target| target == self.argument(number)) {
                        self.copy(argument, self.argument(number));
                    }
                }
                self.emit(Form::Call, [Short(self.callee_frame()), Short(callee.0), Long(0)]);
            }
            Op::New(index) => {
                let (shapes, shape) = (&self.program.types.shapes, self.program.allocations[index as usize].shape);
                let bytes = shapes.object_bytes(shape) as u32;
                self.emit(Form::New, [Long(shapes.header(shape)), Short(bytes), Short(index), result]);
            }
            Op::Service(service, argument) => {
                let argument = self.in_reg(argument, 0);
                self.emit(Form::Service, [Short(service as u32), argument, result]);
            }
            Op::LoadShared(index) => self.emit_on_regs(Form::LoadShared, &[index], [result]),
            Op::StoreShared(index, value) => self.emit_on_regs(Form::StoreShared, &[index, value], []),
            Op::Select(..) | Op::Clear(_) | Op::Keep(_) | Op::SetRounds(..) | Op::Interpret(_) => {
                unreachable!("only the optimiser makes it")
            }
        }
        if matches!(inst.op, Op::Call(..) | Op::New(_) | Op::Service(..)) {
            self.out.note(inst.site.instruction, NoteKind::Pause(live));
        }
    }

    fn copy(&mut self, value: Operand, target: u32) {
        let (source, field) = self.source(value);
        self.emit(Form::Move(source), [field, Short(target)]);
    }

    fn binary(&mut self, op: Binary, left: Operand, right: Operand, result: Field) {
        match (op, left, right) {
            (_, Operand::Int(_) | Operand::Real(_), Operand::Reg(_)) if op.is_commutative() => {
                self.binary(op, right, left, result);
            }
            (Binary::Sub, _, Operand::Int(value)) => {
                self.binary(Binary::Add, left, value.wrapping_neg().into(), result)
            }
            (Binary::Div | Binary::Mod, _, Operand::Int(divisor @ 1..)) if divisor.count_ones() == 1 => {
                let form = if op == Binary::Div { Form::DivByPowerOfTwo } else { Form::ModByPowerOfTwo };
                self.emit_on_regs(form, &[left], [Short(divisor.ilog2()), result]);
            }
            _ => {
                let ((left_source, left_field), (right_source, right_field)) = (self.source(left), self.source(right));
                if !self.try_emit(Form::Binary(op, left_source, right_source), [left_field, right_field, result]) {
                    self.emit_on_regs(Form::Binary(op, Source::Reg, Source::Reg), &[left, right], [result]);
                }
            }
        }
    }

    fn check(&mut self, test: Test, first: Operand, second: Operand) {
        match test {
            Test::Index { count } => self.emit_on_regs(Form::CheckIndex, &[first], [Long(count)]),
            Test::Within { low, high, .. } => {
                self.emit_on_regs(Form::CheckWithin, &[first], [Long(low as u64), Long(high as u64)]);
            }
            Test::NotNull | Test::Divisor => self.emit_on_regs(Form::CheckNotZero, &[first], []),
            Test::RealDivisor => self.emit_on_regs(Form::CheckRealNotZero, &[first], []),
            Test::FitsInt { bits } => self.emit_on_regs(Form::CheckFitsInt, &[first], [Short(bits.into())]),
            Test::Exact(op) => self.emit_on_regs(Form::CheckExact(op), &[first, second], []),
            Test::Depth { .. } => unreachable!("only the optimiser makes it"),
            Test::Never(_) => self.emit(Form::Fail, []),
        }
    }

    /// Emits a check and the access that it guards as one instruction, if there is one for them.
    fn checked_access(&mut self, check: &Inst, access: &Inst, target: u32) -> bool {
        let Op::Check(test, first @ Operand::Reg(reg), second) = check.op else { return false };
        let (Op::Address(place) | Op::Load(_, place) | Op::Store(_, place, _)) = access.op else { return false };
        let guards = match test {
            Test::Index { .. } => place.index == Some(reg),
            Test::NotNull => place.index.is_none() && place.base == Base::Reg(reg),
            _ => false,
        };
        let fused = guards && self.access(access, Some(test), target);
        if fused {
            self.out.note(check.site.instruction, NoteKind::Check(test, [first, second]));
        }
        fused
    }

    /// Emits the most specialised instruction for an address, load or store. Without a guard there is one.
    fn access(&mut self, inst: &Inst, guard: Option<Test>, target: u32) -> bool {
        let width = |kind| if kind == Kind::Byte { Width::Byte } else { Width::Word };
        let (place, natural_scale, stored) = match inst.op {
            Op::Address(place) => (place, None, None),
            Op::Load(kind, place) => (place, Some(kind.bytes()), None),
            Op::Store(kind, place, value) => (place, Some(kind.bytes()), Some(value)),
            _ => return false,
        };
        let form = |addressing, source| match inst.op {
            Op::Load(kind, _) => Form::Load(width(kind), addressing),
            Op::Store(kind, ..) => Form::Store(width(kind), addressing, source),
            _ => Form::Address(addressing),
        };
        let checked = guard.is_some();
        let indexed = |scaled| Addressing::Indexed { scaled, checked };
        let addressings: SmallVec<[Addressing; 2]> = match place.index {
            None => smallvec![if checked { Addressing::NonNull } else { Addressing::Direct }],
            Some(_) if natural_scale == Some(place.scale) => smallvec![indexed(false), indexed(true)],
            Some(_) => smallvec![indexed(true)],
        };
        let sources = [stored.map_or(Source::Reg, |value| self.source(value).0), Source::Reg];
        let mut choices = addressings.iter().flat_map(|&addressing| sources.map(|source| (addressing, source)));
        let Some((addressing, source)) = choices.find(|&(at, source)| Opcode::of(form(at, source)).is_some()) else {
            return false;
        };
        let mut fields = self.place(place, addressing == indexed(true));
        if let Some(Test::Index { count }) = guard {
            fields.push(Long(count));
        }
        fields.push(match stored {
            Some(value) if source == Source::Reg => self.in_reg(value, 0),
            Some(value) => self.source(value).1,
            None => Short(target),
        });
        self.emit(form(addressing, source), fields);
        true
    }

    /// Every place is relative to a word of the frame, since the header holds two more addresses.
    fn place(&self, place: Place, scaled: bool) -> Fields {
        let (base, start) = match place.base {
            Base::Global(id) => (header::GLOBALS, self.program.globals[id].offset),
            Base::Slot(id) => (header::FRAME, self.layout.slot(id)),
            Base::Reg(reg) => (self.layout.reg(reg), 0),
        };
        let mut fields: Fields = smallvec![Short(base), Short(start + place.offset as u32)];
        fields.extend(place.index.map(|index| Short(self.layout.reg(index))));
        fields.extend(scaled.then_some(Short(place.scale)));
        fields
    }

    fn unindexed(&mut self, place: Place, scratch: u32) -> Fields {
        if place.index.is_none() {
            return self.place(place, false);
        }
        self.access(&Inst::new(None, Op::Address(place), Site::default()), None, self.scratch(scratch));
        smallvec![Short(self.scratch(scratch)), Short(0)]
    }

    /// Where control really goes, past a block that only jumps back.
    fn destination(&self, target: BlockId) -> BlockId {
        match &self.function.blocks[target] {
            Block { insts, exit: Exit::Jump(edge), .. } if insts.is_empty() && !self.loop_heads[target] => edge.target,
            _ => target,
        }
    }

    fn jump(&mut self, from: BlockId, target: BlockId, next: Option<BlockId>) {
        let block = &self.function.blocks[target];
        let is_short_test = matches!(block.exit, Exit::Branch(..)) && block.insts.len() <= COPIED_TEST;
        if Some(target) == next {
            return;
        }
        if (target <= from && is_short_test) || (block.insts.is_empty() && matches!(block.exit, Exit::Return(_))) {
            return self.block(target, next);
        }
        self.emit(Form::Jump, []);
        self.out.write_target(target);
    }

    fn branch(&mut self, condition: Condition, yes: BlockId, no: BlockId, next: Option<BlockId>) {
        let (outcome, taken, other) = if Some(yes) == next { (false, no, yes) } else { (true, yes, no) };
        // It counts as taken, and that is put right if it is not.
        let [as_taken, as_other] = [outcome, !outcome].map(BranchProfile::one);
        self.count(condition, as_taken);
        self.compare(condition, outcome);
        self.out.write_target(taken);
        self.count(condition, as_other.wrapping_sub(as_taken));
        if Some(other) != next {
            self.emit(Form::Jump, []);
            self.out.write_target(other);
        }
    }

    fn count(&mut self, condition: Condition, amount: u64) {
        if let Some((profile, instruction)) = self.options.branches.zip(condition.source.instruction()) {
            self.emit(Form::Count, [Long(profile.counter(self.program, instruction).as_ptr() as u64), Long(amount)]);
        }
    }

    /// Starts a branch that is taken if the condition has this outcome.
    fn compare(&mut self, condition: Condition, outcome: bool) {
        use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
        let condition = if condition.left.reg().is_none() { condition.swapped() } else { condition };
        let (mut condition, outcome) = match condition.negated() {
            Some(negated) => (if outcome { condition } else { negated }, true),
            None if condition.relation == Ne => (Condition { relation: Eq, ..condition }, !outcome),
            None => (condition, outcome),
        };
        if let (Lt | Ge, Some(less)) = (condition.relation, condition.right.int().and_then(|k| k.checked_sub(1))) {
            condition = Condition::int(condition.left, if condition.relation == Lt { Le } else { Gt }, less);
        }
        let form = |Condition { relation, domain, .. }, source| match domain {
            Domain::Real => Form::BranchReal(relation, outcome, source),
            _ => Form::Branch(relation, source),
        };
        if let (Some(bits), Some(_)) = (condition.right.bits(), Opcode::of(form(condition, Source::Const))) {
            return self.emit_on_regs(form(condition, Source::Const), &[condition.left], [Long(bits)]);
        }
        let condition = if matches!(condition.relation, Gt | Ge) { condition.swapped() } else { condition };
        self.emit_on_regs(form(condition, Source::Reg), &[condition.left, condition.right], []);
    }

    fn source(&self, operand: Operand) -> (Source, Field) {
        match operand {
            Operand::Reg(reg) => (Source::Reg, Short(self.layout.reg(reg))),
            Operand::Int(value) => (Source::Const, Long(value as u64)),
            Operand::Real(bits) => (Source::Const, Long(bits)),
        }
    }

    /// An operand as a register, which for a constant is the scratch word with this number.
    fn in_reg(&mut self, operand: Operand, scratch: u32) -> Field {
        if let (Source::Reg, field) = self.source(operand) {
            return field;
        }
        self.copy(operand, self.scratch(scratch));
        Short(self.scratch(scratch))
    }

    fn emit_on_regs(&mut self, form: Form, operands: &[Operand], rest: impl IntoIterator<Item = Field>) {
        let regs: Fields = operands.iter().zip(0..).map(|(&operand, scratch)| self.in_reg(operand, scratch)).collect();
        self.emit(form, regs.into_iter().chain(rest));
    }

    fn try_emit(&mut self, form: Form, fields: impl IntoIterator<Item = Field>) -> bool {
        Opcode::of(form).map(|opcode| self.out.write(opcode, fields)).is_some()
    }

    fn emit(&mut self, form: Form, fields: impl IntoIterator<Item = Field>) {
        assert!(self.try_emit(form, fields), "no opcode for {form:?}");
    }
}

/// The instructions before a call, nearest first, after which nothing disturbs the callee's frame.
fn within_reach(insts: &[Inst], call: usize) -> impl Iterator<Item = usize> + Clone {
    (call.saturating_sub(ARGUMENT_REACH)..call).rev().take_while(|&at| !insts[at].op.may_collect())
}
