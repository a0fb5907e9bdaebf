//! For each pass, that it does its work, and that it holds back where it must.
//! Whether the results are right is the business of the audit, and of the conformance and differential tests.

use std::sync::Arc;

use super::pipeline::LARGEST_OPTIMISED;
use super::*;
use crate::ir::{Heat, Inst, Op, Printer, ProcedureId, Program, Test, verify};
use crate::lang::Language;
use crate::lvm::Dialect;
use crate::source::Source;

const DECLARATIONS: &str = "
    TYPE Row = ARRAY 100 OF INTEGER; TYPE Reals = ARRAY 100 OF REAL; TYPE Grid = ARRAY 100 OF Row;
    TYPE Link = REF Node; TYPE Node = RECORD [value : INTEGER; next : Link];
    VAR a : Row; VAR b : Row; VAR r : Reals; VAR grid : Grid; VAR g : INTEGER; VAR h : INTEGER; VAR p : Link;
    TYPE Pair = RECORD [x : INTEGER; y : INTEGER]; TYPE Two = ARRAY 2 OF INTEGER; VAR u : Pair; VAR v : Pair;
    VAR first : INTEGER; VAR second : INTEGER;";

/// A procedure named `P`, optimised.
struct Seen {
    passes: Vec<&'static str>,
    /// The IR of the blocks that are not cold.
    text: String,
    /// The same, of those in loops.
    in_loops: String,
}

fn program(language: Language, text: &str) -> Arc<Program> {
    let (module, _) = language.compile(&Source::new("test", text), Dialect::default()).expect("it compiles");
    Arc::new(verify(module, Dialect::default()).expect("it verifies"))
}

fn see(program: &Program, Optimised { function, passes, .. }: Optimised) -> Seen {
    let loops = analysis::Loops::of(&function, &analysis::Cfg::of(&function));
    let printer = Printer { program, function: &function };
    let text = |only_loops: bool| {
        let hot = function.blocks.iter().filter(|(_, block)| block.heat != Heat::Cold);
        let chosen = hot.filter(|&(id, _)| !only_loops || loops.depth(id) > 0);
        let lines = chosen.flat_map(|(_, block)| {
            block.insts.iter().map(|inst| printer.inst(inst)).chain([printer.exit(&block.exit)])
        });
        lines.collect::<Vec<_>>().join("\n")
    };
    Seen { passes, text: text(false), in_loops: text(true) }
}

pub(super) fn luca_program(procedures: &str, main: &str) -> Arc<Program> {
    let input = "READ g; READ h; READ first; READ second; READ a[0];";
    program(Language::Luca, &format!("PROGRAM T; {DECLARATIONS} {procedures} BEGIN {input} {main} END."))
}

pub(super) fn find_p(program: &Program) -> ProcedureId {
    program.procedures.ids().find(|&id| program.procedure_name(id).eq_ignore_ascii_case("P")).expect("there is a P")
}

/// `P` with a body that has the unknown integers `m` and `n`, and the locals `i`, `j`, `x` and `y`.
pub(super) fn with_p(body: &str) -> String {
    let locals = "VAR i : INTEGER; VAR j : INTEGER; VAR x : INTEGER; VAR y : REAL;";
    format!("PROCEDURE P(m : INTEGER; n : INTEGER); {locals} BEGIN {body} END;")
}

fn optimiser(program: &Arc<Program>) -> Optimiser {
    Optimiser::new(Arc::clone(program), Options::default())
}

fn optimise_p(program: &Arc<Program>) -> Seen {
    see(program, optimiser(program).procedure(find_p(program), Effort::Full))
}

fn procedures(procedures: &str, main: &str) -> Seen {
    optimise_p(&luca_program(procedures, main))
}

fn statements(body: &str) -> Seen {
    procedures(&with_p(body), "P(g, h);")
}

impl Seen {
    #[track_caller]
    fn fired(self, pass: &str, expected: bool) -> Self {
        assert_eq!(self.passes.contains(&pass), expected, "{pass} in {:?}\n{}", self.passes, self.text);
        self
    }

    #[track_caller]
    fn has(self, phrase: &str, times: usize) -> Self {
        assert_eq!(self.text.matches(phrase).count(), times, "`{phrase}` in\n{}", self.text);
        self
    }

    #[track_caller]
    fn loops_have(self, phrase: &str, expected: bool) -> Self {
        assert_eq!(self.in_loops.contains(phrase), expected, "`{phrase}` in the loops of\n{}", self.text);
        self
    }
}

#[test]
fn repeated_work_is_shared() {
    statements("WRITE m * n + a[m]; WRITE n * m + b[m];").has(" * ", 1).has("check", 1);
    statements("IF m > 0 THEN WRITE a[n]; ENDIF; WRITE b[n];").has("check", 2);
}

#[test]
fn unused_values_go_but_their_checks_stay() {
    statements("x := m / n + a[m];").has(" / ", 0).has("load", 0).has("check", 2);
}

#[test]
fn only_pure_calls_are_shared() {
    let twice = |effect| {
        let q = format!(
            "PROCEDURE Q(n : INTEGER; VAR s : INTEGER); BEGIN {effect} IF n > 0 THEN Q(n / 2, s); s := s + n; ENDIF; END;"
        );
        let p = "PROCEDURE P(n : INTEGER); VAR x : INTEGER; VAR y : INTEGER; BEGIN Q(n, x); Q(n, y); WRITE x + y; END;";
        procedures(&format!("{q} {p}"), "P(g);")
    };
    twice("").has("call Q", 1);
    twice("WRITE n;").has("call Q", 2);
    twice("h := h + 1;").has("call Q", 2);
}

#[test]
fn unaliased_references_are_passed_by_value() {
    let add = "PROCEDURE P(VAR x : INTEGER; VAR y : INTEGER); BEGIN x := x + y; x := x + y; END;";
    procedures(add, "P(g, h);").fired("by-value", true).has("load", 0).has("store", 0);
    procedures(add, "P(g, h); P(g, g);").fired("by-value", false);
    procedures(add, "P(a[g], a[h]);").fired("by-value", false);
    let names_global = "PROCEDURE P(VAR x : INTEGER); BEGIN x := 1; WRITE g; END;";
    procedures(names_global, "P(h);").fired("by-value", true);
    procedures(names_global, "P(g);").fired("by-value", false);
}

#[test]
fn small_procedures_are_inlined() {
    let calls = |q: &str| procedures(&format!("PROCEDURE Q(); {q} END; PROCEDURE P(); BEGIN Q(); END;"), "P();");
    calls("BEGIN g := g + 1;").fired("inline", true).has("call", 0);
    calls(&format!("BEGIN {}", "WRITE g;".repeat(200))).has("call Q", 1);
    calls("VAR large : Row; BEGIN WRITE large[g];").has("call Q", 1);
}

#[test]
fn recursion_is_inlined_and_skips_calls_for_base_cases() {
    let recursive =
        |first| format!("PROCEDURE P(n : INTEGER); BEGIN {first} IF n > 0 THEN P(n - 1); WRITE n; ENDIF; END;");
    procedures(&recursive(""), "P(g);").fired("inline", true).fired("base-cases", true);
    procedures(&recursive("WRITELN;"), "P(g);").fired("base-cases", false);
}

#[test]
fn slots_become_registers_once_their_addresses_are_not_passed() {
    let swap = |body| {
        let q = format!("PROCEDURE Q(VAR x : INTEGER; VAR y : INTEGER); BEGIN {body} END;");
        procedures(&format!("{q} PROCEDURE P(n : INTEGER); BEGIN Q(n, n); WRITE n; END;"), "P(g);")
    };
    swap("x := x + 1; y := y * 2;").fired("split-slots", true).has("store", 0);
    swap("IF x > 0 THEN x := y - 1; Q(x, y); WRITELN; ENDIF;").has("store int [&n", 1);
}

#[test]
fn globals_stay_in_registers_in_loops() {
    statements("FOR i := 1 TO n DO g := g * 3 + i; ENDFOR;").fired("promote", true).loops_have("@g", false);
    let with_reference = "PROCEDURE P(VAR x : INTEGER); BEGIN WHILE g < 99 DO g := g + 1; x := x + g; ENDDO; END;";
    procedures(with_reference, "P(g);").loops_have("store int [@g]", true);
    statements("FOR i := 1 TO n DO p := NEW Link; ENDFOR;").loops_have("store pointer [@p]", true);
}

#[test]
fn loads_are_forwarded_unless_a_store_may_intervene() {
    statements("x := a[m]; b[n] := 1; g := x + a[m];").fired("forward", true).has("load", 1);
    statements("x := a[m]; a[n] := 1; g := x + a[m];").has("load", 2);
}

#[test]
fn decided_jumps_are_threaded() {
    let flag = |value| {
        let body =
            format!("IF n > 0 THEN WRITE 1; x := {value}; ELSE WRITE 2; x := g; ENDIF; IF x = 0 THEN WRITE 3; ENDIF;");
        statements(&body)
    };
    flag("0").fired("thread-jumps", true);
    flag("m").fired("thread-jumps", false);
}

#[test]
fn ranges_remove_only_checks_that_cannot_fail() {
    statements("FOR i := 0 TO 99 DO WRITE a[i] / (i + 1); ENDFOR;").has("check", 0);
    statements("FOR i := 0 TO 100 DO WRITE a[i]; ENDFOR;").has("check", 1);
    statements("IF n >= 0 THEN WRITE a[n % 100]; ENDIF;").has("check", 0);
    statements("WRITE a[n % 100];").has("check", 1);
    statements("IF n >= 0 THEN WRITE a[(n + 1) % 100]; ENDIF;").has("check", 1);
}

#[test]
fn ranges_remove_overflow_checks() {
    let iml = |body: &str| {
        let p = format!("proc P(in copy var n:int32) do {body} endproc");
        let text = format!("program t global var m:int32; {p} do debugin m init; call P(m) endprogram");
        optimise_p(&program(Language::Iml, &text))
    };
    iml("if n > 0 && n < 1000 then debugout n * n + 1 endif").has("check", 0);
    iml("if n > 0 && n < 100000 then debugout n * n endif").has("check", 1);
}

#[test]
fn divisions_by_constants_need_no_divide_and_known_signs_no_correction() {
    statements("WRITE n / 7; WRITE n % 8;").fired("divide", true).has(" / ", 0).has(" % ", 0);
    statements("IF n > 0 THEN WRITE n / 8; ENDIF;").has(">> 3", 1).has(" + ", 0);
    statements("IF n % 2 = 0 THEN WRITE n / 2; ENDIF;").has(">> 1", 1).has(" + ", 0);
    statements("WRITE n / 8;").has(" + ", 1);
    statements("WRITE n / m;").has(" / ", 1);
}

#[test]
fn loops_are_rotated_unless_they_test_at_the_bottom_already() {
    statements("WHILE n > 0 DO WRITE n; n := n - m; ENDDO;").fired("rotate", true);
    statements("REPEAT WRITE n; n := n - m; UNTIL n <= 0;").fired("rotate", false);
}

#[test]
fn invariants_are_hoisted_unless_written_or_guarded() {
    statements("FOR i := 0 TO 99 DO a[i] := i * b[m]; ENDFOR;").fired("hoist", true).loops_have("@b", false);
    statements("FOR i := 0 TO 99 DO b[i] := i * b[m]; ENDFOR;").loops_have("load", true);
    statements("FOR i := 0 TO 99 DO IF a[i] > 0 THEN a[i] := b[m] / n; ENDIF; ENDFOR;")
        .loops_have("load int [@b", true)
        .loops_have(" / ", true);
}

#[test]
fn loops_with_unknown_limits_are_versioned() {
    statements("FOR i := m TO n DO a[2 * i + 1] := i; ENDFOR;").fired("version", true).loops_have("check", false);
    statements("FOR i := m TO n DO a[i * i] := i; ENDFOR;").fired("version", false);
    statements("FOR i := m TO n DO IF i > 0 THEN a[i - 1] := i; ENDIF; ENDFOR;").fired("version", false);
}

#[test]
fn a_stored_element_is_carried_to_the_next_round() {
    statements("FOR i := 1 TO 99 DO a[i] := a[i - 1] * 3; ENDFOR;").fired("carry", true).loops_have("load", false);
    statements("FOR i := 1 TO 99 DO a[i] := a[i - 1] * 3; a[m] := 0; ENDFOR;").fired("carry", false);
}

#[test]
fn small_ifs_become_moves() {
    statements("IF m < n THEN x := m; ELSE x := n + 1; ENDIF; WRITE x;").fired("if-convert", true).has("goto", 0);
    statements("IF n # 0 THEN x := m / n; ENDIF; WRITE x;").fired("if-convert", false);
    statements("IF m < n THEN g := m; ENDIF;").fired("if-convert", false);
}

#[test]
fn independent_rounds_are_vectorised() {
    statements("FOR i := 0 TO n DO r[i] := r[i] * 2.5 + 1.0; ENDFOR;").fired("vectorise", true);
    statements("FOR i := 0 TO n DO x := x + a[i]; ENDFOR; WRITE x;").fired("vectorise", true);
    statements("FOR i := 0 TO 98 DO a[i] := a[i + 1] + b[i]; ENDFOR;").fired("vectorise", true);
    statements("FOR i := 0 TO 98 DO a[i + 1] := a[i] + b[i]; ENDFOR;").fired("vectorise", false);
    // Adding reals in another order would change their bits.
    statements("FOR i := 0 TO n DO y := y + r[i]; ENDFOR; WRITE y;").fired("vectorise", false);
}

#[test]
fn short_counted_loops_are_unrolled() {
    statements("FOR i := 0 TO 99 DO a[i] := i; ENDFOR;").fired("unroll", true);
    statements("FOR i := 0 TO 2 DO a[i] := i; ENDFOR;").fired("unroll", false);
    statements("FOR i := 0 TO 99 DO WRITE i; ENDFOR;").fired("unroll", false);
}

#[test]
fn only_scales_that_no_address_can_do_are_multiplied_out() {
    statements("WRITE grid[m][0]; WRITE grid[m][1];").fired("scale", true).has(" * 800", 1);
    statements("WRITE a[m];").fired("scale", false);
}

#[test]
fn a_huge_procedure_gets_less_optimisation() {
    let the_loop = "FOR i := 0 TO 99 DO a[i] := i; ENDFOR;";
    statements(&format!("{the_loop} {}", "WRITE n;".repeat(LARGEST_OPTIMISED))).fired("ranges", false);
}

#[test]
fn the_main_program_continues_with_unchanging_variables_as_constants() {
    let text = "PROGRAM T; VAR n : INTEGER; VAR i : INTEGER; BEGIN READ n; LOOP i := i + 1; WRITE i + n; ENDLOOP; END.";
    let program = program(Language::Luca, text);
    let heads = program.function(program.main).backward_targets();
    let head = heads.ids().find(|&id| heads[id]).expect("there is a loop");
    let continuation = |variables| optimiser(&program).continuation(program.main, head, variables);
    see(&program, continuation(Some(&[4000, 500])).unwrap()).has("4001", 1).has("500", 0);
    see(&program, continuation(None).unwrap()).has("400", 0);
}

#[test]
fn a_last_call_becomes_a_loop() {
    let countdown =
        |after| format!("PROCEDURE P(n : INTEGER); BEGIN IF n > 0 THEN WRITE n; P(n - 1); {after} ENDIF; END;");
    procedures(&countdown(""), "P(g);").fired("tail-call", true).has("call", 0).loops_have("check depth", true);
    procedures(&countdown("WRITE n;"), "P(g);").fired("tail-call", false);
}

#[test]
fn calls_that_recursion_repeats_are_shared() {
    let tree = |second| {
        let calls = format!("P(n - 1, x); P({second}, y); s := x + y;");
        let locals = "VAR x : INTEGER; VAR y : INTEGER;";
        let p = format!(
            "PROCEDURE P(n : INTEGER; VAR s : INTEGER); {locals} BEGIN IF n < 2 THEN s := 1; ELSE {calls} ENDIF; END;"
        );
        procedures(&p, "P(g, h);")
    };
    tree("n - 2").fired("share-calls", true);
    tree("n / 3").fired("share-calls", false);
}

#[test]
fn conditional_stores_become_moves_where_the_old_value_is_at_hand() {
    let each = |body| statements(&format!("FOR i := 99 TO 0 BY -1 DO {body} ENDFOR;"));
    each("IF b[i] < a[i] THEN a[i] := b[i]; ENDIF;").fired("if-convert", true).fired("vectorise", true);
    each("IF b[i] < n THEN a[i] := b[i]; ENDIF;").fired("if-convert", false);
}

#[test]
fn rounds_that_skip_an_inner_loop_get_their_own_end() {
    let outer = |test| {
        statements(&format!(
            "FOR i := 0 TO 99 DO IF {test} THEN WHILE n > 0 DO n := n / 2; ENDDO; g := n; ENDIF; ENDFOR;"
        ))
    };
    outer("a[i] > 0").fired("shorten-skips", true);
    outer("i > m").fired("shorten-skips", false);
}

#[test]
fn an_element_that_the_counter_moves_away_from_stays_in_a_register() {
    let from = |start| statements(&format!("FOR j := {start} TO 99 DO a[m] := a[m] + a[j]; ENDFOR;"));
    from("m + 1").loops_have("store", false);
    from("m - 1").loops_have("store", true);
}

#[test]
fn a_positive_constant_plus_squares_needs_no_check() {
    statements("y := r[0]; WRITE 1.0 / (0.5 + y * y + r[1] * y * 0.0);").has("check", 1);
    statements("y := r[0]; WRITE 1.0 / (0.5 + y * y);").has("check", 0);
    statements("y := r[0]; WRITE 1.0 / (y * y - 0.5);").has("check", 1);
}

#[test]
fn small_records_live_and_travel_in_registers() {
    let p = |body| format!("PROCEDURE P(w : Pair; VAR z : Pair); BEGIN {body} END;");
    procedures(&p("z.x := w.y; z.y := w.x;"), "P(u, u);").has("load", 0).has("store", 0).has("copy", 0);
    procedures(&p("z.x := w.y; WRITE u.x;"), "P(v, u);").has("store", 1);
}

#[test]
fn a_value_parameter_is_copied_only_if_something_changes() {
    let with = |body| procedures(&format!("PROCEDURE P(row : Row); BEGIN {body} WRITE row[g]; END;"), "P(a);");
    with("b[h] := 1;").fired("borrow", true).has("copy", 0);
    with("a[h] := 1;").has("copy", 1).has("clear", 0);
    with("row[h] := 1;").has("copy", 1);
}

#[test]
fn short_loops_are_flattened_even_with_exits() {
    statements("i := 1; WHILE i < 5 AND a[i] = n DO i := i + 1; ENDDO; g := i;")
        .loops_have("load", false)
        .has("load", 4);
    statements("FOR i := 0 TO 8 DO a[i] := i * n; ENDFOR;").fired("flatten", false);
}

#[test]
fn only_tests_that_never_change_are_unswitched() {
    let testing =
        |test| statements(&format!("FOR i := 0 TO 99 DO IF {test} THEN a[i] := i; ELSE b[i] := n; ENDIF; ENDFOR;"));
    testing("m > 0").fired("unswitch", true).loops_have("if m", false);
    testing("m > i").fired("unswitch", false);
}

#[test]
fn only_long_and_dense_chains_become_tables() {
    let chain = |values: &[i64]| {
        let tests: String = values.iter().map(|value| format!("IF n = {value} THEN WRITE {value}; ELSE ")).collect();
        statements(&format!("{tests} WRITELN; {}", "ENDIF;".repeat(values.len())))
    };
    chain(&[3, 4, 5, 7, 9, 8]).fired("switch", true);
    chain(&[3, 4, 5]).fired("switch", false);
    chain(&[3, 4, 5, 7, 9, 800]).fired("switch", false);
}

#[test]
fn a_store_stays_if_any_path_reads_it_or_a_collection_would_see_the_old_pointer() {
    statements("g := m; h := a[n]; g := 1;").has("store int [@g]", 1);
    statements("g := m; IF n > 0 THEN WRITE 1; g := 1; ENDIF;").has("store int [@g]", 2);
    statements("p := NULL; p := NEW Link;").has("store pointer [@p]", 2);
}

#[test]
fn neighbouring_indices_share_one_test() {
    statements("g := a[n] + a[n + 1] + a[n + 2];").fired("merge-checks", true).has("check", 0);
    statements("g := a[n] + a[m + 1] + a[n + 2];").fired("merge-checks", false);
}

#[test]
fn a_limit_that_is_checked_later_bounds_the_counter() {
    statements("IF m >= 0 AND m < n THEN WRITE a[n]; WRITE a[m]; ENDIF;").has("check", 1);
    statements("IF m >= 0 AND m > n THEN WRITE a[n]; WRITE a[m]; ENDIF;").has("check", 2);
}

#[test]
fn ranges_reach_across_calls_and_through_memory() {
    let p = "PROCEDURE P(n : INTEGER); BEGIN WRITE a[n]; END;";
    procedures(p, "P(3); P(99);").has("check", 0);
    procedures(p, "P(3); P(100);").has("check", 1);
    let p = "PROCEDURE Q(VAR x : INTEGER); BEGIN x := g; END; PROCEDURE P(); BEGIN WRITE a[u.x]; END;";
    procedures(p, "u.x := 99; u.y := g; P();").has("check", 0);
    procedures(p, "v.x := 100; P();").has("check", 1);
    procedures(p, "Q(u.x); P();").has("check", 1);
}

#[test]
fn a_front_ends_own_tests_of_bounds_are_versioned() {
    let text = "program t(1);
        def int p(int[] a, int n) { int s = 0; for (int k = 0; k < n; k = k + 1) { s = s + a[k * n + 1]; } return s; }
        def int main() { int n = 0; in(n); int[] a = int[99]; out(p(a, n)); return 0; }";
    optimise_p(&program(Language::Sprockell, text))
        .fired("version", true)
        .fired("reduce", true)
        .loops_have(" * ", false);
}

#[test]
fn remarks_say_why_hot_code_stays() {
    let q = "PROCEDURE Q(row : Row); BEGIN row[g] := 1; WRITE row[h]; END;";
    let program =
        luca_program(&format!("{q} {}", with_p("FOR i := 0 TO n DO x := a[x]; ENDFOR; g := x; Q(a);")), "P(g, h);");
    let optimiser = Optimiser::new(Arc::clone(&program), Options { explains: true, ..Options::default() });
    let all = program.procedures.ids().flat_map(|id| optimiser.procedure(id, Effort::Full).remarks);
    let said: Vec<String> = all.map(|remark| format!("{}: {}", remark.what, remark.why)).collect();
    for expected in [
        "call of Q: its locals are too large to inline",
        "check of an index: it may be anything, and it does not follow a counter of its loop",
        "copy of 800 bytes: it is too large for registers, and the original or the copy may change",
    ] {
        assert!(said.iter().any(|it| it == expected), "{expected} in {said:#?}");
    }
}

#[test]
fn a_tail_call_may_go_as_deep_as_a_stack_with_room_for_a_large_frame() {
    let large = "TYPE Huge = ARRAY 60000000 OF INTEGER; PROCEDURE Q(); VAR huge : Huge; BEGIN g := huge[h]; END;";
    let program = luca_program(&format!("{large} {}", with_p("IF n > 0 THEN P(m, n - 1); ENDIF;")), "P(g, h); Q();");
    let function = optimiser(&program).procedure(find_p(&program), Effort::Full).function;
    let allows =
        |inst: &Inst| matches!(inst.op, Op::Check(test @ Test::Depth { .. }, ..) if test.passes(25_000_000, 0));
    assert!(function.insts().any(allows));
}
