//! Control flow that an optimiser reshapes: into jump tables, copies of loops, or no loop at all.

use crate::case::emit;
use crate::luca::Generator;
use crate::luca::place::Bounded;
use crate::luca::procedure::Formal;
use crate::luca::types::INTEGER;

impl Generator {
    /// Leaves a trace in the checksum, by which one path differs from every other.
    fn mark_path(&mut self) {
        let mark = self.dice.between(1, 999);
        self.fold(&mark.to_string(), INTEGER);
    }

    /// Tests of one value against constants that are dense, sparse, negative or repeated.
    pub(super) fn chain_of_tests(&mut self) {
        let count = self.dice.between(3, 12);
        let span = count + self.dice.pick(&[0, 0, 2, 8]);
        let stride = self.dice.weighted(&[(8, 1), (1, 2), (1, 10), (1, 1000)]);
        let lowest = match self.dice.roll(5) {
            0 | 1 => 0,
            2 | 3 => self.dice.between(-span, 3),
            _ => self.dice.awkward(self.max).min(self.max - span * stride),
        };
        let mut constants: Vec<i64> = (0..span).map(|number| lowest + number * stride).collect();
        self.dice.shuffle(&mut constants);
        constants.truncate(count as usize);
        if self.dice.chance(50) {
            constants.sort_unstable();
        }
        if self.dice.chance(30) {
            let repeated = self.dice.pick(&constants);
            constants.insert(self.dice.roll(constants.len()), repeated);
        }
        let selector = if self.dice.chance(70) { self.take_counter() } else { self.storage(INTEGER) };

        self.repeat(span + 3, |this, counter| {
            let mut value = format!("({} + (({} - 1) * {stride}))", this.known(lowest), counter.text);
            if this.dice.chance(25) {
                // In some rounds far from every constant, perhaps only in its high bits.
                value = format!("({value} + ((round % 2) * {}))", this.awkward());
            }
            emit!(this.body.lines, "{selector} := {value};");
            this.test_each(&selector, &constants);
        });
    }

    fn test_each(&mut self, selector: &str, constants: &[i64]) {
        let is_nested = self.dice.chance(75);
        for &constant in constants {
            let (constant, other) = (self.literal(constant), self.dice.pick(constants));
            let test = match self.dice.roll(25) {
                0 | 1 => format!("({constant} = {selector})"),
                2 | 3 => format!("(({selector} = {constant}) OR ({selector} = {}))", self.literal(other)),
                4 => format!("({selector} {} {constant})", self.relation()),
                5 => format!("(({selector} = {constant}) AND {})", self.condition(0)),
                _ => format!("({selector} = {constant})"),
            };
            emit!(self.body.lines, "IF {test} THEN");
            match self.dice.roll(14) {
                0 => {}
                1 => emit!(self.body.lines, "{selector} := {};", self.literal(other)),
                2 => self.fold(selector, INTEGER),
                3 => self.statements(1),
                _ => self.mark_path(),
            }
            emit!(self.body.lines, "{}", if is_nested { "ELSE" } else { "ENDIF;" });
            if self.dice.chance(4) {
                self.mark_path();
            }
        }
        if self.dice.chance(60) {
            self.mark_path();
        }
        if is_nested {
            constants.iter().for_each(|_| emit!(self.body.lines, "ENDIF;"));
        }
    }

    /// A test in a loop whose answer does not change, or changes only through an alias or once.
    pub(super) fn invariant_condition(&mut self) {
        let length = self.dice.between(4, 20);
        let array_type = self.types.array(length, INTEGER);
        let array = self.storage(array_type);
        let (value, position) = (self.varying(0, 2), self.within(0, length - 1));
        let subject = match self.dice.roll(4) {
            0 => self.storage(INTEGER),
            1 => format!("{array}[{}]", self.scratch(&position)),
            _ => self.take_counter(),
        };
        emit!(self.body.lines, "{subject} := {value};");
        let callee = self.dice.chance(15).then(|| self.toucher(INTEGER));
        self.repeat(length, |this, counter| {
            let element = format!("{array}[{}]", counter.text);
            for _ in 0..this.dice.between(1, 2) {
                this.filler();
                let mut test = format!("({subject} {} 1)", this.relation());
                if this.dice.chance(25) {
                    test = format!("({test} {} {})", this.dice.pick(&["AND", "OR"]), this.condition(0));
                }
                emit!(this.body.lines, "IF {test} THEN");
                this.touch(&element, INTEGER);
                emit!(this.body.lines, "ELSE");
                match this.dice.roll(5) {
                    0 if this.body.can_exit => emit!(this.body.lines, "EXIT;"),
                    1 => {}
                    _ => this.mark_path(),
                }
                emit!(this.body.lines, "ENDIF;");
            }
            if let Some(callee) = &callee {
                emit!(this.body.lines, "{callee}({});", this.dice.pick(&[&subject, &element]));
            } else if this.dice.chance(20) {
                emit!(this.body.lines, "IF ({} = 2) THEN\n{subject} := (2 - {subject});\nENDIF;", counter.text);
            }
        });
    }

    /// A loop of a few rounds between constants, which may be left early and whose counter is read afterwards.
    pub(super) fn short_loop(&mut self) {
        let length = self.dice.between(1, 8);
        let array_type = self.types.array(length, INTEGER);
        let array = self.storage(array_type);
        emit!(self.body.lines, "{array}[{}] := round;", self.varying(0, length - 1));
        let counter = self.take_counter();
        let step = self.step();
        let (first, last) = if step > 0 { (0, length - 1) } else { (length - 1, 0) };
        // With a slip, the last round is out of range, unless an exit comes first.
        let last = last + self.slip() * step.signum();
        let last = self.literal(last);
        let goes_on = format!("((({array}[{counter}] + round) % {}) # 0)", self.dice.between(2, 9));
        let (opening, closing) = match self.dice.roll(4) {
            0 => (format!("FOR {counter} := {first} TO {last} BY {step} DO"), "ENDFOR;".into()),
            1 => (
                format!(
                    "{counter} := {first};\nWHILE (({counter} {} {last}) AND {goes_on}) DO",
                    if step > 0 { "<=" } else { ">=" }
                ),
                format!("{counter} := {};\nENDDO;", self.plus(counter.clone(), step)),
            ),
            _ => {
                self.body.can_exit = true;
                let exit = format!("IF (NOT {goes_on}) THEN\nEXIT;\nENDIF;");
                let (before, after) = if self.dice.chance(50) { (&*exit, "") } else { ("", &*exit) };
                (
                    format!("LOOP\nFOR {counter} := {first} TO {last} BY {step} DO\n{before}"),
                    format!("{after}\nENDFOR;\nEXIT;\nENDLOOP;").trim_start().to_string(),
                )
            }
        };
        emit!(self.body.lines, "{opening}");
        self.scoped(|this| {
            this.body.bounded.push(Bounded::new(&counter, 0, length - 1));
            this.body.repeats *= length;
            this.touch(&format!("{array}[{counter}]"), INTEGER);
            match this.dice.roll(4) {
                0 => this.repeat(3, |this, _| this.touch(&array, array_type)),
                1 => this.statements(1),
                _ => {}
            }
        });
        emit!(self.body.lines, "{closing}");
        self.fold(&counter, INTEGER);
    }

    /// A scan with two indices and several ways out. Often only one of those keeps an index in range.
    pub(super) fn scan_with_exits(&mut self) {
        let length = self.dice.between(8, 40);
        let array_type = self.types.array(length, INTEGER);
        let (left, right) = (self.storage(array_type), self.storage(array_type));
        let starts = [self.varying(0, length / 2), self.nearly_within(0, length - 1)];
        let [i, j] = starts.map(|start| self.scratch(&start));
        let count = self.scratch("0");
        let most = self.dice.between(2, length + 4);
        let end = length + self.slip();

        let is_offset = self.dice.chance(40);
        let meets = !is_offset && self.dice.chance(40);
        let [first, second] =
            [&i, &j].map(|start| if is_offset { format!("({start} + {count})") } else { start.clone() });
        let mut tests = match meets {
            true => vec![format!("({i} < {j})")],
            false => vec![self.below(&first, length), self.below(&second, end)],
        };
        tests.push(self.below(&count, most));
        self.dice.shuffle(&mut tests);
        let difference = format!("({left}[{first}] - {right}[{second}])");
        tests.push(format!("((({difference} + round) % {}) # 1)", self.dice.pick(&[3, 7, 50])));

        let closing = if self.dice.chance(50) {
            emit!(self.body.lines, "WHILE {} DO", tests.join(" AND "));
            "ENDDO;"
        } else {
            emit!(self.body.lines, "LOOP");
            for test in tests {
                emit!(self.body.lines, "IF (NOT {test}) THEN");
                self.mark_path();
                emit!(self.body.lines, "EXIT;\nENDIF;");
            }
            "ENDLOOP;"
        };
        if self.dice.chance(40) {
            emit!(self.body.lines, "{left}[{first}] := ({right}[{second}] + 1);");
        }
        let advance_second = format!("{j} := ({j} {} 1);", if meets { "-" } else { "+" });
        match self.dice.roll(3) {
            _ if is_offset => {}
            0 => {
                emit!(self.body.lines, "IF ({difference} < 0) THEN\n{i} := ({i} + 1);\nELSE\n{advance_second}\nENDIF;")
            }
            _ => emit!(self.body.lines, "{i} := ({i} + {});\n{advance_second}", self.dice.pick(&[1, 1, 2])),
        }
        emit!(self.body.lines, "{count} := ({count} + 1);\n{closing}");
        self.fold(&format!("((({i} * 64) + {j}) * 64 + {count})"), INTEGER);
    }

    /// A procedure that calls itself last on several paths, and on some also earlier, as Ackermann's function does.
    pub(super) fn tail_calls(&mut self) {
        let mut formals = ["depth", "a", "b"].map(|name| Formal::by_value(name, INTEGER)).to_vec();
        formals.push(Formal::by_reference("result", INTEGER));
        let callee = self.helper(&formals, |this, name| {
            let inner = this.take_counter();
            emit!(this.body.lines, "IF (depth <= 0) THEN");
            // The chain of calls in the error must show which of the calls were made.
            let divisor = if this.hazard(60) { format!("(1 - {})", this.late()) } else { "1".into() };
            emit!(this.body.lines, "result := (((result * 3) + (a - b)) / {divisor});");
            let arms = this.dice.between(2, 3);
            for arm in (0..arms).rev() {
                emit!(this.body.lines, "ELSE");
                if arm > 0 {
                    emit!(this.body.lines, "IF (((a + depth) % {}) = 0) THEN", arm + 1);
                }
                if this.dice.chance(30) {
                    emit!(this.body.lines, "sum := ((sum * 5) + depth);");
                }
                if this.dice.chance(40) {
                    emit!(this.body.lines, "{name}((depth - 1), b, (a + 1), {inner});");
                }
                let choices = ["a", "b", "(a + b)", "(b + 1)", "result", &inner];
                let (a, b) = (this.dice.pick(&choices), this.dice.pick(&choices));
                let result = this.dice.weighted(&[(10, "result"), (1, "a"), (1, &inner)]);
                emit!(this.body.lines, "{name}((depth - {}), {a}, {b}, {result});", this.dice.pick(&[1, 1, 2]));
            }
            (0..arms).for_each(|_| emit!(this.body.lines, "ENDIF;"));
        });
        let result = if self.dice.chance(20) { "sum".into() } else { self.storage(INTEGER) };
        emit!(self.body.lines, "{callee}({}, round, {}, {result});", self.varying(0, 6), self.operand(INTEGER));
        self.fold(&result, INTEGER);
    }

    /// Two recursive calls that repeat each other's work, as those of Fibonacci do, unless they have an effect.
    pub(super) fn repeated_calls(&mut self) {
        let formals = [Formal::by_value("n", INTEGER), Formal::by_reference("result", INTEGER)];
        let callee = self.helper(&formals, |this, name| {
            let (left, right) = (this.take_counter(), this.take_counter());
            let base = this.dice.pick(&["n", "1", "((n * n) + 3)", "(n + round)", "(100 / (n + 3))"]);
            emit!(this.body.lines, "IF (n < {}) THEN\nresult := {base};\nELSE", this.dice.between(1, 3));
            for (target, descent) in [(&left, 1), (&right, this.dice.pick(&[2, 2, 2, 1, 3]))] {
                emit!(this.body.lines, "{name}((n - {descent}), {target});");
            }
            if this.dice.chance(15) {
                emit!(this.body.lines, "sum := (sum + n);");
            }
            emit!(this.body.lines, "result := ({left} {} {right});\nENDIF;", this.dice.pick(&["+", "+", "-", "* 3 +"]));
        });
        let result = self.take_counter();
        emit!(self.body.lines, "{callee}({}, {result});", self.varying(0, 8));
        self.fold(&result, INTEGER);
    }
}
