//! How large a module may be. Anything larger is refused as `too large`.

/// Words in one type, in all globals, or in the locals of one procedure.
/// Every byte offset then fits the 32-bit displacement of a machine instruction.
pub const DATA_WORDS: u64 = 250_000_000;

/// Arrays and records inside one another. The collector follows them by recursion.
pub const TYPE_NESTING: u32 = 1_000;

/// Items on the operand stack, which the verifier copies at each branch.
pub const OPERAND_STACK: usize = 4_096;

/// Formals of one procedure. Arguments are stored before the callee checks for stack overflow.
pub const FORMALS: usize = 1_000;

/// Cores, each a thread with its own stack, globals and heap.
pub const CORES: u32 = 64;
