//! The text form of every instruction, declared once for the reader and the writer.

use super::IntegerOp::*;
use super::Op::{self, *};
use super::Relation::*;
use super::reader::Reader;
use super::writer::Writer;
use super::{RealOp, Refusal, Scalar};

/// Each row is `mnemonic (operand: form, ...) => op`, where `op` serves both as an expression and as a pattern.
/// A form is a method of [`Reader`] that returns the operand, and one of [`Writer`] that takes it.
/// A row may end in `+ remark`: text that is written after the operands, and optional when read.
/// Where two rows match an op, the first is written.
macro_rules! mnemonics {
    ($($mnemonic:literal ($($operand:ident: $form:ident),*) => [$($op:tt)+] $(+ $remark:literal)?,)+) => {
        /// Each with the forms of its operands.
        pub(super) const MNEMONICS: &[(&[u8], &[&str])] = &[$(($mnemonic, &[$(stringify!($form)),*]),)+];

        impl Op {
            #[allow(unused_variables)]
            pub fn mnemonic(self) -> &'static str {
                let bytes: &[u8] = match self {
                    $($($op)+ => $mnemonic,)+
                };
                str::from_utf8(bytes).expect("a mnemonic is ASCII")
            }
        }

        impl Reader<'_> {
            /// Reads the operands of an instruction, if the mnemonic is known.
            #[inline]
            pub(super) fn op(&mut self, mnemonic: &[u8]) -> Result<Option<Op>, Refusal> {
                Ok(Some(match mnemonic {
                    $($mnemonic => {
                        $(let $operand = self.$form()?;)*
                        $(let _ = $remark; self.remark()?;)?
                        $($op)+
                    })+
                    _ => return Ok(None),
                }))
            }
        }

        impl Writer<'_> {
            /// Writes an instruction without its parentheses.
            pub(super) fn op(&mut self, op: Op, line: u32) {
                match op {
                    $($($op)+ => {
                        self.keyword($mnemonic);
                        self.field(line);
                        $(self.$form($operand);)*
                        $(self.keyword($remark);)?
                    })+
                }
            }
        }
    };
}

mnemonics! {
    b"info" (major: major, minor: minor, main: totals) => [Info { major, minor, main }],
    b"begin" (procedure: heading) => [Begin(procedure)],
    b"end" (procedure: named_symbol) => [End(procedure)],
    b"call" (procedure: named_symbol) => [Call(procedure)],

    b"ipush" (value: integer) => [PushInteger(value)],
    b"rpush" (value: real) => [PushReal(value)],
    b"cpush" (value: character) => [PushChar(value)],
    b"spush" (value: string) => [PushString(value)],
    b"pushnull" () => [PushNull],
    b"apush" (variable: named_symbol) => [PushAddress(variable)],

    b"iload" () => [Load(Scalar::Integer)],
    b"rload" () => [Load(Scalar::Real)],
    b"cload" () => [Load(Scalar::Char)],
    b"istore" () => [Store(Scalar::Integer)],
    b"rstore" () => [Store(Scalar::Real)],
    b"cstore" () => [Store(Scalar::Char)],
    b"refof" (ty: symbol) => [LoadPointer(Some(ty))],
    b"aload" (ty: optional_symbol) => [LoadPointer(ty)],
    b"astore" (ty: optional_symbol) => [StorePointer(ty)],
    b"indexof" (array: symbol, name: symbol_by_name) => [IndexOf { array, name }],
    b"fieldof" (field: named_symbol) => [FieldOf(field)],
    b"copy" (ty: sized_type) => [Copy(ty)],
    b"new" (ty: symbol) => [New(ty)],
    b"gc" () => [Collect] + b"",

    b"iadd" () => [Integer(Add)],
    b"isub" () => [Integer(Sub)],
    b"imul" () => [Integer(Mul)],
    b"idiv" () => [Integer(Div)],
    b"imod" () => [Integer(Mod)],
    b"iuminus" () => [NegateInteger],
    b"radd" () => [Real(RealOp::Add)],
    b"rsub" () => [Real(RealOp::Sub)],
    b"rmul" () => [Real(RealOp::Mul)],
    b"rdiv" () => [Real(RealOp::Div)],
    b"ruminus" () => [NegateReal],
    b"trunc" () => [Trunc],
    b"float" () => [Float],

    b"ieq" (to: offset) => [Branch(Scalar::Integer, Eq, to)],
    b"ine" (to: offset) => [Branch(Scalar::Integer, Ne, to)],
    b"ilt" (to: offset) => [Branch(Scalar::Integer, Lt, to)],
    b"ile" (to: offset) => [Branch(Scalar::Integer, Le, to)],
    b"igt" (to: offset) => [Branch(Scalar::Integer, Gt, to)],
    b"ige" (to: offset) => [Branch(Scalar::Integer, Ge, to)],
    b"req" (to: offset) => [Branch(Scalar::Real, Eq, to)],
    b"rne" (to: offset) => [Branch(Scalar::Real, Ne, to)],
    b"rlt" (to: offset) => [Branch(Scalar::Real, Lt, to)],
    b"rle" (to: offset) => [Branch(Scalar::Real, Le, to)],
    b"rgt" (to: offset) => [Branch(Scalar::Real, Gt, to)],
    b"rge" (to: offset) => [Branch(Scalar::Real, Ge, to)],
    b"ceq" (to: offset) => [Branch(Scalar::Char, Eq, to)],
    b"cne" (to: offset) => [Branch(Scalar::Char, Ne, to)],
    b"clt" (to: offset) => [Branch(Scalar::Char, Lt, to)],
    b"cle" (to: offset) => [Branch(Scalar::Char, Le, to)],
    b"cgt" (to: offset) => [Branch(Scalar::Char, Gt, to)],
    b"cge" (to: offset) => [Branch(Scalar::Char, Ge, to)],
    b"aeq" (to: offset) => [BranchPointers { equal: true, offset: to }],
    b"ane" (to: offset) => [BranchPointers { equal: false, offset: to }],
    b"jmp" (to: offset) => [Jump(to)],

    b"iwrite" () => [Write(Scalar::Integer)],
    b"rwrite" () => [Write(Scalar::Real)],
    b"cwrite" () => [Write(Scalar::Char)],
    b"swrite" () => [WriteString],
    b"writeln" () => [WriteLine],
    b"iread" () => [Read(Scalar::Integer)] + b"1",
    b"rread" () => [Read(Scalar::Real)] + b"2",
    b"cread" () => [Read(Scalar::Char)] + b"3",

    // Version 8.1.
    b"iaddexact" () => [Integer(AddExact)],
    b"isubexact" () => [Integer(SubExact)],
    b"imulexact" () => [Integer(MulExact)],
    b"idivfloor" () => [Integer(DivFloor)],
    b"imodfloor" () => [Integer(ModFloor)],
    b"idiveuclid" () => [Integer(DivEuclid)],
    b"imodeuclid" () => [Integer(ModEuclid)],
    b"iwrap" () => [Wrap],
    b"check" (low: integer, high: integer, message: string) => [Check { low, high, message }],
    b"fail" (message: string) => [Fail(message)],
    b"getbyte" () => [GetByte],
    b"putbyte" () => [PutByte],
    b"igetline" () => [GetLine { boolean: false }],
    b"bgetline" () => [GetLine { boolean: true }],
    b"cores" (count: count, shared_words: count) => [Cores { count, shared_words }],
    b"core" () => [Core],
    b"getshared" () => [GetShared],
    b"setshared" () => [SetShared],
    b"lock" (name: string) => [Lock(name)],
    b"unlock" (name: string) => [Unlock(name)],
    b"barrier" () => [Barrier],
}
