//! The server, with the test in place of its main loop. The server hears of background work only
//! when the test passes a report on, so no order of events is left to timing.

use super::document::Document;
use super::files::{Snapshot, Texts};
use super::server::Server;
use super::transport::{self, Incoming};
use super::workspace::{Analyser, Report, Workspace};
use lsp_server::{Notification, Request};
use serde_json::{Value, json};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Barrier, Mutex};
use std::time::Duration;

/// Only a test that has failed waits this long.
const FOREVER: Duration = Duration::from_secs(120);
const MAIN: &str = "file:///nowhere/main.sym";
const IMPORTED: &str = "file:///nowhere/imported.sym";

struct Harness {
    server: Server,
    reports: Receiver<Report>,
}

impl Harness {
    fn new(analyser: Analyser) -> Harness {
        let (sender, reports) = mpsc::channel();
        let reporter = Arc::new(move |report| {
            sender.send(report).ok();
        });
        let server = Server::new(Workspace::new(analyser, reporter));
        let mut harness = Harness { server, reports };
        harness.request(0, "initialize", json!({"capabilities": {}}));
        harness
    }

    fn sent(&mut self) -> Vec<Value> {
        let as_json = |message| {
            let mut bytes = Vec::new();
            transport::write(&mut bytes, &message).unwrap();
            let text = String::from_utf8(bytes).unwrap();
            serde_json::from_str(text.split_once("\r\n\r\n").unwrap().1).unwrap()
        };
        Vec::from_iter(self.server.take_outgoing().into_iter().map(as_json))
    }

    fn request(&mut self, id: i32, method: &str, parameters: Value) -> Vec<Value> {
        let request = Request::new(id.into(), method.to_owned(), parameters);
        self.server.receive(Incoming::Request(request));
        self.sent()
    }

    fn notify(&mut self, method: &str, parameters: Value) -> Vec<Value> {
        let notification = Notification::new(method.to_owned(), parameters);
        self.server.receive(Incoming::Notification(notification));
        self.sent()
    }

    fn edit(&mut self, uri: &str, text: &str) -> Vec<Value> {
        let change = json!({"textDocument": {"uri": uri}, "contentChanges": [{"text": text}]});
        self.notify("textDocument/didChange", change)
    }

    /// On the name in `let NAME`.
    fn hover(&mut self, id: i32) -> Vec<Value> {
        let place = json!({"textDocument": {"uri": MAIN}, "position": {"line": 0, "character": 4}});
        self.request(id, "textDocument/hover", place)
    }

    fn pass_on_report(&mut self) -> Vec<Value> {
        let report = self.reports.recv_timeout(FOREVER).unwrap();
        self.server.take_report(report);
        self.sent()
    }
}

fn hovered(response: &Value) -> &str {
    response["result"]["contents"]["value"].as_str().unwrap()
}

#[test]
fn a_burst_of_edits_interrupts_the_stale_analysis_and_only_the_last_text_follows() {
    static ANALYSED: Mutex<Vec<String>> = Mutex::new(Vec::new());
    static HAS_BEGUN: Barrier = Barrier::new(2);
    let mut harness = Harness::new(|uri, text, snapshot| {
        ANALYSED.lock().unwrap().push(text.to_owned());
        if text == "endless" {
            let monitor = snapshot.session(FOREVER).monitor();
            HAS_BEGUN.wait();
            while !monitor.is_interrupted() {
                std::thread::yield_now();
            }
        }
        Document::analysed(uri, text, snapshot)
    });
    harness.edit(MAIN, "endless");
    HAS_BEGUN.wait();
    for keystroke in 1..=8 {
        harness.edit(MAIN, &format!("let name{keystroke} = .;"));
    }
    assert!(harness.hover(1).is_empty());
    assert!(harness.pass_on_report().is_empty());
    let sent = harness.pass_on_report();
    assert_eq!(sent[0]["params"]["diagnostics"], json!([]));
    assert!(hovered(&sent[1]).contains("name8"));
    assert_eq!(*ANALYSED.lock().unwrap(), ["endless", "let name8 = .;"]);
}

#[test]
fn a_cancellation_that_comes_before_the_session_is_not_forgotten() {
    let file = ("/nowhere/main.sym".into(), "let name = .;".into());
    let snapshot = Snapshot::new(Texts(Arc::new([file].into())));
    let names_declared = || {
        let mut session = snapshot.session(FOREVER);
        session.inspect("/nowhere/main.sym".as_ref(), |_| {});
        session.symbols().len()
    };
    assert_eq!(names_declared(), 1);
    snapshot.cancellation.cancel();
    assert_eq!(names_declared(), 0);
}

#[test]
fn a_waiting_request_is_answered_once_when_it_is_cancelled_or_its_text_is_replaced() {
    let mut harness = Harness::new(Document::analysed);
    harness.edit(MAIN, "let old=.;");
    assert!(harness.hover(1).is_empty() && harness.hover(2).is_empty());
    let outline = |sent: Vec<Value>| {
        Value::from_iter(
            sent.iter()
                .map(|reply| json!([reply["id"], reply["error"]["code"]])),
        )
    };
    let cancel = |harness: &mut Harness| harness.notify("$/cancelRequest", json!({"id": 2}));
    assert_eq!(outline(cancel(&mut harness)), json!([[2, -32800]]));
    assert!(cancel(&mut harness).is_empty());

    let document = json!({"textDocument": {"uri": MAIN}});
    let edits = harness.request(3, "textDocument/formatting", document);
    assert_eq!(edits[0]["result"][0]["newText"], "let old = .;\n");

    assert_eq!(
        outline(harness.edit(MAIN, "let new = .;")),
        json!([[1, -32801]])
    );
    assert!(harness.pass_on_report().is_empty());
    assert_eq!(harness.pass_on_report().len(), 1);
}

#[test]
fn an_import_that_changes_before_a_running_analysis_reads_it_is_not_missed() {
    static MAY_READ: Mutex<()> = Mutex::new(());
    let mut harness = Harness::new(|uri, text, snapshot| {
        drop(MAY_READ.lock());
        Document::analysed(uri, text, snapshot)
    });
    let gate = MAY_READ.lock();
    harness.edit(MAIN, "import \"imported.sym\"; let copy = original;");
    harness.edit(IMPORTED, "let original = .;");
    drop(gate);
    let published = std::iter::repeat_with(|| harness.pass_on_report())
        .flatten()
        .find(|message| message["params"]["uri"] == MAIN);
    assert_eq!(published.unwrap()["params"]["diagnostics"], json!([]));
}

#[test]
fn a_panic_costs_only_its_analysis() {
    let mut harness = Harness::new(|uri, text, snapshot| {
        assert!(text != "fatal", "a planted fault");
        Document::analysed(uri, text, snapshot)
    });
    harness.edit(MAIN, "fatal");
    harness.hover(1);
    let sent = harness.pass_on_report();
    let message = sent[0]["params"]["diagnostics"][0]["message"].as_str();
    assert!(
        message
            .unwrap()
            .starts_with("internal error: a planted fault")
    );
    assert_eq!(sent[1]["error"]["code"], -32603);

    harness.edit(MAIN, "let mended = .;");
    harness.hover(2);
    assert!(hovered(&harness.pass_on_report()[1]).contains("mended"));
}

#[test]
fn requests_from_before_shutdown_are_answered_before_it() {
    let mut harness = Harness::new(Document::analysed);
    harness.edit(MAIN, "let name = .;");
    harness.hover(1);
    assert!(harness.request(2, "shutdown", Value::Null).is_empty());
    harness.notify("exit", Value::Null);
    assert!(!harness.server.is_finished());
    let sent = harness.pass_on_report();
    assert!(hovered(&sent[1]).contains("name"));
    assert_eq!(sent[2], json!({"jsonrpc": "2.0", "id": 2, "result": null}));
    assert!(harness.server.is_finished() && harness.server.is_shut_down());
}
