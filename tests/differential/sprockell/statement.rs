//! The shapes of statements. One that cannot be written where it is wanted becomes an assignment.

use super::{COLOURS, Counter, Generator, INT, Scalar, Type, Variable};
use crate::case::emit;
use crate::dice::Dice;

pub type Shape = fn(&mut Generator);

const DEEPEST_NESTING: u32 = 4;

const SHAPES: &[(u32, Shape)] = &[
    (4, Generator::fold_expression),
    (4, Generator::declare_local),
    (2, Generator::rebind),
    (5, Generator::branch),
    (2, Generator::switch_on_colour),
    (4, Generator::bounds_test),
    (6, Generator::counted_loop),
    (8, Generator::array_loop),
    (3, Generator::matrix_product),
    (2, Generator::early_return),
    (1, Generator::library_call),
    (1, Generator::share_result),
];

pub fn choose_shapes(dice: &mut Dice) -> Vec<(u32, Shape)> {
    let mut shapes: Vec<(u32, Shape)> = vec![(6, Generator::assign)];
    shapes.extend(SHAPES.iter().filter(|_| dice.chance(55)));
    shapes
}

impl Generator {
    pub(super) fn statements(&mut self, count: i64) {
        for _ in 0..count {
            self.cost += self.scope.repeats;
            if self.scope.nesting < DEEPEST_NESTING { self.dice.weighted(&self.shapes)(self) } else { self.assign() }
        }
    }

    fn block(&mut self) {
        self.scoped(|this| {
            let count = this.dice.weighted(&[(3, 1), (1, 2)]);
            this.statements(count);
        });
    }

    /// Makes a value count in the checksum.
    pub(super) fn fold(&mut self, value: &str, scalar: Scalar) {
        let number = match scalar {
            Scalar::Int => value.into(),
            Scalar::Bool => format!("boolToInt({value})"),
            Scalar::Colour => format!("boolToInt({value} == {})", self.constant(scalar)),
        };
        emit!(self.lines, "sum = ((sum * 31) + {number});");
    }

    pub(super) fn fold_variable(&mut self, variable: &Variable) {
        let name = &variable.name;
        match variable.ty {
            Type::Scalar(scalar) => self.fold(name, scalar),
            Type::Pointer => self.fold(&format!("*{name}"), Scalar::Int),
            Type::Array(element, length) => {
                self.cost += length * self.scope.repeats;
                emit!(self.lines, "for (int i = 0; (i < {length}); i = (i + 1)) {{");
                self.fold(&format!("{name}[i]"), element);
                emit!(self.lines, "}}");
            }
        }
    }

    fn assign(&mut self) {
        let scalar = self.some_scalar();
        match self.place(scalar) {
            Some(target) => emit!(self.lines, "{target} = {};", self.expression(Type::Scalar(scalar), 2)),
            None => self.fold_expression(),
        }
    }

    fn fold_expression(&mut self) {
        let value = self.expression(INT, 2);
        self.fold(&value, Scalar::Int);
    }

    pub(super) fn declare_local(&mut self) {
        let ty = self.some_type();
        let name = self.new_name("v");
        let value = if self.dice.chance(75) { self.initialiser(ty) } else { self.expression(ty, 1) };
        emit!(self.lines, "{} {name} = {value};", ty.name());
        self.scope.variables.push(Variable { name, ty });
    }

    /// Makes an array or pointer variable refer to something else, which may then have two names.
    fn rebind(&mut self) {
        let references = self.scope.variables.iter().filter(|variable| !matches!(variable.ty, Type::Scalar(_)));
        let Some(Variable { name, ty }) = self.dice.any(references).cloned() else { return self.assign() };
        emit!(self.lines, "{name} = {};", self.expression(ty, 1));
        if ty == Type::Pointer
            && let Some(late) = self.hazard(50)
        {
            emit!(self.lines, "if ({late} == 1) {{\n{name} = 0;\n}}");
        }
    }

    fn branch(&mut self) {
        emit!(self.lines, "if {} {{", self.condition(1));
        self.block();
        if self.dice.chance(40) {
            emit!(self.lines, "}} else {{");
            self.block();
        }
        emit!(self.lines, "}}");
    }

    /// A state machine: a chain of tests of one enum, each of which sets the next state.
    fn switch_on_colour(&mut self) {
        let Some(state) = self.place(Scalar::Colour) else { return self.declare_local() };
        let mut colours = COLOURS.to_vec();
        self.dice.shuffle(&mut colours);
        colours.truncate(3 + self.dice.roll(3));
        for (number, colour) in colours.iter().enumerate() {
            emit!(self.lines, "{}if ({state} == Colour.{colour}) {{", if number > 0 { "} else " } else { "" });
            self.fold(&number.to_string(), Scalar::Int);
            emit!(self.lines, "{state} = {};", self.operand(Scalar::Colour));
        }
        emit!(self.lines, "}}");
    }

    /// An index that only a test keeps in range. As a hazard, the test is off by one.
    fn bounds_test(&mut self) {
        let Some((array, element, length)) = self.some_array(None) else { return self.assign() };
        let index = self.new_name("k");
        let mut limit = self.known(length);
        if let Some(late) = self.hazard(40) {
            limit = format!("({limit} + {late})");
        }
        emit!(self.lines, "int {index} = ((({} + round) % {}) - 2);", self.operand(Scalar::Int), length + 4);
        match self.dice.chance(70) {
            true => emit!(self.lines, "if (({index} >= 0) and ({index} < {limit})) {{"),
            false => emit!(self.lines, "if (({index} < 0) nor ({limit} <= {index})) {{"),
        }
        self.scoped(|this| {
            this.scope.counters.push(Counter { name: index.clone(), high: length - 1 });
            this.fold(&format!("{array}[{index}]"), element);
            this.statements(1);
        });
        emit!(self.lines, "}}");
    }

    fn some_array(&mut self, wanted: Option<Scalar>) -> Option<(String, Scalar, i64)> {
        let arrays = self.scope.variables.iter().filter_map(|variable| match variable.ty {
            Type::Array(element, length) if wanted.is_none_or(|wanted| wanted == element) => {
                Some((variable.name.clone(), element, length))
            }
            _ => None,
        });
        self.dice.any(arrays)
    }

    /// A loop whose counter stays below `count`, or below a counter that does. As a hazard it goes one further.
    fn repeat(&mut self, count: i64, body: impl FnOnce(&mut Self, &str)) {
        let count = count.min(self.scope.allowance).max(1);
        let smaller = self.dice.any(self.scope.counters.iter().filter(|counter| counter.high <= count)).cloned();
        let mut limit = match smaller {
            Some(counter) if self.dice.chance(60) => counter.name,
            _ => self.known(count),
        };
        if let Some(late) = self.hazard(25) {
            limit = format!("({limit} + {late})");
        }
        let name = self.new_name("i");
        let mut closing = String::from("}");
        match self.dice.roll(8) {
            0 => emit!(self.lines, "for (int {name} = ({limit} - 1); ({name} >= 0); {name} = ({name} - 1)) {{"),
            1 => emit!(self.lines, "for (int {name} = 1; ({name} <= ({limit} - 1)); {name} = ({name} + 2)) {{"),
            2 => {
                emit!(self.lines, "int {name} = 0;\nwhile (({name} < {limit}) and {}) {{", self.condition(0));
                closing = format!("{name} = ({name} + 1);\n}}");
            }
            _ => emit!(self.lines, "for (int {name} = 0; ({name} < {limit}); {name} = ({name} + 1)) {{"),
        }
        self.scoped(|this| {
            this.scope.counters.push(Counter { name: name.clone(), high: count - 1 });
            this.scope.allowance /= count;
            this.scope.repeats *= count;
            this.cost += this.scope.repeats;
            body(this, &name);
        });
        emit!(self.lines, "{closing}");
    }

    fn counted_loop(&mut self) {
        let count = self.dice.pick(&[2, 3, 5, self.length]);
        self.repeat(count, |this, _| this.statements(1));
    }

    /// Fills, copies, sums and recurrences, over arrays that may be the same.
    fn array_loop(&mut self) {
        let Some((target, element, length)) = self.some_array(None) else { return self.assign() };
        let Some((source, _, source_length)) = self.some_array(Some(element)) else { return self.assign() };
        let shift = self.dice.pick(&[0, 0, 1, 2]);
        self.repeat(length.min(source_length) - shift, |this, counter| {
            let mut indices =
                [counter.into(), if shift == 0 { counter.into() } else { format!("({counter} + {shift})") }];
            this.dice.shuffle::<String>(&mut indices);
            let (to, from) = (format!("{target}[{}]", indices[0]), format!("{source}[{}]", indices[1]));
            for _ in 0..this.dice.between(1, 2) {
                match (this.dice.roll(7), element) {
                    (0, _) => emit!(this.lines, "{to} = {};", this.operand(element)),
                    (1, _) => emit!(this.lines, "sum = (sum + 1);"),
                    (2, Scalar::Int) => emit!(this.lines, "sum = (sum + {from});"),
                    (3, Scalar::Int) => emit!(this.lines, "if ({from} > {to}) {{\n{to} = {from};\n}}"),
                    (4 | 5, Scalar::Int) => emit!(this.lines, "{to} = ({from} + {});", this.expression(INT, 1)),
                    (2 | 3, _) => this.fold(&from, element),
                    _ => emit!(this.lines, "{to} = {from};"),
                }
            }
        });
    }

    /// The language has no nested arrays, so a matrix is indexed by `row * side + column`.
    fn matrix_product(&mut self) {
        let matrices: Vec<_> = (0..3).filter_map(|_| self.some_array(Some(Scalar::Int))).collect();
        let [(a, ..), (b, ..), (c, ..)] = &matrices[..] else { return self.assign() };
        let side = matrices.iter().map(|(.., length)| length.isqrt()).min().unwrap_or(1);
        let width = self.known(side);
        self.repeat(side, |this, row| {
            this.repeat(side, |this, column| {
                let total = this.new_name("t");
                emit!(this.lines, "int {total} = 0;");
                this.repeat(side, |this, k| {
                    let product = format!("({a}[(({row} * {width}) + {k})] * {b}[(({k} * {width}) + {column})])");
                    emit!(this.lines, "{total} = ({total} + {product});");
                });
                emit!(this.lines, "{c}[(({row} * {width}) + {column})] = ({total} + round);");
            });
        });
    }

    fn early_return(&mut self) {
        if self.scope.result.is_none() {
            return self.assign();
        }
        emit!(self.lines, "if {} {{", self.condition(0));
        self.return_statement();
        emit!(self.lines, "}}");
    }

    pub(super) fn return_statement(&mut self) {
        match self.scope.result.flatten() {
            Some(ty) => emit!(self.lines, "return {};", self.expression(ty, 1)),
            None => emit!(self.lines, "return;"),
        }
    }

    fn library_call(&mut self) {
        let Some((array, _, length)) = self.some_array(Some(Scalar::Int)) else { return self.assign() };
        self.cost += length * self.scope.repeats;
        let count = self.index(length + 1);
        match self.dice.roll(3) {
            0 => emit!(self.lines, "flipArray({array}, {count});"),
            1 if self.cores == 1 => emit!(self.lines, "out({});", self.operand(Scalar::Int)),
            _ => {
                let other = self.expression(Type::Array(Scalar::Int, length), 0);
                self.fold(&format!("arraysEqual({array}, {other}, {count})"), Scalar::Bool);
            }
        }
    }
}
