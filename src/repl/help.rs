//! The REPL's help.

use super::directives::DIRECTIVES;
use crate::assist::help::{about, line};
use regsym::{Form, Session};

const OPERATORS: &str = "Operators on words, tightest first:
  A/B pairs   A* A+ A? A^3 repeat   A B follows   A & B, A - B intersect, subtract   A | B unites
In a protocol:
  p.x   + -   == != < <= > >=   !   &&   ||   =>   if … then … else   forall, exists
";

pub fn statement_keywords<'a>() -> impl Iterator<Item = &'a str> {
    Form::statements().iter().map(|form| form.keyword)
}

pub fn is_statement(word: &str) -> bool {
    statement_keywords().any(|keyword| keyword == word)
}

pub fn overview() -> String {
    let statements: String = Form::statements()
        .iter()
        .map(|form| format!("  {}\n", form.syntax))
        .collect();
    let directives: String = DIRECTIVES
        .iter()
        .map(|directive| format!("  {:<14}{}\n", directive.form(), directive.summary))
        .collect();
    format!(
        "Statements (the last `;` is optional; `on S` defaults to the latest \
         system):\n{statements}A command may end in `expect \
         VERDICT`.\n\n{OPERATORS}\nDirectives:\n{directives}\nTab completes. Ctrl-C stops a \
         command or drops the input.\n"
    )
}

/// All that a name, keyword or directive means; `None` if it means nothing.
pub fn topic(session: &Session, name: &str) -> Option<String> {
    let mut parts = about(&session.declarations(), name);
    let directives = DIRECTIVES
        .iter()
        .filter(|directive| directive.name[1..] == *name.trim_start_matches(':'));
    parts.extend(
        directives.map(|directive| format!("{}\n  {}\n", directive.form(), directive.summary)),
    );
    (!parts.is_empty()).then(|| parts.join("\n"))
}

pub fn list(session: &Session, with_standard: bool) -> String {
    let declarations = session.declarations();
    let shown = declarations
        .iter()
        .filter(|declaration| with_standard || !declaration.is_standard);
    let text: String = shown.map(|declaration| line(declaration) + "\n").collect();
    if text.is_empty() {
        "Nothing is declared yet. `:list all` includes the standard library.\n".to_owned()
    } else {
        text
    }
}
