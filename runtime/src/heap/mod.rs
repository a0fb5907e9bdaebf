//! The heap: bump allocation and a precise copying collector.
//!
//! The half in use is in two pieces: the survivors of the last collection, and the new objects.
//! A collection copies what is live in both to the spare space. New objects then reuse the same
//! pages, so the spare space only ever costs as much memory as the live data.
//!
//! The budget is charged ahead for the worst case, in which everything survives, so a collection is never refused memory.

mod copy;
mod roots;
mod shape;
mod sizing;
mod space;

use std::cell::Cell;
use std::fmt;
use std::time::{Duration, Instant};

pub use roots::{Root, Roots};
pub use shape::{Run, Shape, ShapeId, Shapes, WORD};
pub use sizing::HeapSize;
use space::{LANDMARK_DISTANCE, Space};

use crate::os::user_time;
use crate::{Budget, Charge, Fault, Stop, clear_unless_stopped};

/// No system can map more. A fixed heap beyond this is refused, whatever part of it a budget would grant.
const ADDRESSABLE_BYTES: usize = 1 << 47;

/// Zeroed room that the tiers allocate from by themselves: they store a header at `next`, and
/// advance it if it does not pass `limit`.
#[repr(C)]
#[derive(Debug, Default)]
pub struct Bump {
    pub next: Cell<usize>,
    pub limit: Cell<usize>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct HeapStats {
    pub allocated_bytes: u64,
    pub collections: u64,
    pub copied_bytes: u64,
    pub largest_live_bytes: u64,
    pub total_pause: Duration,
    pub longest_pause: Duration,
}

/// Takes the lines of the heap trace.
pub type Tracer<'a> = &'a dyn Fn(fmt::Arguments) -> Result<(), Fault>;

pub struct HeapOptions<'a> {
    pub size: HeapSize,
    /// Every allocation collects, and what was left behind is poisoned.
    pub stress: bool,
    pub tracer: Option<Tracer<'a>>,
    pub budget: &'a Budget,
    /// Ends a collection.
    pub stop: &'a Stop,
}

pub struct Heap<'a> {
    shapes: &'a Shapes,
    bump: &'a Bump,
    size: HeapSize,
    stress: bool,
    tracer: Option<Tracer<'a>>,
    stop: &'a Stop,
    charge: Charge<'a>,
    new_objects: Space,
    /// The bytes that new objects may take before the next collection.
    allowance: usize,
    /// As much of that as the budget has granted. It is asked at the first allocation after a collection.
    room: usize,
    survivors: Space,
    spare: Space,
    stats: HeapStats,
}

impl<'a> Heap<'a> {
    pub fn new(shapes: &'a Shapes, bump: &'a Bump, options: HeapOptions<'a>) -> Self {
        let HeapOptions { size, stress, tracer, budget, stop } = options;
        Self {
            shapes,
            bump,
            size,
            stress,
            tracer,
            stop,
            charge: Charge::new(budget),
            new_objects: Space::new(),
            allowance: size.allowance(0, 0, 0, 0),
            room: 0,
            survivors: Space::new(),
            spare: Space::new(),
            stats: HeapStats::default(),
        }
    }

    /// Allocates a zeroed object when the bump region is too small, and refills that region.
    ///
    /// # Safety
    /// `roots` must give every reference to the heap, since objects may move.
    pub unsafe fn allocate(&mut self, shape: ShapeId, name: &str, roots: &dyn Fn() -> Roots) -> Result<usize, Fault> {
        let bytes = self.shapes.object_bytes(shape);
        self.note_inline_allocations();
        let has_room = self.new_objects.used == 0 || self.new_objects.used + bytes <= self.room;
        if self.stress || bytes > self.free() || !has_room {
            // SAFETY: passed on to the caller.
            unsafe { self.collect_for(bytes, roots)? };
            if bytes > self.free() {
                return Err(self.size.full(bytes, self.survivors.used));
            }
        }
        if self.new_objects.used == 0 {
            self.make_room(bytes)?;
        }
        let header = self.refill(bytes)?;
        // SAFETY: `refill` gave room for the object at this address.
        unsafe { *(header as *mut u64) = self.shapes.header(shape) };
        self.trace(format_args!("NEW: allocated {bytes} bytes for type {name}.\n"))?;
        Ok(header + WORD)
    }

    /// # Safety
    /// As for [`Self::allocate`].
    pub unsafe fn collect(&mut self, roots: &dyn Fn() -> Roots) -> Result<(), Fault> {
        self.note_inline_allocations();
        // SAFETY: passed on to the caller.
        unsafe { self.collect_for(0, roots)? };
        // The next collection may come without an allocation before it.
        if self.survivors.used > 0 { self.make_room(0) } else { Ok(()) }
    }

    pub fn stats(&mut self) -> HeapStats {
        self.note_inline_allocations();
        HeapStats { allocated_bytes: self.stats.allocated_bytes + self.new_objects.used as u64, ..self.stats }
    }

    fn note_inline_allocations(&mut self) {
        if self.bump.next.get() != 0 {
            self.new_objects.used = self.bump.next.get() - self.new_objects.start();
        }
    }

    fn used(&self) -> usize {
        self.survivors.used + self.new_objects.used
    }

    fn free(&self) -> usize {
        self.allowance - self.new_objects.used
    }

    /// Has the budget pay for new objects, at least `wanted` bytes of them, and for the collection after them.
    fn make_room(&mut self, wanted: usize) -> Result<(), Fault> {
        if self.allowance > ADDRESSABLE_BYTES {
            return Err(Fault::MemoryRefused { bytes: self.allowance });
        }
        let (budget, live) = (self.charge.budget, self.survivors.used);
        let available = self.charge.bytes().saturating_add(budget.free());
        let room = sizing::affordable(self.allowance, live, wanted, available).ok_or_else(|| budget.exceeded())?;
        let mut spaces = [(&mut self.new_objects, room), (&mut self.survivors, live), (&mut self.spare, live + room)];
        let cost =
            |spaces: &[(&mut Space, usize)]| spaces.iter().map(|(space, bytes)| space.cost(*bytes, budget)).sum();
        if cost(&spaces) > available / 2 {
            spaces.iter_mut().for_each(|(space, bytes)| space.shrink_to(*bytes, budget));
        }
        self.charge.set(cost(&spaces))?;
        self.room = room;
        self.new_objects.reserve(room, budget)
    }

    /// Takes `bytes`, which must be free, and zeroes a stretch after them for inline allocation.
    /// The stretch is short enough to be still in the cache when it is used.
    fn refill(&mut self, bytes: usize) -> Result<usize, Fault> {
        let ahead = if self.stress || self.tracer.is_some() { 0 } else { LANDMARK_DISTANCE };
        let space = &mut self.new_objects;
        let (header, end) = (space.start() + space.used, self.room.min(space.used + bytes + ahead));
        let dirty = end.min(space.touched).saturating_sub(space.used);
        // SAFETY: the room is reserved, and no object lies above `used`.
        unsafe { clear_unless_stopped(header as *mut u8, dirty, self.stop.flag()) };
        self.stop.check()?;
        space.touched = space.touched.max(end);
        space.offer_landmark(header);
        self.bump.next.set(header + bytes);
        self.bump.limit.set(space.start() + end);
        Ok(header)
    }

    /// Collects, and then leaves room for `wanted` bytes if the heap's size allows.
    unsafe fn collect_for(&mut self, wanted: usize, roots: &dyn Fn() -> Roots) -> Result<(), Fault> {
        self.trace(format_args!("GC: START USED={} FREE={}\n", self.used(), self.free()))?;
        let (started, cpu_before) = (Instant::now(), self.tracer.map(|_| user_time()));
        let (roots, budget) = (roots(), self.charge.budget);
        self.spare.reserve(self.used().max(WORD), budget)?;
        // SAFETY: the caller vouches for the roots, and the spare space can now hold everything.
        unsafe {
            copy::evacuate(&roots, [&self.survivors, &self.new_objects], &mut self.spare, self.shapes, self.stop)?
        };
        std::mem::swap(&mut self.survivors, &mut self.spare);

        self.stats.allocated_bytes += self.new_objects.used as u64;
        self.spare.clear(self.stress);
        self.new_objects.clear(self.stress);
        self.bump.next.set(0);
        self.bump.limit.set(0);

        let live = self.survivors.used;
        self.allowance = self.size.allowance(live, sizing::root_bytes(&roots, self.shapes), wanted, self.allowance);
        self.new_objects.trim(self.allowance, budget);
        self.survivors.trim(live, budget);
        self.spare.trim(live, budget);

        let pause = started.elapsed();
        self.stats.record_collection(live as u64, pause);
        let cpu = cpu_before.map_or(0.0, |before| user_time().saturating_sub(before).as_secs_f64());
        let (free, wall) = (self.free(), pause.as_secs_f64());
        self.trace(format_args!("GC: END USED={live} FREE={free} WALL={wall:.6} CPU={cpu:.6}\n"))
    }

    fn trace(&self, line: fmt::Arguments) -> Result<(), Fault> {
        self.tracer.map_or(Ok(()), |tracer| tracer(line))
    }
}

impl HeapStats {
    pub fn record_collection(&mut self, live: u64, pause: Duration) {
        self.merge(Self {
            allocated_bytes: 0,
            collections: 1,
            copied_bytes: live,
            largest_live_bytes: live,
            total_pause: pause,
            longest_pause: pause,
        });
    }

    pub fn merge(&mut self, other: Self) {
        self.allocated_bytes += other.allocated_bytes;
        self.collections += other.collections;
        self.copied_bytes += other.copied_bytes;
        self.largest_live_bytes = self.largest_live_bytes.max(other.largest_live_bytes);
        self.total_pause += other.total_pause;
        self.longest_pause = self.longest_pause.max(other.longest_pause);
    }
}
