//! The types of one program.

use crate::dice::Dice;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Type(usize);

pub const INTEGER: Type = Type(0);
pub const REAL: Type = Type(1);
pub const BOOLEAN: Type = Type(2);
pub const CHAR: Type = Type(3);
const SCALAR_NAMES: [&str; 4] = ["INTEGER", "REAL", "BOOLEAN", "CHAR"];

/// Around the widths of vectors, of unrolled loops and of a word of packed bytes.
const LENGTHS: &[i64] = &[1, 2, 3, 4, 5, 7, 8, 9, 12, 15, 16, 17, 24, 31, 32, 33, 40, 64, 67];
const MOST_WORDS: i64 = 200;
const MOST_OBJECT_WORDS: i64 = 20;

#[derive(Clone, PartialEq, Eq)]
pub enum Kind {
    Scalar,
    Array {
        length: i64,
        element: Type,
    },
    /// The fields are named `f0`, `f1` and so on.
    Record(Vec<Type>),
    Pointer(Type),
}

pub struct Types {
    kinds: Vec<Kind>,
    /// The scalar types that this program uses, repeated by their weight.
    scalars: Vec<Type>,
    /// A pointer to a record whose field `f0` is such a pointer again.
    pub link: Option<Type>,
    /// An array too large for a native stack frame, meant for locals.
    pub large: Option<Type>,
}

impl Types {
    /// No declared types, until a pattern asks for them.
    pub fn only_scalars(dice: &mut Dice) -> Self {
        let mut scalars = vec![INTEGER; 3];
        for (percent, ty, weight) in [(45, REAL, 3), (35, BOOLEAN, 1), (25, CHAR, 1)] {
            if dice.chance(percent) {
                scalars.extend([ty].repeat(weight));
            }
        }
        Self { kinds: vec![Kind::Scalar; SCALAR_NAMES.len()], scalars, link: None, large: None }
    }

    pub fn generate(dice: &mut Dice, has_heap: bool) -> Self {
        let mut types = Self::only_scalars(dice);
        for _ in 0..dice.between(1, 2) {
            let element = types.scalar(dice);
            types.add(Kind::Array { length: dice.pick(&LENGTHS[5..]), element });
        }
        types.add_aggregates(dice);
        if has_heap {
            types.add_pointers(dice);
            types.add_aggregates(dice);
        }
        if dice.chance(10) {
            let element = types.link.filter(|_| dice.chance(40)).unwrap_or_else(|| types.scalar(dice));
            types.large = Some(types.add(Kind::Array { length: dice.pick(&[130, 513, 1100, 4100, 9000]), element }));
        }
        types
    }

    fn add(&mut self, kind: Kind) -> Type {
        self.kinds.push(kind);
        Type(self.kinds.len() - 1)
    }

    /// Reuses a type that is declared alike, since only variables of one type can alias.
    fn find_or_add(&mut self, kind: Kind) -> Type {
        let existing = self.declared().find(|&ty| *self.kind(ty) == kind);
        existing.unwrap_or_else(|| self.add(kind))
    }

    pub fn array(&mut self, length: i64, element: Type) -> Type {
        self.find_or_add(Kind::Array { length, element })
    }

    pub fn record(&mut self, fields: &[Type]) -> Type {
        self.find_or_add(Kind::Record(fields.to_vec()))
    }

    pub fn pointer(&mut self, target: Type) -> Type {
        self.find_or_add(Kind::Pointer(target))
    }

    fn add_aggregates(&mut self, dice: &mut Dice) {
        for _ in 0..dice.weighted(&[(2, 0), (4, 1), (3, 2)]) {
            let kind = if dice.chance(60) {
                let length = dice.pick(&LENGTHS[..11]);
                Kind::Array { length, element: self.part(dice, MOST_WORDS / length, 80) }
            } else {
                Kind::Record((0..dice.between(1, 4)).map(|_| self.part(dice, MOST_WORDS / 4, 30)).collect())
            };
            self.add(kind);
        }
    }

    fn add_pointers(&mut self, dice: &mut Dice) {
        if dice.chance(40) {
            let target = self.part(dice, MOST_OBJECT_WORDS, 70);
            self.add(Kind::Pointer(target));
        }
        let link = Type(self.kinds.len());
        let mut fields = vec![link, INTEGER];
        fields.extend((0..dice.between(0, 2)).map(|_| self.part(dice, MOST_OBJECT_WORDS, 40)));
        fields.extend(dice.chance(40).then_some(link));
        self.link = Some(self.add(Kind::Pointer(Type(link.0 + 1))));
        self.add(Kind::Record(fields));
    }

    /// A type of at most so many words, which is a declared one with the given chance.
    fn part(&self, dice: &mut Dice, words: i64, percent: u32) -> Type {
        let declared = dice.any(self.declared().filter(|&ty| self.words(ty) <= words));
        declared.filter(|_| dice.chance(percent)).unwrap_or_else(|| self.scalar(dice))
    }

    pub fn scalar(&self, dice: &mut Dice) -> Type {
        dice.pick(&self.scalars)
    }

    pub fn uses(&self, scalar: Type) -> bool {
        self.scalars.contains(&scalar)
    }

    /// The declared types but the large one.
    pub fn declared(&self) -> impl Iterator<Item = Type> {
        (SCALAR_NAMES.len()..self.kinds.len()).map(Type).filter(|&ty| Some(ty) != self.large)
    }

    pub fn pointers(&self) -> impl Iterator<Item = Type> {
        self.declared().filter(|&ty| self.target(ty).is_some())
    }

    pub fn kind(&self, ty: Type) -> &Kind {
        &self.kinds[ty.0]
    }

    pub fn target(&self, ty: Type) -> Option<Type> {
        if let Kind::Pointer(target) = self.kind(ty) { Some(*target) } else { None }
    }

    pub fn words(&self, ty: Type) -> i64 {
        match self.kind(ty) {
            Kind::Scalar | Kind::Pointer(_) => 1,
            Kind::Array { length, element } => length * self.words(*element),
            Kind::Record(fields) => fields.iter().map(|&field| self.words(field)).sum(),
        }
    }

    /// Whether `whole` is or holds a `part`, without following pointers.
    pub fn contains(&self, whole: Type, part: Type) -> bool {
        whole == part
            || match self.kind(whole) {
                Kind::Scalar | Kind::Pointer(_) => false,
                Kind::Array { element, .. } => self.contains(*element, part),
                Kind::Record(fields) => fields.iter().any(|&field| self.contains(field, part)),
            }
    }

    pub fn name(&self, ty: Type) -> String {
        SCALAR_NAMES.get(ty.0).map_or_else(|| format!("T{}", ty.0), |&name| name.into())
    }

    pub fn declarations(&self) -> impl Iterator<Item = String> {
        (SCALAR_NAMES.len()..self.kinds.len()).map(Type).map(|ty| {
            let definition = match self.kind(ty) {
                Kind::Scalar => unreachable!("scalar types are predeclared"),
                Kind::Array { length, element } => format!("ARRAY {length} OF {}", self.name(*element)),
                Kind::Pointer(target) => format!("REF {}", self.name(*target)),
                Kind::Record(fields) => {
                    let field = |(number, &ty)| format!("f{number} : {}", self.name(ty));
                    format!("RECORD [{}]", fields.iter().enumerate().map(field).collect::<Vec<_>>().join("; "))
                }
            };
            format!("TYPE {} = {definition};", self.name(ty))
        })
    }
}
