//! A system's letters and local names.

use super::{Elaborator, Frame};
use crate::compile::system::{Layout, Local};
use crate::compile::term::SystemPart;
use crate::model::{Alphabet, BadId, RuleId};
use crate::syntax::ast::{Definition, Item, ItemKind, Name, Part};
use crate::syntax::{Problem, excerpt, quote};
use indexmap::IndexMap;
use std::sync::Arc;

impl Elaborator<'_> {
    fn alphabet_of(&mut self, system: &Name, items: &[Item]) -> Option<Alphabet> {
        let mut alphabet = Alphabet::default();
        let frame = Frame::default();
        for name in items.iter().flat_map(|item| {
            if let ItemKind::Alphabet(names) = &item.kind {
                &names[..]
            } else {
                &[]
            }
        }) {
            if alphabet.letter(&name.text).is_some() {
                self.report(twice("letter", name), &frame);
            } else if alphabet.add(&name.text).is_none() {
                let problem = Problem::error(
                    format!("the limit of {} letters was passed", Alphabet::MAX_LETTERS),
                    name.span,
                    "one too many",
                );
                self.report(
                    problem.help("spread a process's state over several positions"),
                    &frame,
                );
                return None;
            }
        }
        if alphabet.size() == 0 {
            let problem = Problem::error(
                format!("the system `{}` has no letters", excerpt(&system.text)),
                system.span,
                "no alphabet",
            );
            self.report(
                problem.help("add a line such as `alphabet idle, busy;`"),
                &frame,
            );
            return None;
        }
        Some(alphabet)
    }

    /// Collects a system's letters and names, so that its items may come in any order.
    pub(super) fn layout(&mut self, system: &Name, items: Vec<Item>) -> Option<Layout> {
        let frame = Frame::default();
        let alphabet = Arc::new(self.alphabet_of(system, &items)?);
        let mut layout = Layout {
            alphabet,
            horizon: self.scope.end(),
            ..Layout::default()
        };
        let mut groups: IndexMap<(Part, Option<&str>), Vec<usize>> = IndexMap::new();
        let mut owners: IndexMap<&str, Option<Part>> = IndexMap::new();
        let mut rule_items = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let (part, name) = match &item.kind {
                ItemKind::Alphabet(_) | ItemKind::Live { .. } => continue,
                ItemKind::Definition(definition) => (None, Some(&definition.name)),
                ItemKind::Part { part, name, .. } => (Some(*part), name.as_ref()),
            };
            if let Some(problem) = misdeclared(
                item,
                &layout.alphabet,
                groups.contains_key(&(Part::Configs, None)),
            ) {
                self.report(problem, &frame);
            }
            if let Some(name) = name
                && owners
                    .insert(&name.text, part)
                    .is_some_and(|earlier| earlier != part || part.is_none())
            {
                self.report(twice("name", name), &frame);
            }
            let name = name.map(|name| &*name.text);
            match part {
                None => layout
                    .locals
                    .extend(name.map(|name| (name.into(), Local::Definition(index)))),
                Some(Part::Bad) => groups
                    .entry((Part::Bad, name.or(Some("bad"))))
                    .or_default()
                    .push(index),
                Some(part) => groups.entry((part, name)).or_default().push(index),
            }
            if matches!(part, Some(Part::Rule | Part::Action)) {
                rule_items.push(index);
            }
        }
        let mut unnamed = |part| groups.shift_remove(&(part, None)).unwrap_or_default();
        let (configs, init) = (unnamed(Part::Configs), unnamed(Part::Init));
        layout.has_init = !init.is_empty();
        for ((keyword, name), items) in groups {
            let Some(name) = name else { continue };
            let part = if keyword == Part::Bad {
                layout.bad_names.push(name.to_owned());
                SystemPart::Bad(BadId(layout.bad_names.len() - 1))
            } else {
                SystemPart::Rules(
                    items
                        .iter()
                        .filter_map(|item| rule_items.binary_search(item).ok())
                        .map(RuleId)
                        .collect(),
                )
            };
            layout
                .locals
                .entry(name.into())
                .or_insert(Local::Part { part, items });
        }
        for (name, part, items) in [
            ("configs", SystemPart::Configs, configs),
            ("init", SystemPart::Init, init),
            ("step", SystemPart::Step, rule_items),
        ] {
            // A rule may be called `step`, but the name still means all moves.
            if !matches!(layout.locals.get(name), Some(Local::Definition(_))) {
                layout
                    .locals
                    .insert(name.into(), Local::Part { part, items });
            }
        }
        for item in &items {
            if let ItemKind::Live { name, .. } = &item.kind {
                if &*name.text == crate::compile::DEADLOCK
                    || layout
                        .bad_names
                        .iter()
                        .chain(&layout.property_names)
                        .any(|taken| *taken == *name.text)
                {
                    self.report(twice("name", name), &frame);
                }
                layout.property_names.push(name.text.to_string());
            }
        }
        layout.items = items;
        Some(layout)
    }
}

pub(super) fn twice(what: &str, name: &Name) -> Problem {
    Problem::error(
        format!(
            "the {what} `{}` is declared twice",
            excerpt(&quote(&name.text))
        ),
        name.span,
        "the second time",
    )
    .help("remove or rename one")
}

/// What is wrong with the form of an item, if anything.
fn misdeclared(item: &Item, alphabet: &Alphabet, has_configs: bool) -> Option<Problem> {
    let (message, span, label, help) = match &item.kind {
        ItemKind::Definition(Definition {
            system: Some(system),
            ..
        }) => (
            "a definition inside a system needs no `on`",
            system.span,
            "not allowed here",
            "it has this system's letters already",
        ),
        ItemKind::Definition(Definition { name, .. }) if alphabet.letter(&name.text).is_some() => (
            "this name is a letter",
            name.span,
            "the letter would hide it",
            "rename the definition",
        ),
        ItemKind::Definition(Definition { name, .. })
            if matches!(&*name.text, "configs" | "init") =>
        {
            (
                "this name is the system's own",
                name.span,
                "it cannot be defined",
                "rename the definition, or leave out `let` and `=`",
            )
        }
        ItemKind::Part {
            part: Part::Configs | Part::Init,
            name: Some(name),
            ..
        } => (
            "`configs` and `init` take no name",
            name.span,
            "a name",
            "remove the name and the `=`",
        ),
        ItemKind::Part {
            part: Part::Action,
            name: None,
            ..
        } => (
            "an action needs a name",
            item.span,
            "unnamed",
            "write `action NAME = …;`, or use `rule`",
        ),
        ItemKind::Part {
            part: Part::Configs,
            ..
        } if has_configs => (
            "`configs` is given twice",
            item.span,
            "the second time",
            "join the two with `|` or `&`",
        ),
        _ => return None,
    };
    Some(Problem::error(message, span, label).help(help))
}
