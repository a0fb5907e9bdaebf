//! Tests of the reader, the writer and the splitting of standard input.

use std::io::{BufRead, BufReader, Read};
use std::{fs, io};

use super::*;

/// A file whose symbols start on line 2 and, if those take one line, whose code starts on line 4.
fn file(symbols: &str, code: &str) -> String {
    format!("((\n{symbols}\n)((info 1 8 1 0 0 14 0)\n{code}))\n")
}

fn ops(code: &str) -> Vec<Op> {
    read(file("", code).as_bytes()).unwrap().code[1..].iter().map(|instruction| instruction.op).collect()
}

fn refusal(text: &str) -> String {
    let refusal = read(text.as_bytes()).unwrap_err();
    format!("{}: {refusal}", refusal.place.line)
}

fn rewritten(text: &str) -> String {
    write(&read(text.as_bytes()).unwrap()).unwrap()
}

#[test]
fn another_compilers_files_are_written_back_unchanged() {
    let mut checked = 0;
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/luca")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "lvm") {
            let text = fs::read_to_string(&path).unwrap();
            for (ours, theirs) in rewritten(&text).lines().zip(text.lines()) {
                assert_eq!(ours, theirs, "in {}", path.display());
            }
            checked += 1;
        }
    }
    assert!(checked > 40);
}

#[test]
fn awkward_literals_and_names_survive_writing() {
    let mut module = read(file("", "").as_bytes()).unwrap();
    let strings = [&b""[..], b" (a) 'b' ", b"say \"hi\"", b"two\r\nlines", "né".as_bytes(), b"\xFF\0"];
    let mut pushes: Vec<Op> = strings.iter().map(|text| Op::PushString(module.strings.add(text))).collect();
    pushes.extend((0..=u8::MAX).map(Op::PushChar));
    pushes.extend([i64::MIN, -1, i64::MAX].map(Op::PushInteger));
    pushes.extend([-0.0, 0.1, -2.5, 1e20, 5e-324, f64::MAX, f64::NEG_INFINITY, f64::NAN].map(Op::PushReal));
    module.code.extend(pushes.iter().map(|&op| Instruction {
        op,
        position: Position::default(),
        file_place: FilePlace::line(0),
    }));
    let names = ["f(int, bool)", "x'", "...", "'q", "größe", ""];
    let ids = names.map(|name| module.symbols.declare(name, 1, 0, SymbolKind::Variable { ty: SymbolId::REAL }));

    let again = read(write(&module).unwrap().as_bytes()).unwrap();
    let pushes_again: Vec<Op> = again.code[1..].iter().map(|instruction| instruction.op).collect();
    assert_eq!(format!("{pushes_again:?}"), format!("{pushes:?}"));
    assert_eq!(again.strings, module.strings);
    assert_eq!(ids.map(|id| again.symbols[id].name.as_str()), names);
}

#[test]
fn instructions_of_version_8_1_round_trip() {
    let code = r#"(cores 1 2 30) (iaddexact 1) (isubexact 1) (imulexact 1) (idivfloor 1) (imodfloor 1) (idiveuclid 1)
        (imodeuclid 1) (iwrap 1) (check 1 -5 5 "too far") (fail 1 "no") (getbyte 1) (putbyte 1) (igetline 1)
        (bgetline 1) (core 1) (getshared 1) (setshared 1) (lock 1 "a") (unlock 1 "a") (barrier 1)"#;
    assert!(ops(code).iter().all(|op| op.minor_version() == 1));
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words(&rewritten(&file("", code))).contains(&words(code)));
}

#[test]
fn every_spelling_of_an_operand_is_read() {
    assert_eq!(ops("(cpush 1 65)(cpush 1 A)(cpush 1 \"A\")(cpush 1 'A')"), [Op::PushChar(b'A'); 4]);
    assert_eq!(ops("(cpush 1 ''')(cpush 1 7)"), [Op::PushChar(b'\''), Op::PushChar(7)]);
    assert_eq!(ops("(rpush 1 2)(rpush 1 2.)(rpush 1 +.2E1)(rpush 1 20e-1)"), [Op::PushReal(2.0); 4]);
    assert_eq!(ops("(ipush\n1\t+7 )"), [Op::PushInteger(7)]);
    assert_eq!(ops("(aload 1 15)(refof 1 15)"), [Op::LoadPointer(Some(SymbolId(15))); 2]);
    assert_eq!(ops("(iread 1)(iread 1 1)"), [Op::Read(Scalar::Integer); 2]);
    assert_eq!(ops("(jmp 1 4294967297)"), [Op::Jump(i32::MAX)]);
}

#[test]
fn every_form_of_a_symbol_is_read() {
    let symbols = "... (20 ConstSy a 1 0 5 1) (21 ConstSy b 1 0 2 8 3) (22 ConstSy c 1 0 3 ' ') ...
        (23 TypeSy E 1 0 EnumType 1) (24 TypeSy C 1 0 ClassType ((1) \")\") x) (25 TypeSy R 1 0 RecordType (...) 0)";
    let module = read(file(symbols, "").as_bytes()).unwrap();
    let kinds: Vec<_> = module.symbols.all()[14..].iter().map(|symbol| symbol.kind.clone()).collect();
    let expected = [
        SymbolKind::Const { ty: SymbolId::BOOLEAN, value: Constant::Boolean(true) },
        SymbolKind::Const { ty: SymbolId::REAL, value: Constant::Real(3.0) },
        SymbolKind::Const { ty: SymbolId::CHAR, value: Constant::Char(b' ') },
        SymbolKind::Type(TypeKind::Enum { values: Vec::new() }),
        SymbolKind::Type(TypeKind::Class),
        SymbolKind::Type(TypeKind::Record { fields: Vec::new() }),
    ];
    assert_eq!(kinds, expected);
}

#[test]
fn predeclared_symbols_keep_their_meaning() {
    let module = read(file("(1 TypeSy INTEGER 0 0 RefType 1 1) (14 ProcedureSy M 7 0 () (15) 0 0)", "").as_bytes());
    let symbols = module.unwrap().symbols;
    assert_eq!(symbols[SymbolId::INTEGER].kind, SymbolKind::Type(TypeKind::Basic));
    let main = &symbols[SymbolId::MAIN];
    assert_eq!((main.name.as_str(), main.line), ("$MAIN", 7));
    assert_eq!(main.kind, SymbolKind::Procedure { formals: Vec::new(), locals: vec![SymbolId(15)] });
}

#[test]
fn refusals_name_the_line_and_the_token() {
    for (text, expected) in [
        (String::new(), "1: syntax error: expected `(` to open an lvm program, found the end of the file"),
        (file("", "(ipush 1 2x)"), "4: syntax error: expected an integer, found `2x`"),
        (file("", "(ipush 1 2 3)"), "4: syntax error: expected `)` to close the instruction, found `3`"),
        (file("", "(ipush 1 9223372036854775808)"), "4: too large: `9223372036854775808` does not fit in 64 bits"),
        (file("", "(cpush 1 256)"), "4: syntax error: expected a character, or a code from 0 to 255, found `256`"),
        (file("", "(spush 1 \"a)\n(spush 1 \"b)"), "4: syntax error: this string has no closing `\"` on its line"),
        (file("", "\r\n\r(halt)"), "6: unknown instruction: `halt`"),
        (file("", "(call 1 -1)"), "4: unknown symbol: no symbol can have the number `-1`"),
        (file("", "") + "more", "5: syntax error: expected nothing after the program, found `more`"),
        (file(&"(15 TempSy t 1 0 1 1 0)\n".repeat(2), ""), "3: syntax error: a second symbol has the number 15"),
        (
            "(((15 NewSy))\n((info 1 8 2)))".to_owned(),
            "2: unsupported version: this is lvm 8.2; the known versions are 8.0 to 8.1",
        ),
    ] {
        assert_eq!(refusal(&text), expected);
    }
}

#[test]
fn typographic_quotes_do_not_pass_as_a_name() {
    assert!(refusal(&file("", "(spush 1 “word”)")).contains("U+201C"));
}

#[test]
fn deep_nesting_needs_no_stack() {
    let nested = "(".repeat(1_000_000) + &")".repeat(1_000_000);
    assert!(read(file(&format!("(15 TypeSy C 1 0 ClassType {nested})"), "").as_bytes()).is_ok());
    assert!(refusal(&nested).starts_with("1: syntax error"));
}

/// Stands for input that has not been typed yet.
struct NotYet;

impl Read for NotYet {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("waited for more input"))
    }
}

#[test]
fn a_program_is_taken_without_waiting_for_its_input() {
    let clean = file("(15 TempSy x' 1 0 1 1 0)", "(cpush 1 ')')(cpush 1 '\"')(cpush 1 ''')(spush 1 \")))'\")");
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| format!("\u{FEFF}{clean}").encode_utf16().flat_map(to_bytes).collect();
    let programs: [Vec<u8>; 6] = [
        clean.clone().into(),
        clean.replace('\n', " \r\n").into(),
        clean.replace('\n', "\r").into(),
        format!("\u{FEFF}\n{clean}").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for program in programs {
        for capacity in [1, 3, 4096] {
            let mut bare = BufReader::with_capacity(capacity, program.chain(NotYet));
            assert_eq!(take_program(&mut bare).unwrap(), program);

            let both = [&program[..], b"\n(12\n"].concat();
            let mut input = BufReader::with_capacity(capacity, &both[..]);
            assert_eq!(take_program(&mut input).unwrap(), program);
            assert_eq!(input.lines().map(Result::unwrap).collect::<Vec<_>>(), ["", "(12"]);
        }
    }
}

#[test]
fn source_is_taken_whole() {
    for source in ["(* a *)\nPROGRAM P;\nBEGIN END.\n", "program p()\ndo skip endprogram\n"] {
        assert!(!is_lvm(source));
        assert_eq!(take_program(&mut source.as_bytes()).unwrap(), source.as_bytes());
    }
}
