//! What students bring to Luca from Pascal, Modula, C, Java and Python, and what to write instead.

use super::scan::Kind;
use crate::lang::common::{Habit, Phrasebook, TokenKind, habit};

pub const PHRASEBOOK: Phrasebook = Phrasebook {
    habits: &[BLOCKS, COMMENTS, OPERATORS, STATEMENTS, INPUT_AND_OUTPUT, DECLARATIONS, TYPES, NAMES, ASSIGNMENT],
    spellings: Kind::SPELLINGS,
    predeclared: &["INTEGER", "REAL", "CHAR", "BOOLEAN", "TRUE", "FALSE", "NULL"],
    expression_words: &["AND", "OR", "NOT", "NEW", "TRUNC", "FLOAT"],
    blocks: &[
        ("BEGIN", "END"),
        ("IF", "ENDIF"),
        ("WHILE", "ENDDO"),
        ("REPEAT", "UNTIL"),
        ("LOOP", "ENDLOOP"),
        ("FOR", "ENDFOR"),
    ],
    header: "PROGRAM Main;",
    stand_ins: &[
        "",
        "IF TRUE THEN",
        "WHILE TRUE DO",
        "FOR unknown := 0 TO 0 DO",
        "UNTIL TRUE;",
        "PROCEDURE unknown();",
        "PROGRAM unknown;",
    ],
    declares: |before, after| {
        after == ":" || ["PROGRAM", "PROCEDURE", "TYPE", "VAR"].iter().any(|word| word.eq_ignore_ascii_case(before))
    },
    undeclared_errors: &["is not declared"],
    flow_errors: &["`EXIT` outside"],
    blames_first_misfit: false,
    classify: |error, _| error,
};

const NO_BEGIN: &str = "only the body of a procedure or program has one";
const NO_BRACES: &str = "Luca has keywords instead of braces";
const NO_ELSIF: &str = "Luca has no such keyword";
const NESTED_IF: &str = "write `ELSE IF`, and close that `IF` with one more `ENDIF`";
const OTHER_CLOSER: &str = "Luca closes this block with another word";

const BLOCKS: &[Habit] = &[
    habit("elsif|elseif|elif <block> ENDIF", NO_ELSIF).write(&["ELSE IF<block>ENDIF; ENDIF"]).advise(NESTED_IF),
    habit("elsif|elseif|elif", NO_ELSIF).advise(NESTED_IF).end_reading(),
    habit("THEN « BEGIN <block> END ;? ELSE BEGIN <block2> END »", NO_BEGIN)
        .write(&["<block>ELSE<block2>ENDIF"])
        .advise("leave out `BEGIN` and `END`, and close the `IF` with `ENDIF`"),
    habit("THEN|ELSE « BEGIN <block> END »", NO_BEGIN)
        .write(&["<block>ENDIF"])
        .advise("leave it out, and close the `IF` with `ENDIF`"),
    habit("DO « BEGIN <block> END »", NO_BEGIN)
        .write(&["<block>ENDDO"])
        .advise("leave it out, and close the `WHILE` with `ENDDO`"),
    habit("DO « BEGIN <block> END »", NO_BEGIN)
        .write(&["<block>ENDFOR"])
        .advise("leave it out, and close the `FOR` with `ENDFOR`"),
    habit("THEN|ELSE|DO|LOOP|REPEAT « BEGIN <block> END ;? »", NO_BEGIN)
        .write(&["<block>"])
        .advise("leave out `BEGIN` and `END`"),
    habit("{ <prose> }", "Luca has no such comments").write(&["(*<prose>*)"]).advise("write `(* ... *)`"),
    habit("RECORD « { <block> } »", "a record's fields stand in square brackets").write(&["[<block>]"]),
    habit("{ <block> } ELSE { <block2> }", NO_BRACES)
        .write(&["THEN<block>ELSE<block2>ENDIF;", "<block>ELSE<block2>ENDIF;"])
        .advise("write `IF ... THEN ... ELSE ... ENDIF;`"),
    habit("{ <block> } ;?", NO_BRACES)
        .write(&[
            "<block>",
            "THEN<block>ENDIF;",
            "DO<block>ENDDO;",
            "DO<block>ENDFOR;",
            "BEGIN<block>END;",
            "BEGIN<block>END.",
            "<block>ENDIF;",
            "<block>ENDDO;",
            "<block>ENDFOR;",
            "<block>ENDLOOP;",
        ])
        .advise("a block is `THEN ... ENDIF`, `DO ... ENDDO`, `DO ... ENDFOR` or `BEGIN ... END`"),
    habit("« END WHILE » ;", OTHER_CLOSER).write(&["ENDDO"]),
    habit("endwhile|wend|od|done", OTHER_CLOSER).write(&["ENDDO", "ENDFOR"]),
    habit("fi", OTHER_CLOSER).write(&["ENDIF"]),
    habit("¶ next <name>", OTHER_CLOSER).write(&["ENDFOR"]),
    habit("endproc|endprocedure|endprogram", OTHER_CLOSER).write(&["END", "END."]),
    habit("END « <name> » ;", "`END` takes no name").write(&[""]),
    habit("END « <name> » .", "`END` takes no name").write(&[""]),
    habit("¶ « DO <block> WHILE ( <expr> ) » ;", "Luca's loop that tests last is `REPEAT`")
        .write(&["REPEAT<block>UNTIL NOT (<expr>)"])
        .advise("write `REPEAT ... UNTIL`, with the opposite condition"),
    habit("¶ « DO <block> WHILE <term> » ;", "Luca's loop that tests last is `REPEAT`")
        .write(&["REPEAT<block>UNTIL NOT <term>"])
        .advise("write `REPEAT ... UNTIL`, with the opposite condition"),
];

const COMMENTS: &[Habit] = &[
    habit("// <line>", "a comment starts with `--`").write(&["-- <line>"]).advise("write `--`").certain(),
    habit("¶ # <line>", "a comment starts with `--`").write(&["-- <line>"]).advise("write `--`"),
    habit("/* <text> */", "Luca has no such comments").write(&["(*<text>*)"]).advise("write `(* ... *)`").certain(),
];

const OTHER_OPERATOR: &str = "Luca writes this operator in another way";
const OWN_BRACKETS: &str = "each index has brackets of its own";
const NO_SHORT_FORM: &str = "Luca has no short forms of assignment";

const OPERATORS: &[Habit] = &[
    habit("==", "Luca compares with `=` and assigns with `:=`").write(&["=", ":="]),
    habit("<>", OTHER_OPERATOR).write(&["#"]),
    habit("!=", OTHER_OPERATOR).write(&["#"]),
    habit("~=", OTHER_OPERATOR).write(&["#"]),
    habit("=<", OTHER_OPERATOR).write(&["<="]),
    habit("=>", OTHER_OPERATOR).write(&[">="]),
    habit("&&", OTHER_OPERATOR).write(&["AND"]),
    habit("||", OTHER_OPERATOR).write(&["OR"]),
    habit("&", OTHER_OPERATOR).write(&["AND"]),
    habit("|", OTHER_OPERATOR).write(&["OR"]),
    habit("! <name> = <expr>", OTHER_OPERATOR).write(&["NOT (<name> = <expr>)"]),
    habit("!", OTHER_OPERATOR).write(&["NOT"]),
    habit("mod|rem", OTHER_OPERATOR).write(&["%"]),
    habit("div", OTHER_OPERATOR).write(&["/"]),
    habit("xor", OTHER_OPERATOR).advise("write `#` between two booleans"),
    habit("**", "Luca has no powers").advise("multiply, in a loop if need be").certain(),
    habit("<name> @^ <number>", "Luca has no powers").advise("multiply, in a loop if need be").certain(),
    habit("& <name>", "Luca takes no addresses").advise("a `VAR` formal takes the variable itself"),
    habit("->", "Luca follows a pointer with `^`").write(&["^."]),
    habit("* <name>", "Luca follows a pointer with a `^` after it").write(&["<name>^"]),
    habit("¶ <place> ++", NO_SHORT_FORM).write(&["<place> := <place> + 1"]),
    habit("¶ ++ <place>", NO_SHORT_FORM).write(&["<place> := <place> + 1"]),
    habit("¶ « <place> -- » ;", "it starts a comment").write(&["<place> := <place> - 1"]),
    habit("¶ <place> += <expr>", NO_SHORT_FORM).write(&["<place> := <place> + <expr>"]),
    habit("¶ <place> -= <term>", NO_SHORT_FORM).write(&["<place> := <place> - <term>"]),
    habit("¶ <place> *= <term>", NO_SHORT_FORM).write(&["<place> := <place> * <term>"]),
    habit("¶ <place> /= <term>", NO_SHORT_FORM).write(&["<place> := <place> / <term>"]),
    habit("¶ <place> %= <term>", NO_SHORT_FORM).write(&["<place> := <place> % <term>"]),
    habit("/=", OTHER_OPERATOR).write(&["#"]),
    habit("++", NO_SHORT_FORM).advise("add 1 in an assignment of its own"),
    habit("¶ inc ( <place> )", NO_SHORT_FORM).write(&["<place> := <place> + 1"]),
    habit("¶ dec ( <place> )", NO_SHORT_FORM).write(&["<place> := <place> - 1"]),
    habit("¶ <place> « = »", "it compares, and `:=` assigns").write(&[":="]),
    habit("FOR <name> « = »", "it compares, and `:=` assigns").write(&[":="]),
    habit("¶ <place> « <- »", "Luca assigns with `:=`").write(&[":="]),
    habit("<name> [ <expr> @, <expr2> ]", OWN_BRACKETS).write(&["<name>[<expr>][<expr2>]"]).certain(),
    habit("[ <expr> « , <expr2> »", OWN_BRACKETS).write(&["][<expr2>"]).advise("write `][`").certain(),
    habit("<variable> ( <expr> )", "an index stands in square brackets").write(&["<variable>[<expr>]"]),
];

const OTHER_FOR: &str = "a `FOR` is `FOR i := first TO last DO`";

const STATEMENTS: &[Habit] = &[
    habit("¶ « return ; » END", "Luca has no such statement").write(&[""]),
    habit("¶ return", "Luca has no such statement")
        .advise("a procedure runs to its `END`, and gives a result through a `VAR` formal"),
    habit("¶ break ( )", "Luca has no such statement").write(&["EXIT"]).advise("write `EXIT`, which leaves a `LOOP`"),
    habit("¶ break", "Luca has no such statement").write(&["EXIT"]).advise("write `EXIT`, which leaves a `LOOP`"),
    habit("EXIT « LOOP » ;", "`EXIT` stands alone").write(&[""]),
    habit("¶ continue", "Luca has no such statement").advise("put the rest of the loop's body in an `IF`"),
    habit("¶ goto", "Luca has no such statement").advise("use a `LOOP`, and leave it with `EXIT`"),
    habit("¶ pass|skip ;", "a block may simply be empty").write(&[""]),
    habit("¶ case|switch", "Luca has no such statement").advise("write one `IF` for each case").end_reading(),
    habit("¶ « call|let|set » <name>", "this statement needs no keyword").write(&[""]),
    habit("downto <expr>", "Luca counts down with a negative step").write(&["TO <expr> BY -1"]),
    habit("step", "Luca has another word for it").write(&["BY"]),
    habit("FOR « ( int? <name> = <expr> ; <name2> < <expr2> ; <list> ) »", OTHER_FOR)
        .write(&["<name> := <expr> TO <expr2> - 1", "<name> := <expr> TO <expr2> - 1 DO"]),
    habit("FOR « ( int? <name> = <expr> ; <name2> <= <expr2> ; <list> ) »", OTHER_FOR)
        .write(&["<name> := <expr> TO <expr2>", "<name> := <expr> TO <expr2> DO"]),
    habit("FOR « ( <name> := <expr> TO <expr2> ) »", OTHER_FOR).write(&["<name> := <expr> TO <expr2>"]),
    habit("FOR @( <block> )", OTHER_FOR),
    habit("FOR <name> « in range ( <expr> , <expr2> ) »", OTHER_FOR).write(&[":= <expr> TO <expr2> - 1"]),
    habit("FOR <name> « in range ( <expr> ) »", OTHER_FOR).write(&[":= 0 TO <expr> - 1"]),
    habit("FOR <name> « in <expr> .. <expr2> »", OTHER_FOR).write(&[":= <expr> TO <expr2>"]),
    habit("FOR <name> := <expr> « .. »", OTHER_FOR).write(&[" TO "]),
    habit("¶ <routine> « @<list> » ;", "the arguments of a call stand in parentheses").write(&["(<list>)"]),
    habit("¶ NEW ( <name> )", "it is an expression").recall("<name> : <name2>").write(&["<name> := NEW <name2>"]),
    habit("¶ NEW ( <place> )", "it is an expression").advise("write `<place> := NEW P`, where `P` is its type"),
    habit("NEW <name> « ( ) »", "`NEW` takes only the name of a type").write(&[""]),
    habit("NEW « ( <name> ) »", "`NEW` takes only the name of a type").write(&["<name>"]),
    habit("¶ dispose|free|delete", "the collector frees what nothing points to").advise("assign `NULL` instead"),
];

const ONLY_ENDS_LINE: &str = "`WRITELN` only ends the line";
const WRITE_EACH: &str = "give each value a `WRITE` of its own";
const ONE_VALUE: &str = "`WRITE` takes one value";
const ONE_VARIABLE: &str = "`READ` takes one variable";
const USE_WRITE: &str = "Luca writes with `WRITE` and `WRITELN`";

const INPUT_AND_OUTPUT: &[Habit] = &[
    habit("WRITELN|GC|EXIT « ( ) »", "this statement takes nothing").write(&[""]),
    habit("WRITELN @( <expr> )", ONLY_ENDS_LINE).write(&["WRITE <expr>; WRITELN"]),
    habit("WRITELN @( <list> )", ONLY_ENDS_LINE).write(&["WRITE <list>; WRITELN"]).advise(WRITE_EACH).certain(),
    habit("« WRITELN @<list> » ;", ONLY_ENDS_LINE).write(&["WRITE <list>; WRITELN"]),
    habit("WRITE ( <expr> @, <list> )", ONE_VALUE).write(&["WRITE <expr>; WRITE <list>"]).advise(WRITE_EACH).certain(),
    habit("WRITE <expr> @, <list>", ONE_VALUE).write(&["WRITE <expr>; WRITE <list>"]).advise(WRITE_EACH).certain(),
    habit("« WRITE <number> @<variable> » ;", ONE_VALUE)
        .write(&["WRITE <number>; WRITE <variable>"])
        .advise(WRITE_EACH),
    habit("WRITE <place> « : <number> »", "`WRITE` takes no width").write(&[""]),
    habit("WRITE @'\\n'", "there are no escapes").write(&["WRITELN"]),
    habit("READ @( <list> )", "`READ` takes no parentheses").write(&["READ <list>"]),
    habit("READ <place> @, <list>", ONE_VARIABLE)
        .write(&["READ <place>; READ <list>"])
        .advise("give each a `READ` of its own"),
    habit("¶ readln|readint|input|scan ( <list> )", "Luca reads with `READ`").write(&["READ <list>"]),
    habit("¶ readln|readint|input|scan <list>", "Luca reads with `READ`").write(&["READ <list>"]),
    habit("¶ <place> := @read|input ( )", "`READ` is a statement").write(&["READ <place>"]),
    habit("¶ println ( )", USE_WRITE).write(&["WRITELN"]),
    habit("¶ println|puts|writeline ( <expr> )", USE_WRITE).write(&["WRITE <expr>; WRITELN"]),
    habit("¶ println|puts|writeline <list>", USE_WRITE).write(&["WRITE <list>; WRITELN"]),
    habit("¶ print ( <expr> , <expr2> )", USE_WRITE).write(&["WRITE <expr>; WRITE <expr2>"]),
    habit("¶ print|printf|writeint|writestring|writechar ( <expr> )", USE_WRITE).write(&["WRITE <expr>"]),
    habit("¶ print <list>", USE_WRITE).write(&["WRITE <list>"]),
    habit("¶ System . out . println ( <expr> )", USE_WRITE).write(&["WRITE <expr>; WRITELN"]),
    habit("¶ System . out . print ( <expr> )", USE_WRITE).write(&["WRITE <expr>"]),
    habit("¶ printf|cout", USE_WRITE).advise("write each value with a `WRITE` of its own"),
    habit("¶ scanf|cin", "Luca reads with `READ`").advise("read each variable with a `READ` of its own"),
];

const ONE_NAME: &str = "each name has a declaration of its own";
const REPEAT_TYPE: &str = "repeat the type";
const NAME_FIRST: &str = "Luca puts the type after the name";
const TOO_LATE: &str = "declarations come before `BEGIN`";
const MOVE_UP: &str = "move it there";
const NO_RESULTS: &str = "Luca has only procedures, which return nothing";
const USE_VAR_FORMAL: &str = "give the result through a `VAR` formal";
const STARTS_AS_ZERO: &str = "a variable always starts as zero";
const CONSTANT_TYPES: &[&str] = &[": INTEGER =", ": REAL =", ": CHAR =", ": BOOLEAN ="];

const DECLARATIONS: &[Habit] = &[
    habit("VAR <name> @, <list> : <name2>", ONE_NAME)
        .write(&["VAR <name> : <name2>; VAR <list> : <name2>"])
        .advise(REPEAT_TYPE),
    habit("<name> , <list> : <name2>", ONE_NAME).write(&["<name> : <name2>; <list> : <name2>"]).advise(REPEAT_TYPE),
    habit(": <name> « , »", "formals and fields have `;` between them").write(&[";"]),
    habit("¶ @<name> : <name2>", "each variable has a `VAR` of its own").write(&["VAR <name> : <name2>"]),
    habit("¶ « <name> » , <list> :", "each variable has a `VAR` of its own").write(&["VAR <name>"]),
    habit("¶ « <name> » = ARRAY|RECORD|REF", "each type has a `TYPE` of its own").write(&["TYPE <name>"]),
    habit("CONST <name> « = »", "a constant needs its type").write(CONSTANT_TYPES),
    habit("CONST <name> « := »", "a constant needs its type").write(CONSTANT_TYPES),
    habit("CONST <name> : <name2> « := »", "a constant is declared with `=`").write(&["="]),
    habit("CONST <name> : <name2> = <expr> « , »", ONE_NAME).write(&["; CONST"]),
    habit("VAR <name> : <name2> « := 0 » ;", STARTS_AS_ZERO).write(&[""]),
    habit("VAR <name> : <name2> « = 0 » ;", STARTS_AS_ZERO).write(&[""]),
    habit("VAR <name> : <name2> « := <expr> »", STARTS_AS_ZERO).advise("assign to it after `BEGIN`").certain(),
    habit("VAR <name> : <name2> « = <expr> »", STARTS_AS_ZERO).advise("assign to it after `BEGIN`").certain(),
    habit("¶ VAR <name> : <name2> := <expr>", TOO_LATE)
        .write(&["<name> := <expr>"])
        .declare(&["\nVAR <name> : <name2>;"])
        .advise(MOVE_UP),
    habit("¶ VAR <statement>", TOO_LATE).write(&[""]).declare(&["\nVAR <statement>"]).advise(MOVE_UP),
    habit("¶ CONST <statement>", TOO_LATE).write(&[""]).declare(&["\nCONST <statement>"]).advise(MOVE_UP),
    habit("¶ TYPE <statement>", TOO_LATE).write(&[""]).declare(&["\nTYPE <statement>"]).advise(MOVE_UP),
    habit("¶ int|integer <name> :=? =? <expr>", TOO_LATE)
        .write(&["<name> := <expr>"])
        .declare(&["\nVAR <name> : INTEGER;"])
        .advise("declare it there, with `VAR`"),
    habit("¶ int|integer <name> ;", TOO_LATE).write(&[""]).declare(&["\nVAR <name> : INTEGER;"]).advise(MOVE_UP),
    habit("int|integer <name>", NAME_FIRST).write(&["<name> : INTEGER", "VAR <name> : INTEGER"]),
    habit("real|float|double <name>", NAME_FIRST).write(&["<name> : REAL", "VAR <name> : REAL"]),
    habit("char <name>", NAME_FIRST).write(&["<name> : CHAR", "VAR <name> : CHAR"]),
    habit("bool|boolean <name>", NAME_FIRST).write(&["<name> : BOOLEAN", "VAR <name> : BOOLEAN"]),
    habit("¶ « void|def|proc|sub » <name>", "Luca has another word for it").write(&["PROCEDURE"]),
    habit("¶ function|func|fun <name>", NO_RESULTS).advise(USE_VAR_FORMAL).end_reading(),
    habit(") @: <name> ;? BEGIN|VAR", NO_RESULTS).advise(USE_VAR_FORMAL).end_reading(),
    habit("forward", "a procedure can call only itself and those before it").end_reading(),
    habit("¶ « module » <name>", "Luca has another word for it").write(&["PROGRAM"]),
    habit("PROGRAM <name> « ( <block> ) »", "a program has no parameters").write(&[""]),
    habit("¶ uses|import|from <statement>", "Luca has no libraries").write(&[""]),
];

const LENGTH_ONLY: &str = "an array has a length, and its indices start at 0";
const UNNAMED: &str = "a type needs a name before it is used";
const NAME_IT: &str = "declare it with `TYPE`";

const TYPES: &[Habit] = &[
    habit("ARRAY « [ 0 .. <expr> - 1 ] »", LENGTH_ONLY).write(&["<expr>"]),
    habit("ARRAY « [? <expr> .. <number> ]? » OF", LENGTH_ONLY).write(&["<number+1>"]),
    habit("ARRAY « [? <expr> .. <expr2> ]? » OF", LENGTH_ONLY).write(&["<expr2> + 1"]),
    habit("TYPE <name> = ARRAY [? <expr> @, <expr2> ]? OF <name2>", "an array has one index")
        .write(&["TYPE <Name>Row = ARRAY <expr2> OF <name2>; TYPE <name> = ARRAY <expr> OF <Name>Row"])
        .advise("make it an array of arrays"),
    habit("ARRAY @[ <expr> .. <expr2> , <list> ]", "an array has one index")
        .advise("make it an array of arrays")
        .certain(),
    habit("ARRAY « [ <expr> ] »", "the length has no brackets").write(&["<expr>"]),
    habit("TYPE <name> = ARRAY <expr> OF @ARRAY <expr2> OF <name2>", UNNAMED)
        .write(&["TYPE <Name>Row = ARRAY <expr2> OF <name2>; TYPE <name> = ARRAY <expr> OF <Name>Row"])
        .advise(NAME_IT),
    habit("¶ VAR <name> : @ARRAY <list> OF <name2>", UNNAMED)
        .write(&["TYPE <Name>Array = ARRAY <list> OF <name2>; VAR <name> : <Name>Array"])
        .advise(NAME_IT),
    habit("¶ VAR <name> : <name2> @[ <expr> ]", UNNAMED)
        .write(&["TYPE <Name>Array = ARRAY <expr> OF <name2>; VAR <name> : <Name>Array"])
        .advise(NAME_IT),
    habit("¶ VAR <name> : @REF <name2>", UNNAMED)
        .write(&["TYPE <Name>Ref = REF <name2>; VAR <name> : <Name>Ref"])
        .advise(NAME_IT),
    habit("¶ VAR <name> : @RECORD [ <block> ]", UNNAMED)
        .write(&["TYPE <Name>Record = RECORD [<block>]; VAR <name> : <Name>Record"])
        .advise(NAME_IT),
    habit("RECORD « ( <block> ) »", "a record's fields stand in square brackets").write(&["[<block>]"]),
    habit("RECORD « @<name> <block> END »", "a record's fields stand in square brackets")
        .write(&["[<name><block>]"])
        .advise("write `RECORD [ ... ]`"),
    habit("= « struct »", "Luca has another word for it").write(&["RECORD"]),
    habit("= « pointer TO »", "a pointer type is `REF` and its target").write(&["REF"]),
    habit("= « ^ <name> »", "a pointer type is `REF` and its target").write(&["REF <name>"]),
    habit("TYPE <name> = @<name2> ;", "a type cannot be given a second name").advise("use `<name2>` itself").certain(),
    habit("TYPE <name> = @( <list> )", "Luca has no enumerations").advise("declare a `CONST` for each value"),
];

const OTHER_NAME: &str = "Luca has another name for it";

/// Fits in many places, so it comes after all that say more.
const ASSIGNMENT: &[Habit] = &[habit(":=", "it assigns, which only a statement can do").write(&["="])];

const NAMES: &[Habit] = &[
    habit("nil|none|nullptr", OTHER_NAME).write(&["NULL"]),
    habit("« int|integer » (", "Luca converts with `TRUNC`").write(&["TRUNC"]),
    habit("int|long|longint|cardinal|short", OTHER_NAME).write(&["INTEGER"]),
    habit("float|double", OTHER_NAME).write(&["REAL"]),
    habit("bool", OTHER_NAME).write(&["BOOLEAN"]),
    habit("character", OTHER_NAME).write(&["CHAR"]),
    habit("string|str", "Luca has no type for strings").advise("use an array of `CHAR`"),
    habit("abs|sqrt|sqr|odd|ord|chr|round|pow|min|max|len|length|sizeof (", "Luca has no such function")
        .advise("the only ones are `TRUNC` and `FLOAT`"),
];
