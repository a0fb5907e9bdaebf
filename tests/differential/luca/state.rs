//! Fills the variables at the start of a program, and prints them at its end.

use super::Generator;
use super::place::Variable;
use super::types::{BOOLEAN, CHAR, INTEGER, Kind, REAL, Type};
use crate::case::emit;

/// Writes the statement for one scalar or pointer, given its designator and type.
type Visit = fn(&mut Generator, &str, Type);

impl Generator {
    pub(super) fn visit_words(&mut self, path: &str, ty: Type, visit: Visit) {
        match self.types.kind(ty).clone() {
            Kind::Scalar | Kind::Pointer(_) => visit(self, path, ty),
            Kind::Record(fields) => {
                for (number, field) in fields.into_iter().enumerate() {
                    self.visit_words(&format!("{path}.f{number}"), field, visit);
                }
            }
            Kind::Array { length, element } => self.scoped(|this| {
                let counter = this.take_counter();
                emit!(this.body.lines, "FOR {counter} := 0 TO {} DO", length - 1);
                this.visit_words(&format!("{path}[{counter}]"), element, visit);
                emit!(this.body.lines, "ENDFOR;");
            }),
        }
    }

    pub(super) fn initialise(&mut self, globals: &[Variable]) {
        let seed = self.dice.between(1, 1000);
        emit!(self.body.lines, "sum := {};", self.known(seed));
        for global in globals {
            match self.types.kind(global.ty) {
                &Kind::Pointer(target) => {
                    emit!(self.body.lines, "{} := {};", global.name, self.allocation(global.ty));
                    if !self.shown_pointers.contains(&global.ty) && self.dice.chance(50) {
                        self.visit_words(&format!("{}^", global.name), target, Self::randomise);
                    }
                }
                Kind::Scalar => emit!(self.body.lines, "{} := {};", global.name, self.constant(global.ty)),
                _ if self.dice.chance(70) => self.visit_words(&global.name, global.ty, Self::randomise),
                _ => {}
            }
        }
    }

    pub(super) fn randomise(&mut self, path: &str, ty: Type) {
        let value = match ty {
            INTEGER => self.dice.pick(&["sum", "(sum % 10)", "(sum % 1000)"]),
            REAL => "((FLOAT (sum % 100)) * 0.1)",
            BOOLEAN => "(sum > 0)",
            _ => return,
        };
        emit!(self.body.lines, "sum := ((sum * 1103515245) + 12345); {path} := {value};");
    }

    /// Reads and then dirties both ends of a large local array, which the next call must find zeroed.
    pub(super) fn soil(&mut self, large: &Variable) {
        let Kind::Array { length, element } = *self.types.kind(large.ty) else { return };
        for index in [0, length - 1] {
            let path = format!("{}[{index}]", large.name);
            let value = match element {
                INTEGER => "7".into(),
                REAL => "7.0".into(),
                BOOLEAN => "TRUE".into(),
                CHAR => "'z'".into(),
                _ => self.allocation(element),
            };
            match self.types.target(element) {
                Some(_) => self.fold(&format!("({path} = NULL)"), BOOLEAN),
                None => self.fold(&path, element),
            }
            emit!(self.body.lines, "{path} := {value};");
        }
    }

    pub(super) fn show(&mut self, variable: &Variable) {
        self.visit_words(&variable.name, variable.ty, Self::show_word);
    }

    fn show_word(&mut self, path: &str, ty: Type) {
        let depth = if self.body.is_main { "4" } else { "(depth - 1)" };
        match ty {
            INTEGER => emit!(self.body.lines, "WRITE {path}; WRITELN;"),
            // Scaled, because six decimals would hide the last bits.
            REAL => emit!(self.body.lines, "WRITE ({path} * 1099511627776.0); WRITELN;"),
            BOOLEAN => emit!(self.body.lines, "IF {path} THEN\nWRITE 'T';\nELSE\nWRITE 'F';\nENDIF;"),
            CHAR => emit!(self.body.lines, "WRITE {path};"),
            _ if self.shown_pointers.contains(&ty) => {
                emit!(self.body.lines, "Show{}({path}, {depth});", self.types.name(ty));
            }
            // The pointers that patterns declare form no cycles.
            _ => {
                emit!(self.body.lines, "IF ({path} # NULL) THEN");
                self.visit_words(&format!("{path}^"), self.types.target(ty).expect("a pointer"), Self::show_word);
                emit!(self.body.lines, "ENDIF;");
            }
        }
    }

    /// For each pointer type, a procedure that prints what it leads to.
    pub(super) fn show_procedures(&mut self) -> Vec<String> {
        let mut lines = Vec::new();
        let pointers: Vec<(Type, Type)> =
            self.types.declared().filter_map(|pointer| Some((pointer, self.types.target(pointer)?))).collect();
        self.shown_pointers = self.types.pointers().collect();
        for (pointer, target) in pointers {
            self.start_body(1, true);
            self.show(&Variable::new("p^", target));
            emit!(lines, "PROCEDURE Show{0}(p : {0}; depth : INTEGER);", self.types.name(pointer));
            lines.extend(self.body.counter_declarations());
            emit!(lines, "BEGIN\nIF ((p # NULL) AND (depth > 0)) THEN");
            lines.append(&mut self.body.lines);
            emit!(lines, "ENDIF;\nEND;");
        }
        lines
    }
}
