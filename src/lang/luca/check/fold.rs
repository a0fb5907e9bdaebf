//! Computes constants at compile time, by the rules of the run.

use super::Type;
use crate::lang::luca::syntax::{Operator, Prefix};
use crate::lvm::{Constant, Dialect, Op, SymbolId, Trunc};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Value {
    Integer(i64),
    Real(f64),
    Char(u8),
    Boolean(bool),
}

impl Value {
    pub fn ty(self) -> Type {
        match self {
            Self::Integer(_) => SymbolId::INTEGER,
            Self::Real(_) => SymbolId::REAL,
            Self::Char(_) => SymbolId::CHAR,
            Self::Boolean(_) => SymbolId::BOOLEAN,
        }
    }

    pub fn push(self) -> Op {
        match self {
            Self::Integer(value) => Op::PushInteger(value),
            Self::Real(value) => Op::PushReal(value),
            Self::Char(value) => Op::PushChar(value),
            Self::Boolean(value) => Op::PushInteger(value.into()),
        }
    }
}

impl From<Value> for Constant {
    fn from(value: Value) -> Self {
        match value {
            Value::Integer(value) => Self::Integer(value),
            Value::Real(value) => Self::Real(value),
            Value::Char(value) => Self::Char(value),
            Value::Boolean(value) => Self::Boolean(value),
        }
    }
}

/// What is known of an expression's value. Only a place that needs a constant minds the other cases.
#[derive(Clone, Copy)]
pub enum Folded {
    Known(Value),
    /// Made of constants, but a run would fail there with this message.
    Fails(Span, &'static str),
    /// This part is no constant.
    Varies(Span),
}

impl Folded {
    /// The operand has a type that the operator takes.
    pub fn prefix(self, prefix: Prefix, at: Span, Dialect { word_size, trunc }: Dialect) -> Self {
        let Self::Known(operand) = self else { return self };
        Self::Known(match (prefix, operand) {
            (Prefix::Negate, Value::Integer(value)) => Value::Integer(word_size.wrap(value.wrapping_neg())),
            (Prefix::Negate, Value::Real(value)) => Value::Real(-value),
            (Prefix::Not, Value::Boolean(value)) => Value::Boolean(!value),
            (Prefix::Float, Value::Integer(value)) => Value::Real(word_size.round(value as f64)),
            (Prefix::Trunc, Value::Real(value)) => {
                let whole = if trunc == Trunc::Down { value.floor() } else { value.trunc() };
                let least = word_size.least_integer() as f64;
                if !(least..-least).contains(&whole) {
                    return Self::Fails(at, "real out of integer range");
                }
                Value::Integer(whole as i64)
            }
            _ => unreachable!("the operand's type was checked"),
        })
    }

    /// The operands have types that the operator takes.
    pub fn binary(self, operator: Operator, at: Span, right: Self, Dialect { word_size, .. }: Dialect) -> Self {
        use Operator::{Add, And, Compare, Divide, Multiply, Or, Remainder, Subtract};
        let (left, right) = match (self, right) {
            (Self::Varies(_), _) => return self,
            (_, Self::Varies(_)) => return right,
            (Self::Fails(..), _) => return self,
            (Self::Known(Value::Boolean(left)), _) if matches!(operator, And | Or) => {
                return if left == (operator == Or) { self } else { right };
            }
            (_, Self::Fails(..)) => return right,
            (Self::Known(left), Self::Known(right)) => (left, right),
        };
        Self::Known(match (operator, left, right) {
            (Compare(relation), ..) => Value::Boolean(relation.holds(left, right)),
            (Divide | Remainder, _, Value::Integer(0) | Value::Real(0.0)) => {
                return Self::Fails(at, "division by zero");
            }
            (_, Value::Integer(left), Value::Integer(right)) => Value::Integer(word_size.wrap(match operator {
                Add => left.wrapping_add(right),
                Subtract => left.wrapping_sub(right),
                Multiply => left.wrapping_mul(right),
                Divide => left.wrapping_div(right),
                _ => left.wrapping_rem(right),
            })),
            (_, Value::Real(left), Value::Real(right)) => Value::Real(word_size.round(match operator {
                Add => left + right,
                Subtract => left - right,
                Multiply => left * right,
                _ => left / right,
            })),
            _ => unreachable!("the operands' types were checked"),
        })
    }
}
