//! The library: a few built-in operations, and functions in the language itself.

use super::functions::Target;
use super::types::Type;
use super::{Checker, Tables};
use crate::lang::common::{Context, Parser};
use crate::lang::sprockell::syntax::Suffix;
use crate::lang::sprockell::typed::Callee;
use crate::lang::sprockell::{parse, scan};
use crate::lvm::Dialect;
use crate::source::Source;

const SCALARS: &str = include_str!("../library/scalars.spl");
const ARRAYS: &str = include_str!("../library/arrays.spl");

/// The built-in operations that programs cannot call.
const HIDDEN: [&str; 3] = ["print", "length", "zeros"];

/// Tables that hold the whole library.
pub fn tables(dialect: Dialect) -> Tables {
    let mut tables = Tables::default();
    let [ints, bools] = [Type::INT, Type::BOOL].map(|element| tables.types.with_suffix(element, Suffix::Array));
    for (name, parameter, result, target) in [
        ("printInt", Type::INT, Type::VOID, Target::Call(Callee::PrintInt)),
        ("printBool", Type::BOOL, Type::VOID, Target::Call(Callee::PrintBool)),
        ("print", Type::INT, Type::VOID, Target::Call(Callee::PrintInt)),
        ("print", Type::BOOL, Type::VOID, Target::Call(Callee::PrintBool)),
        ("length", ints, Type::INT, Target::Call(Callee::Length)),
        ("length", bools, Type::INT, Target::Call(Callee::Length)),
        ("zeros", Type::INT, ints, Target::Zeros),
    ] {
        tables.overloads.add_built_in(name, parameter, result, target);
    }
    for text in [SCALARS.to_owned(), ARRAYS.replace("Element", "int"), ARRAYS.replace("Element", "bool")] {
        let checked = Context::run(&Source::new("library", text), dialect, |context| {
            let module = Parser::run(context, scan::token, parse::module).map_err(|stop| context.report(stop.error))?;
            Checker::new(context, &mut tables, true).module(&module);
            Ok(())
        });
        checked.expect("the library is a valid program");
    }
    HIDDEN.into_iter().for_each(|name| tables.overloads.remove(name));
    tables
}
