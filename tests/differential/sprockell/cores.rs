//! What the cores of a program do together, with results that do not depend on their order.
//!
//! A core changes a shared word only under a lock and by an operation that commutes, or else in
//! its own part of a shared array. Nothing that it reads there flows back into its own variables.

use super::{Generator, INT};
use crate::case::emit;

/// The words of the shared array that belong to each core.
const SLICE: i64 = 4;

impl Generator {
    pub(super) fn declare_shared(&mut self) {
        if self.cores > 1 {
            emit!(self.lines, "shared int total = 0;\nshared int largest = 0;\nshared int finished = 0;");
            emit!(self.lines, "shared int[] slices = int[{}];", self.cores * SLICE);
        }
    }

    pub(super) fn share_result(&mut self) {
        let value = self.new_name("s");
        emit!(self.lines, "int {value} = {};", self.expression(INT, 1));
        if self.cores == 1 {
            return emit!(self.lines, "lock (alone) {{\nsum = (sum + {value});\n}}");
        }
        self.cost += 10 * self.scope.repeats;
        let add = format!("lock (totals) {{\ntotal = (total + {value});\n}}");
        match self.dice.roll(5) {
            0 => emit!(self.lines, "lock (best) {{\nif ({value} > largest) {{\nlargest = {value};\n}}\n}}"),
            1 => emit!(self.lines, "lock (totals) {{\n{add}\ntotal = (total + 1);\n}}"),
            2 => emit!(self.lines, "{add}"),
            _ => {
                let own = format!("slices[(($SPID * {SLICE}) + {})]", self.within(SLICE - 1));
                emit!(self.lines, "{own} = (({own} * 3) + {value});");
            }
        }
    }

    /// Prints each core's checksum and the shared variables, once all cores have finished.
    pub(super) fn report_from_all_cores(&mut self) {
        let last = self.cores - 1;
        let report = format!(
            "printInt((total + (largest * 31)));\n\
             for (int i = 0; (i < {}); i = (i + 1)) {{\nout(-16);\nprintInt(slices[i]);\n}}",
            self.cores * SLICE
        );
        emit!(self.lines, "slices[($SPID * {SLICE})] = (slices[($SPID * {SLICE})] + sum);");
        // Polling shows that a shared word is read anew in each round, but it is rare because it wastes time.
        if self.dice.chance(8) {
            emit!(self.lines, "while (finished != $SPID) {{\n}}\nprintInt(sum);");
            emit!(self.lines, "if ($SPID == {last}) {{\n{report}\n}}\nfinished = ($SPID + 1);");
        } else {
            emit!(self.lines, "lock (finish) {{\nif (finished == {last}) {{\n{report}\n}}");
            emit!(self.lines, "finished = (finished + 1);\n}}");
        }
    }
}
