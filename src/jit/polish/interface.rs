//! Which registers a function's calls and returns use. The instructions do not tell, but the signatures do.
//!
//! ```text
//! mov rcx, r15
//! call f          =>   call f        if f takes fewer than four integers
//! ```

use cranelift_codegen::ir::{AbiParam, Function, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_module::{FuncId, ModuleDeclarations, ModuleReloc, ModuleRelocTarget};

use super::registers::{ARGUMENTS, RESULTS, Registers};

#[derive(Clone, Copy)]
pub struct Callee {
    pub reads: Registers,
    pub writes: Registers,
}

impl Callee {
    pub fn taking(integers: usize) -> Self {
        let reads = Registers::of(ARGUMENTS.get(..integers).unwrap_or(&ARGUMENTS));
        Self { reads, writes: Registers::CALLER_SAVED | Registers::FLAGS }
    }

    fn with(signature: &Signature) -> Self {
        let ordinary = Self::taking(count_integers(&signature.params));
        match signature.call_conv {
            CallConv::PreserveAll => Self { writes: Registers::FLAGS, ..ordinary },
            _ => ordinary,
        }
    }
}

pub struct Interface {
    /// For each relocation, what it calls if it is in a call.
    pub(super) direct: Vec<Callee>,
    /// Covers every call through a register. None of those preserves all registers.
    pub(super) indirect: Callee,
    pub(super) results: Registers,
}

impl Interface {
    pub fn of(function: &Function, relocations: &[ModuleReloc], declarations: &ModuleDeclarations) -> Self {
        let callee = |relocation: &ModuleReloc| match &relocation.name {
            name @ ModuleRelocTarget::User { .. } => {
                Callee::with(&declarations.get_function_decl(FuncId::from_name(name)).signature)
            }
            _ => Callee::taking(ARGUMENTS.len()),
        };
        let most_arguments = function.dfg.signatures.values().map(|it| count_integers(&it.params)).max();
        let results = count_integers(&function.signature.returns);
        Self {
            direct: relocations.iter().map(callee).collect(),
            indirect: Callee::taking(most_arguments.unwrap_or(0)),
            results: Registers::of(RESULTS.get(..results).unwrap_or(&RESULTS)),
        }
    }
}

fn count_integers(values: &[AbiParam]) -> usize {
    values.iter().filter(|value| value.value_type.is_int()).count()
}
