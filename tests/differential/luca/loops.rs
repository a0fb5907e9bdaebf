//! Loops of every form, around random bodies.

use super::Generator;
use super::place::{Bounded, Variable};
use super::types::INTEGER;
use crate::case::emit;

/// A counter's way through `low..=high`.
pub struct Sweep {
    pub low: i64,
    pub high: i64,
    /// Negative to count down.
    pub step: i64,
    /// The body is sure to fail soon after the counter passes the end of an array, so any limit will do.
    pub may_run_away: bool,
}

/// The texts of a counted loop.
struct Header {
    counter: String,
    first: String,
    last: String,
    step: i64,
}

impl Generator {
    pub(super) fn step(&mut self) -> i64 {
        self.dice.weighted(&[(12, 1), (4, -1), (1, 2), (1, -2), (1, 3), (1, -5), (1, 8)])
    }

    pub(super) fn counted_loop(&mut self) -> Option<()> {
        self.may_nest()?;
        let trips = self.dice.pick(&[1, 2, 3, 4, 5, 8, 9, 16, 17, 33, 64]).min(self.body.allowance());
        let low = self.dice.weighted(&[(6, 0), (3, 1), (1, -1), (1, -7), (1, 100)]);
        let sweep = Sweep { low, high: low + trips - 1, step: self.step(), may_run_away: false };
        self.sweep(&sweep, |this, _| this.block());
        Some(())
    }

    /// Writes a loop whose counter stays within the sweep, unless it is a hazard.
    pub(super) fn sweep(&mut self, sweep: &Sweep, body: impl FnOnce(&mut Self, &Bounded)) {
        self.scoped(|this| {
            let (low, high) = (this.lower_end(sweep), this.upper_end(sweep));
            let (first, mut last) = if sweep.step > 0 { (low, high) } else { (high, low) };
            if this.hazard(30) {
                let excess = if sweep.may_run_away { this.dice.pick(&[1, 2, 70, this.max - 10_000]) } else { 1 };
                last = format!("({last} + ({} * {}))", this.late(), this.known(excess * sweep.step.signum()));
            }
            let header = Header { counter: this.take_counter(), first, last, step: sweep.step };
            let counter = Bounded::new(&header.counter, sweep.low, sweep.high);
            this.body.bounded.push(counter.clone());
            this.body.repeats *= (sweep.high - sweep.low) / sweep.step.abs() + 1;
            this.some_loop_form(&header, |this| body(this, &counter));
            if this.dice.chance(20) {
                this.fold(&header.counter, INTEGER);
            }
        });
    }

    fn lower_end(&mut self, sweep: &Sweep) -> String {
        match self.outer_counter(sweep, 10) {
            Some(outer) => self.plus(outer.text, sweep.low - outer.low),
            None if self.dice.chance(60) => self.literal(sweep.low),
            None => self.known(sweep.low),
        }
    }

    fn upper_end(&mut self, sweep: &Sweep) -> String {
        match self.outer_counter(sweep, 30) {
            Some(outer) => self.plus(outer.text, sweep.high - outer.high),
            None => self.known(sweep.high),
        }
    }

    /// Sometimes, a value by which an end of the sweep can vary without the loop being mostly empty.
    fn outer_counter(&mut self, sweep: &Sweep, percent: u32) -> Option<Bounded> {
        let outer = self.certain_bounded()?;
        (outer.high - outer.low <= 2 * (sweep.high - sweep.low + 1) && self.dice.chance(percent)).then_some(outer)
    }

    fn some_loop_form(&mut self, header: &Header, body: impl FnOnce(&mut Self)) {
        let Header { counter, first, last, step } = header;
        let advance = format!("{counter} := {};", self.plus(counter.clone(), *step));
        let beyond = self.plus(last.clone(), step.signum());
        let (within, before, past) = if *step > 0 { ("<=", "<", ">") } else { (">=", ">", "<") };
        let more = match self.dice.roll(3) {
            0 => format!("({counter} {within} {last})"),
            1 => format!("({counter} {before} {beyond})"),
            _ => format!("({beyond} {past} {counter})"),
        };
        let start = format!("{counter} := {first};");
        let (opening, closing) = match self.dice.roll(14) {
            0 | 1 => (format!("{start}\nWHILE {more} DO"), format!("{advance}\nENDDO;")),
            2 => (format!("{start}\nWHILE ({more} AND {}) DO", self.condition(0)), format!("{advance}\nENDDO;")),
            3 => (
                format!("{start}\nIF {more} THEN\nREPEAT"),
                format!("{advance}\nUNTIL ({counter} {past} {last});\nENDIF;"),
            ),
            4 => {
                self.body.can_exit = true;
                (format!("{start}\nLOOP\nIF (NOT {more}) THEN\nEXIT;\nENDIF;"), format!("{advance}\nENDLOOP;"))
            }
            5 if step.abs() == 1 => (
                format!("{start}\nIF {more} THEN\nWHILE ({counter} # {beyond}) DO"),
                format!("{advance}\nENDDO;\nENDIF;"),
            ),
            form => {
                let by = if *step == 1 { String::new() } else { format!(" BY {step}") };
                let skip =
                    if form == 6 { format!("IF {} THEN\n{advance}\nENDIF;\n", self.condition(0)) } else { "".into() };
                (format!("FOR {counter} := {first} TO {last}{by} DO"), format!("{skip}ENDFOR;"))
            }
        };
        emit!(self.body.lines, "{opening}");
        body(self);
        emit!(self.body.lines, "{closing}");
    }

    /// A loop whose variable is no counter: it halves, doubles, or takes steps that vary.
    pub(super) fn searching_loop(&mut self) -> Option<()> {
        self.may_nest()?;
        (self.body.allowance() >= 8).then_some(())?;
        self.scoped(|this| {
            let name = this.take_counter();
            let (start, test, next, low, high) = match this.dice.roll(4) {
                0 => (this.within(0, 200), format!("({name} > 0)"), format!("({name} / 2)"), 1, 200),
                1 => {
                    let start = format!("({} % 999)", this.operand(INTEGER));
                    (start, format!("({name} # 0)"), format!("({name} / (-4))"), -998, 998)
                }
                // A planted fault may make the start 0, which doubling never leaves.
                2 => {
                    let test = format!("(({name} > 0) AND ({name} < {}))", this.known(64));
                    (this.within(1, 3), test, format!("({name} * 2)"), 1, 63)
                }
                _ => (this.within(0, 3), format!("({name} <= 15)"), format!("({name} + {})", this.within(2, 5)), 0, 15),
            };
            emit!(this.body.lines, "{name} := {start};\nWHILE {test} DO");
            this.body.bounded.push(Bounded::new(&name, low, high));
            this.body.repeats *= 8;
            this.block();
            emit!(this.body.lines, "{name} := {next};\nENDDO;");
        });
        Some(())
    }

    /// A `FOR` at one end of the integers. If it reaches the very end, its counter wraps and an `EXIT` ends it.
    pub(super) fn extreme_loop(&mut self) -> Option<()> {
        self.may_nest()?;
        (self.body.allowance() >= 8).then_some(())?;
        self.scoped(|this| {
            let (counter, fuel) = (this.take_counter(), this.take_counter());
            let step = this.step();
            let end = if step > 0 { this.max } else { -this.max - 1 };
            let first = end - step.signum() * this.dice.between(3, 7);
            let last = end - step.signum() * this.dice.between(0, 3);
            let (first, last) = (this.known(first), this.known(last));
            emit!(this.body.lines, "{fuel} := 0;\nLOOP\nFOR {counter} := {first} TO {last} BY {step} DO");
            this.body.can_exit = true;
            this.body.repeats *= 8;
            this.body.variables.push(Variable::fixed(&counter, INTEGER));
            let (low, high) = ((7 * step).min(0), (7 * step).max(0));
            this.body.bounded.push(Bounded::new(format!("({counter} - {first})"), low, high));
            let quotient = this.division(&counter);
            this.fold(&quotient, INTEGER);
            this.block();
            emit!(this.body.lines, "{fuel} := ({fuel} + 1);\nIF ({fuel} = 8) THEN\nEXIT;\nENDIF;");
            emit!(this.body.lines, "ENDFOR;\nEXIT;\nENDLOOP;");
        });
        Some(())
    }
}
