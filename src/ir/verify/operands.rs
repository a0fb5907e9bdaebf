//! The operand stack during translation. It holds descriptions, so most pushes need no instruction.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Base, BlockId, ENTRY, Function, Inst, Op, Operand, Place, Reg, Site, Test, Type};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pending {
    /// A constant, a temporary, or the present value of a variable.
    Value(Operand, Type),
    /// The address of a variable that is a register.
    Variable(Reg),
    Place(Place),
}

/// A function under construction, with the stack at its current point.
pub(super) struct Operands {
    pub function: Function,
    pub block: BlockId,
    pub site: Site,
    pub stack: Vec<Pending>,
    /// Temporaries that no stack item holds. Reusing them keeps the interpreter's frames small.
    free: Vec<Reg>,
    /// The register that carries the item at each depth from one block to the next.
    carriers: FxHashMap<(usize, Type), Reg>,
    is_carrier: FxHashSet<Reg>,
    /// For each variable, the depths at which an item may read it. With these an assignment need not search
    /// the whole stack. They cover the items below `indexed_depth`.
    readers: FxHashMap<Reg, Vec<usize>>,
    indexed_depth: usize,
}

impl Operands {
    pub fn new(function: Function) -> Self {
        let (carriers, is_carrier) = Default::default();
        Self {
            function,
            block: ENTRY,
            site: Site::default(),
            stack: Vec::new(),
            free: Vec::new(),
            carriers,
            is_carrier,
            readers: FxHashMap::default(),
            indexed_depth: 0,
        }
    }

    /// Goes on with the stack that a block starts with.
    pub fn resume(&mut self, stack: Vec<Pending>) {
        self.stack = stack;
        self.indexed_depth = 0;
        self.readers.clear();
    }

    pub fn emit(&mut self, op: Op) {
        self.finish(None, op);
    }

    /// Emits an instruction whose result goes to a temporary.
    pub fn compute(&mut self, ty: Type, op: Op) -> Reg {
        op.each_use(|reg| self.release(reg));
        let reused = self.free.iter().rposition(|&reg| self.function.regs[reg] == ty);
        let result = reused.map(|at| self.free.remove(at)).unwrap_or_else(|| self.function.regs.push(ty));
        self.append(Some(result), op);
        result
    }

    /// Emits a check, which leaves its operands in use.
    pub fn check(&mut self, test: Test, first: Operand, second: Operand) {
        if !test.surely_passes(first, second) {
            self.append(None, Op::Check(test, first, second));
        }
    }

    fn finish(&mut self, result: Option<Reg>, op: Op) {
        op.each_use(|reg| self.release(reg));
        self.append(result, op);
    }

    fn append(&mut self, result: Option<Reg>, op: Op) {
        self.function.blocks[self.block].insts.push(Inst::new(result, op, self.site));
    }

    pub fn release(&mut self, reg: Reg) {
        if self.is_temporary(reg) {
            self.free.push(reg);
        }
    }

    fn is_temporary(&self, reg: Reg) -> bool {
        self.function.variables.get(reg).is_none() && !self.is_carrier.contains(&reg)
    }

    pub fn push(&mut self, operand: Operand, ty: Type) {
        self.stack.push(Pending::Value(operand, ty));
    }

    pub fn push_result(&mut self, ty: Type, op: Op) {
        let result = self.compute(ty, op);
        self.push(result.into(), ty);
    }

    pub fn pop(&mut self) -> Pending {
        let item = self.stack.pop().expect("the stack was checked");
        self.indexed_depth = self.indexed_depth.min(self.stack.len());
        item
    }

    pub fn pop_value(&mut self) -> Operand {
        let Pending::Value(operand, _) = self.pop() else { unreachable!("the types were checked") };
        operand
    }

    pub fn pop_pair(&mut self) -> (Operand, Operand) {
        let right = self.pop_value();
        (self.pop_value(), right)
    }

    pub fn pop_place(&mut self) -> Place {
        let item = self.pop();
        self.place(item)
    }

    /// The memory that an address or pointer stands for.
    pub fn place(&mut self, item: Pending) -> Place {
        match item {
            Pending::Place(place) => place,
            Pending::Value(pointer, _) => {
                let pointer = pointer.reg().unwrap_or_else(|| self.compute(Type::Pointer, Op::Copy(pointer)));
                self.check(Test::NotNull, pointer.into(), Operand::Int(0));
                Place::at(Base::Reg(pointer))
            }
            Pending::Variable(_) => unreachable!("a variable whose address escapes is in memory"),
        }
    }

    /// The address of a place, in a register.
    pub fn address(&mut self, place: Place) -> Reg {
        match place.base {
            Base::Reg(reg) if place == Place::at(place.base) && self.function.regs[reg] == Type::Address => reg,
            _ => self.compute(Type::Address, Op::Address(place)),
        }
    }

    pub fn assign(&mut self, variable: Reg, value: Operand) {
        // Items that were pushed before the assignment must keep the old value.
        self.index_readers();
        for depth in self.readers.remove(&variable).unwrap_or_default() {
            let Some(mut item) = self.stack.get(depth).copied() else { continue };
            let ty = self.function.regs[variable];
            let mut saved =
                |reg: Reg| if reg == variable { self.compute(ty, Op::Copy(reg.into())) } else { reg }.into();
            match &mut item {
                Pending::Value(operand, _) => *operand = operand.reg().map_or(*operand, saved),
                Pending::Place(place) => place.map_regs(&mut saved),
                Pending::Variable(_) => {}
            }
            self.stack[depth] = item;
        }
        self.move_to(variable, Op::Copy(value));
    }

    fn index_readers(&mut self) {
        for (depth, item) in self.stack.iter().enumerate().skip(self.indexed_depth) {
            let read = match *item {
                Pending::Value(operand, _) => [operand.reg(), None],
                Pending::Place(Place { base: Base::Reg(base), index, .. }) => [Some(base), index],
                Pending::Place(place) => [None, place.index],
                Pending::Variable(_) => continue,
            };
            for variable in read.into_iter().flatten().filter(|&reg| self.function.is_variable(reg)) {
                self.readers.entry(variable).or_default().push(depth);
            }
        }
        self.indexed_depth = self.stack.len();
    }

    /// Has the last instruction write straight to `target` where it can.
    fn move_to(&mut self, target: Reg, op: Op) {
        if let Op::Copy(Operand::Reg(source)) = op
            && self.is_temporary(source)
            && let Some(last) = self.function.blocks[self.block].insts.last_mut()
            && last.result() == Some(source)
        {
            last.results[0] = target;
            self.release(source);
        } else if op != Op::Copy(target.into()) {
            self.finish(Some(target), op);
        }
    }

    /// Puts each item in the register where the next block expects it. An item reads only carriers of
    /// its own depth and above, so going upward overwrites nothing that is still needed.
    pub fn settle(&mut self) {
        for depth in 0..self.stack.len() {
            let (ty, op) = match self.stack[depth] {
                Pending::Variable(_) => continue,
                Pending::Value(operand, ty) => (ty, Op::Copy(operand)),
                Pending::Place(place) => (Type::Address, Op::Address(place)),
            };
            let carrier = *self.carriers.entry((depth, ty)).or_insert_with(|| self.function.regs.push(ty));
            self.is_carrier.insert(carrier);
            let carried = Place::at(Base::Reg(carrier));
            if op != Op::Address(carried) && op != Op::Copy(carrier.into()) {
                self.finish(Some(carrier), op);
            }
            self.stack[depth] =
                if ty == Type::Address { Pending::Place(carried) } else { Pending::Value(carrier.into(), ty) };
        }
    }
}
