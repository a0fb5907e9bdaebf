//! Runs IR one instruction at a time, trusting none of them.

use lucajit_runtime::Streams;
use rustc_hash::FxHashMap;

use super::outside::Outside;
use super::store::{Address, Evaluated, ObjectId, Store, Value};
use crate::ir::{
    Base, Binary, BlockId, Condition, Domain, ENTRY, Edge, Exit, Function, GlobalId, Inst, Kind, Op, Operand, Place,
    Printer, ProcedureId, Program, Reg, Requirement, Service, SlotId, Table, Type, Unary, VECTOR_BYTES,
};
use crate::opt::analysis::Survivors;
use crate::opt::scope::Scope;

/// Every allocation collects while that takes no more than this many times the steps of the program itself.
const COLLECTING_PER_STEP: u64 = 4;
const FREE_COLLECTING: u64 = 20_000;

/// One version of a procedure.
pub struct Code<'a> {
    function: &'a Function,
    survivors: Survivors,
    /// Whether variables and slots start as zero by themselves.
    starts_zeroed: bool,
}

impl<'a> Code<'a> {
    pub fn optimised(function: &'a Function, scope: &Scope) -> Self {
        Self { function, survivors: Survivors::of(function, &scope.memory(function)), starts_zeroed: false }
    }

    pub fn unoptimised(function: &'a Function, scope: &Scope) -> Self {
        Self { starts_zeroed: true, ..Self::optimised(function, scope) }
    }
}

#[derive(Debug, PartialEq)]
pub enum Ending {
    Finished,
    /// A run-time error of the program, with the lvm instructions of its chain of calls.
    Error(String, Vec<u32>),
    OutOfSteps,
    /// The IR itself is wrong.
    Fault(String),
}

pub struct Evaluation {
    requests: Vec<(Service, u64)>,
    pub ending: Ending,
}

impl Evaluation {
    pub fn difference_from(&self, expected: &Self) -> Option<String> {
        if let Ending::Fault(fault) = &self.ending {
            return Some(fault.clone());
        }
        if let Some((found, wanted)) = self.requests.iter().zip(&expected.requests).find(|(a, b)| a != b) {
            return Some(format!("it does {found:?} instead of {wanted:?}"));
        }
        let ends_early = |a: &Self, b: &Self| a.ending != Ending::OutOfSteps && a.requests.len() < b.requests.len();
        let both_end = self.ending != Ending::OutOfSteps && expected.ending != Ending::OutOfSteps;
        let differs =
            ends_early(self, expected) || ends_early(expected, self) || (both_end && self.ending != expected.ending);
        let summary = |it: &Self| format!("{:?} after {} requests", it.ending, it.requests.len());
        differs.then(|| format!("it ends with {}, instead of {}", summary(self), summary(expected)))
    }
}

pub fn evaluate(
    program: &Program,
    code: &Table<ProcedureId, Option<Code>>,
    mut input: &[u8],
    most_steps: u64,
) -> Evaluation {
    let mut output = std::io::sink();
    let mut store = Store::new(program);
    let mut evaluator = Evaluator {
        program,
        code,
        outside: Outside::new(program, Streams::new(&mut input, &mut output, None, false)),
        globals: program.globals.values().map(|global| store.add_variable(global.storage, true)).collect(),
        store,
        shared: FxHashMap::default(),
        activations: Vec::new(),
        steps: 0,
        collecting: 0,
    };
    let ending = evaluator.run(most_steps).unwrap_or_else(|fault| Ending::Fault(evaluator.describe(&fault)));
    Evaluation { requests: evaluator.outside.requests, ending }
}

/// A call in progress, at the instruction that it is running.
struct Activation<'a> {
    procedure: ProcedureId,
    code: &'a Code<'a>,
    block: BlockId,
    at: usize,
    regs: Table<Reg, Value>,
    slots: Table<SlotId, ObjectId>,
}

impl<'a> Activation<'a> {
    fn inst(&self) -> Option<&'a Inst> {
        self.code.function.blocks[self.block].insts.get(self.at)
    }
}

struct Evaluator<'a, 'io> {
    program: &'a Program,
    code: &'a Table<ProcedureId, Option<Code<'a>>>,
    outside: Outside<'io>,
    store: Store<'a>,
    globals: Table<GlobalId, ObjectId>,
    shared: FxHashMap<u64, u64>,
    activations: Vec<Activation<'a>>,
    steps: u64,
    /// The part of the store's work that was for collections.
    collecting: u64,
}

impl<'a> Evaluator<'a, '_> {
    fn run(&mut self, most_steps: u64) -> Evaluated<Ending> {
        self.call(self.program.main, Vec::new())?;
        while let Some(top) = self.activations.last() {
            self.steps += 1;
            if self.steps + self.store.work - self.collecting > most_steps {
                return Ok(Ending::OutOfSteps);
            }
            let exit = &top.code.function.blocks[top.block].exit;
            match top.inst() {
                Some(inst) => {
                    if let Some(ending) = self.inst(inst)? {
                        return Ok(ending);
                    }
                }
                None => self.exit(exit)?,
            }
        }
        Ok(Ending::Finished)
    }

    fn describe(&self, fault: &str) -> String {
        let Some(top) = self.activations.last() else { return fault.to_owned() };
        let printer = Printer { program: self.program, function: top.code.function };
        let text = top
            .inst()
            .map_or_else(|| printer.exit(&printer.function.blocks[top.block].exit), |inst| printer.inst(inst));
        format!("at `{text}` in b{} of {}: {fault}", top.block.0, self.program.procedure_name(top.procedure))
    }

    fn top(&self) -> &Activation<'a> {
        self.activations.last().expect("a procedure is running")
    }

    fn top_mut(&mut self) -> &mut Activation<'a> {
        self.activations.last_mut().expect("a procedure is running")
    }

    fn value(&self, operand: Operand) -> Value {
        match operand {
            Operand::Reg(reg) => self.top().regs[reg],
            Operand::Int(value) => Value::Word(value as u64),
            Operand::Real(bits) => Value::Word(bits),
        }
    }

    fn values(&self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.value(operand)).collect()
    }

    fn bits(&self, operand: Operand) -> Evaluated<u64> {
        self.value(operand).bits()
    }

    fn define(&mut self, regs: &[Reg], values: Vec<Value>) -> Evaluated<()> {
        if regs.len() != values.len() {
            return Err(format!("{} values are given for {} registers", values.len(), regs.len()));
        }
        let top = self.top_mut();
        regs.iter().zip(values).for_each(|(&reg, value)| top.regs[reg] = value);
        Ok(())
    }

    fn call(&mut self, procedure: ProcedureId, arguments: Vec<Value>) -> Evaluated<()> {
        let code = self.code[procedure].as_ref().ok_or("it calls a procedure that was taken to be unreachable")?;
        let function = code.function;
        let regs = function.regs.beside(if code.starts_zeroed { Value::Word(0) } else { Value::Unset });
        let slots = function.slots.values().map(|&slot| self.store.add_variable(slot, code.starts_zeroed)).collect();
        self.activations.push(Activation { procedure, code, block: ENTRY, at: 0, regs, slots });
        self.define(function.params(), arguments)
    }

    fn exit(&mut self, exit: &'a Exit) -> Evaluated<()> {
        let Edge { target, arguments } = match exit {
            Exit::Jump(edge) => edge,
            Exit::Branch(condition, [yes, no]) => {
                if holds(*condition, self.bits(condition.left)?, self.bits(condition.right)?) { yes } else { no }
            }
            Exit::Switch(index, table) => {
                table.get(self.bits(*index)? as usize).ok_or("the table has no such entry")?
            }
            Exit::Return(results) => return self.leave(self.values(results)),
            Exit::Unreachable => return Err("it is reached".into()),
        };
        self.define(&self.top().code.function.blocks[*target].params, self.values(arguments))?;
        let top = self.top_mut();
        top.block = *target;
        top.at = 0;
        Ok(())
    }

    fn leave(&mut self, results: Vec<Value>) -> Evaluated<()> {
        let finished = self.activations.pop().expect("a procedure is running");
        finished.slots.values().for_each(|&slot| self.store.remove(slot));
        let Some(call) = self.activations.last().and_then(Activation::inst) else { return Ok(()) };
        self.define(&call.results, results)?;
        self.top_mut().at += 1;
        Ok(())
    }

    /// Gives the ending if it ends the run.
    fn inst(&mut self, inst: &'a Inst) -> Evaluated<Option<Ending>> {
        let types = &self.top().code.function.regs;
        inst.requirements(types).into_iter().try_for_each(|requirement| self.demand(requirement))?;
        let ty = inst.result().map_or(Type::Int, |reg| types[reg]);
        let result = match inst.op {
            Op::Call(callee, ref arguments) => return self.call(callee, self.values(arguments)).map(|()| None),
            Op::Check(test, first, second) => {
                let (first, second) = (self.bits(first)?, self.bits(second)?);
                if !test.passes(first, second) {
                    return self.error(inst, test.fault(first, second, &self.program.module().strings)).map(Some);
                }
                Value::Unset
            }
            Op::Service(Service::Halt, _) => return Ok(Some(Ending::Finished)),
            Op::Service(Service::Collect, _) => self.collect().map(|()| Value::Unset)?,
            Op::Service(service, argument) => {
                let bits = self.bits(argument)?;
                // Every NaN is written alike.
                let is_nan = service == Service::WriteReal && f64::from_bits(bits).is_nan();
                match self.outside.serve(service, if is_nan { f64::NAN.to_bits() } else { bits }) {
                    Ok(answer) => Value::Word(answer),
                    Err(fault) => return self.error(inst, fault).map(Some),
                }
            }
            _ if inst.op.is_pure() => self.compute(&inst.op, ty)?,
            _ => self.use_memory(&inst.op, ty)?,
        };
        let top = self.top_mut();
        inst.results.iter().for_each(|&reg| top.regs[reg] = result);
        top.at += 1;
        Ok(None)
    }

    fn demand(&self, requirement: Requirement) -> Evaluated<()> {
        let is_met = match requirement {
            Requirement::Within(value, low, high) => (low..=high).contains(&(self.bits(value)? as i64)),
            Requirement::NotZero(value) => self.bits(value)? != 0,
            Requirement::Unstated => true,
        };
        if is_met { Ok(()) } else { Err(format!("its requirement {requirement:?} does not hold")) }
    }

    /// The chain of calls is the one that a user would see, with those that were inlined or became loops.
    fn error(&self, failed: &Inst, fault: lucajit_runtime::Fault) -> Evaluated<Ending> {
        let mut chain = Vec::new();
        for activation in self.activations.iter().rev() {
            let site = activation.inst().unwrap_or(failed).site;
            chain.push(site.instruction);
            for inlined in site.callers(&activation.code.function.inlined) {
                let count = |slot: SlotId| {
                    self.store.load(Address { object: activation.slots[slot], offset: 0 }, Kind::Int, None)
                };
                let times = inlined.rounds.map_or(Ok(1), |slot| count(slot)?.bits())?;
                chain.extend(std::iter::repeat_n(inlined.call.instruction, times as usize));
            }
        }
        Ok(Ending::Error(fault.to_string(), chain))
    }

    fn compute(&self, op: &Op, ty: Type) -> Evaluated<Value> {
        let mut is_unset = false;
        op.each_use(|reg| is_unset |= self.value(reg.into()) == Value::Unset);
        match (op, ty) {
            (&Op::Copy(value), _) => Ok(self.value(value)),
            (&Op::Address(place), Type::Unrooted) => Ok(self.address(place).map_or(Value::Unset, Value::Address)),
            (&Op::Address(place), _) => {
                let address = self.address(place)?;
                self.store.inside(address, 0).map(|_| Value::Address(address))
            }
            (&Op::Select(condition, yes, no), Type::Int | Type::Real | Type::Pointer) => {
                let Ok((left, right)) =
                    self.bits(condition.left).and_then(|left| Ok((left, self.bits(condition.right)?)))
                else {
                    return Ok(Value::Unset);
                };
                Ok(self.value(if holds(condition, left, right) { yes } else { no }))
            }
            _ if is_unset => Ok(Value::Unset),
            (&Op::Unary(Unary::SumLanes, vector), _) => {
                let lanes =
                    (0..VECTOR_BYTES / Kind::Int.bytes()).map(|lane| lane_of(self.value(vector), Kind::Int, lane));
                Ok(Value::Word(lanes.collect::<Evaluated<Vec<_>>>()?.into_iter().fold(0, u64::wrapping_add)))
            }
            (_, Type::Vector { kind, .. }) => {
                vector_of(kind, |lane| arithmetic(op, |operand| lane_of(self.value(operand), kind, lane)))
            }
            _ => arithmetic(op, |operand| self.bits(operand)).map(Value::Word),
        }
    }

    fn use_memory(&mut self, op: &Op, ty: Type) -> Evaluated<Value> {
        let lane_at = |first: Address, kind: Kind, lane: u32| Address {
            offset: first.offset + i64::from(lane * kind.bytes()),
            ..first
        };
        match *op {
            Op::Load(kind, place) => {
                let first = self.address(place)?;
                let load = |lane| self.store.load(lane_at(first, kind, lane), kind, place.selector);
                return if let Type::Vector { .. } = ty { vector_of(kind, |lane| load(lane)?.bits()) } else { load(0) };
            }
            Op::Store(kind, place, value) => match (self.address(place)?, self.value(value)) {
                (first, vector @ Value::Vector(_)) => {
                    for lane in 0..VECTOR_BYTES / kind.bytes() {
                        let value = Value::Word(lane_of(vector, kind, lane)?);
                        self.store.store(lane_at(first, kind, lane), kind, place.selector, value)?;
                    }
                }
                (address, value) => self.store.store(address, kind, place.selector, value)?,
            },
            Op::CopyMemory { from, to, ty, .. } => self.store.copy(self.address(from)?, self.address(to)?, ty)?,
            Op::Clear(slot) => self.store.clear(self.top().slots[slot]),
            Op::SetRounds(slot, count) => {
                self.store.store(self.address(Place::at(Base::Slot(slot)))?, Kind::Int, None, self.value(count))?;
            }
            Op::New(allocation) => {
                self.collect()?;
                let pointer_type = self.program.allocations[allocation as usize].pointer_type;
                let target = self.program.target_of(pointer_type).ok_or("it is no pointer type")?;
                let object = self.store.allocate(self.program.types.storage(target));
                return Ok(Value::Address(Address { object, offset: 0 }));
            }
            Op::LoadShared(index) => {
                return Ok(Value::Word(self.shared.get(&self.shared_word(index)?).copied().unwrap_or(0)));
            }
            Op::StoreShared(index, value) => _ = self.shared.insert(self.shared_word(index)?, self.bits(value)?),
            Op::Keep(_) => {}
            _ => return Err("the optimiser should not have made it".into()),
        }
        Ok(Value::Unset)
    }

    fn shared_word(&self, index: Operand) -> Evaluated<u64> {
        Some(self.bits(index)?)
            .filter(|&index| index < self.program.shared_words.into())
            .ok_or("there is no such shared word".into())
    }

    fn address(&self, place: Place) -> Evaluated<Address> {
        let start = match place.base {
            Base::Global(id) => Address { object: self.globals[id], offset: 0 },
            Base::Slot(id) => Address { object: self.top().slots[id], offset: 0 },
            Base::Reg(reg) => match self.value(reg.into()) {
                Value::Address(address) => address,
                other => return Err(format!("its base is {other:?}")),
            },
        };
        let index = place.index.map_or(Ok(0), |index| self.bits(index.into()))? as i64;
        let distance = index.wrapping_mul(place.scale.into()).wrapping_add(place.offset.into());
        Ok(Address { offset: start.offset.wrapping_add(distance), ..start })
    }

    /// Only the registers that the code generator would save are updated. The others go stale.
    fn collect(&mut self) -> Evaluated<()> {
        if self.collecting > FREE_COLLECTING + COLLECTING_PER_STEP * self.steps {
            return Ok(());
        }
        let before = self.store.work;
        let mut roots: Vec<(usize, Reg, Value)> = Vec::new();
        for (depth, Activation { code, block, at, regs, .. }) in self.activations.iter().enumerate() {
            roots.extend(code.survivors.at(*block, *at).iter().map(|&reg| (depth, reg, regs[reg])));
        }
        self.store.work += self.activations.len() as u64;
        self.store.collect(roots.iter_mut().map(|(.., value)| value))?;
        roots.into_iter().for_each(|(depth, reg, value)| self.activations[depth].regs[reg] = value);
        self.collecting += self.store.work - before;
        Ok(())
    }
}

/// The result of an operator in one lane, or on words.
fn arithmetic(op: &Op, bits: impl Fn(Operand) -> Evaluated<u64>) -> Evaluated<u64> {
    match *op {
        Op::Unary(Unary::Splat, value) => bits(value),
        Op::Unary(op, value) => Ok(op.apply(bits(value)?)),
        Op::Binary(op, left, right) => Ok(Binary::apply(op, bits(left)?, bits(right)?)),
        Op::Select(condition, yes, no) => {
            bits(if holds(condition, bits(condition.left)?, bits(condition.right)?) { yes } else { no })
        }
        _ => Err("it is no arithmetic".into()),
    }
}

fn holds(condition: Condition, left: u64, right: u64) -> bool {
    let ty = if condition.domain == Domain::Real { Type::Real } else { Type::Int };
    let (left, right) = (Operand::constant(ty, left), Operand::constant(ty, right));
    Condition { left, right, ..condition }.outcome() == Some(true)
}

/// A word is the same in every lane.
fn lane_of(value: Value, kind: Kind, lane: u32) -> Evaluated<u64> {
    let Value::Vector(bytes) = value else { return value.bits() };
    let size = kind.bytes() as usize;
    let mut word = [0; 8];
    word[..size].copy_from_slice(&bytes[lane as usize * size..][..size]);
    Ok(u64::from_le_bytes(word))
}

fn vector_of(kind: Kind, lane_value: impl Fn(u32) -> Evaluated<u64>) -> Evaluated<Value> {
    let mut bytes = [0; VECTOR_BYTES as usize];
    for (chunk, lane) in bytes.chunks_mut(kind.bytes() as usize).zip(0..) {
        chunk.copy_from_slice(&lane_value(lane)?.to_le_bytes()[..chunk.len()]);
    }
    Ok(Value::Vector(bytes))
}
