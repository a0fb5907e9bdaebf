//! The memory that machine code lies in. It is in one piece, so that every direct call reaches.
//!
//! No page is writable and executable at once. Cranelift's own arena would do, but panics when the system says no.

use std::io;

use cranelift_jit::{BranchProtection, JITMemoryKind, JITMemoryProvider};
use cranelift_module::{ModuleError, ModuleResult};
use lucajit_runtime::os::{self, Access};
use lucajit_runtime::{Fault, Mapping};
use wasmtime_internal_jit_icache_coherence::{clear_cache, pipeline_flush_mt};

pub(super) struct CodeMemory {
    mapping: Mapping,
    /// The pages up to this offset are executable, and those after it writable.
    executable: usize,
    used: usize,
}

impl CodeMemory {
    pub fn new(bytes: usize) -> Result<Self, Fault> {
        Ok(Self { mapping: Mapping::new(bytes)?, executable: 0, used: 0 })
    }

    /// Whether the system forbids this process to make memory executable.
    pub fn is_denied() -> bool {
        Self::new(1).is_ok_and(|probe| Self { used: 1, ..probe }.make_executable().is_err())
    }

    fn make_executable(&mut self) -> io::Result<()> {
        let end = self.used.next_multiple_of(os::page_size());
        let (start, bytes) = (self.mapping.start() + self.executable, end - self.executable);
        // SAFETY: the pages are in the mapping, and all that was to be written there has been.
        unsafe {
            clear_cache(start as *const std::ffi::c_void, bytes).map_err(io::Error::other)?;
            if !os::protect(start, bytes, Access::Execute) {
                return Err(io::Error::other("the system denies executable memory"));
            }
        }
        (self.executable, self.used) = (end, end);
        pipeline_flush_mt().map_err(io::Error::other)
    }
}

impl JITMemoryProvider for CodeMemory {
    fn allocate(&mut self, size: usize, align: u64, kind: JITMemoryKind) -> io::Result<*mut u8> {
        debug_assert!(matches!(kind, JITMemoryKind::Executable));
        let offset = self.used.next_multiple_of(align as usize);
        if offset + size > self.mapping.size() {
            return Err(io::Error::other("no more memory for machine code"));
        }
        self.used = offset + size;
        Ok((self.mapping.start() + offset) as *mut u8)
    }

    unsafe fn free_memory(&mut self) {
        self.mapping = Mapping::EMPTY;
    }

    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        self.make_executable().map_err(|err| ModuleError::Allocation { err })
    }
}
