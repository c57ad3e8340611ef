//! The texts that a session has read, and places in them.

use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct SourceId(u32);

impl SourceId {
    pub fn new(index: usize) -> SourceId {
        SourceId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A range of bytes in one source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub source: SourceId,
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(source: SourceId, range: Range<usize>) -> Span {
        Span {
            source,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end,
            ..self
        }
    }
}

#[derive(Debug)]
pub enum Origin {
    User,
    StandardLibrary,
    /// `.sym` written from another tool's file.
    Converted(Vec<Stretch>),
}

/// The converted text from `start` on stands for this place in the other tool's file.
#[derive(Debug)]
pub struct Stretch {
    pub start: usize,
    pub original: Span,
}

#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    pub origin: Origin,
    line_breaks: std::sync::OnceLock<Vec<usize>>,
}

#[derive(Clone, Default)]
pub struct Sources(Vec<Arc<Source>>);

impl Sources {
    pub fn add(&mut self, name: &str, text: String, origin: Origin) -> SourceId {
        self.0.push(Arc::new(Source {
            name: name.to_owned(),
            text,
            origin,
            line_breaks: Default::default(),
        }));
        SourceId(self.0.len() as u32 - 1)
    }

    pub fn get(&self, id: SourceId) -> &Arc<Source> {
        &self.0[id.0 as usize]
    }

    pub fn text(&self, span: Span) -> &str {
        self.get(span.source)
            .text
            .get(span.range())
            .unwrap_or_default()
    }

    pub fn is_library(&self, span: Span) -> bool {
        matches!(self.get(span.source).origin, Origin::StandardLibrary)
    }

    pub fn is_translated(&self, span: Span) -> bool {
        matches!(self.get(span.source).origin, Origin::Converted(_))
    }

    /// The place in a file of the user's that a span stands for.
    pub fn original(&self, span: Span) -> Span {
        match &self.get(span.source).origin {
            Origin::Converted(places) => places
                [..places.partition_point(|place| place.start <= span.range().start)]
                .last()
                .map_or(span, |place| place.original),
            Origin::User | Origin::StandardLibrary => span,
        }
    }

    /// The number of the line in a file of the user's that a span stands for.
    pub fn line_of(&self, span: Span) -> usize {
        let Span { source, start, .. } = self.original(span);
        let source = self.get(source);
        let breaks = source
            .line_breaks
            .get_or_init(|| source.text.match_indices('\n').map(|(at, _)| at).collect());
        1 + breaks.partition_point(|&at| at < start as usize)
    }

    /// The `///` lines just above a declaration, without their slashes.
    pub fn documentation(&self, declaration: Span) -> String {
        let before = self
            .get(declaration.source)
            .text
            .get(..declaration.range().start)
            .unwrap_or_default();
        let above = before
            .trim_end()
            .lines()
            .rev()
            .map_while(|line| line.trim_start().strip_prefix("///"));
        let mut lines: Vec<&str> = above
            .map(|line| line.strip_prefix(' ').unwrap_or(line))
            .collect();
        lines.reverse();
        lines.join("\n")
    }
}
