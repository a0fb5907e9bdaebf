//! IML expressions. Each carries its range, so that it can come close to overflow and still not fail.

use std::fmt;

use super::Generator;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Integer {
    Int32,
    Nat32,
    Int64,
}

impl Integer {
    pub const ALL: [Self; 3] = [Self::Int32, Self::Nat32, Self::Int64];

    pub fn min(self) -> i128 {
        if self == Self::Nat32 { 0 } else { -self.max() - 1 }
    }

    pub fn max(self) -> i128 {
        match self {
            Self::Int32 => i32::MAX.into(),
            Self::Nat32 => u32::MAX.into(),
            Self::Int64 => i64::MAX.into(),
        }
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["int32", "nat32", "int64"][*self as usize])
    }
}

/// An expression, and the range of its values.
#[derive(Clone)]
pub struct Value {
    pub text: String,
    pub ty: Integer,
    pub low: i128,
    pub high: i128,
}

impl Value {
    fn literal(ty: Integer, value: i128) -> Self {
        let text = match ty {
            Integer::Int32 => format!("({value})"),
            Integer::Int64 if value == ty.min() => format!("({} - 1)", value + 1),
            _ => format!("([{ty}] {value})"),
        };
        Self { text, ty, low: value, high: value }
    }

    /// Any value of the type.
    fn any(ty: Integer) -> Self {
        Self { text: String::new(), ty, low: ty.min(), high: ty.max() }
    }

    fn fits(&self, room: &Self) -> bool {
        room.low <= self.low && self.high <= room.high
    }

    fn cast(self, ty: Integer) -> Self {
        if ty == self.ty { self } else { Self { text: format!("([{ty}] {})", self.text), ty, ..self } }
    }

    /// The range may exceed the type. A divisor's range must not include zero.
    fn combine(&self, operator: &str, right: &Self) -> Self {
        let corners = |apply: fn(i128, i128) -> i128| {
            let ends = [self.low, self.high].map(|left| [apply(left, right.low), apply(left, right.high)]);
            ends.as_flattened().iter().fold((i128::MAX, i128::MIN), |(low, high), &end| (low.min(end), high.max(end)))
        };
        let remainder = right.low.abs().max(right.high.abs()) - 1;
        let (low, high) = match operator {
            "+" => corners(|a, b| a + b),
            "-" => corners(|a, b| a - b),
            "*" => corners(|a, b| a * b),
            "divT" => corners(|a, b| a / b),
            "divE" => corners(i128::div_euclid),
            "divF" => corners(|a, b| (a * b.signum()).div_euclid(b.abs())),
            "modT" if self.low < 0 => (-remainder, remainder),
            "modF" if right.low < 0 => (-remainder, 0),
            _ => (0, remainder),
        };
        Self { text: format!("({} {operator} {})", self.text, right.text), ty: self.ty, low, high }
    }

    /// What is left of the range if the run gets past a check against the type.
    fn checked(self) -> Self {
        let clamp = |end: i128| end.clamp(self.ty.min(), self.ty.max());
        Self { low: clamp(self.low), high: clamp(self.high), ..self }
    }
}

impl Generator {
    fn hazard(&mut self, percent: u32) -> bool {
        let plant = self.hazards > 0 && self.dice.chance(percent);
        self.hazards -= u32::from(plant);
        plant
    }

    /// An expression of the type of `room`, and within its range.
    pub(super) fn value_for(&mut self, room: &Value, depth: u32) -> Value {
        let ty = if self.dice.chance(75) { room.ty } else { self.dice.pick(&Integer::ALL) };
        let value = self.expression(ty, depth);
        self.convert(value, room)
    }

    pub(super) fn convert(&mut self, mut value: Value, room: &Value) -> Value {
        if !value.fits(room) {
            if self.hazard(3) {
                value = value.cast(room.ty).checked();
            }
            let modulus = (room.high + 1).min(value.ty.max());
            value = value.combine("modE", &Value::literal(value.ty, modulus));
        }
        value.cast(room.ty)
    }

    fn expression(&mut self, ty: Integer, depth: u32) -> Value {
        if depth == 0 || self.dice.chance(10) {
            return self.operand(ty);
        }
        if self.hazard(3) {
            return self.late_overflow(ty);
        }
        if self.dice.chance(10)
            && let Some((call, Some(result))) = self.invocation(true)
        {
            return self.convert(self.store(call, result), &Value::any(ty));
        }
        let left = self.value_for(&Value::any(ty), depth - 1);
        let (operator, right) = match self.dice.roll(12) {
            0..=4 => (self.dice.pick(&["+", "-", "*"]), self.expression(ty, depth - 1)),
            5 if left.low > ty.min() && ty != Integer::Nat32 || self.hazard(3) => {
                return Value { text: format!("(-{})", left.text), ty, low: -left.high, high: -left.low }.checked();
            }
            5 | 6 => return self.push_to_the_edge(&left),
            _ => (self.dice.pick(&["divE", "divF", "divT", "modE", "modF", "modT"]), self.divisor(ty)),
        };
        let exact = left.combine(operator, &right);
        if exact.fits(&Value::any(ty)) || self.hazard(10) {
            return exact.checked();
        }
        let small = Value { low: 0, high: 9_999, ..Value::any(ty) };
        let operator = if operator == "*" { "*" } else { "+" };
        self.convert(left, &small).combine(operator, &self.convert(right, &small)).checked()
    }

    /// Adds or subtracts just so much that an end of the type can be reached, or as a hazard passed.
    fn push_to_the_edge(&mut self, value: &Value) -> Value {
        let ty = value.ty;
        let (operator, gap) = self.dice.pick(&[("+", ty.max() - value.high), ("-", value.low - ty.min())]);
        let gap = (gap + i128::from(self.hazard(30))).min(ty.max());
        value.combine(operator, &Value::literal(ty, gap)).checked()
    }

    /// Passes an end of the type in a late round, by as little as the operator can.
    fn late_overflow(&mut self, ty: Integer) -> Value {
        let late = i128::from(self.dice.between(self.rounds / 2, self.rounds - 1));
        let round = format!("([{ty}] round)");
        let literal = |value| Value::literal(ty, value).text;
        let falling = format!("({} - {round})", literal(ty.min() + late));
        let text = match self.dice.roll(if ty == Integer::Nat32 { 3 } else { 5 }) {
            0 => format!("({round} + {})", literal(ty.max() - late)),
            1 => format!("({round} * {})", literal(ty.max() / late)),
            2 => falling,
            3 => format!("(-{falling})"),
            _ => format!("({falling} {} (-1))", self.dice.pick(&["divE", "divF", "divT"])),
        };
        Value { text, ..Value::any(ty) }
    }

    fn divisor(&mut self, ty: Integer) -> Value {
        if self.hazard(2) {
            let text = format!("([{ty}] ({} - round))", self.dice.between(self.rounds / 2, self.rounds));
            return Value { text, ty, low: 1, high: self.rounds.into() };
        }
        if self.dice.chance(65) {
            let value = i128::from(self.dice.divisor(ty.max() as i64));
            return Value::literal(ty, if ty == Integer::Nat32 { value.abs().min(ty.max()) } else { value });
        }
        let remainder = self.operand(ty).combine("modE", &Value::literal(ty, 9));
        let shift = if ty != Integer::Nat32 && self.dice.chance(50) { -9 } else { 1 };
        remainder.combine("+", &Value::literal(ty, shift))
    }

    fn operand(&mut self, ty: Integer) -> Value {
        let value = match self.dice.roll(10) {
            0 => Value::literal(ty, self.dice.between(0, 12).into()),
            1 => Value::literal(ty, i128::from(self.dice.awkward(ty.max() as i64)).max(ty.min())),
            2..=4 => self.dice.pick(&self.counters),
            5 => self.checksum(),
            _ => self.dice.pick(&self.stores),
        };
        self.convert(value, &Value::any(ty))
    }

    pub(super) fn condition(&mut self, depth: u32) -> String {
        match self.dice.roll(6) {
            0 | 1 if depth > 0 => {
                let operator = self.dice.pick(&["&&", "||", "&", "|"]);
                format!("({} {operator} {})", self.condition(depth - 1), self.condition(depth - 1))
            }
            2 if depth > 0 => format!("(not {})", self.condition(depth - 1)),
            _ => {
                let ty = self.dice.pick(&Integer::ALL);
                let relation = self.dice.pick(&["=", "/=", "<", "<=", ">", ">="]);
                format!("({} {relation} {})", self.expression(ty, 1).text, self.operand(ty).text)
            }
        }
    }
}
