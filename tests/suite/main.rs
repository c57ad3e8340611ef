//! Tests through the public API and the binary. They are one program, so it is linked once.

mod api;
mod calls;
mod checkers;
mod claims;
mod command_line;
mod corpus;
mod counting;
mod cubicle;
mod cut_off;
mod data;
mod diagnostics;
mod discovery;
mod documents;
mod editing;
mod export_edges;
mod formats;
mod hostile_text;
mod instances;
mod language;
#[cfg(unix)]
mod language_server;
mod large_lowerings;
mod lemmas;
mod limits;
mod misleading_files;
mod murphi;
mod oracle;
mod pictures;
mod progress;
mod properties;
mod protocol_claims;
mod protocols;
mod pushdown;
mod readers;
#[cfg(unix)]
mod repl;
mod safety;
mod safety_alone;
mod saving;
mod showing;
mod support;
mod symmetries;
mod synthesis;
mod tla;
mod wrong_proofs;
