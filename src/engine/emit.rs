//! Shows a program at each stage on its way to machine code.

use std::sync::Arc;

use super::Config;
use crate::ir::{Function, Printer, ProcedureId, Program, graphviz};
use crate::jit::{self, Compiler};
use crate::opt::{self, Effort, Optimiser};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Ir,
    Passes,
    OptIr,
    Clif,
    Asm,
    Cfg,
}

/// Shows the procedures of one name, or else all. Fails, with the reason, if there is none of that name, or if the
/// stage needs Cranelift and that cannot run here.
pub fn emit(
    program: &Arc<Program>,
    config: &Config,
    stage: Stage,
    name: Option<&str>,
    source_line: &dyn Fn(u32) -> Option<String>,
) -> Result<String, String> {
    let mut procedures: Vec<ProcedureId> = program.procedures.ids().collect();
    if let Some(name) = name {
        procedures.retain(|&id| program.procedure_name(id) == name);
        if procedures.is_empty() {
            return Err(unknown_procedure(program, name));
        }
    }
    let print = |id, function: &Function| Printer { program, function }.function(program.procedure_name(id));
    let each =
        |show: &dyn Fn(ProcedureId) -> String| procedures.iter().map(|&id| show(id)).collect::<Vec<_>>().join("\n");
    let disabled_passes = config.disabled_passes.clone();
    let compiled = |stage| {
        let settings = jit::Settings {
            portable: config.portable,
            disabled_passes: disabled_passes.clone(),
            ..jit::Settings::default()
        };
        let target = jit::Target::of_host()?;
        Compiler::new(Arc::clone(program), target, settings, Arc::default(), jit::Allowance::ample())?.show(
            &procedures,
            stage,
            source_line,
        )
    };
    let optimiser = || {
        Optimiser::new(
            Arc::clone(program),
            opt::Options { disabled_passes: disabled_passes.clone(), ..opt::Options::default() },
        )
    };
    match stage {
        Stage::Ir => Ok(each(&|id| print(id, program.function(id)))),
        Stage::Passes => {
            let optimiser = optimiser().with_history();
            Ok(each(&|id| {
                optimiser.procedure(id, Effort::Full);
                let steps = optimiser.history_of(id).into_iter();
                steps
                    .map(|step| format!("; after {}\n{}", step.pass, print(id, &step.function)))
                    .collect::<Vec<_>>()
                    .join("\n")
            }))
        }
        Stage::OptIr => {
            let optimiser = optimiser();
            Ok(each(&|id| print(id, &optimiser.procedure(id, Effort::Full).function)))
        }
        Stage::Clif => compiled(jit::Stage::Clif),
        Stage::Asm => compiled(jit::Stage::Asm),
        Stage::Cfg => Ok(graphviz(program, &procedures, source_line)),
    }
}

fn unknown_procedure(program: &Program, name: &str) -> String {
    const MOST_LISTED: usize = 12;
    let mut names: Vec<_> = program.procedures.ids().map(|id| format!("{:?}", program.procedure_name(id))).collect();
    if names.len() > MOST_LISTED {
        names.splice(MOST_LISTED.., ["and more".into()]);
    }
    format!("there is no procedure {name:?}, only {}", names.join(", "))
}
