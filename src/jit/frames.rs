//! Walks the frames of machine code, for the collector and for chains of calls.

use std::collections::BTreeMap;

use lucajit_runtime::{Root, Roots, ShapeId};

use super::x86_64;
use crate::ir::{Inlined, Site, SlotId, Test};

/// A function that is paused at a call. It is valid until the request that came with it returns.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    return_address: usize,
    frame_pointer: usize,
}

impl Frame {
    /// # Safety
    /// `frame_pointer` must be that of a function that Cranelift compiled and that is still active.
    pub(super) unsafe fn caller_of(frame_pointer: usize) -> Self {
        // SAFETY: such a frame starts with the caller's frame pointer and the return address.
        let [frame_pointer, return_address] = unsafe { *(frame_pointer as *const [usize; 2]) };
        Self { return_address, frame_pointer }
    }
}

/// Why machine code gives up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trap {
    Check(Test),
    Stop,
}

/// What is known of a stretch of machine code. Cranelift tracks it as a source location.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Mark {
    pub site: Site,
    pub trap: Option<Trap>,
    /// The references in the save area during a call here, by their offsets.
    pub roots: Vec<(u32, Root)>,
}

/// Offsets are from the frame pointer.
#[derive(Debug, Default)]
pub(super) struct FrameMap {
    /// What a call takes of the native stack.
    pub frame_bytes: u32,
    /// Where each stretch of code ends, and the index of its mark.
    pub stretches: Vec<(u32, u32)>,
    pub marks: Vec<Mark>,
    pub inlined: Vec<Inlined>,
    /// Where each tail call counts its rounds.
    pub rounds: BTreeMap<SlotId, isize>,
    pub save_area: isize,
    /// The slots with pointers in them.
    pub native_slots: Vec<(isize, ShapeId)>,
    /// Those on the data stack, by their offsets from the address that is kept at `data_base`.
    pub data_slots: Vec<(usize, ShapeId)>,
    pub data_base: isize,
}

impl FrameMap {
    /// The offset after the last instruction.
    pub fn end(&self) -> usize {
        self.stretches.last().map_or(0, |&(end, _)| end as usize)
    }

    /// The mark of the instruction that ends at this offset or covers the byte before it.
    pub fn mark(&self, end: u32) -> &Mark {
        let stretch = self.stretches.get(self.stretches.partition_point(|&(stretch_end, _)| stretch_end < end));
        &self.marks[stretch.map_or(0, |&(_, mark)| mark as usize)]
    }
}

#[derive(Debug, Default)]
pub struct FrameMaps {
    by_address: BTreeMap<usize, FrameMap>,
    /// The address of a stub that makes a request.
    pub(super) stop_stub: usize,
}

/// An instruction before which machine code can be made to stop. No reference is needed again, so only its
/// frame must be intact.
pub struct StoppingPoint {
    /// Whether it is known where the instruction comes from.
    pub has_site: bool,
    pub(super) instruction: usize,
    pub(super) stub: usize,
}

impl FrameMaps {
    pub(super) fn insert(&mut self, address: usize, map: FrameMap) {
        self.by_address.insert(address, map);
    }

    /// The map and mark of the instruction that ends at this address or covers the byte before it.
    fn find(&self, end: usize) -> Option<(&FrameMap, &Mark)> {
        let (&start, map) = self.by_address.range(..end).next_back()?;
        (end - start <= map.end()).then(|| (map, map.mark((end - start) as u32)))
    }

    /// For the address of any instruction of the process. It does not allocate.
    pub fn stopping_point(&self, instruction: usize) -> Option<StoppingPoint> {
        let (_, mark) = self.find(instruction + 1)?;
        // SAFETY: the address is in a function that has a map, whose code is readable.
        let has_frame = x86_64::runs_inside_frame(unsafe { *(instruction as *const u8) });
        has_frame.then_some(StoppingPoint { has_site: mark.site.instruction != 0, instruction, stub: self.stop_stub })
    }

    /// Visits a frame and its callers, up to the trampoline, which is the first to have no map.
    fn walk<'a>(&'a self, mut frame: Frame, mut visit: impl FnMut(&'a FrameMap, &'a Mark, usize) -> bool) {
        let mut found = self.find(frame.return_address);
        while let Some((map, mark)) = found
            && visit(map, mark, frame.frame_pointer)
        {
            let previous = frame.return_address;
            // SAFETY: the frame is that of an active function, since it has a map.
            frame = unsafe { Frame::caller_of(frame.frame_pointer) };
            if frame.return_address != previous {
                found = self.find(frame.return_address);
            }
        }
    }

    /// Why a frame has made a request to fail.
    pub fn trap(&self, frame: Frame) -> Trap {
        let mut trap = None;
        self.walk(frame, |_, mark, _| {
            trap = mark.trap;
            false
        });
        trap.expect("every failure is marked")
    }

    /// Visits the lvm instructions at which the procedures stand, inlined or not, innermost first.
    /// They come in runs, each with how often it is repeated, since recursion may be millions deep.
    pub fn each_run(&self, innermost: Frame, mut visit: impl FnMut(&[u32], u64)) {
        let (mut run, mut times, mut repeated) = (Vec::new(), 0, None::<&Mark>);
        self.walk(innermost, |map, mark, frame_pointer| {
            if repeated.is_some_and(|repeated| std::ptr::eq(repeated, mark)) {
                times += 1;
                return true;
            }
            visit(&run, times);
            run.clear();
            run.push(mark.site.instruction);
            (times, repeated) = (1, Some(mark));
            for Inlined { call, rounds } in mark.site.callers(&map.inlined) {
                let Some(slot) = rounds else {
                    run.push(call.instruction);
                    continue;
                };
                // SAFETY: the slot is in this frame, and is set before any code that it applies to.
                let rounds = unsafe { *(frame_pointer.wrapping_add_signed(map.rounds[&slot]) as *const u64) };
                visit(&run, 1);
                visit(&[call.instruction], rounds);
                run.clear();
                repeated = None;
            }
            true
        });
        visit(&run, times);
    }

    pub fn add_roots(&self, innermost: Frame, roots: &mut Roots) {
        self.walk(innermost, |map, mark, frame_pointer| {
            let at = |offset| frame_pointer.wrapping_add_signed(offset);
            roots.frames += 1;
            mark.roots.iter().for_each(|&(offset, root)| roots.add(at(map.save_area) + offset as usize, root));
            map.native_slots.iter().for_each(|&(offset, shape)| roots.add(at(offset), Root::Value(shape)));
            for &(offset, shape) in &map.data_slots {
                // SAFETY: a function with such slots stores their base there before it does anything else.
                roots.add(unsafe { *(at(map.data_base) as *const usize) } + offset, Root::Value(shape));
            }
            true
        });
    }
}
