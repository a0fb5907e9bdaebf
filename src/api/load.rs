//! From the bytes of a file to a verified program.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lucajit_runtime::Stack;

use super::identify::{self, Choice, Misfit};
use super::{Diagnostic, LoadError, bytecode};
use crate::ir;
use crate::lang::{self, Compiled, Likeness, Phase};
use crate::lvm::{self, Dialect, Trunc, WordSize};
use crate::source::{self, Source};

/// The largest files. Source takes far more memory for each byte than bytecode does.
pub(crate) const BYTECODE_BYTES: usize = 512 << 20;
const SOURCE_BYTES: usize = 64 << 20;

/// Ample for a text that is nested to [`lang::NESTING_LIMIT`].
const FRONT_END_STACK_BYTES: usize = 64 << 20;

/// What a program is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// Luca, in `.luc` files.
    Luca,
    /// IML, in `.iml` files.
    Iml,
    /// The Sprockell language, in `.spl` files.
    Sprockell,
    /// Bytecode, in `.lvm` files.
    Lvm,
}

impl Language {
    /// Each with its name for `--lang`.
    pub(crate) const ALL: &[(&str, Self)] =
        &[("luca", Self::Luca), ("iml", Self::Iml), ("sprockell", Self::Sprockell), ("lvm", Self::Lvm)];

    fn front_end(self) -> Option<lang::Language> {
        match self {
            Self::Luca => Some(lang::Language::Luca),
            Self::Iml => Some(lang::Language::Iml),
            Self::Sprockell => Some(lang::Language::Sprockell),
            Self::Lvm => None,
        }
    }

    fn find(fits: impl Fn(Option<lang::Language>) -> bool) -> Option<Self> {
        Self::ALL.iter().map(|&(_, language)| language).find(|language| fits(language.front_end()))
    }

    pub(crate) fn of_name(name: &str) -> Option<Self> {
        let extension = Path::new(name).extension()?;
        Self::find(|front_end| extension.eq_ignore_ascii_case(front_end.map_or("lvm", lang::Language::extension)))
    }

    fn of_text(text: &str) -> Option<Self> {
        let wanted = if lvm::is_lvm(text) { None } else { Some(lang::Language::of_text(text)?) };
        Self::find(|front_end| front_end == wanted)
    }
}

/// A verified program, ready to [run](Self::run) any number of times.
#[derive(Clone)]
pub struct Program {
    pub(crate) verified: Arc<ir::Program>,
    /// For bytecode, only the name.
    pub(crate) source: Arc<Source>,
    language: Language,
    warnings: Vec<Diagnostic>,
    pub(crate) translate_time: Duration,
    pub(crate) verify_time: Duration,
}

impl Program {
    /// Compiles or reads a program with the default [`Loader`].
    pub fn load(name: &str, contents: impl AsRef<[u8]>) -> Result<Self, LoadError> {
        Loader::new().load(name, contents)
    }

    /// The language that it was loaded as.
    pub fn language(&self) -> Language {
        self.language
    }

    /// What the compiler accepted but found doubtful.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The program as the text of an `.lvm` file.
    pub fn to_lvm(&self) -> String {
        lvm::write(self.verified.module()).expect("a verified module has a layout")
    }

    pub(crate) fn is_bytecode(&self) -> bool {
        self.language == Language::Lvm
    }

    pub(crate) fn source_line(&self, line: u32) -> Option<&str> {
        self.source.line_span(line).filter(|_| !self.is_bytecode()).map(|span| &self.source[span])
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("name", &self.source.name()).finish_non_exhaustive()
    }
}

/// Settings for loading programs.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    language: Option<Language>,
    dialect: Dialect,
    is_strict: bool,
}

impl Loader {
    /// Takes the language from the name's extension, else from the text; has 64-bit words; and rounds `TRUNC` down.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the language, whatever the name and the text suggest.
    pub fn language(self, language: Language) -> Self {
        Self { language: Some(language), ..self }
    }

    /// Sets the width of integers and reals.
    pub fn word_size(mut self, word_size: WordSize) -> Self {
        self.dialect.word_size = word_size;
        self
    }

    /// Sets the rounding of reals to integers.
    pub fn trunc(mut self, trunc: Trunc) -> Self {
        self.dialect.trunc = trunc;
        self
    }

    /// Also refuses bytecode whose sizes, offsets, counts or names contradict its types and symbols.
    pub fn strict(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    /// Compiles or reads a program, and verifies it. Messages call it `name`; no file is opened.
    /// The contents may be in UTF-8, UTF-16 or Windows-1252.
    pub fn load(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<Program, LoadError> {
        let started = Instant::now();
        let (language, choice, text) = self.identify(name, contents.as_ref())?;
        let with_text = || Arc::new(Source::new(name, &*text).decoded_from(contents.as_ref()));
        let (verified, source, warnings, verify_time) = if let Some(front_end) = language.front_end() {
            let source = with_text();
            let compiled = self.run_front_end(&source, || front_end.compile(&source, self.dialect));
            let (module, warnings) = compiled.map_err(|error| match choice.is_guess() {
                true => error.with_note(choice.explained(Some(front_end))),
                false => error,
            })?;
            let compiled_at = Instant::now();
            let verified = ir::verify(module, self.dialect).map_err(|refusals| {
                LoadError::new(refusals.iter().map(|refusal| refusal.to_diagnostic(None)), &source)
            })?;
            (verified, source, warnings, compiled_at.elapsed())
        } else {
            let bytecode::Loaded { verified, diagnostics, verify_time } =
                bytecode::load(&text, self.dialect, self.is_strict);
            // Bytecode can be large, so its text is copied only to show a message.
            let nameplate = Arc::new(Source::new(name, ""));
            let shown = if diagnostics.is_empty() { Arc::clone(&nameplate) } else { with_text() };
            let Some(verified) = verified else { return Err(LoadError::new(diagnostics, &shown)) };
            let warnings = diagnostics.into_iter().map(|warning| Diagnostic::new(warning, &shown)).collect();
            (verified, nameplate, warnings, verify_time)
        };
        let translate_time = started.elapsed().saturating_sub(verify_time);
        Ok(Program { verified: Arc::new(verified), source, language, warnings, translate_time, verify_time })
    }

    /// The numbered listing of a program, if it compiles. Bytecode need only be readable.
    pub(crate) fn listing(&self, name: &str, contents: &[u8]) -> Option<String> {
        let (language, _, text) = self.identify(name, contents).ok()?;
        let program = if language == Language::Lvm { None } else { Some(self.load(name, contents).ok()?) };
        let text = program.as_ref().map_or(text, |program| program.to_lvm().into());
        let lvm::Contents { module, refusals, .. } = lvm::read_file(text.as_bytes());
        let module = module.filter(|_| refusals.is_empty())?;
        Some(lvm::listing(&module, &text, program.as_ref().map(|program| &*program.source)))
    }

    /// Prints a phase of the compiler, and gives the warnings so far, unless the program is bytecode.
    pub(crate) fn show(
        &self,
        phase: Phase,
        name: &str,
        contents: &[u8],
    ) -> Result<Option<(String, Vec<Diagnostic>)>, LoadError> {
        let (language, _, text) = self.identify(name, contents)?;
        let Some(front_end) = language.front_end() else { return Ok(None) };
        let source = Arc::new(Source::new(name, text).decoded_from(contents));
        Ok(Some(self.run_front_end(&source, || front_end.show(&source, self.dialect, phase))?))
    }

    /// Decodes a file and settles its language. A text that resembles none is taken for Luca.
    fn identify<'a>(&self, name: &str, contents: &'a [u8]) -> Result<(Language, Choice, Cow<'a, str>), LoadError> {
        let check_size = |limit: usize| match contents.len() <= limit {
            true => Ok(()),
            false => {
                Err(LoadError::about_file(name, format!("too large: the program takes more than {} MiB", limit >> 20)))
            }
        };
        check_size(BYTECODE_BYTES)?;
        let text = identify::without_shebang(source::decode(contents));
        if text.trim_start().is_empty() {
            return Err(LoadError::about_file(name, "syntax error: the program is empty"));
        }
        let (language, choice) = match (self.language, Language::of_name(name)) {
            (Some(language), _) => (language, Choice::Caller),
            (None, Some(language)) => (language, Choice::Extension),
            (None, None) => Language::of_text(&text).map_or((Language::Luca, Choice::Default), |by| (by, Choice::Text)),
        };
        if language != Language::Lvm {
            check_size(SOURCE_BYTES)?;
        }
        let (language, choice) = self.reconsider(language, choice, name, &text)?;
        Ok((language, choice, text))
    }

    /// Corrects a guess, or refuses a text, if the text does not parse and looks like something else.
    fn reconsider(
        &self,
        language: Language,
        choice: Choice,
        name: &str,
        text: &str,
    ) -> Result<(Language, Choice), LoadError> {
        let front_end = language.front_end();
        let Some(misfit) = identify::misfit(text, front_end) else { return Ok((language, choice)) };
        let source = Arc::new(Source::new(name, text));
        let first_error = match front_end {
            Some(front_end) => {
                self.run_front_end(&source, || Ok((front_end.first_syntax_error(&source), Vec::new())))?.0
            }
            None => None,
        };
        match misfit {
            _ if front_end.is_some() && first_error.is_none() => Ok((language, choice)),
            Misfit::Other(Likeness::Source(likelier)) if choice.is_guess() => {
                Ok((Language::find(|front_end| front_end == Some(likelier)).unwrap_or(language), Choice::Text))
            }
            _ => Err(LoadError::new([misfit.objection(front_end, choice, first_error)], &source)),
        }
    }

    fn run_front_end<T>(
        &self,
        source: &Arc<Source>,
        compile: impl FnOnce() -> Compiled<T>,
    ) -> Result<(T, Vec<Diagnostic>), LoadError> {
        let stack = Stack::new(FRONT_END_STACK_BYTES).map_err(|fault| LoadError::out_of_memory(source.name(), &fault));
        let compiled = stack?.run(|_| compile());
        let (result, warnings) = compiled.map_err(|diagnostics| LoadError::new(diagnostics, source))?;
        Ok((result, warnings.into_iter().map(|warning| Diagnostic::new(warning, source)).collect()))
    }
}
