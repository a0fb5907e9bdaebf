//! All that is specific to x86-64, but for the polishing of finished code. Elsewhere there is none of it, and the portable paths are taken.

use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};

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
