//! What makes an instruction safe.
//!
//! A load, a store, an address and a division do no checking of their own. Each has requirements, which a check
//! or a branch before it has made true. They belong to the instruction, not to that check, so they still stand
//! when the check is found needless. The optimiser runs an instruction earlier only where it can show that they
//! hold, and its evaluator tests them whenever one runs.

use smallvec::SmallVec;

use super::{Binary, Inst, Op, Operand, Place, Reg, Table, Type};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Requirement {
    /// An integer lies between two others, which are included.
    Within(Operand, i64, i64),
    /// An integer is not zero, or a pointer not null.
    NotZero(Operand),
    /// Something that cannot be stated, and so is only known to hold where the instruction stands.
    Unstated,
}

pub type Requirements = SmallVec<[Requirement; 2]>;

impl Inst {
    /// All that must hold when it runs.
    pub fn requirements(&self, types: &Table<Reg, Type>) -> Requirements {
        use Requirement::{NotZero, Unstated, Within};
        let natural = |dividend, divisor, most| [Within(dividend, 0, most), Within(divisor, 1, most)].into();
        match self.op {
            Op::Address(_) if types[self.results[0]] == Type::Unrooted => Requirements::new(),
            Op::Binary(Binary::DivUnsigned | Binary::ModUnsigned, a, b) => natural(a, b, i64::MAX),
            Op::Binary(Binary::DivNarrow | Binary::ModNarrow, a, b) => natural(a, b, i32::MAX.into()),
            Op::Binary(op, _, divisor) if op.is_division() => [NotZero(divisor)].into_iter().collect(),
            Op::LoadShared(_) | Op::StoreShared(..) => [Unstated].into_iter().collect(),
            _ => self.op.places().flat_map(|place| place.requirements(types)).collect(),
        }
    }
}

impl Place {
    /// What must hold for it to lie inside its variable or object.
    pub fn requirements(self, types: &Table<Reg, Type>) -> Requirements {
        let mut requirements = Requirements::new();
        match self.base_reg().map(|base| (base, types[base])) {
            Some((pointer, Type::Pointer)) => requirements.push(Requirement::NotZero(pointer.into())),
            Some((_, Type::Unrooted)) => requirements.push(Requirement::Unstated),
            _ => {}
        }
        match (self.index, self.valid) {
            (Some(index), Some(valid)) => {
                requirements.push(Requirement::Within(index.into(), valid.low.into(), valid.high.into()));
            }
            (Some(_), None) => requirements.push(Requirement::Unstated),
            (None, _) => {}
        }
        requirements
    }
}
