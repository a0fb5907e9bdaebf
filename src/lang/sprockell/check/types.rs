//! Types. Each is made once, so two are identical if their numbers are equal.

use rustc_hash::FxHashMap;

use super::{Checked, Checker};
use crate::lang::sprockell::syntax::{self, Base, Enum, Suffix};
use crate::lang::sprockell::typed::Shape;
use crate::lvm::Reading;
use crate::source::{Diagnostic, Span};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(usize);

impl Type {
    pub const INT: Self = Self(0);
    pub const BOOL: Self = Self(1);
    pub const VOID: Self = Self(2);

    /// Its index in [`Types::readings`].
    pub fn reading(self) -> usize {
        self.0
    }
}

enum Definition {
    Named(String),
    Derived(Type, Suffix),
}

pub struct Types {
    definitions: Vec<Definition>,
    derived: FxHashMap<(Type, Suffix), Type>,
    enums: FxHashMap<String, Enumeration>,
}

struct Enumeration {
    name: Span,
    ty: Type,
    constants: FxHashMap<String, (i64, Span)>,
}

impl Default for Types {
    fn default() -> Self {
        let definitions = ["int", "bool", "void"].map(|name| Definition::Named(name.to_owned())).into();
        Self { definitions, derived: FxHashMap::default(), enums: FxHashMap::default() }
    }
}

impl Types {
    pub fn with_suffix(&mut self, ty: Type, suffix: Suffix) -> Type {
        *self.derived.entry((ty, suffix)).or_insert_with(|| {
            self.definitions.push(Definition::Derived(ty, suffix));
            Type(self.definitions.len() - 1)
        })
    }

    /// What a pointer points to, or an array holds.
    pub fn without_suffix(&self, ty: Type, wanted: Suffix) -> Option<Type> {
        match self.definitions[ty.0] {
            Definition::Derived(inner, suffix) if suffix == wanted => Some(inner),
            _ => None,
        }
    }

    pub fn shape(&self, ty: Type) -> Shape {
        match self.definitions[ty.0] {
            Definition::Named(_) => Shape::Plain,
            Definition::Derived(_, Suffix::Pointer) => Shape::Pointer,
            Definition::Derived(_, Suffix::Array) => Shape::Array,
        }
    }

    /// How the debugger is to show a value of each type.
    pub fn readings(&self) -> Vec<Reading> {
        let reading = |definition: &Definition| match definition {
            Definition::Derived(inner, Suffix::Pointer) => Reading::Pointer(inner.reading()),
            Definition::Derived(inner, Suffix::Array) => Reading::Array(inner.reading()),
            Definition::Named(name) if let Some(enumeration) = self.enums.get(name) => {
                let mut constants: Vec<_> = enumeration.constants.iter().collect();
                constants.sort_by_key(|(_, (value, _))| *value);
                Reading::Named(constants.iter().map(|(constant, _)| format!("{name}.{constant}")).collect())
            }
            Definition::Named(_) => Reading::Integer,
        };
        let mut readings: Vec<Reading> = self.definitions.iter().map(reading).collect();
        readings[Type::BOOL.reading()] = Reading::boolean();
        readings
    }

    pub fn name(&self, mut ty: Type) -> String {
        let mut parts = Vec::new();
        loop {
            match &self.definitions[ty.0] {
                Definition::Named(name) => return [name.as_str()].into_iter().chain(parts.into_iter().rev()).collect(),
                Definition::Derived(inner, suffix) => {
                    parts.push(if *suffix == Suffix::Pointer { "*" } else { "[]" });
                    ty = *inner;
                }
            }
        }
    }
}

impl Checker<'_, '_> {
    pub(super) fn enumeration(&mut self, &Enum { name, ref constants }: &Enum) {
        let text = self.context.text(name);
        let mut values = FxHashMap::default();
        for (value, &constant) in (0..).zip(constants) {
            let (_, first) = *values.entry(self.context.text(constant).to_owned()).or_insert((value, constant));
            if first != constant {
                self.report_duplicate("enum constant", constant, first);
            }
        }
        if let Some(first) = self.types.enums.get(text) {
            return self.report_duplicate("enum", name, first.name);
        }
        let ty = Type(self.types.definitions.len());
        self.types.definitions.push(Definition::Named(text.to_owned()));
        self.types.enums.insert(text.to_owned(), Enumeration { name, ty, constants: values });
    }

    fn enum_named(&mut self, name: Span) -> Checked<Type> {
        let text = self.context.text(name);
        self.types.enums.get(text).map(|enumeration| enumeration.ty).ok_or_else(|| {
            let error = Diagnostic::error(name, format!("undeclared type: `{text}`"));
            self.context.report(self.context.suggest(error, name, self.types.enums.keys().map(String::as_str)))
        })
    }

    pub(super) fn enum_constant(&mut self, type_name: Span, name: Span) -> Checked<(Type, i64)> {
        let (ty, type_name, text) =
            (self.enum_named(type_name)?, self.context.text(type_name), self.context.text(name));
        let constants = &self.types.enums[type_name].constants;
        if let Some((value, _)) = constants.get(text) {
            return Ok((ty, *value));
        }
        let error = Diagnostic::error(name, format!("undeclared enum constant: `{type_name}` has no `{text}`"));
        self.fail(self.context.suggest(error, name, constants.keys().map(String::as_str)))
    }

    /// A type as written, which may be `void`.
    pub(super) fn result_type(&mut self, written: &syntax::Type) -> Checked<Type> {
        let base = match written.base {
            Base::Int => Type::INT,
            Base::Bool => Type::BOOL,
            Base::Void => Type::VOID,
            Base::Enum(name) => self.enum_named(name)?,
        };
        written.suffixes.iter().try_fold(base, |ty, suffix| self.derive(ty, *suffix, written.span))
    }

    pub(super) fn value_type(&mut self, written: &syntax::Type) -> Checked<Type> {
        self.result_type(written).and_then(|ty| self.not_void(ty, written.span))
    }

    /// A pointer to, or an array of, `ty`.
    pub(super) fn derive(&mut self, ty: Type, suffix: Suffix, span: Span) -> Checked<Type> {
        self.not_void(ty, span)?;
        if suffix == Suffix::Array && self.types.shape(ty) == Shape::Array {
            let error = Diagnostic::error(span, "nested array: the elements of an array cannot be arrays");
            return self.fail(error.help("they can be pointers to arrays"));
        }
        Ok(self.types.with_suffix(ty, suffix))
    }

    fn not_void(&mut self, ty: Type, span: Span) -> Checked<Type> {
        if ty == Type::VOID {
            return self.fail(Diagnostic::error(span, "invalid use of void: it is only the result type of a function"));
        }
        Ok(ty)
    }

    /// `cause` is the definition's name for the error.
    pub(super) fn mismatch<T>(&mut self, cause: &str, span: Span, wanted: Type, found: Type) -> Checked<T> {
        let message = format!("{cause}: expected `{}`, found `{}`", self.types.name(wanted), self.types.name(found));
        self.fail(Diagnostic::error(span, message))
    }
}
