//! Breakpoints, watchpoints and the catching of collections: the reasons to stop that the user has set.

use super::atlas::Atlas;
use super::expression::{Answer, Expression};
use super::inspector::{Datum, Found, Inspector};
use crate::lvm::SymbolId;
use crate::step::{Machine, Status, Value};

/// A watched value is read again after each instruction that may change it.
const MOST_WATCHED_PARTS: u64 = 100_000;

pub struct Trap {
    pub number: u32,
    /// What the user asked for, in words.
    pub description: String,
    pub kind: TrapKind,
    pub condition: Option<Expression>,
    /// It is deleted when it has stopped the run.
    pub is_temporary: bool,
}

pub enum TrapKind {
    /// Each time that a core comes to this source line.
    Line(u32),
    /// At the first line of each of these procedures, which share a name.
    Entry(Vec<SymbolId>),
    Instruction(u32),
    Watch(Watch),
    Collection,
}

pub struct Watch {
    expression: Expression,
    core: usize,
    /// The depth and the procedure of the activation whose locals it names, and the line where it was set.
    activation: Option<(usize, SymbolId, u32)>,
    seen: Seen,
}

#[derive(Clone, PartialEq)]
enum Seen {
    /// Its activation is not there.
    OutOfScope,
    Unreadable(String),
    /// Objects go by their serial numbers, so that a collection changes nothing.
    Words {
        words: Vec<u64>,
        text: String,
    },
}

/// Why a trap stops the run.
#[derive(Clone)]
pub enum Hit {
    Breakpoint,
    /// `part` names the first element or field that differs.
    Change {
        old: String,
        new: String,
        part: Option<String>,
    },
    LeftScope,
    Collection,
}

/// The instruction that has just run.
#[derive(Clone, Copy)]
pub struct Happening {
    pub core: usize,
    pub may_have_written: bool,
    pub has_collected: bool,
}

impl Trap {
    pub fn check(&mut self, atlas: &Atlas, machine: &Machine, happening: Happening) -> Option<Hit> {
        let core = &machine.cores[happening.core];
        let hit = match &mut self.kind {
            TrapKind::Line(line) => {
                (atlas.stepping_line(core.next) == *line && atlas.starts_line(core)).then_some(Hit::Breakpoint)
            }
            TrapKind::Entry(procedures) => {
                let has_entered = atlas.stepping_line(core.previous) == 0 && atlas.starts_line(core);
                let procedure = core.calls[core.calls.len() - 1].procedure;
                (has_entered && procedures.contains(&procedure)).then_some(Hit::Breakpoint)
            }
            TrapKind::Instruction(number) => (core.next == *number).then_some(Hit::Breakpoint),
            TrapKind::Watch(watch) if happening.may_have_written => watch.update(atlas, machine),
            TrapKind::Watch(_) => None,
            TrapKind::Collection => happening.has_collected.then_some(Hit::Collection),
        }?;
        let has_ended = core.status == Status::Ended;
        match hit {
            Hit::Breakpoint if has_ended => None,
            Hit::LeftScope => Some(hit),
            _ => self.condition_holds(Inspector::new(atlas, machine, happening.core)).then_some(hit),
        }
    }

    /// A condition that cannot be evaluated stops the run, so that a typing slip does not hide a breakpoint.
    fn condition_holds(&self, inspector: Inspector) -> bool {
        let Some(condition) = &self.condition else { return true };
        let value = condition.evaluate(inspector).and_then(|answer| answer.value(inspector));
        value.map_or(true, |value| value.to_word() != 0)
    }
}

impl Watch {
    pub fn new(expression: Expression, inspector: Inspector) -> Found<Self> {
        words_of(expression.evaluate(inspector)?, inspector)?;
        let line = inspector.atlas.stepping_line(inspector.instruction());
        let activation =
            expression.uses_locals(inspector).then(|| (inspector.depth, inspector.activation().procedure, line));
        let mut watch = Self { expression, core: inspector.core_number, activation, seen: Seen::OutOfScope };
        watch.update(inspector.atlas, inspector.machine);
        Ok(watch)
    }

    /// Looks again, and tells what has changed since the last look.
    pub fn update(&mut self, atlas: &Atlas, machine: &Machine) -> Option<Hit> {
        let Some(inspector) = self.viewpoint(atlas, machine) else {
            let was_in_scope = std::mem::replace(&mut self.seen, Seen::OutOfScope) != Seen::OutOfScope;
            return was_in_scope.then_some(Hit::LeftScope);
        };
        let answer = self.expression.evaluate(inspector);
        let mut part = None;
        let seen = match answer.and_then(|answer| Ok((answer, words_of(answer, inspector)?))) {
            Err(reason) => Seen::Unreadable(reason),
            Ok((answer, words)) => {
                if let Seen::Words { words: old_words, .. } = &self.seen {
                    if *old_words == words {
                        return None;
                    }
                    part = first_difference(answer, inspector, old_words, &words);
                }
                Seen::Words { words, text: answer.show(inspector) }
            }
        };
        match (std::mem::replace(&mut self.seen, seen), &self.seen) {
            (Seen::OutOfScope, _) | (Seen::Unreadable(_), Seen::Unreadable(_)) => None,
            (old, new) => Some(Hit::Change { old: old.text(), new: new.text(), part }),
        }
    }

    fn viewpoint<'a>(&self, atlas: &'a Atlas, machine: &'a Machine) -> Option<Inspector<'a>> {
        let inspector = Inspector::new(atlas, machine, self.core);
        let Some((depth, procedure, line)) = self.activation else { return Some(inspector.at_depth(0)) };
        let is_active = inspector.core().calls.get(depth).is_some_and(|call| call.procedure == procedure);
        is_active.then(|| inspector.at_depth(depth).on_line(line))
    }
}

impl Seen {
    fn text(&self) -> String {
        match self {
            Self::OutOfScope => "<out of scope>".to_owned(),
            Self::Unreadable(reason) => format!("<{reason}>"),
            Self::Words { text, .. } => text.clone(),
        }
    }
}

fn words_of(answer: Answer, inspector: Inspector) -> Found<Vec<u64>> {
    let word = |value| match value {
        Value::Pointer(object) if object != 0 => inspector.core().heap.object(object).serial.into(),
        _ => Value::to_word(value),
    };
    let Answer::Datum(datum) = answer else { return Ok(vec![word(answer.value(inspector)?)]) };
    Ok(scalars_in(datum, inspector)?.into_iter().filter_map(|scalar| inspector.scalar(scalar)).map(word).collect())
}

fn first_difference(answer: Answer, inspector: Inspector, old: &[u64], new: &[u64]) -> Option<String> {
    let Answer::Datum(datum) = answer else { return None };
    let index = old.iter().zip(new).position(|(old, new)| old != new).filter(|_| new.len() > 1)?;
    let scalar = *scalars_in(datum, inspector).ok()?.get(index)?;
    Some(inspector.local_name_of(scalar.location).name)
}

fn scalars_in(whole: Datum, inspector: Inspector) -> Found<Vec<Datum>> {
    let mut scalars = Vec::new();
    let mut waiting = vec![whole];
    let mut parts = 0_u64;
    while let Some(datum) = waiting.pop() {
        let length = if inspector.is_array(datum) { inspector.length(datum)? } else { 0 };
        let fields = inspector.fields(datum);
        parts = parts.saturating_add(length).saturating_add(fields.len() as u64);
        if parts > MOST_WATCHED_PARTS {
            return Err(format!("it has over {MOST_WATCHED_PARTS} parts; watch one of them"));
        }
        for index in (0..length).rev() {
            waiting.push(inspector.element(datum, index as i64)?);
        }
        waiting.extend(fields.into_iter().rev().map(|(_, field)| field));
        if !inspector.is_array(datum) && inspector.scalar(datum).is_some() {
            scalars.push(datum);
        }
    }
    Ok(scalars)
}
