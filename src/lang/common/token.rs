//! Tokens, and the table that declares a language's kinds of them.

use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Token<K> {
    pub kind: K,
    pub span: Span,
}

/// A token without its language.
#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub span: Span,
    pub class: Class,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Name,
    Literal,
    Keyword,
    Sign,
    Invalid,
    End,
}

impl<K: TokenKind> Token<K> {
    pub fn lexeme(&self) -> Lexeme {
        Lexeme { span: self.span, class: self.kind.class() }
    }
}

pub trait TokenKind: Copy + Eq + 'static {
    /// Last in every list of tokens.
    const END_OF_FILE: Self;
    /// Text that the scanner has reported.
    const INVALID: Self;
    /// The usual spelling of each keyword and sign.
    const SPELLINGS: &'static [&'static str];

    fn from_spelling(text: &str) -> Option<Self>;

    /// The usual spelling of a keyword or sign.
    fn spelling(self) -> Option<&'static str>;

    /// For messages: ``a name``, `` `;` ``.
    fn description(self) -> &'static str;

    fn class(self) -> Class;
}

/// Declares `enum Kind`: first names and literals with their descriptions, then the kinds that have spellings.
macro_rules! token_kinds {
    (
        names { $($name:ident = $name_description:literal,)* }
        literals { $($literal:ident = $literal_description:literal,)* }
        spelled { $($spelled:ident = $spelling:literal $(| $variant:literal)*,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Kind {
            EndOfFile,
            Invalid,
            $($name,)*
            $($literal,)*
            $($spelled,)*
        }

        impl $crate::lang::common::TokenKind for Kind {
            const END_OF_FILE: Self = Self::EndOfFile;
            const INVALID: Self = Self::Invalid;
            const SPELLINGS: &'static [&'static str] = &[$($spelling),*];

            fn from_spelling(text: &str) -> Option<Self> {
                match text {
                    $($spelling $(| $variant)* => Some(Self::$spelled),)*
                    _ => None,
                }
            }

            fn spelling(self) -> Option<&'static str> {
                match self {
                    $(Self::$spelled => Some($spelling),)*
                    _ => None,
                }
            }

            fn description(self) -> &'static str {
                match self {
                    Self::EndOfFile => "the end of the file",
                    Self::Invalid => "invalid text",
                    $(Self::$name => $name_description,)*
                    $(Self::$literal => $literal_description,)*
                    $(Self::$spelled => concat!("`", $spelling, "`"),)*
                }
            }

            fn class(self) -> $crate::lang::common::Class {
                use $crate::lang::common::Class;
                match self {
                    Self::EndOfFile => Class::End,
                    Self::Invalid => Class::Invalid,
                    $(Self::$name => Class::Name,)*
                    $(Self::$literal => Class::Literal,)*
                    $(Self::$spelled if $spelling.ends_with(char::is_alphanumeric) => Class::Keyword,)*
                    _ => Class::Sign,
                }
            }
        }
    };
}

pub(crate) use token_kinds;
