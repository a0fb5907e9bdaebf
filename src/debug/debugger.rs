//! Carries out the commands that a user types, and answers in text. It neither reads nor prints by itself.

use lucajit_runtime::Fault;

use super::atlas::{Atlas, procedures};
use super::command::{self, Command, Direction, Movement};
use super::expression::Expression;
use super::inspector::{Datum, Found, Inspector};
use super::session::{Goal, Session, Stop, Stride};
use super::showing::IN_FULL;
use super::traps::{Happening, Hit, Trap, TrapKind, Watch};
use super::{heap, reports, spots};
use crate::source::printable;
use crate::step::{Host, Machine};

pub struct Debugger {
    session: Session,
    /// How many activations outwards from the innermost the user is looking.
    frame: usize,
    traps_made: u32,
    displays: Vec<Expression>,
    /// The line around which a bare `list` goes on.
    next_listing: Option<u32>,
    has_moved: bool,
}

pub enum Reply {
    Text(String),
    /// The current core stands before an instruction that fails. The text says where that is.
    Failed(Fault, String),
    /// For the caller to write.
    File {
        path: String,
        contents: String,
    },
    Quit,
}

impl Debugger {
    pub fn new(atlas: Atlas, machine: Machine) -> Self {
        let session = Session::new(atlas, machine);
        Self { session, frame: 0, traps_made: 0, displays: Vec::new(), next_listing: None, has_moved: false }
    }

    pub fn machine(&self) -> &Machine {
        self.session.machine()
    }

    /// The names of the variables and procedures that a command could mention now.
    pub fn names(&self) -> Vec<String> {
        let plan = &self.session.atlas.plan;
        let variables = self.inspector().visible().map(|variable| variable.name.as_str());
        variables.chain(procedures(plan).map(|procedure| plan.name(procedure))).map(printable).collect()
    }

    /// What an empty line should do after this one.
    pub fn repetition_of(line: &str) -> Option<String> {
        match Command::named(line.split_whitespace().next()?).ok()? {
            Command::Move(..) | Command::Up | Command::Down => Some(line.to_owned()),
            Command::List => Some("list".to_owned()),
            _ => None,
        }
    }

    pub fn execute(&mut self, line: &str, host: &mut dyn Host) -> Reply {
        let line = line.trim();
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if word.is_empty() || word.starts_with('#') {
            return Reply::Text(String::new());
        }
        let reply = Command::named(word).and_then(|command| self.carry_out(command, rest.trim(), host));
        let harmless = |text: &str| text.lines().map(|line| printable(line.trim_end()) + "\n").collect();
        match reply.unwrap_or_else(|reason| Reply::Text(format!("error: {reason}"))) {
            Reply::Text(text) => Reply::Text(harmless(&text)),
            Reply::Failed(fault, text) => Reply::Failed(fault, harmless(&text)),
            Reply::File { path, contents } => Reply::File { path, contents: harmless(&contents) },
            Reply::Quit => Reply::Quit,
        }
    }

    fn carry_out(&mut self, command: Command, argument: &str, host: &mut dyn Host) -> Found<Reply> {
        let inspector = self.inspector();
        let text = match command {
            Command::Move(direction, movement) => return self.travel(direction, movement, number(argument)?, host),
            Command::Run => {
                self.session.go_to(0);
                self.frame = 0;
                self.has_moved = true;
                return self.travel(Direction::Forwards, Movement::Continue, None, host);
            }
            Command::Start => {
                let stop = self.session.restart(host);
                return Ok(self.describe_stop(stop, true, false));
            }
            Command::Break | Command::TemporaryBreak | Command::Watch | Command::Catch => {
                self.set_trap(command, argument)?
            }
            Command::Delete => self.delete(argument)?,
            Command::Print => self.print(&Expression::new(argument)?)?,
            Command::Display => {
                let expression = Expression::new(argument)?;
                let text = self.print(&expression)?;
                self.displays.push(expression);
                text
            }
            Command::Undisplay => {
                self.displays.clear();
                String::new()
            }
            Command::Info => self.info(argument)?,
            Command::Backtrace => reports::backtrace(self.session.inspector(), number(argument)?),
            Command::SelectFrame => self.select_frame(Some(number(argument)?.unwrap_or(self.frame)))?,
            Command::Up => self.select_frame(self.frame.checked_add(number(argument)?.unwrap_or(1)))?,
            Command::Down => self.select_frame(self.frame.checked_sub(number(argument)?.unwrap_or(1)))?,
            Command::SelectCore => self.select_core(number(argument)?)?,
            Command::List => self.list(argument)?,
            Command::Disassemble => {
                let procedure = match argument {
                    "" => inspector.activation().procedure,
                    name => spots::procedures_named(inspector.atlas, name)?[0],
                };
                reports::code_listing(inspector.atlas, inspector.atlas.code_of(procedure), inspector.instruction())
            }
            Command::Stack => reports::operand_stack(inspector),
            Command::Heap => match argument.split_once(' ').unwrap_or((argument, "")) {
                ("", _) => heap::as_text(inspector),
                ("dot" | "graphviz", "") => heap::as_graphviz(inspector),
                ("dot" | "graphviz", path) => {
                    return Ok(Reply::File { path: path.trim().to_owned(), contents: heap::as_graphviz(inspector) });
                }
                _ => return Err("expected `heap`, `heap dot` or `heap dot FILE`".to_owned()),
            },
            Command::Collection => self.collection()?,
            Command::Help if argument.is_empty() => command::help(None),
            Command::Help => command::help(Some(Command::named(argument)?)),
            Command::Quit => return Ok(Reply::Quit),
        };
        Ok(Reply::Text(text))
    }

    fn inspector(&self) -> Inspector<'_> {
        let innermost = self.session.inspector();
        innermost.at_depth(innermost.depth - self.frame)
    }

    fn travel(
        &mut self,
        direction: Direction,
        movement: Movement,
        count: Option<usize>,
        host: &mut dyn Host,
    ) -> Found<Reply> {
        if !std::mem::replace(&mut self.has_moved, true)
            && (direction, movement) == (Direction::Forwards, Movement::Continue)
        {
            // To the user the run has not begun, so a breakpoint on its first line is still ahead.
            let hits = self.session.hits(Happening {
                core: self.session.focus,
                may_have_written: false,
                has_collected: false,
            });
            if !hits.is_empty() {
                return Ok(self.describe_stop(Stop::Trapped(hits), true, false));
            }
        }
        let surroundings = self.surroundings();
        let result =
            self.result_of_function().filter(|_| (direction, movement) == (Direction::Forwards, Movement::Finish));
        let mut stop = Stop::Arrived;
        for _ in 0..count.unwrap_or(1) {
            let goal = self.goal(movement)?;
            self.frame = 0;
            stop = match direction {
                Direction::Forwards => self.session.forwards(goal, host),
                Direction::Backwards => self.session.backwards(goal, host),
            };
            if !matches!((&stop, movement), (Stop::Arrived, _) | (Stop::Trapped(_), Movement::Continue)) {
                break;
            }
        }
        let result = result.filter(|_| matches!(stop, Stop::Arrived) && count.is_none());
        let by_instruction = matches!(movement, Movement::StepInstruction | Movement::NextInstruction);
        let mut reply = self.describe_stop(stop, self.surroundings() != surroundings, by_instruction);
        if let (Reply::Text(text), Some(result)) = (&mut reply, result) {
            *text += &format!("Value returned: {}\n", self.inspector().show(result, IN_FULL));
        }
        Ok(reply)
    }

    /// What has to change for a stop to name the procedure again.
    fn surroundings(&self) -> (usize, usize, u32) {
        let innermost = self.session.inspector();
        (innermost.core_number, innermost.depth, innermost.activation().called_from)
    }

    /// Where a function of IML or the Sprockell language leaves its result: in a variable of its caller.
    fn result_of_function(&self) -> Option<Datum> {
        let inspector = self.inspector();
        let formal = *inspector.atlas.formals(inspector.activation().procedure).first()?;
        let address = inspector.address_of(formal);
        (inspector.atlas.plan.name(formal.symbol) == "$RESULT" && !address.is_on_heap()).then(|| Datum::at(address))
    }

    fn goal(&self, movement: Movement) -> Found<Option<Goal>> {
        let depth = self.inspector().depth;
        let (stride, deepest) = match movement {
            Movement::Step => (Stride::Line, usize::MAX),
            Movement::Next => (Stride::Line, depth),
            Movement::StepInstruction => (Stride::Instruction, usize::MAX),
            Movement::NextInstruction => (Stride::Instruction, depth),
            Movement::Finish => (Stride::Instruction, depth.checked_sub(1).ok_or("the main program has no caller")?),
            Movement::Continue => return Ok(None),
        };
        Ok(Some(Goal { stride, deepest }))
    }

    fn describe_stop(&mut self, stop: Stop, has_new_surroundings: bool, by_instruction: bool) -> Reply {
        self.next_listing = None;
        self.frame = 0;
        let names_activation = has_new_surroundings || !matches!(stop, Stop::Arrived);
        let mut text = match &stop {
            Stop::Ended => return Reply::Text("The program has ended. You can still look, or go back.".to_owned()),
            Stop::Arrived => String::new(),
            Stop::Trapped(hits) => self.describe_hits(hits),
            Stop::CoreEnded(core) => format!("Core {core} has ended.\n"),
            Stop::Interrupted => "Interrupted.\n".to_owned(),
            Stop::AtStart => "This is the start of the run.\n".to_owned(),
            Stop::Failed(_) => "Stopped before the instruction that fails. You can look, or go back.\n".to_owned(),
        };
        let innermost = self.session.inspector();
        if !by_instruction {
            // The library's procedures have no source to show.
            let has_line = |depth: &usize| innermost.atlas.line(innermost.at_depth(*depth).instruction()) != 0;
            let shown = (0..=innermost.depth).rev().find(has_line).filter(|_| !innermost.atlas.is_bytecode);
            self.frame = shown.map_or(0, |depth| innermost.depth - depth);
        }
        if names_activation {
            text += &reports::activation(self.inspector());
        }
        text += &reports::position(self.inspector(), by_instruction || matches!(stop, Stop::Failed(_)));
        text.extend(self.displays.iter().filter_map(|expression| self.print(expression).ok()));
        match stop {
            Stop::Failed(fault) => Reply::Failed(fault, text),
            _ => Reply::Text(text),
        }
    }

    /// Also deletes the traps that are spent.
    fn describe_hits(&mut self, hits: &[(u32, Hit)]) -> String {
        let mut text = String::new();
        let mut breakpoints = String::new();
        for (number, hit) in hits {
            let Some(index) = self.session.traps.iter().position(|trap| trap.number == *number) else { continue };
            let trap = &self.session.traps[index];
            match hit {
                Hit::Breakpoint => breakpoints += &format!("Breakpoint {number}, "),
                Hit::Change { old, new, part } => {
                    let part = part.as_ref().map(|part| format!(", at {part}")).unwrap_or_default();
                    text += &format!("{}{part}\nOld value = {old}\nNew value = {new}\n", trap.description);
                }
                Hit::LeftScope => text += &format!("Watchpoint {number} is deleted, as its procedure has returned.\n"),
                Hit::Collection => {
                    let record = self.machine().last_collection.as_ref().expect("collections are recorded");
                    text += &heap::collection_summary(self.session.inspector(), record);
                }
            }
            if trap.is_temporary || matches!(hit, Hit::LeftScope) {
                self.session.traps.remove(index);
            }
        }
        text + &breakpoints
    }

    fn set_trap(&mut self, command: Command, argument: &str) -> Found<String> {
        let padded = format!(" {argument} ");
        let (subject, condition) = match padded.split_once(" if ") {
            Some((subject, condition)) => (subject.trim(), Some(Expression::new(condition)?)),
            None => (argument, None),
        };
        let number = self.traps_made + 1;
        let inspector = self.inspector();
        let (kind, mut description) = match command {
            Command::Watch => {
                let watch = Watch::new(Expression::new(subject)?, inspector)?;
                (TrapKind::Watch(watch), format!("Watchpoint {number}: {subject}"))
            }
            Command::Catch if matches!(subject, "gc" | "collection") => {
                (TrapKind::Collection, format!("Catchpoint {number}: each collection"))
            }
            Command::Catch => return Err("expected `catch gc`; an error always stops the run".to_owned()),
            _ => {
                let spot = match subject {
                    "" => spots::at_instruction(inspector.instruction()),
                    _ => spots::find(inspector.atlas, subject)?,
                };
                (spot.kind, format!("Breakpoint {number} at {}", inspector.atlas.describe_place(spot.instruction)))
            }
        };
        if let Some(condition) = &condition {
            description += &format!(" if {}", condition.text);
        }
        let is_temporary = command == Command::TemporaryBreak;
        self.session.traps.push(Trap { number, description: description.clone(), kind, condition, is_temporary });
        self.traps_made = number;
        Ok(description)
    }

    fn delete(&mut self, numbers: &str) -> Found<String> {
        if numbers.is_empty() {
            self.session.traps.clear();
        }
        for word in numbers.split_whitespace() {
            let index = self.session.traps.iter().position(|trap| word.parse() == Ok(trap.number));
            self.session.traps.remove(index.ok_or_else(|| format!("there is no breakpoint {word}"))?);
        }
        Ok(String::new())
    }

    fn print(&self, expression: &Expression) -> Found<String> {
        let inspector = self.inspector();
        Ok(format!("{} = {}\n", expression.text, expression.evaluate(inspector)?.show(inspector)))
    }

    fn info(&self, topic: &str) -> Found<String> {
        let inspector = self.inspector();
        let means = |name: &str| !topic.is_empty() && name.starts_with(topic);
        if means("globals") || means("variables") || (means("locals") && inspector.depth == 0) {
            Ok(reports::variables(
                inspector,
                inspector.atlas.variables_of(None).iter().chain(inspector.at_depth(0).locals()),
            ))
        } else if means("locals") {
            Ok(reports::variables(inspector, inspector.locals()))
        } else if means("args") {
            Ok(reports::variables(inspector, inspector.atlas.parameters(inspector.activation().procedure)))
        } else if means("breakpoints") || means("watchpoints") {
            let text: String = self.session.traps.iter().map(|trap| format!("{}\n", trap.description)).collect();
            Ok(if text.is_empty() { "None.".to_owned() } else { text })
        } else if means("cores") || means("threads") {
            Ok(reports::cores(inspector))
        } else {
            Err("expected `info` and one of locals, args, globals, breakpoints and cores".to_owned())
        }
    }

    fn select_frame(&mut self, frame: Option<usize>) -> Found<String> {
        let outermost = self.session.inspector().depth;
        self.frame =
            frame.filter(|&frame| frame <= outermost).ok_or_else(|| format!("the frames are 0 to {outermost}"))?;
        self.next_listing = None;
        Ok(reports::numbered_activation(self.inspector()) + &reports::position(self.inspector(), false))
    }

    fn select_core(&mut self, core: Option<usize>) -> Found<String> {
        let last = self.machine().cores.len() - 1;
        match core {
            None => Ok(reports::cores(self.inspector())),
            Some(core) if core > last => Err(format!("the cores are 0 to {last}")),
            Some(core) => {
                self.session.focus = core;
                self.select_frame(Some(0))
            }
        }
    }

    fn list(&mut self, argument: &str) -> Found<String> {
        let atlas = &self.session.atlas;
        let here = self.inspector().instruction();
        let find =
            || if argument.is_empty() { Ok(here) } else { spots::find(atlas, argument).map(|spot| spot.instruction) };
        if atlas.is_bytecode {
            return Ok(reports::nearby_code(atlas, find()?, here));
        }
        let middle = match (argument.parse(), self.next_listing) {
            (Ok(line), _) => line,
            (_, Some(line)) if argument.is_empty() => line,
            _ => atlas.line(find()?),
        };
        let (text, next) = reports::source_listing(atlas, middle, atlas.line(here));
        self.next_listing = Some(next);
        Ok(text)
    }

    fn collection(&self) -> Found<String> {
        let inspector = self.session.inspector();
        match &self.machine().last_collection {
            Some(record) if record.core == inspector.core_number && self.machine().steps <= record.time + 1 => {
                Ok(heap::collection_summary(inspector, record) + &heap::collection_steps(inspector, record))
            }
            _ => Err("no collection has just run; `catch gc` stops after each".to_owned()),
        }
    }
}

fn number(argument: &str) -> Found<Option<usize>> {
    match argument {
        "" => Ok(None),
        _ => argument.parse().map(Some).map_err(|_| format!("expected a number, found `{argument}`")),
    }
}
