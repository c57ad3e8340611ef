//! What a client asks for or announces, read from a message's parameters. Those that the server
//! does not use are not checked.

use super::text::Position;
use lsp_server::{ErrorCode, RequestId};
use serde_json::Value;

/// A question about one document.
#[derive(Clone, Copy)]
pub enum Query {
    Hover(Position),
    Definition(Position),
    Completion(Position),
    QuickFixes { start: Position, end: Position },
    Symbols,
    Colours,
    Hints,
}

pub enum Demand {
    /// Needs the document's analysis.
    Query(Query),
    /// Needs only its text.
    Formatting,
}

pub enum Announcement<'a> {
    /// A document has been opened or edited.
    Text {
        uri: &'a str,
        text: &'a str,
        version: Option<i64>,
    },
    Closed {
        uri: &'a str,
    },
    Cancelled(RequestId),
}

pub enum Unreadable {
    UnknownMethod,
    Parameter {
        /// As a JSON pointer.
        place: String,
        expected: &'static str,
    },
}

impl Unreadable {
    pub fn code(&self) -> ErrorCode {
        match self {
            Unreadable::UnknownMethod => ErrorCode::MethodNotFound,
            Unreadable::Parameter { .. } => ErrorCode::InvalidParams,
        }
    }

    pub fn message(&self, method: &str) -> String {
        match self {
            Unreadable::UnknownMethod => format!("unknown method {method}"),
            Unreadable::Parameter { place, expected } => {
                format!("{method} needs {expected} at {place} in its parameters")
            }
        }
    }
}

fn field<'a, T>(
    parameters: &'a Value,
    place: &str,
    expected: &'static str,
    read: impl FnOnce(&'a Value) -> Option<T>,
) -> Result<T, Unreadable> {
    let missing = || Unreadable::Parameter {
        place: place.to_owned(),
        expected,
    };
    parameters.pointer(place).and_then(read).ok_or_else(missing)
}

fn position(parameters: &Value, place: &str) -> Result<Position, Unreadable> {
    let number = |key: &str| {
        let place = format!("{place}/{key}");
        field(parameters, &place, "an unsigned integer", |value| {
            usize::try_from(value.as_u64()?).ok()
        })
    };
    Ok(Position {
        line: number("line")?,
        character: number("character")?,
    })
}

fn uri(parameters: &Value) -> Result<&str, Unreadable> {
    field(parameters, "/textDocument/uri", "a string", Value::as_str)
}

/// Also gives the document's address.
pub fn demand<'a>(method: &str, parameters: &'a Value) -> Result<(&'a str, Demand), Unreadable> {
    let cursor = || position(parameters, "/position");
    let query = match method {
        "textDocument/formatting" => return Ok((uri(parameters)?, Demand::Formatting)),
        "textDocument/hover" => Query::Hover(cursor()?),
        "textDocument/definition" => Query::Definition(cursor()?),
        "textDocument/completion" => Query::Completion(cursor()?),
        "textDocument/codeAction" => Query::QuickFixes {
            start: position(parameters, "/range/start")?,
            end: position(parameters, "/range/end")?,
        },
        "textDocument/documentSymbol" => Query::Symbols,
        "textDocument/semanticTokens/full" => Query::Colours,
        "textDocument/inlayHint" => Query::Hints,
        _ => return Err(Unreadable::UnknownMethod),
    };
    Ok((uri(parameters)?, Demand::Query(query)))
}

pub fn announcement<'a>(
    method: &str,
    parameters: &'a Value,
) -> Result<Announcement<'a>, Unreadable> {
    let text = |text| {
        Ok(Announcement::Text {
            uri: uri(parameters)?,
            text,
            version: parameters["textDocument"]["version"].as_i64(),
        })
    };
    match method {
        "textDocument/didOpen" => text(field(
            parameters,
            "/textDocument/text",
            "a string",
            Value::as_str,
        )?),
        "textDocument/didChange" => text(field(
            parameters,
            "/contentChanges",
            "a list that ends in a whole text",
            |changes| changes.as_array()?.last()?["text"].as_str(),
        )?),
        "textDocument/didClose" => Ok(Announcement::Closed {
            uri: uri(parameters)?,
        }),
        "$/cancelRequest" => field(parameters, "/id", "an integer or a string", |id| {
            serde_json::from_value(id.clone()).ok()
        })
        .map(Announcement::Cancelled),
        _ => Err(Unreadable::UnknownMethod),
    }
}
