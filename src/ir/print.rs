//! The IR as text.

use std::fmt::Write;

use super::{Base, Binary, Block, Condition, Edge, Exit, Function, Inst, Op, Operand, Place, Program, Reg, Service};
use super::{BlockId, Domain, Heat, Site, SlotId, Test, Type};
use crate::lvm::{Relation, StringId};

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub program: &'a Program,
    pub function: &'a Function,
}

impl Printer<'_> {
    pub fn function(self, name: &str) -> String {
        let mut text = format!("procedure {name}\n");
        for (id, slot) in self.function.used_slots() {
            let _ = writeln!(text, "  {}: {} bytes", self.slot(id), slot.bytes);
        }
        for (id, block) in self.function.blocks.iter() {
            if block.insts.is_empty() && matches!(block.exit, Exit::Unreachable) {
                continue;
            }
            let _ = writeln!(text, "{}", self.heading(id, block));
            let mut shown = None;
            for (site, code) in self.lines(block) {
                let _ = match self.program.position(site.instruction).map(|position| position.line) {
                    Some(line) if shown.replace(line) != Some(line) => writeln!(text, "  {code:<52} ; line {line}"),
                    _ => writeln!(text, "  {code}"),
                };
            }
        }
        text
    }

    pub fn heading(self, id: BlockId, block: &Block) -> String {
        let params = list(&block.params, |&reg| format!("{}: {}", self.reg(reg), type_name(self.function.regs[reg])));
        let params = if params.is_empty() { params } else { format!("({params})") };
        format!("b{}{params}:{}", id.0, if block.heat == Heat::Cold { " cold" } else { "" })
    }

    fn lines(self, block: &Block) -> impl Iterator<Item = (Site, String)> {
        block.insts.iter().map(move |inst| (inst.site, self.inst(inst))).chain([(block.site, self.exit(&block.exit))])
    }

    pub fn inst(self, inst: &Inst) -> String {
        // Other types are plain from the instruction.
        let result = |&reg: &Reg| match self.function.regs[reg] {
            ty @ (Type::Vector { .. } | Type::Unrooted) => format!("{}: {}", self.reg(reg), type_name(ty)),
            _ => self.reg(reg),
        };
        let op = self.op(&inst.op);
        if inst.results.is_empty() { op } else { format!("{} = {op}", list(&inst.results, result)) }
    }

    fn op(self, op: &Op) -> String {
        let show = |operand: &Operand| self.operand(*operand);
        match op {
            Op::Copy(a) => show(a),
            Op::Unary(op, a) => format!("{} {}", words(op), show(a)),
            Op::Binary(op, a, b) => format!("{} {} {}", show(a), operator(*op), show(b)),
            Op::Select(condition, a, b) => {
                format!("if {} then {} else {}", self.condition(condition), show(a), show(b))
            }
            Op::Address(place) => format!("address {}", self.place(place)),
            Op::Load(kind, place) => format!("load {} {}", words(kind), self.place(place)),
            Op::Store(kind, place, a) => format!("store {} {}, {}", words(kind), self.place(place), show(a)),
            Op::CopyMemory { from, to, bytes, .. } => {
                format!("copy {bytes} bytes {} to {}", self.place(from), self.place(to))
            }
            Op::SetRounds(slot, a) => format!("set rounds {}, {}", self.slot(*slot), show(a)),
            Op::Keep(a) => format!("keep {}", show(a)),
            Op::Clear(slot) => format!("clear {}", self.slot(*slot)),
            Op::Check(test, a, b) => self.check(*test, &show(a), &show(b)),
            Op::Call(callee, arguments) => {
                format!("call {}({})", self.program.procedure_name(*callee), list(arguments, show))
            }
            Op::Interpret(arguments) => format!("interpret({})", list(arguments, show)),
            Op::New(index) => {
                format!("new {}", self.program.name(self.program.allocations[*index as usize].pointer_type))
            }
            Op::Service(Service::WriteString, Operand::Int(id)) => {
                format!("write {}", self.string(StringId(*id as u32)))
            }
            Op::Service(Service::WriteByte, Operand::Int(byte)) => format!("write '{}'", (*byte as u8).escape_ascii()),
            Op::Service(service, a) if service.takes_argument() => format!("{} {}", words(service), show(a)),
            Op::Service(service, _) => words(service),
            Op::LoadShared(index) => format!("load shared [{}]", show(index)),
            Op::StoreShared(index, a) => format!("store shared [{}], {}", show(index), show(a)),
        }
    }

    fn check(self, test: Test, a: &str, b: &str) -> String {
        match test {
            Test::Index { count } => format!("check 0 <= {a} < {count}"),
            Test::Within { low, high, .. } => format!("check {low} <= {a} <= {high}"),
            Test::NotNull => format!("check {a} != null"),
            Test::Divisor | Test::RealDivisor => format!("check {a} != 0"),
            Test::FitsInt { bits } => format!("check {a} fits {bits} bits"),
            Test::Exact(op) => format!("check {a} {} {b} is exact", operator(op)),
            Test::Depth { .. } => format!("check depth {a}"),
            Test::Never(message) => format!("fail {}", self.string(message)),
        }
    }

    pub fn exit(self, exit: &Exit) -> String {
        let edge = |edge: &Edge| match list(&edge.arguments, |&argument| self.operand(argument)) {
            arguments if arguments.is_empty() => format!("b{}", edge.target.0),
            arguments => format!("b{}({arguments})", edge.target.0),
        };
        match exit {
            Exit::Jump(to) => format!("goto {}", edge(to)),
            Exit::Branch(test, [yes, no]) => {
                format!("if {} goto {} else {}", self.condition(test), edge(yes), edge(no))
            }
            Exit::Switch(index, table) => format!("goto [{}][{}]", list(table, edge), self.operand(*index)),
            Exit::Return(values) => format!("return {}", list(values, |&value| self.operand(value))).trim_end().into(),
            Exit::Unreachable => "unreachable".into(),
        }
    }

    pub fn condition(self, condition: &Condition) -> String {
        let relation = match condition.relation {
            Relation::Eq => "==",
            Relation::Ne => "!=",
            Relation::Lt => "<",
            Relation::Le => "<=",
            Relation::Gt => ">",
            Relation::Ge => ">=",
        };
        let unsigned = if condition.domain == Domain::Unsigned { "u" } else { "" };
        format!("{} {relation}{unsigned} {}", self.operand(condition.left), self.operand(condition.right))
    }

    fn place(self, place: &Place) -> String {
        let base = match place.base {
            Base::Global(id) => {
                format!("@{}", self.program.globals[id].storage.name.map_or("core", |name| self.program.name(name)))
            }
            Base::Slot(id) => self.slot(id),
            Base::Reg(reg) => self.reg(reg),
        };
        let index = place.index.map(|index| format!(" + {}*{}", self.reg(index), place.scale));
        let sign = if place.offset < 0 { '-' } else { '+' };
        let offset = (place.offset != 0).then(|| format!(" {sign} {}", place.offset.unsigned_abs()));
        format!("[{base}{}{}]", index.unwrap_or_default(), offset.unwrap_or_default())
    }

    fn slot(self, id: SlotId) -> String {
        format!("&{}.{}", self.function.slots[id].name.map_or("slot", |name| self.program.name(name)), id.0)
    }

    fn operand(self, operand: Operand) -> String {
        match operand {
            Operand::Reg(reg) => self.reg(reg),
            Operand::Int(value) => value.to_string(),
            Operand::Real(bits) => format!("{:?}", f64::from_bits(bits)),
        }
    }

    fn reg(self, reg: Reg) -> String {
        match self.function.variables.get(reg) {
            Some(&Some(name)) => self.program.name(name).to_owned(),
            _ => format!("{}%{}", self.function.name_of(reg).map_or("", |name| self.program.name(name)), reg.0),
        }
    }

    fn string(self, id: StringId) -> String {
        format!("{:?}", String::from_utf8_lossy(&self.program.module().strings[id]))
    }
}

impl Service {
    fn takes_argument(self) -> bool {
        use Service::{Lock, Unlock, WriteByte, WriteInteger, WriteReal, WriteString};
        matches!(self, WriteInteger | WriteReal | WriteByte | WriteString | Lock | Unlock)
    }
}

fn operator(op: Binary) -> String {
    match op {
        Binary::Add | Binary::AddReal => "+".into(),
        Binary::Sub | Binary::SubReal => "-".into(),
        Binary::Mul | Binary::MulReal => "*".into(),
        Binary::Div | Binary::DivReal => "/".into(),
        Binary::Mod => "%".into(),
        Binary::ShiftRight => ">>".into(),
        _ => words(op),
    }
}

fn type_name(ty: Type) -> String {
    match ty {
        Type::Vector { kind, lanes } => format!("{lanes} {}s", words(kind)),
        _ => words(ty),
    }
}

/// `WriteInteger` as `write_integer`.
fn words(variant: impl std::fmt::Debug) -> String {
    let mut text = String::new();
    for letter in format!("{variant:?}").chars() {
        if letter.is_uppercase() && text.ends_with(char::is_alphanumeric) {
            text.push('_');
        }
        text.push(letter.to_ascii_lowercase());
    }
    text
}

fn list<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}
