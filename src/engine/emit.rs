//! Shows a program at each stage on its way to machine code.

use std::sync::Arc;

use super::Config;
use crate::ir::{Function, Printer, ProcedureId, Program, graphviz};
use crate::jit::{self, Compiler};
use crate::opt::Optimiser;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Ir,
    OptIr,
    Clif,
    Asm,
    Cfg,
}

/// Fails, with the reason, if the stage needs Cranelift and that cannot run here.
pub fn emit(
    program: &Arc<Program>,
    config: &Config,
    stage: Stage,
    source_line: &dyn Fn(u32) -> Option<String>,
) -> Result<String, String> {
    let print = |id, function: &Function| Printer { program, function }.function(program.procedure_name(id));
    let each = |show: &dyn Fn(ProcedureId) -> String| program.procedures.ids().map(show).collect::<Vec<_>>().join("\n");
    let compiled = |stage| {
        let settings = jit::Settings { portable: config.portable, ..jit::Settings::default() };
        Compiler::new(Arc::clone(program), settings, Arc::default())?.show(stage, source_line)
    };
    match stage {
        Stage::Ir => Ok(each(&|id| print(id, program.function(id)))),
        Stage::OptIr => {
            let optimiser = Optimiser::new(Arc::clone(program), false);
            Ok(each(&|id| print(id, &optimiser.procedure(id).function)))
        }
        Stage::Clif => compiled(jit::Stage::Clif),
        Stage::Asm => compiled(jit::Stage::Asm),
        Stage::Cfg => Ok(graphviz(program, source_line)),
    }
}
