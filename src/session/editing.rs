//! What an editor asks: a text's diagnostics without running it, its names, and its formatting.

use super::load::{Loader, Purpose};
use super::{Diagnostic, Event, Input, Location, PlacedLabel, Session};
use crate::budget;
use crate::syntax::{self, Ending, Origin, SourceId, Sources, Span, SymbolKind, quote, visible};
use std::path::Path;

/// A declared name. Its texts are safe to print.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Symbol {
    /// The name, as `.sym` writes it.
    pub name: String,
    /// What it declares.
    pub kind: SymbolKind,
    /// One line, with its type or its parameters.
    pub detail: String,
    /// Its `///` comment.
    pub documentation: String,
    /// The place in the list of the declaration that it is inside.
    pub parent: Option<usize>,
    place: PlacedLabel,
    extent: PlacedLabel,
}

impl Symbol {
    /// Where the name is declared.
    pub fn location(&self) -> Location<'_> {
        self.place.location()
    }

    /// The whole of its statement; for a parameter, where it can be used.
    pub fn extent(&self) -> Location<'_> {
        self.extent.location()
    }
}

/// A `.sym` text with its white space tidied, or else its syntax errors. They call it `name`.
pub fn format(name: &str, text: &str) -> Result<String, Vec<Diagnostic>> {
    let mut sources = Sources::default();
    let source = sources.add(name, syntax::decode(text.as_bytes()), Origin::User);
    let problems = syntax::parse(source, &sources.get(source).text, Ending::Strict).problems;
    if problems.is_empty() {
        Ok(formatted(text))
    } else {
        Err(problems
            .into_iter()
            .map(|problem| Diagnostic::new(problem, &sources))
            .collect())
    }
}

/// The formatter ends lines at LF, but a lone CR ends one too. A text whose lines all end so keeps
/// its line ends.
fn formatted(text: &str) -> String {
    let pieces = text.split("\r\n").map(|piece| piece.replace('\r', "\n"));
    let formatted = syntax::format(&Vec::from_iter(pieces).join("\r\n"));
    if text.contains('\r') && !text.contains('\n') {
        formatted.replace('\n', "\r")
    } else {
        formatted
    }
}

impl Session {
    /// Reports a file's errors and warnings, and runs none of its commands. Its names stay declared
    /// whatever is wrong with it, so the session is of use for [`Session::symbols`] only.
    pub fn inspect(&mut self, file: &Path, mut on_event: impl FnMut(Event)) {
        budget::resume(&self.monitor);
        Loader::load(
            self,
            &[Input::File(file.to_owned())],
            Purpose::Inspect,
            &mut on_event,
        );
    }

    /// The names in each text that has declared something, and those inside them. The standard
    /// library's are left to [`Session::declarations`].
    pub fn symbols(&self) -> Vec<Symbol> {
        let mut sources: Vec<SourceId> = self
            .scope
            .since(self.scope.standard_horizon())
            .map(|(_, binding)| binding.declaration.source)
            .collect();
        // A file is listed where its last name is declared, which puts it after its imports.
        let mut seen = rustc_hash::FxHashSet::default();
        sources.reverse();
        sources.retain(|&source| seen.insert(source));
        let mut symbols = Vec::new();
        for source in sources
            .into_iter()
            .rev()
            .filter(|&source| !self.sources.is_library(Span::new(source, 0..0)))
        {
            let (first, text) = (symbols.len(), &self.sources.get(source).text);
            symbols.extend(syntax::outline(source, text).into_iter().map(
                |syntax::Entry {
                     name,
                     kind,
                     detail,
                     extent,
                     parent,
                 }| {
                    let line_start = text[..name.span.range().start]
                        .rfind('\n')
                        .map_or(0, |end| end + 1);
                    let is_documented = !matches!(
                        kind,
                        SymbolKind::Parameter | SymbolKind::Value | SymbolKind::Letter
                    );
                    let documentation = if is_documented {
                        self.sources
                            .documentation(Span::new(source, line_start..line_start))
                    } else {
                        String::new()
                    };
                    Symbol {
                        name: quote(&name.text).into_owned(),
                        kind,
                        detail: visible(&detail).into_owned(),
                        documentation: visible(&documentation).into_owned(),
                        parent: parent.map(|parent| first + parent),
                        place: PlacedLabel::of(name.span, &self.sources),
                        extent: PlacedLabel::of(extent, &self.sources),
                    }
                },
            ));
        }
        symbols
    }
}
