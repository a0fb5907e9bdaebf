//! Expressions and places. None can fail, unless it is a hazard.

use super::{COLOURS, Counter, Generator, Scalar, Type, Variable};

const MAX: i64 = i32::MAX as i64;

pub fn literal(value: i64) -> String {
    match value {
        0.. => value.to_string(),
        _ if value < -MAX => format!("(-{MAX} - 1)"),
        _ => format!("({value})"),
    }
}

impl Generator {
    /// An expression with operators nested at most `depth` deep.
    pub(super) fn expression(&mut self, ty: Type, depth: u32) -> String {
        if depth > 0
            && self.dice.chance(12)
            && let Some(call) = self.call_for(ty)
        {
            return call;
        }
        match ty {
            Type::Scalar(Scalar::Int) if depth > 0 && self.dice.chance(85) => self.arithmetic(depth - 1),
            Type::Scalar(Scalar::Bool) if depth > 0 => self.condition(depth - 1),
            Type::Scalar(scalar) => self.operand(scalar),
            Type::Array(element, length) => match self.variable(ty) {
                Some(array) if self.dice.chance(90) => array.name,
                _ => self.array_literal(element, length),
            },
            Type::Pointer => match self.variable(ty) {
                Some(pointer) if self.dice.chance(30) => pointer.name,
                _ => format!("(&{})", self.operand_in_memory()),
            },
        }
    }

    /// What `&` is applied to. A counter must not be, or it could be assigned through the pointer.
    fn operand_in_memory(&mut self) -> String {
        self.place(Scalar::Int).filter(|_| self.dice.chance(85)).unwrap_or_else(|| "(sum + 1)".into())
    }

    /// The right side of a declaration, where an array may also be made of zeros.
    pub(super) fn initialiser(&mut self, ty: Type) -> String {
        match ty {
            Type::Array(element, length) if length > 6 || self.dice.chance(60) => {
                format!("{}[{length}]", Type::Scalar(element).name())
            }
            _ => self.expression(ty, 1),
        }
    }

    fn array_literal(&mut self, element: Scalar, length: i64) -> String {
        let mut elements = vec![self.operand(element)];
        elements.extend((1..length).map(|_| self.constant(element)));
        format!("[{}]", elements.join(", "))
    }

    pub(super) fn variable(&mut self, ty: Type) -> Option<Variable> {
        self.dice.any(self.scope.variables.iter().filter(|variable| variable.ty.can_stand_for(ty))).cloned()
    }

    /// A variable, element or target of a pointer.
    pub(super) fn place(&mut self, scalar: Scalar) -> Option<String> {
        let holds = |variable: &&Variable| match variable.ty {
            Type::Scalar(held) | Type::Array(held, _) => held == scalar,
            Type::Pointer => scalar == Scalar::Int,
        };
        let Variable { name, ty } = self.dice.any(self.scope.variables.iter().filter(holds))?.clone();
        Some(match ty {
            Type::Scalar(_) => name,
            Type::Array(_, length) => format!("{name}[{}]", self.index(length)),
            Type::Pointer => format!("*{name}"),
        })
    }

    pub(super) fn operand(&mut self, scalar: Scalar) -> String {
        let chosen = match self.dice.roll(10) {
            0 | 1 if scalar == Scalar::Int => self.counter().map(|counter| counter.name),
            2 if scalar == Scalar::Int => Some(self.dice.pick(&["sum", "sum", "$SPID"]).into()),
            3 => None,
            _ => self.place(scalar),
        };
        chosen.unwrap_or_else(|| self.constant(scalar))
    }

    pub(super) fn constant(&mut self, scalar: Scalar) -> String {
        match scalar {
            Scalar::Int if self.dice.chance(25) => literal(self.dice.awkward(MAX)),
            Scalar::Int => literal(self.dice.between(-3, 12)),
            Scalar::Bool => self.dice.pick(&["true", "false"]).into(),
            Scalar::Colour => format!("Colour.{}", self.dice.pick(COLOURS)),
        }
    }

    /// Most often the newest.
    fn counter(&mut self) -> Option<Counter> {
        if self.dice.chance(65) { self.scope.counters.last() } else { self.dice.any(&self.scope.counters) }.cloned()
    }

    pub(super) fn index(&mut self, length: i64) -> String {
        let index = self.within(length - 1);
        match self.hazard(10) {
            Some(late) => format!("({index} + ({late} * {}))", self.dice.pick(&["1", "1", "(-1)", "2147483647"])),
            None => index,
        }
    }

    /// An expression in `0..=high`.
    pub(super) fn within(&mut self, high: i64) -> String {
        match (self.dice.roll(10), self.counter()) {
            (0..=4, Some(counter)) if counter.high <= high => counter.name,
            (5, Some(counter)) if counter.high <= high => format!("({} - {})", self.known(high), counter.name),
            (6, Some(counter)) if counter.high <= high => {
                let offset = self.dice.edgy(0, high - counter.high);
                format!("({} + {})", counter.name, self.known(offset))
            }
            // A remainder has the sign of its divisor.
            (0..=6, Some(counter)) => format!("({} % {})", counter.name, self.known(high + 1)),
            (7, _) => format!("(sum % {})", high + 1),
            _ => {
                let value = self.dice.edgy(0, high);
                self.known(value)
            }
        }
    }

    fn arithmetic(&mut self, depth: u32) -> String {
        let int = Type::Scalar(Scalar::Int);
        let left = self.expression(int, depth);
        match self.dice.roll(12) {
            0..=6 => format!("({left} {} {})", self.dice.pick(&["+", "+", "-", "*"]), self.expression(int, depth)),
            7 => format!("(-{left})"),
            8 => format!("({left} + boolToInt({}))", self.condition(0)),
            _ => format!("({left} {} {})", self.dice.pick(&["/", "%"]), self.divisor()),
        }
    }

    fn divisor(&mut self) -> String {
        if let Some(late) = self.hazard(10) {
            return format!("(1 - {late})");
        }
        match self.dice.roll(5) {
            0 => format!("(({} * 2) + 1)", self.operand(Scalar::Int)),
            1 => format!("({} + 1)", self.within(9)),
            _ => {
                let value = self.dice.divisor(MAX);
                self.known(value)
            }
        }
    }

    /// A test that tends to go both ways. `depth` limits the nesting of boolean operators.
    pub(super) fn condition(&mut self, depth: u32) -> String {
        let relation = self.dice.pick(&["<", "<=", "==", "!=", ">=", ">"]);
        let equality = self.dice.pick(&["==", "!="]);
        match self.dice.roll(12) {
            0..=3 if depth > 0 => {
                let operator = self.dice.pick(&["and", "and", "or", "or", "nand", "nor", "xor", "nxor"]);
                format!("({} {operator} {})", self.condition(depth - 1), self.condition(depth - 1))
            }
            4 => format!("(not {})", self.operand(Scalar::Bool)),
            5 => format!("({} {equality} {})", self.operand(Scalar::Colour), self.constant(Scalar::Colour)),
            6..=8 => format!("(({} % {}) {equality} 0)", self.operand(Scalar::Int), self.dice.between(2, 4)),
            _ => format!(
                "({} {relation} {})",
                self.expression(Type::Scalar(Scalar::Int), depth),
                self.operand(Scalar::Int)
            ),
        }
    }
}
