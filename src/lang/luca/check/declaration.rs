//! Declarations: they make symbols, in the order of the text, and stay within lvm's limits.

use rustc_hash::FxHashMap;

use super::fold::Value;
use super::names::{Meaning, Scope};
use super::{Checked, Checker, Extent, Formal, Type, scalar};
use crate::lang::luca::syntax::{Body, Declaration, DeclarationKind, Expr, Typed};
use crate::lvm::limits::{DATA_WORDS, FORMALS, TYPE_NESTING};
use crate::lvm::{Mode, SymbolId, SymbolKind, TypeKind};
use crate::source::{Diagnostic, Span};

impl<'s> Checker<'_, '_, 's> {
    pub(super) fn declarations(&mut self, declarations: &'s [Declaration]) {
        for declaration in declarations {
            if let Err(first) = self.announce(declaration.name) {
                self.report_duplicate(declaration.name, first);
            }
        }
        for declaration in declarations {
            let meaning = self.declaration(declaration);
            self.bind(declaration.name, meaning);
            if self.locals.is_none() && declaration.name.start >= self.awaited_until {
                self.catch_up();
            }
        }
    }

    fn declaration(&mut self, declaration: &'s Declaration) -> Checked<Meaning> {
        let name = declaration.name;
        match &declaration.kind {
            DeclarationKind::Variable { ty } => {
                let ty = self.type_named(*ty)?;
                let variable = self.new_variable(self.context.text(name), name, ty);
                if self.locals.is_some() {
                    self.unused.insert(variable, name);
                }
                Ok(Meaning::Variable(variable, ty))
            }
            DeclarationKind::Constant { ty, value } => {
                self.constant_declaration(name, *ty, value).map(Meaning::Constant)
            }
            DeclarationKind::Array { length, element } => self.array(name, length, *element).map(Meaning::Type),
            DeclarationKind::Record { fields } => self.record(name, fields).map(Meaning::Type),
            DeclarationKind::Ref { target } => Ok(Meaning::Type(self.pointer(name, *target))),
            DeclarationKind::Procedure { .. } if self.locals.is_some() => {
                let error = Diagnostic::error(name, "procedures cannot be nested");
                self.fail(error.help("declare this one before the procedure that holds it"))
            }
            DeclarationKind::Procedure { formals, body } => Ok(self.procedure(name, formals, body)),
        }
    }

    fn declare(&mut self, name: Span, kind: SymbolKind) -> SymbolId {
        let owner = self.scope().owner;
        self.program.declare(owner, self.context.text(name), self.context.line(name), kind)
    }

    /// A variable of the current procedure, declared at `at` or needed by the code there.
    pub(super) fn new_variable(&mut self, name: &str, at: Span, ty: Type) -> SymbolId {
        let (owner, before) = (self.scope().owner, self.scope().words);
        let after = before + self.extent(ty).words;
        if before <= DATA_WORDS && after > DATA_WORDS {
            let whose = if owner == SymbolId::MAIN { "the globals" } else { "a procedure's locals" };
            let message = format!("too large: {whose} may take at most {DATA_WORDS} words");
            self.context.report(Diagnostic::error(at, message).label(format!("with this they take {after}")));
        }
        self.scope().words = after;
        self.program.variable(owner, name, self.context.line(at), ty)
    }

    fn constant_declaration(&mut self, name: Span, type_name: Span, value: &Expr) -> Checked<Value> {
        let ty = self.type_named(type_name).and_then(|ty| match scalar(ty) {
            Some(_) => Ok(ty),
            None => {
                let message = format!("a constant must be a scalar, and {} is none", self.quoted(ty));
                self.fail(Diagnostic::error(type_name, message))
            }
        });
        let value = self.constant(value, ty)?;
        self.declare(name, SymbolKind::Const { ty: value.ty(), value: value.into() });
        Ok(value)
    }

    fn array(&mut self, name: Span, length: &Expr, element: Span) -> Checked<Type> {
        let count = self.constant_integer(length).and_then(|count| match count {
            1.. => Ok(count as u64),
            _ => {
                self.fail(Diagnostic::error(length.span, format!("an array's length must be at least 1, not {count}")))
            }
        });
        let (element, count) = (self.type_named(element)?, count?);
        let ty = self.declare(name, SymbolKind::Type(TypeKind::Array { count, element }));
        let Extent { words, nesting } = self.extent(element);
        self.measure(ty, name, words.saturating_mul(count), nesting)
    }

    fn record(&mut self, name: Span, declared: &[Typed]) -> Checked<Type> {
        let record = self.declare(name, SymbolKind::Type(TypeKind::Record { fields: Vec::new() }));
        let (mut fields, mut places) = (Vec::new(), FxHashMap::default());
        let (mut words, mut nesting) = (0, 0);
        for field in declared {
            let text = self.context.text(field.name);
            let checked =
                self.type_named(field.ty).map(|ty| (self.declare(field.name, SymbolKind::Field { ty, record }), ty));
            if let Ok((symbol, ty)) = checked {
                fields.push(symbol);
                words += self.extent(ty).words;
                nesting = nesting.max(self.extent(ty).nesting);
            }
            match *places.entry(text).or_insert(field.name) {
                first if first != field.name => self.report_duplicate(field.name, first),
                _ => drop(self.fields.insert((record, text), checked)),
            }
        }
        self.program.symbols[record].kind = SymbolKind::Type(TypeKind::Record { fields });
        self.measure(record, name, words, nesting)
    }

    fn extent(&self, ty: Type) -> Extent {
        self.extents.get(&ty).copied().unwrap_or(Extent { words: 1, nesting: 0 })
    }

    fn measure(&mut self, ty: Type, name: Span, words: u64, inner_nesting: u32) -> Checked<Type> {
        let limit = if words > DATA_WORDS {
            format!("a type may take at most {DATA_WORDS} words")
        } else if inner_nesting >= TYPE_NESTING {
            format!("arrays and records may be nested at most {TYPE_NESTING} deep")
        } else {
            self.extents.insert(ty, Extent { words, nesting: inner_nesting + 1 });
            return Ok(ty);
        };
        self.fail(Diagnostic::error(name, format!("`{}` is too large: {limit}", self.context.text(name))))
    }

    /// The target stays `$NOTYPE` until [`Self::resolve_targets`], and for good if it has an error.
    fn pointer(&mut self, name: Span, target: Span) -> Type {
        let pointer = self.declare(name, SymbolKind::Type(TypeKind::Ref { target: SymbolId::NO_TYPE }));
        self.scope().pointers.push((pointer, target));
        if let Some(global) = self.globals.declaration_of(self.context.text(target)) {
            self.awaited_until = self.awaited_until.max(global.start);
        }
        pointer
    }

    pub(super) fn resolve_targets(&mut self) {
        for (pointer, name) in std::mem::take(&mut self.scope().pointers) {
            if let Ok(target) = self.look_up_before(name, u32::MAX).and_then(|meaning| self.as_type(name, meaning)) {
                self.program.symbols[pointer].kind = SymbolKind::Type(TypeKind::Ref { target });
                self.pointers_to.entry(target).or_insert(pointer);
            }
        }
    }

    fn procedure(&mut self, name: Span, formals: &[(Mode, Typed)], body: &'s Body) -> Meaning {
        let procedure = self.program.procedure(self.context.text(name), self.context.line(body.block.end));
        self.bind(name, Ok(Meaning::Procedure(procedure)));
        self.locals = Some(Scope::new(procedure));
        if let Some((_, extra)) = formals.get(FORMALS) {
            let message = format!("too large: a procedure may have at most {FORMALS} formals");
            self.context.report(Diagnostic::error(extra.name, message));
        }
        let signature = formals.iter().map(|(mode, formal)| self.formal(procedure, *mode, formal)).collect();
        self.signatures.insert(procedure, signature);
        self.declarations(&body.declarations);
        self.waiting.extend(self.locals.take().map(|scope| (scope, &body.block)));
        Meaning::Procedure(procedure)
    }

    fn formal(&mut self, procedure: SymbolId, mode: Mode, &Typed { name, ty }: &Typed) -> Formal {
        let ty = self.type_named(ty);
        if let Err(first) = self.announce(name) {
            self.report_duplicate(name, first);
        }
        let (text, line) = (self.context.text(name), self.context.line(name));
        let meaning = ty.map(|ty| Meaning::Variable(self.program.formal(procedure, text, line, ty, mode), ty));
        self.bind(name, meaning);
        Formal { name, mode, ty }
    }
}
