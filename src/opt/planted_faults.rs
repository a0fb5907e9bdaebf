//! Breaks optimised code on purpose, to see that the checker or the audit says so.

use std::sync::Arc;

use super::audit::{Extent, audit_histories};
use super::check::check;
use super::runner::Snapshot;
use super::tests::{find_p, luca_program, with_p};
use super::{Effort, Optimiser, Options};
use crate::ir::{ENTRY, Function, Inst, Kind, Op, Operand, Place, Table, Test, Type};

/// What the checker and the audit say of `P(12, 3)` once `plant` has changed its final code.
fn verdicts(body: &str, plant: impl FnOnce(&mut Function)) -> (String, String) {
    let program = luca_program(&with_p(body), "p := NEW Link; P(first, second);");
    let options = Options { disabled_passes: vec!["inline".into()], ..Options::default() };
    let optimiser = Optimiser::new(Arc::clone(&program), options).with_history();
    let history = |id| {
        optimiser.procedure(id, Effort::Full);
        optimiser.history_of(id)
    };
    let mut histories: Table<_, Vec<Snapshot>> = program.procedures.ids().map(history).collect();
    let p = find_p(&program);
    let mut planted = Snapshot { pass: "planted", has_convention: true, ..histories[p].last().unwrap().clone() };
    plant(&mut planted.function);
    let checked = check(&planted.function, &optimiser.scope(p));
    histories[p].push(planted);
    let extent = Extent { every_pass: false, steps: 10_000 };
    let audited = audit_histories(&program, &optimiser, &histories, b"0 0 12 3 0", extent);
    (checked.err().unwrap_or_default(), audited.err().unwrap_or_default())
}

#[track_caller]
fn assert_names(report: &str, fault: &str) {
    assert!(report.starts_with("after the pass `planted` on P") && report.contains(fault), "{report}");
}

fn find(function: &mut Function, is_wanted: impl Fn(&Op) -> bool) -> &mut Inst {
    function.blocks.values_mut().flat_map(|block| &mut block.insts).find(|inst| is_wanted(&inst.op)).unwrap()
}

fn copy_to_entry(function: &mut Function, is_wanted: impl Fn(&Op) -> bool) {
    let mut copy = find(function, is_wanted).clone();
    copy.results[0] = function.regs.push(function.regs[copy.results[0]]);
    function.blocks[ENTRY].insts.push(copy);
}

#[test]
fn code_that_is_left_alone_passes() {
    assert_eq!(
        verdicts("FOR i := 0 TO m DO a[i] := n; p := NEW Link; ENDFOR; WRITE a[n];", |_| {}),
        Default::default()
    );
}

#[test]
fn a_use_that_no_assignment_reaches() {
    let (checked, _) = verdicts("WRITE m;", |function| function.blocks[ENTRY].params.clear());
    assert!(checked.contains("not assigned"), "{checked}");
}

#[test]
fn an_unused_load_above_its_guard() {
    let plant = |function: &mut Function| copy_to_entry(function, |op| matches!(op, Op::Load(..)));
    let (_, audited) = verdicts("IF m < 0 THEN WRITE a[m + 100]; ENDIF;", plant);
    assert_names(&audited, "does not hold");
}

#[test]
fn a_division_above_its_guard() {
    let plant = |function: &mut Function| {
        let zero = function.builder(ENTRY).value(Type::Int, Op::Copy(Operand::Int(0)));
        let Op::Binary(op, dividend, _) = find(function, |op| matches!(op, Op::Binary(..))).op else { panic!() };
        function.builder(ENTRY).int(op, dividend, zero);
    };
    assert_names(&verdicts("IF n # 0 THEN WRITE m / n; ENDIF;", plant).1, "NotZero");
}

#[test]
fn an_integer_that_is_read_as_a_pointer() {
    let plant = |function: &mut Function| {
        let Op::Load(_, place) = find(function, |op| matches!(op, Op::Load(..))).op else { panic!() };
        function.builder(ENTRY).load(Kind::Pointer, place);
    };
    assert_names(&verdicts("WRITE g;", plant).1, "it expects Pointer");
}

#[test]
fn a_neighbouring_field() {
    let plant = |function: &mut Function| {
        find(function, |op| matches!(op, Op::Load(..))).op.each_place_mut(|place| place.offset += 8);
    };
    assert_names(&verdicts("WRITE u.x;", plant).1, "selected by");
}

#[test]
fn an_element_past_its_variable() {
    let plant = |function: &mut Function| {
        find(function, |op| matches!(op, Op::Load(..))).op.each_place_mut(|place| place.offset += 8);
    };
    let (checked, audited) = verdicts("WRITE a[99];", plant);
    assert!(checked.contains("outside its variable"), "{checked}");
    assert_names(&audited, "outside its object");
}

#[test]
fn an_unrooted_address_across_a_collection() {
    let plant = |function: &mut Function| {
        let Op::Load(_, field) = find(function, |op| matches!(op, Op::Load(Kind::Int, _))).op else { panic!() };
        let at = function.blocks[ENTRY].insts.iter().position(|inst| matches!(inst.op, Op::New(_))).unwrap();
        let rest = function.blocks[ENTRY].insts.split_off(at);
        let address = function.builder(ENTRY).value(Type::Unrooted, Op::Address(field));
        function.blocks[ENTRY].insts.extend(rest);
        function.builder(ENTRY).load(Kind::Int, Place::at(crate::ir::Base::Reg(address)));
    };
    let (checked, _) = verdicts("WRITE p^.value; p := NEW Link;", plant);
    assert!(checked.contains("unrooted"), "{checked}");
}

#[test]
fn code_after_a_check_that_always_fails() {
    let plant = |function: &mut Function| {
        let failing = Op::Check(Test::NotNull, Operand::Int(0), Operand::Int(0));
        function.blocks[ENTRY].insts.insert(0, Inst::new(None, failing, Default::default()));
    };
    let (checked, audited) = verdicts("WRITE m;", plant);
    assert!(checked.contains("always fails"), "{checked}");
    assert_names(&audited, "it ends with Error");
}

#[test]
fn a_vector_with_too_many_lanes() {
    let plant = |function: &mut Function| {
        for ty in function.regs.values_mut() {
            if let Type::Vector { lanes, .. } = ty {
                *lanes = 16;
            }
        }
    };
    let (checked, _) = verdicts("FOR i := 0 TO 99 DO x := x + a[i]; ENDFOR; WRITE x;", plant);
    assert!(checked.contains("ill-typed"), "{checked}");
}

#[test]
fn a_wrong_value() {
    let plant = |function: &mut Function| {
        find(function, |op| matches!(op, Op::Binary(..))).op.each_operand_mut(|operand| *operand = Operand::Int(1));
    };
    assert_names(&verdicts("WRITE m + n;", plant).1, "instead of (WriteInteger, 15)");
}
