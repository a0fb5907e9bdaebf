//! Characters that word processors and PDFs put in the place of ASCII.

/// A character that looks like ASCII but is not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lookalike {
    pub name: &'static str,
    /// What was meant; empty for an invisible character.
    pub replacement: &'static str,
}

pub fn lookalike(character: char) -> Option<Lookalike> {
    let (name, replacement) = match character {
        '\u{2018}' => ("left single quotation mark", "'"),
        '\u{2019}' => ("right single quotation mark", "'"),
        '\u{201a}' => ("low single quotation mark", "'"),
        '\u{2032}' => ("prime", "'"),
        '\u{b4}' => ("acute accent", "'"),
        '\u{201c}' => ("left double quotation mark", "\""),
        '\u{201d}' => ("right double quotation mark", "\""),
        '\u{201e}' => ("low double quotation mark", "\""),
        '\u{ab}' | '\u{bb}' => ("angle quotation mark", "\""),
        '\u{2033}' => ("double prime", "\""),
        '\u{2010}' | '\u{2011}' => ("typographic hyphen", "-"),
        '\u{2012}' => ("figure dash", "-"),
        '\u{2013}' => ("en dash", "-"),
        '\u{2014}' => ("em dash", "-"),
        '\u{2212}' => ("minus sign", "-"),
        '\u{d7}' => ("multiplication sign", "*"),
        '\u{2217}' => ("asterisk operator", "*"),
        '\u{f7}' => ("division sign", "/"),
        '\u{2044}' | '\u{2215}' => ("division slash", "/"),
        '\u{2c6}' => ("circumflex accent", "^"),
        '\u{2191}' => ("upwards arrow", "^"),
        '\u{2264}' => ("less-than or equal sign", "<="),
        '\u{2265}' => ("greater-than or equal sign", ">="),
        '\u{2254}' => ("colon equals", ":="),
        '\u{37e}' => ("Greek question mark", ";"),
        '\u{2026}' => ("ellipsis", "..."),
        '\u{fb00}' => ("ligature", "ff"),
        '\u{fb01}' => ("ligature", "fi"),
        '\u{fb02}' => ("ligature", "fl"),
        '\u{ff08}' => ("full-width parenthesis", "("),
        '\u{ff09}' => ("full-width parenthesis", ")"),
        '\u{ff0c}' => ("full-width comma", ","),
        '\u{ff1a}' => ("full-width colon", ":"),
        '\u{ff1b}' => ("full-width semicolon", ";"),
        '\u{a0}' | '\u{202f}' => ("no-break space", " "),
        '\u{2000}'..='\u{200a}' | '\u{205f}' | '\u{3000}' => ("typographic space", " "),
        '\u{200b}'..='\u{200d}' | '\u{2060}' => ("zero-width character", ""),
        '\u{ad}' => ("soft hyphen", ""),
        '\u{feff}' => ("byte-order mark", ""),
        _ => return None,
    };
    Some(Lookalike { name, replacement })
}

impl Lookalike {
    /// What to do about it, as a help.
    pub fn advice(self) -> String {
        match self.replacement {
            "" => "remove it".to_owned(),
            " " => "replace it with an ordinary space".to_owned(),
            ascii => format!("replace it with `{ascii}`"),
        }
    }
}

/// Names any character for a message, visible or not.
pub fn describe(character: char) -> String {
    let code = format!("U+{:04X}", u32::from(character));
    match lookalike(character) {
        Some(Lookalike { name, replacement: "" | " " }) => format!("{code} ({name})"),
        Some(Lookalike { name, .. }) => format!("`{character}` ({code}, {name})"),
        None if character.is_ascii_graphic() => format!("`{character}`"),
        None if character.is_control() || character.is_whitespace() => code,
        None => format!("`{character}` ({code})"),
    }
}
