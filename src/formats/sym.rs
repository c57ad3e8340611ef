//! Automata, patterns and systems as `.sym` text that parses back to the same thing.

use crate::automata::{Fold, Intern, Interner, Letter, Nfa, Pair, Pushdown, StackOp, StackSymbol};
use crate::budget::{Budget, Limited};
use crate::model::{Alphabet, Blueprint, Labelled, Pattern, Positional, System};
use crate::permutation::Permutation;
use crate::protocol::{Chooser, Fairness, Never, Temporal};
use crate::syntax::{excerpt, quote};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeMap;

const LINE_WIDTH: usize = 96;

/// An automaton with named states and its parallel edges merged.
#[derive(Clone, Default)]
pub struct Listing {
    pub states: Interner<String>,
    pub starts: Vec<usize>,
    pub accepting: Vec<usize>,
    /// [`Pair::END`] is an empty move.
    pub edges: IndexMap<Link, Vec<Pair>, FxBuildHasher>,
}

/// What parallel edges have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub op: StackOp,
}

impl Listing {
    pub fn state(&mut self, name: &str) -> usize {
        self.states
            .get_index_of(name)
            .unwrap_or_else(|| self.states.intern(name.to_owned()))
    }

    pub fn edge(&mut self, from: usize, label: Pair, to: usize) {
        self.edges
            .entry(Link {
                from,
                to,
                op: StackOp::Skip,
            })
            .or_default()
            .push(label);
    }

    pub fn of_nfa(nfa: &Nfa) -> Listing {
        Listing::of_pushdown(&Pushdown::from_nfa(nfa))
    }

    /// The words that this relation relates to something.
    pub fn domain(&self) -> Listing {
        let mut domain = self.clone();
        for label in domain.edges.values_mut().flatten() {
            *label = Pair::same(label.input);
        }
        domain
    }

    pub fn of_pushdown(pushdown: &Pushdown) -> Listing {
        let mut listing = Listing {
            states: (0..pushdown.state_count().max(1))
                .map(|index| format!("s{index}"))
                .collect(),
            starts: pushdown.starts.iter().map(|state| state.index()).collect(),
            accepting: pushdown
                .accepting_states()
                .iter()
                .map(|state| state.index())
                .collect(),
            ..Listing::default()
        };
        if listing.starts.is_empty() {
            listing = Listing {
                states: listing.states,
                starts: vec![0],
                ..Listing::default()
            };
        }
        // A symbol's own number comes from the letters that it carries, and means nothing to a reader.
        let mut symbols = Interner::default();
        for (from, op, edge) in pushdown.all_moves() {
            let Ok(op) =
                op.try_map(|&symbol| Ok::<_, Never>(StackSymbol(symbols.intern(symbol) as u32)));
            listing
                .edges
                .entry(Link {
                    from: from.index(),
                    to: edge.to.index(),
                    op,
                })
                .or_default()
                .push(edge.label);
        }
        listing
    }

    /// An `automaton { … }` or `pushdown { … }` whose closing brace stands at `indent`.
    pub fn text(&self, alphabet: &Alphabet, indent: &str) -> String {
        let has_stack = self.edges.keys().any(|link| link.op != StackOp::Skip);
        let names: Vec<_> = self.states.iter().map(|name| quote(name)).collect();
        let inner = format!("{indent}  ");
        let list =
            |states: &[usize]| wrap(states.iter().map(|&state| &*names[state]), ", ", &inner);
        let mut text = format!(
            "{} {{\n{inner}start {};\n",
            if has_stack { "pushdown" } else { "automaton" },
            list(&self.starts)
        );
        let speller = Speller::new(alphabet);
        for (&Link { from, to, op }, labels) in &self.edges {
            let label = wrap(
                speller
                    .alternatives(labels, &inner)
                    .iter()
                    .map(String::as_str),
                " | ",
                &inner,
            );
            text += &format!(
                "{inner}{} -> {}: {label}{};\n",
                names[from],
                names[to],
                stack_text(op)
            );
        }
        if !self.accepting.is_empty() {
            text += &format!("{inner}accept {};\n", list(&self.accepting));
        }
        text + indent + "}"
    }
}

pub fn stack_text(op: StackOp) -> String {
    match op {
        StackOp::Skip => String::new(),
        StackOp::Push(symbol) => format!(" push k{}", symbol.number()),
        StackOp::Pop(symbol) => format!(" pop k{}", symbol.number()),
    }
}

/// Writes sets of labels, with each letter quoted once.
pub struct Speller<'a> {
    names: Vec<std::borrow::Cow<'a, str>>,
}

impl<'a> Speller<'a> {
    pub fn new(alphabet: &'a Alphabet) -> Self {
        Speller {
            names: alphabet.names().map(quote).collect(),
        }
    }

    fn letter(&self, letter: Letter) -> &str {
        self.names.get(letter.index()).map_or("#", |name| name)
    }

    fn set(&self, letters: &[Letter], indent: &str) -> String {
        match letters {
            [only] => self.letter(*only).to_owned(),
            _ if letters.len() == self.names.len() && !letters.contains(&Letter::PAD) => {
                ".".to_owned()
            }
            _ => format!(
                "{{{}}}",
                wrap(
                    letters.iter().map(|&letter| self.letter(letter)),
                    ", ",
                    indent
                )
            ),
        }
    }

    /// The labels as the parts of a union: the unchanged letters, then those that become each
    /// letter.
    pub fn alternatives(&self, labels: &[Pair], indent: &str) -> Vec<String> {
        let mut groups: BTreeMap<Option<Letter>, Vec<Letter>> = BTreeMap::new();
        for label in labels.iter().filter(|&&label| label != Pair::END) {
            groups
                .entry(label.changes().then_some(label.output))
                .or_default()
                .push(label.input);
        }
        let parts = groups.into_iter().map(|(output, mut inputs)| {
            inputs.sort_unstable();
            inputs.dedup();
            let inputs = self.set(&inputs, indent);
            match output {
                Some(output) => format!("{inputs}/{}", self.letter(output)),
                None => inputs,
            }
        });
        parts
            .chain(labels.contains(&Pair::END).then(|| "()".to_owned()))
            .collect()
    }
}

/// Joins items, and goes on to a new line where one grows long.
fn wrap<'a>(items: impl Iterator<Item = &'a str>, separator: &str, indent: &str) -> String {
    let mut text = String::new();
    let mut width = indent.len() + 12;
    for item in items {
        if !text.is_empty() && width + item.len() > LINE_WIDTH {
            text.extend([separator.trim_end(), "\n", indent, "    "]);
            width = indent.len() + 4;
        } else if !text.is_empty() {
            text += separator;
        }
        text += item;
        width += item.len() + separator.len();
    }
    text
}

pub fn alphabet_line(alphabet: &Alphabet) -> String {
    format!(
        "  alphabet {};\n",
        wrap(
            Speller::new(alphabet).names.iter().map(|name| &**name),
            ", ",
            "  "
        )
    )
}

pub fn automaton(nfa: &Nfa, alphabet: &Alphabet) -> String {
    Listing::of_nfa(nfa).text(alphabet, "")
}

/// A permutation of positions is written for any alphabet, and without the standard library's
/// names, which a system's letters may hide.
pub fn pattern(pattern: &Pattern, alphabet: &Alphabet) -> String {
    match pattern {
        Pattern::Regular(nfa) => automaton(nfa, alphabet),
        Pattern::Pushdown(pushdown) => Listing::of_pushdown(pushdown).text(alphabet, ""),
        Pattern::Positional(Positional::Wired(wiring)) => blueprint(&wiring.blueprint()),
        Pattern::Positional(Positional::Mirror(fold)) => mirror(*fold),
    }
}

/// The braces that follow `group NAME =`. `by_name` gives the members that can be written so.
pub fn group(
    members: &[Labelled],
    alphabet: &Alphabet,
    by_name: impl Fn(usize) -> Option<String>,
) -> String {
    let mut text = "{".to_owned();
    for (index, member) in members.iter().enumerate() {
        let in_full = || {
            format!(
                "// {}\n{}",
                excerpt(&member.label),
                pattern(&member.pattern, alphabet)
            )
        };
        text += &format!(
            "\n  {},",
            by_name(index).unwrap_or_else(in_full).replace('\n', "\n  ")
        );
    }
    text + if members.is_empty() { "}" } else { "\n}" }
}

fn mirror(Fold { head, tail }: Fold) -> String {
    let reflection = "pushdown {\n  start left;\n  left -> left: x/y push owed(y, x) for x, y;\n  \
                      left -> right: .;\n  left -> right: x/y pop owed(x, y) for x, y;\n  right \
                      -> right: x/y pop owed(x, y) for x, y;\n  accept left, right;\n}";
    match head + tail {
        0 => reflection.to_owned(),
        border => format!(".^{head} {reflection} .^{tail} | .^(0..{})", border - 1),
    }
}

fn blueprint(blueprint: &Blueprint) -> String {
    let variables = |numbers: &mut dyn Iterator<Item = usize>| {
        numbers
            .map(|n| format!("x{n}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let state = |index: usize, letters: String| {
        if letters.is_empty() {
            format!("s{index}")
        } else {
            format!("s{index}({letters})")
        }
    };
    let list = |states: &mut dyn Iterator<Item = usize>| {
        states
            .map(|index| format!("s{index}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let mut text = format!(
        "automaton {{\n  start {};\n",
        list(&mut blueprint.starts.iter().copied())
    );
    for (index, stage) in blueprint.states.iter().enumerate() {
        for step in &stage.edges {
            let pairs: Vec<_> = step
                .pairs
                .iter()
                .map(|(input, output)| format!("x{input}/x{output}"))
                .collect();
            text += &format!(
                "  {} -> {}: {} for {};\n",
                state(index, variables(&mut (0..stage.carried))),
                state(step.to, variables(&mut step.arguments.iter().copied())),
                if pairs.is_empty() {
                    "()".to_owned()
                } else {
                    pairs.join(" ")
                },
                variables(&mut (0..=stage.carried)),
            );
        }
    }
    let mut accepting =
        (0..blueprint.states.len()).filter(|&index| blueprint.states[index].accepting);
    text + &format!("  accept {};\n}}", list(&mut accepting))
}

/// A whole system, with each part as a minimal automaton.
pub fn system(system: &System, budget: &Budget) -> Limited<String> {
    let mut text = format!(
        "system {} {{\n{}",
        quote(&system.name),
        alphabet_line(&system.alphabet)
    );
    let mut item = |head: String, nfa: &Nfa| {
        text += &format!(
            "  {head} {};\n",
            Listing::of_nfa(nfa).text(&system.alphabet, "  ")
        )
    };
    if !system.has_every_word() {
        item("configs".to_owned(), &system.configs);
    }
    if let Some(init) = &system.init {
        item("init".to_owned(), init);
    }
    system
        .bad
        .iter()
        .for_each(|bad| item(format!("bad {} =", quote(&bad.name)), &bad.words));
    for rule in &system.rules {
        let steps = system.restrict(&rule.relation, budget)?.to_dfa(budget)?;
        if !steps.is_empty() {
            item(
                format!(
                    "{}{}{} {} =",
                    match rule.fairness {
                        Fairness::None => "",
                        Fairness::Weak => "fair ",
                        Fairness::Strong => "strongly fair ",
                    },
                    if rule.chooser == Chooser::Chance {
                        "random "
                    } else {
                        ""
                    },
                    if rule.is_action { "action" } else { "rule" },
                    quote(&rule.name)
                ),
                &steps,
            );
        }
    }
    for property in &system.properties {
        let written = |words: &Nfa| Listing::of_nfa(words).text(&system.alphabet, "  ");
        let goal = written(
            &*system
                .configs
                .difference(&property.waiting, budget)?
                .to_dfa(budget)?,
        );
        text += &format!(
            "  live {} = {} {goal};\n",
            quote(&property.name),
            match property.temporal {
                Temporal::Eventually => "eventually".to_owned(),
                Temporal::EventuallyAlways => "eventually always".to_owned(),
                Temporal::LeadsTo => written(&property.trigger) + " leadsto",
            }
        );
    }
    Ok(text + "}")
}

/// A pattern of the standard library, and then a renaming of the letters.
pub fn with_renaming(name: &str, renaming: Option<&Permutation>, alphabet: &Alphabet) -> String {
    let Some(renaming) = renaming else {
        return name.to_owned();
    };
    let names = Vec::from_iter(alphabet.names().map(quote));
    let pairs = (0..names.len()).map(|letter| match renaming.target(letter) {
        target if target == letter => names[letter].to_string(),
        target => format!("{}/{}", names[letter], names[target]),
    });
    let letters = format!("({})*", Vec::from_iter(pairs).join(" | "));
    if name == "identity" {
        letters
    } else {
        format!("compose({name}, {letters})")
    }
}
