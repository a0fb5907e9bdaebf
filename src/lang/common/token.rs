//! Tokens, and the table that declares a language's kinds of them.

use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Token<K> {
    pub kind: K,
    pub span: Span,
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
}

/// Declares `enum Kind`: first the kinds with a description, then those with their spellings.
macro_rules! token_kinds {
    (
        described { $($described:ident = $description:literal,)* }
        spelled { $($spelled:ident = $spelling:literal $(| $variant:literal)*,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Kind {
            EndOfFile,
            Invalid,
            $($described,)*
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
                    $(Self::$described => $description,)*
                    $(Self::$spelled => concat!("`", $spelling, "`"),)*
                }
            }
        }
    };
}

pub(crate) use token_kinds;
