//! All that is specific to x86-64. Elsewhere there is none of it, and the portable paths are taken.

use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter, Mnemonic, OpKind};

use super::align::Padding;

/// The address of `fn(context) -> !`, which leaves all machine code for the context's landing.
/// Without it, each call is followed by a test of whether the run is ending.
pub fn jump_to_landing() -> Option<usize> {
    #[cfg(target_arch = "x86_64")]
    {
        use lucajit_runtime::Context;

        /// # Safety
        /// Only machine code may call it, so that no frame of Rust is skipped.
        #[unsafe(naked)]
        unsafe extern "sysv64" fn jump(context: *const Context) -> ! {
            std::arch::naked_asm!(
                "mov rsp, [rdi + {landing}]",
                "mov rbp, [rdi + {landing} + 8]",
                "jmp [rdi + {landing} + 16]",
                landing = const std::mem::offset_of!(Context, landing),
            )
        }
        Some(jump as *const () as usize)
    }
    #[cfg(not(target_arch = "x86_64"))]
    None
}

/// Whether the frame pointer is the function's own at an instruction that starts with this byte. The second
/// instruction of a prologue is not told apart, but has no site, and at worst one call is missing from the chain.
pub fn runs_inside_frame(first_byte: u8) -> bool {
    const PUSH_RBP: u8 = 0x55;
    const RETURN: u8 = 0xc3;
    const RETURN_AND_POP: u8 = 0xc2;
    !matches!(first_byte, PUSH_RBP | RETURN | RETURN_AND_POP)
}

fn decoder(code: &[u8]) -> Option<Decoder<'_>> {
    cfg!(target_arch = "x86_64").then(|| Decoder::new(64, code, DecoderOptions::NONE))
}

/// Each instruction with its offset. Without it, listings show Cranelift's own text.
pub fn disassemble(code: &[u8]) -> Option<Vec<(u32, String)>> {
    decoder(code).map(|decoder| {
        let mut formatter = IntelFormatter::new();
        let options = formatter.options_mut();
        options.set_hex_prefix("0x");
        options.set_hex_suffix("");
        options.set_uppercase_hex(false);
        options.set_branch_leading_zeros(false);
        options.set_show_branch_size(false);
        options.set_space_after_operand_separator(true);
        let show = |instruction: iced_x86::Instruction| {
            let mut text = String::new();
            formatter.format(&instruction, &mut text);
            (instruction.ip() as u32, text)
        };
        decoder.into_iter().map(show).collect()
    })
}

/// The target and the end of each branch that leads back, in order. Without it, no loop is aligned.
pub fn backward_branches(code: &[u8]) -> Vec<(u32, u32)> {
    let instructions = decoder(code).into_iter().flatten();
    let jumps = instructions.filter(|it| it.op0_kind() == OpKind::NearBranch64 && it.mnemonic() != Mnemonic::Call);
    jumps
        .map(|jump| (jump.near_branch64() as u32, jump.next_ip() as u32))
        .filter(|(target, end)| target < end)
        .collect()
}

/// Inserts no-ops among the instructions, which end at `end`, and corrects every relative address.
pub fn pad(code: &[u8], end: u32, padding: &Padding) -> Option<Vec<u8>> {
    let mut decoder = decoder(&code[..end as usize])?;
    let mut padded = Vec::new();
    while decoder.can_decode() {
        let instruction = Some(decoder.decode()).filter(|instruction| !instruction.is_invalid())?;
        let (start, fields) = (padding.moved(instruction.ip() as u32), decoder.get_constant_offsets(&instruction));
        fill_with_no_ops(&mut padded, start as usize);
        padded.extend(&code[instruction.ip() as usize..][..instruction.len()]);
        let (target, field, size) = if instruction.op0_kind() == OpKind::NearBranch64 {
            (instruction.near_branch64(), fields.immediate_offset(), fields.immediate_size())
        } else if instruction.is_ip_rel_memory_operand() {
            (instruction.ip_rel_memory_address(), fields.displacement_offset(), fields.displacement_size())
        } else {
            continue;
        };
        let distance = padding.moved(target as u32).wrapping_sub(padded.len() as u32) as i32;
        if size < 4 && i8::try_from(distance).is_err() {
            return None;
        }
        padded[start as usize + field..][..size].copy_from_slice(&distance.to_le_bytes()[..size]);
    }
    fill_with_no_ops(&mut padded, padding.moved(end) as usize);
    padded.extend(&code[end as usize..]);
    Some(padded)
}

fn fill_with_no_ops(code: &mut Vec<u8>, length: usize) {
    const PREFIX: u8 = 0x66;
    const LONGEST: usize = 11;
    while let gap @ 1.. = (length - code.len()).min(LONGEST) {
        let no_op: &[u8] = match gap {
            ..4 => &[0x90],
            4..8 => &[0x0f, 0x1f, 0x40, 0],
            _ => &[0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
        };
        code.extend(std::iter::repeat_n(PREFIX, gap - no_op.len()).chain(no_op.iter().copied()));
    }
}
