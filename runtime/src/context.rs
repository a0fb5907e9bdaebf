//! The state of one core that both tiers reach by address.

use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::AtomicU32;

use crate::mapping::HUGE_PAGE;
use crate::{Bump, Fault, Mapping, Outbox};

/// The core's globals follow it in memory, so one register addresses both.
#[repr(C, align(64))]
pub struct Context {
    pub bump: Bump,
    /// Machine code asks for more stack when the stack pointer is below this.
    pub stack_limit: Cell<usize>,
    /// The first free byte of the data stack, while machine code runs.
    pub data_top: Cell<usize>,
    /// Either tier asks for more of the data stack before it goes beyond this.
    pub data_limit: Cell<usize>,
    /// What machine code asks of its host: a number and two operands.
    pub request: Cell<[u64; 3]>,
    /// The answer.
    pub result: Cell<u64>,
    /// The procedure that machine code is calling, in case it has to be interpreted.
    pub callee: Cell<u64>,
    /// Not 0 once the run is ending and machine code must return.
    pub stopped: Cell<u64>,
    /// The stack pointer, frame pointer and code address at which a failure leaves machine code.
    pub landing: Cell<[usize; 3]>,
    /// Whoever serves the requests of machine code.
    pub host: Cell<usize>,
    /// The instruction that is running, for the profiler.
    pub instruction: AtomicU32,
    pub outbox: Outbox,
}

/// The distance from a context to its globals.
pub const GLOBALS_OFFSET: usize = size_of::<Context>();

/// A context, its globals and its data stack, which holds interpreted frames and large locals.
pub struct CoreMemory {
    context_and_globals: Mapping,
    data_stack: Mapping,
}

/// Room above the data stack's limit for what is written before the check: a header and arguments.
pub const DATA_STACK_SLACK: usize = 64 << 10;

impl CoreMemory {
    /// At first the whole data stack may be used.
    pub fn new(globals_bytes: usize, data_stack_bytes: usize, has_huge_pages: bool) -> Result<Self, Fault> {
        // Clearing a huge page takes as long as starting up, so small globals and shallow stacks do without.
        let has_huge_globals = has_huge_pages && globals_bytes >= HUGE_PAGE / 2;
        let alignment = if has_huge_globals { HUGE_PAGE } else { 1 };
        let context_and_globals = Mapping::new((GLOBALS_OFFSET + globals_bytes).next_multiple_of(alignment))?;
        if has_huge_globals {
            context_and_globals.prefer_huge_pages(0, context_and_globals.size());
        }
        let data_stack = Mapping::new(data_stack_bytes + DATA_STACK_SLACK)?;
        if has_huge_pages {
            data_stack.prefer_huge_pages(HUGE_PAGE, data_stack.size());
        }
        let memory = Self { context_and_globals, data_stack };
        memory.context().data_top.set(memory.data_stack().start);
        memory.context().data_limit.set(memory.data_stack().end);
        Ok(memory)
    }

    pub fn data_stack(&self) -> Range<usize> {
        self.data_stack.start()..self.data_stack.start() + self.data_stack.size() - DATA_STACK_SLACK
    }

    pub fn context(&self) -> &Context {
        // SAFETY: the mapping is aligned and large enough, and zero is a value of every field.
        unsafe { &*(self.context_and_globals.start() as *const Context) }
    }
}

impl Context {
    #[inline]
    pub fn address(&self) -> usize {
        std::ptr::from_ref(self) as usize
    }

    #[inline]
    pub fn globals(&self) -> usize {
        self.address() + GLOBALS_OFFSET
    }
}
