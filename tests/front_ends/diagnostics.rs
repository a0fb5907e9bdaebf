//! Pins every message for the programs in `tests/diagnostics`. `INSTA_UPDATE=always` rewrites the snapshots.

use std::fs;

use lucajit::Program;

use crate::{file_name, files_in};

#[test]
fn messages_match_their_snapshots() {
    for path in files_in("tests/diagnostics", &["luc", "iml", "spl"]) {
        let messages = match Program::load(file_name(&path), fs::read(&path).unwrap()) {
            Ok(program) => program.warnings().iter().map(|warning| format!("{warning}\n")).collect(),
            Err(error) => error.to_string(),
        };
        assert!(!messages.is_empty(), "{} draws no message", path.display());
        insta::with_settings!({ snapshot_path => "../diagnostics", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(file_name(&path), messages);
        });
    }
}

/// Recovery has to find its way back from a slip anywhere in a program.
#[test]
fn a_missing_token_is_one_error() {
    for path in files_in("examples", &["luc"]) {
        let text = fs::read_to_string(&path).unwrap();
        let code: String = text.lines().flat_map(|line| [line.split("--").next().unwrap(), "\n"]).collect();
        for word in [
            ";\n",
            "THEN",
            " DO",
            "ENDIF;",
            "ENDDO;",
            "ENDFOR;",
            "ENDLOOP;",
            "BEGIN",
            "END;",
            "WHILE",
            "PROCEDURE",
            ":=",
            ")",
        ] {
            for (offset, _) in code.match_indices(word) {
                let damaged = format!("{}\n{}", &code[..offset], &code[offset + word.len()..]);
                // The `;` after a procedure's formals is optional.
                if let Err(error) = Program::load("p.luc", &damaged) {
                    assert_eq!(error.diagnostics().len(), 1, "without `{word}`:\n{error}");
                } else {
                    assert!(code[..offset].ends_with(')'), "accepted:\n{damaged}");
                }
            }
        }
    }
}
