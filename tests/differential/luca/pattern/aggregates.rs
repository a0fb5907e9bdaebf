//! Records and short arrays, whose words an optimiser keeps in registers and whose copies it leaves out.

use crate::case::emit;
use crate::luca::Generator;
use crate::luca::procedure::Formal;
use crate::luca::storage::Home;
use crate::luca::types::{INTEGER, REAL, Type};

impl Generator {
    fn small_type(&mut self) -> Type {
        let usual = self.any_scalar();
        let mut fields = Vec::new();
        for _ in 0..self.dice.between(1, 4) {
            fields.push(match self.dice.roll(12) {
                0 => self.cell_pointer(),
                1 | 2 => self.any_scalar(),
                _ => usual,
            });
        }
        let flat = match self.dice.chance(70) {
            true => self.types.record(&fields),
            false => self.types.array(fields.len() as i64, fields[0]),
        };
        match self.dice.roll(8) {
            0 => self.types.record(&[flat, flat]),
            1 => self.types.record(&[usual, flat]),
            2 => self.types.array(2, flat),
            _ => flat,
        }
    }

    /// Assigns one word of these aggregates, mostly from others of their words.
    fn move_word(&mut self, aggregates: &[String], ty: Type) {
        let words: Vec<(String, Type)> = aggregates.iter().flat_map(|path| self.words_of(path, ty)).collect();
        let (target, word_type) = match self.dice.chance(90) {
            true => self.dice.pick(&words),
            false => self.some_word(&aggregates[0], ty),
        };
        let sources: Vec<&String> = words.iter().filter(|(_, ty)| *ty == word_type).map(|(word, _)| word).collect();
        let (left, right) = (self.dice.pick(&sources), self.dice.pick(&sources));
        let value = match (self.dice.roll(6), word_type) {
            (0, _) => self.some_value(word_type),
            (1..=3, INTEGER) => format!("(({left} * 3) - ({right} + round))"),
            (1..=3, REAL) => format!("(({left} * 0.5) - (({right} * 0.25) + 1.0))"),
            _ => left.clone(),
        };
        match self.dice.roll(8) {
            0 => emit!(self.body.lines, "IF {} THEN\n{target} := {value};\nENDIF;", self.condition(0)),
            1 => self.observe(left, word_type),
            _ => emit!(self.body.lines, "{target} := {value};"),
        }
    }

    fn copy_words(&mut self, from: &str, to: &str, ty: Type) {
        let mut pairs: Vec<_> = self.words_of(from, ty).into_iter().zip(self.words_of(to, ty)).collect();
        self.dice.shuffle(&mut pairs);
        for ((source, _), (target, _)) in pairs {
            emit!(self.body.lines, "{target} := {source};");
        }
    }

    /// Small aggregates as locals, arguments and results. A copy's source is often changed while the copy lives,
    /// by its own name or through a `VAR` parameter.
    pub(super) fn small_aggregates(&mut self) {
        let ty = self.small_type();
        let global = self.storage_in(Home::Global, ty);
        let mut callees: Vec<(String, usize)> = Vec::new();
        for _ in 0..self.dice.between(1, 2) {
            let callee = self.aggregate_helper(ty, &global, &callees);
            callees.push(callee);
        }
        let mut aggregates = vec![self.storage_in(Home::Local, ty), self.storage(ty)];
        aggregates.extend(self.dice.chance(60).then_some(global));
        for (word, word_type) in self.words_of(&aggregates[0], ty) {
            if self.dice.chance(70) {
                self.store(&word, word_type);
            }
        }
        let work = |this: &mut Self| {
            this.call_with_aggregates(&callees[callees.len() - 1..], &aggregates);
            this.aggregate_statements(&aggregates, ty, &callees);
        };
        if self.dice.chance(50) { work(self) } else { self.repeat(3, |this, _| work(this)) }
    }

    /// Gives the name of the new procedure, and the number of its formals.
    fn aggregate_helper(&mut self, ty: Type, global: &str, callees: &[(String, usize)]) -> (String, usize) {
        let names = &["x", "y", "z"][..1 + self.dice.roll(3)];
        let mut formals = Vec::new();
        for (number, name) in names.iter().enumerate() {
            let is_result = self.dice.chance(if number + 1 == names.len() { 65 } else { 15 });
            formals.push(if is_result { Formal::by_reference(name, ty) } else { Formal::by_value(name, ty) });
        }
        let name = self.helper(&formals, |this, _| {
            let mut aggregates: Vec<String> = names.iter().map(|&name| name.into()).collect();
            aggregates.extend(this.dice.chance(35).then(|| global.into()));
            aggregates.extend(this.dice.chance(25).then(|| this.new_local(ty).name));
            this.aggregate_statements(&aggregates, ty, callees);
            let (word, word_type) = this.dice.pick(&this.words_of("x", ty));
            this.observe(&word, word_type);
        });
        (name, names.len())
    }

    fn aggregate_statements(&mut self, aggregates: &[String], ty: Type, callees: &[(String, usize)]) {
        for _ in 0..self.dice.between(1, 4) {
            match self.dice.roll(12) {
                0..=2 if !callees.is_empty() => self.call_with_aggregates(callees, aggregates),
                3 | 4 => {
                    let (from, to) = (self.dice.pick(aggregates), self.dice.pick(aggregates));
                    self.copy_words(&from, &to, ty);
                }
                5 if self.dice.chance(50) => self.cause_collection(),
                _ => self.move_word(aggregates, ty),
            }
        }
    }

    fn call_with_aggregates(&mut self, callees: &[(String, usize)], aggregates: &[String]) {
        let (callee, count) = self.dice.pick(callees);
        let arguments: Vec<String> = (0..count).map(|_| self.dice.pick(aggregates)).collect();
        emit!(self.body.lines, "{callee}({});", arguments.join(", "));
    }

    /// Stores that are overwritten, unless something reads them first or the second store is skipped.
    pub(super) fn overwritten_stores(&mut self) {
        let ty = self.small_type();
        if self.dice.chance(40) {
            return self.overwritten_zeros(ty);
        }
        let (aggregate, other) = (self.storage(ty), self.storage(ty));
        let callee = self.toucher(ty);
        let (word, word_type) = self.some_word(&aggregate, ty);
        let overwrite = |this: &mut Self| {
            this.store(&word, word_type);
            match this.dice.roll(8) {
                0 => this.touch(&other, ty),
                1 | 2 => emit!(this.body.lines, "{callee}({});", this.dice.pick(&[&aggregate, &other])),
                3 => this.maybe(|this| this.touch(&aggregate, ty)),
                4 => this.cause_collection(),
                5 if this.body.can_exit => emit!(this.body.lines, "IF {} THEN\nEXIT;\nENDIF;", this.condition(0)),
                _ => this.filler(),
            }
            match this.dice.roll(4) {
                0 => this.maybe(|this| this.store(&word, word_type)),
                1 => this.copy_words(&other, &aggregate, ty),
                _ => this.store(&word, word_type),
            }
        };
        if self.dice.chance(50) {
            overwrite(self)
        } else {
            self.repeat(4, |this, _| overwrite(this))
        }
        self.observe(&word, word_type);
    }

    /// A local that is only partly written before it is read. Each call must find the rest zero again.
    fn overwritten_zeros(&mut self, small: Type) {
        let length = self.dice.between(3, 12);
        let element = self.any_scalar();
        let array_type = self.types.array(length, element);
        let callee = self.helper(&[Formal::by_value("k", INTEGER)], |this, _| {
            if this.dice.chance(50) {
                let local = this.new_local(small).name;
                for (word, ty) in this.words_of(&local, small) {
                    match this.dice.roll(4) {
                        0 => this.guarded("((k % 2) = 0)", |this| this.store(&word, ty)),
                        1 => this.observe(&word, ty),
                        _ => {}
                    }
                    if this.dice.chance(70) {
                        this.store(&word, ty);
                    }
                }
            } else {
                let local = this.new_local(array_type).name;
                let first = this.dice.pick(&["0", "0", "1", "(k % 2)"]);
                let last = format!("({} - {})", length - 1, this.dice.pick(&["0", "0", "1", "(k % 3)"]));
                let counter = this.take_counter();
                emit!(this.body.lines, "FOR {counter} := {first} TO {last} BY {} DO", this.dice.pick(&[1, 1, 1, 2]));
                if this.dice.chance(30) {
                    this.touch(&local, array_type);
                }
                this.store(&format!("{local}[{counter}]"), element);
                emit!(this.body.lines, "ENDFOR;");
            }
        });
        self.repeat(4, |this, counter| emit!(this.body.lines, "{callee}(({} + round));", counter.text));
    }

    /// A loop over the fields of a record that it has by reference, with calls that may use the record too.
    pub(super) fn fields_in_loop(&mut self) {
        let row = self.types.array(4, INTEGER);
        let third = if self.dice.chance(20) { self.cell_pointer() } else { self.any_scalar() };
        let ty = self.types.record(&[INTEGER, INTEGER, third, row]);
        let is_on_heap = self.dice.chance(40);
        let pointer = self.types.pointer(ty);
        let records = [(); 2].map(|()| self.private_global(if is_on_heap { pointer } else { ty }));
        let target = |name: &str| if is_on_heap { format!("{name}^") } else { name.into() };
        let formal = |name| if is_on_heap { Formal::by_value(name, pointer) } else { Formal::by_reference(name, ty) };

        let by_name = self.helper(&[], |this, _| this.touch(&target(&records[0]), ty));
        let by_record = self.toucher(ty);
        let by_field = self.toucher(INTEGER);
        let callee = self.helper(&[formal("m"), formal("n")], |this, _| {
            let (record, other) = (target("m"), target("n"));
            let trips = this.dice.between(3, 9);
            this.repeat(trips, |this, _| {
                emit!(this.body.lines, "{record}.f0 := ({record}.f0 + 1);");
                for _ in 0..this.dice.between(1, 3) {
                    let line = match this.dice.roll(10) {
                        0 | 1 => format!("{by_name}();"),
                        2 => format!("{by_record}({});", this.dice.pick(&[&record, &other])),
                        3 => format!("{by_field}({record}.f{});", this.dice.roll(2)),
                        4 => format!("{other}.f1 := ({other}.f0 + {record}.f1);"),
                        5 if is_on_heap => this.dice.pick(&["m := n;", "GC;"]).into(),
                        6 if this.body.can_exit => "EXIT;".into(),
                        7 => format!("{record}.f3[((({record}.f0 % 4) + 4) % 4)] := {record}.f1;"),
                        _ => format!("{record}.f1 := (({record}.f1 * 3) + {record}.f0);"),
                    };
                    match this.dice.chance(40) {
                        true => emit!(this.body.lines, "IF (({record}.f0 % 3) = 0) THEN\n{line}\nENDIF;"),
                        false => emit!(this.body.lines, "{line}"),
                    }
                }
                this.touch(&record, ty);
            });
        });
        for _ in 0..self.dice.between(1, 2) {
            emit!(self.body.lines, "{callee}({}, {});", self.dice.pick(&records), self.dice.pick(&records));
        }
    }

    fn maybe(&mut self, body: impl FnOnce(&mut Self)) {
        let guard = self.condition(0);
        self.guarded(&guard, body);
    }
}
