//! A core's heap as a picture of roots, objects and pointers, and the story of a collection.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::inspector::Inspector;
use super::naming::object_name;
use super::showing::IN_BRIEF;
use crate::step::{Collection, Holder};

/// Beyond these, a list ends with a count of the rest.
const LISTED: usize = 40;
const DRAWN: usize = 1_000;

pub struct Picture {
    summary: String,
    /// Each with the object that it refers to.
    roots: Shortened<(String, u32)>,
    objects: Shortened<DrawnObject>,
}

struct DrawnObject {
    pointer: u32,
    name: String,
    contents: String,
    /// The selector of each pointer that is not null, and its target.
    pointers: Vec<(String, u32)>,
    is_reachable: bool,
}

/// The first items of a list.
struct Shortened<T> {
    first: Vec<T>,
    omitted: usize,
}

impl<T> Shortened<T> {
    fn new<S>(mut all: impl Iterator<Item = S>, limit: usize, describe: impl FnMut(S) -> T) -> Self {
        let first = all.by_ref().take(limit).map(describe).collect();
        Self { first, omitted: all.count() }
    }

    fn write(&self, text: &mut String, heading: &str, line: impl Fn(&T) -> String) {
        *text += &format!("{heading}:{}\n", if self.first.is_empty() { " none" } else { "" });
        for item in &self.first {
            *text += &format!("  {}\n", line(item));
        }
        if self.omitted > 0 {
            *text += &format!("  ... {} more\n", self.omitted);
        }
    }
}

impl Picture {
    fn new(inspector: Inspector, limit: usize) -> Self {
        let (core, plan) = (inspector.core(), &inspector.atlas.plan);
        let mut roots = Vec::new();
        core.each_root(plan, &mut |root| roots.extend((core.held_by(root) != 0).then_some(root)));

        let mut reachable = FxHashSet::default();
        let mut waiting = roots.clone();
        while let Some(holder) = waiting.pop() {
            let object = core.held_by(holder);
            if reachable.insert(object) {
                waiting.extend(pointers_in(inspector, object));
            }
        }

        let heap = &core.heap;
        let half = if heap.collections.is_multiple_of(2) { "first" } else { "second" };
        let draw = |pointer| draw_object(inspector, pointer, reachable.contains(&pointer), limit);
        Self {
            summary: format!(
                "The {half} half is in use: {} of {} words. Collections so far: {}.",
                heap.free, heap.half_words, heap.collections
            ),
            roots: Shortened::new(roots.into_iter(), limit, |root| (inspector.holder_name(root), core.held_by(root))),
            objects: Shortened::new(heap.objects(plan).map(|object| object.pointer), limit, draw),
        }
    }
}

fn draw_object(inspector: Inspector, pointer: u32, is_reachable: bool, limit: usize) -> DrawnObject {
    let name = inspector.object_name(pointer);
    let edge = |holder| (inspector.holder_name(holder)[name.len()..].to_owned(), inspector.core().held_by(holder));
    let pointers = pointers_in(inspector, pointer).into_iter().take(limit).map(edge).collect();
    let contents = inspector.object(pointer).map(|contents| inspector.show(contents, IN_BRIEF)).unwrap_or_default();
    DrawnObject { pointer, name, contents, pointers, is_reachable }
}

/// Those that are not null.
fn pointers_in(inspector: Inspector, object: u32) -> Vec<Holder> {
    let (core, plan) = (inspector.core(), &inspector.atlas.plan);
    let mut pointers = Vec::new();
    plan.each_pointer(plan.target(core.heap.object(object).pointer_type), 0, &mut |offset| {
        let field = Holder::Field { object, offset };
        pointers.extend((core.held_by(field) != 0).then_some(field));
    });
    pointers
}

pub fn as_text(inspector: Inspector) -> String {
    let picture = Picture::new(inspector, LISTED);
    let mut text = picture.summary + "\n";
    picture.roots.write(&mut text, "Roots", |(name, object)| format!("{name} →{}", inspector.object_name(*object)));
    picture.objects.write(&mut text, "Objects", |object| {
        let remark = if object.is_reachable { "" } else { "  (garbage)" };
        format!("@{:<4} {} = {}{remark}", object.pointer - 1, object.name, object.contents)
    });
    text
}

pub fn as_graphviz(inspector: Inspector) -> String {
    let picture = Picture::new(inspector, DRAWN);
    let mut summary = picture.summary;
    if picture.roots.omitted + picture.objects.omitted > 0 {
        summary += &format!(" Left out: {} roots, {} objects.", picture.roots.omitted, picture.objects.omitted);
    }
    let last_drawn = picture.objects.first.last().map_or(0, |object| object.pointer);
    let mut text = String::new();
    let mut line = |line: String| writeln!(text, "  {line};").expect("a string takes any text");
    line(format!("rankdir=LR; label=\"{summary}\"; node [shape=box, fontname=monospace]"));
    for (number, (name, object)) in picture.roots.first.iter().enumerate() {
        line(format!("root{number} [label=\"{}\", shape=plaintext]", escape(name)));
        if *object <= last_drawn {
            line(format!("root{number} -> object{object}"));
        }
    }
    for object in &picture.objects.first {
        let style = if object.is_reachable { "" } else { ", style=dashed, color=gray, fontcolor=gray" };
        let label = format!("{}\\n{}", escape(&object.name), escape(&object.contents));
        line(format!("object{} [label=\"{label}\"{style}]", object.pointer));
        for (selector, target) in object.pointers.iter().filter(|(_, target)| *target <= last_drawn) {
            line(format!("object{} -> object{target} [label=\"{}\"]", object.pointer, escape(selector)));
        }
    }
    format!("digraph heap {{\n{text}}}\n")
}

fn escape(label: &str) -> String {
    label.replace('\\', "\\\\").replace('"', "\\\"")
}

/// What moved and what died. An object's address is that of its header, in words from the start of its half.
pub fn collection_summary(inspector: Inspector, collection: &Collection) -> String {
    let (plan, before) = (&inspector.atlas.plan, &collection.before);
    let name = |pointer| object_name(plan, before, pointer);
    let copies = || collection.moves.iter().filter(|step| step.is_copy);
    let survivors: FxHashSet<u32> = copies().map(|step| step.from).collect();
    let dead = before.objects(plan).map(|object| object.pointer).filter(|pointer| !survivors.contains(pointer));

    let kept = collection.moves.last().map_or(0, |last| last.free);
    let mut text = format!("Collection {}: {kept} of {} words survived.\n", before.collections + 1, before.free);
    let moved = Shortened::new(copies(), LISTED, |step| (step.from, step.to));
    moved.write(&mut text, "Moved", |&(from, to)| format!("{} from @{} to @{}", name(from), from - 1, to - 1));
    let died = Shortened::new(dead, LISTED, |pointer| pointer);
    died.write(&mut text, "Died", |&pointer| format!("{} at @{}", name(pointer), pointer - 1));
    text
}

/// Each pointer that the collector followed. The roots can be named only straight after the collection.
pub fn collection_steps(inspector: Inspector, collection: &Collection) -> String {
    let steps = Shortened::new(collection.moves.iter(), DRAWN, |step| {
        let object = object_name(&inspector.atlas.plan, &collection.before, step.from);
        let action = if step.is_copy { "is copied to" } else { "is forwarded to" };
        let holder = inspector.holder_name(step.holder);
        format!(
            "scan={:<4} free={:<4} {holder}: {object} at @{} {action} @{}",
            step.scan,
            step.free,
            step.from - 1,
            step.to - 1
        )
    });
    let mut text = String::new();
    steps.write(&mut text, "Pointers followed", String::clone);
    text
}
