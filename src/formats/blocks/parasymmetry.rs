//! The statements of a ParaSymmetry file, which together describe one `synth`.

use super::Reader;
use super::syntax::{Piece, Values, Word};
use crate::formats::foreign::Task;
use crate::model::Kind;
use crate::syntax::{Problem, quote};

const STATEMENTS: [&str; 6] = [
    "statesGuessing",
    "forcedSymmetryGenerators",
    "forcedSymmetryInstances",
    "outputBoundedLetters",
    "impossible pairs",
    "off",
];

/// With one of these switched off, the file asks for something that is no symmetry pattern.
const ESSENTIAL: [&str; 3] = ["automorphism", "injectiveinput", "inputUniversal"];
const OPTIONAL: [&str; 5] = [
    "permutative",
    "parikh",
    "outputUniversal",
    "injectiveoutput",
    "copycat",
];

fn number(piece: &Piece) -> Option<u32> {
    if let Piece::Word(word) = piece {
        word.text.parse().ok()
    } else {
        None
    }
}

/// The two halves of `(A, B)`.
fn halves<'v, 'a>(value: &'v [Piece<'a>]) -> Option<[&'v [Piece<'a>]; 2]> {
    match value {
        [Piece::Group(items)] if items.len() == 2 => Some([&items[0], &items[1]]),
        _ => None,
    }
}

/// Its positions count from 0.
fn extends(value: &[Piece]) -> Option<String> {
    let [[length], cycles] = halves(value)? else {
        return None;
    };
    let cycle = |cycle: &Piece| {
        let Piece::Group(items) = cycle else {
            return None;
        };
        let positions = items
            .iter()
            .flatten()
            .map(|position| Some((u64::from(number(position)?) + 1).to_string()));
        Some(format!(
            "({})",
            positions.collect::<Option<Vec<_>>>()?.join(" ")
        ))
    };
    let cycles = cycles.iter().map(cycle).collect::<Option<String>>()?;
    Some(format!(
        "extends {} at {}",
        if cycles.is_empty() { "()" } else { &cycles },
        number(length)?
    ))
}

impl Reader {
    pub(super) fn synthesis(&mut self, model: Word, settings: &[(Word, &Values)]) {
        let mut clauses = Vec::new();
        let mut off = Vec::new();
        for &(name, values) in settings.iter().filter(|(name, _)| name.text == "off") {
            off.extend(self.words(name, values));
        }
        let counts_letters = off.iter().all(|switch| switch.text != "parikh");
        let last_bound = settings
            .iter()
            .rposition(|(name, _)| name.text == "statesGuessing");
        for (index, &(name, values)) in settings.iter().enumerate() {
            let (parsed, form) = match name.text.split_whitespace().collect::<Vec<_>>()[..] {
                ["statesGuessing"] => {
                    let most = match values.as_slice() {
                        [range] if let [_, Piece::Dots, most] | [most] = &range[..] => number(most),
                        _ => None,
                    };
                    // Each bound replaces the one before.
                    let clause = |most| {
                        Vec::from_iter(
                            (last_bound == Some(index)).then(|| format!("states <= {most}")),
                        )
                    };
                    (most.map(clause), "1..12")
                }
                ["forcedSymmetryGenerators"] => (
                    values.iter().map(|value| extends(value)).collect(),
                    "(4, (1 2 3)), (5, (0 1)(2 3))",
                ),
                ["forcedSymmetryInstances"] => (
                    self.pairs(values, "includes ", " | ", ""),
                    "(a b, b a), (a a, a a)",
                ),
                ["impossible", "pairs"] => (
                    self.pairs(values, "within (./. - {", ", ", "})*"),
                    "(a, b), (b, a)",
                ),
                ["outputBoundedLetters"] if counts_letters => {
                    let label = "ParaSymmetry ignores it while `parikh` is on";
                    let warning = Problem::warning(
                        "`outputBoundedLetters` has no effect",
                        self.span(name),
                        label,
                    );
                    self.warn(warning.help("add `off: parikh;` to bound these letters"));
                    continue;
                }
                ["outputBoundedLetters"] => {
                    let letters: Vec<_> = self
                        .words(name, values)
                        .into_iter()
                        .map(|word| self.spelt(word))
                        .collect();
                    (
                        Some(vec![format!("bounded {{{}}}", letters.join(", "))]),
                        "a, b",
                    )
                }
                ["off"] => continue,
                _ => {
                    self.unknown("statement", name, STATEMENTS.into_iter());
                    continue;
                }
            };
            match parsed {
                Some(parsed) => clauses.extend(parsed),
                None => self.error(
                    name,
                    format!("malformed `{}`", name.text),
                    format!("its form is `{}: {form};`", name.text),
                ),
            }
        }
        let task = self.command(&off, clauses);
        self.model.tasks.push((task, self.span(model)));
    }

    fn spelt(&mut self, word: Word) -> String {
        self.letter(word);
        quote(self.name(word)).into_owned()
    }

    /// One clause that lists pairs of words; no clause if there are none.
    fn pairs(
        &mut self,
        values: &Values,
        before: &str,
        between: &str,
        after: &str,
    ) -> Option<Vec<String>> {
        let mut word = |pieces: &[Piece]| {
            let letters = pieces.iter().map(|piece| {
                if let Piece::Word(word) = piece {
                    Some(self.spelt(*word))
                } else {
                    None
                }
            });
            let letters = letters.collect::<Option<Vec<_>>>()?;
            Some(if letters.len() == 1 {
                letters.concat()
            } else {
                format!("({})", letters.join(" "))
            })
        };
        let pairs = values.iter().map(|value| {
            halves(value).and_then(|[from, to]| Some(format!("{}/{}", word(from)?, word(to)?)))
        });
        let pairs = pairs.collect::<Option<Vec<_>>>()?;
        Some(if pairs.is_empty() {
            Vec::new()
        } else {
            vec![format!("{before}{}{after}", pairs.join(between))]
        })
    }

    fn command(&mut self, off: &[Word], given: Vec<String>) -> Task {
        for &switch in off
            .iter()
            .filter(|switch| !ESSENTIAL.contains(&switch.text) && !OPTIONAL.contains(&switch.text))
        {
            self.unknown("switch", switch, OPTIONAL.into_iter().chain(ESSENTIAL));
        }
        if let Some(switch) = off.iter().find(|switch| ESSENTIAL.contains(&switch.text)) {
            let message = format!(
                "with `{}` switched off, the file asks for no symmetry pattern",
                switch.text
            );
            let problem = Problem::error(message, self.span(*switch), "so the file cannot be run");
            return Task::Refuse(
                problem.help("remove this switch, or `import` the file and write your own command"),
            );
        }
        let is_off = |name: &str| off.iter().any(|switch| switch.text == name);
        let kind = match (
            is_off("permutative"),
            is_off("outputUniversal") && is_off("injectiveoutput"),
        ) {
            (false, _) => Kind::Process,
            (true, false) => Kind::Complete,
            (true, true) => Kind::Homomorphism,
        };
        let mut clauses = Vec::new();
        if kind == Kind::Homomorphism {
            clauses.push("length_preserving".to_owned());
        }
        if kind != Kind::Process && !is_off("parikh") {
            clauses.push("parikh".to_owned());
        }
        // ParaSymmetry never answers with the identity: `copycat` only switches some pruning off.
        clauses.push("nontrivial".to_owned());
        clauses.extend(given);
        let kind = kind.name().unwrap_or_default();
        Task::Command {
            head: "synth result".to_owned(),
            tail: format!(" as {kind} where\n  {}", clauses.join(",\n  ")),
        }
    }
}
