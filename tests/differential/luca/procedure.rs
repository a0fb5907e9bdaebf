//! Procedures: small and large, pure and not, and recursive in several ways.

use super::Generator;
use super::place::{Bounded, Variable};
use super::types::{INTEGER, Kind, Type};
use crate::case::emit;

/// The costliest procedure that the main program can still call in every round.
const MOST_COST: i64 = 1_500;

#[derive(Clone)]
pub struct Procedure {
    pub name: String,
    pub formals: Vec<Formal>,
    pub is_pure: bool,
    pub cost: i64,
    pub is_called: bool,
}

#[derive(Clone)]
pub struct Formal {
    pub variable: Variable,
    pub mode: Mode,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Value,
    Var,
    /// The `VAR` parameter `result`, which comes last and receives the checksum of the body.
    Result,
    /// An integer that callers keep within `0..=high`.
    Limit {
        high: i64,
    },
    /// The limit `depth`, which each recursive call lowers.
    Depth {
        high: i64,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Recursion {
    None,
    Tail,
    Linear,
    /// Two calls, which repeat each other's work as those of Fibonacci do.
    Double,
    /// One call, in a loop of two rounds.
    InLoop,
}

impl Recursion {
    fn activations(self, depth: i64) -> i64 {
        match self {
            Self::None => 1,
            Self::Tail | Self::Linear => depth + 1,
            Self::Double | Self::InLoop => 2 << depth,
        }
    }
}

impl Generator {
    pub(super) fn procedure(&mut self) {
        use Recursion::{Double, InLoop, Linear, Tail};
        let recursion = self.dice.weighted(&[(13, Recursion::None), (2, Tail), (2, Linear), (3, Double), (1, InLoop)]);
        let depth = if matches!(recursion, Tail | Linear) { self.dice.between(3, 30) } else { self.dice.between(2, 6) };
        let activations = recursion.activations(depth);
        let is_pure = self.dice.chance(if recursion == Double { 60 } else { 25 });

        let mut formals = self.formals(is_pure);
        if recursion != Recursion::None {
            let at = self.dice.roll(formals.len() + 1);
            formals
                .insert(at, Formal { variable: Variable::fixed("depth", INTEGER), mode: Mode::Depth { high: depth } });
        }
        if is_pure || self.dice.chance(60) {
            formals.push(Formal { variable: Variable::new("result", INTEGER), mode: Mode::Result });
        }
        let name = format!("P{}", self.procedures.len());
        let mut procedure = Procedure { name, formals, is_pure, cost: 0, is_called: false };

        self.start_body(MOST_COST / 8 / activations, is_pure);
        let mut locals = self.variables("v", i64::from(recursion == Recursion::None && !is_pure));
        if let Some(large) = self.types.large.filter(|_| activations < 10) {
            locals.push(Variable::new("large", large));
        }
        self.bring_into_scope(&procedure.formals, &locals);
        match recursion {
            Recursion::None => self.plain_body(&procedure, &locals),
            _ => self.recursive_body(&procedure, recursion),
        }

        let words: i64 = self.body.variables.iter().map(|variable| self.types.words(variable.ty)).sum();
        procedure.cost = activations * (self.body.cost + 3 + words / 64);
        self.body.locals.extend(locals);
        self.declare_procedure(&procedure.name, &procedure.formals);
        self.procedures.push(procedure);
    }

    fn formals(&mut self, is_pure: bool) -> Vec<Formal> {
        // Sometimes more than there are registers for, of either kind.
        let count = if self.dice.chance(10) { self.dice.between(7, 20) } else { self.dice.between(0, 4) };
        let by_reference = self.dice.pick(&[0, 40, 40, 80]);
        let mut formals: Vec<Formal> = Vec::new();
        for number in 0..count {
            // Only the types of globals, so that every caller but a pure one has an argument.
            let ty = match formals.last() {
                Some(previous) if self.dice.chance(40) => previous.variable.ty,
                _ if is_pure && self.dice.chance(80) => INTEGER,
                _ if self.dice.chance(20) => self.types.scalar(&mut self.dice),
                _ => self.some_part_of_a_global(),
            };
            let mut variable = Variable::new(format!("a{number}"), ty);
            let is_aggregate = matches!(self.types.kind(ty), Kind::Array { .. } | Kind::Record(_));
            let has_argument = self.globals.iter().any(|global| self.types.contains(global.ty, ty));
            let mode = match ty {
                INTEGER if self.dice.chance(25) => Mode::Limit { high: self.dice.pick(&[3, 7, 15, 31]) },
                _ if !is_pure && has_argument && self.dice.chance(if is_aggregate { 70 } else { by_reference }) => {
                    Mode::Var
                }
                _ => Mode::Value,
            };
            variable.is_fixed = matches!(mode, Mode::Limit { .. });
            variable.is_root = self.types.target(ty).is_some() && self.dice.chance(60);
            formals.push(Formal { variable, mode });
        }
        formals
    }

    fn some_part_of_a_global(&mut self) -> Type {
        let whole = self.dice.pick(&self.globals).ty;
        let part = self.dice.any(self.types.declared().filter(|&part| self.types.contains(whole, part)));
        part.unwrap_or(whole)
    }

    fn bring_into_scope(&mut self, formals: &[Formal], locals: &[Variable]) {
        // A body that leaves most globals alone lets its callers keep them in registers.
        let share = self.dice.pick(&[0, 30, 100]);
        self.body.variables.retain(|_| self.dice.chance(share));
        self.body.variables.extend_from_slice(locals);
        for Formal { variable, mode } in formals {
            match *mode {
                Mode::Limit { high } => self.body.bounded.push(Bounded::new(&variable.name, 0, high)),
                Mode::Depth { high } => self.body.bounded.push(Bounded::new(&variable.name, -1, high)),
                Mode::Result if self.body.is_pure || self.dice.chance(70) => {}
                _ => self.body.variables.extend([variable.clone(), variable.clone()]),
            }
        }
        for root in locals.iter().filter(|local| local.is_root) {
            emit!(self.body.lines, "{} := {};", root.name, self.allocation(root.ty));
        }
        if let Some(first) = locals.first().filter(|_| self.dice.chance(70)) {
            emit!(self.body.lines, "{} := {};", first.name, self.expression(INTEGER, 1));
        }
    }

    fn plain_body(&mut self, procedure: &Procedure, locals: &[Variable]) {
        let count = self.dice.weighted(&[(4, 1), (3, 2), (2, 3), (1, 5)]);
        self.body.nesting = 1;
        self.mingle_references(&procedure.formals);
        self.statements(count);
        if let Some(large) = locals.last().filter(|local| Some(local.ty) == self.types.large) {
            self.soil(large);
        }
        self.deliver(procedure);
    }

    /// Reads and writes nothing but `VAR` parameters and globals, any of which may be the same.
    fn mingle_references(&mut self, formals: &[Formal]) {
        let references = formals.iter().filter(|formal| formal.mode == Mode::Var);
        let mut variables: Vec<Variable> = references.map(|formal| formal.variable.clone()).collect();
        if variables.is_empty() || self.dice.chance(30) {
            return;
        }
        if variables.len() == 1 || self.dice.chance(40) {
            let related = |global: &&Variable| variables.iter().any(|each| self.types.contains(global.ty, each.ty));
            let global = self.dice.any(self.globals.iter().filter(related));
            variables.extend(global.cloned());
        }
        self.scoped(|this| {
            this.body.variables = variables;
            if this.dice.chance(40) || this.array_loop().is_none() {
                (0..3).find_map(|_| this.store_and_reload());
            }
        });
    }

    /// Folds a few of the body's values, and hands the checksum to the caller.
    fn deliver(&mut self, procedure: &Procedure) {
        for _ in 0..self.dice.between(1, 2) {
            let ty = self.types.scalar(&mut self.dice);
            let value = self.operand(ty);
            self.fold(&value, ty);
        }
        let line = match (procedure.has_result(), self.dice.roll(8)) {
            (false, _) => "sum := ((sum * 31) + acc);",
            (true, 0 | 1) => "result := (result + acc);",
            (true, 2) => "IF ((acc % 3) # 0) THEN\nresult := acc;\nENDIF;",
            (true, _) => "result := acc;",
        };
        emit!(self.body.lines, "{line}");
    }

    fn recursive_body(&mut self, procedure: &Procedure, recursion: Recursion) {
        self.body.nesting = 2;
        emit!(self.body.lines, "IF {} THEN", self.dice.pick(&["(depth <= 0)", "(depth < 2)", "(NOT (depth > 0))"]));
        self.deliver(procedure);
        emit!(self.body.lines, "ELSE");
        let count = self.dice.between(0, 2);
        self.statements(count);
        match recursion {
            Recursion::Tail => {
                if !procedure.has_result() || self.dice.chance(40) {
                    self.deliver(procedure);
                }
                self.call_itself(procedure, 1, "result");
            }
            _ => {
                self.inner_calls(procedure, recursion);
                let count = self.dice.between(0, 1);
                self.statements(count);
                self.deliver(procedure);
            }
        }
        emit!(self.body.lines, "ENDIF;");
    }

    fn inner_calls(&mut self, procedure: &Procedure, recursion: Recursion) {
        self.scoped(|this| {
            let (left, right) = (this.take_counter(), this.take_counter());
            if recursion == Recursion::InLoop {
                emit!(this.body.lines, "FOR {right} := 0 TO 1 DO");
            }
            this.call_itself(procedure, 1, &left);
            if recursion == Recursion::Double {
                let descent = this.dice.between(1, 2);
                this.call_itself(procedure, descent, &right);
            }
            this.fold(&format!("({left} + {right})"), INTEGER);
            if recursion == Recursion::InLoop {
                emit!(this.body.lines, "ENDFOR;");
            }
        });
    }

    /// Adds the body that was just written to the program, under this heading.
    pub(super) fn declare_procedure(&mut self, name: &str, formals: &[Formal]) {
        let formal = |Formal { variable, mode }: &Formal| {
            let keyword = if matches!(mode, Mode::Var | Mode::Result) { "VAR " } else { "" };
            format!("{keyword}{}", variable.declaration(&self.types))
        };
        let formals: Vec<String> = formals.iter().map(formal).collect();
        let mut lines = vec![format!("PROCEDURE {name}({});", formals.join("; "))];
        emit!(lines, "VAR acc : INTEGER;");
        lines.extend(self.body.counter_declarations());
        lines.extend(self.body.locals.iter().map(|local| format!("VAR {};", local.declaration(&self.types))));
        emit!(lines, "BEGIN");
        lines.append(&mut self.body.lines);
        emit!(lines, "END;");
        self.procedure_lines.extend(lines);
    }

    /// Recursion that must end in a stack overflow, even where it could become a loop.
    pub(super) fn endless_procedure(&mut self) {
        let body = self.dice.pick(&[
            "Forever(n, result);",
            "result := (result + n);\nForever((n + 1), result);",
            "Forever((n + 1), n);\nresult := (n + 1);",
        ]);
        emit!(self.procedure_lines, "PROCEDURE Forever(n : INTEGER; VAR result : INTEGER);\nBEGIN\n{body}\nEND;");
    }
}

impl Formal {
    pub fn by_value(name: &str, ty: Type) -> Self {
        Self { variable: Variable::new(name, ty), mode: Mode::Value }
    }

    pub fn by_reference(name: &str, ty: Type) -> Self {
        Self { variable: Variable::new(name, ty), mode: Mode::Var }
    }
}

impl Procedure {
    pub fn has_result(&self) -> bool {
        self.formals.iter().any(|formal| formal.mode == Mode::Result)
    }
}
