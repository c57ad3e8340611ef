//! Places in files, and what is wrong there.

use std::cmp::Reverse;
use std::ops::Range;

/// A file, by the number that its reader gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(pub usize);

impl FileId {
    /// No message points into a built-in module. It points at the call.
    pub(crate) const BUILT_IN: FileId = FileId(usize::MAX);
}

/// Some bytes of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: FileId,
    pub start: usize,
    pub end: usize,
}

impl Place {
    pub fn new(file: FileId, Range { start, end }: Range<usize>) -> Place {
        Place { file, start, end }
    }
}

/// Why a specification cannot be read, or something to beware of in one that can.
#[derive(Clone, Debug)]
pub struct Error(Box<ErrorDetails>);

#[derive(Clone, Debug)]
pub struct ErrorDetails {
    pub place: Place,
    pub message: String,
    /// Other places, each with what it has to do with the error.
    pub related: Vec<(Place, String)>,
    pub help: Option<String>,
    pub(crate) cause: Cause,
}

/// Some errors can be got round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cause {
    UnknownName,
    Unsupported,
    Other,
}

impl Error {
    pub fn new(place: Place, message: impl Into<String>) -> Error {
        Error(Box::new(ErrorDetails {
            place,
            message: message.into(),
            related: Vec::new(),
            help: None,
            cause: Cause::Other,
        }))
    }

    /// For valid TLA+ that is left out.
    pub(crate) fn unsupported(place: Place, what: &str) -> Error {
        let mut error = Error::new(place, format!("{what} is not supported"));
        error.0.cause = Cause::Unsupported;
        error
    }

    pub fn details(&self) -> &ErrorDetails {
        &self.0
    }

    pub(crate) fn also(mut self, place: Place, label: impl Into<String>) -> Error {
        self.0.related.push((place, label.into()));
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Error {
        self.0.help = Some(help.into());
        self
    }

    pub(crate) fn about_unknown_name(mut self) -> Error {
        self.0.cause = Cause::UnknownName;
        self
    }

    /// Names the closest of some names, if the one that was written looks like a slip for it.
    pub(crate) fn suggesting<'a>(
        self,
        written: &str,
        known: impl Iterator<Item = &'a str>,
    ) -> Error {
        let distance =
            |name: &str| strsim::osa_distance(&written.to_lowercase(), &name.to_lowercase());
        let close = known.filter(|name| name.len().abs_diff(written.len()) <= 2);
        match close
            .map(|name| (distance(name), Reverse(name.len()), name))
            .min()
        {
            Some((distance, _, name)) if distance <= (written.len() / 3).min(2) => {
                self.help(format!("did you mean `{name}`?"))
            }
            _ => self,
        }
    }
}
