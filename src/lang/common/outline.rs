//! Prints a tree with one node to a line and its children indented.

use std::fmt::{Display, Write};

use rustc_hash::FxHashMap;

use super::Link;
use crate::source::{Source, Span, printable};

/// Deeper nodes show their depth as a number, so that the text grows in line with the tree.
const DEEPEST_INDENT: usize = 40;

pub struct Outline<'a> {
    source: &'a Source,
    /// What to show beside a token.
    pub(super) annotations: FxHashMap<Span, String>,
    text: String,
    pub(super) depth: usize,
}

impl<'a> Outline<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self { source, annotations: FxHashMap::default(), text: String::new(), depth: 0 }
    }

    pub(super) fn finish(self) -> String {
        self.text
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.source[span]
    }

    pub fn line(&mut self, label: impl Display) {
        let label = printable(&label.to_string());
        let indent = 2 * self.depth.min(DEEPEST_INDENT);
        let written = match self.depth {
            ..=DEEPEST_INDENT => writeln!(self.text, "{:indent$}{label}", ""),
            depth => writeln!(self.text, "{:indent$}[{depth}] {label}", ""),
        };
        written.expect("a string takes any text");
    }

    pub fn node(&mut self, label: impl Display, children: impl FnOnce(&mut Self)) {
        self.line(label);
        self.depth += 1;
        children(self);
        self.depth -= 1;
    }

    /// A node with a child for each item.
    pub fn list<T>(&mut self, label: impl Display, items: &[T], mut child: impl FnMut(&mut Self, &T)) {
        self.node(label, |outline| items.iter().for_each(|item| child(outline, item)));
    }

    /// A piece of the source on one line, and its annotation.
    pub fn quote(&self, span: Span) -> String {
        let text = self.text(span).lines().map(str::trim).collect::<Vec<_>>().join(" ");
        match self.annotations.get(&span) {
            Some(annotation) => format!("{text} : {annotation}"),
            None => text,
        }
    }

    pub fn leaf(&mut self, span: Span) {
        self.line(self.quote(span));
    }

    pub fn operators<O, E>(&mut self, first: &E, links: &[Link<O, E>], expr: fn(&mut Outline, &E)) {
        self.chain(|out| expr(out, first), links, |out, link| out.quote(link.at), |out, link| expr(out, &link.operand));
    }

    /// Steps that apply from left to right, as the nested tree that they stand for.
    pub fn chain<T>(
        &mut self,
        first: impl FnOnce(&mut Self),
        links: &[T],
        label: impl Fn(&Self, &T) -> String,
        mut operand: impl FnMut(&mut Self, &T),
    ) {
        for link in links.iter().rev() {
            self.line(label(self, link));
            self.depth += 1;
        }
        first(self);
        for link in links {
            operand(self, link);
            self.depth -= 1;
        }
    }
}
