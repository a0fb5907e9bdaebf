//! How compiled code calls a procedure.

use super::analysis::{MOST_PASSED_PARTS, Passing};
use crate::ir::{Part, Program, Type};

/// The types of a procedure's parameters as declared, and how each is passed.
///
/// The first scalar of a value takes the place of its address, so every declared parameter keeps its number.
/// The other scalars follow the declared parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Convention {
    pub(super) declared: Vec<Type>,
    pub(super) passing: Vec<Passing>,
}

impl Convention {
    pub fn params(&self, program: &Program) -> Vec<Type> {
        let mut params = self.declared.clone();
        for (number, &passing) in self.passing.iter().enumerate() {
            if let [first, rest @ ..] = &parts(program, passing)[..] {
                params[number] = first.kind.ty();
                params.extend(rest.iter().map(|part| part.kind.ty()));
            }
        }
        params
    }

    pub fn results(&self, program: &Program) -> Vec<Type> {
        let returned = self.passing.iter().filter(|passing| passing.has_result());
        returned.flat_map(|&passing| parts(program, passing)).map(|part| part.kind.ty()).collect()
    }
}

/// The scalars that are passed in place of an address, if any.
pub(super) fn parts(program: &Program, passing: Passing) -> Vec<Part> {
    passing.value_type().and_then(|ty| program.parts(ty, MOST_PASSED_PARTS)).unwrap_or_default()
}
