//! A checked program: names are resolved, every value is a word, and what lowering needs is known.

use super::syntax::Operator;
use crate::lvm::Reading;
use crate::source::Span;

pub type VariableId = usize;
pub type FunctionId = usize;

#[derive(Default)]
pub struct Unit {
    pub cores: u32,
    pub header: Span,
    pub variables: Vec<Variable>,
    /// The library's come first.
    pub functions: Vec<Function>,
    pub main: FunctionId,
    /// The top-level declarations, in order.
    pub startup: Vec<Statement>,
    pub startup_callees: Vec<FunctionId>,
    /// Whether any statement may keep storage beyond its block.
    pub keeps_storage: bool,
    /// Whether a pointer to an array is followed anywhere.
    pub follows_pointer_to_array: bool,
    /// For the debugger: how to show a value of each type.
    pub readings: Vec<Reading>,
}

/// What a word may refer to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shape {
    #[default]
    Plain,
    Pointer,
    Array,
}

#[derive(Default)]
pub struct Variable {
    pub name: String,
    pub line: u32,
    /// For the debugger: the function that declares it, the last line of its scope, and its type's reading.
    pub function: Option<FunctionId>,
    pub last_line: u32,
    pub reading: usize,
    pub shape: Shape,
    pub is_shared: bool,
    pub is_top_level: bool,
    /// If the initialiser is itself an array literal or `T[N]`.
    pub first_array: Option<FirstArray>,
    /// Some code may run, and name the variable, before its initialiser has finished.
    pub may_be_used_early: bool,
    pub is_assigned: bool,
    pub is_addressed: bool,
    pub is_indexed: bool,
    /// Its value, or the address of one of its elements, is used.
    pub escapes: bool,
}

#[derive(Clone, Copy)]
pub struct FirstArray {
    pub length: u32,
    pub holds_bools: bool,
    /// The function whose calls make it. `None` if it is made at most once on each core.
    pub maker: Option<FunctionId>,
    pub is_in_loop: bool,
}

impl Variable {
    /// The array that the variable refers to whenever it is used, if that is certain.
    pub fn fixed_array(&self) -> Option<FirstArray> {
        self.first_array
            .filter(|array| array.length > 0 && !(self.is_assigned || self.is_addressed || self.may_be_used_early))
    }
}

#[derive(Default)]
pub struct Function {
    pub name: String,
    /// `None` in the library.
    pub heading: Option<Span>,
    pub line: u32,
    pub parameters: Vec<VariableId>,
    /// `None` for `void`.
    pub result: Option<Shape>,
    pub body: Vec<Statement>,
    pub callees: Vec<FunctionId>,
    pub is_called: bool,
    /// Whether it assigns a pointer or an array anywhere.
    pub keeps_storage: bool,
    pub has_lock: bool,
    pub has_loop: bool,
}

pub struct Statement {
    pub at: Span,
    pub kind: StatementKind,
}

pub enum StatementKind {
    Declare(VariableId, Expr),
    /// `shape` is the right side's.
    Assign {
        target: Place,
        value: Expr,
        shape: Shape,
    },
    Call(Call),
    Block(Vec<Statement>),
    Return(Option<Expr>),
    If {
        arms: Vec<(Expr, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    /// A `for` is a block with its declaration and a loop, whose round ends with the step.
    Loop {
        condition: Expr,
        round: Vec<Statement>,
    },
    Lock {
        name: String,
        body: Vec<Statement>,
    },
    Out(Expr),
}

pub struct Call {
    pub callee: Callee,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Copy)]
pub enum Callee {
    Function(FunctionId),
    PrintInt,
    PrintBool,
    Length,
}

pub struct Expr {
    /// Where it starts.
    pub at: Span,
    pub kind: ExprKind,
}

pub enum ExprKind {
    Constant(i64),
    Core,
    /// The next byte of input, less 48.
    Input,
    Read(Place),
    Address(Place),
    /// The address of a new cell with this value.
    Cell(Box<Expr>),
    Literal(Vec<Expr>),
    /// A new array of this many zeros.
    Zeros(Box<Expr>),
    Call(Call),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
}

pub enum Place {
    Variable(VariableId),
    Element(VariableId, Box<Expr>),
    Target(Box<Expr>),
}
