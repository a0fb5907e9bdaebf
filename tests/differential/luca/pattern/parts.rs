//! The parts that many patterns are made of: values, accesses, loops and what stands between them.

use crate::case::emit;
use crate::luca::Generator;
use crate::luca::loops::Sweep;
use crate::luca::place::Bounded;
use crate::luca::types::{BOOLEAN, CHAR, INTEGER, Kind, REAL, Type};

impl Generator {
    /// An integer variable with this value, which nothing else assigns until the scope ends.
    pub(super) fn scratch(&mut self, value: &str) -> String {
        let name = self.take_counter();
        emit!(self.body.lines, "{name} := {value};");
        name
    }

    /// An expression in `low..=high` that differs from round to round.
    pub(super) fn varying(&mut self, low: i64, high: i64) -> String {
        let size = high - low + 1;
        let stride = self.dice.pick(&[1, 1, 3, 7, 11]);
        let start = self.dice.between(0, size);
        let cycle = format!("(((round * {}) + {start}) % {})", self.known(stride), self.known(size));
        self.plus(cycle, low)
    }

    /// An expression that grows by one in each round, and has this value in the last.
    pub(super) fn rising_to(&mut self, last: i64) -> String {
        format!("(round + {})", self.known(last - self.rounds))
    }

    /// An expression in `low..=high`, but as a hazard just outside in the late rounds.
    pub(super) fn nearly_within(&mut self, low: i64, high: i64) -> String {
        let value = if self.dice.chance(50) { self.varying(low, high) } else { self.within(low, high) };
        if !self.hazard(50) {
            return value;
        }
        let outside = self.dice.pick(&[low - 1, high + 1]);
        format!("({value} + ({} * ({} - {value})))", self.late(), self.literal(outside))
    }

    /// 0, or as a hazard 1: what a test or a limit is off by.
    pub(super) fn slip(&mut self) -> i64 {
        i64::from(self.hazard(40))
    }

    /// A test of `value` against a limit, `value < limit`, in one of the ways that people write it.
    pub(super) fn below(&mut self, value: &str, limit: i64) -> String {
        match self.dice.roll(5) {
            0 => format!("({value} <= {})", self.known(limit - 1)),
            1 => format!("({} > {value})", self.known(limit)),
            2 => format!("(NOT ({value} >= {}))", self.known(limit)),
            _ => format!("({value} < {})", self.known(limit)),
        }
    }

    /// Mostly the program's own scalar types, but each of the four now and then.
    pub(super) fn any_scalar(&mut self) -> Type {
        match self.dice.chance(60) {
            true => self.types.scalar(&mut self.dice),
            false => self.dice.pick(&[INTEGER, REAL, BOOLEAN, CHAR]),
        }
    }

    /// A pointer to a small record.
    pub(super) fn cell_pointer(&mut self) -> Type {
        let cell = self.types.record(&[INTEGER]);
        self.types.pointer(cell)
    }

    /// The designator and type of each scalar and pointer in a small aggregate.
    pub(in crate::luca) fn words_of(&self, path: &str, ty: Type) -> Vec<(String, Type)> {
        match self.types.kind(ty) {
            Kind::Scalar | Kind::Pointer(_) => vec![(path.into(), ty)],
            Kind::Array { length, element } => {
                (0..*length).flat_map(|index| self.words_of(&format!("{path}[{index}]"), *element)).collect()
            }
            Kind::Record(fields) => {
                let numbered = fields.iter().enumerate();
                numbered.flat_map(|(number, &field)| self.words_of(&format!("{path}.f{number}"), field)).collect()
            }
        }
    }

    /// Some scalar or pointer in an aggregate.
    pub(super) fn some_word(&mut self, path: &str, ty: Type) -> (String, Type) {
        match self.types.kind(ty).clone() {
            Kind::Scalar | Kind::Pointer(_) => (path.into(), ty),
            Kind::Array { length, element } => {
                let index = self.index(length);
                self.some_word(&format!("{path}[{index}]"), element)
            }
            Kind::Record(fields) => {
                let number = self.dice.roll(fields.len());
                self.some_word(&format!("{path}.f{number}"), fields[number])
            }
        }
    }

    /// Makes a scalar or pointer show in the output.
    pub(in crate::luca) fn observe(&mut self, word: &str, ty: Type) {
        match self.types.target(ty) {
            Some(target) if self.dice.chance(70) => {
                emit!(self.body.lines, "IF ({word} # NULL) THEN");
                let (inner, inner_type) = self.some_word(&format!("{word}^"), target);
                self.observe_directly(&inner, inner_type);
                emit!(self.body.lines, "ENDIF;");
            }
            _ => self.observe_directly(word, ty),
        }
    }

    fn observe_directly(&mut self, word: &str, ty: Type) {
        match ty {
            REAL if self.dice.chance(60) => emit!(self.body.lines, "WRITE ({word} * 1048576.0); WRITELN;"),
            INTEGER | REAL | BOOLEAN | CHAR => self.fold(word, ty),
            _ => self.fold(&format!("({word} = NULL)"), BOOLEAN),
        }
    }

    /// A value for a scalar or pointer, which is often the same constant or differs in each round.
    pub(super) fn some_value(&mut self, ty: Type) -> String {
        match (ty, self.dice.roll(4)) {
            (INTEGER, 0) => format!("(round + {})", self.dice.between(0, 99)),
            (REAL, 0) => format!("((FLOAT round) * 0.{})", self.dice.between(1, 99)),
            (INTEGER | REAL | BOOLEAN | CHAR, 1) => self.constant(ty),
            (INTEGER | REAL | BOOLEAN | CHAR, _) => self.expression(ty, 1),
            (_, 0) => "NULL".into(),
            _ => {
                // It may be stored in several elements, round after round.
                (0..4).for_each(|_| self.reserve_object(ty));
                self.allocation(ty)
            }
        }
    }

    pub(super) fn store(&mut self, word: &str, ty: Type) {
        emit!(self.body.lines, "{word} := {};", self.some_value(ty));
    }

    /// Reads, writes or updates some word of an aggregate.
    pub(super) fn touch(&mut self, path: &str, ty: Type) {
        let (word, ty) = self.some_word(path, ty);
        match self.dice.roll(5) {
            0 | 1 => self.store(&word, ty),
            2 if ty == INTEGER => emit!(self.body.lines, "{word} := ({word} + {});", self.operand(INTEGER)),
            _ => self.observe(&word, ty),
        }
    }

    /// A loop of some form, whose counter goes up from 0.
    pub(super) fn repeat(&mut self, trips: i64, body: impl FnOnce(&mut Self, &Bounded)) {
        self.sweep(&Sweep { low: 0, high: trips - 1, step: 1, may_run_away: false }, body);
    }

    /// Runs `body` only if `guard` holds, which is mostly written as an `IF`.
    pub(super) fn guarded(&mut self, guard: &str, body: impl FnOnce(&mut Self)) {
        self.scoped(|this| {
            let (opening, closing) = match this.dice.roll(12) {
                0 => (format!("IF (NOT {guard}) THEN\nELSE"), "ENDIF;"),
                1 => (format!("LOOP\nIF (NOT {guard}) THEN\nEXIT;\nENDIF;"), "EXIT;\nENDLOOP;"),
                2 => {
                    let trips = this.scratch("0");
                    let flag = format!("IF {guard} THEN\n{trips} := {};\nENDIF;", this.dice.between(1, 2));
                    (format!("{flag}\nFOR {} := 1 TO {trips} DO", this.take_counter()), "ENDFOR;")
                }
                3 => (format!("IF ({guard} AND {}) THEN", this.condition(0)), "ENDIF;"),
                _ => (format!("IF {guard} THEN"), "ENDIF;"),
            };
            emit!(this.body.lines, "{opening}");
            body(this);
            emit!(this.body.lines, "{closing}");
        });
    }

    /// Sometimes, a random statement.
    pub(super) fn filler(&mut self) {
        if self.dice.chance(20) {
            self.statements(1);
        }
    }

    /// Writes the same work a few times: bare, in loops, and around collections.
    /// What the optimiser computes for one phase, it is tempted to keep for the next.
    pub(super) fn in_phases(&mut self, mut work: impl FnMut(&mut Self)) {
        for phase in 0..self.dice.weighted(&[(2, 1), (5, 2), (2, 3)]) {
            if phase > 0 && self.dice.chance(50) {
                self.cause_collection();
            }
            self.filler();
            if self.dice.chance(30) {
                work(self);
                continue;
            }
            let trips = self.dice.between(2, 6);
            self.repeat(trips, |this, _| {
                if this.dice.chance(if phase > 0 { 45 } else { 10 }) {
                    this.cause_collection();
                }
                work(this);
            });
        }
    }
}
