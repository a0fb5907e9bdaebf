//! What students bring to IML from other languages and from its own extensions, and what to write instead.

use super::class;
use super::scan::Kind;
use crate::lang::common::{Habit, Layer, Phrasebook, TokenKind, habit};

pub const PHRASEBOOK: Phrasebook = Phrasebook {
    habits: &[EXTENSIONS, BLOCKS, COMMENTS, OPERATORS, COMMANDS, DECLARATIONS],
    spellings: Kind::SPELLINGS,
    predeclared: &[],
    expression_words: &[
        "not", "true", "false", "init", "div", "divE", "divF", "divT", "mod", "modE", "modF", "modT", "int", "int32",
        "int64", "int1024", "nat32",
    ],
    blocks: &[("if", "endif"), ("while", "endwhile"), ("do", "endproc"), ("do", "endfun"), ("do", "endprogram")],
    header: "program main",
    stand_ins: &[
        "",
        "skip",
        "skip;",
        "if true then",
        "while true do",
        "unknown:bool",
        "unknown:bool;",
        "proc unknown()",
        "fun unknown() returns unknown:bool",
        "program unknown",
    ],
    declares: |before, after| after == ":" || ["program", "proc", "fun", "var", "const"].contains(&before),
    undeclared_errors: &[class::NOT_DECLARED],
    flow_errors: &[class::NOT_INITIALISED, class::ALREADY_INITIALISED],
    blames_first_misfit: true,
    classify: |error, layer| error.class(if layer == Layer::Tokens { class::LEXICAL } else { class::GRAMMAR }),
};

const BRACES: &str = "braces mark an older dialect, and are not in the basic language";
const KEYWORD_BLOCKS: &str = "write `do ... endwhile`, `then ... endif`, `do ... endproc` and so on";
const NO_ARRAYS: &str = "arrays are not in the basic language";
const NO_RECORDS: &str = "records are not in the basic language";
const NO_FLOATS: &str = "floats are not in the basic language";
const NO_STRINGS: &str = "strings and characters are not in the basic language";
const NOT_BASIC: &str = "it is not in the basic language";
const STORE_EACH: &str = "declare a store for each part";
const SCALE: &str = "compute with integers, in a smaller unit if need be";
const NESTED_IF: &str = "write `else if`, and close that `if` with one more `endif`";

/// A program that uses one of these does so throughout, and gets one error.
const EXTENSIONS: &[Habit] = &[
    habit("{ <block> } else { <block2> }", BRACES)
        .write(&["then<block>else<block2>endif", "<block>else<block2>endif"])
        .advise(KEYWORD_BLOCKS)
        .class(class::UNSUPPORTED)
        .end_reading(),
    habit("{ <block> }", BRACES)
        .write(&[
            "<block>",
            "then<block>endif",
            "do<block>endwhile",
            "do<block>endproc",
            "do<block>endfun",
            "do<block>endprogram",
            "<block>endif",
            "<block>endwhile",
        ])
        .advise(KEYWORD_BLOCKS)
        .class(class::UNSUPPORTED)
        .end_reading(),
    habit("{", BRACES).advise(KEYWORD_BLOCKS).class(class::UNSUPPORTED).end_reading(),
    habit("elseif|elsif|elif <block> endif", NOT_BASIC).write(&["else if<block>endif endif"]).advise(NESTED_IF),
    habit("elseif|elsif|elif", NOT_BASIC).advise(NESTED_IF).end_reading(),
    habit("¶ switch|case", NOT_BASIC).advise("write `if ... then ... else if ... endif endif`").end_reading(),
    habit("array|arr", NO_ARRAYS).advise(STORE_EACH).end_reading(),
    habit("<name> @[", NO_ARRAYS).advise(STORE_EACH).end_reading(),
    habit(": int|int32|int64|nat32|bool? @[", NO_ARRAYS).advise(STORE_EACH).end_reading(),
    habit("[ <number> ,", NO_ARRAYS).advise(STORE_EACH).end_reading(),
    habit("record|struct", NO_RECORDS).advise(STORE_EACH).end_reading(),
    habit("<name> @. <name2>", NO_RECORDS).advise(STORE_EACH).end_reading(),
    habit("float|float32|float64|double|real|decimal", NO_FLOATS).advise(SCALE).end_reading(),
    habit("<number> @. <number2>", NO_FLOATS).advise(SCALE).end_reading(),
    habit("string|char", NO_STRINGS).advise("the types are `bool` and the integers").end_reading(),
    habit("\"", NO_STRINGS).advise("`debugout` writes a value with the name of its store").end_reading(),
    habit("'", NO_STRINGS).advise("`debugout` writes a value with the name of its store").end_reading(),
];

const OTHER_CLOSER: &str = "IML closes each kind of block with a word of its own";
const CLOSERS: &[&str] = &["endwhile", "endif", "endproc", "endfun", "endprogram"];
const NO_BEGIN: &str = "`do` or `then` opens a block by itself";
const USE_WHILE: &str = "the only loop is `while`";

const BLOCKS: &[Habit] = &[
    habit("end if|while|proc|fun|program", OTHER_CLOSER).write(CLOSERS),
    habit("end .?", OTHER_CLOSER).write(CLOSERS),
    habit("fi|od|done|wend|enddo|endprocedure|endfunction", OTHER_CLOSER).write(CLOSERS),
    habit("do|then|else « begin <text> end »", NO_BEGIN)
        .write(&["<text>", "<text>endwhile", "<text>endif"])
        .advise("leave out `begin`"),
    habit("program <name> « ; »", "the program's name has no `;` after it").write(&[""]),
    habit("begin", "a body starts with `do`").write(&["do", ""]),
    habit(
        "« ; » @do|else|endif|endwhile|endproc|endfun|endprogram|local",
        "`;` only separates, so none comes before this",
    )
    .write(&[""])
    .advise("remove the `;`"),
    habit("¶ for|repeat|loop", USE_WHILE).advise("write `while condition do ... endwhile`").end_reading(),
];

const OTHER_COMMENT: &str = "a comment starts with `//` and ends with its line";

const COMMENTS: &[Habit] = &[
    habit("/* <remark> */ $", OTHER_COMMENT).write(&["//<remark>"]).advise("write `//`"),
    habit("/* <remark> */ <line>", OTHER_COMMENT).write(&["<line> //<remark>"]).advise("move it to the end"),
    habit("/* <text> */", OTHER_COMMENT).advise("start each of its lines with `//`"),
    habit("(* <remark> *) $", OTHER_COMMENT).write(&["//<remark>"]).advise("write `//`").certain(),
    habit("(* <remark> *) <line>", OTHER_COMMENT).write(&["<line> //<remark>"]).advise("move it to the end").certain(),
    habit("(* <text> *)", OTHER_COMMENT).advise("start each of its lines with `//`").certain(),
    habit("<name> « # » <expr> then|do", OTHER_OPERATOR).write(&["/="]),
    habit("# <line>", OTHER_COMMENT).write(&["// <line>"]).advise("write `//`"),
    habit("¶ -- <line>", OTHER_COMMENT).write(&["// <line>"]).advise("write `//`"),
];

const OTHER_OPERATOR: &str = "IML writes this operator in another way";
const NO_SHORT_FORM: &str = "IML has no short forms of assignment";
const CAST: &str = "a cast is a type in square brackets";
const CHAINED: &str = "comparisons cannot be chained";

const OPERATORS: &[Habit] = &[
    habit("==", "IML compares with `=` and assigns with `:=`").write(&["=", ":="]),
    habit("!=", OTHER_OPERATOR).write(&["/="]),
    habit("<>", OTHER_OPERATOR).write(&["/="]),
    habit("=<", OTHER_OPERATOR).write(&["<="]),
    habit("=>", OTHER_OPERATOR).write(&[">="]),
    habit("and", OTHER_OPERATOR).write(&["&&"]),
    habit("or", OTHER_OPERATOR).write(&["||"]),
    habit("!", OTHER_OPERATOR).write(&["not"]),
    habit("¶ <name> ++", NO_SHORT_FORM).write(&["<name> := <name> + 1"]),
    habit("¶ ++ <name>", NO_SHORT_FORM).write(&["<name> := <name> + 1"]),
    habit("¶ <name> --", NO_SHORT_FORM).write(&["<name> := <name> - 1"]),
    habit("¶ <name> += <expr>", NO_SHORT_FORM).write(&["<name> := <name> + <expr>"]),
    habit("¶ <name> -= <term>", NO_SHORT_FORM).write(&["<name> := <name> - <term>"]),
    habit("¶ <name> *= <term>", NO_SHORT_FORM).write(&["<name> := <name> * <term>"]),
    habit("¶ <name> /= <term>", NO_SHORT_FORM).write(&["<name> := <name> divE <term>"]),
    habit("¶ <name> %= <term>", NO_SHORT_FORM).write(&["<name> := <name> modE <term>"]),
    habit("/", "IML has `divE`, `divF` and `divT`, which round differently").write(&["divE"]),
    habit("%", "IML has `modE`, `modF` and `modT`, which differ in sign").write(&["modE"]),
    habit("**", "IML has no powers").advise("multiply, in a loop if need be").certain(),
    habit("^", "IML has no powers").advise("multiply, in a loop if need be"),
    habit("¶ <name> init? « = » <expr>", "it compares, and `:=` assigns").write(&[":=", "init :="]),
    habit("¶ <name> « <- » <expr>", "IML assigns with `:=`").write(&[":=", "init :="]),
    habit("if|while <expr> « := »", "it assigns, and `=` compares").write(&["="]),
    habit("< <name> « < »", CHAINED).write(&["&& <name> <"]),
    habit("<= <name> « < »", CHAINED).write(&["&& <name> <"]),
    habit("<= <name> « <= »", CHAINED).write(&["&& <name> <="]),
    habit("< <name> « <= »", CHAINED).write(&["&& <name> <="]),
    habit("@<word> ( <term> )", CAST).write(&["[<word>] <term>"]),
    habit("( @<word> )", CAST).write(&["[<word>]"]),
];

const USE_DEBUGOUT: &str = "IML writes with `debugout`";
const USE_DEBUGIN: &str = "IML reads with `debugin`";
const NO_RETURN: &str = "a function returns the last value of its result store";
const READS: &[&str] = &["debugin <name>", "debugin <name> init"];

const COMMANDS: &[Habit] = &[
    habit("¶ print|println|printf|write|writeln|output ( <expr> )", USE_DEBUGOUT).write(&["debugout <expr>"]),
    habit("¶ print|println|printf|write|writeln|output <expr>", USE_DEBUGOUT).write(&["debugout <expr>"]),
    habit("¶ print|println|printf|write|writeln|output", USE_DEBUGOUT).advise("give each value one of its own"),
    habit("debugout ( <expr> @, <list> )", "`debugout` takes one value")
        .write(&["debugout <expr>; debugout <list>"])
        .advise("give each a `debugout` of its own")
        .certain(),
    habit("debugout <expr> « , »", "`debugout` takes one value").write(&["; debugout"]),
    habit("debugin <expr> « , »", "`debugin` takes one store").write(&["; debugin"]),
    habit("¶ read|readln|input|scanf ( <name> )", USE_DEBUGIN).write(READS),
    habit("¶ read|readln|input <name>", USE_DEBUGIN).write(READS),
    habit("¶ <name> init? := @read|input|debugin ( )", USE_DEBUGIN).write(READS),
    habit("¶ return <expr>", NO_RETURN)
        .recall("returns var|const? <name>")
        .write(&["<name> init := <expr>", "<name> := <expr>"]),
    habit("¶ return", "a routine runs to its end").advise("give a result through an `out` parameter or `returns`"),
    habit("¶ break|continue|exit|goto", "IML has no such command").advise("let the loop's condition test a `bool`"),
    habit("¶ pass", "IML has another word for it").write(&["skip"]),
    habit("¶ « <name> » ( <block> )", "a procedure is called with `call`").write(&["call <name>"]),
    habit("call <name> « @<list> »", "the arguments of a call stand in parentheses").write(&["(<list>)"]),
    habit(":= « call »", "a function is called without it").write(&[""]),
];

const OTHER_WORD: &str = "IML has another word for it";
const TOO_LATE: &str = "stores are declared before `do`";
const HOMES: &[&str] = &[";\n  var <name>:<word>", "\nglobal var <name>:<word>", "\n  local var <name>:<word>"];

const DECLARATIONS: &[Habit] = &[
    habit("¶ var <name> : <word> ;", TOO_LATE).write(&[""]).declare(HOMES).advise("move it there"),
    habit("¶ var|const <name> : <word> := <expr>", TOO_LATE)
        .write(&["<name> init := <expr>"])
        .declare(HOMES)
        .advise("declare it there, and initialise it here"),
    habit("¶ @<word> <name> :=? =? <expr>", TOO_LATE)
        .write(&["<name> init := <expr>"])
        .declare(HOMES)
        .advise("declare it there, and initialise it here"),
    habit(": <word> « := <expr> »", "a declaration gives no value").advise("write `x init := ...` after `do`"),
    habit(": <word> « = <expr> »", "a declaration gives no value").advise("write `x init := ...` after `do`"),
    habit("const|var <name> « = <expr> »", "a declaration gives a type, and no value")
        .advise("write `<name>:int32` here, and `<name> init := <expr>` after `do`"),
    habit("<name> , <list> : <word>", "each name has a type of its own")
        .write(&["<name>:<word>; <list>:<word>", "<name>:<word>, <list>:<word>"])
        .advise("repeat the type"),
    habit("int|int32 <name>", "IML puts the type after the name").write(&["<name>:int32"]),
    habit("bool <name>", "IML puts the type after the name").write(&["<name>:bool"]),
    habit(") « : <word> »", "a function names its result").write(&[" returns result:<word>"]).end_reading(),
    habit("returns « @<word> » do|local|global", "a function names its result").write(&["result:<word>"]).end_reading(),
    habit("¶ procedure|void|sub", OTHER_WORD).write(&["proc"]),
    habit("¶ function|func|def", OTHER_WORD).write(&["fun", "proc"]),
    habit("integer|short", OTHER_WORD).write(&["int32"]),
    habit("long", OTHER_WORD).write(&["int64"]),
    habit("nat|uint|unsigned", OTHER_WORD).write(&["nat32"]),
    habit("boolean", OTHER_WORD).write(&["bool"]),
];
