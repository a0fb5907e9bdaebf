//! Pads machine code so that its inner loops span as few cache lines as they can. Cranelift does not
//! align loops, and a short one runs at half speed when it straddles a line.

use cranelift_codegen::CompiledCode;

use super::x86_64;

/// Every function starts on one.
pub(super) const CACHE_LINE: u32 = 64;

/// Beyond this, one line more hardly matters.
const LONGEST_LOOP: u32 = 4 * CACHE_LINE;

/// The constants after the instructions must stay aligned to this.
const CONSTANT_ALIGNMENT: u32 = 16;

/// Bytes to insert before some offsets, in order: each offset with the total up to there.
#[derive(Default)]
pub(super) struct Padding(pub Vec<(u32, u32)>);

impl Padding {
    /// Where the byte at an offset ends up.
    pub fn moved(&self, offset: u32) -> u32 {
        let before = self.0.partition_point(|&(at, _)| at <= offset);
        offset + before.checked_sub(1).map_or(0, |last| self.0[last].1)
    }
}

/// The code with its loops aligned, if this machine allows and that changes anything.
pub(super) fn aligned(code: &CompiledCode) -> Option<(Vec<u8>, Padding)> {
    let end = code.buffer.get_srclocs_sorted().last()?.end;
    let (mut padding, mut total, mut previous_end) = (Padding::default(), 0, 0);
    for (loop_start, loop_end) in x86_64::backward_branches(&code.code_buffer()[..end as usize]) {
        let (into_line, bytes) = ((loop_start + total) % CACHE_LINE, loop_end - loop_start);
        let is_innermost = std::mem::replace(&mut previous_end, loop_end) <= loop_start;
        if is_innermost
            && bytes <= LONGEST_LOOP
            && (into_line + bytes).div_ceil(CACHE_LINE) > bytes.div_ceil(CACHE_LINE)
        {
            total += CACHE_LINE - into_line;
            padding.0.push((loop_start, total));
        }
    }
    if total == 0 {
        return None;
    }
    padding.0.push((end, total.next_multiple_of(CONSTANT_ALIGNMENT)));
    Some((x86_64::pad(code.code_buffer(), end, &padding)?, padding))
}
