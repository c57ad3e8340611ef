//! The rows for how soon the program and its language server answer.

use crate::measure::{Bench, Cost};
use crate::models::example_path;
use std::io::Result;

/// Opens each example in the language server, and stops once its diagnostics have come.
pub fn editing(bench: &mut Bench) -> Result<()> {
    let mut costs = Vec::new();
    for entry in std::fs::read_dir(std::path::Path::new(&example_path("lock")).with_file_name(""))?
    {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "sym") {
            let document = serde_json::json!({
                "uri": "untitled:example",
                "languageId": "sym",
                "version": 1,
                "text": std::fs::read_to_string(path)?,
            });
            let messages = [
                serde_json::json!({
                    "jsonrpc": "2.0",
                    "id": 1,
                    "method": "initialize",
                    "params": {"capabilities": {}},
                }),
                serde_json::json!({"jsonrpc": "2.0", "method": "initialized", "params": {}}),
                serde_json::json!({
                    "jsonrpc": "2.0",
                    "method": "textDocument/didOpen",
                    "params": {"textDocument": document},
                }),
                serde_json::json!({"jsonrpc": "2.0", "id": 2, "method": "shutdown"}),
                serde_json::json!({"jsonrpc": "2.0", "method": "exit"}),
            ];
            let input = String::from_iter(messages.map(|message| {
                format!(
                    "Content-Length: {}\r\n\r\n{message}",
                    message.to_string().len()
                )
            }));
            costs.push(bench.piped(&["lsp"], &input, &["publishDiagnostics"])?);
        }
    }
    if let Some(worst) = costs.into_iter().reduce(Cost::max) {
        worst.row(
            "`regsym lsp`, from its start to the diagnostics of the slowest example",
            "",
        );
    }
    Ok(())
}

pub fn start_up(bench: &mut Bench) -> Result<()> {
    bench
        .run("", &[])?
        .row("start-up with the standard library", "");
    Ok(())
}
