//! Source files as editors save them, and without a name that tells their language.

use std::fs;

use lucajit::{Language, Loader, Program, Tier};

use crate::{file_name, files_in, fixed, load, output_of};

/// Each with what it writes.
const PROGRAMS: [(&str, &str, &str); 3] = [
    ("p.luc", "PROGRAM P; -- é\nBEGIN\n  WRITE \"Grüße\"; (* ü *)\nEND.\n", "Grüße"),
    ("p.iml", "program p // é\ndo\n  debugout 7\nendprogram\n", "! <?> : int = 7\n"),
    ("p.spl", "program p; /* é */\ndef int main() {\n  out(7);\n  return 0;\n}\n", "7"),
];

fn ways_to_save(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let utf_16 = |text: &str, to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect();
    vec![
        text.replace('\n', "\r").into(),
        text.replace("  ", "\t").trim_end().into(),
        windows.chars().map(|character| u8::try_from(character).unwrap()).collect(),
        utf_16(&marked, u16::to_le_bytes),
        utf_16(&marked, u16::to_be_bytes),
        utf_16(text, u16::to_le_bytes),
        marked.into(),
    ]
}

#[test]
fn every_way_of_saving_gives_the_same_output() {
    for (name, text, output) in PROGRAMS {
        for saved in ways_to_save(text) {
            assert_eq!(output_of(&load(name, saved), Tier::Interp), output);
        }
    }
}

#[test]
fn every_way_of_saving_gives_the_same_line() {
    for (name, text, _) in PROGRAMS {
        for saved in ways_to_save(&text.replacen("\n  ", "\n  @", 1)) {
            assert_eq!(Program::load(name, saved).unwrap_err().diagnostics()[0].line(), Some(3));
        }
    }
}

#[test]
fn a_no_break_space_is_a_space_or_is_named() {
    for (name, text, output) in PROGRAMS {
        match Program::load(name, text.replace("  ", "\u{a0} ")) {
            Ok(program) => assert_eq!((name, &*output_of(&program, Tier::Interp)), ("p.luc", output)),
            Err(error) => assert!(error.to_string().contains("U+00A0 (no-break space)"), "{error}"),
        }
    }
}

#[test]
fn the_text_tells_the_language() {
    let folders = ["examples", "tests/cases/luca", "tests/cases/iml", "tests/cases/sprockell"];
    for path in folders.into_iter().flat_map(|folder| files_in(folder, &["luc", "iml", "spl"])) {
        let text = fs::read(&path).unwrap();
        if let Ok(named) = Program::load(file_name(&path), &text) {
            assert_eq!(load("-", text).language(), named.language(), "{}", path.display());
        }
    }
    assert_eq!(output_of(&load("-", "PROGRAM p; DEF INT main() { OUT(1); RETURN 0; }"), Tier::Interp), "1");
}

#[test]
fn a_first_line_for_the_shell_is_skipped() {
    let bytecode = load("p.luc", PROGRAMS[0].1).to_lvm();
    for (name, text, output) in PROGRAMS.into_iter().chain([("p.lvm", &*bytecode, PROGRAMS[0].2)]) {
        for name in [name, "script"] {
            assert_eq!(output_of(&load(name, format!("#!/usr/bin/env lucajit\n{text}")), Tier::Interp), output);
        }
    }
    let error = Program::load("p.luc", "#!lucajit\nPROGRAM P;\nBEGIN x := 1; END.").unwrap_err();
    assert_eq!(error.diagnostics()[0].line(), Some(3));
}

#[track_caller]
fn only_error(loader: Loader, name: &str, contents: impl AsRef<[u8]>) -> String {
    let error = loader.load(name, contents).unwrap_err();
    assert_eq!(error.diagnostics().len(), 1, "{error}");
    error.to_string()
}

#[test]
fn a_file_in_another_language_is_one_error() {
    let bytecode = load("p.luc", PROGRAMS[0].1).to_lvm();
    let files = [
        ("luc", PROGRAMS[0].1, "Luca source"),
        ("iml", PROGRAMS[1].1, "IML source"),
        ("spl", PROGRAMS[2].1, "Sprockell source"),
        ("lvm", &bytecode, "lvm bytecode"),
    ];
    for (right, text, language) in files {
        for (wrong, ..) in files.into_iter().filter(|(extension, ..)| *extension != right) {
            let error = only_error(Loader::new(), &format!("p.{wrong}"), text);
            assert!(error.contains(&format!("looks like {language}")), "{error}");
            assert!(error.contains(&format!("its name ends in `.{wrong}`")), "{error}");
        }
    }
    assert!(only_error(Loader::new().language(Language::Iml), "p.luc", PROGRAMS[0].1).contains("was asked for"));
}

#[test]
fn a_file_that_is_no_program_is_one_error() {
    let binary: Vec<u8> = (0..5_000_u32).map(|index| (index * index / 7) as u8).collect();
    let files: [(&[u8], &str); 6] = [
        (&binary, "a binary file"),
        (b"Begin by reading the sheet, and write down each integer.\nThat is the end.\n", "plain text"),
        (b"7 1 # start\n3\n12 4\n9\n", "numeric, untyped code"),
        (b"#include <stdio.h>\nint main(void) {\n  return 0;\n}\n", "like C,"),
        (b"public class A {\n  int x;\n}\n", "like Java,"),
        (b"def f(n):\n    return n\nprint(f(1))\n", "like Python,"),
    ];
    for (contents, likeness) in files {
        for name in ["p.luc", "p.iml", "p.spl", "p.lvm", "p.txt"] {
            let error = only_error(Loader::new(), name, contents);
            assert!(error.contains(likeness) && error.contains("was read as"), "{error}");
        }
    }
}

#[test]
fn a_guess_of_the_language_is_explained() {
    let error = only_error(Loader::new(), "p.txt", "program p; var n : integer; begin write n; end.");
    assert!(error.contains("upper case") && error.contains("read as Luca source, because it looks"), "{error}");
}

#[test]
fn a_fix_applies_to_the_file_as_it_was_saved() {
    let saved = "\u{feff}PROGRAM P; -- é\r\nBEGIN\r\n  WRITE 1\r\nEND.\r\n";
    let error = Program::load("p.luc", saved).unwrap_err();
    assert_eq!(fixed(saved, &error.diagnostics()[0].fixes()[0]), saved.replace("1\r", "1;\r"));
}
