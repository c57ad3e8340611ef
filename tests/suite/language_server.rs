//! `regsym lsp` on its standard streams. A request is answered only once its document has been
//! analysed, so the tests wait for answers and never for a time.

use crate::support::BINARY;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMS: i32 = -32602;
const NOT_INITIALISED: i32 = -32002;

struct Client {
    server: Child,
    output: BufReader<ChildStdout>,
    /// The latest diagnostics for each address.
    published: HashMap<String, Vec<Value>>,
    log: Vec<Value>,
}

impl Drop for Client {
    fn drop(&mut self) {
        self.server.kill().ok();
        self.server.wait().ok();
    }
}

impl Client {
    fn uninitialised() -> Client {
        let mut server = Command::new(BINARY)
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        Client {
            output: BufReader::new(server.stdout.take().unwrap()),
            server,
            published: HashMap::new(),
            log: Vec::new(),
        }
    }

    fn new() -> Client {
        let mut client = Client::uninitialised();
        client.request("initialize", json!({"capabilities": {}}));
        client.notify("initialized", json!({}));
        client
    }

    fn write(&mut self, bytes: &[u8]) {
        let input = self.server.stdin.as_mut().unwrap();
        input.write_all(bytes).unwrap();
    }

    fn send(&mut self, body: &[u8]) {
        self.write(format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes());
        self.write(body);
    }

    fn notify(&mut self, method: &str, parameters: Value) {
        let message = json!({"jsonrpc": "2.0", "method": method, "params": parameters});
        self.send(message.to_string().as_bytes());
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            let count = self.output.read_line(&mut header).unwrap();
            assert_ne!(count, 0, "the server has ended");
        }
        let length = header.trim().strip_prefix("Content-Length: ").unwrap();
        let mut body = vec![0; length.parse().unwrap()];
        self.output.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    fn response(&mut self) -> Value {
        loop {
            let message = self.receive();
            let parameters = &message["params"];
            match message["method"].as_str() {
                None => return message,
                Some("textDocument/publishDiagnostics") => {
                    let uri = parameters["uri"].as_str().unwrap().to_owned();
                    let diagnostics = parameters["diagnostics"].as_array().unwrap();
                    self.published.insert(uri, diagnostics.clone());
                }
                Some(_) => self.log.push(parameters["message"].clone()),
            }
        }
    }

    fn request(&mut self, method: &str, parameters: Value) -> Value {
        let message = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters});
        self.send(message.to_string().as_bytes());
        self.response()
    }

    fn error_for(&mut self, method: &str, parameters: Value) -> Value {
        self.request(method, parameters)["error"]["code"].take()
    }

    fn ask(&mut self, feature: &str, uri: &str, position: Value) -> Value {
        let parameters = json!({"textDocument": {"uri": uri}, "position": position});
        self.request(&format!("textDocument/{feature}"), parameters)["result"].take()
    }

    fn open(&mut self, uri: &str, text: &str) {
        let document = json!({"uri": uri, "languageId": "sym", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    fn edit(&mut self, uri: &str, text: &str) {
        let change = json!({"textDocument": {"uri": uri}, "contentChanges": [{"text": text}]});
        self.notify("textDocument/didChange", change);
    }

    fn close(&mut self, uri: &str) {
        self.notify(
            "textDocument/didClose",
            json!({"textDocument": {"uri": uri}}),
        );
    }

    fn diagnostics(&mut self, uri: &str) -> Vec<Value> {
        self.ask("documentSymbol", uri, Value::Null);
        self.published[uri].clone()
    }

    fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

fn at(line: u32, character: u32) -> Value {
    json!({"line": line, "character": character})
}

const IMPORTER: &str = "import \"base.sym\"; let copy = original;";
const BASE: &str = "let original = .;";

#[test]
fn an_importer_follows_its_import_as_that_is_edited_emptied_and_closed() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("base.sym"), BASE).unwrap();
    let [main, middle, base] = ["main", "middle", "base"]
        .map(|name| format!("file://{}/{name}.sym", folder.path().display()));
    let mut client = Client::new();
    client.open(&middle, "import \"base.sym\";");
    client.open(&main, &IMPORTER.replace("base", "middle"));
    assert!(client.diagnostics(&main).is_empty());
    client.open(&base, BASE);
    for broken in ["", "let other = .;", "let original = (;"] {
        client.edit(&base, broken);
        assert!(!client.diagnostics(&main).is_empty(), "{broken}");
        client.edit(&base, BASE);
        assert!(client.diagnostics(&main).is_empty(), "{broken}");
    }
    client.edit(&base, "");
    assert!(!client.diagnostics(&main).is_empty());
    client.close(&base);
    assert!(client.diagnostics(&main).is_empty());
}

#[test]
fn an_import_that_was_never_saved_counts_while_it_is_open() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("inner")).unwrap();
    let [main, base] =
        ["inner/main", "base"].map(|name| format!("file://{}/{name}.sym", folder.path().display()));
    let mut client = Client::new();
    client.open(&main, &IMPORTER.replace("base", "../base"));
    let missing = client.diagnostics(&main);
    assert!(missing[0]["message"].to_string().contains("cannot read"));
    client.open(&base, BASE);
    assert!(client.diagnostics(&main).is_empty());
    client.close(&base);
    assert_eq!(client.diagnostics(&main), missing);
}

#[test]
fn each_form_of_a_local_address_is_a_path() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("a b")).unwrap();
    std::fs::write(folder.path().join("a b/base.sym"), BASE).unwrap();
    let mut client = Client::new();
    for start in ["file://", "file:", "file://localhost", "FILE://LocalHost"] {
        let uri = format!("{start}{}/a%20b/main.sym", folder.path().display());
        client.open(&uri, IMPORTER);
        assert!(client.diagnostics(&uri).is_empty(), "{uri}");
        let definition = client.ask("definition", &uri, at(0, 32));
        assert!(
            definition["uri"]
                .as_str()
                .unwrap()
                .ends_with("/a%20b/base.sym")
        );
    }
}

#[test]
fn every_line_end_gives_the_same_positions() {
    let folder = tempfile::tempdir().unwrap();
    let uri = format!("file://{}/main.sym", folder.path().display());
    let mut client = Client::new();
    let mut colours = Vec::new();
    for end in ["\n", "\r\n", "\r"] {
        let ended = |text: &str| text.replace('\n', end);
        std::fs::write(
            folder.path().join("base.sym"),
            ended("\n\nlet original = .;"),
        )
        .unwrap();
        let text = "import \"base.sym\"; // é\nlet copy=original;\nlet wrong = cpoy;\n";
        client.open(&uri, &ended(text));
        assert_eq!(
            client.diagnostics(&uri)[0]["range"],
            json!({"start": at(2, 12), "end": at(2, 16)})
        );
        assert_eq!(
            client.ask("hover", &uri, at(1, 5))["range"]["start"],
            at(1, 4)
        );
        assert_eq!(
            client.ask("definition", &uri, at(1, 10))["range"]["start"],
            at(2, 4)
        );
        let edit = json!({
            "range": {"start": at(0, 0), "end": at(3, 0)},
            "newText": ended(&text.replace("copy=", "copy = ")),
        });
        assert_eq!(client.ask("formatting", &uri, Value::Null), json!([edit]));
        colours.push(client.ask("semanticTokens/full", &uri, Value::Null));
    }
    assert!(colours[0]["data"].as_array().unwrap().len() > 30);
    assert!(colours.iter().all(|other| *other == colours[0]));
}

#[test]
fn a_client_without_hints_gets_verdicts_as_diagnostics() {
    let mut client = Client::new();
    client.open(
        "untitled:1",
        "system s { alphabet a, b; rule .* a/b .*; }\nverify rotate;",
    );
    assert_eq!(client.receive()["params"]["diagnostics"], json!([]));
    let published = client.receive()["params"].take();
    assert_eq!(published["version"], 1);
    assert_eq!(published["diagnostics"][0]["message"], "holds");
}

#[test]
fn a_malformed_message_gets_its_error_and_the_server_lives_on() {
    let cases: [(&[u8], Value, i32); 9] = [
        (b"{\"id\": 7,", Value::Null, PARSE_ERROR),
        (b"", Value::Null, PARSE_ERROR),
        (b"\"\xff\"", Value::Null, PARSE_ERROR),
        (
            br#"{"method": "m", "params": ["\ud800"]}"#,
            Value::Null,
            PARSE_ERROR,
        ),
        (
            br#"{"id": 7, "method": "m", "params": ["\ud800"]}"#,
            json!(7),
            PARSE_ERROR,
        ),
        (b"[]", Value::Null, INVALID_REQUEST),
        (br#"{"id": "a"}"#, json!("a"), INVALID_REQUEST),
        (br#"{"id": 7, "method": 1}"#, json!(7), INVALID_REQUEST),
        (
            br#"{"id": {}, "method": "shutdown"}"#,
            Value::Null,
            INVALID_REQUEST,
        ),
    ];
    let mut client = Client::new();
    for (body, id, code) in cases {
        client.send(body);
        let response = client.response();
        assert_eq!(
            (response.get("id"), &response["error"]["code"]),
            (Some(&id), &json!(code)),
            "{}",
            String::from_utf8_lossy(body)
        );
    }
    client.write(b"Content-Length: many\r\n\r\n{}");
    assert_eq!(client.response()["error"]["code"], PARSE_ERROR);
    assert_eq!(
        client.request("shutdown", Value::Null).get("result"),
        Some(&Value::Null)
    );
    assert_eq!(client.exit(), Some(0));
}

#[test]
fn bad_parameters_are_refused_or_logged() {
    let mut client = Client::new();
    client.open("untitled:1", BASE);
    let document = json!({"uri": "untitled:1"});
    for parameters in [
        Value::Null,
        json!([1]),
        json!({"textDocument": document}),
        json!({"textDocument": {"uri": 1}, "position": at(0, 0)}),
        json!({"textDocument": document, "position": {"line": -1, "character": 0}}),
        json!({"textDocument": document, "position": {"line": 0, "character": "0"}}),
    ] {
        for method in ["textDocument/hover", "textDocument/codeAction"] {
            assert_eq!(client.error_for(method, parameters.clone()), INVALID_PARAMS);
        }
    }
    assert_eq!(
        client.error_for("textDocument/rename", Value::Null),
        METHOD_NOT_FOUND
    );
    client.notify("textDocument/didChange", json!({"textDocument": document}));
    assert!(
        client
            .ask("hover", "untitled:1", at(0, 5))
            .to_string()
            .contains("original")
    );
    assert!(client.log[0].to_string().contains("contentChanges"));
}

#[test]
fn requests_are_served_only_between_initialize_and_shutdown() {
    let mut client = Client::uninitialised();
    assert_eq!(client.error_for("shutdown", Value::Null), NOT_INITIALISED);
    assert_eq!(client.error_for("initialize", json!(1)), INVALID_PARAMS);
    let result = client.request("initialize", json!({}))["result"].take();
    assert_eq!(result["capabilities"]["hoverProvider"], true);
    assert_eq!(client.error_for("initialize", json!({})), INVALID_REQUEST);
    client.request("shutdown", Value::Null);
    for method in ["textDocument/hover", "shutdown"] {
        assert_eq!(client.error_for(method, Value::Null), INVALID_REQUEST);
    }
    assert_eq!(client.exit(), Some(0));
    assert_eq!(Client::new().exit(), Some(1));
}
