//! Turns the checked stack code of one procedure into a graph of register instructions.

use rustc_hash::FxHashMap;

use super::operands::{Operands, Pending};
use super::scope::array_of;
use crate::ir::{
    Base, Binary, Block, BlockId, Bounds, BranchId, CORE_NUMBER, Condition, Domain, ENTRY, Exit, Function, Kind, Op,
    Operand, Place, ProcedureId, Program, Service, Storage, Test, Type, Unary,
};
use crate::lvm::{self, IntegerOp, RealOp, Relation, Scalar, SymbolId, Trunc, WordSize};

/// A branch to a forward `jmp` goes straight to its target, this many times over. A backward one stays,
/// so that each loop has just one edge that closes it.
const JUMPS_FOLLOWED: usize = 8;

const NOTHING: Operand = Operand::Int(0);

pub fn translate(program: &Program, id: ProcedureId) -> Function {
    let mut translator = Translator {
        program,
        id,
        code: Operands::new(Function::default()),
        variables: FxHashMap::default(),
        blocks: FxHashMap::default(),
        pending: Vec::new(),
    };
    translator.find_blocks();
    translator.declare_variables();
    let first = translator.reach(program.procedures[id].code.start() + 1);
    translator.code.function.blocks[ENTRY].exit = Exit::Jump(first.into());
    while let Some((start, stack)) = translator.pending.pop() {
        translator.block(start, stack);
    }
    translator.code.function
}

struct Translator<'a> {
    program: &'a Program,
    id: ProcedureId,
    code: Operands,
    /// The address of each formal and local.
    variables: FxHashMap<SymbolId, Pending>,
    /// The block that starts at an instruction, and whether control has reached it.
    blocks: FxHashMap<usize, (BlockId, bool)>,
    pending: Vec<(usize, Vec<Pending>)>,
}

impl Translator<'_> {
    /// Makes the blocks, in the order of the code.
    fn find_blocks(&mut self) {
        let range = self.program.procedures[self.id].code.clone();
        let mut starts = vec![self.destination(range.start() + 1)];
        for at in range {
            let op = self.program.module.code[at].op;
            if let Some(offset) = op.offset() {
                starts.push(self.destination(at.wrapping_add_signed(offset as isize)));
                starts.extend((!matches!(op, lvm::Op::Jump(_))).then(|| self.destination(at + 1)));
            }
        }
        starts.sort_unstable();
        starts.dedup();
        let blocks = &mut self.code.function.blocks;
        blocks.push(Block::default());
        self.blocks.extend(starts.into_iter().map(|start| (start, (blocks.push(Block::default()), false))));
    }

    fn destination(&self, mut at: usize) -> usize {
        for _ in 0..JUMPS_FOLLOWED {
            let lvm::Op::Jump(offset @ 1..) = self.program.module.code[at].op else { break };
            at = at.wrapping_add_signed(offset as isize);
        }
        at
    }

    /// The block to go to for an instruction. The stack must have been settled.
    fn reach(&mut self, at: usize) -> BlockId {
        self.enter(self.destination(at))
    }

    fn enter(&mut self, start: usize) -> BlockId {
        let (block, reached) = self.blocks.get_mut(&start).expect("every target starts a block");
        if !std::mem::replace(reached, true) {
            self.pending.push((start, self.code.stack.clone()));
        }
        *block
    }

    fn declare_variables(&mut self) {
        let (program, procedure) = (self.program, &self.program.procedures[self.id]);
        let symbols = &program.module.symbols;
        let formals = procedure.formals.iter().map(|&id| (id, true));
        for (id, is_formal) in formals.chain(procedure.locals.iter().map(|&id| (id, false))) {
            let storage = Storage { name: Some(id), ..program.types.storage(symbols[id].type_of_variable()) };
            let escapes = symbols.index_of(id).is_some_and(|index| program.facts.escapes[index]);
            let function = &mut self.code.function;
            let mut register = |ty, name| {
                let reg = function.regs.push(ty);
                function.variables.push(name);
                function.blocks[ENTRY].params.extend(is_formal.then_some(reg));
                reg
            };
            let address = match storage.scalar {
                _ if symbols.is_passed_as_address(&symbols[id]) => {
                    Pending::Place(Place::at(Base::Reg(register(Type::Address, Some(id)))))
                }
                Some(kind) if !escapes => Pending::Variable(register(kind.ty(), Some(id))),
                scalar => {
                    let argument = is_formal.then(|| register(scalar.map_or(Type::Int, Kind::ty), None));
                    let place = Place::at(Base::Slot(function.slots.push(storage)));
                    if let Some((kind, argument)) = scalar.zip(argument) {
                        self.code.emit(Op::Store(kind, place, argument.into()));
                    }
                    Pending::Place(place)
                }
            };
            self.variables.insert(id, address);
        }
    }

    fn block(&mut self, start: usize, stack: Vec<Pending>) {
        self.code.block = self.blocks[&start].0;
        self.code.resume(stack);
        let mut at = start;
        let exit = loop {
            self.code.site.instruction = at as u32;
            if let Some(exit) = self.instruction(at) {
                break exit;
            }
            at += 1;
            if self.blocks.contains_key(&at) {
                self.code.settle();
                break Exit::Jump(self.enter(at).into());
            }
        };
        let block = &mut self.code.function.blocks[self.code.block];
        (block.exit, block.site) = (exit, self.code.site);
    }

    /// Gives the block's exit if the instruction ends it.
    fn instruction(&mut self, at: usize) -> Option<Exit> {
        use lvm::Op as Lvm;
        let (program, code) = (self.program, &mut self.code);
        let (facts, word_size) = (&program.facts, program.dialect.word_size);
        match program.module.code[at].op {
            Lvm::Info { .. } | Lvm::Cores { .. } | Lvm::Begin(_) => unreachable!("no path leads there"),
            Lvm::End(_) if self.id == program.main && facts.main_is_called => {
                code.emit(Op::Service(Service::Halt, NOTHING));
                return Some(Exit::Unreachable);
            }
            Lvm::End(_) => return Some(Exit::Return(Vec::new())),
            Lvm::Fail(message) => {
                code.check(Test::Never(message), NOTHING, NOTHING);
                return Some(Exit::Unreachable);
            }
            Lvm::Jump(offset) => {
                code.settle();
                return Some(Exit::Jump(self.reach(at.wrapping_add_signed(offset as isize)).into()));
            }
            Lvm::Branch(scalar, relation, offset) => return Some(self.branch(at, offset, relation, scalar)),
            Lvm::BranchPointers { equal, offset } => {
                return Some(self.branch(at, offset, if equal { Relation::Eq } else { Relation::Ne }, Scalar::Integer));
            }
            Lvm::Call(callee) => self.call(facts.procedures[&callee]),

            Lvm::PushInteger(value) => code.push(word_size.wrap(value).into(), Type::Int),
            Lvm::PushReal(value) => code.push(Operand::real(word_size.round(value)), Type::Real),
            Lvm::PushChar(value) => code.push(Operand::Int(value.into()), Type::Int),
            Lvm::PushString(id) => code.push(Operand::Int(id.0.into()), Type::Int),
            Lvm::PushNull => code.push(Operand::Int(0), Type::Pointer),
            Lvm::PushAddress(id) => {
                let global = || Pending::Place(Place::at(Base::Global(facts.globals[&id])));
                code.stack.push(self.variables.get(&id).copied().unwrap_or_else(global));
            }

            Lvm::LoadPointer(_) if facts.accessed[at] == SymbolId::NO_SYMBOL => {}
            Lvm::Load(_) | Lvm::LoadPointer(_) => self.load(at),
            Lvm::Store(_) | Lvm::StorePointer(_) => {
                let value = code.pop_value();
                self.store(at, |_| value);
            }
            Lvm::Read(scalar) => {
                let service = of_scalar(scalar, [Service::ReadInteger, Service::ReadReal, Service::ReadChar]);
                self.store(at, |this| {
                    let ty = if scalar == Scalar::Real { Type::Real } else { Type::Int };
                    this.arithmetic(ty, Op::Service(service, NOTHING));
                    this.code.pop_value()
                });
            }
            // No index fits. The parts of such an element have no offsets, as they would lie outside the whole.
            Lvm::IndexOf { array, .. } if array_of(&program.module.symbols, array).0 == 0 => {
                let index = code.pop_value();
                code.pop_place();
                code.check(Test::Index { count: 0 }, index, NOTHING);
                return Some(Exit::Unreachable);
            }
            Lvm::IndexOf { array, .. } => self.index(array),
            Lvm::FieldOf(field) => {
                let record = code.pop_place();
                self.push_part(record, program.types.field_offset(field).into(), field);
            }
            Lvm::Copy(ty) => self.copy(ty),
            Lvm::New(ty) => code.push_result(Type::Pointer, Op::New(facts.allocations[&ty])),
            Lvm::Collect => code.emit(Op::Service(Service::Collect, NOTHING)),

            Lvm::Integer(op) => self.integer(op),
            Lvm::Real(op) => self.real(op),
            Lvm::NegateInteger => match code.pop_value() {
                Operand::Int(value) => code.push(word_size.wrap(value.wrapping_neg()).into(), Type::Int),
                value => self.arithmetic(Type::Int, Op::Binary(Binary::Sub, Operand::Int(0), value)),
            },
            Lvm::NegateReal => self.unary(Unary::NegateReal, Type::Real),
            Lvm::Wrap => self.unary(Unary::Wrap32, Type::Int),
            Lvm::Float => {
                let value = code.pop_value();
                self.arithmetic(Type::Real, Op::Unary(Unary::ToReal, value));
            }
            Lvm::Trunc => {
                self.check_top(Test::FitsInt { bits: if word_size == WordSize::Bits32 { 32 } else { 64 } }, Type::Real);
                if program.dialect.trunc == Trunc::Down {
                    self.unary(Unary::Floor, Type::Real);
                }
                self.unary(Unary::ToInt, Type::Int);
            }
            Lvm::Check { low, high, message } => self.check_top(Test::Within { low, high, message }, Type::Int),

            Lvm::Write(scalar) => {
                self.write(of_scalar(scalar, [Service::WriteInteger, Service::WriteReal, Service::WriteByte]));
            }
            Lvm::WriteString => self.write(Service::WriteString),
            Lvm::PutByte => self.write(Service::WriteByte),
            Lvm::WriteLine => code.emit(Op::Service(Service::WriteByte, Operand::Int(b'\n'.into()))),
            Lvm::GetByte => code.push_result(Type::Int, Op::Service(Service::ReadByte, NOTHING)),
            Lvm::GetLine { boolean } => {
                let service = if boolean { Service::ReadLineBoolean } else { Service::ReadLineInteger };
                self.arithmetic(Type::Int, Op::Service(service, NOTHING));
            }

            Lvm::Core => code.push_result(Type::Int, Op::Load(Kind::Int, Place::at(Base::Global(CORE_NUMBER)))),
            Lvm::GetShared => {
                let index = self.shared_index();
                self.code.push_result(Type::Int, Op::LoadShared(index));
            }
            Lvm::SetShared => {
                let (value, index) = (code.pop_value(), self.shared_index());
                self.code.emit(Op::StoreShared(index, value));
            }
            Lvm::Lock(name) => code.emit(Op::Service(Service::Lock, Operand::Int(facts.locks[&name].into()))),
            Lvm::Unlock(name) => code.emit(Op::Service(Service::Unlock, Operand::Int(facts.locks[&name].into()))),
            Lvm::Barrier => code.emit(Op::Service(Service::Barrier, NOTHING)),
        }
        None
    }

    fn branch(&mut self, at: usize, offset: i32, relation: Relation, scalar: Scalar) -> Exit {
        let (left, right) = self.code.pop_pair();
        self.code.settle();
        [left, right].into_iter().filter_map(Operand::reg).for_each(|reg| self.code.release(reg));
        let edges = [at.wrapping_add_signed(offset as isize), at + 1].map(|target| self.reach(target).into());
        let domain = if scalar == Scalar::Real { Domain::Real } else { Domain::Signed };
        Exit::Branch(Condition { relation, left, right, domain, source: BranchId::at(at as u32) }, edges)
    }

    fn call(&mut self, callee: ProcedureId) {
        let symbols = &self.program.module.symbols;
        let arguments = self.program.procedures[callee].formals.iter().map(|&formal| {
            if symbols.is_passed_as_address(&symbols[formal]) {
                let place = self.code.pop_place();
                self.code.address(place).into()
            } else {
                self.code.pop_value()
            }
        });
        let call = Op::Call(callee, arguments.collect());
        self.code.emit(call);
    }

    fn accessed_kind(&self, at: usize) -> Kind {
        match self.program.facts.accessed[at] {
            SymbolId::ADDRESS => Kind::Pointer,
            ty => self.program.types.scalar(ty).expect("only scalars are loaded and stored"),
        }
    }

    fn load(&mut self, at: usize) {
        let kind = self.accessed_kind(at);
        match self.code.pop() {
            Pending::Variable(reg) => self.code.push(reg.into(), kind.ty()),
            address => {
                let place = self.code.place(address);
                self.code.push_result(kind.ty(), Op::Load(kind, place));
            }
        }
    }

    /// Checks the address on the stack, and only then gets the value to store there.
    fn store(&mut self, at: usize, value: impl FnOnce(&mut Self) -> Operand) {
        match self.code.pop() {
            Pending::Variable(reg) => {
                let value = value(self);
                self.code.assign(reg, value);
            }
            address => {
                let (place, value) = (self.code.place(address), value(self));
                let holds_pointer = self.code.function.type_of(value) == Type::Pointer;
                self.code.emit(Op::Store(
                    if holds_pointer { Kind::Pointer } else { self.accessed_kind(at) },
                    place,
                    value,
                ));
            }
        }
    }

    fn index(&mut self, array: SymbolId) {
        let (count, element) = array_of(&self.program.module.symbols, array);
        let scale = self.program.types.stride(element);
        let (index, mut place) = (self.code.pop_value(), self.code.pop_place());
        let Operand::Reg(reg) = index else {
            self.code.check(Test::Index { count }, index, NOTHING);
            let in_range = index.int().filter(|&index| (index as u64) < count);
            return self.push_part(place, in_range.unwrap_or(0) * i64::from(scale), array);
        };
        if place.index.is_some() {
            place = Place::at(Base::Reg(self.code.address(place)));
        }
        self.code.check(Test::Index { count }, index, NOTHING);
        self.push_part(Place { index: Some(reg), scale, valid: Bounds::below(count), ..place }, 0, array);
    }

    fn push_part(&mut self, whole: Place, offset: i64, selector: SymbolId) {
        let part = whole.displaced(offset).expect("no type is larger than an offset can express");
        self.code.stack.push(Pending::Place(Place { selector: Some(selector), ..part }));
    }

    fn copy(&mut self, ty: SymbolId) {
        let to = self.code.pop();
        let (from, to) = (self.code.pop_place(), self.code.place(to));
        let op = match self.program.types.storage(ty) {
            Storage { scalar: Some(kind), .. } => {
                Op::Store(kind, to, self.code.compute(kind.ty(), Op::Load(kind, from)).into())
            }
            Storage { bytes, .. } => Op::CopyMemory { from, to, bytes, ty },
        };
        self.code.emit(op);
    }

    fn integer(&mut self, op: IntegerOp) {
        let (binary, exact) = match op {
            IntegerOp::Add => (Binary::Add, false),
            IntegerOp::Sub => (Binary::Sub, false),
            IntegerOp::Mul => (Binary::Mul, false),
            IntegerOp::Div => (Binary::Div, false),
            IntegerOp::Mod => (Binary::Mod, false),
            IntegerOp::AddExact => (Binary::Add, true),
            IntegerOp::SubExact => (Binary::Sub, true),
            IntegerOp::MulExact => (Binary::Mul, true),
            IntegerOp::DivFloor => (Binary::DivFloor, false),
            IntegerOp::ModFloor => (Binary::ModFloor, false),
            IntegerOp::DivEuclid => (Binary::DivEuclid, false),
            IntegerOp::ModEuclid => (Binary::ModEuclid, false),
        };
        let (left, right) = self.code.pop_pair();
        if exact {
            self.code.check(Test::Exact(binary), left, right);
        } else if binary.is_division() {
            self.code.check(Test::Divisor, right, left);
        }
        self.arithmetic(Type::Int, Op::Binary(binary, left, right));
    }

    fn real(&mut self, op: RealOp) {
        let (left, right) = self.code.pop_pair();
        let binary = match op {
            RealOp::Add => Binary::AddReal,
            RealOp::Sub => Binary::SubReal,
            RealOp::Mul => Binary::MulReal,
            RealOp::Div => {
                self.code.check(Test::RealDivisor, right, left);
                Binary::DivReal
            }
        };
        self.arithmetic(Type::Real, Op::Binary(binary, left, right));
    }

    /// Pushes a result, cut to the size of a word. Rounding a double gives what single precision would.
    fn arithmetic(&mut self, ty: Type, op: Op) {
        self.code.push_result(ty, op);
        if self.program.dialect.word_size == WordSize::Bits32 {
            self.unary(if ty == Type::Real { Unary::Round32 } else { Unary::Wrap32 }, ty);
        }
    }

    fn unary(&mut self, op: Unary, ty: Type) {
        let operand = self.code.pop_value();
        match operand.bits() {
            Some(bits) => self.code.push(Operand::constant(ty, op.apply(bits)), ty),
            None => self.code.push_result(ty, Op::Unary(op, operand)),
        }
    }

    fn check_top(&mut self, test: Test, ty: Type) {
        let value = self.code.pop_value();
        self.code.check(test, value, NOTHING);
        self.code.push(value, ty);
    }

    fn shared_index(&mut self) -> Operand {
        self.check_top(Test::Index { count: self.program.shared_words.into() }, Type::Int);
        self.code.pop_value()
    }

    fn write(&mut self, service: Service) {
        let value = self.code.pop_value();
        self.code.emit(Op::Service(service, value));
    }
}

fn of_scalar(scalar: Scalar, [integer, real, char]: [Service; 3]) -> Service {
    match scalar {
        Scalar::Integer => integer,
        Scalar::Real => real,
        Scalar::Char => char,
    }
}
