//! Functions and their calls. Arrays are passed by reference, often with a count and often twice.

use super::{Counter, Generator, INT, Scalar, Type, Variable};
use crate::case::emit;

/// How many statements one call may run.
const MOST_COST: i64 = 200;

#[derive(Clone)]
pub struct Function {
    name: String,
    parameters: Vec<Parameter>,
    result: Option<Type>,
    cost: i64,
}

#[derive(Clone, Copy)]
enum Parameter {
    Any(Type),
    /// An integer that callers keep within `0..=high`.
    Count {
        high: i64,
    },
}

impl Generator {
    pub(super) fn function(&mut self) {
        let depth = self.dice.chance(25).then(|| self.dice.between(2, 5));
        let mut parameters = Vec::from_iter(depth.map(|high| Parameter::Count { high }));
        for _ in 0..self.dice.weighted(&[(2, 0), (4, 1), (3, 2), (1, 3)]) {
            parameters.push(Parameter::Any(Type::Array(Scalar::Int, self.length)));
        }
        parameters.extend(self.dice.chance(60).then_some(Parameter::Count { high: self.length }));
        parameters.extend((0..self.dice.between(0, 2)).map(|_| Parameter::Any(self.some_type())));
        let result = self.dice.chance(70).then(|| if self.dice.chance(50) { INT } else { self.some_type() });
        let mut function = Function { name: self.new_name("f"), parameters, result, cost: 0 };

        let activations = depth.map_or(1, |depth| depth + 1);
        self.start_function(MOST_COST / activations);
        self.scope.variables.retain(|_| self.dice.chance(50));
        self.scope.result = Some(result);
        let names = self.open_function(&function);
        if depth.is_some() {
            emit!(self.lines, "if ({} == 0) {{", names[0]);
            self.return_statement();
            emit!(self.lines, "}}");
        }
        let count = self.dice.between(1, 3);
        self.statements(count);
        match depth {
            Some(_) => self.recurse(&function, &names[0]),
            None => self.last_return(),
        }
        emit!(self.lines, "}}");
        function.cost = activations * (self.cost + 3);
        self.functions.push(function);
    }

    /// Writes the heading, and gives the names of the parameters.
    fn open_function(&mut self, function: &Function) -> Vec<String> {
        let (mut names, mut declarations) = (Vec::new(), Vec::new());
        for parameter in &function.parameters {
            let name = self.new_name("a");
            match *parameter {
                Parameter::Any(ty) => {
                    declarations.push(format!("{} {name}", ty.name()));
                    self.scope.variables.push(Variable { name: name.clone(), ty });
                }
                Parameter::Count { high } => {
                    declarations.push(format!("int {name}"));
                    self.scope.counters.push(Counter { name: name.clone(), high });
                }
            }
            names.push(name);
        }
        let result = function.result.map_or("void".into(), Type::name);
        emit!(self.lines, "def {result} {}({}) {{", function.name, declarations.join(", "));
        names
    }

    /// As a hazard, the function ends without it.
    fn last_return(&mut self) {
        let late = self.hazard(10);
        late.iter().for_each(|late| emit!(self.lines, "if ({late} == 0) {{"));
        self.return_statement();
        late.iter().for_each(|_| emit!(self.lines, "}}"));
    }

    fn recurse(&mut self, function: &Function, depth: &str) {
        let mut arguments = self.arguments(function);
        arguments[0] = format!("({depth} - 1)");
        let call = format!("{}({})", function.name, arguments.join(", "));
        match function.result {
            Some(INT) if self.dice.chance(50) => emit!(self.lines, "return ({call} + {});", self.operand(Scalar::Int)),
            Some(_) if self.dice.chance(70) => emit!(self.lines, "return {call};"),
            _ => {
                emit!(self.lines, "{call};");
                let count = self.dice.between(0, 1);
                self.statements(count);
                self.return_statement();
            }
        }
    }

    fn arguments(&mut self, function: &Function) -> Vec<String> {
        let argument = |parameter: &Parameter| match *parameter {
            Parameter::Any(ty) => self.expression(ty, 0),
            Parameter::Count { high } if self.dice.chance(50) => self.known(high),
            Parameter::Count { high } => self.within(high),
        };
        function.parameters.iter().map(argument).collect()
    }

    fn call(&mut self, function: &Function) -> String {
        self.cost += function.cost * self.scope.repeats;
        format!("{}({})", function.name, self.arguments(function).join(", "))
    }

    /// A call that gives such a value, if one can be afforded here.
    pub(super) fn call_for(&mut self, ty: Type) -> Option<String> {
        let fits = |function: &&Function| {
            function.result.is_some_and(|result| result.can_stand_for(ty)) && function.cost <= 2 * self.scope.allowance
        };
        let function = self.dice.any(self.functions.iter().filter(fits))?.clone();
        Some(self.call(&function))
    }

    pub(super) fn call_statement(&mut self, number: usize) {
        let function = self.functions[number].clone();
        let call = self.call(&function);
        match function.result {
            Some(ty) => {
                let result = Variable { name: self.new_name("r"), ty };
                emit!(self.lines, "{} {} = {call};", ty.name(), result.name);
                self.fold_variable(&result);
                self.scope.variables.push(result);
            }
            None => emit!(self.lines, "{call};"),
        }
    }
}
