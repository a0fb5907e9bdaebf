//! Patterns: groups of statements, each aimed at one thing that an optimiser does or could get wrong.
//!
//! Most faults need five or six things at once, which random statements hardly ever bring together.
//! A pattern fixes the outline, declares the data for it, and leaves the rest to the dice: types,
//! sizes, where the data lives, the form of each loop and test, and what stands in between.
//!
//! Only counters and scratch integers, which nothing else assigns, decide when a pattern's loops end.

mod aggregates;
mod control;
mod divisions;
mod guards;
mod neighbours;
mod parts;
mod ranges;
mod relations;
mod vectors;

use super::Generator;
use super::place::Variable;
use super::procedure::Procedure;
use super::types::INTEGER;
use crate::case::emit;
use crate::dice::Dice;

/// About how many statements a pattern runs.
const COST: i64 = 100;
const HOST_LIMIT: i64 = 600;

#[derive(Clone, Copy)]
pub struct Pattern {
    name: &'static str,
    weight: u32,
    write: fn(&mut Generator),
}

macro_rules! patterns {
    ($($weight:literal $name:ident,)*) => {
        &[$(Pattern { name: stringify!($name), weight: $weight, write: Generator::$name }),*]
    };
}

const PATTERNS: &[Pattern] = patterns![
    6 guarded_failure,
    4 wild_row,
    5 dead_constant_index,
    6 mixed_widths,
    5 loops_around_collection,
    4 extremes,
    5 neighbouring_fields,
    3 neighbouring_indices,
    6 small_aggregates,
    4 overwritten_stores,
    4 fields_in_loop,
    4 chain_of_tests,
    3 invariant_condition,
    3 short_loop,
    3 scan_with_exits,
    3 tail_calls,
    2 repeated_calls,
    5 related_limits,
    3 clamped_index,
    5 stored_ranges,
    3 ranged_arguments,
    2 invariant_divisor,
    2 converted_divisor,
    6 plain_shapes,
];

impl Pattern {
    pub fn choose(dice: &mut Dice) -> Self {
        let weighted: Vec<(u32, Self)> = PATTERNS.iter().map(|pattern| (pattern.weight, *pattern)).collect();
        dice.weighted(&weighted)
    }

    pub fn named(name: &str) -> Result<Self, String> {
        let names: Vec<&str> = PATTERNS.iter().map(|pattern| pattern.name).collect();
        let found = PATTERNS.iter().find(|pattern| pattern.name == name);
        found.copied().ok_or_else(|| format!("the patterns are {}", names.join(", ")))
    }
}

impl Generator {
    /// The statement shape that writes a pattern.
    pub(super) fn some_pattern(&mut self) -> Option<()> {
        self.may_nest()?;
        (!self.body.is_pure && self.body.allowance() >= COST).then_some(())?;
        let pattern = Pattern::choose(&mut self.dice);
        self.write_pattern(pattern);
        Some(())
    }

    pub(super) fn write_patterns(&mut self, patterns: &[Pattern]) {
        for &pattern in patterns {
            let first_new = self.globals.len();
            self.write_pattern(pattern);
            self.body.variables.extend_from_slice(&self.globals[first_new..]);
            self.filler();
        }
    }

    fn write_pattern(&mut self, pattern: Pattern) {
        self.body.cost += COST * self.body.repeats;
        let outer = std::mem::take(&mut self.body.unrevealed);
        self.scoped(|this| {
            (pattern.write)(this);
            this.reveal_locals();
        });
        self.body.unrevealed = outer;
    }

    /// Declares a procedure that consists of these patterns, and has the formals that they ask for.
    pub(super) fn host_procedure(&mut self, patterns: &[Pattern]) {
        self.start_body(HOST_LIMIT, false);
        self.body.open_formals = Some(Vec::new());
        self.body.locals.push(Variable::new("v0", INTEGER));
        self.body.variables.push(Variable::new("v0", INTEGER));
        emit!(self.body.lines, "v0 := {};", self.expression(INTEGER, 1));
        self.write_patterns(patterns);
        emit!(self.body.lines, "sum := ((sum * 31) + acc);");

        let formals = self.body.open_formals.take().unwrap_or_default();
        let name = format!("P{}", self.procedures.len());
        self.declare_procedure(&name, &formals);
        self.procedures.push(Procedure { name, formals, is_pure: false, cost: self.body.cost, is_called: false });
    }

    /// The ordinary shapes, with an array or two to work on.
    fn plain_shapes(&mut self) {
        let element = self.types.scalar(&mut self.dice);
        let array = self.types.array(self.dice.pick(&[8, 17, 33, 40]), element);
        for _ in 0..self.dice.between(1, 2) {
            self.storage(array);
        }
        self.storage(element);
        for _ in 0..self.dice.between(1, 3) {
            if self.dice.chance(60) || self.array_loop().is_none() {
                self.statements(1);
            }
        }
    }
}
