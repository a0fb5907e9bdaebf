//! Places a function so that its inner loops span few cache lines. Cranelift does not align loops,
//! and a short one can run at half speed when it straddles a line.

use cranelift_codegen::CompiledCode;

pub(super) const CACHE_LINE: u32 = 64;

/// The function's constants must stay aligned to this.
const STEP: usize = 16;

/// How far after the start of a cache line the code should begin.
pub(super) fn best_padding(code: &CompiledCode) -> usize {
    let end_of = |start: u32| {
        let later = code.bb_starts.partition_point(|&other| other <= start);
        code.bb_starts.get(later).copied().unwrap_or(code.buffer.total_size())
    };
    let mut loops: Vec<(u32, u32)> =
        code.bb_edges.iter().filter(|(from, to)| to <= from).map(|&(from, to)| (to, end_of(from))).collect();
    loops.sort_unstable_by_key(|&(start, end)| (end, std::cmp::Reverse(start)));
    let mut innermost: Vec<(u32, u32)> = Vec::new();
    for (start, end) in loops {
        if start < end && innermost.last().is_none_or(|&(inner_start, _)| inner_start < start) {
            innermost.push((start, end));
        }
    }
    // A line more matters less to a loop the longer it is.
    let cost = |padding: &usize| -> u32 {
        let line = |offset: u32| (offset + *padding as u32) / CACHE_LINE;
        innermost.iter().map(|&(start, end)| (line(end - 1) - line(start) + 1) * 1000 / (end - start)).sum()
    };
    (0..CACHE_LINE as usize).step_by(STEP).min_by_key(cost).unwrap_or(0)
}
