//! What an interactive front end asks of a session.

use super::{Diagnostic, Session};
use crate::automata::Word;
use crate::budget;
use crate::compile::{BUILT_INS, Binding, Compiler, Elaborator, Fault, Meaning};
use crate::model::{CLAUSES, Kind, Reason, VERDICTS, Verdict};
use crate::syntax::ast::{Parameter, Role, StatementKind};
use crate::syntax::{
    self, Ending, Origin, Parsed, Problem, Severity, Token, excerpt, quote, spell, visible,
};
use std::ops::Range;

/// A name in scope. Its texts are safe to print.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declaration {
    /// The name, as `.sym` writes it.
    pub name: String,
    /// What it declares.
    pub kind: DeclarationKind,
    /// Such as `pattern fixing(h: int, t: int, p)`.
    pub signature: String,
    /// Its `///` comment.
    pub documentation: String,
    /// Its whole text; empty for a built-in.
    pub source: String,
    /// Whether it comes with regsym.
    pub is_standard: bool,
    /// The name that was defined again after this declaration was made from it.
    pub outdated_by: Option<String>,
}

/// What a [`Declaration`] declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeclarationKind {
    /// A `let`, or a built-in.
    Expression,
    /// A `pattern`, or what `synth` found.
    Pattern,
    /// A `group`, or what `discover` found.
    Group,
    /// A `library`.
    Library,
    /// A `system`, declared or imported.
    System,
    /// A `protocol`, declared or imported.
    Protocol,
    /// A TLA+ specification.
    Specification,
}

impl DeclarationKind {
    fn of(binding: &Binding) -> DeclarationKind {
        match &binding.meaning {
            Meaning::Definition { definition, .. } => match definition.role {
                Role::Let => DeclarationKind::Expression,
                Role::Pattern => DeclarationKind::Pattern,
                Role::Group => DeclarationKind::Group,
            },
            Meaning::Found(found) if found.is_group => DeclarationKind::Group,
            Meaning::Found(_) => DeclarationKind::Pattern,
            Meaning::Library { .. } => DeclarationKind::Library,
            Meaning::System(system) if system.protocol().is_some() => DeclarationKind::Protocol,
            Meaning::Specification(_) => DeclarationKind::Specification,
            Meaning::System(_) | Meaning::Broken => DeclarationKind::System,
        }
    }

    fn keyword(self) -> &'static str {
        match self {
            DeclarationKind::Expression => "let",
            DeclarationKind::Pattern => "pattern",
            DeclarationKind::Group => "group",
            DeclarationKind::Library => "library",
            DeclarationKind::System => "system",
            DeclarationKind::Protocol => "protocol",
            DeclarationKind::Specification => "specification",
        }
    }
}

/// A configuration and the steps that leave it. Words are as `.sym` writes them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Steps {
    /// The configuration.
    pub word: String,
    /// For a protocol, the state in full: a line for the shared variables, and one for each
    /// process.
    pub values: Vec<String>,
    /// `init` and the bad sets, as far as they hold it.
    pub sets: Vec<String>,
    /// Each successor, with its rule's name.
    pub successors: Vec<(String, String)>,
    /// Whether there are more successors than are listed.
    pub is_cut_short: bool,
}

/// What a stretch of `.sym` text is, for colouring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenClass {
    /// A keyword.
    Keyword,
    /// A comment.
    Comment,
    /// A quoted name or a path.
    Quoted,
    /// An operator of expressions.
    Operator,
    /// Text that is no token.
    Invalid,
}

/// The stretches of a text that deserve a colour, in order.
pub fn token_classes(text: &str) -> Vec<(Range<usize>, TokenClass)> {
    use Token::*;
    let classified = syntax::lex(text).filter_map(|lexeme| {
        let class = match lexeme.token {
            token if token.is_keyword() => TokenClass::Keyword,
            Name if syntax::protocol::KEYWORDS.contains(&&text[lexeme.range()]) => {
                TokenClass::Keyword
            }
            // Signs that only a protocol has.
            Invalid if text[lexeme.range()].starts_with(['!', '<', '>']) => TokenClass::Operator,
            Comment => TokenClass::Comment,
            Name | Path if text[lexeme.range()].starts_with(['\'', '"']) => TokenClass::Quoted,
            Slash | Star | Plus | Question | Caret | Ampersand | Minus | Bar | Arrow | Dot
            | Hash => TokenClass::Operator,
            Invalid => TokenClass::Invalid,
            _ => return None,
        };
        Some((lexeme.range(), class))
    });
    classified.collect()
}

/// Whether typed statements can be run now, or the parser is waiting for more lines.
pub fn is_complete(text: &str) -> bool {
    syntax::is_complete(&syntax::decode(text.as_bytes()))
}

const MAX_SUCCESSORS: usize = 200;

impl Session {
    /// The built-ins, the standard library, and then this session's own names.
    pub fn declarations(&self) -> Vec<Declaration> {
        let built_in = BUILT_INS.iter().map(|function| Declaration {
            name: function.name.to_owned(),
            kind: DeclarationKind::Expression,
            signature: format!("{}({})", function.name, function.parameters.join(", ")),
            documentation: function.summary.to_owned(),
            source: String::new(),
            is_standard: true,
            outdated_by: None,
        });
        let declared = self.scope.visible().map(|(id, binding)| {
            let found = if let Meaning::Found(found) = &binding.meaning {
                self.found_declaration(found, id)
            } else {
                None
            };
            Declaration {
                name: quote(&binding.name).into_owned(),
                kind: DeclarationKind::of(binding),
                signature: signature(binding),
                documentation: visible(&self.sources.documentation(binding.declaration))
                    .into_owned(),
                source: visible(
                    found
                        .as_deref()
                        .unwrap_or(self.sources.text(binding.declaration)),
                )
                .into_owned(),
                is_standard: self.scope.is_standard(id),
                outdated_by: binding
                    .outdated_by
                    .map(|cause| quote(&self.scope.get(cause).name).into_owned()),
            }
        });
        built_in.chain(declared).collect()
    }

    /// The keywords, clauses, kinds, verdicts and names that can be typed now, sorted. The letters
    /// are those of the system declared last.
    pub fn vocabulary(&self) -> Vec<String> {
        let fixed = syntax::keywords()
            .chain(CLAUSES.map(Reason::name))
            .chain(["states", "int", "among", "rename", "simulate"])
            .chain(syntax::protocol::KEYWORDS);
        let fixed = fixed
            .chain(Kind::names())
            .chain(VERDICTS.map(Verdict::name))
            .chain(BUILT_INS.iter().map(|built_in| built_in.name));
        let system = self.system_named(None).ok();
        let local = system.iter().flat_map(|(system, _)| {
            let words = match system.protocol() {
                Some(protocol) => protocol
                    .roles
                    .iter()
                    .map(|role| &*role.name)
                    .chain(protocol.named_types.iter().map(|ty| &*ty.name))
                    .chain(protocol.variables.iter().map(|variable| &*variable.name))
                    .collect(),
                None => Vec::from_iter(system.layout.alphabet.names()),
            };
            words.into_iter().chain(system.layout.local_names())
        });
        let names = self
            .scope
            .visible()
            .map(|(_, binding)| &*binding.name)
            .chain(local)
            .map(|name| quote(name).into_owned());
        let mut words: Vec<String> = fixed.map(str::to_owned).chain(names).collect();
        words.sort();
        words.dedup();
        words
    }

    /// The steps from one configuration of the system declared last.
    pub fn steps(&mut self, word: &str) -> Result<Steps, Vec<Diagnostic>> {
        budget::resume(&self.monitor);
        self.steps_from(word).map_err(|problems| {
            problems
                .into_iter()
                .map(|problem| Diagnostic::new(problem, &self.sources))
                .collect()
        })
    }

    fn steps_from(&mut self, word: &str) -> Result<Steps, Vec<Problem>> {
        let failed = |message: String| vec![Problem::new(Severity::Error, message)];
        let last = self
            .scope
            .last_system()
            .map(|id| &self.scope.get(id).meaning);
        if let Some(Meaning::Specification(definition)) = last.cloned() {
            return self
                .steps_of_specification(&definition, word, MAX_SUCCESSORS)
                .map_err(|problem| vec![*problem]);
        }
        let (definition, _) = self.system_named(None).map_err(|problem| vec![*problem])?;
        if let Some(protocol) = definition.model().protocol() {
            // The last counterexample may be of a heap that has since been replaced.
            let is_kept = definition
                .protocol()
                .is_some_and(|own| !own.has_full_heap());
            let last = self
                .last_bad_state
                .as_ref()
                .filter(|(system, _)| is_kept && std::rc::Rc::ptr_eq(system, &definition));
            return super::walk::steps_from(
                protocol,
                word,
                last.map(|(_, state)| state),
                MAX_SUCCESSORS,
                &self.budget(),
            )
            .map_err(|problem| vec![*problem]);
        }
        // Only statements have a parser, so the word is read as a definition's body. Messages quote
        // a line of the same length that reads as the user typed it.
        let word = syntax::decode(word.as_bytes());
        let source = self
            .sources
            .add("<input>", format!(":step {word}"), Origin::User);
        let Parsed {
            mut statements,
            problems,
        } = syntax::parse(source, &format!("let w={word}"), Ending::Lenient);
        let help = "write the configuration's letters, with spaces between them";
        let problems: Vec<_> = problems
            .into_iter()
            .map(|problem| problem.help(help))
            .collect();
        let Some(StatementKind::Definition(parsed)) = statements
            .pop()
            .filter(|_| statements.is_empty())
            .map(|statement| statement.kind)
        else {
            return Err(if problems.is_empty() {
                failed("expected one word".to_owned())
            } else {
                problems
            });
        };
        let budget = self.budget();
        let mut elaborator = Elaborator::new(&self.scope, &self.sources, &budget);
        let term = elaborator.language_on(&parsed.body, &definition);
        if elaborator.is_broken {
            return Err(elaborator.problems);
        }
        let mut compiler = Compiler::new(&definition.layout.alphabet, &self.scope, &budget);
        let compiled = compiler.system(&definition).and_then(|system| {
            let word = compiler.word(&term)?;
            Ok((
                system.successors(&word, MAX_SUCCESSORS + 1, &budget)?,
                system,
                word,
            ))
        });
        let (successors, system, word) = compiled.map_err(|fault| match fault {
            Fault::Error(problem) => vec![*problem],
            Fault::Exhausted(cause) => failed(cause.to_string()),
            Fault::Missing(name) => failed(format!("`{}` has not been found", excerpt(&name))),
        })?;
        if !system.configs.contains(&word) {
            let problem = Problem::error(
                format!("this is no configuration of `{}`", excerpt(&system.name)),
                term.span,
                "outside `configs`",
            );
            return Err(vec![problem.help("`show configs` prints them")]);
        }
        let spelt = |word: &Word| spell(system.alphabet.names_of(word));
        let init = system
            .init
            .iter()
            .filter(|init| init.contains(&word))
            .map(|_| "initial".to_owned());
        let bad = system
            .bad
            .iter()
            .filter(|bad| bad.words.contains(&word))
            .map(|bad| format!("bad: {}", quote(&bad.name)));
        let labelled = |next: &Word| {
            (
                spelt(next),
                visible(system.rule_name(None, &word, next)).replace('\n', " "),
            )
        };
        Ok(Steps {
            word: spelt(&word),
            values: Vec::new(),
            sets: init.chain(bad).collect(),
            is_cut_short: successors.len() > MAX_SUCCESSORS,
            successors: successors
                .iter()
                .take(MAX_SUCCESSORS)
                .map(labelled)
                .collect(),
        })
    }
}

fn signature(binding: &Binding) -> String {
    let mut text = format!(
        "{} {}",
        DeclarationKind::of(binding).keyword(),
        quote(&binding.name)
    );
    let home = match &binding.meaning {
        Meaning::Definition {
            definition, home, ..
        } => {
            let written = |parameter: &Parameter| {
                format!(
                    "{}{}",
                    quote(&parameter.name.text),
                    if parameter.is_int { ": int" } else { "" }
                )
            };
            let parameters: Vec<String> = definition.parameters.iter().map(written).collect();
            if !parameters.is_empty() {
                text += &format!("({})", parameters.join(", "));
            }
            home.as_ref()
        }
        Meaning::Found(found) => Some(&found.system),
        _ => None,
    };
    text.extend(home.map(|home| format!(" on {}", quote(&home.name))));
    text
}
