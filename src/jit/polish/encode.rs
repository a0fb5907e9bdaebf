//! Encodes the few instructions that the rules make. The tables of iced's encoder would take longer to set up than
//! the whole pass takes.
//!
//! ```text
//! add rdi, 1                                     =>   48 83 c7 01
//! vmovsd xmm0, [r15+8]   (was c5 fb 10 40 08)    =>   c4 c1 7b 10 47 08
//! ```
//!
//! The bytes are decoded again and must mean what was asked for. So a gap here can only cost an improvement.

use iced_x86::{Code, Decoder, DecoderOptions, Instruction, OpKind, Register};
use smallvec::{SmallVec, smallvec};

pub type Bytes = SmallVec<[u8; 16]>;

const REX: u8 = 0x40;
const REX_WIDE: u8 = 0x48;
const SHORT_VEX: u8 = 0xc5;
const LONG_VEX: u8 = 0xc4;

/// In the place of a register in the ModRM byte it announces a SIB byte, and there it means that there is no index.
const ESCAPE: u8 = 0b100;

/// Any instruction can be encoded that differs from the bytes `old` only in its address. Gives `None` for most others,
/// and if the machine has no such instruction, such as one with `rsp` as an index.
pub fn encode(wanted: &Instruction, old: &[u8]) -> Option<Bytes> {
    let bytes = integer_instruction(wanted).or_else(|| with_new_address(old, wanted))?;
    let decoded = Decoder::new(64, &bytes, DecoderOptions::NONE).decode();
    (decoded.len() == bytes.len() && means_the_same(&decoded, wanted)).then_some(bytes)
}

fn means_the_same(a: &Instruction, b: &Instruction) -> bool {
    let address =
        |it: &Instruction| (it.memory_base(), it.memory_index(), it.memory_index_scale(), it.memory_displacement64());
    let is_same_operand = |at| match a.op_kind(at) {
        kind if kind != b.op_kind(at) => false,
        OpKind::Register => a.op_register(at) == b.op_register(at),
        OpKind::Memory => address(a) == address(b),
        _ => a.try_immediate(at).ok() == b.try_immediate(at).ok(),
    };
    a.code() == b.code() && a.has_lock_prefix() == b.has_lock_prefix() && (0..a.op_count()).all(is_same_operand)
}

/// What the `reg` field of the ModRM byte holds.
enum RegField {
    FirstOperand,
    SecondOperand,
    MoreOpcode(u8),
}

fn integer_instruction(it: &Instruction) -> Option<Bytes> {
    use Code::*;
    use RegField::*;
    let (opcode, reg_field): (&[u8], _) = match it.code() {
        Add_rm64_r64 => (&[0x01], SecondOperand),
        Add_r64_rm64 => (&[0x03], FirstOperand),
        Or_rm64_r64 => (&[0x09], SecondOperand),
        Or_r64_rm64 => (&[0x0b], FirstOperand),
        And_rm64_r64 => (&[0x21], SecondOperand),
        And_r64_rm64 => (&[0x23], FirstOperand),
        Sub_rm64_r64 => (&[0x29], SecondOperand),
        Sub_r64_rm64 => (&[0x2b], FirstOperand),
        Xor_rm64_r64 => (&[0x31], SecondOperand),
        Xor_r64_rm64 | Xor_r32_rm32 => (&[0x33], FirstOperand),
        Cmp_rm64_r64 => (&[0x39], SecondOperand),
        Cmp_r64_rm64 => (&[0x3b], FirstOperand),
        Test_rm64_r64 => (&[0x85], SecondOperand),
        Mov_rm64_r64 => (&[0x89], SecondOperand),
        Mov_r64_rm64 => (&[0x8b], FirstOperand),
        Lea_r64_m => (&[0x8d], FirstOperand),
        Imul_r64_rm64 => (&[0x0f, 0xaf], FirstOperand),
        Imul_r64_rm64_imm32 => (&[0x69], FirstOperand),
        Imul_r64_rm64_imm8 => (&[0x6b], FirstOperand),
        Add_rm64_imm32 => (&[0x81], MoreOpcode(0)),
        Sub_rm64_imm32 => (&[0x81], MoreOpcode(5)),
        Cmp_rm64_imm32 => (&[0x81], MoreOpcode(7)),
        Add_rm64_imm8 => (&[0x83], MoreOpcode(0)),
        Or_rm64_imm8 => (&[0x83], MoreOpcode(1)),
        And_rm64_imm8 => (&[0x83], MoreOpcode(4)),
        Sub_rm64_imm8 => (&[0x83], MoreOpcode(5)),
        Xor_rm64_imm8 => (&[0x83], MoreOpcode(6)),
        Cmp_rm64_imm8 => (&[0x83], MoreOpcode(7)),
        _ => return None,
    };
    let (reg, other_operand) = match reg_field {
        FirstOperand => (number(it.op0_register()), 1),
        SecondOperand => (number(it.op1_register()), 0),
        MoreOpcode(bits) => (bits, 0),
    };
    let operands = match it.op_kind(other_operand) {
        OpKind::Memory => Operands::with_address(reg, it),
        _ => Operands::with_register(reg, number(it.op_register(other_operand))),
    };

    let rex = if it.code() == Xor_r32_rm32 { REX } else { REX_WIDE } | operands.high_bits;
    let mut bytes = Bytes::new();
    bytes.extend((rex != REX).then_some(rex));
    bytes.extend_from_slice(opcode);
    bytes.extend_from_slice(&operands.bytes);
    match it.op_kind(it.op_count() - 1) {
        OpKind::Immediate8to64 => bytes.push(it.immediate8()),
        OpKind::Immediate32to64 => bytes.extend(it.immediate32().to_le_bytes()),
        _ => {}
    }
    Some(bytes)
}

fn with_new_address(old: &[u8], wanted: &Instruction) -> Option<Bytes> {
    let (legacy_prefixes, rest) = old.split_at(old.iter().position(|byte| !matches!(byte, 0x66 | 0xf0 | 0xf2 | 0xf3))?);
    let (prefix, rest) = rest.split_at_checked(match rest[0] {
        LONG_VEX => 3,
        SHORT_VEX => 2,
        0x40..=0x4f => 1,
        _ => 0,
    })?;
    let (opcode, rest) = rest.split_at_checked(match rest {
        [0x0f, 0x38 | 0x3a, ..] if prefix.len() < 2 => 3,
        [0x0f, ..] if prefix.len() < 2 => 2,
        _ => 1,
    })?;
    let immediate = rest.get(address_length(rest)?..)?;
    let operands = Operands::with_address(rest[0] >> 3 & 7, wanted);

    // The high bits of the index and the base. A VEX prefix holds them inverted.
    let high_bits = operands.high_bits;
    let in_vex = (!high_bits & 0b11) << 5;
    let mut bytes = Bytes::from_slice(legacy_prefixes);
    match *prefix {
        [LONG_VEX, second, third] => bytes.extend([LONG_VEX, second & 0b1001_1111 | in_vex, third]),
        [SHORT_VEX, second] => bytes.extend([LONG_VEX, second & 0x80 | in_vex | 1, second & 0x7f]),
        [rex] => bytes.push(rex & !0b11 | high_bits),
        _ => bytes.extend((high_bits != 0).then_some(REX | high_bits)),
    }
    for part in [opcode, &operands.bytes, immediate] {
        bytes.extend_from_slice(part);
    }
    Some(bytes)
}

/// Of the ModRM byte, SIB byte and displacement at the start of `bytes`, if they make an address with a base.
fn address_length(bytes: &[u8]) -> Option<usize> {
    let mod_rm = bytes.first()?;
    let displacement_bytes = [0, 1, 4].get(usize::from(mod_rm >> 6))?;
    Some(1 + usize::from(mod_rm & 7 == ESCAPE) + displacement_bytes)
}

/// A ModRM byte with its SIB byte and displacement.
struct Operands {
    bytes: Bytes,
    /// The fourth bits of the numbers of `reg`, the index and the base, as a REX prefix holds them.
    high_bits: u8,
}

impl Operands {
    fn with_register(reg: u8, other: u8) -> Self {
        Self { bytes: smallvec![pack(0b11, reg, other)], high_bits: high_bits(reg, 0, other) }
    }

    fn with_address(reg: u8, it: &Instruction) -> Self {
        let base = number(it.memory_base());
        let index = if it.memory_index() == Register::None { ESCAPE } else { number(it.memory_index()) };
        let displacement = it.memory_displacement64() as i32;
        let (mode, displacement_bytes) = match displacement {
            // `rbp` and `r13` have no form without one.
            0 if base & 7 != number(Register::RBP) => (0, 0),
            -128..128 => (1, 1),
            _ => (2, 4),
        };
        let mut bytes: Bytes = if index == ESCAPE && base & 7 != ESCAPE {
            smallvec![pack(mode, reg, base)]
        } else {
            smallvec![pack(mode, reg, ESCAPE), pack(it.memory_index_scale().ilog2() as u8, index, base)]
        };
        bytes.extend_from_slice(&displacement.to_le_bytes()[..displacement_bytes]);
        Self { bytes, high_bits: high_bits(reg, index, base) }
    }
}

fn number(register: Register) -> u8 {
    register.number() as u8
}

/// The ModRM and SIB bytes both have fields of two, three and three bits.
fn pack(high: u8, middle: u8, low: u8) -> u8 {
    high << 6 | (middle & 7) << 3 | low & 7
}

fn high_bits(reg: u8, index: u8, base: u8) -> u8 {
    (reg >> 3) << 2 | (index >> 3) << 1 | base >> 3
}
