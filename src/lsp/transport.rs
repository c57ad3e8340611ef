//! JSON-RPC messages on a stream.
//!
//! The reader of `lsp_server` gives up at the first message that it cannot parse, and its responses
//! must have an id. This one says what was wrong, and goes on to the next.

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use serde_json::value::RawValue;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{self, BufRead, Read, Write};

pub enum Incoming {
    Request(Request),
    Notification(Notification),
    /// An answer to a request of the server's.
    Response,
    Malformed(Refusal),
}

/// An error response.
pub struct Refusal {
    /// `None` if the message had none that could be read.
    pub id: Option<RequestId>,
    pub code: ErrorCode,
    pub message: String,
}

pub enum Outgoing {
    Message(Message),
    Refusal(Refusal),
}

fn malformed(id: Option<RequestId>, code: ErrorCode, message: impl ToString) -> Incoming {
    let message = message.to_string();
    Incoming::Malformed(Refusal { id, code, message })
}

/// Hands over each message until the stream ends. One that is cut short is dropped.
pub fn read_all(input: &mut impl BufRead, mut receive: impl FnMut(Incoming)) -> io::Result<()> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line)? == 0 {
            return Ok(());
        }
        if !line.trim_ascii().is_empty() {
            (length, has_header) = (content_length(&line).or(length), true);
        } else if std::mem::take(&mut has_header) {
            let Some(length) = length.take() else {
                let message = "the header has no valid Content-Length";
                receive(malformed(None, ErrorCode::ParseError, message));
                continue;
            };
            // The buffer grows with what arrives, and not with what the header claims.
            let mut body = Vec::new();
            if input.by_ref().take(length).read_to_end(&mut body)? as u64 == length {
                receive(parse(&body));
            }
        }
    }
}

/// The field may begin anywhere in the line. What is left of a message with a wrong or missing
/// length comes before it, and so is passed over.
fn content_length(line: &[u8]) -> Option<u64> {
    let line = String::from_utf8_lossy(line).to_ascii_lowercase();
    line.rsplit_once("content-length:")?.1.trim().parse().ok()
}

/// The id of a message whose strings are no Unicode. A lone surrogate is well-formed in a value
/// that stays unparsed, and the client is then not left waiting for its answer.
fn salvaged_id(body: &[u8]) -> Option<RequestId> {
    let fields: HashMap<String, &RawValue> = serde_json::from_slice(body).ok()?;
    let id = fields.get("id").filter(|_| fields.contains_key("method"))?;
    serde_json::from_str(id.get()).ok()
}

fn parse(body: &[u8]) -> Incoming {
    let mut fields = match serde_json::from_slice(body) {
        Ok(Value::Object(fields)) => fields,
        Ok(_) => return malformed(None, ErrorCode::InvalidRequest, "a message is an object"),
        Err(error) => return malformed(salvaged_id(body), ErrorCode::ParseError, error),
    };
    let is_response = fields.contains_key("result") || fields.contains_key("error");
    let params = fields.remove("params").unwrap_or_default();
    let id = fields.remove("id").map(serde_json::from_value::<RequestId>);
    match (fields.remove("method"), id) {
        (None, _) if is_response => Incoming::Response,
        (Some(Value::String(method)), None) => {
            Incoming::Notification(Notification { method, params })
        }
        (Some(Value::String(method)), Some(Ok(id))) => {
            Incoming::Request(Request { id, method, params })
        }
        (_, id) => malformed(
            id.and_then(Result::ok),
            ErrorCode::InvalidRequest,
            "a request has a string for `method`, and an integer or a string for `id`",
        ),
    }
}

pub fn write(output: &mut impl Write, outgoing: &Outgoing) -> io::Result<()> {
    match outgoing {
        Outgoing::Message(message) => message.write(output),
        Outgoing::Refusal(Refusal { id, code, message }) => {
            let error = json!({"code": *code as i32, "message": message});
            let body = json!({"jsonrpc": "2.0", "id": id, "error": error}).to_string();
            write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
            output.flush()
        }
    }
}
