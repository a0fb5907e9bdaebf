//! The table of statement shapes, and those shapes that neither loop, call nor allocate.

use super::Generator;
use super::place::{Access, Bounded};
use super::types::{BOOLEAN, CHAR, INTEGER, Kind, REAL, Type};
use crate::case::emit;
use crate::dice::Dice;

/// Writes a statement or a few. If that is not possible here, it writes nothing and gives `None`.
pub type Shape = fn(&mut Generator) -> Option<()>;

pub const DEEPEST_NESTING: usize = 3;

/// Every program has these. The second can be written anywhere, even where no variable may be assigned.
const ALWAYS: &[(u32, Shape)] = &[(6, Generator::assign), (1, Generator::fold_expression)];

const SHAPES: &[(u32, Shape)] = &[
    (8, Generator::update),
    (6, Generator::fold_expression),
    (4, Generator::store_and_reload),
    (2, Generator::swap),
    (6, Generator::diamond),
    (6, Generator::branch),
    (3, Generator::flagged_branch),
    (4, Generator::guarded_index),
    (3, Generator::guarded_division),
    (2, Generator::guarded_truncation),
    (2, Generator::compare_with_nan),
    (1, Generator::write),
    (1, Generator::read),
    (3, Generator::exit),
    (10, Generator::counted_loop),
    (3, Generator::searching_loop),
    (2, Generator::extreme_loop),
    (14, Generator::array_loop),
    (14, Generator::call),
    (3, Generator::some_pattern),
];

const HEAP_SHAPES: &[(u32, Shape)] = &[
    (12, Generator::store_pointer),
    (8, Generator::push_node),
    (6, Generator::move_root),
    (5, Generator::follow_pointer),
    (4, Generator::walk_list),
    (1, Generator::collect),
];

/// The shapes of one program, with their weights.
pub fn choose_shapes(dice: &mut Dice, has_heap: bool) -> Vec<(u32, Shape)> {
    let mut shapes: Vec<(u32, Shape)> = ALWAYS.to_vec();
    shapes.extend(SHAPES.iter().filter(|_| dice.chance(65)));
    shapes.extend(HEAP_SHAPES.iter().filter(|_| has_heap && dice.chance(85)));
    // Array loops have the most passes to exercise, so some programs consist mainly of them.
    shapes.extend(dice.chance(25).then_some((60, Generator::array_loop as Shape)));
    shapes
}

/// The few shapes that stand between the patterns of a focused program.
pub fn choose_few_shapes(dice: &mut Dice) -> Vec<(u32, Shape)> {
    let mut shapes: Vec<(u32, Shape)> = ALWAYS.to_vec();
    shapes.extend((0..3).map(|_| dice.pick(SHAPES)));
    shapes.extend(dice.chance(25).then(|| dice.pick(HEAP_SHAPES)));
    shapes
}

impl Generator {
    pub(super) fn statements(&mut self, count: i64) {
        for _ in 0..count {
            self.body.cost += self.body.repeats;
            while self.dice.weighted(&self.shapes)(self).is_none() {}
        }
    }

    /// The body of a branch or loop: shorter, the deeper it is.
    pub(super) fn block(&mut self) {
        let count = self.dice.between(1, if self.body.nesting > 1 { 2 } else { 3 });
        self.statements(count);
    }

    pub(super) fn may_nest(&self) -> Option<()> {
        (self.body.nesting < DEEPEST_NESTING).then_some(())
    }

    /// Makes a scalar count in the checksum.
    pub(super) fn fold(&mut self, value: &str, ty: Type) {
        let sum = self.body.checksum();
        let test = match ty {
            INTEGER => return emit!(self.body.lines, "{sum} := (({sum} * 31) + {value});"),
            BOOLEAN => value.into(),
            CHAR => format!("({value} > 'Z')"),
            _ => format!("({value} > 0.7)"),
        };
        emit!(self.body.lines, "IF {test} THEN\n{sum} := (({sum} * 3) + 1);\nENDIF;");
    }

    fn scalar_target(&mut self) -> Option<(String, Type)> {
        let ty = self.types.scalar(&mut self.dice);
        Some((self.place(ty, Access::Write)?, ty))
    }

    fn assign(&mut self) -> Option<()> {
        let (target, ty) = self.scalar_target()?;
        emit!(self.body.lines, "{target} := {};", self.expression(ty, 2));
        Some(())
    }

    fn update(&mut self) -> Option<()> {
        let (target, ty) = self.scalar_target()?;
        let value = match ty {
            INTEGER if self.dice.chance(25) => format!("((({target} * 48271) + 11) % 2147483647)"),
            INTEGER => format!("({target} {} {})", self.dice.pick(&["+", "-"]), self.expression(ty, 1)),
            REAL => format!("(({target} * 0.5) + {})", self.expression(ty, 1)),
            BOOLEAN => format!("(NOT {target})"),
            _ => return None,
        };
        emit!(self.body.lines, "{target} := {value};");
        Some(())
    }

    fn fold_expression(&mut self) -> Option<()> {
        let value = self.expression(INTEGER, 3);
        self.fold(&value, INTEGER);
        Some(())
    }

    /// Tempts load forwarding: whatever comes between the two accesses may be an alias.
    pub(super) fn store_and_reload(&mut self) -> Option<()> {
        self.may_nest()?;
        let (target, ty) = self.scalar_target()?;
        match self.dice.chance(60) {
            true => emit!(self.body.lines, "{target} := {};", self.expression(ty, 1)),
            false => self.fold(&target, ty),
        }
        match self.place(ty, Access::Write) {
            Some(other) if self.dice.chance(50) => emit!(self.body.lines, "{other} := {};", self.expression(ty, 1)),
            _ => self.scoped(|this| this.statements(1)),
        }
        self.fold(&target, ty);
        Some(())
    }

    fn swap(&mut self) -> Option<()> {
        let (left, ty) = self.scalar_target()?;
        let (right, spare) = (self.place(ty, Access::Write)?, self.simple_variable(ty)?);
        emit!(self.body.lines, "{spare} := {left};\n{left} := {right};\n{right} := {spare};");
        Some(())
    }

    /// Tempts if-conversion, also where the side not taken would fail.
    fn diamond(&mut self) -> Option<()> {
        let ty = self.types.scalar(&mut self.dice);
        let target = if self.dice.chance(70) { self.simple_variable(ty) } else { self.place(ty, Access::Write) }?;
        let value = self.expression(ty, 1);
        let (test, value) = match (self.dice.roll(6), ty) {
            (0 | 1, INTEGER | REAL | CHAR) => (format!("({value} {} {target})", self.relation()), value),
            (2, INTEGER) => {
                let divisor = format!("({} % 3)", self.operand(INTEGER));
                (format!("({divisor} # 0)"), format!("({value} / {divisor})"))
            }
            _ => (self.condition(1), value),
        };
        emit!(self.body.lines, "IF {test} THEN\n{target} := {value};");
        if self.dice.chance(60) {
            let other = self.simple_variable(ty).filter(|_| self.dice.chance(25)).unwrap_or(target);
            emit!(self.body.lines, "ELSE\n{other} := {};", self.expression(ty, 1));
        }
        emit!(self.body.lines, "ENDIF;");
        Some(())
    }

    fn branch(&mut self) -> Option<()> {
        self.may_nest()?;
        emit!(self.body.lines, "IF {} THEN", self.condition(2));
        self.scoped(Self::block);
        if self.dice.chance(40) {
            emit!(self.body.lines, "ELSE");
            self.scoped(Self::block);
        }
        emit!(self.body.lines, "ENDIF;");
        Some(())
    }

    /// Tempts jump threading: a flag is set only to be tested.
    fn flagged_branch(&mut self) -> Option<()> {
        self.may_nest()?;
        let test = self.condition(1);
        self.scoped(|this| {
            if let Some(flag) = this.simple_variable(BOOLEAN) {
                emit!(this.body.lines, "{flag} := {test};\nIF {flag} THEN");
            } else {
                let flag = this.take_counter();
                emit!(this.body.lines, "{flag} := 0;\nIF {test} THEN\n{flag} := {};\nENDIF;", this.within(0, 2));
                emit!(this.body.lines, "IF ({flag} {} 1) THEN", this.relation());
            }
            this.block();
            emit!(this.body.lines, "ENDIF;");
        });
        Some(())
    }

    /// Some array of scalars: its designator, its length and the type of its elements.
    pub(super) fn scalar_array(&mut self, wanted: Option<Type>) -> Option<(String, i64, Type)> {
        let arrays = self.types.declared().chain(self.types.large).filter_map(|ty| match *self.types.kind(ty) {
            Kind::Array { length, element } => Some((ty, length, element)),
            _ => None,
        });
        let (ty, length, element) = self.dice.any(arrays.filter(|&(.., element)| {
            matches!(self.types.kind(element), Kind::Scalar) && wanted.is_none_or(|wanted| wanted == element)
        }))?;
        Some((self.place(ty, Access::Write)?, length, element))
    }

    /// An index that only a test keeps in range. As a hazard, the test is off by one.
    fn guarded_index(&mut self) -> Option<()> {
        self.may_nest()?;
        let index = self.simple_variable(INTEGER)?;
        let (array, length, element) = self.scalar_array(None)?;
        let slip = i64::from(self.hazard(40));
        let (low, high) = self.dice.pick(&[(-slip, length - 1), (0, length - 1 + slip)]);
        let test = match self.dice.roll(3) {
            0 => format!("(({index} >= {}) AND ({index} < {}))", self.literal(low), self.known(high + 1)),
            1 => format!("(({high} >= {index}) AND ({} < {index}))", self.literal(low - 1)),
            _ => format!("(NOT (({index} < {}) OR ({index} > {high})))", self.literal(low)),
        };
        emit!(self.body.lines, "{index} := (({} + {}) % {});", self.operand(INTEGER), self.body.checksum(), length + 2);
        emit!(self.body.lines, "IF {test} THEN");
        self.scoped(|this| {
            this.freeze(&index);
            this.body.bounded.push(Bounded { is_certain: false, ..Bounded::new(&index, 0, length - 1) });
            emit!(this.body.lines, "{array}[{index}] := {};", this.expression(element, 1));
            this.statements(1);
        });
        emit!(self.body.lines, "ENDIF;");
        Some(())
    }

    /// Divides on both sides of a test that tells, or nearly tells, the sign of the dividend.
    fn guarded_division(&mut self) -> Option<()> {
        let dividend = self.simple_variable(INTEGER)?;
        let limit = self.dice.pick(&["0", "0", "1", "(-1)", "(-2)"]);
        for opening in [format!("IF ({dividend} {} {limit}) THEN", self.relation()), "ELSE".into()] {
            self.body.lines.push(opening);
            let operand = match self.dice.roll(6) {
                0 => format!("({dividend} + 1)"),
                1 => format!("(-{dividend})"),
                2 => format!("({dividend} * {})", self.constant(INTEGER)),
                _ => dividend.clone(),
            };
            let quotient = self.division(&operand);
            self.fold(&quotient, INTEGER);
        }
        emit!(self.body.lines, "ENDIF;");
        Some(())
    }

    fn guarded_truncation(&mut self) -> Option<()> {
        let real = self.place(REAL, Access::Read)?;
        emit!(self.body.lines, "IF (({real} >= (-(FLOAT {0}))) AND ({real} < (FLOAT {0}))) THEN", self.max);
        self.fold(&format!("(TRUNC {real})"), INTEGER);
        emit!(self.body.lines, "ENDIF;");
        Some(())
    }

    /// No relation is the opposite of another here. The NaN is not stored, or it would spread.
    fn compare_with_nan(&mut self) -> Option<()> {
        self.may_nest()?;
        let infinity = format!("((FLOAT {}){})", self.known(1), " * 1.0E38".repeat(9));
        let mut sides = [format!("({infinity} - {infinity})"), self.expression(REAL, 0)];
        sides.rotate_left(usize::from(self.dice.chance(50)));
        let test = format!("({} {} {})", sides[0], self.relation(), sides[1]);
        if self.dice.chance(50) {
            self.fold(&test, BOOLEAN);
        } else {
            emit!(self.body.lines, "IF {test} THEN");
            self.block();
            emit!(self.body.lines, "ENDIF;");
        }
        Some(())
    }

    /// Output in a hot loop shows whether errors keep their place among the effects.
    fn write(&mut self) -> Option<()> {
        let ty = self.types.scalar(&mut self.dice);
        (!self.body.is_pure && ty != BOOLEAN).then_some(())?;
        self.body.cost += 4 * self.body.repeats;
        emit!(self.body.lines, "WRITE {}; WRITE \" \";", self.expression(ty, 1));
        Some(())
    }

    /// As a hazard, the input ends too soon.
    fn read(&mut self) -> Option<()> {
        let (target, ty) = self.scalar_target()?;
        (self.body.is_main && self.body.repeats == self.rounds && matches!(ty, INTEGER | REAL)).then_some(())?;
        self.reads += self.rounds - i64::from(self.hazard(40));
        emit!(self.body.lines, "READ {target};");
        Some(())
    }

    fn exit(&mut self) -> Option<()> {
        self.body.can_exit.then_some(())?;
        emit!(self.body.lines, "IF {} THEN\nEXIT;\nENDIF;", self.condition(1));
        Some(())
    }
}
