//! All that is specific to x86-64. Elsewhere there is none of it, and the portable paths are taken.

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

/// Each instruction with its offset. Without it, listings show Cranelift's own text.
pub fn disassemble(code: &[u8]) -> Option<Vec<(u32, String)>> {
    use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};
    cfg!(target_arch = "x86_64").then(|| {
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
        Decoder::new(64, code, DecoderOptions::NONE).into_iter().map(show).collect()
    })
}
