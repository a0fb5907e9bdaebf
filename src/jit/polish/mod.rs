//! One pass over the x86-64 code that Cranelift has finished, for what only shows once registers are allocated.
//!
//! ```text
//! head: mov rax, r15                     back: mov rdi, r12
//!       mov rcx, [rax+rdi*8]             head: mov rcx, [r15+rdi*8]
//!       test rcx, rcx             =>           test rcx, rcx
//!       je done                                jne back
//!       mov rdi, r12
//!       jmp head
//! ```
//!
//! The code is taken apart into blocks, improved, and put together again. Each instruction carries its mark and
//! whatever it refers to, so the frame map and the relocations follow it. No step changes the frame's layout, what
//! `rbp` and `r15` hold, or what is in memory at a call. Each step takes linear time.

mod assemble;
mod copies;
mod decode;
mod encode;
mod interface;
mod item;
mod jumps;
mod liveness;
mod peephole;
mod placement;
mod registers;
mod routine;
#[cfg(test)]
mod tests;

pub(super) use assemble::Polished;
use cranelift_module::ModuleReloc;
pub(super) use interface::Interface;
pub(super) use placement::CACHE_LINE;

use super::frames::FrameMap;

/// Gives `None` on another machine, or if the code has anything that is not understood. It is then used as it is.
pub(super) fn polish(
    code: &[u8],
    relocations: &[ModuleReloc],
    map: &FrameMap,
    interface: &Interface,
) -> Option<Polished> {
    if !cfg!(target_arch = "x86_64") {
        return None;
    }
    let mut maker = item::ItemMaker::new();
    let mut routine = decode::decode(code, relocations, map, interface, &mut maker)?;
    peephole::shorten(&mut routine, &mut maker);
    copies::propagate(&mut routine, &mut maker);
    peephole::combine(&mut routine, &mut maker);
    jumps::thread(&mut routine);
    let arrangement = jumps::arrange(&routine);
    let placement = placement::Placement::of(&routine, &arrangement);
    Some(assemble::assemble(&routine, &placement, relocations))
}
