//! Indices that are in range only because of how they relate to other values.
//!
//! The values pass through their limits in the last rounds, so a proof that is off by one shows.

use crate::case::emit;
use crate::luca::Generator;
use crate::luca::procedure::Formal;
use crate::luca::types::{BOOLEAN, INTEGER};

impl Generator {
    /// `i < n` and `n <= 100`, perhaps with more links in the chain.
    pub(super) fn related_limits(&mut self) {
        let length = self.dice.between(3, 24);
        let array_type = self.types.array(length, INTEGER);
        let array = self.storage(array_type);
        let mut value = if self.dice.chance(70) { self.rising_to(length + 2) } else { self.varying(-1, length + 2) };
        if self.hazard(30) {
            // Near the ends of the integers, `n - 1 < n` does not hold.
            let extreme = self.dice.pick(&[self.max, -self.max - 1, -self.max]);
            value = format!("({value} + ({} * ({} - {value})))", self.late(), self.known(extreme));
        }
        let outer = self.scratch(&value);
        let margin = self.dice.pick(&[0, 0, 0, 1, -1]);
        let shifted = self.plus(outer.clone(), margin);
        let limit = length + 1 + margin + self.slip();
        let mut guard = self.below(&shifted, limit);

        let mut count = outer.clone();
        if self.dice.chance(30) {
            let value = self.varying(0, length + 1);
            count = self.scratch(&value);
            guard = format!("({guard} AND ({count} {} {outer}))", self.dice.pick(&["<=", "<=", "<", "="]));
        }
        self.guarded(&guard, |this| {
            match this.dice.roll(4) {
                0 => this.index_below(&array, &count),
                _ => this.loop_below(&array, &count),
            }
            if this.dice.chance(30) {
                this.guarded(&format!("({count} > 0)"), |this| this.touch(&format!("{array}[({count} - 1)]"), INTEGER));
            }
        });
    }

    fn index_below(&mut self, array: &str, count: &str) {
        let value = format!("({count} - {})", self.varying(-1, 3));
        let index = self.scratch(&value);
        let relation = if self.hazard(40) { "<=" } else { "<" };
        let guard = format!("(({index} >= 0) AND ({index} {relation} {count}))");
        self.guarded(&guard, |this| this.use_related(array, &index, count));
    }

    /// Every round accesses an element, so a loop that runs away soon fails.
    fn loop_below(&mut self, array: &str, count: &str) {
        let index = self.take_counter();
        let relation = if self.hazard(30) { "<=" } else { "<" };
        let advance = format!("{index} := ({index} + {});\nENDDO;", self.dice.pick(&[1, 1, 1, 2]));
        let (opening, closing) = match self.dice.roll(5) {
            0 => (format!("FOR {index} := 0 TO ({count} - 1) DO"), "ENDFOR;"),
            1 => (format!("FOR {index} := ({count} - 1) TO 0 BY -1 DO"), "ENDFOR;"),
            2 => (format!("{index} := {count};\nWHILE ({index} > 0) DO\n{index} := ({index} - 1);"), "ENDDO;"),
            3 => (format!("{index} := 0;\nWHILE (({index} + 1) {relation} {count}) DO"), &*advance),
            _ => (format!("{index} := 0;\nWHILE ({index} {relation} {count}) DO"), &*advance),
        };
        emit!(self.body.lines, "{opening}");
        self.use_related(array, &index, count);
        if self.dice.chance(25) {
            let inner = self.take_counter();
            let range = self.dice.pick(&[format!("0 TO {index}"), format!("({index} + 1) TO ({count} - 1)")]);
            emit!(self.body.lines, "FOR {inner} := {range} DO");
            self.use_related(array, &inner, count);
            emit!(self.body.lines, "ENDFOR;");
        }
        emit!(self.body.lines, "{closing}");
    }

    /// Relies on `0 <= index < count`, and makes a test that this decides, or just fails to.
    fn use_related(&mut self, array: &str, index: &str, count: &str) {
        let position = match self.dice.roll(8) {
            0 => format!("(({count} - {index}) - 1)"),
            1 => format!("(({index} + {count}) / 2)"),
            2 => format!("(({index} + 1) % {count})"),
            3 if self.hazard(50) => format!("({count} - {index})"),
            _ => index.into(),
        };
        if position != index {
            self.fold(&format!("{array}[{index}]"), INTEGER);
        }
        self.touch(&format!("{array}[{position}]"), INTEGER);
        if self.dice.chance(40) {
            let offsets = [(); 2].map(|()| self.dice.between(-1, 1));
            let (left, right) = (self.plus(index.into(), offsets[0]), self.plus(count.into(), offsets[1]));
            let test = format!("({left} {} {right})", self.relation());
            self.fold(&test, BOOLEAN);
        }
    }

    /// An index that is forced into range, by clamping it or by wrapping it round.
    pub(super) fn clamped_index(&mut self) {
        let length = self.dice.between(3, 16);
        let element = self.any_scalar();
        let array_type = self.types.array(length, element);
        let array = self.storage(array_type);
        let (low, high) = (self.dice.pick(&[0, 0, 0, 1]), length - 1);
        let (low, high) = match self.hazard(60) {
            true if self.dice.chance(50) => (-1, high),
            true => (low, length),
            false => (low, high),
        };
        let (low, high) = (self.known(low), self.known(high));
        let clamp = self.dice.chance(35).then(|| {
            let formals = [
                Formal::by_reference("x", INTEGER),
                Formal::by_value("low", INTEGER),
                Formal::by_value("high", INTEGER),
            ];
            self.helper(&formals, |this, _| this.clamp("x", "low", "high"))
        });
        let radius = self.dice.between(1, 3);
        let index = self.take_counter();
        let centre = match self.dice.roll(4) {
            0 => self.operand(INTEGER),
            1 => self.rising_to(length),
            _ => self.varying(0, length - 1),
        };
        self.repeat(2 * radius + 1, |this, counter| {
            emit!(this.body.lines, "{index} := ({centre} + ({} - {radius}));", counter.text);
            match &clamp {
                Some(clamp) => emit!(this.body.lines, "{clamp}({index}, {low}, {high});"),
                None => this.clamp(&index, &low, &high),
            }
            this.touch(&format!("{array}[{index}]"), element);
            this.fold(&index, INTEGER);
        });
    }

    fn clamp(&mut self, value: &str, low: &str, high: &str) {
        let (if_low, if_high) = if self.dice.chance(75) { (low, high) } else { (high, low) };
        let mut sides = [
            format!("IF ({value} {} {low}) THEN\n{value} := {if_low};", self.dice.pick(&["<", "<", "<="])),
            format!("IF ({value} {} {high}) THEN\n{value} := {if_high};", self.dice.pick(&[">", ">", ">="])),
        ];
        self.dice.shuffle(&mut sides);
        let [first, second] = sides;
        match self.dice.chance(60) {
            true => emit!(self.body.lines, "{first}\nENDIF;\n{second}\nENDIF;"),
            false => emit!(self.body.lines, "{first}\nELSE\n{second}\nENDIF;\nENDIF;"),
        }
    }
}
