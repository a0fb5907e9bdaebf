//! The expressions that `print`, `watch` and conditions take. One grammar serves all the languages:
//!
//! ```text
//! comparison = sum [("=" | "==" | "#" | "!=" | "/=" | "<" | "<=" | ">" | ">=") sum]
//! sum        = product {("+" | "-") product}
//! product    = prefixed {("*" | "/" | "%") prefixed}
//! prefixed   = ("-" | "*" | "&") prefixed | primary {"[" comparison "]" | "." name | "^"}
//! primary    = number | character | name | procedure "::" name | [type] "#" serial | "(" comparison ")"
//! ```
//!
//! Evaluating one never changes the machine.

use super::inspector::{Datum, Found, Inspector};
use super::showing::IN_FULL;
use crate::lvm::{Constant, Reading, Relation, SymbolKind};
use crate::source::Speller;
use crate::step::{Shape, Value};

/// This also bounds the evaluator's recursion.
const MOST_TOKENS: usize = 200;

const RELATIONS: [(&str, Relation); 9] = [
    ("==", Relation::Eq),
    ("!=", Relation::Ne),
    ("/=", Relation::Ne),
    ("<=", Relation::Le),
    (">=", Relation::Ge),
    ("=", Relation::Eq),
    ("#", Relation::Ne),
    ("<", Relation::Lt),
    (">", Relation::Gt),
];

#[derive(Clone)]
pub struct Expression {
    pub text: String,
    tokens: Vec<String>,
}

#[derive(Clone, Copy)]
pub enum Answer {
    Datum(Datum),
    AddressOf(Datum),
    Value(Value),
    Truth(bool),
}

impl Expression {
    pub fn new(text: &str) -> Found<Self> {
        let mut tokens = Vec::new();
        let mut rest = text.trim();
        while !rest.is_empty() {
            let (token, after) = rest.split_at(token_length(rest));
            tokens.push(token.to_owned());
            rest = after.trim_start();
        }
        match tokens.len() {
            0 => Err("expected an expression, such as `a[i].next`".to_owned()),
            1..=MOST_TOKENS => Ok(Self { text: text.trim().to_owned(), tokens }),
            _ => Err("the expression is too long".to_owned()),
        }
    }

    pub fn evaluate(&self, inspector: Inspector) -> Found<Answer> {
        let mut evaluator = Evaluator { inspector, rest: &self.tokens };
        let answer = evaluator.comparison()?;
        match evaluator.rest {
            [] => Ok(answer),
            [token, ..] => Err(format!("expected the end of the expression, found `{token}`")),
        }
    }

    /// Whether it names a parameter or local, and so means something only in this activation.
    pub fn uses_locals(&self, inspector: Inspector) -> bool {
        inspector.locals().any(|variable| self.tokens.contains(&variable.name))
    }
}

impl Answer {
    /// A pointer is followed by what it points to.
    pub fn show(self, inspector: Inspector) -> String {
        match self {
            Self::Datum(datum) => match inspector.target(datum) {
                Ok(target) => format!("{} = {}", inspector.show(datum, IN_FULL), inspector.show(target, IN_FULL)),
                Err(_) => inspector.show(datum, IN_FULL),
            },
            Self::AddressOf(datum) => format!("&{}", inspector.name_of(datum.location).name),
            Self::Value(value) => inspector.show_value(value),
            Self::Truth(truth) => truth.to_string(),
        }
    }

    pub fn value(self, inspector: Inspector) -> Found<Value> {
        let value = match self {
            Self::Datum(datum) => inspector.scalar(datum),
            Self::AddressOf(_) => None,
            Self::Value(value) => Some(value),
            Self::Truth(truth) => Some(Value::Integer(truth.into())),
        };
        value.ok_or_else(|| "expected a single value, found an array, a record or an address".to_owned())
    }
}

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$' | '\'')
}

fn token_length(text: &str) -> usize {
    let length_of = |belongs: fn(char) -> bool| text.find(|character| !belongs(character)).unwrap_or(text.len());
    let first = text.chars().next().expect("there is text left");
    match text.as_bytes() {
        [b'\'', _, b'\'', ..] => 3,
        [b'0'..=b'9', ..] => length_of(|character| character.is_ascii_digit() || character == '.'),
        [b'=' | b'!' | b'/' | b'<' | b'>', b'=', ..] | [b':', b':', ..] | [b'-', b'>', ..] => 2,
        _ if is_name_character(first) => length_of(is_name_character),
        _ => first.len_utf8(),
    }
}

struct Evaluator<'a> {
    inspector: Inspector<'a>,
    rest: &'a [String],
}

impl<'a> Evaluator<'a> {
    fn comparison(&mut self) -> Found<Answer> {
        let left = self.sum()?;
        let Some(&(_, relation)) = RELATIONS.iter().find(|(sign, _)| self.take(sign)) else { return Ok(left) };
        let right = self.sum()?;
        let holds = match (left.value(self.inspector)?, right.value(self.inspector)?) {
            (left @ Value::Real(_), right) | (left, right @ Value::Real(_)) => {
                relation.holds(real(left)?, real(right)?)
            }
            (left, right) => relation.holds(left.to_word() as i64, right.to_word() as i64),
        };
        Ok(Answer::Truth(holds))
    }

    fn sum(&mut self) -> Found<Answer> {
        let mut left = self.product()?;
        while let Some(sign) = ["+", "-"].into_iter().find(|sign| self.take(sign)) {
            let right = self.product()?;
            left = self.arithmetic(left, sign, right)?;
        }
        Ok(left)
    }

    fn product(&mut self) -> Found<Answer> {
        let mut left = self.prefixed()?;
        while let Some(sign) = ["*", "/", "%"].into_iter().find(|sign| self.take(sign)) {
            let right = self.prefixed()?;
            left = self.arithmetic(left, sign, right)?;
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Found<Answer> {
        if self.take("-") {
            let operand = self.prefixed()?;
            return self.arithmetic(Answer::Value(Value::Integer(0)), "-", operand);
        }
        if self.take("*") {
            let pointer = datum(self.prefixed()?)?;
            return self.inspector.target(pointer).map(Answer::Datum);
        }
        if self.take("&") {
            return datum(self.prefixed()?).map(Answer::AddressOf);
        }
        let mut answer = self.primary()?;
        while let Some(selector) = ["[", ".", "->", "^"].into_iter().find(|selector| self.take(selector)) {
            let whole = datum(answer)?;
            answer = Answer::Datum(match selector {
                "[" => self.element(whole)?,
                "^" => self.inspector.target(whole)?,
                _ => self.field(whole)?,
            });
        }
        Ok(answer)
    }

    fn element(&mut self, array: Datum) -> Found<Datum> {
        let Value::Integer(index) = self.comparison()?.value(self.inspector)? else {
            return Err("an index must be an integer".to_owned());
        };
        self.expect("]")?;
        self.inspector.element(self.through_pointer(array)?, index)
    }

    fn field(&mut self, record: Datum) -> Found<Datum> {
        let name = self.next("the name of a field")?;
        let fields = self.inspector.fields(self.through_pointer(record)?);
        let names: Vec<&str> = fields.iter().map(|&(name, _)| name).collect();
        match fields.iter().find(|(field, _)| *field == name) {
            Some(&(_, field)) => Ok(field),
            None if names.is_empty() => Err("it is not a record".to_owned()),
            None => Err(format!("there is no field `{name}`, only {}", names.join(", "))),
        }
    }

    /// `p.next` may stand for `p^.next`.
    fn through_pointer(&self, whole: Datum) -> Found<Datum> {
        if let Shape::Pointer { .. } = self.inspector.shape(whole) { self.inspector.target(whole) } else { Ok(whole) }
    }

    fn primary(&mut self) -> Found<Answer> {
        let token = self.next("a name or a number")?;
        match token.as_bytes() {
            b"(" => {
                let inner = self.comparison()?;
                self.expect(")")?;
                Ok(inner)
            }
            b"#" => self.object(),
            &[b'\'', byte, b'\''] => Ok(Answer::Value(Value::Char(byte))),
            [b'0'..=b'9', ..] => {
                let number = token.parse().map(Value::Integer).or_else(|_| token.parse().map(Value::Real));
                number.map(Answer::Value).map_err(|_| format!("`{token}` is not a number"))
            }
            _ if !token.starts_with(is_name_character) => Err(format!("expected a name or a number, found `{token}`")),
            _ if self.take("::") => self.variable_of(token),
            _ => self.name(token),
        }
    }

    fn name(&mut self, name: &str) -> Found<Answer> {
        let inspector = self.inspector;
        if let Some(variable) = inspector.visible().find(|variable| variable.name == name) {
            return inspector.variable(variable).map(Answer::Datum);
        }
        if let Some(answer) = self.compilers_variable(name).or_else(|| self.constant(name)) {
            return Ok(answer);
        }
        if self.take("#") {
            return self.object();
        }
        let names = inspector.visible().map(|variable| variable.name.as_str());
        Err(match Speller::new().closest(name, names) {
            Some(meant) => format!("no variable `{name}` is in scope here; did you mean `{meant}`?"),
            None => format!("no variable `{name}` is in scope here"),
        })
    }

    /// A temporary such as `$T0`, which traces and listings show.
    fn compilers_variable(&self, name: &str) -> Option<Answer> {
        let plan = &self.inspector.atlas.plan;
        let mut all = plan.procedure(self.inspector.activation().procedure).frame.all.iter().chain(&plan.globals.all);
        let variable = all.find(|variable| name.starts_with('$') && plan.name(variable.symbol) == name)?;
        Some(Answer::Datum(Datum::at(self.inspector.address_of(*variable))))
    }

    fn constant(&mut self, name: &str) -> Option<Answer> {
        match name {
            "NULL" | "null" => return Some(Answer::Value(Value::NULL)),
            "TRUE" | "true" | "FALSE" | "false" => return Some(Answer::Truth(name.eq_ignore_ascii_case("true"))),
            "$SPID" => return Some(Answer::Value(Value::Integer(self.inspector.core_number as i64))),
            _ => {}
        }
        let module = &self.inspector.atlas.plan.module;
        if let [dot, constant, rest @ ..] = self.rest {
            let qualified = format!("{name}{dot}{constant}");
            for reading in &module.source_names.readings {
                if let Reading::Named(names) = reading
                    && let Some(value) = names.iter().position(|name| *name == qualified)
                {
                    self.rest = rest;
                    return Some(Answer::Value(Value::Integer(value as i64)));
                }
            }
        }
        let mut named = module.symbols.all().iter().filter(|symbol| symbol.name == name);
        named.find_map(|symbol| match symbol.kind {
            SymbolKind::Enum { value, .. } | SymbolKind::Const { value: Constant::Integer(value), .. } => {
                Some(Answer::Value(Value::Integer(value)))
            }
            SymbolKind::Const { value: Constant::Real(real), .. } => Some(Answer::Value(Value::Real(real))),
            SymbolKind::Const { value: Constant::Char(byte), .. } => Some(Answer::Value(Value::Char(byte))),
            SymbolKind::Const { value: Constant::Boolean(truth), .. } => Some(Answer::Truth(truth)),
            _ => None,
        })
    }

    /// A variable of the nearest caller of this name, or else of the activation itself.
    fn variable_of(&mut self, procedure: &str) -> Found<Answer> {
        let name = self.next("the name of a variable")?;
        let here = self.inspector;
        let mut activations = (0..here.depth).rev().chain([here.depth]).map(|depth| here.at_depth(depth));
        let there = activations.find(|there| here.atlas.plan.name(there.activation().procedure) == procedure);
        let inspector = there.ok_or_else(|| format!("no procedure `{procedure}` is active"))?;
        Evaluator { inspector, rest: &[] }.name(name)
    }

    fn object(&mut self) -> Found<Answer> {
        let serial = self.next("the number of an object")?;
        let mut objects = self.inspector.core().heap.objects(&self.inspector.atlas.plan);
        let object = objects.find(|object| serial.parse() == Ok(object.serial));
        let object = object.ok_or_else(|| format!("the heap holds no object #{serial}"))?;
        self.inspector.object(object.pointer).map(Answer::Datum)
    }

    fn arithmetic(&self, left: Answer, sign: &str, right: Answer) -> Found<Answer> {
        let value = match (left.value(self.inspector)?, right.value(self.inspector)?) {
            (Value::Integer(left), Value::Integer(right)) => Value::Integer(match sign {
                "+" => left.wrapping_add(right),
                "-" => left.wrapping_sub(right),
                "*" => left.wrapping_mul(right),
                _ if right == 0 => return Err("division by zero".to_owned()),
                "/" => left.wrapping_div(right),
                _ => left.wrapping_rem(right),
            }),
            (left, right) => Value::Real(match sign {
                "+" => real(left)? + real(right)?,
                "-" => real(left)? - real(right)?,
                "*" => real(left)? * real(right)?,
                "/" => real(left)? / real(right)?,
                _ => real(left)? % real(right)?,
            }),
        };
        Ok(Answer::Value(value))
    }

    fn take(&mut self, token: &str) -> bool {
        let is_next = self.rest.first().is_some_and(|next| next == token);
        if is_next {
            self.rest = &self.rest[1..];
        }
        is_next
    }

    fn expect(&mut self, token: &str) -> Found<()> {
        if self.take(token) { Ok(()) } else { Err(format!("expected `{token}`")) }
    }

    fn next(&mut self, wanted: &str) -> Found<&'a str> {
        let (first, rest) = self.rest.split_first().ok_or_else(|| format!("expected {wanted} at the end"))?;
        self.rest = rest;
        Ok(first)
    }
}

fn datum(answer: Answer) -> Found<Datum> {
    match answer {
        Answer::Datum(datum) => Ok(datum),
        _ => Err("expected a variable, found a value".to_owned()),
    }
}

fn real(value: Value) -> Found<f64> {
    match value {
        Value::Integer(integer) => Ok(integer as f64),
        Value::Real(real) => Ok(real),
        _ => Err("expected a number".to_owned()),
    }
}
