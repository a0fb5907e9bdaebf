//! Statements that build, rewire and walk graphs of pointers.

use super::Generator;
use super::place::{Access, Variable};
use super::statement::DEEPEST_NESTING;
use super::types::{INTEGER, Type};
use crate::case::emit;

/// An allocation counts as this many statements, since under stress it collects.
const ALLOCATION_COST: i64 = 5;

impl Generator {
    /// Mostly a heap so small that it collects all the time, and sometimes overflows.
    pub(super) fn heap_options(&mut self) -> Vec<String> {
        let targets = self.types.pointers().filter_map(|pointer| self.types.target(pointer));
        let object = targets.map(|target| self.types.words(target) + 1).max().unwrap_or(1);
        let half = self.live_words + object * self.dice.pick(&[8, 14, 25, 50, 100, 400]);
        let words = 2 * half + self.dice.between(0, 9);
        match self.dice.roll(10) {
            0 | 1 => vec![],
            2..=4 => vec![format!("--heap={words}"), "--trace-heap".into()],
            _ => vec![format!("--heap={words}")],
        }
    }

    fn pointer_type(&mut self) -> Option<Type> {
        self.dice.any(self.types.pointers())
    }

    pub(super) fn root(&mut self, ty: Type) -> Option<String> {
        let roots = self.body.variables.iter().filter(|variable| variable.is_root && variable.ty == ty);
        self.dice.any(roots).map(|root| root.name.clone())
    }

    pub(super) fn allocation(&mut self, ty: Type) -> String {
        self.body.cost += ALLOCATION_COST * self.body.repeats;
        format!("NEW {}", self.types.name(ty))
    }

    pub(super) fn non_null_pointer(&mut self, ty: Type) -> String {
        self.root(ty).filter(|_| self.dice.chance(45)).unwrap_or_else(|| self.allocation(ty))
    }

    pub(super) fn any_pointer(&mut self, ty: Type) -> String {
        match self.dice.roll(10) {
            0 => "NULL".into(),
            1..=3 => self.place(ty, Access::Read).unwrap_or_else(|| "NULL".into()),
            _ => self.non_null_pointer(ty),
        }
    }

    pub(super) fn pointer_test(&mut self) -> Option<String> {
        let ty = self.pointer_type()?;
        let left = self.place(ty, Access::Read)?;
        let right = self.root(ty).filter(|_| self.dice.chance(40)).unwrap_or_else(|| "NULL".into());
        Some(format!("({left} {} {right})", self.dice.pick(&["=", "#"])))
    }

    /// The target is located first, so an address inside an object is often live across the `NEW`.
    pub(super) fn store_pointer(&mut self) -> Option<()> {
        let ty = self.pointer_type()?;
        let target = self.place(ty, Access::Write)?;
        emit!(self.body.lines, "{target} := {};", self.any_pointer(ty));
        Some(())
    }

    /// Puts a new node before a root, or after it, and sometimes cuts the list to keep it short.
    pub(super) fn push_node(&mut self) -> Option<()> {
        let link = self.types.link?;
        let (root, other) = (self.root(link)?, self.root(link)?);
        let node = self.allocation(link);
        if root == other {
            emit!(self.body.lines, "{root}^.f0 := {node};\n{root} := {root}^.f0;");
        } else {
            emit!(self.body.lines, "{other} := {root};\n{root} := {node};\n{root}^.f0 := {other};");
            if self.dice.chance(80) {
                emit!(self.body.lines, "IF {} THEN\n{other}^.f0 := NULL;\nENDIF;", self.condition(0));
            }
        }
        emit!(self.body.lines, "{root}^.f1 := {};", self.expression(INTEGER, 1));
        Some(())
    }

    /// As a hazard, the root becomes null.
    pub(super) fn move_root(&mut self) -> Option<()> {
        let ty = self.pointer_type()?;
        let root = self.root(ty)?;
        match self.place(ty, Access::Read) {
            _ if self.hazard(40) => emit!(self.body.lines, "IF ({} = 1) THEN\n{root} := NULL;\nENDIF;", self.late()),
            Some(source) if self.dice.chance(50) => {
                emit!(self.body.lines, "IF ({source} # NULL) THEN\n{root} := {source};\nENDIF;");
            }
            _ => emit!(self.body.lines, "{root} := {};", self.non_null_pointer(ty)),
        }
        Some(())
    }

    /// Uses the target of a pointer that may be null, behind a test.
    pub(super) fn follow_pointer(&mut self) -> Option<()> {
        self.may_nest()?;
        let ty = self.pointer_type()?;
        let (pointer, target) = (self.place(ty, Access::Read)?, self.types.target(ty)?);
        let mut test = format!("({pointer} # NULL)");
        if self.hazard(40) {
            test = format!("({test} OR ({} = 1))", self.late());
        }
        emit!(self.body.lines, "IF {test} THEN");
        self.scoped(|this| {
            // Listed several times, so that the statement is likely to choose it.
            this.body.variables.extend(vec![Variable::new(format!("{pointer}^"), target); 4]);
            // One simple statement has little chance to make the pointer null before it is followed.
            this.body.nesting = DEEPEST_NESTING;
            this.statements(1);
        });
        emit!(self.body.lines, "ENDIF;");
        Some(())
    }

    /// Moves a root along a list, for a limited number of steps since there may be a cycle.
    pub(super) fn walk_list(&mut self) -> Option<()> {
        self.may_nest()?;
        let root = self.root(self.types.link?)?;
        let steps = self.body.allowance().min(6);
        self.scoped(|this| {
            let counter = this.take_counter();
            emit!(this.body.lines, "{counter} := 0;\nWHILE (({root}^.f0 # NULL) AND ({counter} < {steps})) DO");
            emit!(this.body.lines, "{root} := {root}^.f0;\n{counter} := ({counter} + 1);");
            this.body.repeats *= steps;
            this.fold(&format!("{root}^.f1"), INTEGER);
            this.statements(1);
            emit!(this.body.lines, "ENDDO;");
        });
        Some(())
    }

    pub(super) fn collect(&mut self) -> Option<()> {
        (self.body.allowance() >= 50).then_some(())?;
        self.body.cost += 50 * self.body.repeats;
        emit!(self.body.lines, "GC;");
        Some(())
    }
}
