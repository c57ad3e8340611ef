//! The two JSON dialects of the dodo benchmarks. Each automaton shows its dialect by its keys.

mod java;
mod json;
mod label;

use super::foreign::{Model, Part, Role};
use super::sym::Listing;
use crate::automata::Pair;
use crate::budget::Budget;
use crate::model::Alphabet;
use crate::syntax::{Problem, SourceId, excerpt};
use json::{Json, Read};
use rustc_hash::FxHashMap;

pub fn read(source: SourceId, text: &str, budget: &Budget) -> Read<Model> {
    let root = Json::parse(source, text)?.object()?;
    let mut model = Model {
        format: "dodo's JSON",
        ..Model::default()
    };
    let letters = root.get("alphabet")?;
    for letter in letters.list()? {
        if model.alphabet.add(&letter.name()?).is_none() {
            return Err(letter.error(
                format!("the limit of {} letters was passed", Alphabet::MAX_LETTERS),
                "use fewer letters",
            ));
        }
    }
    if model.alphabet.size() == 0 {
        return Err(letters.error("the alphabet is empty", "list the letters as strings"));
    }
    let mut parts = vec![
        (Role::Init, root.get("initial")?),
        (Role::Rule, root.get("transducer")?),
    ];
    for (name, property) in root.get("properties")?.object()?.fields {
        parts.push((Role::Bad(Some(property.checked(name)?)), property));
    }
    let mut reader = Reader {
        alphabet: &model.alphabet,
        matches: FxHashMap::default(),
        edge_count: 0,
        budget,
    };
    for (role, json) in parts {
        let listing = reader.automaton(json, matches!(role, Role::Rule))?;
        model.parts.push(Part {
            role,
            listing,
            span: json.span(),
        });
    }
    if let Some(threshold) = root
        .find("deadlockThreshold")
        .filter(|value| !value.is_null())
    {
        model.add_deadlock(threshold.count()?, threshold.span());
    }
    model.prove_bad_sets();
    Ok(model)
}

struct Reader<'a> {
    alphabet: &'a Alphabet,
    /// What each regular expression matches, as pairs or as letters.
    matches: FxHashMap<(String, bool), Vec<Pair>>,
    edge_count: usize,
    budget: &'a Budget,
}

impl Reader<'_> {
    fn automaton(&mut self, json: Json, reads_pairs: bool) -> Read<Listing> {
        let object = json.object()?;
        let mut listing = Listing::default();
        let states = |listing: &mut Listing, names: &[Json]| {
            names
                .iter()
                .map(|name| Ok(listing.state(&name.name()?)))
                .collect::<Read<Vec<_>>>()
        };
        // Only the dialect whose labels are regular expressions has this key.
        let single_start = object.find("initialState");
        let (starts, accepting, source) = match single_start {
            Some(start) => (vec![start], "acceptingStates", "origin"),
            None => (object.get("initialStates")?.list()?, "accepting", "source"),
        };
        listing.starts = states(&mut listing, &starts)?;
        for transition in object.get("transitions")?.list()? {
            let transition = transition.object()?;
            let target = transition.get("target")?;
            let targets = if single_start.is_some() {
                vec![target]
            } else {
                target.list()?
            };
            if targets.is_empty() {
                continue;
            }
            let letter = transition.get("letter")?;
            let labels = if single_start.is_some() {
                self.matched(letter, reads_pairs)?
            } else {
                vec![self.spelt(letter, reads_pairs)?]
            };
            self.edge_count += labels.len() * targets.len();
            let within_limits = self
                .budget
                .spend(labels.len())
                .and(self.budget.fits(self.edge_count * 64));
            within_limits.map_err(|cause| {
                letter.error(cause.to_string(), "use fewer edges, or raise the limit")
            })?;
            let from = listing.state(&transition.get(source)?.name()?);
            for to in states(&mut listing, &targets)? {
                labels
                    .iter()
                    .for_each(|&label| listing.edge(from, label, to));
            }
        }
        listing.accepting = states(&mut listing, &object.get(accepting)?.list()?)?;
        if listing.starts.is_empty() {
            // With no start the language is empty, which `.sym` writes with a start that leads
            // nowhere.
            listing = Listing::of_nfa(&Default::default());
        }
        Ok(listing)
    }

    fn matched(&mut self, letter: Json, reads_pairs: bool) -> Read<Vec<Pair>> {
        let key = (letter.name()?, reads_pairs);
        if let Some(known) = self.matches.get(&key) {
            return Ok(known.clone());
        }
        let (text, _) = &key;
        let found = label::matching(text, self.alphabet, reads_pairs, self.budget);
        let found = found.map_err(|why| {
            letter.error(
                why,
                "a label is a Java regular expression for a whole letter, or for `a,b`",
            )
        })?;
        Ok(self.matches.entry(key).or_insert(found).clone())
    }

    /// A label of the expanded dialect: a letter, or `[a,b]`. Letters may hold commas themselves.
    fn spelt(&self, letter: Json, reads_pairs: bool) -> Read<Pair> {
        let text = letter.name()?;
        let find = |name: &str| {
            self.alphabet
                .letter(name)
                .or_else(|| self.alphabet.letter(name.trim()))
        };
        if !reads_pairs {
            return find(&text).map(Pair::same).ok_or_else(|| {
                let problem = Problem::error(
                    format!("`{}` is not in the alphabet", excerpt(&text)),
                    letter.span(),
                    "unknown letter",
                );
                Box::new(problem.suggest(&text, self.alphabet.names(), "add it to `alphabet`"))
            });
        }
        let inner = text
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
            .unwrap_or_default();
        let readings = inner
            .match_indices(',')
            .take(256)
            .filter_map(|(at, _)| Some(Pair::new(find(&inner[..at])?, find(&inner[at + 1..])?)));
        match readings.collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            [] => Err(letter.error(
                format!("`{}` is no pair of letters", excerpt(&text)),
                "write `[a,b]`, with both letters in `alphabet`",
            )),
            _ => Err(letter.error(
                format!("`{}` can be split in several ways", excerpt(&text)),
                "rename the letters that hold commas",
            )),
        }
    }
}
