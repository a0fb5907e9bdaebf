//! Plans how values get past calls: which are stored in the frame before each, and which are loaded again after it.
//!
//! The collector needs this for references. It pays for all other values too. Cranelift's allocator does not know
//! which paths are frequent, so one rare call makes it spill throughout a loop, and it saves the registers that calls
//! preserve even before an early return. With this plan it sees no value that outlives a call.
//!
//! ```text
//! n = ...                 A register never changes, so it is stored once: at its definition, or before
//! store n                 the first call on each path, whichever is less frequent.
//! call P(n - 1)           Nothing is loaded here, as nothing reads n before the next call.
//! call Q()
//! load n
//! write n
//! ```

use rustc_hash::FxHashMap;

use super::analysis::{Cfg, Frequencies, Loops, Survivors};
use super::pressure::choose_for_memory;
use super::scope::Scope;
use crate::ir::{BlockId, Function, Inst, Liveness, Op, Reg, Table};

/// In a larger function, and at a call that more values outlive, only references are saved here.
const LARGEST_FUNCTION: usize = 3_000;
const MOST_VALUES: usize = 24;

/// A word of the frame's save area.
pub type Home = u32;

/// An instruction that calls, or may.
#[derive(Default)]
pub struct Pause {
    pub stores: Vec<Reg>,
    pub loads: Vec<Reg>,
    /// The references that the collector must find in their homes.
    pub roots: Vec<Reg>,
    /// All that is in its home during the call.
    saved: Vec<Reg>,
}

pub struct Saves {
    pauses: FxHashMap<Position, Pause>,
    nothing: Pause,
    pub homes: Table<Reg, Option<Home>>,
    pub home_count: u32,
    pub is_stored_at_definition: Table<Reg, bool>,
    /// Such a register is stored at its definition, and loaded for each use instead of after calls.
    pub is_in_memory: Table<Reg, bool>,
}

/// A block, and the index of an instruction.
type Position = (BlockId, usize);

impl Saves {
    /// `registers` is how many the machine has for integers and addresses, if a loop should be fitted to them.
    pub fn of(function: &Function, scope: &Scope, registers: Option<usize>) -> Self {
        let mut saves = Self {
            pauses: FxHashMap::default(),
            nothing: Pause::default(),
            homes: function.regs.beside(None),
            home_count: 0,
            is_stored_at_definition: function.regs.beside(false),
            is_in_memory: function.regs.beside(false),
        };
        let positions = saves.find_pauses(function, scope);
        let registers = registers.filter(|_| function.size() <= LARGEST_FUNCTION && function.has_loops());
        if positions.is_empty() && registers.is_none() {
            return saves;
        }
        let cfg = Cfg::of(function);
        let loops = Loops::of(function, &cfg);
        let frequencies = scope.frequencies(function, &cfg, &loops);
        if let Some(registers) = registers {
            saves.is_in_memory = choose_for_memory(function, &loops, &frequencies, registers);
        }
        saves.place_stores(function, &cfg, &positions);
        saves.move_stores_to_definitions(function, &frequencies, &positions);
        if !positions.is_empty() {
            saves.place_loads(function, &positions);
        }
        saves.choose_homes(function, &positions);
        saves
    }

    pub fn at(&self, block: BlockId, index: usize) -> &Pause {
        self.pauses.get(&(block, index)).unwrap_or(&self.nothing)
    }

    /// Gives those across which anything is saved, in order.
    fn find_pauses(&mut self, function: &Function, scope: &Scope) -> Vec<Position> {
        let survivors = Survivors::of(function, &scope.memory(function));
        let saves_all = function.size() <= LARGEST_FUNCTION && function.insts().any(always_calls);
        let liveness = Liveness::of(function, |reg| saves_all && function.regs[reg].is_word());
        let mut positions = Vec::new();
        for id in function.blocks.ids() {
            for (at, live) in liveness.across(function, id, always_calls).into_iter().enumerate() {
                let roots = survivors.at(id, at).to_vec();
                let saved = if (roots.len()..=MOST_VALUES).contains(&live.len()) { live } else { roots.clone() };
                if !saved.is_empty() {
                    self.pauses.insert((id, at), Pause { roots, saved, ..Pause::default() });
                    positions.push((id, at));
                }
            }
        }
        positions
    }

    /// A register is stored unless every path here has stored it already. The collector keeps a home up to date.
    fn place_stores(&mut self, function: &Function, cfg: &Cfg, positions: &[Position]) {
        let mut last_stored_in: Table<Reg, Option<BlockId>> = function.regs.beside(None);
        let mut from_the_top = positions.to_vec();
        from_the_top.sort_by_key(|&(block, at)| (cfg.preorder_number(block), at));
        for (block, at) in from_the_top {
            let pause = self.pauses.get_mut(&(block, at)).expect("it is a pause");
            for &reg in &pause.saved {
                if last_stored_in[reg].is_none_or(|earlier| !cfg.dominates(earlier, block)) {
                    pause.stores.push(reg);
                    if always_calls(&function.blocks[block].insts[at]) {
                        last_stored_in[reg] = Some(block);
                    }
                }
            }
        }
    }

    fn move_stores_to_definitions(&mut self, function: &Function, frequencies: &Frequencies, positions: &[Position]) {
        let mut costs = function.regs.beside(0.0);
        for &(block, at) in positions.iter().filter(|&&(block, at)| always_calls(&function.blocks[block].insts[at])) {
            self.at(block, at).stores.iter().for_each(|&reg| costs[reg] += frequencies[block]);
        }
        for (id, block) in function.blocks.iter() {
            for reg in block.defined() {
                self.is_stored_at_definition[reg] = self.is_in_memory[reg] || costs[reg] > 1.01 * frequencies[id];
            }
        }
        for pause in self.pauses.values_mut() {
            pause.stores.retain(|&reg| !self.is_stored_at_definition[reg]);
        }
    }

    /// A register is loaded after a call if it is read before the next call that saves it. That is liveness, in a copy
    /// of the function where the stores are uses and each call assigns all that it saves.
    fn place_loads(&mut self, function: &Function, positions: &[Position]) {
        let mut model = function.clone();
        let mut is_saved = function.regs.beside(false);
        for block in model.blocks.values_mut() {
            let original = std::mem::take(&mut block.insts);
            block.insts = original.into_iter().flat_map(|inst| [marker(&[]), inst, marker(&[])]).collect();
        }
        for &(block, at) in positions {
            let pause = self.at(block, at);
            let [before, call, after] = &mut model.blocks[block].insts[3 * at..3 * at + 3] else { unreachable!() };
            *before = marker(&pause.stores);
            after.op = Op::PASSED;
            if always_calls(call) {
                call.results.extend(pause.saved.iter().copied());
            }
            pause.saved.iter().for_each(|&reg| is_saved[reg] = true);
        }
        let liveness = Liveness::of(&model, |reg| is_saved[reg] && !self.is_in_memory[reg]);
        for same_block in positions.chunk_by(|a, b| a.0 == b.0) {
            let block = same_block[0].0;
            let live = liveness.across(&model, block, |inst| inst.op == Op::PASSED);
            for &(_, at) in same_block {
                let pause = self.pauses.get_mut(&(block, at)).expect("it is a pause");
                pause.loads = pause.saved.iter().copied().filter(|reg| live[3 * at + 2].contains(reg)).collect();
            }
        }
    }

    /// Two registers share a home if one's life is over, in the order of the blocks, before the other's begins.
    fn choose_homes(&mut self, function: &Function, positions: &[Position]) {
        let mut needs_home = self.is_in_memory.clone();
        positions.iter().flat_map(|position| &self.pauses[position].saved).for_each(|&reg| needs_home[reg] = true);
        let liveness = Liveness::of(function, |reg| needs_home[reg]);
        let mut lives: Table<Reg, Option<(Position, Position)>> = function.regs.beside(None);
        let mut extend = |reg: Reg, position: Position| {
            if needs_home[reg] {
                let (start, end) = lives[reg].unwrap_or((position, position));
                lives[reg] = Some((start.min(position), end.max(position)));
            }
        };
        for (id, block) in function.blocks.iter() {
            let end = (id, block.insts.len());
            block.params.iter().chain(liveness.live_in(id)).for_each(|&reg| extend(reg, (id, 0)));
            for (at, inst) in block.insts.iter().enumerate() {
                inst.op.each_use(|reg| extend(reg, (id, at)));
                inst.results.iter().for_each(|&reg| extend(reg, (id, at)));
            }
            block.exit.each_use(|reg| extend(reg, end));
            block.exit.targets().flat_map(|target| liveness.live_in(target)).for_each(|&reg| extend(reg, end));
        }
        let mut by_start: Vec<_> = lives.iter().filter_map(|(reg, &life)| Some((life?, reg))).collect();
        by_start.sort_unstable();
        // The end of the last life in each home.
        let mut taken_until: Vec<Position> = Vec::new();
        for ((start, end), reg) in by_start {
            let home = taken_until.iter().position(|&until| until < start).unwrap_or(taken_until.len());
            taken_until.resize(taken_until.len().max(home + 1), end);
            taken_until[home] = end;
            self.homes[reg] = Some(home as Home);
        }
        self.home_count = taken_until.len() as u32;
    }
}

/// An allocation calls only when there is no room, so its stores and loads lie on that rare path.
fn always_calls(inst: &Inst) -> bool {
    inst.op.is_call()
}

/// An instruction that only reads some registers.
fn marker(uses: &[Reg]) -> Inst {
    Inst::new(None, Op::Interpret(uses.iter().map(|&reg| reg.into()).collect()), Default::default())
}
