//! The ParaSymmetry, safety-prover and SLRP formats.

mod parasymmetry;
pub mod syntax;

use super::foreign::{Model, Role, Task};
use super::sym::Listing;
use crate::automata::{Letter, Pair, letters};
use crate::model::Alphabet;
use crate::syntax::{Problem, SourceId, Span, excerpt};
use syntax::{Entry, EntryKind, Piece, Token, Values, Word};

const MAX_TOKENS: usize = 8_000_000;
const MAX_PROBLEMS: usize = 20;

/// A block's name, whether a file must have it, and its role.
type Slot = (&'static str, bool, fn() -> Role);

const SAFETY_PROVER: [Slot; 3] =
    [("Initial", true, || Role::Init), ("Transition", true, || Role::Rule), ("Bad", true, || Role::Bad(None))];

const SLRP: [Slot; 4] = [
    ("I0", true, || Role::Init),
    ("F", true, || Role::Language("F".to_owned())),
    ("P1", true, || Role::Action("P1".to_owned())),
    ("P2", true, || Role::Action("P2".to_owned())),
];

const PARASYMMETRY: [Slot; 2] =
    [("systemTransitions", true, || Role::Rule), ("validConfigurations", false, || Role::Configs)];

/// `None` unless the text begins with one of these formats' blocks.
pub fn read(source: SourceId, text: &str) -> Option<Result<Model, Vec<Problem>>> {
    let mut tokens = syntax::tokens(text);
    let ((start, _, end), (_, second, _)) = tokens.next().zip(tokens.next())?;
    let first = Word { text: &text[start..end], start };
    let has_first = |slots: &[Slot]| slots.iter().any(|slot| slot.0 == first.text);
    let (format, slots): (_, &[Slot]) = match first.text {
        _ if second != Token::OpenBrace => return None,
        "model" => ("ParaSymmetry", &PARASYMMETRY),
        _ if has_first(&SAFETY_PROVER) => ("safety-prover", &SAFETY_PROVER),
        _ if has_first(&SLRP) => ("SLRP", &SLRP),
        _ => return None,
    };
    let mut reader =
        Reader { source, model: Model { format, ..Model::default() }, loops: Vec::new(), problems: Vec::new() };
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
            .and_then(|entries| reader.file(first, &entries, slots)),
    )
}

struct Reader {
    source: SourceId,
    model: Model,
    /// Automata and their states that loop on every letter, once the alphabet is known.
    loops: Vec<(usize, usize)>,
    problems: Vec<Problem>,
}

impl Reader {
    fn span(&self, word: Word) -> Span {
        Span::new(self.source, word.start..word.start + word.text.len())
    }

    fn report(&mut self, problem: Problem) {
        self.problems.extend(Some(problem).filter(|_| self.problems.len() < MAX_PROBLEMS));
    }

    fn error(&mut self, word: Word, message: impl Into<String>, help: impl Into<String>) {
        self.report(Problem::error(message, self.span(word), "here").help(help));
    }

    fn unknown<'n>(&mut self, what: &str, word: Word, known: impl Iterator<Item = &'n str> + Clone) {
        let problem = Problem::error(
            format!("unknown {what} `{}`", excerpt(word.text)),
            self.span(word),
            "not part of this format",
        );
        let list = format!("a {what} here is one of {}", known.clone().collect::<Vec<_>>().join(", "));
        self.report(problem.suggest(word.text, known, list));
    }

    fn file(mut self, first: Word, entries: &[Entry], slots: &[Slot]) -> Result<Model, Vec<Problem>> {
        let is_parasymmetry = first.text == "model";
        let entries = match entries {
            [Entry { kind: EntryKind::Block(inner), .. }, rest @ ..] if is_parasymmetry => {
                rest.iter()
                    .take(1)
                    .for_each(|extra| self.error(extra.name, "text after the model", "move it inside `model { … }`"));
                inner
            }
            _ => entries,
        };
        let mut seen = Vec::new();
        let mut settings = Vec::new();
        for Entry { name, kind } in entries {
            match (kind, slots.iter().find(|slot| slot.0 == name.text)) {
                (EntryKind::Block(_), Some(_)) if seen.contains(&name.text) => {
                    self.error(*name, format!("`{}` is given twice", name.text), "remove one of the two blocks");
                }
                (EntryKind::Block(lines), Some(slot)) => {
                    seen.push(slot.0);
                    self.automaton(*name, lines, slot.2());
                }
                (EntryKind::Block(_), None) => self.unknown("block", *name, slots.iter().map(|slot| slot.0)),
                (EntryKind::Edge { .. }, _) => {
                    self.error(*name, "an edge outside any automaton", "move it into a block, or check the braces")
                }
                (EntryKind::Setting(values), _) => settings.push((*name, values)),
            }
        }
        for (name, ..) in slots.iter().filter(|slot| slot.1 && !seen.contains(&slot.0)) {
            self.error(
                first,
                format!("this {} model has no `{name}` block", self.model.format),
                format!("add `{name} {{ … }}`"),
            );
        }
        if is_parasymmetry {
            self.synthesis(first, &settings);
        } else {
            settings
                .iter()
                .filter(|setting| setting.0.text == "symmetries")
                .for_each(|(name, claims)| self.claims(*name, claims));
            self.model.prove_bad_sets();
        }
        if self.problems.is_empty() && self.model.alphabet.size() == 0 {
            self.error(first, "this model has no letters", "give some edge a label, as in `s -> t a/b;`");
        }
        for (automaton, state) in std::mem::take(&mut self.loops) {
            letters(self.model.alphabet.size())
                .for_each(|letter| self.model.automata[automaton].1.edge(state, Pair::same(letter), state));
        }
        if self.problems.is_empty() { Ok(self.model) } else { Err(self.problems) }
    }

    fn letter(&mut self, word: Word) -> Letter {
        self.model.alphabet.add(word.text).unwrap_or_else(|| {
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
        let single = |value: &Vec<Piece<'a>>| if let [Piece::Word(word)] = value[..] { Some(word) } else { None };
        values.iter().map(single).collect::<Option<_>>().unwrap_or_else(|| {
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
                            let (what, form) =
                                if reads_pairs { ("a pair of letters", "a/b") } else { ("one letter", "a") };
                            self.error(
                                letter,
                                format!("an edge of `{}` reads {what}", title.text),
                                format!("write it as `s -> t {form};`"),
                            );
                            continue;
                        }
                    };
                    let (from, to) = (listing.state(name.text), listing.state(to.text));
                    listing.edge(from, label, to);
                }
                EntryKind::Setting(values) if matches!(name.text, "init" | "accepting" | "loop") => {
                    let states: Vec<usize> =
                        self.words(*name, values).iter().map(|state| listing.state(state.text)).collect();
                    match name.text {
                        "init" => listing.starts.extend(states),
                        "accepting" => listing.accepting.extend(states),
                        _ => self.loops.extend(states.into_iter().map(|state| (self.model.automata.len(), state))),
                    }
                }
                _ => self.unknown("line", *name, ["init", "accepting", "loop"].into_iter()),
            }
        }
        if listing.starts.is_empty() {
            self.error(title, format!("`{}` has no initial state", title.text), "add a line such as `init: s0;`");
        }
        self.model.automata.push((role, listing, self.span(title)));
    }

    fn claims(&mut self, setting: Word, claims: &Values) {
        for claim in claims {
            let name = if let Some(Piece::Word(word)) = claim.first() { *word } else { setting };
            let task = match (name.text, claim.len()) {
                ("rotation", 1) => Task::Command { head: "verify rotate".to_owned(), tail: " as process".to_owned() },
                ("rotationStartingWith", _) => Task::Decline {
                    claim: name.text.to_owned(),
                    why: "it rotates by blocks of any length, which is not regular",
                },
                _ => Task::Decline { claim: name.text.to_owned(), why: "only `rotation` is known" },
            };
            // A letter of that name would hide the library's pattern.
            let task = match task {
                Task::Command { .. } if self.model.alphabet.letter("rotate").is_some() => {
                    Task::Command { head: "verify rotate_by(1)".to_owned(), tail: " as process".to_owned() }
                }
                task => task,
            };
            self.model.tasks.push((task, self.span(name)));
        }
    }
}
