//! Divisions that can be made cheaper, or need no check, because of what is known of the divisor.

use crate::case::emit;
use crate::luca::Generator;
use crate::luca::types::{INTEGER, REAL};

impl Generator {
    /// A loop that divides by one value. That may be zero if the loop makes no round, or skips the division.
    pub(super) fn invariant_divisor(&mut self) {
        let constant = self.dice.divisor(self.max);
        let (value, may_be_zero) = match self.dice.roll(5) {
            0 => (self.varying(-2, 3), true),
            1 => (self.nearly_within(1, 40), false),
            2 => (format!("((({} * round) * 2) + 1)", self.awkward()), false),
            _ => (self.opaque(constant), false),
        };
        let divisor = if self.dice.chance(70) { self.take_counter() } else { self.private_storage(INTEGER) };
        emit!(self.body.lines, "{divisor} := {value};");
        let trips = self.dice.pick(&[3, 20, 70]);
        let skips_loop = may_be_zero && self.dice.chance(50);
        let last = if skips_loop { format!("(({divisor} * {divisor}) * 4)") } else { self.known(trips) };
        let counter = self.take_counter();

        emit!(self.body.lines, "FOR {counter} := 1 TO {last} DO");
        for _ in 0..self.dice.between(1, 2) {
            let dividend = match self.dice.roll(5) {
                0 => counter.clone(),
                1 => self.body.checksum().into(),
                // At and beside the multiples of the divisor, where a reciprocal rounds wrongly.
                2 => format!("((({} / {counter}) * {divisor}) + (({counter} % 3) - 1))", self.awkward()),
                _ => format!("({} + ({counter} - 2))", self.awkward()),
            };
            let quotient = format!("({dividend} {} {divisor})", self.dice.pick(&["/", "%"]));
            match may_be_zero && !skips_loop {
                true => self.guarded(&format!("({divisor} # 0)"), |this| this.fold(&quotient, INTEGER)),
                false => self.fold(&quotient, INTEGER),
            }
        }
        emit!(self.body.lines, "ENDFOR;");
    }

    /// A real division by an integer that is plainly positive, or that only seems so.
    pub(super) fn converted_divisor(&mut self) {
        let total = self.storage(REAL);
        let value = self.nearly_within(0, 9);
        let outer = if self.dice.chance(50) { self.scratch(&value) } else { "round".into() };
        let trips = self.dice.between(2, 20);
        self.repeat(trips, |this, counter| {
            let inner = &counter.text;
            let both = format!("({outer} + {inner})");
            let integer = match this.dice.roll(7) {
                _ if this.hazard(30) => format!("(({inner} + 1) - {})", this.late()),
                // A product of positive numbers can wrap round to zero.
                _ if this.hazard(30) => format!("(({inner} + 1) * (1 + ({} * {})))", this.late(), this.max),
                0 | 1 => format!("((({both} * ({both} + 1)) / 2) + ({outer} + 1))"),
                2 => format!("(({inner} * {inner}) + 1)"),
                3 => format!("((-1) - {both})"),
                4 => format!("(({inner} * 2) - 5)"),
                _ => format!("({both} + 1)"),
            };
            let divisor = match this.dice.roll(6) {
                0 => format!("((FLOAT {integer}) * 0.5)"),
                // So can a product of reals, by underflow.
                1 if this.hazard(50) => format!("((FLOAT {integer}){})", " * 1.0E-37".repeat(9)),
                _ => format!("(FLOAT {integer})"),
            };
            emit!(this.body.lines, "{total} := (({total} * 0.5) + ({} / {divisor}));", this.operand(REAL));
        });
        self.observe(&total, REAL);
    }
}
