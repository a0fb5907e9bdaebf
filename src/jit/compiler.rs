//! Owns the executable memory of a run, and what has been compiled into it.

use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{Function, Signature};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CodegenError, FinalizedMachReloc};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Linkage, Module, ModuleReloc, ModuleRelocTarget, default_libcall_names};
use lucajit_runtime::{Ration, Stop};
use rustc_hash::FxHashMap;

use super::code_memory::CodeMemory;
use super::frames::{FrameMap, FrameMaps};
use super::listing::{SourceLines, listing};
use super::lower::{self, Links};
use super::polish::{CACHE_LINE, Interface, polish};
use super::{Allowance, Entry, stubs, x86_64};
use crate::ir::{BlockId, BranchProfile, FrameLayout, ProcedureId, Program, Table};
use crate::opt::{self, Convention, Effort, Optimised, Optimiser};

/// For integers and addresses: all but the stack, frame and context pointers, and two for temporaries.
const FREE_REGISTERS: usize = if cfg!(target_arch = "x86_64") { 11 } else { 23 };

/// The native stack has this many bytes for recursion for each one that the interpreter's stack has.
const MOST_FRAME_GROWTH: u32 = 3;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// Every collection must find alive exactly what it would in the interpreter.
    pub exact_heap: bool,
    pub disabled_passes: Vec<String>,
    pub branches: Option<Arc<BranchProfile>>,
    pub explains: bool,
    /// Ends a long copy.
    pub stop: Option<Stop>,
    /// Whether loops and calls look at `stop` too.
    pub polls: bool,
    /// The address of the program's shared words.
    pub shared_memory: usize,
    pub profile: bool,
    pub portable: bool,
}

/// What it took to compile a procedure or a continuation.
#[derive(Clone, Debug)]
pub struct Compiled {
    pub procedure: ProcedureId,
    pub optimise_time: Duration,
    pub codegen_time: Duration,
    pub code_bytes: usize,
    pub checks_removed: usize,
    pub passes: Vec<&'static str>,
    pub remarks: Vec<opt::Remark>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Clif,
    Asm,
}

/// Why there is no machine code.
type Attempt<T> = Result<T, String>;

struct MachineCode {
    bytes: Vec<u8>,
    relocations: Vec<ModuleReloc>,
    map: FrameMap,
    text: Option<String>,
}

/// A machine on which machine code can run.
pub struct Target(OwnedTargetIsa);

impl Target {
    pub fn of_host() -> Attempt<Self> {
        let isa = host_isa()?;
        if CodeMemory::is_denied() { Err("the system denies executable memory".into()) } else { Ok(Self(isa)) }
    }
}

pub struct Compiler {
    allowance: Allowance,
    program: Arc<Program>,
    settings: Settings,
    optimiser: Optimiser,
    isa: OwnedTargetIsa,
    module: ManuallyDrop<JITModule>,
    trampoline: FuncId,
    links: Links,
    exits: FxHashMap<Convention, FuncId>,
    maps: Arc<RwLock<FrameMaps>>,
    /// Defined, and waiting to become executable.
    unpublished: Vec<(FuncId, FrameMap)>,
    /// Entries of the call table that are waiting for the same.
    unlinked: Vec<(ProcedureId, FuncId)>,
}

impl Compiler {
    /// The frames of all code that it makes can be walked with `maps`.
    pub fn new(
        program: Arc<Program>,
        Target(isa): Target,
        settings: Settings,
        maps: Arc<RwLock<FrameMaps>>,
        allowance: Allowance,
    ) -> Attempt<Self> {
        allowance.admits_program(&program)?;
        let mut builder = JITBuilder::with_isa(isa.clone(), default_libcall_names());
        let arena = CodeMemory::new(allowance.code_bytes);
        builder.memory_provider(Box::new(arena.map_err(|error| format!("no memory for machine code: {error}"))?));
        let mut module = JITModule::new(builder);

        let jump_to_landing = x86_64::jump_to_landing().filter(|_| !settings.portable);
        let mut stub = |name: &str, function: Function| -> Attempt<FuncId> {
            let id = module.declare_function(name, Linkage::Local, &function.signature).map_err(describe)?;
            module.define_function(id, &mut cranelift_codegen::Context::for_function(function)).map_err(describe)?;
            Ok(id)
        };
        let trampoline = stub("lucajit.enter", stubs::trampoline(&*isa, jump_to_landing.is_some()))?;
        let links = Links {
            request: stub("lucajit.request", stubs::request(&*isa, CallConv::Tail, jump_to_landing))?,
            rare_request: stub("lucajit.rare_request", stubs::request(&*isa, CallConv::PreserveAll, jump_to_landing))?,
            jumps_to_landing: jump_to_landing.is_some(),
            direct: program.procedures.beside(None),
            table: program.procedures.ids().map(|_| AtomicUsize::new(0)).collect(),
        };
        let options = opt::Options {
            exact_heap: settings.exact_heap,
            disabled_passes: settings.disabled_passes.clone(),
            profile: settings.branches.clone(),
            explains: settings.explains,
            registers: Some(FREE_REGISTERS),
        };
        let optimiser = Optimiser::new(Arc::clone(&program), options);
        let module = ManuallyDrop::new(module);
        let (exits, unpublished, unlinked) = Default::default();
        Ok(Self {
            allowance,
            program,
            settings,
            optimiser,
            isa,
            module,
            trampoline,
            links,
            exits,
            maps,
            unpublished,
            unlinked,
        })
    }

    /// Compiles the main procedure and all that it calls.
    pub fn whole_program(&mut self) -> Attempt<(Entry, Vec<Compiled>)> {
        let (mut pending, mut reports) = (vec![self.program.main], Vec::new());
        self.declare_procedure(self.program.main)?;
        while let Some(id) = pending.pop() {
            if self.settings.stop.as_ref().is_some_and(Stop::is_requested) {
                return Err("the run was stopped".into());
            }
            let (code, report) = self.compile_procedure(id, false, |compiler, callee| {
                pending.push(callee);
                compiler.declare_procedure(callee).map(drop)
            })?;
            let function = self.declare_procedure(id)?;
            self.install(function, code)?;
            reports.push(report);
        }
        Ok((self.entry_to(self.program.main)?, reports))
    }

    /// Compiles one procedure. Callees that have no machine code yet are interpreted until they do.
    pub fn procedure(&mut self, id: ProcedureId) -> Attempt<(Entry, Compiled)> {
        let mut define = || {
            let (code, report) = self.compile_procedure(id, false, Self::provide_exit)?;
            let function = self.declare_procedure(id)?;
            self.install(function, code).map(|()| (function, report))
        };
        // Later code must not call directly what has been declared in vain.
        let (function, report) = define().inspect_err(|_| self.links.direct[id] = None)?;
        self.unlinked.push((id, function));
        Ok((self.entry_to(id)?, report))
    }

    /// Compiles the rest of a procedure from the head of a loop, as [`Optimiser::continuation`] makes it.
    pub fn continuation(
        &mut self,
        id: ProcedureId,
        head: BlockId,
        variables: Option<&[u64]>,
    ) -> Attempt<Option<(Entry, Compiled)>> {
        let started = Instant::now();
        self.allowance.admits_procedure(self.program.function(id))?;
        let Some(optimised) = self.optimiser.continuation(id, head, variables) else { return Ok(None) };
        let function = self.declare(&format!("{}.loop", self.program.procedure_name(id)), &lower::entry_signature())?;
        let (code, report) = self.generate_and_report(id, function, &optimised, started, false, Self::provide_exit)?;
        self.install(function, code)?;
        Ok(Some((self.publish(function)?, report)))
    }

    /// The code of some procedures as text.
    pub fn show(&mut self, procedures: &[ProcedureId], stage: Stage, source_lines: SourceLines) -> Attempt<String> {
        self.program.procedures.ids().try_for_each(|id| self.declare_procedure(id).map(drop))?;
        let show = |&id: &ProcedureId| {
            let heading = format!("; procedure {}\n", self.program.procedure_name(id));
            if stage == Stage::Clif {
                let optimised = self.optimiser.procedure(id, Effort::Full);
                return Ok(format!("{heading}{}", self.lower(&optimised).0.display()));
            }
            let (MachineCode { bytes, relocations, map, text }, _) = self.compile_procedure(id, true, |_, _| Ok(()))?;
            let callees: Vec<_> =
                relocations.iter().filter_map(|call| Some((call.offset, self.name_of(&call.name)?))).collect();
            let disassembly =
                listing(&self.program, &bytes, &map, &callees, source_lines).filter(|_| !self.settings.portable);
            Ok(heading + &disassembly.or(text).unwrap_or_default())
        };
        Ok(procedures.iter().map(show).collect::<Attempt<Vec<_>>>()?.join("\n"))
    }

    fn name_of(&self, target: &ModuleRelocTarget) -> Option<String> {
        let id = matches!(target, ModuleRelocTarget::User { .. }).then(|| FuncId::from_name(target))?;
        self.module.declarations().get_function_decl(id).name.clone()
    }

    fn entry_to(&mut self, id: ProcedureId) -> Attempt<Entry> {
        let function =
            self.declare(&format!("{}.entry", self.program.procedure_name(id)), &lower::entry_signature())?;
        self.define(function, &self.optimiser.entry(id))?;
        self.publish(function)
    }

    fn declare_procedure(&mut self, id: ProcedureId) -> Attempt<FuncId> {
        if let Some(function) = self.links.direct[id] {
            return Ok(function);
        }
        let program = Arc::clone(&self.program);
        let function =
            self.declare(program.procedure_name(id), &lower::signature(&self.optimiser.convention(id), &program))?;
        Ok(*self.links.direct[id].insert(function))
    }

    /// The name is what `perf` shows. It gets a number if it is taken.
    fn declare(&mut self, name: &str, signature: &Signature) -> Attempt<FuncId> {
        let mut name = name.to_owned();
        while self.module.get_name(&name).is_some() {
            name += &format!(" #{}", self.module.declarations().get_functions().size_hint().0);
        }
        self.module.declare_function(&name, Linkage::Local, signature).map_err(describe)
    }

    /// Makes the call table lead to the interpreter for a procedure that has no machine code.
    fn provide_exit(&mut self, callee: ProcedureId) -> Attempt<()> {
        let convention = self.optimiser.convention(callee);
        if !self.exits.contains_key(&convention) {
            let exit = self.declare("lucajit.interpret", &lower::signature(&convention, &self.program))?;
            self.define(exit, &self.optimiser.exit(&convention))?;
            self.exits.insert(convention.clone(), exit);
        }
        self.unlinked.push((callee, self.exits[&convention]));
        Ok(())
    }

    /// Optimises a procedure as far as its frame allows: whatever recursion fits the interpreter's stack must fit
    /// the native one. `link` is given each callee that has no machine code yet.
    fn compile_procedure(
        &mut self,
        id: ProcedureId,
        as_text: bool,
        mut link: impl FnMut(&mut Self, ProcedureId) -> Attempt<()>,
    ) -> Attempt<(MachineCode, Compiled)> {
        self.allowance.admits_procedure(self.program.function(id))?;
        let function = self.declare_procedure(id)?;
        let most_bytes = FrameLayout::of(self.program.function(id)).bytes_per_call().saturating_mul(MOST_FRAME_GROWTH);
        let started = Instant::now();
        let mut effort = Effort::Full;
        loop {
            let optimised = self.optimiser.procedure(id, effort);
            let (code, report) = self.generate_and_report(id, function, &optimised, started, as_text, &mut link)?;
            if !optimised.is_recursive || code.map.frame_bytes <= most_bytes {
                return Ok((code, report));
            }
            effort = effort.less().ok_or("its recursion would not go as deep as in the interpreter")?;
        }
    }

    fn generate_and_report(
        &mut self,
        procedure: ProcedureId,
        id: FuncId,
        optimised: &Optimised,
        started: Instant,
        as_text: bool,
        mut link: impl FnMut(&mut Self, ProcedureId) -> Attempt<()>,
    ) -> Attempt<(MachineCode, Compiled)> {
        let optimise_time = started.elapsed();
        for callee in optimised.function.callees() {
            if self.links.direct[callee].is_none() {
                link(self, callee)?;
            }
        }
        let code = self.generate(id, optimised, as_text)?;
        let report = Compiled {
            procedure,
            optimise_time,
            codegen_time: started.elapsed() - optimise_time,
            code_bytes: code.bytes.len(),
            checks_removed: optimised.checks_removed,
            passes: optimised.passes.clone(),
            remarks: optimised.remarks.clone(),
        };
        Ok((code, report))
    }

    fn lower(&mut self, optimised: &Optimised) -> (Function, lower::FramePlan) {
        let Self { program, settings, optimiser, links, module, .. } = self;
        lower::lower(optimised, lower::Environment { program, settings, optimiser, links }, module)
    }

    /// With `as_text`, it also keeps Cranelift's own listing.
    fn generate(&mut self, id: FuncId, optimised: &Optimised, as_text: bool) -> Attempt<MachineCode> {
        let (function, frame) = self.lower(optimised);
        let mut context = cranelift_codegen::Context::for_function(function);
        context.set_disasm(as_text);
        context.compile(&*self.isa, &mut ControlPlane::default()).map_err(|error| {
            debug_assert!(
                matches!(error.inner, CodegenError::ImplLimitExceeded | CodegenError::CodeTooLarge),
                "{error:?}"
            );
            describe(error.inner)
        })?;
        let code = context.compiled_code().expect("it has been compiled");
        let relocation = |original: &FinalizedMachReloc| ModuleReloc::from_mach_reloc(original, &context.func, id);
        let relocations: Vec<_> = code.buffer.relocs().iter().map(relocation).collect();
        let map = frame.finish(code)?;
        let text = code.vcode.clone();
        if !self.settings.portable {
            let interface = Interface::of(&context.func, &relocations, self.module.declarations());
            if let Some(polished) = polish(code.code_buffer(), &relocations, &map, &interface) {
                let map = FrameMap { stretches: polished.stretches, ..map };
                return Ok(MachineCode { bytes: polished.bytes, relocations: polished.relocations, map, text });
            }
        }
        Ok(MachineCode { bytes: code.code_buffer().to_vec(), relocations, map, text })
    }

    fn define(&mut self, id: FuncId, optimised: &Optimised) -> Attempt<()> {
        let code = self.generate(id, optimised, false)?;
        self.install(id, code)
    }

    fn install(&mut self, id: FuncId, MachineCode { bytes, relocations, map, .. }: MachineCode) -> Attempt<()> {
        self.module.define_function_bytes(id, CACHE_LINE as u64, &bytes, &relocations).map_err(describe)?;
        self.unpublished.push((id, map));
        Ok(())
    }

    /// Makes all that has been defined executable, then walkable, and only then reachable.
    fn publish(&mut self, entry: FuncId) -> Attempt<Entry> {
        self.module.finalize_definitions().map_err(describe)?;
        let address = |id| self.module.get_finalized_function(id) as usize;
        Ration::without_being_abandoned(|| {
            let mut maps = self.maps.write().unwrap_or_else(PoisonError::into_inner);
            maps.stop_stub = address(self.links.rare_request);
            self.unpublished.drain(..).for_each(|(id, map)| maps.insert(address(id), map));
        });
        let table: &Table<_, _> = &self.links.table;
        self.unlinked.drain(..).for_each(|(procedure, id)| table[procedure].store(address(id), Ordering::Release));
        Ok(Entry { trampoline: address(self.trampoline), code: address(entry) })
    }
}

impl Drop for Compiler {
    fn drop(&mut self) {
        // SAFETY: `Entry::run` demands that the compiler outlive all use of its code.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() };
    }
}

fn host_isa() -> Attempt<OwnedTargetIsa> {
    let unsupported =
        |why: &dyn std::fmt::Display| format!("Cranelift does not support {}: {why}", target_lexicon::HOST);
    if !cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
        return Err(unsupported(&"its frames cannot be walked"));
    }
    let mut flags = settings::builder();
    for (name, value) in [
        // Cranelift's own optimiser would only undo the placement that ours has chosen.
        ("opt_level", "none"),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ("preserve_frame_pointers", "true"),
        ("enable_pinned_reg", "true"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).map_err(describe)?;
    }
    let builder = cranelift_native::builder().map_err(|why| unsupported(&why))?;
    builder.finish(settings::Flags::new(flags)).map_err(|why| unsupported(&why))
}

fn describe(error: impl std::fmt::Display + std::fmt::Debug) -> String {
    if cfg!(debug_assertions) { format!("{error:?}") } else { error.to_string() }
}
