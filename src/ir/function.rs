//! A procedure as a control-flow graph.

use lucajit_runtime::ShapeId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{BlockId, Condition, Kind, Op, Operand, ProcedureId, Reg, SlotId, Table, Type};
use crate::lvm::SymbolId;

/// As the verifier makes it, a register may be assigned many times, blocks have no parameters, and
/// variables and slots start as zero. The optimiser puts it in SSA form and makes the zeros explicit.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// The parameters of the entry block are those of the function. No edge leads to it.
    pub blocks: Table<BlockId, Block>,
    pub regs: Table<Reg, Type>,
    /// The first registers are the parameters and the variables; these are their names. The rest,
    /// and a parameter without a name, only hold values on their way.
    pub variables: Table<Reg, Option<SymbolId>>,
    pub slots: Table<SlotId, Storage>,
    pub results: Vec<Type>,
    pub inlined: Vec<Inlined>,
    /// For each slot that inlining has brought, the index in `inlined` of its call.
    pub slot_owners: FxHashMap<SlotId, u32>,
    /// The variable that a register of SSA form stands for, where that is known. It is only for printing.
    pub names: FxHashMap<Reg, SymbolId>,
}

pub const ENTRY: BlockId = BlockId(0);

/// A variable in memory.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Storage {
    pub name: Option<SymbolId>,
    /// `None` for a single word that the program did not declare.
    pub ty: Option<SymbolId>,
    /// A multiple of the word size.
    pub bytes: u32,
    /// Its kind, unless it is an array or a record.
    pub scalar: Option<Kind>,
    /// Where its pointers are, if it has any.
    pub pointers: Option<ShapeId>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    pub params: Vec<Reg>,
    pub insts: Vec<Inst>,
    pub exit: Exit,
    /// Where the exit comes from.
    pub site: Site,
    pub heat: Heat,
}

/// How much a block is expected to run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Heat {
    #[default]
    Normal,
    /// It does the last few rounds that a widened loop leaves.
    Remainder,
    Cold,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Inst {
    pub results: SmallVec<[Reg; 2]>,
    pub op: Op,
    pub site: Site,
}

/// Where an instruction comes from. It decides the line and call chain of an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Site {
    /// An index into the module's code. 0, which is `info`, stands for no place.
    pub instruction: u32,
    /// The index in [`Function::inlined`] of the call that brought it here.
    pub inlined_by: Option<u32>,
}

/// A call that is no longer made.
#[derive(Clone, Copy, Debug)]
pub struct Inlined {
    pub call: Site,
    /// If it has become a loop: the slot that says how many such calls are active.
    pub rounds: Option<SlotId>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Exit {
    Jump(Edge),
    /// Takes the first edge if the condition holds, else the second.
    Branch(Condition, [Edge; 2]),
    /// Takes the edge with this index, which must exist.
    Switch(Operand, Vec<Edge>),
    Return(Vec<Operand>),
    /// The run has ended before this point.
    #[default]
    Unreachable,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub target: BlockId,
    pub arguments: Vec<Operand>,
}

impl From<BlockId> for Edge {
    fn from(target: BlockId) -> Self {
        Self { target, arguments: Vec::new() }
    }
}

impl Inst {
    pub fn new(result: Option<Reg>, op: Op, site: Site) -> Self {
        Self { results: result.into_iter().collect(), op, site }
    }

    pub fn result(&self) -> Option<Reg> {
        self.results.first().copied()
    }
}

impl Site {
    /// The inlined calls around it, innermost first.
    pub fn callers(self, inlined: &[Inlined]) -> impl Iterator<Item = Inlined> {
        let caller = |site: Site| site.inlined_by.map(|number| inlined[number as usize]);
        std::iter::successors(caller(self), move |inner| caller(inner.call))
    }
}

impl Exit {
    pub fn edges(&self) -> &[Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_ref(edge),
            Self::Branch(_, edges) => edges,
            Self::Switch(_, edges) => edges,
            Self::Return(_) | Self::Unreachable => &[],
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_mut(edge),
            Self::Branch(_, edges) => edges,
            Self::Switch(_, edges) => edges,
            Self::Return(_) | Self::Unreachable => &mut [],
        }
    }

    pub fn targets(&self) -> impl DoubleEndedIterator<Item = BlockId> {
        self.edges().iter().map(|edge| edge.target)
    }

    /// Visits the registers that it reads itself, rather than passes along an edge.
    pub fn each_own_use(&self, visit: impl FnMut(Reg)) {
        match self {
            Self::Branch(test, _) => [test.left, test.right].into_iter().filter_map(Operand::reg).for_each(visit),
            Self::Switch(index, _) => index.reg().into_iter().for_each(visit),
            Self::Return(values) => values.iter().filter_map(|value| value.reg()).for_each(visit),
            Self::Jump(_) | Self::Unreachable => {}
        }
    }

    pub fn each_use(&self, mut visit: impl FnMut(Reg)) {
        self.each_own_use(&mut visit);
        self.edges().iter().flat_map(|edge| &edge.arguments).filter_map(|argument| argument.reg()).for_each(visit);
    }

    pub fn map_uses(&mut self, mut map: impl FnMut(Reg) -> Operand) {
        let mut replace = |operand: &mut Operand| *operand = operand.reg().map_or(*operand, &mut map);
        match self {
            Self::Branch(test, _) => [&mut test.left, &mut test.right].into_iter().for_each(&mut replace),
            Self::Switch(index, _) => replace(index),
            Self::Return(values) => values.iter_mut().for_each(&mut replace),
            Self::Jump(_) | Self::Unreachable => {}
        }
        self.edges_mut().iter_mut().flat_map(|edge| &mut edge.arguments).for_each(replace);
    }
}

impl Block {
    pub fn first_site(&self) -> Site {
        self.insts.first().map_or(self.site, |inst| inst.site)
    }

    /// Whether a run that goes well seldom or never comes here.
    pub fn is_abnormal(&self) -> bool {
        self.heat == Heat::Cold || self.exit == Exit::Unreachable
    }

    /// The index of the first check that cannot pass.
    pub fn certain_failure(&self) -> Option<usize> {
        self.insts.iter().position(|inst| matches!(inst.op, Op::Check(test, a, b) if test.outcome(a, b) == Some(false)))
    }

    /// The registers that it assigns, parameters first.
    pub fn defined(&self) -> impl Iterator<Item = Reg> {
        self.params.iter().chain(self.insts.iter().flat_map(|inst| &inst.results)).copied()
    }

    pub fn each_use(&self, mut visit: impl FnMut(Reg)) {
        self.insts.iter().for_each(|inst| inst.op.each_use(&mut visit));
        self.exit.each_use(visit);
    }

    pub fn map_uses(&mut self, mut map: impl FnMut(Reg) -> Operand) {
        self.insts.iter_mut().for_each(|inst| inst.op.map_uses(&mut map));
        self.exit.map_uses(map);
    }
}

impl Function {
    pub fn params(&self) -> &[Reg] {
        &self.blocks[ENTRY].params
    }

    pub fn param_types(&self) -> Vec<Type> {
        self.params().iter().map(|&reg| self.regs[reg]).collect()
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.values().flat_map(|block| &block.insts)
    }

    /// Instructions and exits, as a measure of size.
    pub fn size(&self) -> usize {
        self.blocks.values().map(|block| block.insts.len() + 1).sum()
    }

    /// How often each register is read.
    pub fn use_counts(&self) -> Table<Reg, u32> {
        let mut counts = self.regs.beside(0);
        self.blocks.values().for_each(|block| block.each_use(|reg| counts[reg] += 1));
        counts
    }

    /// Once for each call.
    pub fn callees(&self) -> impl Iterator<Item = ProcedureId> {
        self.insts().filter_map(|inst| if let Op::Call(callee, _) = inst.op { Some(callee) } else { None })
    }

    /// The slots that some instruction still mentions.
    pub fn used_slots(&self) -> impl Iterator<Item = (SlotId, &Storage)> {
        let mut is_used = self.slots.beside(false);
        for slot in self.insts().flat_map(|inst| inst.op.slots()) {
            is_used[slot] = true;
        }
        self.slots.iter().filter(move |&(id, _)| is_used[id])
    }

    pub fn slot_bytes(&self) -> u32 {
        self.used_slots().map(|(_, slot)| slot.bytes).fold(0, u32::saturating_add)
    }

    pub fn type_of(&self, operand: Operand) -> Type {
        match operand {
            Operand::Reg(reg) => self.regs[reg],
            Operand::Int(_) => Type::Int,
            Operand::Real(_) => Type::Real,
        }
    }

    pub fn name_of(&self, reg: Reg) -> Option<SymbolId> {
        self.variables.get(reg).copied().flatten().or_else(|| self.names.get(&reg).copied())
    }

    pub fn is_variable(&self, reg: Reg) -> bool {
        self.variables.get(reg).is_some_and(Option::is_some)
    }

    /// The variables that hold references. The interpreter keeps their objects alive, needed or not.
    pub fn reference_variables(&self) -> impl Iterator<Item = Reg> {
        self.variables.ids().filter(|&reg| self.is_variable(reg) && self.regs[reg].is_reference())
    }

    pub fn has_loops(&self) -> bool {
        self.backward_targets().values().any(|&is_target| is_target)
    }

    /// The blocks that a later block, or they themselves, can jump back to. Every loop has one.
    pub fn backward_targets(&self) -> Table<BlockId, bool> {
        let mut targets = self.blocks.beside(false);
        for (id, block) in self.blocks.iter() {
            block.exit.targets().filter(|&target| target <= id).for_each(|target| targets[target] = true);
        }
        targets
    }
}
