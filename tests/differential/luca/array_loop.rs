//! Tight loops over arrays, for versioning, unrolling, vectorising and the reuse of stored values.
//!
//! The arrays are chosen freely, so operands often overlap: by name, as rows, or as `VAR` parameters.

use super::Generator;
use super::loops::Sweep;
use super::place::{Access, Bounded};
use super::types::{BOOLEAN, INTEGER, REAL, Type};
use crate::case::emit;

/// What the statements of one loop work on.
struct Operands {
    /// Designators, with their lengths.
    arrays: Vec<(String, i64)>,
    ty: Type,
    counter: Bounded,
}

impl Generator {
    pub(super) fn array_loop(&mut self) -> Option<()> {
        (self.body.allowance() >= 4).then_some(())?;
        let (first, length, ty) = self.scalar_array(None)?;
        let mut arrays = vec![(first, length)];
        for _ in 0..self.dice.between(0, 3) {
            arrays.extend(self.scalar_array(Some(ty)).map(|(array, length, _)| (array, length)));
        }
        let shortest = arrays.iter().map(|(_, length)| *length).min()?;
        let low = self.dice.pick(&[0, 0, 1, 1, 2, 3]).min(shortest - 1);
        let high = (shortest - 1 - self.dice.pick(&[0, 0, 0, 1, 2, 5])).clamp(low, low + self.body.allowance());
        let step = if self.dice.chance(50) { 1 } else { self.step() };

        self.sweep(&Sweep { low, high, step, may_run_away: true }, |this, counter| {
            let operands = Operands { arrays, ty, counter: counter.clone() };
            for _ in 0..this.dice.weighted(&[(6, 1), (3, 2), (1, 3)]) {
                this.body.cost += this.body.repeats;
                this.array_statement(&operands);
            }
        });
        Some(())
    }

    /// Every form accesses an element by the counter unconditionally, so a runaway loop fails soon.
    fn array_statement(&mut self, operands: &Operands) {
        let ty = operands.ty;
        let is_number = matches!(ty, INTEGER | REAL);
        let target = self.element(operands);
        let total = if self.dice.chance(75) { self.simple_variable(ty) } else { self.place(ty, Access::Write) };
        match (self.dice.roll(12), total) {
            (0, _) => emit!(self.body.lines, "{target} := {};", self.invariant(ty)),
            (1, _) => emit!(self.body.lines, "{target} := {};", self.element(operands)),
            (2 | 3, Some(total)) if is_number => {
                let term = match self.dice.chance(50) {
                    true => target,
                    false => format!("({target} {} {})", self.dice.pick(&["*", "-"]), self.elementwise(operands, 1)),
                };
                emit!(self.body.lines, "{total} := ({total} {} {term});", self.dice.pick(&["+", "+", "-"]));
            }
            (4, Some(best)) if ty != BOOLEAN => {
                emit!(self.body.lines, "IF ({target} {} {best}) THEN\n{best} := {target};\nENDIF;", self.relation());
            }
            (5, _) if ty != BOOLEAN => {
                let (value, relation) = (self.elementwise(operands, 1), self.relation());
                emit!(self.body.lines, "IF ({value} {relation} {target}) THEN\n{target} := {value};\nENDIF;");
            }
            (6 | 7, _) if operands.counter.low > 0 => self.recurrence(operands),
            (8, Some(carried)) => {
                let value = self.elementwise(operands, 1);
                emit!(self.body.lines, "{carried} := {target};\n{target} := {value};");
            }
            (9, _) if is_number => {
                emit!(self.body.lines, "{target} := ({target} + {});", self.elementwise(operands, 1));
            }
            (4..=9, _) if !is_number => self.fold(&target, ty),
            _ => emit!(self.body.lines, "{target} := {};", self.elementwise(operands, 2)),
        }
    }

    /// Reads what the previous round stored, if the loop counts up by one.
    fn recurrence(&mut self, operands: &Operands) {
        let (array, _) = self.dice.pick(&operands.arrays);
        let counter = &operands.counter.text;
        let (mut written, mut read) = (format!("{array}[{counter}]"), format!("{array}[({counter} - 1)]"));
        if self.dice.chance(20) {
            (written, read) = (read, written);
        }
        let value = match operands.ty {
            INTEGER => format!("({read} + {})", self.elementwise(operands, 1)),
            REAL => format!("(({read} * 0.5) + {})", self.elementwise(operands, 1)),
            BOOLEAN => format!("({read} # {})", self.element(operands)),
            _ => read,
        };
        emit!(self.body.lines, "{written} := {value};");
    }

    fn element(&mut self, operands: &Operands) -> String {
        let (array, length) = self.dice.pick(&operands.arrays);
        let index = self.fit(&operands.counter, 0, length - 1);
        if !self.hazard(15) {
            return format!("{array}[{index}]");
        }
        let offset = if self.dice.chance(60) { self.dice.pick(&[-1, 1, 2]) } else { self.dice.awkward(self.max) };
        format!("{array}[({index} + ({} * {}))]", self.late(), self.known(offset))
    }

    /// A value that looks invariant, though it may be an element or an alias of one.
    fn invariant(&mut self, ty: Type) -> String {
        match self.dice.roll(5) {
            0 | 1 => self.constant(ty),
            2 | 3 => self.simple_variable(ty).unwrap_or_else(|| self.constant(ty)),
            _ => self.expression(ty, 1),
        }
    }

    fn elementwise(&mut self, operands: &Operands, depth: u32) -> String {
        let ty = operands.ty;
        if depth == 0 || !matches!(ty, INTEGER | REAL) || self.dice.chance(20) {
            return match (self.dice.roll(12), ty) {
                (0, INTEGER) => operands.counter.text.clone(),
                (0, REAL) => format!("(FLOAT {})", operands.counter.text),
                (0..=3, _) => self.invariant(ty),
                _ => self.element(operands),
            };
        }
        let left = self.elementwise(operands, depth - 1);
        match (self.dice.roll(12), ty) {
            (0, _) => format!("(-{left})"),
            (1, INTEGER) => self.division(&left),
            (1, _) => format!("({left} / {})", self.dice.pick(&["2.0", "3.0"])),
            (2, REAL) if self.hazard(15) => format!("({left} / {})", self.element(operands)),
            (2 | 3, REAL) => format!("({left} * 0.25)"),
            _ => {
                format!("({left} {} {})", self.dice.pick(&["+", "+", "-", "*"]), self.elementwise(operands, depth - 1))
            }
        }
    }
}
