//! Source files as editors save them, and without a name that tells their language.

use std::fs;

use lucajit::{Program, Tier};

use crate::{file_name, files_in, load, output_of};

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
