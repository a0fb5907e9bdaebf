//! What each address of a function points into. Addresses are never stored, so following the registers is enough.

use super::regions::Origin;
use crate::ir::{Base, Function, Op, Operand, Place, Reg, Table, Type};

/// `None` for a register that is no address or pointer.
pub struct Origins(Table<Reg, Option<Origin>>);

impl Origins {
    /// The function's first `formals` parameters are those of its procedure.
    pub fn of(function: &Function, formals: usize) -> Self {
        let mut origins =
            Self(function.regs.values().map(|&ty| (ty == Type::Pointer).then_some(Origin::Heap)).collect());
        for (number, &param) in function.params().iter().enumerate() {
            if function.regs[param] == Type::Address {
                origins.0[param] =
                    Some(if number < formals { Origin::Param(number) } else { Origin::Inherited(number) });
            }
        }
        while origins.spread(function) {}
        for (reg, &ty) in function.regs.iter() {
            if matches!(ty, Type::Address | Type::Unrooted) {
                origins.0[reg].get_or_insert(Origin::Unknown);
            }
        }
        origins
    }

    /// Takes one look at every definition of an address. Gives whether that told anything new.
    fn spread(&mut self, function: &Function) -> bool {
        let is_address = |reg: Reg| matches!(function.regs[reg], Type::Address | Type::Unrooted);
        let mut changed = false;
        for block in function.blocks.values() {
            for inst in &block.insts {
                let Some(result) = inst.result().filter(|&reg| is_address(reg)) else { continue };
                let origin = match inst.op {
                    Op::Address(Place { base: Base::Reg(source), .. }) | Op::Copy(Operand::Reg(source)) => {
                        self.0[source]
                    }
                    Op::Address(place) => Some(self.of_place(place)),
                    _ => Some(Origin::Unknown),
                };
                changed |= self.add(result, origin);
            }
            for edge in block.exit.edges() {
                for (&param, argument) in function.blocks[edge.target].params.iter().zip(&edge.arguments) {
                    if is_address(param) {
                        changed |= self.add(param, argument.reg().map_or(Some(Origin::Unknown), |reg| self.0[reg]));
                    }
                }
            }
        }
        changed
    }

    fn add(&mut self, reg: Reg, origin: Option<Origin>) -> bool {
        let joined = match (self.0[reg], origin) {
            (Some(old), Some(new)) if old != new => Some(Origin::Unknown),
            (old, new) => old.or(new),
        };
        std::mem::replace(&mut self.0[reg], joined) != joined
    }

    pub fn of_reg(&self, reg: Reg) -> Origin {
        self.0.get(reg).copied().flatten().unwrap_or(Origin::Unknown)
    }

    pub fn of_place(&self, place: Place) -> Origin {
        match place.base {
            Base::Global(id) => Origin::Global(id),
            Base::Slot(id) => Origin::Slot(id),
            Base::Reg(reg) => self.of_reg(reg),
        }
    }

    /// Of the arguments that are addresses or pointers, with their numbers.
    pub fn of_arguments(&self, arguments: &[Operand]) -> impl Iterator<Item = (usize, Origin)> {
        let origin = |argument: &Operand| self.0.get(argument.reg()?).map_or(Some(Origin::Unknown), |origin| *origin);
        arguments.iter().enumerate().filter_map(move |(number, argument)| Some((number, origin(argument)?)))
    }
}
