//! Calls, whose `VAR` arguments often alias each other and what the callee names.

use super::Generator;
use super::place::Access;
use super::procedure::{Formal, Mode, Procedure};
use super::types::{INTEGER, Kind, Type};
use crate::case::emit;

impl Generator {
    pub(super) fn call(&mut self) -> Option<()> {
        let callable =
            |callee: &Procedure| callee.cost <= 4 * self.body.allowance() && (callee.is_pure || !self.body.is_pure);
        let number = self.dice.any((0..self.procedures.len()).filter(|&number| callable(&self.procedures[number])))?;
        self.call_procedure(number)
    }

    pub(super) fn call_the_uncalled(&mut self) {
        for number in 0..self.procedures.len() {
            if !self.procedures[number].is_called || self.dice.chance(20) {
                self.call_procedure(number);
            }
        }
    }

    fn call_procedure(&mut self, number: usize) -> Option<()> {
        let callee = self.procedures[number].clone();
        let mut arguments = Vec::new();
        for formal in &callee.formals {
            let argument = self.argument(formal, &callee.formals, &arguments)?;
            arguments.push(argument);
        }
        // The same call twice may be merged only if the first changes nothing that the second reads.
        for _ in 0..if self.dice.chance(15) { 2 } else { 1 } {
            self.body.cost += callee.cost * self.body.repeats;
            emit!(self.body.lines, "{}({});", callee.name, arguments.join(", "));
            if let Some(result) = arguments.last().filter(|_| callee.has_result() && self.dice.chance(80)) {
                self.fold(result, INTEGER);
            }
        }
        self.procedures[number].is_called = true;
        Some(())
    }

    /// Mostly hands the formals on as they are.
    pub(super) fn call_itself(&mut self, procedure: &Procedure, descent: i64, result: &str) {
        let changes = self.dice.pick(&[0, 30, 80]);
        let mut arguments = Vec::new();
        for formal in &procedure.formals {
            let argument = match formal.mode {
                Mode::Depth { .. } => Some(format!("(depth - {descent})")),
                Mode::Result => Some(result.into()),
                _ if self.dice.chance(changes) => self.argument(formal, &procedure.formals, &arguments),
                _ => None,
            };
            arguments.push(argument.unwrap_or_else(|| formal.variable.name.clone()));
        }
        emit!(self.body.lines, "{}({});", procedure.name, arguments.join(", "));
    }

    fn argument(&mut self, formal: &Formal, formals: &[Formal], earlier: &[String]) -> Option<String> {
        let (ty, is_root) = (formal.variable.ty, formal.variable.is_root);
        match formal.mode {
            Mode::Limit { high } | Mode::Depth { high } => Some(self.within(0, high)),
            Mode::Value => self.value_argument(ty, is_root),
            Mode::Var | Mode::Result => {
                let twins = formals.iter().zip(earlier).filter(|(other, _)| {
                    other.mode == Mode::Var && other.variable.ty == ty && other.variable.is_root == is_root
                });
                match self.dice.any(twins) {
                    Some((_, twin)) if self.dice.chance(40) => Some(twin.clone()),
                    _ if is_root => self.root(ty),
                    _ if self.dice.chance(40) => self.simple_variable(ty).or_else(|| self.place(ty, Access::Write)),
                    _ => self.place(ty, Access::Write),
                }
            }
        }
    }

    fn value_argument(&mut self, ty: Type, is_root: bool) -> Option<String> {
        match self.types.kind(ty) {
            Kind::Scalar => Some(self.expression(ty, 1)),
            Kind::Pointer(_) if is_root => Some(self.non_null_pointer(ty)),
            Kind::Pointer(_) => Some(self.any_pointer(ty)),
            Kind::Array { .. } | Kind::Record(_) => self.place(ty, Access::Read),
        }
    }
}
