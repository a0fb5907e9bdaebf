//! Shares out a run's memory and address space.
//!
//! Stacks are reserved whole, and charged to the budget as they grow. Under a limit on address space the stacks,
//! the compiler and the heaps each get a fixed fraction of it. So none can starve another, and each has more when
//! the limit is higher.

use std::cell::RefCell;
use std::ops::Range;

use lucajit_runtime::{
    Budget, Charge, Context, CoreMemory, Fault, GRANULE, HUGE_PAGE, Mapping, SMALL_STACK_BYTES, Stack, WORD, os,
};

use super::tiering::COMPILER_STACK_BYTES;
use crate::ir::Program;
use crate::jit::STACK_SLACK;

/// The cores of a run share this much, down to the least. It gives a million calls some hundreds of bytes apiece.
const DATA_STACK_BYTES: usize = 256 << 20;
const LEAST_DATA_STACK_BYTES: usize = 16 << 20;
/// The least where address space is scarce.
const SCANT_DATA_STACK_BYTES: usize = 256 << 10;

/// The native stack is this many times the data stack, so that what fits the interpreter fits machine code.
const NATIVE_PER_DATA: usize = 4;

/// What a run has before its first instruction.
pub(super) struct Memory<'a> {
    pub shared: Mapping,
    pub cores: Vec<CoreMemory>,
    pub stacks: Vec<Stack>,
    /// What address space leaves for the compiler's data and code.
    pub compiler_bytes: usize,
    _variables: Charge<'a>,
}

impl<'a> Memory<'a> {
    pub fn reserve(program: &Program, budget: &'a Budget) -> Result<Self, Fault> {
        let cores = program.cores as usize;
        let shared_bytes = program.shared_words as usize * WORD;
        let mut variables = Charge::new(budget);
        variables.set(shared_bytes + cores * program.globals_bytes)?;

        // A procedure with large locals may be active twice: interpreted, and inlined or compiled.
        let large_frames = 2 * program.largest_frame_bytes;
        let mut data_stack_bytes = (DATA_STACK_BYTES / cores).max(LEAST_DATA_STACK_BYTES);
        // Small frames can use that room too, so the native stack follows, within reason.
        let mut native_extra = NATIVE_PER_DATA * large_frames.min(data_stack_bytes) / HUGE_PAGE * HUGE_PAGE;
        let mut compiler_bytes = usize::MAX;
        if let Some(left) = os::address_space_left() {
            let rounding = 8 * GRANULE;
            let fixed = variables.bytes() + cores * (large_frames + STACK_SLACK + SMALL_STACK_BYTES + rounding);
            let shares = Shares::of(left.checked_sub(fixed).ok_or(Fault::AddressSpaceFull)?, cores, data_stack_bytes);
            data_stack_bytes = shares.data_stack;
            native_extra = 0;
            compiler_bytes = shares.compiler;
            budget.fit_address_space(shares.heaps);
        }

        let has_huge_pages = budget.allows_huge_pages();
        let mut memory = Self {
            shared: if shared_bytes > 0 { Mapping::new(shared_bytes)? } else { Mapping::EMPTY },
            cores: Vec::new(),
            stacks: Vec::new(),
            compiler_bytes,
            _variables: variables,
        };
        for _ in 0..cores {
            let core = |bytes| CoreMemory::new(program.globals_bytes, bytes + large_frames, has_huge_pages);
            memory.cores.push(with_less_if_refused(data_stack_bytes, core)?);
            let stack = with_less_if_refused(data_stack_bytes, |bytes| {
                Stack::new(NATIVE_PER_DATA * bytes + native_extra + STACK_SLACK)
            })?;
            if has_huge_pages {
                stack.prefer_huge_pages();
            }
            memory.stacks.push(stack);
        }
        Ok(memory)
    }
}

/// A division of scarce address space.
struct Shares {
    /// For each core.
    data_stack: usize,
    compiler: usize,
    heaps: usize,
}

impl Shares {
    fn of(bytes: usize, cores: usize, usual_data_stack: usize) -> Self {
        // The system's allocator maps more than it hands out.
        let usable = bytes.saturating_sub(bytes / 32 + (2 << 20));
        let parts = cores * (1 + NATIVE_PER_DATA);
        let stacks = (usable / 8 * 3).clamp(parts * SCANT_DATA_STACK_BYTES, parts * usual_data_stack);
        let rest = usable.saturating_sub(stacks);
        let compiler = rest / 8;
        Self {
            data_stack: stacks / parts,
            compiler: compiler.saturating_sub(COMPILER_STACK_BYTES),
            heaps: rest - compiler,
        }
    }
}

/// A system that promises no more memory than it has refuses large stacks, and a smaller one is better than none.
fn with_less_if_refused<T>(mut bytes: usize, reserve: impl Fn(usize) -> Result<T, Fault>) -> Result<T, Fault> {
    loop {
        match reserve(bytes) {
            Err(_) if bytes > LEAST_DATA_STACK_BYTES => bytes = (bytes / 4).max(LEAST_DATA_STACK_BYTES),
            result => return result,
        }
    }
}

/// Keeps the limits in a core's context at what the budget has granted. Either tier asks here when it reaches one.
pub(super) struct StackLimits<'a> {
    context: &'a Context,
    /// The addresses that each stack may grow to cover.
    native: Range<usize>,
    data: Range<usize>,
    charge: RefCell<Charge<'a>>,
}

impl<'a> StackLimits<'a> {
    pub fn new(memory: &'a CoreMemory, native: Range<usize>, budget: &'a Budget) -> Self {
        let (context, data) = (memory.context(), memory.data_stack());
        context.stack_limit.set(native.end - GRANULE);
        context.data_limit.set(data.start + GRANULE);
        let native = native.start + STACK_SLACK..native.end;
        Self { context, native, data, charge: RefCell::new(Charge::new(budget)) }
    }

    /// Whether the interpreter may enter machine code at this depth. Each change of tier takes native stack, and
    /// recursion that alternates between them would otherwise overflow early.
    pub fn allows_machine_code(&self, stack_pointer: usize, data_top: usize) -> bool {
        self.native.end - stack_pointer < self.native.len() / NATIVE_PER_DATA
            && data_top <= self.context.data_limit.get()
    }

    pub fn grow_native(&self, stack_pointer: usize) -> Result<(), Fault> {
        let (limit, bottom) = (&self.context.stack_limit, self.native.end);
        limit.set(bottom - self.grant(bottom - limit.get(), bottom - stack_pointer, self.native.len())?);
        Ok(())
    }

    pub fn grow_data(&self, top: usize) -> Result<(), Fault> {
        let (limit, bottom) = (&self.context.data_limit, self.data.start);
        limit.set(bottom + self.grant(limit.get() - bottom, top - bottom, self.data.len())?);
        Ok(())
    }

    /// The new size of a stack. It is more than is needed if that can be had, so that growing is rare.
    fn grant(&self, present: usize, needed: usize, largest: usize) -> Result<usize, Fault> {
        if needed > largest {
            return Err(Fault::StackOverflow);
        }
        let mut charge = self.charge.borrow_mut();
        let (budget, held) = (charge.budget, charge.bytes());
        let generous = (present + present / 8 + GRANULE).clamp(needed, largest);
        budget.note_mapped(generous - present);
        if charge.set(held + generous - present).is_ok() {
            return Ok(generous);
        }
        // Calls are to blame only if they have taken a good part of the memory.
        let is_deep = held >= budget.capacity() / 8;
        let last = (present + budget.free()).clamp(needed, generous);
        match charge.set(held + last - present) {
            Ok(()) => Ok(last),
            Err(_) if is_deep => Err(Fault::StackOverflow),
            Err(fault) => Err(fault),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_share_shrinks_when_address_space_grows() {
        for cores in [1, 3, 64] {
            let shares = |mebibytes: usize| Shares::of(mebibytes << 20, cores, DATA_STACK_BYTES / cores);
            for mebibytes in 0..8_000 {
                let (less, more) = (shares(mebibytes), shares(mebibytes + 1));
                assert!(
                    less.data_stack <= more.data_stack && less.compiler <= more.compiler && less.heaps <= more.heaps
                );
            }
        }
    }
}
