//! Indices and divisors that come from memory or from a caller, and are nearly always within a small range.
//!
//! An analysis of the whole program may then drop their checks. It must see every way in which a
//! value gets there, so as a hazard one outside the range takes any of those ways in a late round.

use crate::case::emit;
use crate::luca::Generator;
use crate::luca::procedure::Formal;
use crate::luca::types::{INTEGER, Type};

/// Two aggregates of one type, or two integers, and the word in them that holds the value.
struct Holders {
    main: String,
    spare: String,
    ty: Type,
    /// What follows the name of a holder, such as `.f1`.
    selector: String,
}

/// What a value is used for.
#[derive(Clone)]
enum Purpose {
    Index { table: String, length: i64 },
    Divisor,
}

impl Purpose {
    /// The least and the greatest safe value.
    fn range(&self) -> (i64, i64) {
        match self {
            Self::Index { length, .. } => (0, length - 1),
            Self::Divisor => (1, 9),
        }
    }
}

impl Generator {
    fn some_purpose(&mut self) -> Purpose {
        if self.dice.chance(30) {
            return Purpose::Divisor;
        }
        let length = self.dice.between(2, 16);
        let table_type = self.types.array(length, INTEGER);
        Purpose::Index { table: self.private_global(table_type), length }
    }

    fn use_for(&mut self, purpose: &Purpose, value: &str) {
        match purpose {
            Purpose::Index { table, .. } => self.touch(&format!("{table}[{value}]"), INTEGER),
            Purpose::Divisor => {
                let quotient = format!("({} {} {value})", self.operand(INTEGER), self.dice.pick(&["/", "%"]));
                self.fold(&quotient, INTEGER);
            }
        }
        if self.dice.chance(30) {
            // Right only while the value has the sign and size that were assumed.
            let quotient = self.division(value);
            self.fold(&quotient, INTEGER);
        }
    }

    /// A value within the range, in a form whose range a compiler can work out.
    fn provably_within(&mut self, low: i64, high: i64) -> String {
        let size = high - low + 1;
        match self.dice.roll(3) {
            0 => self.dice.edgy(low, high).to_string(),
            1 => self.plus(format!("((((round * 5) % {size}) + {size}) % {size})"), low),
            _ => self.within(low, high),
        }
    }

    fn just_outside(&mut self, low: i64, high: i64) -> String {
        let value = self.dice.pick(&[low - 1, low - 1, high + 1, high + 1, -high - 2]);
        self.known(value)
    }

    fn holders(&mut self) -> Holders {
        let row = self.types.array(3, INTEGER);
        let (ty, selector) = match self.dice.roll(5) {
            0 => (INTEGER, String::new()),
            1 => (row, format!("[{}]", self.dice.pick(&["1", "(round % 3)"]))),
            2 => (self.types.record(&[INTEGER, row]), format!(".f1[{}]", self.dice.roll(3))),
            _ => (self.types.record(&[INTEGER, INTEGER, INTEGER]), format!(".f{}", self.dice.roll(3))),
        };
        Holders { main: self.private_storage(ty), spare: self.private_storage(ty), ty, selector }
    }

    pub(super) fn stored_ranges(&mut self) {
        let purpose = self.some_purpose();
        let (low, high) = purpose.range();
        let holders = self.holders();
        let word = format!("{}{}", holders.main, holders.selector);

        let value = self.provably_within(low, high);
        if self.hazard(30) {
            // The value is then the initial zero, or that of an earlier round.
            let guard = format!("({} = 0)", self.late());
            self.guarded(&guard, |this| this.convey(&value, &holders));
        } else {
            self.convey(&value, &holders);
        }
        match self.dice.roll(6) {
            0 => {
                let wrap = high + self.slip();
                emit!(self.body.lines, "{word} := ({word} + 1);\nIF ({word} > {wrap}) THEN\n{word} := {low};\nENDIF;");
            }
            1 => self.read_into(&word, low, high),
            _ => self.filler(),
        }
        if self.hazard(80) {
            let (guard, value) = (format!("({} = 1)", self.late()), self.just_outside(low, high));
            self.guarded(&guard, |this| this.convey(&value, &holders));
        }

        // In another procedure, the value is not simply that of the last store.
        let Holders { main, ty, selector, .. } = &holders;
        let formal = if self.dice.chance(70) { Formal::by_reference("x", *ty) } else { Formal::by_value("x", *ty) };
        match self.dice.chance(60) {
            true => {
                let user = self.helper(&[formal], |this, _| this.use_for(&purpose, &format!("x{selector}")));
                emit!(self.body.lines, "{user}({main});");
            }
            false => self.in_phases(|this| this.use_for(&purpose, &word)),
        }
    }

    /// Gets a value into the main holder, in one of the ways that there are.
    fn convey(&mut self, value: &str, holders: &Holders) {
        let Holders { main, spare, ty, selector } = holders;
        match self.dice.roll(7) {
            0 | 1 => {
                let formals = [Formal::by_reference("x", INTEGER), Formal::by_value("value", INTEGER)];
                let setter = self.helper(&formals, |this, _| emit!(this.body.lines, "x := value;"));
                emit!(self.body.lines, "{setter}({main}{selector}, {value});");
            }
            2 => {
                let formals = [Formal::by_reference("x", *ty), Formal::by_value("value", INTEGER)];
                let setter = self.helper(&formals, |this, _| emit!(this.body.lines, "x{selector} := value;"));
                emit!(self.body.lines, "{setter}({main}, {value});");
            }
            3 => {
                let formals = [Formal::by_value("from", *ty), Formal::by_reference("to", *ty)];
                let copier = self.helper(&formals, |this, _| emit!(this.body.lines, "to{selector} := from{selector};"));
                emit!(self.body.lines, "{spare}{selector} := {value};\n{copier}({spare}, {main});");
            }
            4 => emit!(self.body.lines, "{spare}{selector} := {value};\n{main}{selector} := {spare}{selector};"),
            _ => emit!(self.body.lines, "{main}{selector} := {value};"),
        }
    }

    /// Reads any number in the last round and, unless it is a hazard, corrects it.
    fn read_into(&mut self, word: &str, low: i64, high: i64) {
        // Enough for a pattern that runs several times in a round.
        self.reads += 10;
        emit!(self.body.lines, "IF (round = {}) THEN\nREAD {word};", self.rounds);
        if !self.hazard(60) {
            emit!(self.body.lines, "IF (({word} < {low}) OR ({word} > {high})) THEN\n{word} := {high};\nENDIF;");
        }
        emit!(self.body.lines, "ENDIF;");
    }

    /// A procedure whose callers all pass a constant or a value within a range, except perhaps one.
    pub(super) fn ranged_arguments(&mut self) {
        let purpose = self.some_purpose();
        let (mut low, mut high) = purpose.range();
        let formal = [Formal::by_value("k", INTEGER)];
        let mut callee = self.helper(&formal, |this, name| {
            this.use_for(&purpose, "k");
            if this.dice.chance(30) {
                let limit = high + this.slip();
                emit!(this.body.lines, "IF ((k >= {low}) AND (k < {limit})) THEN\n{name}((k + 1));\nENDIF;");
            }
        });
        if self.dice.chance(40) {
            let offset = self.dice.between(-2, 2);
            let inner = callee;
            callee =
                self.helper(&formal, |this, _| emit!(this.body.lines, "{inner}({});", this.plus("k".into(), offset)));
            (low, high) = (low - offset, high - offset);
        }

        let constant = self.dice.edgy(low, high);
        for _ in 0..self.dice.between(1, 3) {
            match self.dice.roll(4) {
                0 | 1 => emit!(self.body.lines, "{callee}({});", self.literal(constant)),
                2 => emit!(self.body.lines, "{callee}({});", self.within(low, high)),
                _ => self.repeat(high - low + 1, |this, counter| {
                    emit!(this.body.lines, "{callee}({});", this.plus(counter.text.clone(), low));
                }),
            }
        }
        if self.hazard(80) {
            let (guard, value) = (format!("({} = 1)", self.late()), self.just_outside(low, high));
            self.guarded(&guard, |this| emit!(this.body.lines, "{callee}({value});"));
        }
    }
}
