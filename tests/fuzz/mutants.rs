//! Small changes to valid modules, of the kind that a half-finished compiler makes.

use std::fs;
use std::path::Path;

use lucajit::Program;

/// Mnemonics with the same operands, and mostly the same effect on the stack.
const FAMILIES: &[&str] = &[
    "iadd isub imul idiv imod iaddexact isubexact imulexact idivfloor imodfloor idiveuclid imodeuclid",
    "radd rsub rmul rdiv",
    "iuminus iwrap getshared ruminus trunc float",
    "ieq ine ilt ile igt ige",
    "req rne rlt rle rgt rge ceq cne clt cle cgt cge aeq ane jmp",
    "iload rload cload aload",
    "istore rstore cstore astore setshared",
    "iwrite rwrite cwrite swrite putbyte",
    "ipush rpush cpush spush",
    "iread rread cread",
    "refof aload new astore",
    "writeln gc barrier",
    "pushnull core getbyte igetline bgetline",
    "lock unlock fail",
    "VAL VAR",
    "VariableSy TempSy",
];

const EDGES: &str =
    "0 1 2 3 -1 -2 7 8 64 255 256 1000 2147483647 -2147483648 4294967296 9223372036854775807 -9223372036854775808";

/// The contents of each case with this extension.
pub fn cases(root: &Path, extension: &str) -> Vec<Vec<u8>> {
    let folders = fs::read_dir(root).unwrap().filter_map(|folder| fs::read_dir(folder.unwrap().path()).ok());
    let mut paths: Vec<_> = folders.flatten().map(|file| file.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

/// The valid modules among the cases, as version 8.1, with one entry on each line.
pub fn modules(root: &Path) -> Vec<String> {
    let load = |extension| {
        cases(root, extension).into_iter().filter_map(move |text| Program::load(&format!("p.{extension}"), text).ok())
    };
    let upgrade =
        |line: &str| if line.contains("(info ") { line.replacen(" 8 0 ", " 8 1 ", 1) } else { line.to_owned() } + "\n";
    ["lvm", "iml", "spl"]
        .into_iter()
        .flat_map(load)
        .map(|program| program.to_lvm().lines().map(upgrade).collect())
        .collect()
}

/// Picks a module and changes it, as the bytes decide.
pub fn mutant(modules: &[String], decisions: &[u8]) -> String {
    let mut choices = Choices(decisions);
    let mut lines: Vec<String> = choices.one_of(modules).lines().map(String::from).collect();
    while !choices.0.is_empty() {
        const PREDECLARED_LINES: usize = 15;
        const CLOSING_LINES: usize = 2;
        let changeable = lines.len().saturating_sub(PREDECLARED_LINES + CLOSING_LINES);
        let [at, other] = [(); 2].map(|()| PREDECLARED_LINES + choices.below(changeable));
        match choices.below(10) {
            0 if changeable > 1 => drop(lines.remove(at)),
            1 => lines.swap(at, other),
            2 => lines[at] = lines[other].clone(),
            3 => insert(&mut lines, at, vec!["(gc 1)".to_owned()]),
            4 => {
                let statement = lines[other..].iter().take_while(|line| word(line, 1) == word(&lines[other], 1));
                let statement = statement.take(40).cloned().collect();
                insert(&mut lines, at, statement);
            }
            _ => lines[at] = change_word(&lines[at], &lines[other], &mut choices),
        }
    }
    lines.join("\n")
}

fn word(line: &str, index: usize) -> Option<&str> {
    line.split([' ', '(', ')']).filter(|word| !word.is_empty()).nth(index)
}

/// Inserts instructions, and keeps the branches around them on their targets.
fn insert(lines: &mut Vec<String>, at: usize, new: Vec<String>) {
    for (index, line) in lines.iter_mut().enumerate() {
        let is_branch =
            |mnemonic: &str| FAMILIES[3..5].iter().any(|family| family.split(' ').any(|name| name == mnemonic));
        if let (Some(mnemonic), Some(position), Some(Ok(offset))) =
            (word(line, 0), word(line, 1), word(line, 2).map(str::parse::<i32>))
            && is_branch(mnemonic)
        {
            let moved = |place: i64| if place >= at as i64 { place + new.len() as i64 } else { place };
            *line =
                format!("({mnemonic} {position} {})", moved(index as i64 + i64::from(offset)) - moved(index as i64));
        }
    }
    lines.splice(at..at, new);
}

/// Replaces a word by a relative, a nearby or extreme number, or its counterpart in another line.
fn change_word(line: &str, other_line: &str, choices: &mut Choices) -> String {
    let count = (0..).map_while(|index| word(line, index)).count();
    let index = choices.below(count);
    let Some(old) = word(line, index) else { return line.to_owned() };
    let family = FAMILIES.iter().find(|family| family.split(' ').any(|name| name == old));
    let new = match (family, old.parse::<i64>(), choices.below(3)) {
        (Some(family), ..) => choices.word_of(family),
        (_, Ok(number), 0) => number.wrapping_add(choices.below(9) as i64 - 4).to_string(),
        (_, _, 1) => word(other_line, index).unwrap_or(old).to_owned(),
        _ => choices.word_of(EDGES),
    };
    let start = old.as_ptr().addr() - line.as_ptr().addr();
    [&line[..start], &new, &line[start + old.len()..]].concat()
}

struct Choices<'a>(&'a [u8]);

impl Choices<'_> {
    /// Takes two bytes, so that a change to one decision leaves the later ones in place.
    fn below(&mut self, bound: usize) -> usize {
        let (taken, rest) = self.0.split_at(self.0.len().min(2));
        self.0 = rest;
        taken.iter().fold(0, |number, &byte| number << 8 | usize::from(byte)) % bound.max(1)
    }

    fn one_of<'t, T>(&mut self, items: &'t [T]) -> &'t T {
        &items[self.below(items.len())]
    }

    fn word_of(&mut self, words: &str) -> String {
        self.one_of(&words.split(' ').collect::<Vec<_>>()).to_string()
    }
}
