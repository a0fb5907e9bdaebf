//! What Linux has beyond other kinds of Unix.

use std::fs;
use std::path::Path;

use crate::os::Inspector;

pub(super) const MAP_WITHOUT_SWAP: libc::c_int = libc::MAP_NORESERVE;

pub const RELEASED_PAGES_ARE_ZERO: bool = true;

/// Whether a [`super::Doorbell`] can divert its thread.
pub const CAN_DIVERT_THREADS: bool = cfg!(target_arch = "x86_64");

/// Only a hint.
pub fn prefer_huge_pages(start: usize, bytes: usize) {
    // SAFETY: this advice changes neither the contents nor the protection of any memory.
    unsafe { libc::madvise(start as *mut libc::c_void, bytes, libc::MADV_HUGEPAGE) };
}

/// Keeps the allocator from reserving 64 MiB for each thread.
pub fn save_address_space() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it only changes a setting.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1)
    };
}

/// Has the allocator give the system what has been freed.
pub fn release_freed_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it only touches free memory.
    unsafe {
        libc::malloc_trim(0)
    };
}

/// The most bytes that have been resident. It does not allocate. `getrusage` would count the parent's too.
pub fn peak_memory() -> Option<usize> {
    use std::io::Read;
    let mut status = [0; 4096];
    let length = fs::File::open("/proc/self/status").ok()?.read(&mut status).ok()?;
    let line = status[..length].split(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(b"VmHWM:"))?;
    let kibibytes: usize = str::from_utf8(line).ok()?.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes << 10)
}

/// What counts against `ulimit -v`, and what against `ulimit -d`.
pub(super) fn mapped_and_data_pages() -> Option<[usize; 2]> {
    let text = fs::read_to_string("/proc/self/statm").ok()?;
    let field = |number| text.split_whitespace().nth(number)?.parse().ok();
    Some([field(0)?, field(5)?])
}

/// The memory beyond which the system kills the process or its container.
pub fn group_memory_limit() -> Option<usize> {
    limit_of_groups(&fs::read_to_string("/proc/self/cgroup").ok()?, Path::new("/sys/fs/cgroup"))
}

/// The least limit of the control groups and their ancestors. In a container the path may be the host's, and then
/// only its root exists, which is the container's own group.
fn limit_of_groups(memberships: &str, mount: &Path) -> Option<usize> {
    /// The first version writes about this for no limit.
    const UNLIMITED: usize = 1 << 62;
    let mut least = UNLIMITED;
    for line in memberships.lines() {
        let Some((controllers, group)) = line.split_once(':').and_then(|(_, rest)| rest.split_once(':')) else {
            continue;
        };
        let (root, file) = match controllers {
            "" => (mount.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (mount.join("memory"), "memory.limit_in_bytes"),
            _ => continue,
        };
        for ancestor in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = fs::read_to_string(root.join(ancestor).join(file)).unwrap_or_default();
            least = least.min(text.trim().parse().unwrap_or(UNLIMITED));
        }
    }
    (least < UNLIMITED).then_some(least)
}

/// Changes the saved registers of an interrupted thread, if the inspector wants it to make a call.
///
/// # Safety
/// `saved` must be the third argument of a signal's handler, and the diversion safe to make.
#[cfg(target_arch = "x86_64")]
pub(super) unsafe fn divert(saved: *mut libc::c_void, inspector: Inspector) {
    // SAFETY: the system passes a `ucontext_t`.
    let registers = unsafe { &mut (*saved.cast::<libc::ucontext_t>()).uc_mcontext.gregs };
    let Some(diversion) = inspector(registers[libc::REG_RIP as usize] as usize) else { return };
    // As `call` would leave it: just below a multiple of 16.
    let top = (registers[libc::REG_RSP as usize] as usize & !15) - size_of::<usize>();
    // SAFETY: the system keeps its own data 128 bytes below the stack pointer, and machine code keeps none there.
    unsafe { *(top as *mut usize) = diversion.return_address };
    registers[libc::REG_RSP as usize] = top as i64;
    registers[libc::REG_RIP as usize] = diversion.function as i64;
}

#[cfg(not(target_arch = "x86_64"))]
pub(super) unsafe fn divert(_: *mut libc::c_void, _: Inspector) {}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(memberships: &str, files: &[(&str, &str)]) -> Option<usize> {
        let mount = tempfile::tempdir().unwrap();
        for (path, contents) in files {
            let path = mount.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, contents).unwrap();
        }
        limit_of_groups(memberships, mount.path())
    }

    #[test]
    fn the_least_limit_of_a_group_and_its_ancestors_counts() {
        let files = [("a/b/c/memory.max", "max\n"), ("a/b/memory.max", "300\n"), ("a/memory.max", "500\n")];
        assert_eq!(limit("0::/a/b/c\n", &files), Some(300));
        assert_eq!(limit("0::/elsewhere\n", &files), None);
    }

    #[test]
    fn the_first_version_of_control_groups_is_read() {
        let files =
            [("memory/a/memory.limit_in_bytes", "700\n"), ("memory/memory.limit_in_bytes", "9223372036854771712\n")];
        assert_eq!(limit("5:cpu:/b\n4:memory:/a\n0::/\n", &files), Some(700));
        assert_eq!(limit("4:memory:/\n", &files), None);
    }

    #[test]
    fn a_container_finds_its_limit_at_the_root() {
        assert_eq!(limit("4:memory:/docker/abc\n", &[("memory/memory.limit_in_bytes", "900\n")]), Some(900));
        assert_eq!(limit("0::/\n", &[("memory.max", "800\n")]), Some(800));
    }
}
