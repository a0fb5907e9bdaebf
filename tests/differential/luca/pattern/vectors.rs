//! Loops that can run on vectors, or very nearly can.

use crate::case::emit;
use crate::luca::Generator;
use crate::luca::loops::Sweep;
use crate::luca::storage::Home;
use crate::luca::types::{BOOLEAN, CHAR, INTEGER, REAL, Type};

/// Long enough for a vector of bytes, and with every sort of remainder.
const LENGTHS: &[i64] = &[17, 32, 35, 48, 67];

#[derive(Clone)]
struct Array {
    name: String,
    element: Type,
}

impl Array {
    fn at(&self, index: &str) -> String {
        format!("{}[{index}]", self.name)
    }
}

impl Generator {
    fn some_arrays(&mut self, length: i64) -> Vec<Array> {
        let mut element = self.dice.pick(&[INTEGER, INTEGER, REAL, BOOLEAN, CHAR]);
        let mut arrays = Vec::new();
        for _ in 0..self.dice.weighted(&[(4, 1), (4, 2), (1, 3)]) {
            let ty = self.types.array(length, element);
            arrays.push(Array { name: self.storage(ty), element });
            if self.dice.chance(40) {
                element = self.any_scalar();
            }
        }
        arrays
    }

    /// Fills, copies or updates one element.
    fn element_statement(&mut self, arrays: &[Array], index: &str) {
        let target = self.dice.pick(arrays);
        let alike = arrays.iter().filter(|array| array.element == target.element);
        let source = self.dice.any(alike).unwrap_or(&target).at(index);
        let constant = self.constant(target.element);
        let value = match (self.dice.roll(5), target.element) {
            (0, _) => source,
            (1..=3, INTEGER | REAL) => format!("({source} {} {constant})", self.dice.pick(&["+", "+", "-", "*"])),
            (1, BOOLEAN) => format!("(NOT {source})"),
            _ => constant,
        };
        emit!(self.body.lines, "{} := {value};", target.at(index));
    }

    /// Elements of several widths in one loop, beside counts and sums that may feed each other.
    pub(super) fn mixed_widths(&mut self) {
        let length = self.dice.pick(LENGTHS);
        let arrays = self.some_arrays(length);
        let mut totals = Vec::new();
        for _ in 0..self.dice.between(1, 3) {
            let start = self.some_value(INTEGER);
            totals.push(if self.dice.chance(80) { self.scratch(&start) } else { self.storage(INTEGER) });
        }
        let step = self.dice.weighted(&[(8, 1), (2, -1), (1, 2)]);
        let sweep = Sweep { low: self.dice.pick(&[0, 0, 1]), high: length - 1, step, may_run_away: false };
        self.sweep(&sweep, |this, counter| {
            let start = this.body.lines.len();
            for _ in 0..this.dice.weighted(&[(1, 0), (6, 1), (2, 2)]) {
                this.element_statement(&arrays, &counter.text);
            }
            let elements = this.body.lines.len() - start;
            for total in &totals {
                this.total_statement(total, &totals, &arrays, &counter.text);
            }
            if this.dice.chance(40) {
                this.body.lines[start..].rotate_left(elements);
            }
        });
        for total in &totals {
            if self.dice.chance(85) {
                self.fold(total, INTEGER);
            }
        }
    }

    fn total_statement(&mut self, total: &str, totals: &[String], arrays: &[Array], index: &str) {
        let array = self.dice.pick(arrays);
        let element = array.at(index);
        let other = self.dice.any(totals.iter().filter(|other| *other != total));
        let term = match (self.dice.roll(10), other) {
            (0..=2, Some(other)) => other.clone(),
            (3 | 4, Some(other)) => return emit!(self.body.lines, "{total} := {other};"),
            (5, _) if array.element != BOOLEAN => {
                let test = format!("({element} {} {})", self.relation(), self.constant(array.element));
                return emit!(self.body.lines, "IF {test} THEN\n{total} := ({total} + 1);\nENDIF;");
            }
            (5, _) => return emit!(self.body.lines, "IF {element} THEN\n{total} := ({total} + 1);\nENDIF;"),
            (6, _) => index.into(),
            (0..=7, _) if array.element == INTEGER => element,
            _ => {
                let amount = self.dice.pick(&[1, 1, 2, -3]);
                self.known(amount)
            }
        };
        emit!(self.body.lines, "{total} := ({total} {} {term});", self.dice.pick(&["+", "+", "+", "+", "-"]));
    }

    /// Several loops over the same elements, whose counters start far from the first index.
    /// The address of "element zero" then lies outside the array, and the array moves between the loops.
    pub(super) fn loops_around_collection(&mut self) {
        let length = self.dice.pick(LENGTHS);
        let homes = self.homes.clone();
        if self.dice.chance(70) {
            self.homes = vec![Home::Heap];
        }
        let arrays = self.some_arrays(length);
        self.homes = homes;
        let row = self.types.array(3, INTEGER);
        let table_type = self.types.array(6, row);
        let table = self.dice.chance(60).then(|| self.storage(table_type));

        let start = self.dice.pick(&[1, 5, 70, 2000, -3, -90, -2000]);
        let end = start + length - 1 - self.dice.between(0, 3);
        let first = if self.dice.chance(80) { self.opaque(start) } else { self.literal(start) };
        let last = self.known(end);
        let counter = self.take_counter();
        let index = match self.dice.chance(60) {
            true => format!("({counter} - {first})"),
            false => format!("({counter} + {})", self.known(-start)),
        };
        let header = match self.dice.chance(80) {
            true => format!("FOR {counter} := {first} TO {last} DO"),
            false => format!("FOR {counter} := {last} TO {first} BY -1 DO"),
        };
        self.in_phases(|this| {
            if let Some(table) = &table {
                this.touch(table, table_type);
            }
            emit!(this.body.lines, "{header}");
            this.element_statement(&arrays, &index);
            emit!(this.body.lines, "ENDFOR;");
        });
    }

    /// Minima, maxima and their positions, and stores that happen only in some rounds.
    pub(super) fn extremes(&mut self) {
        let length = self.dice.pick(LENGTHS);
        let element = self.dice.pick(&[INTEGER, INTEGER, REAL, REAL, CHAR]);
        let array_type = self.types.array(length, element);
        let (source, target) = (self.storage(array_type), self.storage(array_type));
        let best = self.storage(element);
        let position = self.scratch("0");
        // A NaN, an infinity or a zero of either sign tells one way to write a minimum from another.
        for _ in 0..self.dice.between(1, 3) {
            emit!(self.body.lines, "{source}[{}] := {};", self.varying(0, length - 1), self.some_value(element));
        }
        self.store(&best, element);
        let step = self.dice.pick(&[1, 1, 1, -1]);
        self.sweep(&Sweep { low: 0, high: length - 1, step, may_run_away: false }, |this, counter| {
            let index = &counter.text;
            let (from, to) = (format!("{source}[{index}]"), format!("{target}[{index}]"));
            for _ in 0..this.dice.weighted(&[(3, 1), (1, 2)]) {
                let (rival, effect) = match this.dice.roll(7) {
                    0 | 1 => (&best, format!("{best} := {from};")),
                    2 => (&best, format!("{best} := {from};\n{position} := {index};")),
                    3 => (&to, format!("{to} := {from};")),
                    4 => (&best, format!("{to} := {from};\nELSE\n{to} := {best};")),
                    5 => (&best, format!("{from} := {best};")),
                    _ => (
                        &best,
                        format!("{target}[({position} % {length})] := {from};\n{position} := ({position} + 1);"),
                    ),
                };
                let mut sides = [&from, rival];
                this.dice.shuffle(&mut sides);
                emit!(this.body.lines, "IF ({} {} {}) THEN\n{effect}\nENDIF;", sides[0], this.relation(), sides[1]);
            }
        });
        self.observe(&best, element);
        self.fold(&position, INTEGER);
    }
}
