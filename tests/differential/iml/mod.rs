//! Generates IML programs that exercise checked arithmetic, the three divisions, casts and parameter modes.
//!
//! All stores of one type share a range of values, so any may stand for another in a call.

mod expression;

use crate::case::{Case, Language, emit};
use crate::dice::Dice;
use expression::{Integer, Value};

/// How often one command may run.
const LIMIT: i64 = 4_000;
const DEEPEST_NESTING: u32 = 3;

struct Generator {
    dice: Dice,
    /// For each integer type, the largest magnitude that its stores may hold.
    magnitudes: [i128; 3],
    /// How many more operations may be left free to fail.
    hazards: u32,
    rounds: i64,
    routines: Vec<Routine>,
    lines: Vec<String>,
    /// What the current body may assign.
    stores: Vec<Value>,
    /// What it may only read.
    counters: Vec<Value>,
    is_function: bool,
    nesting: u32,
    /// How often the current command runs in one activation, at most.
    repeats: i64,
    /// The commands that one activation runs, at most.
    cost: i64,
}

#[derive(Clone)]
struct Routine {
    name: String,
    /// Modes and types.
    parameters: Vec<(&'static str, Integer)>,
    result: Option<Integer>,
    cost: i64,
}

pub fn generate(mut dice: Dice) -> Case {
    let mut generator = Generator {
        magnitudes: [(); 3].map(|()| dice.pick(&[100, 46_340, 1 << 30, 1 << 32, 1 << 63])),
        hazards: dice.weighted(&[(55, 0), (30, 1), (15, 3)]),
        rounds: dice.between(12, 60),
        routines: Vec::new(),
        lines: Vec::new(),
        stores: Vec::new(),
        counters: Vec::new(),
        is_function: false,
        nesting: 0,
        repeats: 1,
        cost: 0,
        dice,
    };
    let input = generator.program();
    Case { language: Language::Iml, lines: generator.lines, input, options: Vec::new() }
}

impl Generator {
    /// Writes the program and gives its input. Each block ends in `skip`, so every command can end in `;`.
    fn program(&mut self) -> Vec<String> {
        let globals = self.stores_named("g");
        emit!(self.lines, "program generated\nglobal");
        for _ in 0..self.dice.between(0, 3) {
            self.routine(&globals);
        }
        self.declare(&globals);
        emit!(self.lines, "var round:int32\ndo");
        globals.iter().for_each(|global| emit!(self.lines, "debugin {} init;", global.text));
        self.start_body(globals.clone(), self.rounds);

        emit!(self.lines, "round init := 0;\nwhile round < {} do\nround := round + 1;", self.rounds);
        self.commands(3, 7);
        emit!(self.lines, "debugout sum;\nskip\nendwhile;");
        globals.iter().for_each(|global| emit!(self.lines, "debugout {};", global.text));
        emit!(self.lines, "skip\nendprogram");
        globals.iter().map(|global| self.dice.edgy(global.low as i64, global.high as i64).to_string()).collect()
    }

    /// At least one store of each type.
    fn stores_named(&mut self, prefix: &str) -> Vec<Value> {
        let mut types = Integer::ALL.to_vec();
        types.push(self.dice.pick(&Integer::ALL));
        types.into_iter().enumerate().map(|(number, ty)| self.store(format!("{prefix}{number}"), ty)).collect()
    }

    fn store(&self, name: String, ty: Integer) -> Value {
        let magnitude = self.magnitudes[ty as usize];
        Value { text: name, ty, low: ty.min().max(-magnitude), high: ty.max().min(magnitude) }
    }

    /// Declares the stores, and the checksum and loop counters that every body has.
    fn declare(&mut self, stores: &[Value]) {
        stores.iter().for_each(|store| emit!(self.lines, "var {}:{};", store.text, store.ty));
        (0..DEEPEST_NESTING).for_each(|number| emit!(self.lines, "var i{number}:int32;"));
        emit!(self.lines, "var sum:int64;");
    }

    fn start_body(&mut self, stores: Vec<Value>, repeats: i64) {
        (0..DEEPEST_NESTING).for_each(|number| emit!(self.lines, "i{number} init := 0;"));
        emit!(self.lines, "sum init := 0;");
        self.counters = vec![Value { text: "round".into(), ty: Integer::Int32, low: 1, high: self.rounds.into() }];
        (self.stores, self.repeats, self.cost, self.nesting) = (stores, repeats, 0, 0);
    }

    fn routine(&mut self, globals: &[Value]) {
        self.is_function = self.dice.chance(50);
        let modes: &[_] =
            if self.is_function { &["in copy"] } else { &["in copy", "inout ref", "inout copy", "out copy"] };
        let parameters: Vec<_> =
            (0..self.dice.between(1, 4)).map(|_| (self.dice.pick(modes), self.dice.pick(&Integer::ALL))).collect();
        let result = self.is_function.then(|| self.dice.pick(&Integer::ALL));
        let name = format!("r{}", self.routines.len());

        let locals = self.stores_named("v");
        let (mut stores, mut unset, mut declarations) = (locals.clone(), locals.clone(), Vec::new());
        for (number, &(mode, ty)) in parameters.iter().enumerate() {
            let parameter = self.store(format!("a{number}"), ty);
            declarations.push(format!("{mode} var a{number}:{ty}"));
            unset.extend((mode == "out copy").then(|| parameter.clone()));
            stores.push(parameter);
        }
        let declarations = declarations.join(", ");
        if let Some(ty) = result {
            emit!(self.lines, "fun {name}({declarations}) returns result:{ty} global round");
        } else {
            let imports: String = globals.iter().flat_map(|global| [", inout ", &global.text]).collect();
            emit!(self.lines, "proc {name}({declarations}) global round{imports}");
            stores.extend_from_slice(globals);
        }
        emit!(self.lines, "local");
        self.declare(&locals);
        emit!(self.lines, "var spare:bool\ndo");
        unset.iter().for_each(|store| emit!(self.lines, "{} init := {};", store.text, self.dice.between(0, 99)));

        // As if called in every round, from a short loop.
        let repeats = 4 * self.rounds;
        self.start_body(stores, repeats);
        self.nesting = 1;
        self.commands(1, 3);
        let target = match result {
            Some(ty) => self.store("result init".into(), ty),
            None => self.dice.pick(globals),
        };
        let checksum = self.checksum();
        emit!(self.lines, "{} := {};", target.text, self.convert(checksum, &target).text);
        emit!(self.lines, "skip\n{};", if self.is_function { "endfun" } else { "endproc" });
        self.routines.push(Routine { name, parameters, result, cost: 1 + self.cost / repeats });
        self.is_function = false;
    }

    fn checksum(&self) -> Value {
        Value { text: "sum".into(), ty: Integer::Int64, low: 0, high: 1_000_000_006 }
    }

    fn commands(&mut self, least: i64, most: i64) {
        for _ in 0..self.dice.between(least, most) {
            self.cost += self.repeats;
            let may_nest = self.nesting < DEEPEST_NESTING;
            match self.dice.roll(12) {
                0 | 1 if may_nest => self.branch(),
                2 | 3 if may_nest => self.counted_loop(),
                4 | 5 if !self.is_function => self.call(),
                6..=8 => self.fold(),
                _ => {
                    let target = self.dice.pick(&self.stores);
                    emit!(self.lines, "{} := {};", target.text, self.value_for(&target, 3).text);
                }
            }
        }
    }

    fn fold(&mut self) {
        let room = Value { low: -(1 << 62), high: 1 << 62, ..self.checksum() };
        emit!(self.lines, "sum := (((sum * 31) + {}) modE 1000000007);", self.value_for(&room, 3).text);
    }

    fn block(&mut self) {
        self.nesting += 1;
        self.commands(1, 2);
        self.nesting -= 1;
    }

    fn branch(&mut self) {
        emit!(self.lines, "if {} then", self.condition(1));
        self.block();
        if self.dice.chance(50) {
            emit!(self.lines, "skip\nelse");
            self.block();
        }
        emit!(self.lines, "skip\nendif;");
    }

    /// Counts up or down, often right up to an end of `int32`.
    fn counted_loop(&mut self) {
        let trips = self.dice.between(1, 16).min(LIMIT / self.repeats).max(1);
        let low = self.dice.pick(&[0, 0, 1, -5, i64::from(i32::MAX) - trips, i64::from(i32::MIN) + 1]);
        let high = low + trips - 1;
        let counter = format!("i{}", self.nesting);
        let (first, test, sign) = match self.dice.roll(3) {
            0 => (high, format!(">= {low}"), '-'),
            1 => (low, format!("<= {high}"), '+'),
            _ => (low, format!("< {}", high + 1), '+'),
        };
        emit!(self.lines, "{counter} := {first};\nwhile {counter} {test} do");
        self.counters.push(Value { text: counter.clone(), ty: Integer::Int32, low: low.into(), high: high.into() });
        self.repeats *= trips;
        self.block();
        self.repeats /= trips;
        self.counters.pop();
        emit!(self.lines, "{counter} := {counter} {sign} 1;\nskip\nendwhile;");
    }

    fn call(&mut self) {
        match self.invocation(false) {
            Some((call, _)) => emit!(self.lines, "call {call};"),
            None => self.fold(),
        }
    }

    /// A function or procedure that is cheap enough here, with its arguments, and its result type.
    fn invocation(&mut self, of_function: bool) -> Option<(String, Option<Integer>)> {
        let fits =
            |routine: &&Routine| routine.result.is_some() == of_function && routine.cost * self.repeats < 4 * LIMIT;
        let routine = self.dice.any(self.routines.iter().filter(fits))?.clone();
        self.cost += routine.cost * self.repeats;
        let mut arguments = Vec::new();
        for (mode, ty) in routine.parameters {
            arguments.push(match mode {
                "in copy" => self.value_for(&self.store(String::new(), ty), 0).text,
                _ => self.dice.any(self.stores.iter().filter(|store| store.ty == ty))?.text.clone(),
            });
        }
        Some((format!("{}({})", routine.name, arguments.join(", ")), routine.result))
    }
}
