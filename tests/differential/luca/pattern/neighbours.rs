//! Places that lie side by side, so that one address has two names or one test covers two indices.

use crate::case::emit;
use crate::luca::Generator;
use crate::luca::types::{INTEGER, Type};

/// One of the parts into which a flat index leads.
struct Part {
    path: String,
    /// The flat index of its first word.
    start: i64,
    /// `None` for a scalar.
    length: Option<i64>,
}

impl Part {
    fn end(&self) -> i64 {
        self.start + self.length.unwrap_or(1)
    }
}

impl Generator {
    /// Uses the fields of a record, or the rows of a table, as one long array: `low[k]` or else `high[k - 10]`.
    pub(super) fn neighbouring_fields(&mut self) {
        let element = if self.dice.chance(70) { INTEGER } else { self.any_scalar() };
        let parts = if self.dice.chance(80) { self.record_parts(element) } else { self.row_parts(element) };
        let words = parts.last().map_or(0, Part::end);
        let position = self.varying(0, words - 1);
        let flat = self.scratch(&position);

        for step in 0..self.dice.between(2, 4) {
            let is_store = self.dice.chance(if step == 0 { 80 } else { 40 });
            let value = if self.dice.chance(60) { self.constant(element) } else { self.some_value(element) };
            let access = |this: &mut Self, part: &Part| {
                let word = match part.length {
                    Some(_) => format!("{}[{}]", part.path, this.plus(flat.clone(), -part.start)),
                    None => part.path.clone(),
                };
                if is_store {
                    emit!(this.body.lines, "{word} := {value};");
                }
                if !is_store || this.dice.chance(30) {
                    this.observe(&word, element);
                }
            };
            if self.dice.chance(55) {
                self.dispatch(&flat, &parts, &access);
            } else {
                let part = &parts[self.dice.roll(parts.len())];
                let guard = format!("(({flat} >= {}) AND {})", part.start, self.below(&flat, part.end()));
                self.guarded(&guard, |this| access(this, part));
            }
            self.filler();
        }
    }

    /// Accesses whichever part the flat index lies in.
    fn dispatch(&mut self, flat: &str, parts: &[Part], access: &impl Fn(&mut Self, &Part)) {
        let [first, rest @ ..] = parts else { return };
        if rest.is_empty() {
            return access(self, first);
        }
        emit!(self.body.lines, "IF {} THEN", self.below(flat, first.end()));
        access(self, first);
        emit!(self.body.lines, "ELSE");
        self.dispatch(flat, rest, access);
        emit!(self.body.lines, "ENDIF;");
    }

    fn record_parts(&mut self, element: Type) -> Vec<Part> {
        let count = self.dice.weighted(&[(2, 2), (1, 3)]);
        let lengths: Vec<Option<i64>> =
            (0..count).map(|_| self.dice.chance(85).then(|| self.dice.between(1, 6))).collect();
        let fields: Vec<Type> =
            lengths.iter().map(|length| length.map_or(element, |length| self.types.array(length, element))).collect();
        let record_type = self.types.record(&fields);
        let record = self.storage(record_type);
        let mut parts: Vec<Part> = Vec::new();
        for (number, length) in lengths.into_iter().enumerate() {
            parts.push(Part { path: format!("{record}.f{number}"), start: parts.last().map_or(0, Part::end), length });
        }
        parts
    }

    fn row_parts(&mut self, element: Type) -> Vec<Part> {
        let (rows, length) = (self.dice.between(2, 3), self.dice.between(1, 5));
        let row = self.types.array(length, element);
        let table_type = self.types.array(rows, row);
        let table = self.storage(table_type);
        (0..rows)
            .map(|row| Part { path: format!("{table}[{row}]"), start: row * length, length: Some(length) })
            .collect()
    }

    /// `a[i - 1]`, `a[i]` and `a[i + 1]` with effects in between, which show which access failed first.
    pub(super) fn neighbouring_indices(&mut self) {
        let length = self.dice.between(6, 12);
        let element = self.any_scalar();
        let array_type = self.types.array(length, element);
        let array = self.storage(array_type);
        let offsets: Vec<i64> = (0..self.dice.between(2, 4)).map(|_| self.dice.between(-2, 2)).collect();
        let low = -offsets.iter().min().unwrap_or(&0);
        let high = length - 1 - offsets.iter().max().unwrap_or(&0);

        let accesses = |this: &mut Self, centre: &str| {
            for &offset in &offsets {
                let index = this.plus(centre.into(), offset);
                this.touch(&format!("{array}[{index}]"), element);
                match this.dice.roll(6) {
                    0 => emit!(this.body.lines, "WRITE {offset};"),
                    // A neighbour that is sometimes outside, but then not accessed.
                    1 => {
                        let further = this.plus(centre.into(), length - high);
                        let guard = this.below(&further, length);
                        this.guarded(&guard, |this| this.touch(&format!("{array}[{further}]"), element));
                    }
                    _ => this.filler(),
                }
            }
        };
        if self.dice.chance(50) {
            let position = self.nearly_within(low, high);
            let centre = self.scratch(&position);
            accesses(self, &centre);
        } else {
            self.repeat(high - low + 1, |this, counter| {
                let centre = this.plus(counter.text.clone(), low);
                accesses(this, &centre);
            });
        }
    }
}
