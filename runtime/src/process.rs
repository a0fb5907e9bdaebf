//! Settings of the whole process, for the commands. A run never touches them.

use std::alloc::{GlobalAlloc, Layout, System};

/// Makes a write beyond `ulimit -f` fail like any other, instead of killing the process.
pub fn survive_file_size_limit() {
    // SAFETY: ignoring a signal installs no handler.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
}

/// Lets the main thread's stack grow this far, and tells whether it surely can. Only Linux takes a new limit
/// into account, and under a limit on address space the growth might be refused by a signal.
pub fn allow_main_stack(bytes: usize) -> bool {
    let limit_of = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the pointer is to a local. On failure the limit stays zero.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit
    };
    if !cfg!(target_os = "linux") || limit_of(libc::RLIMIT_AS).rlim_cur != libc::RLIM_INFINITY {
        return false;
    }
    let mut stack = limit_of(libc::RLIMIT_STACK);
    stack.rlim_cur = stack.rlim_cur.max(bytes as libc::rlim_t);
    // SAFETY: the pointer is to a local.
    unsafe { libc::setrlimit(libc::RLIMIT_STACK, &stack) == 0 }
}

/// The system's allocator, but a refusal ends the process with a message and status 1, where Rust would abort.
/// A program's own data is mapped, not allocated, so its refusal is an ordinary [`crate::Fault`].
pub struct ExitWhenRefused;

#[inline]
fn granted(memory: *mut u8) -> *mut u8 {
    const MESSAGE: &str = "error: out of memory: the system refused the memory to load or compile the program\n";
    if memory.is_null() {
        // SAFETY: the pointer and length are those of a constant. Neither call allocates or unwinds.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(1);
        }
    }
    memory
}

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for ExitWhenRefused {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is that of `System`.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.realloc(memory, layout, new_size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(memory, layout) }
    }
}
