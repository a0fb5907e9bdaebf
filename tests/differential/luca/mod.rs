//! Generates well-typed Luca programs that end, get hot, and print all their state.
//!
//! The main program reads its limits, fills its variables, runs a random body for some dozens of
//! rounds, and prints. Loop counters cannot be assigned and each recursion counts down, so every
//! program ends. The generator knows the range of each counter and the value of each input, so
//! operations fail only where it plants a *hazard*, which mostly waits for a late round.
//!
//! Each program uses its own random subset of the statement shapes: an optimisation that one shape
//! would always block then still gets its turn.

mod array_loop;
mod call;
mod expression;
mod heap;
mod loops;
mod place;
mod procedure;
mod state;
mod statement;
mod types;

use crate::case::{Case, Language, emit};
use crate::dice::Dice;
use place::{Bounded, Variable};
use procedure::Procedure;
use statement::Shape;
use types::{INTEGER, Types};

/// How often one statement of the main program may run, which keeps a run to a millisecond or so.
const MAIN_LIMIT: i64 = 20_000;
const MOST_INPUTS: usize = 8;

struct Generator {
    dice: Dice,
    /// The largest integer of the word size.
    max: i64,
    types: Types,
    shapes: Vec<(u32, Shape)>,
    /// How many more hazards to plant.
    hazards: u32,
    /// Whether infinities and NaN may be written down. They soon spread to every real.
    wild_reals: bool,
    rounds: i64,
    /// The values of `in0`, `in1` and so on, which are read first and never change.
    inputs: Vec<i64>,
    /// How many further numbers the program reads.
    reads: i64,
    globals: Vec<Variable>,
    procedures: Vec<Procedure>,
    body: Body,
}

/// The procedure being written, and what is known at its current statement.
#[derive(Default)]
struct Body {
    lines: Vec<String>,
    variables: Vec<Variable>,
    bounded: Vec<Bounded>,
    is_main: bool,
    /// A pure body names no global and writes no output.
    is_pure: bool,
    can_exit: bool,
    nesting: usize,
    counters_in_use: usize,
    counters_declared: usize,
    /// How often the current statement runs in one activation, at most.
    repeats: i64,
    /// The most that `repeats` may become, times the cost of a call made there.
    limit: i64,
    /// The statements that one activation runs, at most.
    cost: i64,
}

impl Body {
    /// The variable into which results are folded, so that none is lost by being overwritten.
    fn checksum(&self) -> &'static str {
        if self.is_main { "sum" } else { "acc" }
    }

    fn counter(&self, number: usize) -> String {
        format!("{}{number}", if self.is_main { 'i' } else { 'j' })
    }

    fn counter_declarations(&self) -> impl Iterator<Item = String> {
        (0..self.counters_declared).map(|number| format!("VAR {} : INTEGER;", self.counter(number)))
    }

    /// How many statements the current one can afford to run.
    fn allowance(&self) -> i64 {
        (self.limit / self.repeats).max(1)
    }
}

pub fn generate(mut dice: Dice) -> Case {
    let narrow = dice.chance(12);
    let has_heap = dice.chance(40);
    let mut generator = Generator {
        max: if narrow { i32::MAX.into() } else { i64::MAX },
        types: Types::generate(&mut dice, has_heap),
        shapes: statement::choose_shapes(&mut dice, has_heap),
        hazards: dice.weighted(&[(60, 0), (30, 1), (10, 3)]),
        wild_reals: dice.chance(25),
        rounds: dice.between(12, 120),
        inputs: Vec::new(),
        reads: 0,
        globals: Vec::new(),
        procedures: Vec::new(),
        body: Body::default(),
        dice,
    };
    let lines = generator.program();
    let mut options = if has_heap { generator.heap_options() } else { Vec::new() };
    options.extend(narrow.then(|| "--word-size=32".into()));
    options.extend(generator.dice.chance(15).then(|| "--trunc=zero".into()));
    Case { language: Language::Luca, lines, input: generator.input(), options }
}

impl Generator {
    fn program(&mut self) -> Vec<String> {
        self.globals = self.variables("g", 2);
        let mut procedures = self.show_procedures();
        for _ in 0..self.dice.weighted(&[(20, 0), (35, 1), (30, 2), (15, 3)]) {
            procedures.extend(self.procedure());
        }
        // Rare, since filling the stack takes as long as hundreds of other programs.
        let endless = self.dice.roll(3_000) == 0;
        if endless {
            procedures.extend(self.endless_procedure());
        }
        self.main_body(endless);

        let mut lines = vec!["PROGRAM Generated;".into()];
        lines.extend(self.types.declarations());
        emit!(lines, "VAR sum : INTEGER;\nVAR round : INTEGER;");
        lines.extend((0..self.inputs.len()).map(|number| format!("VAR in{number} : INTEGER;")));
        lines.extend(self.body.counter_declarations());
        lines.extend(self.globals.iter().map(|global| format!("VAR {};", global.declaration(&self.types))));
        lines.extend(procedures);
        emit!(lines, "BEGIN");
        lines.extend((0..self.inputs.len()).map(|number| format!("READ in{number};")));
        lines.append(&mut self.body.lines);
        emit!(lines, "END.");
        lines
    }

    fn start_body(&mut self, limit: i64, is_pure: bool) {
        self.body = Body { repeats: 1, limit, is_pure, ..Body::default() };
        if !is_pure {
            self.body.variables = self.globals.clone();
            // The main program's outermost counter is a global too, which callees may watch.
            self.body.variables.push(Variable::fixed("i0", INTEGER));
            self.body.bounded.push(Bounded::new("round", 0, self.rounds));
        }
    }

    fn main_body(&mut self, endless: bool) {
        self.start_body(MAIN_LIMIT, false);
        self.body.is_main = true;
        self.body.counters_declared = 1;
        let globals = self.globals.clone();
        self.initialise(&globals);

        emit!(self.body.lines, "FOR round := 1 TO {} DO", self.known(self.rounds));
        self.body.repeats = self.rounds;
        let count = self.dice.between(2, 5);
        self.statements(count);
        self.call_the_uncalled();
        if self.dice.chance(50) {
            emit!(self.body.lines, "WRITE sum; WRITELN;");
        }
        emit!(self.body.lines, "ENDFOR;");

        emit!(self.body.lines, "WRITE sum; WRITELN;");
        globals.iter().for_each(|global| self.show(global));
        if endless {
            emit!(self.body.lines, "Forever(1, sum);");
        }
    }

    fn input(&mut self) -> Vec<String> {
        let mut input: Vec<String> = self.inputs.iter().map(i64::to_string).collect();
        input.extend((0..self.reads).map(|_| self.dice.between(-99, 99).to_string()));
        input
    }

    /// Whether to plant a hazard here. The chance is lower for places that are common.
    fn hazard(&mut self, percent: u32) -> bool {
        let plant = self.hazards > 0 && !self.body.is_pure && self.dice.chance(percent);
        self.hazards -= u32::from(plant);
        plant
    }

    /// An expression that is 0 at first, and 1 from some late round on.
    fn late(&mut self) -> String {
        format!("(round / {})", self.dice.between(self.rounds / 2 + 1, self.rounds))
    }

    /// An expression with this value: a constant, or an input that the compiler cannot see through.
    fn known(&mut self, value: i64) -> String {
        if self.body.is_pure || self.dice.chance(50) {
            return self.literal(value);
        }
        if !self.inputs.contains(&value) && self.inputs.len() < MOST_INPUTS {
            self.inputs.push(value);
        }
        match self.inputs.iter().position(|&input| input == value) {
            Some(number) => format!("in{number}"),
            None => self.literal(value),
        }
    }

    fn literal(&self, value: i64) -> String {
        match value {
            0.. => value.to_string(),
            _ if value < -self.max => format!("(-{} - 1)", self.max),
            _ => format!("({value})"),
        }
    }

    /// Runs `write`, and then forgets the variables and facts that it added.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let Body { repeats, can_exit, counters_in_use, nesting, .. } = self.body;
        let (variables, bounded) = (self.body.variables.clone(), self.body.bounded.len());
        self.body.nesting += 1;
        let result = write(self);
        self.body.bounded.truncate(bounded);
        self.body = Body { variables, repeats, can_exit, counters_in_use, nesting, ..std::mem::take(&mut self.body) };
        result
    }

    /// An integer variable that nothing else assigns until the scope ends.
    fn take_counter(&mut self) -> String {
        self.body.counters_in_use += 1;
        self.body.counters_declared = self.body.counters_declared.max(self.body.counters_in_use);
        self.body.counter(self.body.counters_in_use - 1)
    }
}
