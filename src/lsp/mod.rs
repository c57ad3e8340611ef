//! `regsym lsp`: a language server on standard input and output.
//!
//! One thread owns all the state, and alone writes to the client. Reading the client's messages,
//! analysing a text and running its commands each happen on other threads, which report to it
//! through one channel. So it is never busy for long, and it drops what it hears of a text that has
//! been replaced.

mod background;
mod document;
mod features;
mod files;
mod parameters;
mod server;
#[cfg(test)]
mod tests;
mod text;
mod transport;
mod uri;
mod verdicts;
mod workspace;

use document::Document;
use server::Server;
use std::io;
use std::sync::{Arc, mpsc};
use transport::Incoming;
use workspace::{Report, Workspace};

enum Event {
    Received(Incoming),
    /// The client's stream has ended, or broken.
    InputEnded(io::Result<()>),
    Reported(Report),
}

/// Says whether the client ended it properly.
pub fn run() -> io::Result<bool> {
    let (sender, events) = mpsc::channel();
    let from_client = sender.clone();
    std::thread::Builder::new().spawn(move || {
        let ending = transport::read_all(&mut io::stdin().lock(), |incoming| {
            from_client.send(Event::Received(incoming)).ok();
        });
        from_client.send(Event::InputEnded(ending)).ok();
    })?;
    let report = Arc::new(move |report| {
        sender.send(Event::Reported(report)).ok();
    });
    let mut server = Server::new(Workspace::new(Document::analysed, report));
    for event in events {
        match event {
            Event::Received(incoming) => server.receive(incoming),
            Event::Reported(report) => server.take_report(report),
            Event::InputEnded(ending) => ending.and_then(|()| server.end_input())?,
        }
        for message in server.take_outgoing() {
            transport::write(&mut io::stdout().lock(), &message)?;
        }
        if server.is_finished() {
            break;
        }
    }
    Ok(server.is_shut_down())
}
