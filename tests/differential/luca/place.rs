//! Variables, the designators that lead into them, and indices that stay in range.

use super::Generator;
use super::types::{INTEGER, Kind, Type, Types};

#[derive(Clone)]
pub struct Variable {
    /// A name, or a designator such as `p^` while it is known to be valid.
    pub name: String,
    pub ty: Type,
    pub is_fixed: bool,
    /// A root is a pointer variable that is never null, so it is followed without a test.
    pub is_root: bool,
}

impl Variable {
    pub fn new(name: impl Into<String>, ty: Type) -> Self {
        Self { name: name.into(), ty, is_fixed: false, is_root: false }
    }

    pub fn fixed(name: impl Into<String>, ty: Type) -> Self {
        Self { is_fixed: true, ..Self::new(name, ty) }
    }

    pub fn declaration(&self, types: &Types) -> String {
        format!("{} : {}", self.name, types.name(self.ty))
    }
}

/// An integer expression whose range is known.
#[derive(Clone)]
pub struct Bounded {
    pub text: String,
    pub low: i64,
    pub high: i64,
    /// False if an alias might change it. It may then index an array, but no loop may rely on it to end.
    pub is_certain: bool,
}

impl Bounded {
    pub fn new(text: impl Into<String>, low: i64, high: i64) -> Self {
        Self { text: text.into(), low, high, is_certain: true }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

impl Generator {
    /// A few scalars, up to so many aggregates, and pointers if there is a heap.
    pub(super) fn variables(&mut self, prefix: &str, aggregates: i64) -> Vec<Variable> {
        let mut types = vec![INTEGER];
        types.extend((0..self.dice.between(1, 3)).map(|_| self.types.scalar(&mut self.dice)));
        for _ in 0..self.dice.between(aggregates / 2, aggregates) {
            // Later types are built from earlier ones, and so are the more interesting.
            let newest = self.types.declared().last().filter(|_| self.dice.chance(40));
            types.extend(newest.or_else(|| self.dice.any(self.types.declared())));
        }
        let is_global = aggregates > 1;
        if is_global {
            // The first declared type is an array of scalars, for the array loops.
            types.extend(self.types.declared().next());
        }
        types.extend(self.types.pointers().filter(|_| is_global || self.dice.chance(40)));
        let variable = |(number, ty)| Variable {
            is_root: self.types.target(ty).is_some(),
            ..Variable::new(format!("{prefix}{number}"), ty)
        };
        types.into_iter().enumerate().map(variable).collect()
    }

    /// A variable, element, field or pointer target of this type. It is never a root.
    pub(super) fn place(&mut self, ty: Type, access: Access) -> Option<String> {
        let starts = self.body.variables.iter().filter_map(|variable| match self.types.target(variable.ty) {
            Some(target) if variable.is_root => Some((format!("{}^", variable.name), target)),
            _ if variable.is_fixed && access == Access::Write => None,
            _ => Some((variable.name.clone(), variable.ty)),
        });
        let (mut path, mut whole) = self.dice.any(starts.filter(|(_, whole)| self.types.contains(*whole, ty)))?;
        while whole != ty {
            (path, whole) = match self.types.kind(whole).clone() {
                Kind::Array { length, element } => (format!("{path}[{}]", self.index(length)), element),
                Kind::Record(fields) => {
                    let fitting = fields.into_iter().enumerate().filter(|&(_, field)| self.types.contains(field, ty));
                    let (number, field) = self.dice.any(fitting)?;
                    (format!("{path}.f{number}"), field)
                }
                Kind::Scalar | Kind::Pointer(_) => unreachable!("only aggregates contain other types"),
            };
        }
        Some(path)
    }

    /// A plain variable that may be assigned.
    pub(super) fn simple_variable(&mut self, ty: Type) -> Option<String> {
        let fitting = self.body.variables.iter().filter(|each| each.ty == ty && !each.is_fixed && !each.is_root);
        self.dice.any(fitting).map(|variable| variable.name.clone())
    }

    /// Keeps statements from assigning this variable by its name until the scope ends.
    pub(super) fn freeze(&mut self, name: &str) {
        self.body.variables.iter_mut().filter(|each| each.name == name).for_each(|each| each.is_fixed = true);
    }

    pub(super) fn index(&mut self, length: i64) -> String {
        let guarded = self.body.bounded.last().filter(|last| last.low >= 0 && last.high < length);
        let index = match guarded {
            Some(bounded) if self.dice.chance(50) => bounded.text.clone(),
            _ => self.within(0, length - 1),
        };
        if !self.hazard(12) {
            return index;
        }
        match self.dice.roll(4) {
            0 => format!("({index} - {})", self.late()),
            1 => format!("({index} + {})", self.late()),
            2 => format!("(({index} - {}) % {length})", self.late()),
            _ => format!("({index} + ({} * {}))", self.late(), self.awkward()),
        }
    }

    /// An expression in `low..=high`. Some forms let range analysis prove that, and some do not.
    pub(super) fn within(&mut self, low: i64, high: i64) -> String {
        let size = high - low + 1;
        let bounded = self.certain_bounded();
        match (self.dice.roll(10), bounded) {
            (0..=5, Some(bounded)) if bounded.high - bounded.low < size => self.fit(&bounded, low, high),
            (0..=5, Some(bounded)) if bounded.low >= 0 => {
                let narrowed = match self.dice.chance(70) {
                    true => format!("({} % {size})", bounded.text),
                    false => format!("({} / {})", bounded.text, bounded.high / size + 1),
                };
                self.plus(narrowed, low)
            }
            (0..=7, _) => {
                let seed = self.simple_variable(INTEGER).unwrap_or_else(|| self.body.checksum().into());
                self.plus(format!("((({seed} % {size}) + {size}) % {size})"), low)
            }
            _ => {
                let value = self.dice.edgy(low, high);
                self.known(value)
            }
        }
    }

    /// One of the bounded expressions that can be relied on, most often the newest.
    pub(super) fn certain_bounded(&mut self) -> Option<Bounded> {
        let mut certain = self.body.bounded.iter().filter(|each| each.is_certain);
        if self.dice.chance(60) { certain.next_back() } else { self.dice.any(certain) }.cloned()
    }

    /// Shifts, mirrors or stretches `bounded` into `low..=high`, which must be wide enough.
    pub(super) fn fit(&mut self, bounded: &Bounded, low: i64, high: i64) -> String {
        let text = &bounded.text;
        let (least, most) = (low - bounded.low, high - bounded.high);
        match self.dice.roll(12) {
            0 => {
                let mirror = self.dice.edgy(low + bounded.high, high + bounded.low);
                format!("({} - {text})", self.known(mirror))
            }
            1 if 2 * (bounded.high - bounded.low) <= high - low => {
                let offset = self.dice.edgy(low - 2 * bounded.low, high - 2 * bounded.high);
                self.plus(format!("(2 * {text})"), offset)
            }
            2 | 3 => {
                let offset = self.dice.edgy(least, most);
                format!("({text} + {})", self.known(offset))
            }
            4..=6 => {
                let offset = self.dice.between(-2, 2).clamp(least, most);
                self.plus(text.clone(), offset)
            }
            _ => self.plus(text.clone(), 0.clamp(least, most)),
        }
    }

    pub(super) fn plus(&self, text: String, offset: i64) -> String {
        match offset {
            0 => text,
            1.. => format!("({text} + {offset})"),
            _ => format!("({text} - {})", -offset),
        }
    }
}
