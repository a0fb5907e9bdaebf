//! Generates programs in the Sprockell language that end, get hot, and print all their state.
//!
//! As in Luca, `main` runs a random body for some rounds, and operations fail only at a planted
//! hazard. The generator knows the range of each counter, and a length that each array has at least.
//!
//! A program for several cores is deterministic: a core computes with its own variables, and hands
//! on results only in ways whose order does not matter. It has no hazards, since errors would race.

mod cores;
mod expression;
mod function;
mod statement;

use crate::case::{Case, Language, emit};
use crate::dice::Dice;
use function::Function;

/// How often one statement of `main` may run.
const MAIN_LIMIT: i64 = 6_000;
const COLOURS: &[&str] = &["RED", "GREEN", "BLUE", "GREY", "PINK"];
/// The values of `in0`, `in1` and so on are read as one ASCII character each.
const LARGEST_INPUT: i64 = 78;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scalar {
    Int,
    Bool,
    Colour,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Type {
    Scalar(Scalar),
    /// The length is the least that the array has.
    Array(Scalar, i64),
    /// To an `int`, and never null.
    Pointer,
}

const INT: Type = Type::Scalar(Scalar::Int);

impl Type {
    fn name(self) -> String {
        match self {
            Self::Scalar(Scalar::Int) => "int".into(),
            Self::Scalar(Scalar::Bool) => "bool".into(),
            Self::Scalar(Scalar::Colour) => "Colour".into(),
            Self::Array(element, _) => format!("{}[]", Self::Scalar(element).name()),
            Self::Pointer => "int*".into(),
        }
    }

    fn can_stand_for(self, wanted: Self) -> bool {
        match (self, wanted) {
            (Self::Array(element, length), Self::Array(wanted, least)) => element == wanted && length >= least,
            _ => self == wanted,
        }
    }
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Type,
}

/// An integer that no statement assigns, and which stays within `0..=high`.
#[derive(Clone)]
struct Counter {
    name: String,
    high: i64,
}

/// What is known at the current statement.
#[derive(Clone, Default)]
struct Scope {
    variables: Vec<Variable>,
    counters: Vec<Counter>,
    /// What `return` needs, if it may be used.
    result: Option<Option<Type>>,
    nesting: u32,
    /// How many statements the current one can afford to run.
    allowance: i64,
    /// How often the current statement runs in one activation, at most.
    repeats: i64,
}

struct Generator {
    dice: Dice,
    cores: i64,
    /// Whether there are pointers, which keep variables out of registers.
    has_pointers: bool,
    /// The usual length of an array.
    length: i64,
    hazards: u32,
    rounds: i64,
    inputs: Vec<i64>,
    shapes: Vec<(u32, statement::Shape)>,
    globals: Vec<Variable>,
    functions: Vec<Function>,
    lines: Vec<String>,
    scope: Scope,
    /// The statements that one activation of the current function runs, at most.
    cost: i64,
    names: usize,
}

pub fn generate(mut dice: Dice) -> Case {
    let cores = if dice.chance(20) { dice.between(2, 4) } else { 1 };
    let mut generator = Generator {
        cores,
        has_pointers: dice.chance(30),
        length: dice.pick(&[4, 6, 9, 16, 20, 36]),
        hazards: if cores > 1 { 0 } else { dice.weighted(&[(60, 0), (40, 1)]) },
        rounds: dice.between(4, 30),
        inputs: Vec::new(),
        shapes: statement::choose_shapes(&mut dice),
        globals: Vec::new(),
        functions: Vec::new(),
        lines: Vec::new(),
        scope: Scope::default(),
        cost: 0,
        names: 0,
        dice,
    };
    generator.declare_globals();
    for _ in 0..generator.dice.weighted(&[(1, 0), (5, 1), (3, 2)]) {
        generator.function();
    }
    generator.main();

    let mut lines = generator.heading();
    lines.append(&mut generator.lines);
    let input = generator.inputs.iter().map(|&value| char::from(b'0' + value as u8)).collect();
    Case { language: Language::Sprockell, lines, input: vec![input], options: Vec::new() }
}

impl Generator {
    fn heading(&self) -> Vec<String> {
        let mut lines = Vec::new();
        emit!(lines, "program generated({});\nenum Colour: {};", self.cores, COLOURS.join(", "));
        emit!(lines, "def int next() {{\nint value = 0;\nin(value);\nreturn value;\n}}");
        // Only the first core initialises a shared variable, so only it reads.
        lines.extend((0..self.inputs.len()).map(|number| format!("shared int in{number} = next();")));
        lines
    }

    fn declare_globals(&mut self) {
        emit!(self.lines, "int sum = 1;\nint round = 0;");
        let mut types = vec![INT, Type::Array(Scalar::Int, self.length)];
        types.extend((0..self.dice.between(0, 2)).map(|_| self.some_type()));
        for ty in types {
            // On one core, a shared variable is like any other.
            let sharing = if self.cores == 1 && self.dice.chance(15) { "shared " } else { "" };
            let name = self.new_name("g");
            emit!(self.lines, "{sharing}{} {name} = {};", ty.name(), self.initialiser(ty));
            self.globals.push(Variable { name, ty });
        }
        self.declare_shared();
    }

    fn start_function(&mut self, allowance: i64) {
        let counters = vec![Counter { name: "round".into(), high: self.rounds }];
        self.scope = Scope { variables: self.globals.clone(), counters, allowance, repeats: 1, ..Scope::default() };
        self.cost = 0;
    }

    fn main(&mut self) {
        self.start_function(MAIN_LIMIT / self.rounds);
        emit!(self.lines, "def int main() {{\nsum = ($SPID + 1);");
        for _ in 0..self.dice.between(0, 2) {
            self.declare_local();
        }
        let variables = self.scope.variables.clone();
        variables.iter().for_each(|variable| self.fill(variable));

        emit!(self.lines, "while (round < {}) {{\nround = (round + 1);", self.known(self.rounds));
        self.scoped(|this| {
            let count = this.dice.between(1, 3);
            this.statements(count);
            for number in 0..this.functions.len() {
                this.call_statement(number);
            }
            this.share_result();
        });
        emit!(self.lines, "}}");

        if self.cores == 1 {
            variables.iter().for_each(|variable| self.show(variable));
            emit!(self.lines, "printInt(sum);");
        } else {
            variables.iter().for_each(|variable| self.fold_variable(variable));
            self.report_from_all_cores();
        }
        emit!(self.lines, "return 0;\n}}");
    }

    fn fill(&mut self, variable: &Variable) {
        if let Type::Array(Scalar::Int, length) = variable.ty
            && self.dice.chance(70)
        {
            emit!(self.lines, "for (int i = 0; (i < {length}); i = (i + 1)) {{\nsum = ((sum * 1103515245) + 12345);");
            emit!(self.lines, "{}[i] = (sum / {});\n}}", variable.name, self.dice.pick(&[1, 1 << 16, 1 << 26]));
        }
    }

    fn show(&mut self, variable: &Variable) {
        match variable.ty {
            // The library's own loops are tested too, but they take long to compile.
            Type::Array(Scalar::Int | Scalar::Bool, _) if self.dice.chance(10) => {
                emit!(self.lines, "printArray({});", variable.name);
            }
            _ => self.fold_variable(variable),
        }
    }

    fn some_scalar(&mut self) -> Scalar {
        self.dice.weighted(&[(6, Scalar::Int), (2, Scalar::Bool), (1, Scalar::Colour)])
    }

    fn some_type(&mut self) -> Type {
        match self.dice.roll(10) {
            0..=3 => Type::Array(self.some_scalar(), self.dice.pick(&[self.length, self.length, self.length + 3, 3])),
            4 | 5 if self.has_pointers => Type::Pointer,
            _ => Type::Scalar(self.some_scalar()),
        }
    }

    fn new_name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// Runs `write`, and then forgets the variables and counters that it added.
    fn scoped(&mut self, write: impl FnOnce(&mut Self)) {
        let outer = self.scope.clone();
        self.scope.nesting += 1;
        write(self);
        self.scope = outer;
    }

    /// An expression with this value: a constant, or an input that the compiler cannot see through.
    fn known(&mut self, value: i64) -> String {
        // The initialisers of the globals are constants.
        let may_read = (0..=LARGEST_INPUT).contains(&value) && !self.scope.counters.is_empty();
        if !may_read || self.dice.chance(55) {
            return expression::literal(value);
        }
        let number = self.inputs.iter().position(|&input| input == value).unwrap_or(self.inputs.len());
        if number == self.inputs.len() {
            self.inputs.push(value);
        }
        format!("in{number}")
    }

    /// Sometimes, as a hazard, an expression that is 0 at first and 1 from some late round on.
    fn hazard(&mut self, percent: u32) -> Option<String> {
        if self.hazards == 0 || self.scope.counters.is_empty() || !self.dice.chance(percent) {
            return None;
        }
        self.hazards -= 1;
        Some(format!("(round / {})", self.dice.between(self.rounds / 2 + 1, self.rounds)))
    }
}
