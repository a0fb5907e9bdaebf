//! What the cores of one run wait on: named re-entrant locks and the barrier.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::{Fault, Stop, locked};

/// How often a waiting core looks for a stop or a deadlock.
const POLL: Duration = Duration::from_millis(20);

pub struct Cores {
    locks: Box<[Lock]>,
    /// By core. Only a core that must wait, or must wake another, takes this mutex.
    activities: Mutex<Vec<Activity>>,
    barrier_opened: Condvar,
}

#[derive(Clone, Copy, PartialEq)]
enum Activity {
    Running,
    Awaits { lock: u32 },
    AtBarrier,
    Ended,
}

/// Aligned so that two locks do not share a cache line.
#[repr(align(64))]
struct Lock {
    /// [`FREE`], or the holder's number plus one, perhaps with [`AWAITED`].
    state: AtomicU32,
    /// How often the holder has entered again. Only the holder touches it.
    reentries: AtomicU64,
    freed: Condvar,
    name: String,
}

const FREE: u32 = 0;
/// Some core may be asleep, so the holder must wake one when it leaves.
const AWAITED: u32 = 1 << 31;

impl Lock {
    fn holder(&self) -> Option<u32> {
        (self.state.load(Relaxed) & !AWAITED).checked_sub(1)
    }

    /// Takes the lock if it is free. Either way it is marked as awaited, since other cores may still sleep.
    fn take_or_mark(&self, core: u32) -> bool {
        let marked = |state| AWAITED | if state == FREE { core + 1 } else { state };
        self.state.fetch_update(Acquire, Relaxed, |state| Some(marked(state))) == Ok(FREE)
    }
}

impl Cores {
    /// Cores and locks are numbered from 0.
    pub fn new(count: u32, lock_names: Vec<String>) -> Self {
        let lock = |name| Lock { state: FREE.into(), reentries: 0.into(), freed: Condvar::new(), name };
        Self {
            locks: lock_names.into_iter().map(lock).collect(),
            activities: Mutex::new(vec![Activity::Running; count as usize]),
            barrier_opened: Condvar::new(),
        }
    }

    pub fn lock(&self, core: u32, lock: u32, stop: &Stop) -> Result<(), Fault> {
        let wanted = &self.locks[lock as usize];
        match wanted.state.compare_exchange(FREE, core + 1, Acquire, Relaxed) {
            Ok(_) => {}
            Err(state) if state & !AWAITED == core + 1 => {
                wanted.reentries.store(wanted.reentries.load(Relaxed) + 1, Relaxed)
            }
            Err(_) => return self.await_lock(core, lock, stop),
        }
        Ok(())
    }

    #[cold]
    fn await_lock(&self, core: u32, lock: u32, stop: &Stop) -> Result<(), Fault> {
        let wanted = &self.locks[lock as usize];
        let mut activities = locked(&self.activities);
        activities[core as usize] = Activity::Awaits { lock };
        let result = loop {
            if stop.is_requested() {
                break Err(Fault::Cancelled);
            } else if wanted.take_or_mark(core) {
                break Ok(());
            } else if self.reporter_of_deadlock(&activities) == Some(core as usize) {
                break Err(Fault::Deadlock(self.describe(&activities)));
            }
            activities = sleep(&wanted.freed, activities);
        };
        activities[core as usize] = Activity::Running;
        result
    }

    pub fn unlock(&self, core: u32, lock: u32) -> Result<(), Fault> {
        let held = &self.locks[lock as usize];
        if held.holder() != Some(core) {
            return Err(Fault::LockNotHeld(held.name.clone()));
        }
        if let Some(fewer) = held.reentries.load(Relaxed).checked_sub(1) {
            held.reentries.store(fewer, Relaxed);
        } else if held.state.swap(FREE, Release) & AWAITED != 0 {
            // The core that marked the lock holds the mutex until it sleeps.
            drop(locked(&self.activities));
            held.freed.notify_one();
        }
        Ok(())
    }

    /// Waits until every core that has not ended waits here.
    pub fn barrier(&self, core: u32, stop: &Stop) -> Result<(), Fault> {
        let mut activities = locked(&self.activities);
        activities[core as usize] = Activity::AtBarrier;
        self.open_barrier_if_full(&mut activities);
        while activities[core as usize] == Activity::AtBarrier && !stop.is_requested() {
            activities = sleep(&self.barrier_opened, activities);
        }
        activities[core as usize] = Activity::Running;
        if stop.is_requested() { Err(Fault::Cancelled) } else { Ok(()) }
    }

    /// Notes that a core has ended. It keeps the locks that it holds.
    pub fn finish(&self, core: u32) {
        let mut activities = locked(&self.activities);
        activities[core as usize] = Activity::Ended;
        self.open_barrier_if_full(&mut activities);
    }

    fn open_barrier_if_full(&self, activities: &mut [Activity]) {
        if activities.iter().all(|activity| matches!(activity, Activity::AtBarrier | Activity::Ended)) {
            for activity in activities.iter_mut().filter(|activity| **activity == Activity::AtBarrier) {
                *activity = Activity::Running;
                self.barrier_opened.notify_one();
            }
        }
    }

    /// If no core can go on, the first that awaits a lock, so that the report is the same in every run.
    fn reporter_of_deadlock(&self, activities: &[Activity]) -> Option<usize> {
        let can_go_on = |activity: &Activity| match *activity {
            Activity::Running => true,
            Activity::Awaits { lock } => self.locks[lock as usize].holder().is_none(),
            Activity::AtBarrier | Activity::Ended => false,
        };
        // A running core can change a lock unseen, but then it is found to be running.
        if activities.iter().any(can_go_on) {
            return None;
        }
        activities.iter().position(|activity| matches!(activity, Activity::Awaits { .. }))
    }

    fn describe(&self, activities: &[Activity]) -> String {
        let describe_core = |(core, activity): (usize, &Activity)| match *activity {
            Activity::Awaits { lock } => {
                let lock = &self.locks[lock as usize];
                let holder = lock.holder()?;
                let ended = if activities[holder as usize] == Activity::Ended { ", which has ended" } else { "" };
                Some(format!("core {core} waits for `{}`, held by core {holder}{ended}", lock.name))
            }
            Activity::AtBarrier => Some(format!("core {core} waits for the other cores")),
            Activity::Running | Activity::Ended => None,
        };
        activities.iter().enumerate().filter_map(describe_core).collect::<Vec<_>>().join("; ")
    }
}

fn sleep<'a, T>(until: &Condvar, guard: MutexGuard<'a, T>) -> MutexGuard<'a, T> {
    until.wait_timeout(guard, POLL).unwrap_or_else(PoisonError::into_inner).0
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    /// Runs the body on each core, with the locks `a` and `b`. As in a run, a fault stops the other cores.
    fn run(count: u32, body: impl Fn(&Cores, u32, &Stop) -> Result<(), Fault> + Sync) -> Vec<Result<(), Fault>> {
        let (cores, stop) = (Cores::new(count, vec!["a".to_owned(), "b".to_owned()]), Stop::default());
        let run_core = |core| {
            let result = body(&cores, core, &stop).inspect_err(|_| stop.request());
            cores.finish(core);
            result
        };
        thread::scope(|scope| {
            let threads: Vec<_> = (0..count).map(|core| scope.spawn(move || run_core(core))).collect();
            threads.into_iter().map(|thread| thread.join().unwrap()).collect()
        })
    }

    fn deadlock(waits: &str) -> Result<(), Fault> {
        Err(Fault::Deadlock(waits.to_owned()))
    }

    #[test]
    fn a_lock_excludes_others_until_its_outermost_unlock() {
        let total = AtomicU32::new(0);
        let results = run(8, |cores, core, stop| {
            (0..20_000).try_for_each(|_| {
                cores.lock(core, 0, stop)?;
                cores.lock(core, 0, stop)?;
                let before = total.load(Relaxed);
                cores.unlock(core, 0)?;
                total.store(before + 1, Relaxed);
                cores.unlock(core, 0)
            })
        });
        assert_eq!((results, total.into_inner()), (vec![Ok(()); 8], 160_000));
    }

    #[test]
    fn only_the_holder_unlocks() {
        assert_eq!(run(1, |cores, core, _| cores.unlock(core, 1)), [Err(Fault::LockNotHeld("b".to_owned()))]);
    }

    #[test]
    fn the_barrier_waits_for_all_live_cores() {
        let arrivals = AtomicU32::new(0);
        let results = run(4, |cores, core, stop| {
            let rounds = if core == 3 { 0 } else { 200 };
            (1..=rounds).try_for_each(|round| {
                arrivals.fetch_add(1, Relaxed);
                cores.barrier(core, stop)?;
                assert!(arrivals.load(Relaxed) >= 3 * round);
                Ok(())
            })
        });
        assert_eq!(results, vec![Ok(()); 4]);
    }

    #[test]
    fn crossed_locks_are_a_deadlock() {
        let results = run(3, |cores, core, stop| {
            if core == 2 {
                return cores.barrier(core, stop).and_then(|()| cores.barrier(core, stop));
            }
            cores.lock(core, core, stop)?;
            cores.barrier(core, stop)?;
            cores.lock(core, 1 - core, stop)
        });
        let waits = "core 0 waits for `b`, held by core 1; core 1 waits for `a`, held by core 0; \
                     core 2 waits for the other cores";
        assert_eq!(results, [deadlock(waits), Err(Fault::Cancelled), Err(Fault::Cancelled)]);
    }

    #[test]
    fn a_lock_kept_by_an_ended_core_is_a_deadlock() {
        let results = run(2, |cores, core, stop| match core {
            0 => cores.lock(core, 0, stop).and_then(|()| cores.barrier(core, stop).or(Ok(()))),
            _ => cores.barrier(core, stop).and_then(|()| cores.lock(core, 0, stop)),
        });
        assert_eq!(results, [Ok(()), deadlock("core 1 waits for `a`, held by core 0, which has ended")]);
    }
}
