//! The whole machine: its cores, which take turns, and what they share.
//!
//! Between two instructions, `current` is the core that runs the next one. It is able to, unless no core is: then the
//! run has ended, or the next step reports a deadlock. Turns depend on nothing but the seed and the program, so it
//! makes no difference in what pieces a run is advanced.

use std::rc::Rc;

use lucajit_runtime::Fault;

use super::collector::Collection;
use super::core::{Core, Status};
use super::execute::Turn;
use super::heap::HeapLimit;
use super::host::Host;
use super::plan::Plan;
use super::schedule::Schedule;
use super::sharing::Shared;
use crate::lvm::Op;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Of each core.
    pub heap: HeapLimit,
    /// What the calls of each core may take.
    pub stack_bytes: u64,
    pub collects_always: bool,
    pub seed: u64,
}

#[derive(Clone)]
pub struct Machine {
    pub plan: Rc<Plan>,
    pub cores: Vec<Core>,
    pub shared: Shared,
    /// The core that runs the next instruction, or whose instruction has failed.
    pub current: usize,
    /// How many instructions have run, on all cores.
    pub steps: u64,
    /// The latest on any core.
    pub last_collection: Option<Rc<Collection>>,
    records_collections: bool,
    settings: Settings,
    schedule: Schedule,
    rest_of_turn: u64,
}

impl Machine {
    pub fn new(plan: Plan, settings: Settings) -> Self {
        let mut machine = Self {
            cores: vec![Core::new(&plan, settings.heap, settings.stack_bytes); plan.cores as usize],
            shared: Shared::new(&plan),
            plan: Rc::new(plan),
            current: 0,
            steps: 0,
            last_collection: None,
            records_collections: false,
            settings,
            schedule: Schedule::new(settings.seed),
            rest_of_turn: 0,
        };
        machine.start_turn();
        machine
    }

    /// From now on, keeps [`Self::last_collection`].
    pub fn record_collections(&mut self) {
        self.records_collections = true;
    }

    pub fn has_ended(&self) -> bool {
        self.cores[self.current].status == Status::Ended
    }

    /// Runs `count` instructions, or fewer if the run ends. After a fault, the current core stands before the
    /// instruction that failed.
    pub fn advance(&mut self, count: u64, host: &mut dyn Host) -> Result<(), Fault> {
        let goal = self.steps.saturating_add(count);
        while self.steps < goal && !self.has_ended() {
            if !self.can_run(self.current) {
                return Err(Fault::Deadlock(self.describe_waits()));
            }
            let bytes_elsewhere = self.bytes() - self.cores[self.current].bytes();
            let mut turn = Turn {
                plan: &self.plan,
                number: self.current,
                core: &mut self.cores[self.current],
                shared: &mut self.shared,
                host,
                collects_always: self.settings.collects_always,
                record: self.records_collections.then_some(&mut self.last_collection),
                bytes_elsewhere,
                started_at: self.steps,
                steps: 0,
            };
            let result = turn.run(self.rest_of_turn.min(goal - self.steps));
            self.steps += turn.steps;
            self.rest_of_turn -= turn.steps;
            result?;
            if self.rest_of_turn == 0 || !self.can_run(self.current) {
                self.start_turn();
            }
        }
        Ok(())
    }

    /// The memory that the program's data takes.
    pub fn bytes(&self) -> usize {
        self.shared.bytes() + self.cores.iter().map(Core::bytes).sum::<usize>()
    }

    /// What keeps a core from running, as in ``waits for `a`, held by core 1``.
    pub fn describe_wait(&self, core: usize) -> Option<String> {
        if self.cores[core].status == Status::AtBarrier {
            return Some("waits for the other cores".to_owned());
        }
        let (lock, holder) = self.awaited_lock(core)?;
        let ended = if self.cores[holder].status == Status::Ended { ", which has ended" } else { "" };
        Some(format!("waits for `{}`, held by core {holder}{ended}", self.plan.lock_names[lock]))
    }

    fn describe_waits(&self) -> String {
        let describe = |core| Some(format!("core {core} {}", self.describe_wait(core)?));
        (0..self.cores.len()).filter_map(describe).collect::<Vec<_>>().join("; ")
    }

    fn can_run(&self, core: usize) -> bool {
        self.cores[core].status == Status::Running && self.awaited_lock(core).is_none()
    }

    /// The lock that the core is about to enter and that another holds, and that holder.
    fn awaited_lock(&self, core: usize) -> Option<(usize, usize)> {
        let Op::Lock(name) = self.plan.op(self.cores[core].next) else { return None };
        let lock = self.plan.lock_number(name);
        let holder = self.shared.holder(lock).filter(|&holder| holder != core)?;
        Some((lock, holder))
    }

    fn start_turn(&mut self) {
        if self.cores.iter().all(|core| core.status != Status::Running) {
            for core in self.cores.iter_mut().filter(|core| core.status == Status::AtBarrier) {
                core.status = Status::Running;
            }
        }
        let able: Vec<usize> = (0..self.cores.len()).filter(|&core| self.can_run(core)).collect();
        if able.is_empty() {
            // The first core that waits for a lock reports the deadlock.
            self.current = self.cores.iter().position(|core| core.status == Status::Running).unwrap_or(self.current);
            return;
        }
        self.current = self.schedule.choose(&able);
        self.rest_of_turn = if self.cores.len() == 1 { u64::MAX } else { self.schedule.turn_length() };
    }
}
