//! The conversation with a client: its phases, and what each message gets in reply.

use super::background::{Fault, guarded};
use super::parameters::{self, Announcement, Demand, Query, Unreadable};
use super::transport::{Incoming, Outgoing, Refusal};
use super::verdicts::Verdict;
use super::workspace::{News, Progress, Report, Workspace};
use super::{features, text};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};
use std::io;

enum Phase {
    Uninitialised,
    Serving,
    /// The request to shut down is answered after those that came before it.
    ShuttingDown(RequestId),
    ShutDown,
}

/// How the client shows a verdict. Without inlay hints, it gets each as a diagnostic.
#[derive(Default)]
struct Display {
    has_hints: bool,
    can_refresh: bool,
}

impl Display {
    fn is_diagnostic(&self, verdict: &Verdict) -> bool {
        !self.has_hints || !verdict.is_as_expected
    }
}

/// A request that waits for its document's analysis.
struct Waiting {
    id: RequestId,
    uri: String,
    query: Query,
}

pub struct Server {
    workspace: Workspace,
    phase: Phase,
    /// Whether `exit` has come, or the end of the input.
    has_client_left: bool,
    display: Display,
    waiting: Vec<Waiting>,
    requests_sent: i32,
    outgoing: Vec<Outgoing>,
}

fn capabilities() -> Value {
    json!({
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
    })
}

impl Server {
    pub fn new(workspace: Workspace) -> Server {
        Server {
            workspace,
            phase: Phase::Uninitialised,
            has_client_left: false,
            display: Display::default(),
            waiting: Vec::new(),
            requests_sent: 0,
            outgoing: Vec::new(),
        }
    }

    /// The messages for the client since the last call.
    pub fn take_outgoing(&mut self) -> Vec<Outgoing> {
        std::mem::take(&mut self.outgoing)
    }

    /// A client may write all its messages at once, and still gets every answer.
    pub fn is_finished(&self) -> bool {
        self.has_client_left && self.waiting.is_empty()
    }

    pub fn is_shut_down(&self) -> bool {
        matches!(self.phase, Phase::ShutDown)
    }

    pub fn end_input(&mut self) -> io::Result<()> {
        self.has_client_left = true;
        match self.phase {
            Phase::Uninitialised => Err(io::Error::other("the input ended before `initialize`")),
            _ => Ok(()),
        }
    }

    pub fn receive(&mut self, incoming: Incoming) {
        match incoming {
            _ if self.has_client_left => {}
            Incoming::Request(request) => self.take_request(request),
            Incoming::Notification(notification) => self.take_notification(notification),
            Incoming::Response => {}
            Incoming::Malformed(refusal) => self.outgoing.push(Outgoing::Refusal(refusal)),
        }
        self.answer_waiting();
    }

    pub fn take_report(&mut self, report: Report) {
        match self.workspace.take_report(report) {
            Some(News::Analysis { uri }) => self.publish(&uri),
            Some(News::Verdict { uri }) => self.show_latest_verdict(&uri),
            None => {}
        }
        self.answer_waiting();
    }

    fn take_request(&mut self, Request { id, method, params }: Request) {
        match (&self.phase, &*method) {
            (Phase::Uninitialised, "initialize") => self.initialise(id, &params),
            (Phase::Uninitialised, _) => self.refuse(
                id,
                ErrorCode::ServerNotInitialized,
                "`initialize` comes first",
            ),
            (Phase::ShuttingDown(_) | Phase::ShutDown, _) => self.refuse(
                id,
                ErrorCode::InvalidRequest,
                "only `exit` may follow `shutdown`",
            ),
            (Phase::Serving, "initialize") => self.refuse(
                id,
                ErrorCode::InvalidRequest,
                "`initialize` comes only once",
            ),
            (Phase::Serving, "shutdown") => self.phase = Phase::ShuttingDown(id),
            (Phase::Serving, _) => match parameters::demand(&method, &params) {
                Ok((uri, Demand::Query(query))) => {
                    let uri = uri.to_owned();
                    self.waiting.push(Waiting { id, uri, query });
                }
                Ok((uri, Demand::Formatting)) => {
                    let file = self.workspace.file(uri);
                    let edits = guarded(|| {
                        file.map_or(Value::Null, |file| features::formatting(&file.text))
                    });
                    self.reply(id, edits);
                }
                Err(unreadable) => self.refuse(id, unreadable.code(), &unreadable.message(&method)),
            },
        }
    }

    fn initialise(&mut self, id: RequestId, parameters: &Value) {
        if !(parameters.is_object() || parameters.is_null()) {
            return self.refuse(id, ErrorCode::InvalidParams, "the parameters are no object");
        }
        let client = &parameters["capabilities"];
        self.display = Display {
            has_hints: client["textDocument"]["inlayHint"].is_object(),
            can_refresh: client["workspace"]["inlayHint"]["refreshSupport"] == true,
        };
        self.phase = Phase::Serving;
        self.reply(id, Ok(json!({"capabilities": capabilities()})));
    }

    fn take_notification(&mut self, Notification { method, params }: Notification) {
        if method == "exit" {
            self.has_client_left = true;
            return;
        }
        match (parameters::announcement(&method, &params), &self.phase) {
            (Ok(Announcement::Cancelled(id)), _) => {
                let is_meant = |request: &Waiting| request.id == id;
                self.give_up(is_meant, ErrorCode::RequestCanceled, "cancelled");
            }
            (Ok(Announcement::Text { uri, text, version }), Phase::Serving) => {
                self.give_up_on_document(uri);
                self.workspace.set_text(uri, text, version);
            }
            (Ok(Announcement::Closed { uri }), Phase::Serving) => {
                self.give_up_on_document(uri);
                self.workspace.close(uri);
                self.publish(uri);
            }
            // A notification takes no response, so its error goes to the client's log.
            (Err(unreadable @ Unreadable::Parameter { .. }), Phase::Serving) => {
                let entry = json!({"type": 1, "message": unreadable.message(&method)});
                self.send(Notification::new("window/logMessage".to_owned(), entry));
            }
            _ => {}
        }
    }

    /// The requests' positions are in a text whose analysis will never finish.
    fn give_up_on_document(&mut self, uri: &str) {
        let is_meant = |request: &Waiting| request.uri == uri;
        self.give_up(is_meant, ErrorCode::ContentModified, "the text has changed");
    }

    fn give_up(&mut self, is_meant: impl Fn(&Waiting) -> bool, code: ErrorCode, message: &str) {
        let requests = Vec::from_iter(self.waiting.extract_if(.., |request| is_meant(request)));
        for request in requests {
            self.refuse(request.id, code, message);
        }
    }

    fn answer_waiting(&mut self) {
        for request in std::mem::take(&mut self.waiting) {
            let answer = match self.workspace.progress(&request.uri) {
                Some(Progress::Running { .. }) => {
                    self.waiting.push(request);
                    continue;
                }
                Some(Progress::Analysed(document)) => {
                    guarded(|| features::answer(document, request.query))
                }
                Some(Progress::Failed(fault)) => Err(fault.clone()),
                None => Ok(Value::Null),
            };
            self.reply(request.id, answer);
        }
        if let Phase::ShuttingDown(id) = &self.phase
            && self.waiting.is_empty()
        {
            self.reply(id.clone(), Ok(Value::Null));
            self.phase = Phase::ShutDown;
        }
    }

    fn show_latest_verdict(&mut self, uri: &str) {
        if let Some(Progress::Analysed(document)) = self.workspace.progress(uri)
            && let Some(verdict) = document.verdicts.last()
            && self.display.is_diagnostic(verdict)
        {
            self.publish(uri);
        }
        if self.display.can_refresh && matches!(self.phase, Phase::Serving) {
            let method = "workspace/inlayHint/refresh".to_owned();
            self.send(Request::new(self.requests_sent.into(), method, ()));
            self.requests_sent = self.requests_sent.wrapping_add(1);
        }
    }

    fn diagnostics(&self, uri: &str) -> Result<Vec<Value>, Fault> {
        match self.workspace.progress(uri) {
            Some(Progress::Analysed(document)) => guarded(|| {
                let problems = document.diagnostics.iter();
                let verdicts = (document.verdicts.iter())
                    .filter(|verdict| self.display.is_diagnostic(verdict))
                    .map(|verdict| verdict.published(&document.text));
                let problems = problems.map(|diagnostic| document.published(diagnostic));
                problems.chain(verdicts).collect()
            }),
            Some(Progress::Failed(fault)) => Err(fault.clone()),
            Some(Progress::Running { .. }) | None => Ok(Vec::new()),
        }
    }

    fn publish(&mut self, uri: &str) {
        let diagnostics = self.diagnostics(uri).unwrap_or_else(|Fault(message)| {
            vec![json!({
                "range": text::range("", &(0..0)),
                "severity": 1,
                "source": "regsym",
                "message": message + "\nthis is a fault in regsym, not in your input",
            })]
        });
        let mut parameters = json!({"uri": uri, "diagnostics": diagnostics});
        if let Some(version) = self.workspace.file(uri).and_then(|file| file.version) {
            parameters["version"] = version.into();
        }
        let method = "textDocument/publishDiagnostics".to_owned();
        self.send(Notification::new(method, parameters));
    }

    fn reply(&mut self, id: RequestId, answer: Result<Value, Fault>) {
        match answer {
            Ok(result) => self.send(Response::new_ok(id, result)),
            Err(Fault(message)) => self.refuse(id, ErrorCode::InternalError, &message),
        }
    }

    fn refuse(&mut self, id: RequestId, code: ErrorCode, message: &str) {
        let (id, message) = (Some(id), message.to_owned());
        self.outgoing
            .push(Outgoing::Refusal(Refusal { id, code, message }));
    }

    fn send(&mut self, message: impl Into<Message>) {
        self.outgoing.push(Outgoing::Message(message.into()));
    }
}
