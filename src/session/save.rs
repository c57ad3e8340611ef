//! A session as `.sym` text.

use super::Session;
use crate::compile::{BindingId, Found, FoundPattern, Meaning, Namespace, part_expression};
use crate::formats::sym;
use crate::syntax::{Token, lex, quote};

impl Session {
    /// `.sym` text that declares every name of this session again, with imported files copied in
    /// and found patterns written out. A TLA+ specification is imported again. It holds no commands.
    pub fn to_source(&self) -> String {
        let mut text = String::new();
        for (id, binding) in self.scope.since(self.scope.standard_horizon()) {
            let Some(declaration) = self
                .declaration_text(id)
                .filter(|_| !binding.is_withdrawn())
            else {
                continue;
            };
            text.extend(
                self.sources
                    .documentation(binding.declaration)
                    .lines()
                    .map(|line| format!("/// {line}\n")),
            );
            text.extend([&declaration, "\n\n"]);
        }
        text
    }

    fn declaration_text(&self, id: BindingId) -> Option<String> {
        let binding = self.scope.get(id);
        match &binding.meaning {
            Meaning::Found(found) => self.found_declaration(found, id),
            Meaning::Specification(definition) => {
                let path = definition
                    .path
                    .as_ref()?
                    .to_str()
                    .filter(|path| !path.contains(['"', '\n']))?;
                Some(format!("import \"{path}\" as {};", quote(&definition.name)))
            }
            _ => Some(terminated(self.sources.text(binding.declaration))),
        }
    }

    /// A declaration that means what a search bound, when it is read in the place `id`.
    pub(in crate::session) fn found_declaration(
        &self,
        found: &Found,
        id: BindingId,
    ) -> Option<String> {
        let (members, system) = (found.value.get()?, found.system.built()?);
        let name = quote(&found.name);
        let fits_every_system = found.is_group && found.only_moves_positions();
        let is_hidden = |word: &str| {
            let is_redefined = self
                .scope
                .lookup(Namespace::Value, word, id)
                .is_some_and(|binding| !self.scope.is_standard(binding));
            is_redefined || (!fits_every_system && found.system.layout.declares(word))
        };
        let library_name = |member: &FoundPattern| {
            let name = member.library_name.as_ref()?;
            let uses_hidden = lex(name).any(|lexeme| is_hidden(&name[lexeme.range()]))
                || member.renaming.is_some() && is_hidden("compose");
            (!uses_hidden)
                .then(|| sym::with_renaming(name, member.renaming.as_ref(), &system.alphabet))
        };
        let confined = |member: &FoundPattern| match &member.part {
            None => library_name(member),
            Some(part) => {
                let in_full = || sym::pattern(&member.pattern, &system.alphabet);
                Some(part_expression(
                    part,
                    &library_name(member).unwrap_or_else(in_full),
                    true,
                ))
            }
        };
        if found.is_group {
            let generators = sym::group(&found.labelled()?, &system.alphabet, |index| {
                confined(&members[index])
            });
            let home = if fits_every_system {
                String::new()
            } else {
                format!(" on {}", quote(&found.system.name))
            };
            return Some(format!("group {name}{home} = {generators};"));
        }

        let only = members.first()?;
        let pattern =
            confined(only).unwrap_or_else(|| sym::pattern(&only.pattern, &system.alphabet));
        let head = format!("pattern {name} on {}", quote(&found.system.name));
        if system.has_every_word() {
            return Some(format!("{head} = {pattern};"));
        }
        // A letter may hide the name `configs`.
        let configs = match system.alphabet.letter("configs") {
            Some(_) => sym::automaton(&system.configs, &system.alphabet),
            None => "configs".to_owned(),
        };
        Some(format!("{head} = {pattern} & {configs}/{configs};"))
    }
}

/// A typed declaration may lack its last `;`, and end in a comment.
fn terminated(declaration: &str) -> String {
    let tokens: Vec<_> = lex(declaration)
        .filter(|lexeme| lexeme.token != Token::Comment)
        .collect();
    let is_block = tokens
        .get(2)
        .is_some_and(|lexeme| lexeme.token == Token::OpenBrace);
    match tokens.last() {
        Some(last) if last.token != Token::Semicolon && !is_block => {
            format!("{};", &declaration[..last.range().end])
        }
        _ => declaration.to_owned(),
    }
}
