//! What students bring to the Sprockell language from C, Java, Python and Pascal, and what to write instead.

use super::scan::{Kind, syntax_error};
use crate::lang::common::{Habit, Phrasebook, TokenKind, habit};

pub const PHRASEBOOK: Phrasebook = Phrasebook {
    habits: &[COMMENTS, OPERATORS, STATEMENTS, INPUT_AND_OUTPUT, ARRAYS, DECLARATIONS, NAMES],
    spellings: Kind::SPELLINGS,
    predeclared: &[],
    expression_words: &["and", "nand", "or", "nor", "xor", "nxor", "not", "true", "false", "$SPID", "int", "bool"],
    blocks: &[("{", "}")],
    header: "program main;",
    stand_ins: &["", "if (true)", "if (true) {", "def int unknown()", "def int unknown() {", "program unknown;"],
    declares: |before, after| {
        let is_type = ["int", "bool", "void", "]", "*"].contains(&before) || before.starts_with(char::is_uppercase);
        is_type && ["=", "(", ",", ")"].contains(&after) || ["enum", "program"].contains(&before)
    },
    undeclared_errors: &["undeclared "],
    flow_errors: &["missing return", "no main function"],
    blames_first_misfit: true,
    classify: |error, _| syntax_error(error),
};

const OTHER_COMMENT: &str = "the only comments are `/* ... */`";

const COMMENTS: &[Habit] = &[
    habit("// <line>", OTHER_COMMENT).write(&["/* <line> */"]).advise("write it so").certain(),
    habit("#include|#import <line>", "the library is always there").write(&[""]),
    habit("#define <name> <expr>", "there are no macros").write(&["int <name> = <expr>;"]),
    habit("# <line>", OTHER_COMMENT).write(&["/* <line> */"]).advise("write it so"),
    habit("¶ -- <line>", OTHER_COMMENT).write(&["/* <line> */"]).advise("write it so"),
    habit("¶ (* <text> *)", OTHER_COMMENT).write(&["/*<text>*/"]).advise("write it so"),
];

const OTHER_OPERATOR: &str = "this language writes the operator in another way";
const NO_SHORT_FORM: &str = "there are no short forms of assignment";

const OPERATORS: &[Habit] = &[
    habit("&&", OTHER_OPERATOR).write(&["and"]).certain(),
    habit("&", "it takes an address").write(&["and"]),
    habit("||", OTHER_OPERATOR).write(&["or"]),
    habit("|", OTHER_OPERATOR).write(&["or"]),
    habit("^", "there are no powers, and no operators on bits").advise("`xor` takes two bools"),
    habit("<>", OTHER_OPERATOR).write(&["!="]),
    habit("===", OTHER_OPERATOR).write(&["=="]),
    habit("=<", OTHER_OPERATOR).write(&["<="]),
    habit("=>", OTHER_OPERATOR).write(&[">="]),
    habit(":=", "this language assigns with `=`").write(&["="]),
    habit("<name> « :: »", "a constant comes after a `.`").write(&["."]).certain(),
    habit("mod", OTHER_OPERATOR).write(&["%"]),
    habit("div", OTHER_OPERATOR).write(&["/"]),
    habit("<place> ++", NO_SHORT_FORM).write(&["<place> = <place> + 1"]),
    habit("++ <place>", NO_SHORT_FORM).write(&["<place> = <place> + 1"]),
    habit("<place> --", NO_SHORT_FORM).write(&["<place> = <place> - 1"]),
    habit("-- <place>", NO_SHORT_FORM).write(&["<place> = <place> - 1"]),
    habit("<place> += <expr>", NO_SHORT_FORM).write(&["<place> = <place> + <expr>"]),
    habit("<place> -= <term>", NO_SHORT_FORM).write(&["<place> = <place> - <term>"]),
    habit("<place> *= <term>", NO_SHORT_FORM).write(&["<place> = <place> * <term>"]),
    habit("<place> /= <term>", NO_SHORT_FORM).write(&["<place> = <place> / <term>"]),
    habit("<place> %= <term>", NO_SHORT_FORM).write(&["<place> = <place> % <term>"]),
    habit("++", NO_SHORT_FORM).advise("add 1 in an assignment of its own").certain(),
    habit("<<", "there are no shifts").advise("multiply by a power of 2").certain(),
    habit(">>", "there are no shifts").advise("divide by a power of 2").certain(),
    habit("?", "there are no conditional expressions").advise("assign in both branches of an `if`"),
    habit("->", "there are no structs").advise("`*p` follows a pointer"),
    habit("¶ <place> « == »", "it compares, and `=` assigns").write(&["="]),
    habit("=", "it assigns, and `==` compares").write(&["=="]),
    habit("( int|bool )", "there are no casts").advise("the library has `boolToInt` and `intToBool`"),
];

const NO_STATEMENT: &str = "there is no such statement";
const USE_FLAG: &str = "let the loop's condition test a `bool`, or `return`";
const NEEDS_BRACES: &str = "a body needs braces, even around one statement";
const OTHER_FOR: &str = "a `for` has a declaration, a condition and an assignment";

const STATEMENTS: &[Habit] = &[
    habit("elif|elsif|elseif", "there is no such keyword").write(&["else if"]),
    habit("¶ continue", NO_STATEMENT).advise("put the rest of the loop's body in an `if`"),
    habit("¶ break", NO_STATEMENT).advise(USE_FLAG).certain(),
    habit("¶ goto", NO_STATEMENT).advise(USE_FLAG),
    habit("¶ unlock", NO_STATEMENT).advise("a lock is held to the end of `lock (name) { ... }`").certain(),
    habit("¶ pass ;", "a block may simply be empty").write(&[""]),
    habit("¶ do { <block> } while <expr> ;", NO_STATEMENT).advise("write a `while`, which tests first"),
    habit("¶ switch <expr> { <block> }", NO_STATEMENT).advise("write `if ... else if ...`"),
    habit("« then|do » {", "the brace alone opens a body").write(&[""]),
    habit("if|while|for|lock ( <block> ) « <statement> »", NEEDS_BRACES).write(&["{ <statement> }"]).advise("add them"),
    habit("else « <statement> »", NEEDS_BRACES).write(&["{ <statement> }"]).advise("add them"),
    habit("for ( « <name> » =", "a `for` declares its own variable").write(&["int <name>"]),
    habit("for « (? <name> @in range ( <expr> , <expr2> ) )? »", OTHER_FOR)
        .write(&["(int <name> = <expr>; <name> < <expr2>; <name> = <name> + 1)"]),
    habit("for « (? <name> @in range ( <expr> ) )? »", OTHER_FOR)
        .write(&["(int <name> = 0; <name> < <expr>; <name> = <name> + 1)"]),
    habit("for ( <word> <name> @: <expr> )", OTHER_FOR).advise("count through the indices"),
    habit("for ( @; ; )", OTHER_FOR).write(&["while (true)"]),
    habit("for ( <word> <name> = <expr> « , <expr2> , »", OTHER_FOR)
        .write(&["; <expr2>;"])
        .advise("put `;` between them")
        .certain(),
    habit("<routine> « @<expr> » ;", "the arguments of a call stand in parentheses").write(&["(<expr>)"]),
    habit("lock « <name> »", "the name of a lock stands in parentheses").write(&["(<name>)"]),
    habit("synchronized", "this language has another word for it").write(&["lock"]),
    habit("¶ free|delete", "storage is given back when its block ends").advise("leave this out"),
];

const USE_LIBRARY: &str = "the library has `printInt`, `printBool` and `printArray`";
const PRINTS: &[&str] = &["printInt(<expr>)", "printBool(<expr>)", "printArray(<expr>)"];

const INPUT_AND_OUTPUT: &[Habit] = &[
    habit("¶ print|println|printf|write|writeln ( <expr> )", USE_LIBRARY).write(PRINTS),
    habit("¶ print|println|write|writeln <expr>", USE_LIBRARY).write(PRINTS),
    habit("¶ System . out . print|println ( <expr> )", USE_LIBRARY).write(PRINTS),
    habit("¶ printf|cout|puts", USE_LIBRARY).advise("there are no strings; `out(e)` writes the byte e + 48"),
    habit("¶ read|input|scanf ( &? <name> )", "`in(x)` reads a byte").write(&["in(<name>)"]),
    habit("¶ scanf|cin", "`in(x)` reads a byte").advise("it stores the byte less 48, so a digit gives its value"),
    habit("¶ <name> = @in|input|read ( )", "`in(x)` is a statement").write(&["in(<name>)"]),
    habit("out|in|printInt|printBool « <expr> » ;", "the argument stands in parentheses").write(&["(<expr>)"]),
    habit("out ( <expr> @, <list> )", "`out` takes one value")
        .write(&["out(<expr>); out(<list>)"])
        .advise("give each an `out` of its own"),
];

const BRACKETS_FIRST: &str = "the brackets of an array belong to its type";

const ARRAYS: &[Habit] = &[
    habit("<word> <name> @[ <block> ] = { <list> }", BRACKETS_FIRST).write(&["<word>[] <name> = [<list>]"]),
    habit("« <word> <name> @[ <number> ] » ;", BRACKETS_FIRST).write(&["<word>[] <name> = <word>[<number>]"]),
    habit("« <word> <name> @[ <block> ] » =", BRACKETS_FIRST).write(&["<word>[] <name>"]),
    habit("<word> <name> @[ ]", BRACKETS_FIRST).write(&["<word>[] <name>"]),
    habit("« <word> [ @<number> ] <name> » ;", "an array's type has no length")
        .write(&["<word>[] <name> = <word>[<number>]"]),
    habit("<word> [ « <number> » ] <name> =", "an array's type has no length").write(&[""]),
    habit("= « { <list> } »", "the elements of an array stand in square brackets").write(&["[<list>]"]),
    habit("new <word> [ ] { <list> }", "there is no such keyword").write(&["[<list>]"]),
    habit("« new » <word> [", "there is no such keyword").write(&[""]).advise("`int[5]` makes an array by itself"),
    habit("new|malloc", "there is no such keyword").advise("`int[5]` makes an array, and `&0` a cell"),
    habit("] @[", "the elements of an array cannot be arrays").advise("use one array, and compute the index").certain(),
    habit("<name> @. length|size", "an array does not tell its length").advise("keep it in a variable"),
];

const FIRST_VALUE: &str = "every variable needs a first value";
const ONE_NAME: &str = "each variable has a declaration of its own";
const TYPE_FIRST: &str = "the type comes before the name";
const USE_DEF: &str = "a function starts with `def`";

const DECLARATIONS: &[Habit] = &[
    habit("int <name> « ; »", FIRST_VALUE).write(&[" = 0;"]).advise("give it one"),
    habit("* <name> « ; »", FIRST_VALUE).write(&[" = 0;"]).advise("give it one; 0 is the null pointer"),
    habit("bool <name> « ; »", FIRST_VALUE).write(&[" = false;"]).advise("give it one"),
    habit("¶ <word> <name> = <expr> « , »", ONE_NAME).write(&["; <word>"]),
    habit("¶ int <name> « , » <name2>", ONE_NAME)
        .write(&[" = 0; int"])
        .advise("give each its type and value")
        .certain(),
    habit("¶ def? <word> <name> ( <block> ) @;", "a function needs no prototype").write(&[""]),
    habit("¶ « <word> » *? [? ]? <name> (", USE_DEF).write(&["def <word>"]),
    habit("¶ function|func|fun|fn|procedure", USE_DEF).write(&["def", "def int", "def void"]),
    habit("¶ public? static", "there is no such keyword").write(&["", "def"]),
    habit("¶ const|final|public|private|volatile|global", "there is no such keyword").write(&[""]),
    habit("( « void » )", "a function without parameters has `()`").write(&[""]),
    habit("var|let? <name> @: int", TYPE_FIRST).write(&["int <name>"]),
    habit("var|let? <name> @: bool", TYPE_FIRST).write(&["bool <name>"]),
    habit("¶ var|let|auto", "a declaration starts with its type").write(&["int", "bool", "int[]"]),
    habit("enum <name> « =? { <list> } ;? »", "an enum is `enum Name: A, B;`").write(&[": <list>;"]),
    habit("¶ struct|class|typedef", "the only types to declare are enums").advise("use arrays").end_reading(),
    habit("¶ import|using|package <statement>", "the library is always there").write(&[""]),
];

const NO_TYPE: &str = "there is no such type";

const NAMES: &[Habit] = &[
    habit("boolean", NO_TYPE).write(&["bool"]),
    habit("unsigned|long|short int", NO_TYPE).write(&["int"]),
    habit("integer|long|short|unsigned|byte|char", NO_TYPE).write(&["int"]),
    habit("float|double|real", NO_TYPE).write(&["int"]).advise("the only numbers are `int`"),
    habit("<number> @. <number2>", "the only numbers are `int`").advise("compute in a smaller unit"),
    habit("string", NO_TYPE).advise("an `int[]` can hold codes for `out`").certain(),
    habit("null|nullptr|nil|none", "the null pointer is 0").write(&["0"]),
    habit("spid", "the number of the core starts with `$`").write(&["$SPID"]),
    habit("len|length|sizeof (", "an array does not tell its length").advise("keep it in a variable"),
];
