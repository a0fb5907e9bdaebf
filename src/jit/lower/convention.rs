//! Where arguments and results are passed.
//!
//! Arguments for which there is no register go to the free end of the data stack, where the callee takes them
//! before it does anything else. On the native stack they would be part of the caller's frame, and a recursive
//! caller would pay for them at every level.

use cranelift_codegen::ir::{AbiParam, Signature};
use cranelift_codegen::isa::CallConv;
use lucajit_runtime::{DATA_STACK_SLACK, WORD};

use super::machine_type;
use crate::ir::{Program, Type};
use crate::jit::stubs;
use crate::lvm::limits;
use crate::opt::Convention;

/// What Cranelift's `tail` convention has on every processor.
const INTEGER_REGISTERS: usize = 6;
const REAL_REGISTERS: usize = 8;

// They are written before any check, so there must be room above the limit. The optimiser adds only a few.
const _: () = assert!(2 * limits::FORMALS * WORD <= DATA_STACK_SLACK);

/// For each parameter, its offset from the top of the data stack, unless it has a register.
pub(super) fn offsets_in_memory(params: impl IntoIterator<Item = Type>) -> Vec<Option<i32>> {
    let (mut integers, mut reals) = (0..INTEGER_REGISTERS, 0..REAL_REGISTERS);
    let mut offsets = (0..).step_by(WORD);
    let place = |ty| match if ty == Type::Real { reals.next() } else { integers.next() } {
        Some(_) => None,
        None => offsets.next(),
    };
    params.into_iter().map(place).collect()
}

pub(super) fn signature_of(params: &[Type], results: &[Type]) -> Signature {
    let in_registers =
        params.iter().zip(offsets_in_memory(params.iter().copied())).filter(|(_, offset)| offset.is_none());
    let returns = results.iter().map(|&ty| AbiParam::new(machine_type(ty))).collect();
    Signature { returns, ..stubs::signature(CallConv::Tail, in_registers.map(|(&ty, _)| machine_type(ty))) }
}

pub fn signature(convention: &Convention, program: &Program) -> Signature {
    signature_of(&convention.params(program), &convention.results(program))
}

/// Of a function that takes over an interpreted frame.
pub fn entry_signature() -> Signature {
    signature_of(&[Type::Address], &[])
}
