//! What the compilers write.

use std::fs;

use crate::{file_name, files_in, load, phase};

#[test]
fn luca_compiles_as_the_independent_compiler_does() {
    for listing in files_in("tests/cases/luca", &["lvm"]) {
        let source = listing.with_extension("luc");
        let ours = load(file_name(&source), fs::read(&source).unwrap()).to_lvm();
        let theirs = fs::read_to_string(&listing).unwrap();
        assert!(ours.split_whitespace().eq(theirs.split_whitespace()), "{}:\n{ours}", listing.display());
    }
}

#[test]
fn phases_match_their_snapshots() {
    for path in files_in("tests/front_ends/phases", &["luc", "iml", "spl"]) {
        let text = ["lex", "parse", "sem", "tree"].map(|name| format!("== {name}\n{}", phase(&path, name))).concat();
        insta::with_settings!({ snapshot_path => "phases", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(file_name(&path), text);
        });
    }
}

#[test]
fn a_sprockell_program_pays_only_for_what_it_uses() {
    let code = |header: &str, body: &str| {
        load("p.spl", format!("program p{header}; shared int[] a = int[4]; def int main() {{ {body} return 0; }}"))
            .to_lvm()
    };
    let plain = code("", "lock (l) { a[1] = 2; } printInt(a[1]);");
    for absent in ["$MEMORY", "(cores", "shared", "(lock", "(barrier", "printArray", "$MARK"] {
        assert!(!plain.contains(absent), "`{absent}` in {plain}");
    }
    let full = code("(2)", "lock (l) { printArray([a[1]]); }");
    for present in ["$MEMORY", "(cores", "shared", "(lock", "(barrier", "printArray", "$MARK"] {
        assert!(full.contains(present), "no `{present}` in {full}");
    }
}
