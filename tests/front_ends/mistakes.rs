//! Ordinary mistakes of students, each in a program that is otherwise right. They are model-written.
//!
//! A file in `tests/diagnostics/mistakes` has sections with `===` between them. A section is a program with a `…`,
//! a line `---`, and then one mistake on each line to put in its place. `⏎` is a line end.
//! The snapshots show what each gets, and `INSTA_UPDATE=always` rewrites them.

use std::fmt::Write;

use lucajit::Program;

use crate::fixed;

fn check(name: &str, extension: &str, cases: &str) {
    let file = format!("p.{extension}");
    let mut transcript = String::new();
    let mut complaints = Vec::new();
    let mut count = 0;
    let mut mended = 0;
    for section in cases.split("===\n") {
        let (frame, mistakes) = section.split_once("---\n").unwrap();
        let (before, after) = frame.split_once('…').unwrap();
        for mistake in mistakes.lines() {
            let text = frame.replace('…', &mistake.replace('⏎', "\n"));
            let Err(refusal) = Program::load(&file, &text) else { panic!("accepted: {mistake}") };
            count += 1;
            writeln!(transcript, "{mistake}").unwrap();
            if refusal.diagnostics().len() != 1 {
                complaints.push(format!("more than one error: {mistake}"));
            }
            for error in refusal.diagnostics() {
                let line = i64::from(error.line().unwrap()) - before.matches('\n').count() as i64;
                writeln!(transcript, "    {line}: {}", error.message()).unwrap();
                error.notes().for_each(|note| writeln!(transcript, "       {note}").unwrap());
                let Some(fix) = error.fixes().into_iter().next() else { continue };
                let result = fixed(&text, &fix);
                let changed = result.strip_prefix(before).and_then(|rest| rest.strip_suffix(after));
                let changed = changed.map_or("(more than these lines)".to_owned(), |lines| lines.replace('\n', "⏎"));
                writeln!(transcript, "       {} ⇒ {changed}", fix.message()).unwrap();
                match Program::load(&file, result) {
                    Ok(_) => mended += 1,
                    Err(_) => complaints.push(format!("the fix does not mend it: {mistake}")),
                }
            }
        }
    }
    writeln!(transcript, "\nThe first fix mends {mended} of {count}.").unwrap();
    insta::with_settings!({ snapshot_path => "../diagnostics/mistakes", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, transcript);
    });
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
    assert!(100 * mended >= 60 * count, "only {mended} of {count} are mended");
}

#[test]
fn in_luca() {
    check("luca", "luc", include_str!("../diagnostics/mistakes/luca.txt"));
}

#[test]
fn in_iml() {
    check("iml", "iml", include_str!("../diagnostics/mistakes/iml.txt"));
}

#[test]
fn in_sprockell() {
    check("sprockell", "spl", include_str!("../diagnostics/mistakes/sprockell.txt"));
}
