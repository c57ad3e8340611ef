//! The ParaSymmetry, safety-prover and SLRP formats.

mod parasymmetry;
pub mod syntax;

use super::foreign::{Model, Part, Role, Task};
use super::sym::Listing;
use crate::automata::{Letter, Pair, letters};
use crate::model::Alphabet;
use crate::syntax::{Problem, SourceId, Span, excerpt};
use syntax::{Entry, EntryKind, Piece, Token, Values, Word};

const MAX_TOKENS: usize = 8_000_000;
const MAX_PROBLEMS: usize = 20;

/// What SLRP's and safety-prover's solvers can be told. None of it changes the model.
const SOLVER_OPTIONS: [&str; 9] = [
    "transducerStateGuessing",
    "automatonStateGuessing",
    "initAutomatonStateGuessing",
    "explicitChecksUntilLength",
    "useRankingFunctions",
    "monolithicWitness",
    "noPrecomputedInvariant",
    "logLevel",
    "parallel",
];

#[derive(Clone, Copy, PartialEq)]
enum Tool {
    ParaSymmetry,
    SafetyProver,
    Slrp,
}

impl Tool {
    fn name(self) -> &'static str {
        match self {
            Tool::ParaSymmetry => "ParaSymmetry",
            Tool::SafetyProver => "safety-prover",
            Tool::Slrp => "SLRP",
        }
    }

    /// The names of its blocks. A file must have each, but for `validConfigurations`.
    fn blocks(self) -> &'static [&'static str] {
        match self {
            Tool::ParaSymmetry => &["systemTransitions", "validConfigurations"],
            Tool::SafetyProver => &["Initial", "Transition", "Bad"],
            Tool::Slrp => &["I0", "F", "P1", "P2"],
        }
    }
}

fn role_of(block: &str) -> Role {
    match block {
        "validConfigurations" => Role::Configs,
        "Initial" | "I0" => Role::Init,
        "Bad" => Role::Bad(None),
        "F" => Role::Language(block.to_owned()),
        "P1" | "P2" => Role::Action(block.to_owned()),
        _ => Role::Rule,
    }
}

/// `None` unless the text begins with one of these formats' blocks.
pub fn read(source: SourceId, text: &str) -> Option<Result<Model, Vec<Problem>>> {
    let mut tokens = syntax::tokens(text);
    let ((start, _, end), (_, second, _)) = tokens.next().zip(tokens.next())?;
    let first = Word {
        text: &text[start..end],
        start,
    };
    let tool = match first.text {
        _ if second != Token::OpenBrace => return None,
        "model" => Tool::ParaSymmetry,
        block => [Tool::SafetyProver, Tool::Slrp]
            .into_iter()
            .find(|tool| tool.blocks().contains(&block))?,
    };
    let model = Model {
        format: tool.name(),
        ..Model::default()
    };
    let mut reader = Reader {
        source,
        tool,
        model,
        loops: Vec::new(),
        problems: Vec::new(),
    };
    if tokens.nth(MAX_TOKENS).is_some() {
        reader.error(
            first,
            format!("the limit of {MAX_TOKENS} tokens in a file was passed"),
            "write the model in `.sym`, with `any`",
        );
        return Some(Err(reader.problems));
    }
    Some(
        syntax::parse(source, text)
            .map_err(|problem| vec![*problem])
            .and_then(|entries| reader.file(first, &entries)),
    )
}

struct Reader {
    source: SourceId,
    tool: Tool,
    model: Model,
    /// The loops that wait for the whole alphabet to be known.
    loops: Vec<Loop>,
    problems: Vec<Problem>,
}

/// A state that copies every letter.
struct Loop {
    part: usize,
    state: usize,
}

fn add_loop(listing: &mut Listing, state: usize, alphabet: &Alphabet) {
    letters(alphabet.size()).for_each(|letter| listing.edge(state, Pair::same(letter), state));
}

impl Reader {
    fn span(&self, word: Word) -> Span {
        Span::new(self.source, word.start..word.start + word.text.len())
    }

    fn report(&mut self, problem: Problem) {
        self.problems
            .extend(Some(problem).filter(|_| self.problems.len() < MAX_PROBLEMS));
    }

    fn error(&mut self, word: Word, message: impl Into<String>, help: impl Into<String>) {
        self.report(Problem::error(message, self.span(word), "here").help(help));
    }

    fn unknown<'n>(
        &mut self,
        what: &str,
        word: Word,
        known: impl Iterator<Item = &'n str> + Clone,
    ) {
        let problem = Problem::error(
            format!("unknown {what} `{}`", excerpt(word.text)),
            self.span(word),
            "not part of this format",
        );
        let list = format!(
            "a {what} here is one of {}",
            known.clone().collect::<Vec<_>>().join(", ")
        );
        self.report(problem.suggest(word.text, known, list));
    }

    fn file(mut self, first: Word, entries: &[Entry]) -> Result<Model, Vec<Problem>> {
        let entries = match entries {
            [
                Entry {
                    kind: EntryKind::Block(inner),
                    ..
                },
                rest @ ..,
            ] if self.tool == Tool::ParaSymmetry => {
                if let Some(extra) = rest.first() {
                    self.error(
                        extra.name,
                        "text after the model",
                        "move it inside `model { … }`",
                    );
                }
                inner
            }
            _ => entries,
        };
        if let Some(enabled) = entries
            .iter()
            .find(|entry| self.tool == Tool::Slrp && entry.name.text == "Enabled")
        {
            let help = "run that preprocessor first; regsym reads the file that it writes";
            self.error(
                enabled.name,
                "this is input for SLRP's fairness preprocessor, and no model yet",
                help,
            );
            return Err(self.problems);
        }

        let blocks = self.tool.blocks();
        let mut seen = Vec::new();
        let mut settings = Vec::new();
        for Entry { name, kind } in entries {
            match kind {
                EntryKind::Block(_) if !blocks.contains(&name.text) => {
                    self.unknown("block", *name, blocks.iter().copied())
                }
                EntryKind::Block(_) if seen.contains(&name.text) => {
                    self.error(
                        *name,
                        format!("`{}` is given twice", name.text),
                        "remove one of the two blocks",
                    );
                }
                EntryKind::Block(lines) => {
                    seen.push(name.text);
                    self.automaton(*name, lines, role_of(name.text));
                }
                EntryKind::Edge { .. } => self.error(
                    *name,
                    "an edge outside any automaton",
                    "move it into a block, or check the braces",
                ),
                EntryKind::Setting(values) => settings.push((*name, values)),
            }
        }
        for name in blocks
            .iter()
            .filter(|name| !seen.contains(name) && !matches!(role_of(name), Role::Configs))
        {
            self.error(
                first,
                format!("this {} model has no `{name}` block", self.tool.name()),
                format!("add `{name} {{ … }}`"),
            );
        }

        if self.tool == Tool::ParaSymmetry {
            self.synthesis(first, &settings);
        } else {
            settings
                .iter()
                .for_each(|&(name, values)| self.option(name, values));
            self.model.prove_bad_sets();
        }
        if self.problems.is_empty() && self.model.alphabet.size() == 0 {
            self.error(
                first,
                "this model has no letters",
                "give some edge a label, as in `s -> t a/b;`",
            );
        }
        for Loop { part, state } in std::mem::take(&mut self.loops) {
            add_loop(
                &mut self.model.parts[part].listing,
                state,
                &self.model.alphabet,
            );
        }
        if self.problems.is_empty() {
            Ok(self.model)
        } else {
            Err(self.problems)
        }
    }

    /// The name of a state or letter. ParaSymmetry reads one of digits as a number, so `01` is `1`.
    fn name<'a>(&self, word: Word<'a>) -> &'a str {
        if self.tool != Tool::ParaSymmetry || !word.text.bytes().all(|byte| byte.is_ascii_digit()) {
            return word.text;
        }
        Some(word.text.trim_start_matches('0'))
            .filter(|digits| !digits.is_empty())
            .unwrap_or("0")
    }

    fn warn(&mut self, warning: Problem) {
        if self.model.warnings.len() < MAX_PROBLEMS {
            self.model.warnings.push(warning);
        }
    }

    fn option(&mut self, name: Word, values: &Values) {
        if name.text == "symmetries" {
            self.claims(name, values);
        } else if name.text == "closedUnderTransitions" {
            // Without it, SLRP's file is a game of another kind.
            self.model.goal = (self.tool == Tool::Slrp).then_some("F");
            for part in &mut self.model.parts {
                if matches!(&part.role, Role::Action(name) if name == "P2") {
                    part.role = Role::RandomAction("P2".to_owned());
                }
            }
        } else if !SOLVER_OPTIONS.contains(&name.text) {
            let message = format!("unknown option `{}`", excerpt(name.text));
            let warning = Problem::warning(
                message,
                self.span(name),
                "it is ignored, and what it claims is not checked",
            );
            let known = SOLVER_OPTIONS
                .into_iter()
                .chain(["symmetries", "closedUnderTransitions"]);
            self.warn(warning.suggest(
                name.text,
                known,
                "regsym acts only on `symmetries` and `closedUnderTransitions`",
            ));
        }
    }

    fn letter(&mut self, word: Word) -> Letter {
        self.model.alphabet.add(self.name(word)).unwrap_or_else(|| {
            self.error(
                word,
                format!("the limit of {} letters was passed", Alphabet::MAX_LETTERS),
                "spread a state over several positions",
            );
            Letter::default()
        })
    }

    /// The values of a setting that lists names.
    fn words<'a>(&mut self, setting: Word, values: &Values<'a>) -> Vec<Word<'a>> {
        let single = |value: &Vec<Piece<'a>>| {
            if let [Piece::Word(word)] = value[..] {
                Some(word)
            } else {
                None
            }
        };
        values
            .iter()
            .map(single)
            .collect::<Option<_>>()
            .unwrap_or_else(|| {
                self.error(
                    setting,
                    format!("`{}` takes a list of names", excerpt(setting.text)),
                    "separate them with commas, and end with `;`",
                );
                Vec::new()
            })
    }

    fn automaton(&mut self, title: Word, lines: &[Entry], role: Role) {
        let reads_pairs = matches!(role, Role::Rule | Role::Action(_));
        let mut listing = Listing::default();
        for Entry { name, kind } in lines {
            match kind {
                EntryKind::Edge { to, label } => {
                    let label = match *label {
                        None => Pair::END,
                        Some((input, Some(output))) if reads_pairs => {
                            Pair::new(self.letter(input), self.letter(output))
                        }
                        Some((letter, None)) if !reads_pairs => Pair::same(self.letter(letter)),
                        Some((letter, _)) => {
                            let (what, form) = if reads_pairs {
                                ("a pair of letters", "a/b")
                            } else {
                                ("one letter", "a")
                            };
                            self.error(
                                letter,
                                format!("an edge of `{}` reads {what}", title.text),
                                format!("write it as `s -> t {form};`"),
                            );
                            continue;
                        }
                    };
                    let from = listing.state(self.name(*name));
                    let to = listing.state(self.name(*to));
                    listing.edge(from, label, to);
                }
                EntryKind::Setting(values)
                    if matches!(name.text, "init" | "accepting" | "loop") =>
                {
                    let states: Vec<usize> = self
                        .words(*name, values)
                        .iter()
                        .map(|state| listing.state(self.name(*state)))
                        .collect();
                    match name.text {
                        "init" => listing.starts.extend(states),
                        "accepting" => listing.accepting.extend(states),
                        // SLRP expands a loop where it stands, over the letters that it has met by
                        // then.
                        _ if self.tool == Tool::Slrp => {
                            states.into_iter().for_each(|state| {
                                add_loop(&mut listing, state, &self.model.alphabet)
                            });
                        }
                        _ => self.loops.extend(states.into_iter().map(|state| Loop {
                            part: self.model.parts.len(),
                            state,
                        })),
                    }
                }
                _ => self.unknown("line", *name, ["init", "accepting", "loop"].into_iter()),
            }
        }
        if listing.starts.is_empty() {
            self.error(
                title,
                format!("`{}` has no initial state", title.text),
                "add a line such as `init: s0;`",
            );
        }
        self.model.parts.push(Part {
            role,
            listing,
            span: self.span(title),
        });
    }

    fn claims(&mut self, setting: Word, claims: &Values) {
        for claim in claims {
            let name = if let Some(Piece::Word(word)) = claim.first() {
                *word
            } else {
                setting
            };
            let task = match (name.text, claim.len()) {
                ("rotation", 1) => Task::Claim("rotate"),
                ("rotationStartingWith", _) => Task::Decline {
                    claim: name.text.to_owned(),
                    why: "it rotates by blocks of any length, which is not regular",
                },
                _ => Task::Decline {
                    claim: name.text.to_owned(),
                    why: "only `rotation` is known",
                },
            };

            self.model.tasks.push((task, self.span(name)));
        }
    }
}
