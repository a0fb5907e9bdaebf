//! Generates well-typed Luca programs that end, get hot, and print all their state.
//!
//! The main program reads its limits, fills its variables, runs a random body for some dozens of
//! rounds, and prints. Loop counters cannot be assigned and each recursion counts down, so every
//! program ends. The generator knows the range of each counter and the value of each input, so
//! operations fail only where it plants a *hazard*, which mostly waits for a late round.
//!
//! Each program uses its own random subset of the statement shapes: an optimisation that one shape
//! would always block then still gets its turn. A *large* program declares its types and variables
//! first, and its shapes make do with them. A *focused* one is little more than a few patterns,
//! which declare what they need.

mod array_loop;
mod call;
mod expression;
mod heap;
mod loops;
mod pattern;
mod place;
mod procedure;
mod state;
mod statement;
mod storage;
mod types;

use crate::case::{Case, Language, emit};
use crate::dice::Dice;
pub use pattern::Pattern;
use place::{Bounded, Variable};
use procedure::{Formal, Procedure};
use statement::Shape;
use storage::Home;
use types::{INTEGER, Type, Types};

/// How often one statement of the main program may run, which keeps a run to a millisecond or so.
const MAIN_LIMIT: i64 = 20_000;
const MOST_INPUTS: usize = 8;

struct Generator {
    dice: Dice,
    /// The largest integer of the word size.
    max: i64,
    types: Types,
    shapes: Vec<(u32, Shape)>,
    /// Where this program's patterns keep their data.
    homes: Vec<Home>,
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
    /// Those that only the pattern which declared them may name.
    private_globals: Vec<Variable>,
    /// The pointer types that have a procedure to print them.
    shown_pointers: Vec<Type>,
    /// The room that the objects of the patterns need on the heap.
    live_words: i64,
    /// The size of an object that is replaced again and again to cause collections.
    ballast_words: Option<i64>,
    procedures: Vec<Procedure>,
    procedure_lines: Vec<String>,
    /// How many names the patterns have made up.
    names: usize,
    body: Body,
}

/// The procedure being written, and what is known at its current statement.
#[derive(Default)]
struct Body {
    lines: Vec<String>,
    variables: Vec<Variable>,
    bounded: Vec<Bounded>,
    locals: Vec<Variable>,
    /// The formals, if patterns may still add to them.
    open_formals: Option<Vec<Formal>>,
    /// The locals that the current pattern has declared, which count in the checksum when it ends.
    unrevealed: Vec<Variable>,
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

pub fn generate_large(mut dice: Dice) -> Case {
    let has_heap = dice.chance(40);
    let types = Types::generate(&mut dice, has_heap);
    let shapes = statement::choose_shapes(&mut dice, has_heap);
    let rounds = dice.between(12, 120);
    let mut generator = Generator::new(dice, types, shapes, rounds);
    generator.large_program()
}

/// A small program around a few patterns, one of which may be prescribed.
pub fn generate_focused(mut dice: Dice, prescribed: Option<Pattern>) -> Case {
    let types = Types::only_scalars(&mut dice);
    let shapes = statement::choose_few_shapes(&mut dice);
    let rounds = dice.between(4, 30);
    let mut generator = Generator::new(dice, types, shapes, rounds);
    generator.focused_program(prescribed)
}

impl Generator {
    fn new(mut dice: Dice, types: Types, shapes: Vec<(u32, Shape)>, rounds: i64) -> Self {
        Self {
            max: if dice.chance(12) { i32::MAX.into() } else { i64::MAX },
            types,
            shapes,
            homes: storage::choose_homes(&mut dice),
            hazards: dice.weighted(&[(60, 0), (30, 1), (10, 3)]),
            wild_reals: dice.chance(25),
            rounds,
            inputs: Vec::new(),
            reads: 0,
            globals: Vec::new(),
            private_globals: Vec::new(),
            shown_pointers: Vec::new(),
            live_words: 0,
            ballast_words: None,
            procedures: Vec::new(),
            procedure_lines: Vec::new(),
            names: 0,
            body: Body::default(),
            dice,
        }
    }

    fn large_program(&mut self) -> Case {
        self.globals = self.variables("g", 2);
        self.procedure_lines = self.show_procedures();
        for _ in 0..self.dice.weighted(&[(20, 0), (35, 1), (30, 2), (15, 3)]) {
            self.procedure();
        }
        self.main_body(|this| {
            let count = this.dice.between(2, 5);
            this.statements(count);
        });
        // Rare, since filling the stack takes as long as hundreds of other programs.
        if self.dice.roll(1_000) == 0 {
            self.endless_procedure();
            emit!(self.body.lines, "Forever(1, sum);");
        }
        let options = if self.types.link.is_some() { self.heap_options() } else { self.tight_heap_options() };
        self.finish(options)
    }

    fn focused_program(&mut self, prescribed: Option<Pattern>) -> Case {
        self.globals = vec![Variable::new("g0", INTEGER), Variable::new("g1", self.types.scalar(&mut self.dice))];
        let count = self.dice.weighted(&[(55, 1), (35, 2), (10, 3)]);
        let mut patterns: Vec<Pattern> = (0..count).map(|_| Pattern::choose(&mut self.dice)).collect();
        patterns[0] = prescribed.unwrap_or(patterns[0]);

        let (in_procedure, in_main) = patterns.split_at(self.dice.roll(count + 1));
        if !in_procedure.is_empty() {
            self.host_procedure(in_procedure);
        }
        self.main_body(|this| this.write_patterns(in_main));
        let options = self.tight_heap_options();
        self.finish(options)
    }

    fn finish(&mut self, mut options: Vec<String>) -> Case {
        let mut lines = vec!["PROGRAM Generated;".into()];
        lines.extend(self.types.declarations());
        emit!(lines, "VAR sum : INTEGER;\nVAR round : INTEGER;");
        lines.extend((0..self.inputs.len()).map(|number| format!("VAR in{number} : INTEGER;")));
        lines.extend(self.body.counter_declarations());
        for global in self.globals.iter().chain(&self.private_globals) {
            emit!(lines, "VAR {};", global.declaration(&self.types));
        }
        lines.extend(self.ballast_declarations());
        lines.append(&mut self.procedure_lines);
        emit!(lines, "BEGIN");
        lines.extend((0..self.inputs.len()).map(|number| format!("READ in{number};")));
        lines.append(&mut self.body.lines);
        emit!(lines, "END.");

        options.extend((self.max != i64::MAX).then(|| "--word-size=32".into()));
        options.extend(self.dice.chance(15).then(|| "--trunc=zero".into()));
        Case { language: Language::Luca, lines, input: self.input(), options }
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

    fn main_body(&mut self, write_round: impl FnOnce(&mut Self)) {
        self.start_body(MAIN_LIMIT, false);
        self.body.is_main = true;
        self.body.counters_declared = 1;

        emit!(self.body.lines, "FOR round := 1 TO {} DO", self.known(self.rounds));
        self.body.repeats = self.rounds;
        write_round(self);
        self.call_the_uncalled();
        if self.dice.chance(50) {
            emit!(self.body.lines, "WRITE sum; WRITELN;");
        }
        emit!(self.body.lines, "ENDFOR;");

        // The start is written last, because patterns add globals.
        let rounds = std::mem::take(&mut self.body.lines);
        let (globals, private_globals) = (self.globals.clone(), self.private_globals.clone());
        self.initialise(&globals);
        self.allocate_private_objects();
        self.body.lines.extend(rounds);

        emit!(self.body.lines, "WRITE sum; WRITELN;");
        globals.iter().chain(&private_globals).for_each(|global| self.show(global));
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
        let has_room = self.inputs.contains(&value) || self.inputs.len() < MOST_INPUTS;
        if has_room { self.opaque(value) } else { self.literal(value) }
    }

    /// An input with this value.
    fn opaque(&mut self, value: i64) -> String {
        let number = self.inputs.iter().position(|&input| input == value).unwrap_or(self.inputs.len());
        if number == self.inputs.len() {
            self.inputs.push(value);
        }
        format!("in{number}")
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
