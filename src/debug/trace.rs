//! `--trace`: runs a machine one instruction at a time, and tells what each instruction or line did.

use lucajit_runtime::Fault;

use super::atlas::Atlas;
use super::inspector::{Inspector, Location};
use super::showing::IN_BRIEF;
use crate::lvm::Op;
use crate::source::printable;
use crate::step::{Host, Machine, Value};

/// The width of the column with the instruction or the line.
const CODE_WIDTH: usize = 36;
const LONGEST_SOURCE_LINE: usize = 100;
/// A line that fills an array shows only this many of its assignments.
const ASSIGNMENTS_SHOWN: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TraceDetail {
    Instructions,
    Lines,
}

pub struct Tracer {
    atlas: Atlas,
    detail: TraceDetail,
    /// By core: the line that it is in the middle of.
    open_lines: Vec<OpenLine>,
    /// Finished rows, for the caller to take.
    pub rows: Vec<String>,
}

#[derive(Clone, Default)]
struct OpenLine {
    line: u32,
    /// It has been shown, and was interrupted by a call. Its rest is shown only if that assigns something.
    is_resumed: bool,
    /// The name and the new value.
    assignments: Vec<(String, String)>,
    /// Words of the Sprockell language's memory, which may get their names only later in the line.
    unnamed: Vec<Location>,
    has_more: bool,
}

impl Tracer {
    pub fn new(atlas: Atlas, detail: TraceDetail) -> Self {
        let open_lines = vec![OpenLine::default(); atlas.plan.cores as usize];
        Self { atlas, detail, open_lines, rows: Vec::new() }
    }

    /// Runs one instruction.
    pub fn step(&mut self, machine: &mut Machine, host: &mut dyn Host) -> Result<(), Fault> {
        match self.detail {
            TraceDetail::Instructions => self.step_showing_instruction(machine, host),
            TraceDetail::Lines => self.step_showing_lines(machine, host),
        }
    }

    fn step_showing_instruction(&mut self, machine: &mut Machine, host: &mut dyn Host) -> Result<(), Fault> {
        let core = machine.current;
        let instruction = machine.cores[core].next;
        let result = machine.advance(1, host);
        let stack = Inspector::new(&self.atlas, machine, core).show_operands();
        let place = match self.atlas.is_bytecode {
            true => format!("{instruction:>4}  line {:<4}", self.atlas.file_line(instruction)),
            false => format!("{instruction:>4}"),
        };
        let code = self.atlas.instruction_text(instruction);
        let remark = if result.is_ok() { "" } else { "fails on " };
        let row = format!("{place}  {code:<CODE_WIDTH$} {remark}{stack}");
        self.add_row(core, &row);
        result
    }

    fn step_showing_lines(&mut self, machine: &mut Machine, host: &mut dyn Host) -> Result<(), Fault> {
        let core = machine.current;
        let before = Inspector::new(&self.atlas, machine, core);
        let op = self.atlas.plan.op(before.instruction());
        let assigned = destination(before, op);
        // What the library does counts as done by the line that calls it.
        let leaves_line = match op {
            Op::Call(procedure) | Op::End(procedure) => !self.atlas.is_in_library(procedure),
            _ => false,
        };
        if leaves_line {
            self.close_line(machine, core);
        }
        if let Err(fault) = machine.advance(1, host) {
            self.close_line(machine, core);
            return Err(fault);
        }

        if let Some(location) = assigned {
            self.note_assignment(machine, core, location);
        }
        let after = Inspector::new(&self.atlas, machine, core);
        let line = self.atlas.stepping_line(after.instruction());
        if self.atlas.starts_line(after.core()) {
            let is_first_line = self.atlas.stepping_line(after.core().previous) == 0 && after.depth > 0;
            let call = is_first_line.then(|| format!("{:>4}  {}", "call", after.show_call()));
            self.close_line(machine, core);
            if let Some(call) = call {
                self.add_row(core, &call);
            }
            self.open_lines[core] = OpenLine { line, ..OpenLine::default() };
        } else if leaves_line && matches!(op, Op::End(_)) {
            self.open_lines[core] = OpenLine { line, is_resumed: true, ..OpenLine::default() };
        }
        Ok(())
    }

    fn note_assignment(&mut self, machine: &Machine, core: usize, location: Location) {
        let inspector = Inspector::new(&self.atlas, machine, core);
        let open = &mut self.open_lines[core];
        if !inspector.is_in_language_memory(location) {
            open.add(inspector, location);
        } else if open.unnamed.len() < 4 * ASSIGNMENTS_SHOWN && !open.unnamed.contains(&location) {
            open.unnamed.push(location);
        }
    }

    fn close_line(&mut self, machine: &Machine, core: usize) {
        let mut open = std::mem::take(&mut self.open_lines[core]);
        let inspector = Inspector::new(&self.atlas, machine, core).on_line(open.line);
        for location in std::mem::take(&mut open.unnamed) {
            open.add(inspector, location);
        }
        if open.line == 0 || (open.is_resumed && open.assignments.is_empty()) {
            return;
        }
        let mut changes: Vec<_> = open.assignments.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        changes.extend(open.has_more.then(|| "...".to_owned()));
        let text = self.atlas.source_text(open.line).unwrap_or_default().trim();
        let code: String = text.chars().take(LONGEST_SOURCE_LINE).collect();
        let width = if self.atlas.is_bytecode { 0 } else { CODE_WIDTH };
        let divider = if changes.is_empty() { "" } else { "| " };
        let row = format!("{:>4}  {code:<width$} {divider}{}", open.line, changes.join(", "));
        self.add_row(core, &row);
    }

    fn add_row(&mut self, core: usize, row: &str) {
        let row = printable(row.trim_end());
        self.rows.push(if self.atlas.plan.cores > 1 { format!("core {core}: {row}") } else { row });
    }
}

impl OpenLine {
    fn add(&mut self, inspector: Inspector, location: Location) {
        let named = inspector.local_name_of(location);
        let is_part_of = |whole: &str| named.name.strip_prefix(whole).is_some_and(|rest| rest.starts_with('['));
        let is_shown_whole =
            inspector.is_in_language_memory(location) && self.assignments.iter().any(|(name, _)| is_part_of(name));
        if !named.is_in_source || is_shown_whole {
            return;
        }
        let holds =
            |part: &str| part.strip_prefix(&named.name).is_some_and(|rest| rest.is_empty() || rest.starts_with('['));
        self.assignments.retain(|(name, _)| !holds(name));
        if self.assignments.len() < ASSIGNMENTS_SHOWN {
            self.assignments.push((named.name, inspector.show(named.datum, IN_BRIEF)));
        } else {
            self.has_more = true;
        }
    }
}

/// What an instruction is about to assign to.
fn destination(inspector: Inspector, op: Op) -> Option<Location> {
    let operand = match (op, inspector.operands()) {
        (Op::SetShared, &[.., Value::Integer(index), _]) => return Some(Location::Shared(index)),
        (Op::Store(_) | Op::StorePointer(_), &[.., address, _]) | (Op::Read(_) | Op::Copy(_), &[.., address]) => {
            address
        }
        _ => return None,
    };
    inspector.core().as_address(&inspector.atlas.plan, operand).ok().map(Location::Own)
}
