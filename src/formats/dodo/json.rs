//! JSON values that remember their place in the file.

use crate::syntax::{Problem, SourceId, Span, excerpt, misplaced_character};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use serde_json::value::RawValue;
use unicode_normalization::UnicodeNormalization;

pub type Read<T> = Result<T, Box<Problem>>;

const MAX_LISTED_KEYS: usize = 12;

/// A value's text, which is a part of the file's. It is parsed when it is asked for.
#[derive(Clone, Copy)]
pub struct Json<'a> {
    source: SourceId,
    file: &'a str,
    text: &'a str,
}

pub struct Object<'a> {
    whole: Json<'a>,
    pub fields: IndexMap<String, Json<'a>, FxBuildHasher>,
}

impl<'a> Json<'a> {
    pub fn parse(source: SourceId, file: &'a str) -> Read<Json<'a>> {
        let error = match serde_json::from_str::<&RawValue>(file) {
            Ok(value) => {
                return Ok(Json {
                    source,
                    file,
                    text: value.get(),
                });
            }
            Err(error) => error,
        };
        let line_start: usize = file
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let start = file.floor_char_boundary(line_start + error.column().saturating_sub(1));
        let range = start..file.ceil_char_boundary(start + 1);
        let span = Span::new(source, range.clone());
        let cause = error.to_string();
        let plain = Problem::error(
            "this is not valid JSON",
            span,
            cause.split(" at line").next().unwrap_or_default(),
        );
        let plain = plain.help(
            "JSON allows no comments and no trailing commas, and writes a backslash as `\\\\`",
        );
        Err(Box::new(
            misplaced_character(&file[range], span).unwrap_or(plain),
        ))
    }

    /// For an object or a list, only its opening bracket.
    pub fn span(self) -> Span {
        let start = self.text.as_ptr().addr() - self.file.as_ptr().addr();
        Span::new(
            self.source,
            start
                ..start
                    + if self.text.starts_with(['{', '[']) {
                        1
                    } else {
                        self.text.len()
                    },
        )
    }

    pub fn error(self, message: impl Into<String>, help: impl Into<String>) -> Box<Problem> {
        Box::new(Problem::error(message, self.span(), "here").help(help))
    }

    fn part(self, value: &'a RawValue) -> Json<'a> {
        Json {
            text: value.get(),
            ..self
        }
    }

    pub fn object(self) -> Read<Object<'a>> {
        let fields: IndexMap<String, &RawValue, FxBuildHasher> = serde_json::from_str(self.text)
            .map_err(|_| self.error("expected an object", "write it in braces: `{ … }`"))?;
        Ok(Object {
            whole: self,
            fields: fields
                .into_iter()
                .map(|(key, value)| (key, self.part(value)))
                .collect(),
        })
    }

    pub fn list(self) -> Read<Vec<Json<'a>>> {
        let items: Vec<&RawValue> = serde_json::from_str(self.text)
            .map_err(|_| self.error("expected a list", "write it in square brackets: `[ … ]`"))?;
        Ok(items.into_iter().map(|item| self.part(item)).collect())
    }

    pub fn is_null(self) -> bool {
        self.text == "null"
    }

    pub fn count(self) -> Read<usize> {
        self.text.parse().map_err(|_| {
            self.error(
                "expected a number of letters",
                "write a whole number from 0",
            )
        })
    }

    /// A string, or a number as it is written.
    pub fn name(self) -> Read<String> {
        if self
            .text
            .starts_with(|c: char| c.is_ascii_digit() || c == '-')
        {
            return Ok(self.text.to_owned());
        }
        let text: String = serde_json::from_str(self.text)
            .map_err(|_| self.error("expected a name", "write a string or a number"))?;
        self.checked(text)
    }

    /// A name that stands at this value. Escapes may have hidden decomposed accents in it.
    pub fn checked(self, name: String) -> Read<String> {
        if name.is_ascii() {
            return Ok(name);
        }
        match misplaced_character("\u{fffd}", self.span()).filter(|_| name.contains('\u{fffd}')) {
            Some(problem) => Err(Box::new(problem)),
            None => Ok(name.nfc().collect()),
        }
    }
}

impl<'a> Object<'a> {
    pub fn find(&self, key: &str) -> Option<Json<'a>> {
        self.fields.get(key).copied()
    }

    pub fn get(&self, key: &str) -> Read<Json<'a>> {
        self.find(key).ok_or_else(|| {
            let keys: Vec<_> = self
                .fields
                .keys()
                .take(MAX_LISTED_KEYS)
                .map(String::as_str)
                .collect();
            self.whole.error(
                format!("this object has no `{key}`"),
                format!("add it; the keys here are: {}", excerpt(&keys.join(", "))),
            )
        })
    }
}
