//! An error or warning as a value, before it is drawn.

use super::{Edit, Fix, Source, Span};

/// How serious a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program is refused, or its run has ended.
    Error,
    /// The program is valid, but doubtful.
    Warning,
}

/// What a diagnostic is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// The file as a whole.
    File,
    /// A line, and a column unless that is 0.
    Line {
        line: u32,
        column: u32,
    },
    Span(Span),
}

impl From<Span> for Place {
    fn from(span: Span) -> Self {
        Self::Span(span)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// Stands in the header instead of `error`: `GrammarError`, say, or `runtime error`.
    pub class: Option<&'static str>,
    pub place: Place,
    pub message: String,
    /// A warning that the language's definition demands, and that is shown even where others are not.
    pub is_required: bool,
    pub(super) remarks: Vec<Remark>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Remark {
    Label(String),
    Related(Span, String),
    Note(String),
    Help(String),
    Fix(Fix),
}

impl Diagnostic {
    pub fn error(place: impl Into<Place>, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            class: None,
            place: place.into(),
            message: message.into(),
            is_required: false,
            remarks: vec![],
        }
    }

    pub fn warning(place: impl Into<Place>, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(place, message) }
    }

    pub fn class(self, class: &'static str) -> Self {
        Self { class: Some(class), ..self }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// Writes beside the mark under the diagnostic's own place.
    pub fn label(self, text: impl Into<String>) -> Self {
        self.with(Remark::Label(text.into()))
    }

    /// Marks a second place.
    pub fn related(self, span: Span, text: impl Into<String>) -> Self {
        self.with(Remark::Related(span, text.into()))
    }

    /// Adds a fact below the snippet. It may have several lines.
    pub fn note(self, text: impl Into<String>) -> Self {
        self.with(Remark::Note(text.into()))
    }

    /// Adds advice below the snippet.
    pub fn help(self, text: impl Into<String>) -> Self {
        self.with(Remark::Help(text.into()))
    }

    /// Adds advice, with the line as it would be after replacing `span`.
    pub fn fix(self, advice: impl Into<String>, span: Span, replacement: impl Into<String>) -> Self {
        self.with_fix(Fix { advice: advice.into(), edits: vec![Edit::new(span, replacement)] })
    }

    /// Adds advice, with the line as it would be after putting `span` between two texts.
    pub fn fix_around(self, advice: impl Into<String>, before: &str, span: Span, after: &str) -> Self {
        let edits = [Edit::new(span.before(), before), Edit::new(span.after(), after)];
        let edits = edits.into_iter().filter(|edit| !edit.text.is_empty()).collect();
        self.with_fix(Fix { advice: advice.into(), edits })
    }

    pub fn with_fix(self, fix: Fix) -> Self {
        self.with(Remark::Fix(fix))
    }

    pub fn fixes(&self) -> impl Iterator<Item = &Fix> {
        self.remarks.iter().filter_map(|remark| if let Remark::Fix(fix) = remark { Some(fix) } else { None })
    }

    /// The notes, and the advice that has no edits.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.remarks.iter().filter_map(|remark| match remark {
            Remark::Note(text) | Remark::Help(text) => Some(text.as_str()),
            _ => None,
        })
    }

    /// Leaves only the words of the fixes that are not to be kept.
    pub fn retain_fixes(mut self, keep: impl Fn(&Fix) -> bool) -> Self {
        for remark in &mut self.remarks {
            if let Remark::Fix(fix) = remark
                && !keep(fix)
            {
                *remark = Remark::Help(std::mem::take(&mut fix.advice));
            }
        }
        self
    }

    /// Drops all fixes and other advice.
    pub fn without_advice(mut self) -> Self {
        self.remarks.retain(|remark| !matches!(remark, Remark::Help(_) | Remark::Fix(_)));
        self
    }

    /// Moves every span, so that the diagnostic fits another version of the text.
    pub fn with_spans(mut self, moved: impl Fn(Span) -> Span) -> Self {
        if let Place::Span(span) = &mut self.place {
            *span = moved(*span);
        }
        for remark in &mut self.remarks {
            match remark {
                Remark::Related(span, _) => *span = moved(*span),
                Remark::Fix(fix) => fix.edits.iter_mut().for_each(|edit| edit.span = moved(edit.span)),
                Remark::Label(_) | Remark::Note(_) | Remark::Help(_) => {}
            }
        }
        self
    }

    pub fn span(&self) -> Option<Span> {
        if let Place::Span(span) = self.place { Some(span) } else { None }
    }

    /// The line and column, each 0 if there is none.
    pub fn line_and_column(&self, source: &Source) -> (u32, u32) {
        match self.place {
            Place::File => (0, 0),
            Place::Line { line, column } => (line, column),
            Place::Span(span) => source.locate(span.start),
        }
    }

    fn with(mut self, remark: Remark) -> Self {
        self.remarks.push(remark);
        self
    }
}
