//! Moves a run forwards or backwards until there is a reason to stop.
//!
//! Both directions stop at the same moments. Forwards, the session runs one instruction at a time and looks after
//! each. Backwards, it does just that over a stretch before the present, and then goes to the last stop that it passed.
//! Looking never changes the run, so the cores take the same turns whatever the user does.

use lucajit_runtime::Fault;

use super::atlas::Atlas;
use super::inspector::Inspector;
use super::timeline::Timeline;
use super::traps::{Happening, Hit, Trap, TrapKind};
use crate::lvm::Op;
use crate::step::{Host, Machine, Status};

/// Instructions between two chances for the user to interrupt.
const SLICE: u64 = 1 << 10;
/// Each stretch that is searched backwards is twice as long as the one before, up to the longest.
const FIRST_STRETCH: u64 = 1 << 9;
const LONGEST_STRETCH: u64 = 1 << 22;

pub struct Session {
    pub atlas: Atlas,
    pub timeline: Timeline,
    pub traps: Vec<Trap>,
    /// The core that the user steps and looks at.
    pub focus: usize,
}

/// Where the focused core is to stop, if no trap comes first.
#[derive(Clone, Copy)]
pub struct Goal {
    pub stride: Stride,
    /// In an activation that is no deeper than this.
    pub deepest: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stride {
    Line,
    Instruction,
}

pub enum Stop {
    Arrived,
    /// With the numbers of the traps.
    Trapped(Vec<(u32, Hit)>),
    /// The core that was being stepped has ended, and the focus has gone to another.
    CoreEnded(usize),
    Ended,
    Failed(Fault),
    Interrupted,
    AtStart,
}

impl Session {
    pub fn new(atlas: Atlas, machine: Machine) -> Self {
        Self { atlas, focus: machine.current, timeline: Timeline::new(machine), traps: Vec::new() }
    }

    pub fn machine(&self) -> &Machine {
        self.timeline.machine()
    }

    pub fn inspector(&self) -> Inspector<'_> {
        Inspector::new(&self.atlas, self.machine(), self.focus)
    }

    pub fn go_to(&mut self, time: u64) {
        self.timeline.go_to(time);
        for trap in &mut self.traps {
            if let TrapKind::Watch(watch) = &mut trap.kind {
                watch.update(&self.atlas, self.timeline.machine());
            }
        }
    }

    /// Goes to the first line, or for bytecode to the first instruction after `begin`. No trap counts on the way.
    pub fn restart(&mut self, host: &mut dyn Host) -> Stop {
        self.go_to(0);
        self.focus = self.machine().current;
        let stride = if self.atlas.is_bytecode { Stride::Instruction } else { Stride::Line };
        let traps = std::mem::take(&mut self.traps);
        let stop = self.forwards(Some(Goal { stride, deepest: usize::MAX }), host);
        self.traps = traps;
        self.go_to(self.timeline.time());
        stop
    }

    pub fn forwards(&mut self, goal: Option<Goal>, host: &mut dyn Host) -> Stop {
        self.run_forwards(goal, host).unwrap_or_else(|fault| {
            self.focus = self.machine().current;
            if fault == Fault::Cancelled { Stop::Interrupted } else { Stop::Failed(fault) }
        })
    }

    fn run_forwards(&mut self, mut goal: Option<Goal>, host: &mut dyn Host) -> Result<Stop, Fault> {
        while !self.machine().has_ended() {
            let needs_no_look = goal.is_none() && self.traps.is_empty();
            if needs_no_look || self.timeline.time().is_multiple_of(SLICE) {
                host.poll(self.machine().bytes())?;
            }
            if needs_no_look {
                self.timeline.advance(SLICE, host)?;
                continue;
            }
            let happening = self.step(host)?;
            let hits = self.hits(happening);
            if self.machine().has_ended() {
                break;
            }
            if !hits.is_empty() {
                self.focus = happening.core;
                return Ok(Stop::Trapped(hits));
            }
            let Some(goal) = &mut goal else { continue };
            let core = &self.machine().cores[self.focus];
            if core.status == Status::Ended {
                let other = self.machine().current;
                return Ok(Stop::CoreEnded(std::mem::replace(&mut self.focus, other)));
            }
            // Once `next` has left its procedure, it passes over the other calls of the caller's line too.
            if goal.deepest != usize::MAX {
                goal.deepest = goal.deepest.min(core.calls.len() - 1);
            }
            if self.has_reached(*goal, happening) {
                return Ok(Stop::Arrived);
            }
        }
        Ok(Stop::Ended)
    }

    pub fn backwards(&mut self, goal: Option<Goal>, host: &mut dyn Host) -> Stop {
        let present = self.timeline.time();
        let mut end = if goal.is_none() && self.traps.is_empty() { 0 } else { present };
        let mut stretch = FIRST_STRETCH;
        while end > 0 {
            let start = end.saturating_sub(stretch);
            self.go_to(start);
            if host.poll(self.machine().bytes()).is_err() {
                self.go_to(end);
                return Stop::Interrupted;
            }
            if let Some((time, core, stop)) = self.last_stop(end, present, goal, host) {
                self.go_to(time);
                self.focus = core;
                return stop;
            }
            (end, stretch) = (start, LONGEST_STRETCH.min(2 * stretch));
        }
        match self.restart(host) {
            Stop::Arrived => Stop::AtStart,
            stop => stop,
        }
    }

    /// Replays up to `end`, and gives the last moment before `present` that has a reason to stop, with its core.
    fn last_stop(
        &mut self,
        end: u64,
        present: u64,
        goal: Option<Goal>,
        host: &mut dyn Host,
    ) -> Option<(u64, usize, Stop)> {
        let mut last = None;
        while self.timeline.time() < end {
            let happening = self.step(host).expect("these instructions have run before");
            let time = self.timeline.time();
            let mut changes = self.hits(happening);
            changes.retain(|(_, hit)| !matches!(hit, Hit::LeftScope));
            let arrivals: Vec<_> = changes.extract_if(.., |(_, hit)| !matches!(hit, Hit::Change { .. })).collect();
            // Going backwards, a change is met at the instruction that is about to make it.
            if !changes.is_empty() {
                last = Some((time - 1, happening.core, Stop::Trapped(changes)));
            }
            if time == present {
                break;
            }
            if !arrivals.is_empty() {
                last = Some((time, happening.core, Stop::Trapped(arrivals)));
            } else if goal.is_some_and(|goal| self.has_reached(goal, happening)) {
                last = Some((time, self.focus, Stop::Arrived));
            }
        }
        last
    }

    fn step(&mut self, host: &mut dyn Host) -> Result<Happening, Fault> {
        let core = self.machine().current;
        let before = &self.machine().cores[core];
        let collections = before.heap.collections;
        let may_have_written = matches!(
            self.atlas.plan.op(before.next),
            Op::Store(_) | Op::StorePointer(_) | Op::Read(_) | Op::Copy(_) | Op::SetShared | Op::Call(_) | Op::End(_)
        );
        self.timeline.advance(1, host)?;
        let has_collected = self.machine().cores[core].heap.collections != collections;
        Ok(Happening { core, may_have_written, has_collected })
    }

    pub fn hits(&mut self, happening: Happening) -> Vec<(u32, Hit)> {
        let mut hits = Vec::new();
        for trap in &mut self.traps {
            if let Some(hit) = trap.check(&self.atlas, self.timeline.machine(), happening) {
                hits.push((trap.number, hit));
            }
        }
        hits
    }

    fn has_reached(&self, goal: Goal, happening: Happening) -> bool {
        let core = &self.machine().cores[self.focus];
        happening.core == self.focus
            && core.status != Status::Ended
            && core.calls.len() - 1 <= goal.deepest
            && (goal.stride == Stride::Instruction || self.atlas.starts_line(core))
    }
}
