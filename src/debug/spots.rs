//! Finds the code that a user means by `12`, `prog.lvm:40`, `Sort` or `*7`.

use super::atlas::{Atlas, procedures};
use super::inspector::Found;
use super::traps::TrapKind;
use crate::lvm::{Op, SymbolId};
use crate::source::Speller;

/// Somewhere to stop.
pub struct Spot {
    pub kind: TrapKind,
    /// The first instruction that it covers.
    pub instruction: u32,
}

/// For bytecode a bare number is a source line too, and `FILE:LINE` is a line of the `.lvm` file.
pub fn find(atlas: &Atlas, text: &str) -> Found<Spot> {
    if let Some(number) = text.strip_prefix('*') {
        let instruction = number.trim().parse().ok().filter(|&at| can_stop_at(atlas, at));
        return instruction.map(at_instruction).ok_or_else(|| format!("no procedure has an instruction {number}"));
    }
    let (file, last) = text.rsplit_once(':').unwrap_or(("", text));
    let Ok(line) = last.parse() else { return entry_of(atlas, last) };
    let spot = match atlas.is_bytecode {
        true if file.is_empty() => source_line(atlas, line).or_else(|| file_line(atlas, line)),
        true => file_line(atlas, line),
        false => source_line(atlas, line),
    };
    spot.ok_or_else(|| format!("there is no code on line {line} or after it"))
}

pub fn at_instruction(instruction: u32) -> Spot {
    Spot { kind: TrapKind::Instruction(instruction), instruction }
}

/// Overloaded functions share a name.
pub fn procedures_named(atlas: &Atlas, name: &str) -> Found<Vec<SymbolId>> {
    let plan = &atlas.plan;
    let mut found: Vec<SymbolId> = procedures(plan).filter(|&procedure| plan.name(procedure) == name).collect();
    if found.is_empty() && name.eq_ignore_ascii_case("main") {
        found.push(plan.main);
    }
    match Speller::new().closest(name, procedures(plan).map(|procedure| plan.name(procedure))) {
        _ if !found.is_empty() => Ok(found),
        Some(meant) => Err(format!("there is no procedure `{name}`; did you mean `{meant}`?")),
        None => Err(format!("there is no procedure `{name}`")),
    }
}

fn entry_of(atlas: &Atlas, name: &str) -> Found<Spot> {
    let named = procedures_named(atlas, name)?;
    let first_line =
        named.iter().find_map(|&procedure| atlas.code_of(procedure).find(|&at| atlas.stepping_line(at) != 0));
    Ok(match first_line {
        Some(instruction) => Spot { kind: TrapKind::Entry(named), instruction },
        None => at_instruction(atlas.code_of(named[0]).start + 1),
    })
}

/// The first line from this one on that has code.
fn source_line(atlas: &Atlas, line: u32) -> Option<Spot> {
    let later = all_instructions(atlas).filter(|&at| atlas.stepping_line(at) >= line.max(1));
    let instruction = later.min_by_key(|&at| atlas.stepping_line(at))?;
    Some(Spot { kind: TrapKind::Line(atlas.stepping_line(instruction)), instruction })
}

fn file_line(atlas: &Atlas, line: u32) -> Option<Spot> {
    all_instructions(atlas).find(|&at| can_stop_at(atlas, at) && atlas.file_line(at) >= line).map(at_instruction)
}

fn all_instructions(atlas: &Atlas) -> std::ops::Range<u32> {
    0..atlas.plan.module.code.len() as u32
}

fn can_stop_at(atlas: &Atlas, instruction: u32) -> bool {
    all_instructions(atlas).contains(&instruction)
        && !matches!(atlas.plan.op(instruction), Op::Info { .. } | Op::Cores { .. })
}
