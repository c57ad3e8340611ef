//! `regsym lsp`: a language server on standard input and output.

mod document;
mod features;
mod text;
mod verdicts;

use document::{Document, Texts};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::sync::Arc;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Sends a message to the client, from any thread.
type Outbox = Arc<dyn Fn(Message) + Send + Sync>;

struct Server {
    outbox: Outbox,
    documents: HashMap<String, Document>,
    /// The client's settings, as far as they say how verdicts are to be shown.
    display: verdicts::Display,
}

/// Says whether the client ended it properly.
pub fn run() -> Result<bool, Failure> {
    let (connection, threads) = Connection::stdio();
    let parameters = connection.initialize(json!({
        "textDocumentSync": {"openClose": true, "change": 1, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "documentSymbolProvider": true,
        "documentFormattingProvider": true,
        "codeActionProvider": true,
        "inlayHintProvider": true,
        "completionProvider": {"triggerCharacters": ["."]},
        "semanticTokensProvider": {
            "legend": {"tokenTypes": features::TOKEN_TYPES, "tokenModifiers": []},
            "full": true,
        },
    }))?;
    let capabilities = &parameters["capabilities"];
    let display = verdicts::Display {
        has_hints: capabilities["textDocument"]["inlayHint"].is_object(),
        can_refresh: capabilities["workspace"]["inlayHint"]["refreshSupport"] == true,
    };
    // The writer ends when its last sender does, and a background thread must not keep it alive.
    let sender = Arc::new(connection.sender.clone());
    let weak = Arc::downgrade(&sender);
    let outbox: Outbox = Arc::new(move |message| {
        weak.upgrade().and_then(|sender| sender.send(message).ok());
    });
    let mut server = Server {
        outbox,
        documents: HashMap::new(),
        display,
    };

    let mut is_shut_down = false;
    for message in &connection.receiver {
        match message {
            Message::Request(request) if request.method == "shutdown" => {
                is_shut_down = true;
                (server.outbox)(Response::new_ok(request.id, ()).into());
            }
            Message::Request(request) => (server.outbox)(server.answer(request).into()),
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) => server.take_note(notification),
            Message::Response(_) => {}
        }
    }
    drop((server, sender, connection));
    threads.join()?;
    Ok(is_shut_down)
}

impl Server {
    fn answer(&self, Request { id, method, params }: Request) -> Response {
        let feature: fn(&Document, &Value) -> Value = match &*method {
            "textDocument/hover" => features::hover,
            "textDocument/definition" => features::definition,
            "textDocument/completion" => features::completion,
            "textDocument/documentSymbol" => features::symbols,
            "textDocument/formatting" => features::formatting,
            "textDocument/codeAction" => features::quick_fixes,
            "textDocument/semanticTokens/full" => features::colours,
            "textDocument/inlayHint" => features::hints,
            _ => {
                return Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("unknown method {method}"),
                );
            }
        };
        let document = params["textDocument"]["uri"]
            .as_str()
            .and_then(|uri| self.documents.get(uri));
        Response::new_ok(
            id,
            document.map_or(Value::Null, |document| feature(document, &params)),
        )
    }

    fn take_note(&mut self, Notification { method, params }: Notification) {
        let Some(uri) = params["textDocument"]["uri"].as_str() else {
            return;
        };
        let text = match &*method {
            "textDocument/didOpen" => params["textDocument"]["text"].as_str(),
            "textDocument/didChange" => params["contentChanges"]
                .as_array()
                .and_then(|changes| changes.last()?["text"].as_str()),
            "textDocument/didClose" => {
                self.documents.remove(uri);
                return (self.outbox)(document::publication(uri, Vec::new()));
            }
            _ => None,
        };
        let Some(text) = text else { return };
        let open = self
            .documents
            .values()
            .map(|own| (own.uri.clone(), own.text.clone()));
        let texts = Texts::new(open.chain([(uri.to_owned(), text.into())]));
        let importers = self
            .documents
            .values()
            .filter(|own| own.uri != uri && own.imports(uri))
            .map(|own| own.uri.clone());
        for uri in Vec::from_iter(importers)
            .into_iter()
            .chain([uri.to_owned()])
        {
            // Dropping the old one cancels its commands.
            self.documents.remove(&uri);
            self.documents.insert(
                uri.clone(),
                Document::analysed(uri, texts.clone(), self.display, &self.outbox),
            );
        }
    }
}
