//! Machine code as text, marked with the source lines that it comes from.

use std::fmt::Write;

use super::frames::FrameMap;
use super::x86_64;
use crate::ir::Program;

/// Gives the text of a line of the source, if that is at hand.
pub type SourceLines<'a> = &'a dyn Fn(u32) -> Option<String>;

/// `callees` names the target of the call that covers each of these offsets.
pub(super) fn listing(
    program: &Program,
    code: &[u8],
    map: &FrameMap,
    callees: &[(u32, String)],
    source_lines: SourceLines,
) -> Option<String> {
    let instructions = x86_64::disassemble(&code[..map.end()])?;
    let (mut text, mut shown) = (String::new(), None);
    for (at, (offset, instruction)) in instructions.iter().enumerate() {
        let site = map.mark(offset + 1).site;
        if let Some(line) = program.position(site.instruction).map(|position| position.line)
            && shown.replace(line) != Some(line)
        {
            let source = source_lines(line).map(|source| format!(": {}", source.trim())).unwrap_or_default();
            let _ = writeln!(text, "; line {line}{source}");
        }
        let next = instructions.get(at + 1).map_or(u32::MAX, |(next, _)| *next);
        let callee = callees.get(callees.partition_point(|(call, _)| call < offset)).filter(|(call, _)| *call < next);
        let _ = match callee {
            Some((_, name)) => writeln!(text, "  {offset:#6x}  call {name}"),
            None => writeln!(text, "  {offset:#6x}  {instruction}"),
        };
    }
    Some(text)
}
