//! The debugger's answers about where a run is, in the manner of gdb.

use std::ops::Range;

use super::atlas::Atlas;
use super::inspector::Inspector;
use super::showing::IN_FULL;
use crate::lvm::SourceVariable;
use crate::step::{Status, Value};

/// A deep backtrace shows this many activations at each end.
pub const BACKTRACE_END: usize = 12;
/// A listing shows this many lines before and after its middle.
const LISTING_REACH: u32 = 5;

/// `Name(arguments) at prog.luc:12`
pub fn activation(inspector: Inspector) -> String {
    match inspector.machine.cores.len() {
        1 => format!("{}\n", call_and_place(inspector)),
        _ => format!("{}, on core {}\n", call_and_place(inspector), inspector.core_number),
    }
}

fn call_and_place(inspector: Inspector) -> String {
    if inspector.atlas.is_in_library(inspector.activation().procedure) {
        return format!("{} in the library", inspector.atlas.plan.name(inspector.activation().procedure));
    }
    format!("{} at {}", inspector.show_call(), inspector.atlas.describe_place(inspector.instruction()))
}

/// The same, after its number. The innermost is number 0.
pub fn numbered_activation(inspector: Inspector) -> String {
    format!("#{:<2} {}", inspector.core().calls.len() - 1 - inspector.depth, activation(inspector))
}

/// The line at which an activation stands, and for bytecode or on request its instruction and operand stack.
pub fn position(inspector: Inspector, with_instruction: bool) -> String {
    let (atlas, at) = (inspector.atlas, inspector.instruction());
    let line = atlas.source_text(atlas.line(at)).map(|text| format!("{:<4}  {text}\n", atlas.line(at)));
    let needs_instruction = with_instruction || line.is_none();
    let mut text = line.unwrap_or_default();
    if needs_instruction {
        text += &format!("=> {:<44} {}\n", instruction(atlas, at), inspector.show_operands());
    }
    text
}

/// The innermost `count` activations, or those at both ends.
pub fn backtrace(innermost: Inspector, count: Option<usize>) -> String {
    let total = innermost.depth + 1;
    let inner = count.unwrap_or(BACKTRACE_END).min(total);
    let outer = if count.is_some() { 0 } else { BACKTRACE_END.min(total - inner) };
    let describe = |depth| numbered_activation(innermost.at_depth(depth));
    let mut text: String = (total - inner..total).rev().map(describe).collect();
    if inner + outer < total {
        text += &format!("... {} more ...\n", total - inner - outer);
    }
    text.extend((0..outer).rev().map(describe));
    text
}

pub fn variables<'a>(inspector: Inspector, variables: impl IntoIterator<Item = &'a SourceVariable>) -> String {
    let text: String =
        variables.into_iter().map(|variable| inspector.show_variable(variable, IN_FULL) + "\n").collect();
    if text.is_empty() { "None.\n".to_owned() } else { text }
}

/// One item on each line, from the top down.
pub fn operand_stack(inspector: Inspector) -> String {
    let mut text = String::new();
    for (depth, &value) in inspector.operands().iter().rev().enumerate() {
        let kind = match value {
            Value::Integer(_) => "integer".to_owned(),
            Value::Real(_) => "real".to_owned(),
            Value::Char(_) => "character".to_owned(),
            Value::String(_) => "string".to_owned(),
            Value::Pointer(_) => "pointer".to_owned(),
            Value::Address(address) => format!("address of {}", inspector.atlas.plan.name(address.ty)),
        };
        let place = if depth == 0 { "top".to_owned() } else { format!("-{depth}") };
        text += &format!("{place:>4}  {:<24} {kind}\n", inspector.show_value(value));
    }
    if text.is_empty() { "The operand stack is empty.\n".to_owned() } else { text }
}

pub fn cores(focused: Inspector) -> String {
    let mut text = String::new();
    for (number, core) in focused.machine.cores.iter().enumerate() {
        let inspector = Inspector::new(focused.atlas, focused.machine, number);
        let place = call_and_place(inspector);
        let state = match focused.machine.describe_wait(number) {
            _ if core.status == Status::Ended => "has ended".to_owned(),
            Some(wait) => format!("{place}, {wait}"),
            None => place,
        };
        text += &format!("{} core {number}  {state}\n", marker(number == focused.core_number));
    }
    text
}

/// The source around a line, and the line around which to go on.
pub fn source_listing(atlas: &Atlas, middle: u32, current: u32) -> (String, u32) {
    let first = middle.saturating_sub(LISTING_REACH).max(1);
    let end = first.saturating_add(2 * LISTING_REACH);
    let describe = |line| Some(format!("{} {line:<4}  {}\n", marker(line == current), atlas.source_text(line)?));
    let text: String = (first..end).filter_map(describe).collect();
    let text = if text.is_empty() { "The file ends before that.\n".to_owned() } else { text };
    (text, end.saturating_add(LISTING_REACH))
}

/// The instructions around one.
pub fn nearby_code(atlas: &Atlas, middle: u32, current: u32) -> String {
    let end = middle.saturating_add(LISTING_REACH).min(atlas.plan.module.code.len() as u32);
    code_listing(atlas, middle.saturating_sub(LISTING_REACH)..end, current)
}

pub fn code_listing(atlas: &Atlas, code: Range<u32>, current: u32) -> String {
    code.map(|at| format!("{} {}\n", marker(at == current), instruction(atlas, at))).collect()
}

/// Its number, its line in a bytecode file, its text, and where it jumps.
fn instruction(atlas: &Atlas, at: u32) -> String {
    let line = if atlas.is_bytecode { format!("line {:<4}  ", atlas.file_line(at)) } else { String::new() };
    let target = atlas.plan.op(at).offset().map(|offset| format!(" → {}", at.wrapping_add_signed(offset)));
    format!("{at:<4}  {line}{}{}", atlas.instruction_text(at), target.unwrap_or_default())
}

fn marker(is_current: bool) -> &'static str {
    if is_current { "=>" } else { "  " }
}
