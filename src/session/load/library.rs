//! The embedded standard library.

use crate::compile::{Meaning, Namespace};
use crate::session::Session;
use crate::syntax::ast::{Statement, StatementKind};
use crate::syntax::{self, Ending, Origin};
use std::rc::Rc;

const STANDARD_LIBRARY: [(&str, &str); 3] = [
    (
        "stdlib/patterns.sym",
        include_str!("../../../stdlib/patterns.sym"),
    ),
    (
        "stdlib/groups.sym",
        include_str!("../../../stdlib/groups.sym"),
    ),
    (
        "stdlib/modelling.sym",
        include_str!("../../../stdlib/modelling.sym"),
    ),
];

/// The tests check the library, so start-up only parses it.
pub fn standard_library(session: &mut Session) {
    for (name, text) in STANDARD_LIBRARY {
        let source = session
            .sources
            .add(name, text.to_owned(), Origin::StandardLibrary);
        for Statement { kind, span, .. } in syntax::parse(source, text, Ending::Strict).statements {
            let horizon = session.scope.end();
            let (name, namespace, meaning) = match kind {
                StatementKind::Definition(definition) => (
                    definition.name.clone(),
                    Namespace::Value,
                    Meaning::Definition {
                        definition: Rc::new(definition),
                        home: None,
                        horizon,
                    },
                ),
                StatementKind::Library { name, entries } => (
                    name,
                    Namespace::Library,
                    Meaning::Library {
                        entries: entries.into(),
                        horizon,
                    },
                ),
                _ => continue,
            };
            session
                .scope
                .bind(&name.text, namespace, meaning, span, Vec::new());
        }
    }
    session.scope.seal_library();
}
