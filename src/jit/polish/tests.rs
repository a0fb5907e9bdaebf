//! Each rule on a few bytes of code, and next to it the cases where it must not apply.

#![cfg(target_arch = "x86_64")]

use cranelift_codegen::binemit::Reloc;
use cranelift_module::{ModuleReloc, ModuleRelocTarget};
use iced_x86::Register;

use super::interface::Callee;
use super::registers::Registers;
use super::{Interface, Polished, polish};
use crate::ir::Site;
use crate::jit::frames::{FrameMap, Mark};
use crate::jit::x86_64::disassemble;

/// Polishes a function that returns `rax`. Its code is in hexadecimal, with a comma at the end of each stretch,
/// and the constants after a `|`. The nth stretch has mark n, and all but the first have a site. A word `e8…`
/// calls `callee`.
fn polish_calling(text: &str, callee: Callee) -> Option<Polished> {
    let (instructions, constants) = text.split_once('|').unwrap_or((text, ""));
    let mut code = Vec::new();
    let mut relocations = Vec::new();
    let mut map = FrameMap::default();
    for (stretch, mark) in instructions.split(',').zip(0..) {
        for word in stretch.split_whitespace() {
            if word.starts_with("e8") {
                let (kind, name) = (Reloc::X86CallPCRel4, ModuleRelocTarget::user(0, 0));
                relocations.push(ModuleReloc { offset: code.len() as u32 + 1, kind, name, addend: -4 });
            }
            code.extend(bytes(word));
        }
        map.stretches.push((code.len() as u32, mark));
        map.marks.push(Mark { site: Site { instruction: mark, inlined_by: None }, ..Mark::default() });
    }
    code.extend(bytes(constants.trim()));
    let results = Registers::of(&[Register::RAX]);
    let interface = Interface { direct: vec![callee; relocations.len()], indirect: callee, results };
    polish(&code, &relocations, &map, &interface)
}

fn bytes(word: &str) -> Vec<u8> {
    (0..word.len()).step_by(2).map(|at| u8::from_str_radix(&word[at..at + 2], 16).unwrap()).collect()
}

fn polished(text: &str) -> Polished {
    polish_calling(text, Callee::taking(1)).expect("the code is understood")
}

fn listing(polished: &Polished) -> String {
    let end = polished.stretches.last().unwrap().0 as usize;
    let lines: Vec<_> = disassemble(&polished.bytes[..end]).unwrap().into_iter().map(|(_, line)| line).collect();
    lines.join("; ")
}

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(listing(&polished(text)), expected);
}

/// No instruction may change.
#[track_caller]
fn check_kept(text: &str) {
    assert_eq!(polished(text).bytes, bytes(&text.replace(' ', "")), "{}", listing(&polished(text)));
}

#[test]
fn the_context_is_used_directly() {
    // mov rcx, r15; mov rax, [rcx+rdi*8+16]
    check("4c89f9 488b44f910 c3", "mov rax, [r15+rdi*8+0x10]; ret");
    // mov rax, r15; add rax, rdi
    check("4c89f8 4801f8 c3", "lea rax, [r15+rdi]; ret");
    // mov rax, r15; add rax, 0x1000
    check("4c89f8 480500100000 c3", "lea rax, [r15+0x1000]; ret");
    // mov rax, r15; add rax, rdi; cmovb rax, rsi
    check_kept("4c89f8 4801f8 480f42c6 c3");
}

#[test]
fn registers_with_special_encodings_can_be_originals() {
    // mov rcx, r13; mov rax, [rcx]
    check("4c89e9 488b01 c3", "mov rax, [r13]; ret");
    // mov rcx, r12; mov rax, [rcx-8]
    check("4c89e1 488b41f8 c3", "mov rax, [r12-8]; ret");
    // mov rcx, rsp; mov rax, [rdi+rcx]
    check_kept("4889e1 488b040f c3");
}

#[test]
fn any_instruction_can_get_a_new_address() {
    // Each after mov rcx, r15. They have no prefix, REX, a legacy prefix, and the short and the long VEX.
    check("4c89f9 c6410801 c3", "mov byte ptr [r15+8], 1; ret");
    check("4c89f9 4a0fb6840100100000 c3", "movzx rax, byte ptr [r15+r8+0x1000]; ret");
    check("4c89f9 f30f6f01 c3", "movdqu xmm0, [r15]; ret");
    check("4c89f9 c56b584108 c3", "vaddsd xmm8, xmm2, [r15+8]; ret");
    check("4c89f9 c4e3710b040f01 c3", "vroundsd xmm0, xmm1, [rdi+r15], 1; ret");
    // mov [rcx], ah has no form with a REX prefix.
    check_kept("4c89f9 8821 c3");
}

#[test]
fn a_copy_is_forgotten_when_either_side_changes() {
    // mov rcx, rdi; neg rdi; mov rax, [rcx]
    check_kept("4889f9 48f7df 488b01 c3");
    // mov rcx, rdi; mov cl, 1; mov rax, [rcx]
    check_kept("4889f9 b101 488b01 c3");
    // mov rcx, rdi; test rsi, rsi; je +3; neg rcx; mov rax, [rcx]
    check_kept("4889f9 4885f6 7403 48f7d9 488b01 c3");
    // mov rcx, rdi; head: mov rax, [rcx]; dec rdi; jne head
    check_kept("4889f9 488b01 48ffcf 75f8 c3");
}

#[test]
fn a_rotation_by_nothing_is_a_move() {
    check("c4e3fbf0c700 c3", "mov rax, rdi; ret");
    check("c4e3fbf0c000 c3", "ret");
    check_kept("c4e3fbf0c701 c3");
}

#[test]
fn a_slot_is_not_given_what_it_holds() {
    // mov rax, [rsp+8]; mov [rsp+8], rax
    check("488b442408 4889442408 c3", "mov rax, [rsp+8]; ret");
    // mov [rsp+8], rdi; mov rax, [rsp+8]
    check("48897c2408 488b442408 c3", "mov [rsp+8], rdi; mov rax, rdi; ret");
    // With mov byte [rsp+15], 0, with mov [rsi], rdx, and with a call between them.
    check_kept("48897c2408 c644240f00 488b442408 c3");
    check_kept("48897c2408 488916 488b442408 c3");
    check_kept("48895c2408 e800000000 488b5c2408 c3");
}

#[test]
fn calls_and_returns_keep_what_they_read() {
    // mov rdi, r15; mov rsi, r15; mov rax, r15; mov rbx, r15; call
    let code = "4c89ff 4c89fe 4c89f8 4c89fb e800000000 c3";
    check(code, "mov rdi, r15; mov rbx, r15; call 0xb; ret");
    assert_eq!(polished(code).relocations[0].offset, 7);
    let preserving = polish_calling(code, Callee { reads: Registers::NONE, writes: Registers::FLAGS }).unwrap();
    assert_eq!(listing(&preserving), "mov rax, r15; mov rbx, r15; call 0xb; ret");
}

#[test]
fn a_frame_is_released_once() {
    check(
        "55 4889e5 4883ec10 4883c410 4889ec 5d c3",
        "push rbp; mov rbp, rsp; sub rsp, 0x10; mov rsp, rbp; pop rbp; ret",
    );
}

#[test]
fn a_load_joins_its_only_use() {
    // mov rdx, rsp; mov rcx, r15; mov rcx, [rcx+16]; cmp rdx, rcx; setb al
    check("4889e2 4c89f9 488b4910 4839ca 0f92c0 c3", "cmp rsp, [r15+0x10]; setb al; ret");
    // mov rcx, [rdi]; cmp rcx, rsi; setb al
    check("488b0f 4839f1 0f92c0 c3", "cmp [rdi], rsi; setb al; ret");
    // mov rax, [rdi]; cmp rax, rsi; setb al
    check_kept("488b07 4839f0 0f92c0 c3");
    // mov rcx, [rdi]; cmp rcx, rcx; setb al
    check_kept("488b0f 4839c9 0f92c0 c3");
}

#[test]
fn memory_is_changed_in_place() {
    // mov rcx, [rdi]; sub rcx, rsi; mov [rdi], rcx
    check("488b0f 4829f1 48890f c3", "sub [rdi], rsi; ret");
    // mov rcx, [rdi]; add rcx, -2; mov [rdi], rcx
    check("488b0f 4881c1feffffff 48890f c3", "add qword ptr [rdi], 0xfffffffffffffffe; ret");
    // mov rcx, [rdi]; lea rdx, [rcx+1]; mov [rdi], rdx
    check("488b0f 488d5101 488917 c3", "add qword ptr [rdi], 1; ret");
    // Likewise before setb al, through rax, to another address, and through the address's own register.
    check_kept("488b0f 488d5101 488917 0f92c0 c3");
    check_kept("488b07 4829f0 488907 c3");
    check_kept("488b0f 4829f1 48890e c3");
    check_kept("488b3f 4829f7 48893f c3");
}

#[test]
fn a_sum_with_memory_is_made_in_place() {
    // add rcx, [rdi]; mov [rdi], rcx: alone, and after mov ecx, 1, mov rcx, -1 and mov ecx, 0x80000000.
    check("48030f 48890f c3", "add [rdi], rcx; ret");
    check("b901000000 48030f 48890f c3", "add qword ptr [rdi], 1; ret");
    check("48c7c1ffffffff 48030f 48890f c3", "add qword ptr [rdi], 0xffffffffffffffff; ret");
    check("b900000080 48030f 48890f c3", "mov ecx, 0x80000000; add [rdi], rcx; ret");
    // Through rax, and to another address.
    check_kept("480307 488907 c3");
    check_kept("48030f 48890e c3");
}

#[test]
fn encodings_are_short() {
    // xor rax, rax; add rax, 127; add rax, 128; imul rax, rax, -128
    let short = polished("4831c0 48057f000000 480580000000 4869c080ffffff c3");
    assert_eq!(short.bytes, bytes("33c04883c07f480580000000486bc080c3"));
}

#[test]
fn jumps_are_threaded_and_inverted() {
    // head: dec rdi; jle done; jmp head; done: ret
    check("90 48ffcf 0f8e05000000 e9f2ffffff c3", "nop; dec rdi; jg 1; ret");
    // je on; neg rax; done: ret; on: jmp done
    check("0f8404000000 48f7d8 c3 e9faffffff", "je 5; neg rax; ret");
}

#[test]
fn a_back_edge_comes_before_its_loop() {
    // nop; head: mov rax, [rdi]; test rax, rax; je done; mov rdi, rax; jmp head; done: ret
    check(
        "90 488b07 4885c0 7405 4889c7 ebf3 c3",
        "nop; jmp 6; mov rdi, rax; mov rax, [rdi]; test rax, rax; jne 3; ret",
    );
}

#[test]
fn an_empty_loop_keeps_a_jump_with_a_site() {
    let empty = polished("90, 4c89f8, ebfb");
    assert_eq!(listing(&empty), "nop; jmp 1");
    assert_eq!(empty.stretches, [(1, 0), (3, 2)]);
}

#[test]
fn a_jump_is_short_just_if_it_reaches() {
    for (distance, opcode) in [(127, 0x74), (128, 0x0f)] {
        let skip = polished(&format!("0f84{distance:02x}000000 {} c3", "90".repeat(distance)));
        assert_eq!(skip.bytes[0], opcode);
        assert!(listing(&skip).starts_with(&format!("je {:#x};", skip.bytes.len() - 1)));
    }
}

#[test]
fn a_loop_does_not_straddle_a_line() {
    let aligned = listing(&polished(&format!("{} 48ffcf 75fb c3", "90".repeat(62))));
    assert!(aligned.ends_with("dec rdi; jne 0x40; ret"), "{aligned}");
    // A cold block that jumps back is no loop: je cold; back: ret; cold: neg rax; jmp back
    check_kept(&format!("{} 7401 c3 48f7d8 ebfa", "90".repeat(60)));
}

#[test]
fn an_inner_loop_is_aligned_outside_the_outer_one() {
    // outer: neg rax; inner: dec rdi; jne inner; dec rsi; jne outer; ret
    let aligned = listing(&polished(&format!("{} 48f7d8 48ffcf 75fb 48ffce 75f3 c3", "90".repeat(58))));
    assert!(aligned.ends_with("neg rax; dec rdi; jne 0x40; dec rsi; jne 0x3d; ret"), "{aligned}");
}

#[test]
fn constants_stay_aligned() {
    // mov rcx, r15; movsd xmm0, [0x10]; ret
    let moved = polished("4c89f9 f20f100505000000 c3 | 00000000aabbccdd");
    assert_eq!(listing(&moved), "movsd xmm0, [0x10]; ret");
    assert_eq!(moved.bytes[0x10..], bytes("aabbccdd"));
}

#[test]
fn a_jump_table_follows_its_targets() {
    // lea rcx, [table]; movsxd rdx, [rcx+rdi*4]; add rcx, rdx; jmp rcx; table: a, b; a: neg rax; b: ret
    let moved = polished("488d0d09000000 486314b9 4801d1 ffe1 08000000 0b000000, 48f7d8 c3");
    assert_eq!(listing(&moved), "lea rcx, [0x14]; movsxd rdx, [rcx+rdi*4]; add rcx, rdx; jmp rcx; neg rax; ret");
    assert_eq!(moved.bytes[0x14..], bytes("fcffffffffffffff"));
}

#[test]
fn what_is_not_understood_is_refused() {
    // A jump into an instruction, one out of the code, a jump without a table, the address of code, a write to r15,
    // half an instruction, and running off the end.
    for code in ["eb01 48f7d8 c3", "eb05 c3", "ffe0", "488d0500000000 c3", "4989c7 c3", "48f7", "90"] {
        assert!(polish_calling(code, Callee::taking(0)).is_none(), "{code}");
    }
}
