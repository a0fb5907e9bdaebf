//! Options, and the ways to give a program.

use crate::Folder;

fn doubler() -> Folder {
    Folder::with_luca("VAR n : INTEGER;", "READ n; WRITE 2 * n;")
}

#[test]
fn help_has_examples_and_a_bare_h_prints_it() {
    for command in ["lucajit --help", "lucajit -h", "lucax -t -h", "lc -h"] {
        Folder::new().run(command).showed("Examples:").showed("Exit status:");
    }
    Folder::new().run("lucax --help").showed("Usage: lucax").showed("[default: 100]");
}

#[test]
fn each_command_gives_its_version_and_completions() {
    for command in ["lucajit", "lucax", "lc"] {
        Folder::new().run(&format!("{command} --version")).wrote(&format!("{command} {}\n", env!("CARGO_PKG_VERSION")));
        Folder::new().run(&format!("source <({command} --completions bash); complete -p {command}")).showed(command);
    }
}

#[test]
fn wrong_usage_is_status_2() {
    for (options, phrase) in [
        ("--tier=fast", "auto, interp, jit"),
        ("-h lots", "a number of words"),
        ("-h -5", "a number of words"),
        ("--max-heap 99999999999G", "a number of words"),
        ("--timeout 0", "seconds above 0"),
        ("--timeout nan", "seconds above 0"),
        ("--word-size=16", "64, 32"),
        ("--check --emit=ir", "cannot be used with"),
        ("--sats", "--stats"),
    ] {
        doubler().run(&format!("lucajit {options} p.luc")).told(2, phrase);
    }
}

#[test]
fn input_follows_a_piped_program() {
    doubler().run("(lc p.luc; echo 21) | lucajit").wrote("42");
    doubler().run("(lc p.luc; echo 21) > both; lucax - < both").wrote("42");
}

#[test]
fn a_piped_program_starts_before_its_input_ends() {
    let dialogue = r#"coproc lucajit
        exec 3<&"${COPROC[0]}" 4>&"${COPROC[1]}"
        lc p.luc >&4; read -r -n 1 prompt <&3; echo 21 >&4; echo "$prompt$(cat <&3)""#;
    Folder::with_luca("VAR n : INTEGER;", "WRITE '?'; READ n; WRITE 2 * n;").run(dialogue).wrote("?42\n");
}

#[test]
fn the_language_comes_from_the_option_then_the_extension_then_the_text() {
    let folder = Folder::new().with("p.txt", "(* Luca *) PROGRAM P; BEGIN WRITE 7; END.");
    folder.run("lucajit p.txt; lucajit < p.txt; lc p.txt > code; lucajit code").wrote("777");
    folder.run("cp p.txt p.lvm; lucajit p.lvm").told(3, "p.lvm: error: syntax error: this looks like Luca source");
    folder.run("lucajit --lang=luca p.lvm").wrote("7");
}

#[test]
fn bytecode_may_be_saved_in_any_common_way() {
    let code = Folder::with_luca("", "WRITE \"café\";").run("lc p.luc").stdout;
    let windows = format!("\u{FEFF}{}", code.replace('\n', "\r\n"));
    let utf_16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin_1 = code.chars().map(|character| character as u8).collect();
    for saved in [windows.into_bytes(), utf_16, latin_1, code.trim_end().replace('\n', "\r").into_bytes()] {
        Folder::new().with("p.lvm", saved).run("lucajit p.lvm && lucajit < p.lvm").wrote("cafécafé");
    }
}

#[test]
fn lucax_has_the_courses_heap_unless_told_otherwise() {
    let folder = Folder::with_luca("TYPE A = ARRAY 50 OF REAL; TYPE P = REF A; VAR p : P;", "p := NEW P; WRITE 1;");
    folder.run("lucax p.luc").told(1, "100-word heap").told(1, "-h 1000");
    folder.run("lucajit --max-heap 100 p.luc").told(1, "--max-heap 1000");
    folder.run("lucax -h 102 p.luc; lucax -h1k p.luc; lucax --max-heap 1M p.luc; lucajit p.luc").wrote("1111");
}

#[test]
fn check_and_emit_do_not_run() {
    let folder = doubler();
    folder.run("lucajit --check p.luc").wrote("");
    folder.run("lucajit --emit=lvm p.luc").wrote(&folder.run("lc p.luc").stdout);
    for (stage, phrase) in [("ir", "$MAIN"), ("opt-ir", "$MAIN"), ("clif", "block0"), ("cfg", "digraph")] {
        folder.run(&format!("lucajit --emit={stage} p.luc")).showed(phrase);
    }
    folder.run("lucajit --emit=asm p.luc").showed("READ n; WRITE 2 * n;");
}

#[test]
fn lc_writes_the_listing_of_the_course() {
    let folder = Folder::new().with("p.luc", include_str!("../cases/luca/listing.luc"));
    folder.run("lc p.luc -o p.lvm && cat p.lvm").wrote(include_str!("../cases/luca/listing.lvm"));
}

#[test]
fn lc_shows_each_phase() {
    let show = |phase| doubler().run(&format!("lc p.luc -L {phase}")).showed("n").stdout.clone();
    let texts = std::collections::BTreeSet::from(["lex", "parse", "sem", "tree", "stack"].map(show));
    assert_eq!(texts.len(), 5);
    doubler().run("lc p.luc | lc -L parse").told(2, "no such phase");
}

#[test]
fn lc_spares_existing_files_when_it_fails() {
    let folder = Folder::with_luca("", "WRITE x;").with("p.lvm", "old");
    folder.run("lc p.luc -o p.lvm").told(3, "p.luc:4:7: error");
    folder.run("lc p.luc -o ./p.luc").told(2, "would overwrite p.luc");
    folder.run("cat p.lvm; head -1 p.luc").wrote("oldPROGRAM P;\n");
    doubler().run("lc p.luc -o absent/p.lvm").told(1, "cannot write absent/p.lvm");
}

#[test]
fn piped_bytecode_reads_from_the_input_file() {
    let folder = Folder::with_luca("VAR n : INTEGER;", "READ n; WRITE n * n;").with("in", "12");
    folder.run("lc p.luc | lucajit --input in").wrote("144");
    folder.run("lucajit p.luc --input absent").told(2, "cannot read absent");
}
