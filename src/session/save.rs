//! A session as `.sym` text.

use super::Session;
use crate::compile::{BindingId, Found, Meaning};
use crate::formats::sym;
use crate::syntax::{Token, lex, quote};
use rustc_hash::FxHashSet;

impl Session {
    /// `.sym` text that declares every name of this session again, with imported files copied in
    /// and found patterns written out. It holds no commands.
    pub fn to_source(&self) -> String {
        let mut text = String::new();
        // What was made from a search that found nothing has no meaning to restore.
        let mut unfound: FxHashSet<BindingId> = FxHashSet::default();
        for (id, binding) in self.scope.since(self.scope.standard_horizon()) {
            let declaration = match &binding.meaning {
                _ if binding.uses.iter().any(|used| unfound.contains(used)) => None,
                Meaning::Found(found) => found_declaration(found),
                _ => Some(terminated(self.sources.text(binding.declaration))),
            };
            let Some(declaration) = declaration else {
                unfound.insert(id);
                continue;
            };
            text.extend(self.sources.documentation(binding.declaration).lines().map(|line| format!("/// {line}\n")));
            text.extend([&declaration, "\n\n"]);
        }
        text
    }
}

/// A typed declaration may lack its last `;`, and end in a comment.
fn terminated(declaration: &str) -> String {
    let tokens: Vec<_> = lex(declaration).filter(|lexeme| lexeme.token != Token::Comment).collect();
    let is_block = tokens.get(2).is_some_and(|lexeme| lexeme.token == Token::OpenBrace);
    match tokens.last() {
        Some(last) if last.token != Token::Semicolon && !is_block => format!("{};", &declaration[..last.range().end]),
        _ => declaration.to_owned(),
    }
}

pub(super) fn found_declaration(found: &Found) -> Option<String> {
    let (members, system) = (found.value.get()?, found.system.built()?);
    let head = format!("{} on {}", quote(&found.name), quote(&system.name));
    if found.is_group {
        return Some(format!("group {head} = {};", sym::group(members, &system.alphabet)));
    }
    let pattern = sym::pattern(&members.first()?.1, &system.alphabet);
    if system.has_every_word() {
        return Some(format!("pattern {head} = {pattern};"));
    }
    // A letter may hide the name `configs`.
    let configs = match system.alphabet.letter("configs") {
        Some(_) => sym::automaton(&system.configs, &system.alphabet),
        None => "configs".to_owned(),
    };
    Some(format!("pattern {head} = {pattern} & {configs}/{configs};"))
}
