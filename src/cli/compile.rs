//! `lc`.

use std::fs;
use std::path::Path;

use clap::CommandFactory;

use super::Exit;
use super::arguments::{self, CompileArguments};
use super::console::{Console, lacks_program};

pub fn main() -> Result<(), Exit> {
    let mut command = CompileArguments::command();
    let (arguments, _) = arguments::parse("lc", &mut command, |arguments: &CompileArguments| &arguments.common)?;
    if lacks_program(arguments.file.as_deref()) {
        return arguments::print_help(&mut command);
    }
    Console::new("lc", arguments.common.message_format).conduct(|console| compile(&arguments, console))
}

fn compile(arguments: &CompileArguments, console: &mut Console) -> Result<(), Exit> {
    console.selection = arguments.common.selection;
    let output = arguments.output.as_deref().filter(|&path| path != "-");
    if let (Some(input), Some(output)) = (&arguments.file, output)
        && is_same_file(input, output)
    {
        return Err(console.fail(Exit::Usage, format_args!("the output would overwrite {}", input.display())));
    }

    let file = console.read_program(arguments.file.as_deref())?;
    let loader = arguments.common.loader();
    let text = match arguments.phase {
        Some(phase) => match loader.show(phase, &file.name, &file.bytes).map_err(|error| console.refuse(&error))? {
            Some((text, warnings)) => {
                console.warn(&warnings);
                text
            }
            None => {
                return Err(
                    console.fail(Exit::Usage, format_args!("{} is bytecode, which has no such phase", file.name))
                );
            }
        },
        None => {
            let program = loader.load(&file.name, file.bytes).map_err(|error| console.refuse(&error))?;
            console.warn(program.warnings());
            program.to_lvm()
        }
    };
    let Some(path) = output else { return console.print(text.as_bytes()) };
    fs::write(path, text)
        .map_err(|error| console.fail(Exit::Failed, format_args!("cannot write {}: {error}", path.display())))
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    one.is_file() && one.canonicalize().ok() == other.canonicalize().ok()
}
