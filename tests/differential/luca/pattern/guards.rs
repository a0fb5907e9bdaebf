//! Operations that would fail, or make a wild address, if they ran without their guard.
//!
//! Their operands do not change in the loops around them, so the optimiser wants to move them.

use crate::case::emit;
use crate::luca::Generator;
use crate::luca::procedure::Formal;
use crate::luca::storage::Home;
use crate::luca::types::{BOOLEAN, INTEGER, REAL, Type};

/// A designator or expression that is safe only if its guard holds.
struct Risk {
    guard: String,
    text: String,
    ty: Type,
    is_designator: bool,
}

impl Generator {
    pub(super) fn guarded_failure(&mut self) {
        let risk = match self.dice.roll(10) {
            0..=4 => {
                let (home, element) = (self.dice.pick(&self.homes), self.element_type());
                self.wild_element(home, element)
            }
            5 | 6 => self.null_target(),
            _ => self.failing_arithmetic(),
        };
        let callee = (risk.is_designator && self.dice.chance(20)).then(|| self.toucher(risk.ty));
        self.in_phases(|this| this.take_risk(&risk, callee.as_deref()));
    }

    /// A row that its heap object does not have. Its address would point at the next object, and keep that alive.
    pub(super) fn wild_row(&mut self) {
        let word = self.any_scalar();
        let row = self.types.array(self.dice.between(6, 9), word);
        let element = if self.dice.chance(70) { row } else { self.types.record(&[INTEGER, row]) };
        let risk = self.wild_element(Home::Heap, element);
        self.in_phases(|this| this.take_risk(&risk, None));
    }

    /// A procedure that reads or writes its one parameter.
    pub(super) fn toucher(&mut self, ty: Type) -> String {
        let formal = if self.dice.chance(75) { Formal::by_reference("x", ty) } else { Formal::by_value("x", ty) };
        self.helper(&[formal], |this, _| this.touch("x", ty))
    }

    fn take_risk(&mut self, risk: &Risk, callee: Option<&str>) {
        let Risk { guard, text, ty, is_designator } = risk;
        if *ty == INTEGER && self.dice.chance(20) {
            let test = format!("({guard} AND ({text} {} {}))", self.relation(), self.operand(INTEGER));
            return self.fold(&test, BOOLEAN);
        }
        self.guarded(guard, |this| match callee {
            Some(callee) => emit!(this.body.lines, "{callee}({text});"),
            None if *is_designator => this.touch(text, *ty),
            None => this.observe(text, *ty),
        });
    }

    /// A scalar, a pointer, a row or a record.
    fn element_type(&mut self) -> Type {
        let word = if self.dice.chance(25) { self.cell_pointer() } else { self.any_scalar() };
        match self.dice.roll(5) {
            0 | 1 => word,
            2 | 3 => self.types.array(self.dice.between(2, 8), word),
            _ => {
                let row = self.types.array(self.dice.between(1, 6), INTEGER);
                self.types.record(&[word, row])
            }
        }
    }

    fn wild_element(&mut self, home: Home, element: Type) -> Risk {
        let length = self.dice.between(1, 6);
        let array_type = self.types.array(length, element);
        let array = self.storage_in(home, array_type);
        // Not far outside lies the next variable or object.
        let above = length + self.dice.pick(&[0, 1, 1, 2, 3, 12]);
        let (value, may_be_negative) = match self.dice.roll(8) {
            0..=2 => (self.opaque(above), false),
            3 => (self.varying(0, above), false),
            4 => (self.varying(-length, above), true),
            5 => (self.opaque(-above), true),
            6 => (self.known(above * 1000), false),
            _ => (self.awkward(), true),
        };
        let index = self.scratch(&value);
        let mut guard = self.below(&index, length);
        if may_be_negative {
            guard = format!("(({index} >= 0) AND {guard})");
        }
        Risk { guard, text: format!("{array}[{index}]"), ty: element, is_designator: true }
    }

    fn null_target(&mut self) -> Risk {
        let target = self.element_type();
        let pointer_type = self.types.pointer(target);
        let holder = self.types.record(&[INTEGER, pointer_type]);
        let pointer = format!("{}.f1", self.private_storage(holder));
        if self.dice.chance(70) {
            self.reserve_object(pointer_type);
            emit!(self.body.lines, "{pointer} := NULL;\nIF {} THEN", self.condition(0));
            emit!(self.body.lines, "{pointer} := {};\nENDIF;", self.allocation(pointer_type));
        }
        Risk { guard: format!("({pointer} # NULL)"), text: format!("{pointer}^"), ty: target, is_designator: true }
    }

    fn failing_arithmetic(&mut self) -> Risk {
        let value = if self.dice.chance(70) { self.varying(-1, 2) } else { self.known(0) };
        let operand = self.scratch(&value);
        let dividend = if self.dice.chance(40) { self.awkward() } else { self.operand(INTEGER) };
        let nonzero = format!("({operand} {} 0)", self.dice.pick(&["#", "#", ">", "<"]));
        let (guard, text, ty) = match self.dice.roll(4) {
            0 => (nonzero, format!("({dividend} / {operand})"), INTEGER),
            1 => (nonzero, format!("({dividend} % {operand})"), INTEGER),
            2 => (nonzero, format!("((FLOAT {dividend}) / (FLOAT {operand}))"), REAL),
            _ => (format!("({operand} = 0)"), format!("(TRUNC (((FLOAT {operand}) * 1.0E30) + 2.5))"), INTEGER),
        };
        Risk { guard, text, ty, is_designator: false }
    }

    /// A constant index beyond its array, which would reach a neighbour that holds another kind of value.
    pub(super) fn dead_constant_index(&mut self) {
        let length = self.dice.between(1, 4);
        let element = if self.dice.chance(50) { self.cell_pointer() } else { self.element_type() };
        let items = self.types.array(length, element);
        let neighbour = if self.dice.chance(70) { INTEGER } else { self.element_type() };
        let table_type = self.types.record(&[neighbour, items, INTEGER, neighbour]);
        let table = self.private_storage(table_type);
        emit!(self.body.lines, "{table}.f2 := {};", self.opaque(length));
        for field in ["f0", "f3"] {
            let (word, ty) = self.some_word(&format!("{table}.{field}"), neighbour);
            self.store(&word, ty);
        }

        let index = self.dice.weighted(&[(5, length), (3, length + 1), (3, -1), (1, length - 1), (1, 1 << 28)]);
        let constant = self.literal(index);
        // The table's own count is a limit that the compiler cannot see.
        let guard = |table: &str, position: &str| match index {
            0.. => format!("({position} < {table}.f2)"),
            _ => format!("({position} >= ({table}.f2 - {length}))"),
        };
        if self.dice.chance(50) {
            let formals = [Formal::by_reference("table", table_type), Formal::by_value("k", INTEGER)];
            let callee = self.helper(&formals, |this, _| {
                this.guarded(&guard("table", "k"), |this| this.touch("table.f1[k]", element));
            });
            self.in_phases(|this| emit!(this.body.lines, "{callee}({table}, {constant});"));
        } else {
            let position = if self.dice.chance(50) { self.scratch(&constant) } else { constant };
            let text = format!("{table}.f1[{position}]");
            let risk = Risk { guard: guard(&table, &position), text, ty: element, is_designator: true };
            self.in_phases(|this| this.take_risk(&risk, None));
        }
    }
}
