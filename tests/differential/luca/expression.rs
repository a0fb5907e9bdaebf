//! Scalar expressions. None can fail, unless it is a hazard.

use super::Generator;
use super::place::Access;
use super::types::{BOOLEAN, CHAR, INTEGER, REAL, Type};

const RELATIONS: &[&str] = &["<", "<=", "=", "#", ">=", ">"];

impl Generator {
    /// An expression of a scalar type, with operators nested at most `depth` deep.
    pub(super) fn expression(&mut self, ty: Type, depth: u32) -> String {
        if depth == 0 || self.dice.chance(15) {
            return self.operand(ty);
        }
        match ty {
            INTEGER => self.integer_operation(depth - 1),
            REAL => self.real_operation(depth - 1),
            BOOLEAN => self.condition(depth - 1),
            _ => self.operand(ty),
        }
    }

    pub(super) fn operand(&mut self, ty: Type) -> String {
        if ty == INTEGER
            && self.dice.chance(25)
            && let Some(bounded) = self.dice.any(&self.body.bounded)
        {
            return bounded.text.clone();
        }
        // The checksum never settles, as variables that are divided again and again do.
        if ty == INTEGER && self.dice.chance(12) {
            return self.body.checksum().into();
        }
        let place = if self.dice.chance(80) { self.place(ty, Access::Read) } else { None };
        place.unwrap_or_else(|| self.constant(ty))
    }

    pub(super) fn constant(&mut self, ty: Type) -> String {
        match ty {
            INTEGER if self.dice.chance(25) => self.awkward(),
            INTEGER => {
                let value = self.dice.between(-3, 12);
                self.literal(value)
            }
            REAL if self.wild_reals && self.dice.chance(30) => self.wild_real(),
            REAL => self.dice.pick(&["0.0", "1.0", "(-1.0)", "0.5", "2.0", "0.1", "(-2.75)", "3.0", "1.0E-3"]).into(),
            BOOLEAN => self.dice.pick(&["TRUE", "FALSE"]).into(),
            _ => format!("'{}'", self.dice.pick(&['!', '0', 'A', 'a', 'm', 'z', '~'])),
        }
    }

    pub(super) fn awkward(&mut self) -> String {
        let value = self.dice.awkward(self.max);
        self.known(value)
    }

    fn wild_real(&mut self) -> String {
        let (huge, tiny) = if self.max == i64::MAX { ("1.0E308", "1.0E-310") } else { ("1.0E38", "1.0E-40") };
        match self.dice.roll(7) {
            0 => huge.into(),
            1 => tiny.into(),
            2 => "(-0.0)".into(),
            3 => format!("({huge} * 10.0)"),
            4 => format!("({huge} * (-10.0))"),
            5 => format!("(({huge} * 10.0) * 0.0)"),
            _ => format!("(FLOAT {})", self.awkward()),
        }
    }

    fn integer_operation(&mut self, depth: u32) -> String {
        let left = self.expression(INTEGER, depth);
        match self.dice.roll(14) {
            0..=5 => format!("({left} {} {})", self.dice.pick(&["+", "+", "-"]), self.expression(INTEGER, depth)),
            6 => format!("({left} * {})", self.expression(INTEGER, depth)),
            7 => format!("({left} * {})", self.dice.pick(&[2, 3, 4, 5, 8, 9, 31, 48271])),
            8 => format!("(-{left})"),
            9 if self.types.uses(REAL) => self.truncation(&left),
            _ => self.division(&left),
        }
    }

    pub(super) fn division(&mut self, dividend: &str) -> String {
        let constant = self.dice.divisor(self.max);
        let divisor = match self.dice.roll(10) {
            _ if self.hazard(3) => format!("({} * (1 - {}))", self.literal(constant), self.late()),
            0 => format!("(({} * 2) + 1)", self.operand(INTEGER)),
            1 => self.within(1, 70),
            2 => self.within(-3, -1),
            3 => self.known(constant),
            _ => self.literal(constant),
        };
        match self.dice.roll(9) {
            0 => format!("(({dividend} / {divisor}) + ({dividend} % {divisor}))"),
            1..=4 => format!("({dividend} / {divisor})"),
            _ => format!("({dividend} % {divisor})"),
        }
    }

    fn truncation(&mut self, integer: &str) -> String {
        let scaled = format!("((FLOAT ({integer} % 1000)) * {})", self.dice.pick(&["0.5", "0.37", "(-1.25)"]));
        if !self.hazard(25) {
            return format!("(TRUNC {scaled})");
        }
        let excess = if self.dice.chance(50) { format!("(FLOAT {})", self.max) } else { self.wild_real() };
        format!("(TRUNC ({scaled} + ((FLOAT {}) * {excess})))", self.late())
    }

    fn real_operation(&mut self, depth: u32) -> String {
        let left = self.expression(REAL, depth);
        match self.dice.roll(12) {
            0..=3 => format!("({left} {} {})", self.dice.pick(&["+", "-"]), self.expression(REAL, depth)),
            4 => format!("({left} * {})", self.expression(REAL, depth)),
            5 | 6 => format!("({left} * {})", self.dice.pick(&["0.5", "0.3", "(-0.7)", "1.0", "0.0"])),
            7 => format!("(-{left})"),
            8 | 9 if self.hazard(25) => format!("({left} / (FLOAT (1 - {})))", self.late()),
            8 => format!("({left} / {})", self.dice.pick(&["2.0", "3.0", "(-8.0)", "10.0"])),
            9 => format!("({left} / (1.0 + ({0} * {0})))", self.operand(REAL)),
            10 => format!("(FLOAT ({} % 100))", self.expression(INTEGER, depth)),
            _ => format!("(FLOAT {})", self.operand(INTEGER)),
        }
    }

    /// A test that tends to go both ways. `depth` limits the nesting of `AND`, `OR` and `NOT`.
    pub(super) fn condition(&mut self, depth: u32) -> String {
        match self.dice.roll(12) {
            0 | 1 if depth > 0 => {
                let operator = self.dice.pick(&["AND", "OR"]);
                format!("({} {operator} {})", self.condition(depth - 1), self.condition(depth - 1))
            }
            2 if depth > 0 => format!("(NOT {})", self.condition(depth - 1)),
            3..=5 => {
                let (modulus, remainder) =
                    (self.dice.pick(&[2, 2, 2, 3, 4, 8]), self.dice.pick(&["0", "0", "1", "(-1)"]));
                let relation = self.dice.pick(&["=", "=", "#", "#", ">", "<"]);
                format!("(({} % {modulus}) {relation} {remainder})", self.expression(INTEGER, depth))
            }
            6 => self.range_test().unwrap_or_else(|| self.comparison(INTEGER)),
            7 => self.pointer_test().unwrap_or_else(|| self.comparison(INTEGER)),
            _ => {
                let ty = self.types.scalar(&mut self.dice);
                self.comparison(ty)
            }
        }
    }

    fn comparison(&mut self, ty: Type) -> String {
        match ty {
            BOOLEAN if self.dice.chance(70) => self.operand(BOOLEAN),
            BOOLEAN => format!("({} {} {})", self.operand(ty), self.dice.pick(&["=", "#"]), self.comparison(INTEGER)),
            CHAR => format!("({} {} {})", self.operand(ty), self.relation(), self.operand(ty)),
            _ => format!("({} {} {})", self.expression(ty, 1), self.relation(), self.operand(ty)),
        }
    }

    /// A comparison at the very end of a known range, which range analysis may decide, or just may not.
    fn range_test(&mut self) -> Option<String> {
        let bounded = self.certain_bounded()?;
        let end = self.dice.pick(&[bounded.low, bounded.high]);
        let (text, limit) = match self.dice.roll(4) {
            0 => (format!("({} + {})", bounded.text, self.max - end.max(1) + 1), 0),
            1 => (format!("({} / 2)", bounded.text), end / 2),
            _ => (bounded.text, end),
        };
        let limit = limit + self.dice.between(-1, 1);
        Some(format!("({text} {} {})", self.relation(), self.literal(limit)))
    }

    pub(super) fn relation(&mut self) -> &'static str {
        self.dice.pick(RELATIONS)
    }
}
