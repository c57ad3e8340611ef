//! Random protocols with numbers and collections that have no bound. Each part is made twice at once: as text, and as a
//! function that gives its meaning. Nothing here uses the library.

mod maker;

use fastrand::Rng;
use itertools::Itertools;
use maker::{Maker, expr};
use serde_json::Value as Json;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

const PLACES: [&str; 3] = ["idle", "busy", "done"];
/// A rule's second parameter is at most this.
const MAX_ARGUMENT: i64 = 2;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    place: usize,
    load: i64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    level: i64,
    stock: i64,
    line: Vec<i64>,
    seen: BTreeSet<i64>,
    /// In order.
    heap: Vec<i64>,
    /// Nodes, by their places.
    callers: Vec<usize>,
    pub nodes: Vec<Node>,
}

/// What an expression can read.
#[derive(Clone, Copy)]
struct Scope<'a> {
    state: &'a State,
    /// The values of `p` and `k`.
    node: usize,
    number: i64,
}

#[derive(Clone)]
struct Expr<T> {
    text: String,
    value: Rc<dyn Fn(Scope) -> T>,
}

/// It reads the state before the step, and changes that after it. It gives `None` where it is `out_of_range`.
type Effect = dyn Fn(Scope, &mut State) -> Option<()>;

struct Statement {
    text: String,
    run: Box<Effect>,
}

struct Rule {
    has_number: bool,
    guard: Expr<bool>,
    body: Vec<Statement>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// Counts in guards, and constants added to shared numbers.
    Thresholds,
    /// Also a number in each process, sums, and any assignment.
    Numbers,
    /// Also a queue, a set and a bag of numbers, and a queue of nodes.
    Collections,
}

pub struct Protocol {
    style: Style,
    rules: Vec<Rule>,
    bad: Expr<bool>,
}

impl State {
    pub fn start(nodes: usize) -> State {
        State {
            nodes: vec![Node::default(); nodes],
            ..State::default()
        }
    }

    /// From one of a run in JSON.
    pub fn read(json: &Json) -> State {
        let number = |json: &Json| json.as_i64().unwrap_or(0);
        let numbers = |name: &str| {
            Vec::from_iter(
                json["shared"][name]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .map(number),
            )
        };
        let node = |json: &Json| Node {
            place: PLACES
                .iter()
                .position(|name| json["place"] == *name)
                .unwrap(),
            load: number(&json["load"]),
        };
        State {
            level: number(&json["shared"]["level"]),
            stock: number(&json["shared"]["stock"]),
            line: numbers("line"),
            seen: numbers("seen").into_iter().collect(),
            heap: numbers("heap"),
            callers: Vec::from_iter(
                numbers("callers")
                    .into_iter()
                    .map(|number| number as usize - 1),
            ),
            nodes: json["processes"]["node"]
                .as_array()
                .unwrap()
                .iter()
                .map(node)
                .collect(),
        }
    }

    /// One for each permutation of the nodes, always in the same order.
    pub fn images(&self) -> Vec<State> {
        let image = |order: Vec<usize>| State {
            nodes: order.iter().map(|&old| self.nodes[old].clone()).collect(),
            callers: Vec::from_iter(
                self.callers
                    .iter()
                    .flat_map(|caller| order.iter().position(|old| old == caller)),
            ),
            ..self.clone()
        };
        (0..self.nodes.len())
            .permutations(self.nodes.len())
            .map(image)
            .collect()
    }

    /// Whether its numbers are far from any limit of a machine's.
    pub fn is_moderate(&self) -> bool {
        let loads = self.nodes.iter().map(|node| &node.load);
        let numbers = self
            .line
            .iter()
            .chain(&self.seen)
            .chain(&self.heap)
            .chain(loads);
        numbers
            .chain([&self.level, &self.stock])
            .all(|number| number.abs() < 1_000_000)
    }

    /// Whether it meets the constraint of the text.
    pub fn is_small(&self) -> bool {
        let items = || self.line.iter().chain(&self.seen).chain(&self.heap);
        let loads = self.nodes.iter().map(|node| &node.load);
        self.level.abs() <= 3
            && items().count() + self.callers.len() <= 3
            && items()
                .chain(loads)
                .chain([&self.stock])
                .all(|&number| number <= 3)
    }
}

impl Protocol {
    pub fn random(rng: &mut Rng) -> Protocol {
        let style = rng
            .choice([Style::Thresholds, Style::Numbers, Style::Collections])
            .unwrap();
        let mut maker = Maker {
            rng,
            style,
            has_number: false,
        };
        let rules = (0..maker.rng.usize(3..6))
            .map(|place| maker.rule(place % 3))
            .collect();
        let mut protocol = Protocol {
            style,
            rules,
            bad: expr("false", |_| false),
        };
        protocol.choose_bad_set(rng);
        protocol
    }

    pub fn choose_bad_set(&mut self, rng: &mut Rng) {
        let mut maker = Maker {
            rng,
            style: self.style,
            has_number: false,
        };
        self.bad = Maker::both(Maker::is_at(maker.rng.usize(..3)), maker.condition());
    }

    pub fn text(&self) -> String {
        let mut text =
            "protocol numbers {\n  shared level: int = 0;\n  shared stock: nat = 0;\n".to_owned();
        text += "  constraint -3 <= level && level <= 3 && stock <= 3;\n  process node { place: {idle, busy, done} = idle;";
        text += if self.style == Style::Thresholds {
            " }\n"
        } else {
            " load: nat = 0; }\n  constraint forall q in node: q.load <= 3;\n"
        };
        if self.style == Style::Collections {
            text += "  shared line: queue of nat;\n  shared seen: set of nat = {};\n  shared heap: bag of nat;\n";
            text += "  shared callers: queue of node;\n  constraint size(line) + size(seen) + size(heap) + size(callers) <= 3;\n";
            text.extend(
                ["line", "seen", "heap"]
                    .map(|name| format!("  constraint forall x in {name}: x <= 3;\n")),
            );
        }
        for (
            place,
            Rule {
                has_number,
                guard,
                body,
            },
        ) in self.rules.iter().enumerate()
        {
            let head = match has_number {
                true => format!("(p: node, k: nat) when k <= {MAX_ARGUMENT} &&"),
                false => "(p: node) when".to_owned(),
            };
            let body = Vec::from_iter(body.iter().map(|statement| &*statement.text)).join(" ");
            text += &format!("  rule r{place}{head} {} {{ {body} }}\n", guard.text);
        }
        text + &format!("  bad wrong = exists p in node: {};\n}}\n", self.bad.text)
    }

    /// The result of each firing of a rule, which is `None` if it goes wrong.
    pub fn outcomes(&self, rule: usize, state: &State) -> Vec<Option<State>> {
        let Rule {
            has_number,
            guard,
            body,
        } = &self.rules[rule];
        let arguments = itertools::iproduct!(
            0..state.nodes.len(),
            0..=if *has_number { MAX_ARGUMENT } else { 0 }
        );
        let scopes = arguments.map(|(node, number)| Scope {
            state,
            node,
            number,
        });
        let fired = |scope| {
            let mut next = state.clone();
            body.iter()
                .try_for_each(|statement| (statement.run)(scope, &mut next))
                .map(|()| next)
        };
        scopes
            .filter(|&scope| (guard.value)(scope))
            .map(fired)
            .collect()
    }

    pub fn all_outcomes(&self, state: &State) -> impl Iterator<Item = Option<State>> {
        (0..self.rules.len()).flat_map(move |rule| self.outcomes(rule, state))
    }

    /// The set is `wrong` or `out_of_range`.
    pub fn is_in(&self, set: &str, state: &State) -> bool {
        match set {
            "wrong" => (0..state.nodes.len()).any(|node| {
                (self.bad.value)(Scope {
                    state,
                    node,
                    number: 0,
                })
            }),
            _ => self.all_outcomes(state).any(|outcome| outcome.is_none()),
        }
    }

    /// About so many states that are kept and are reached through such, the nearest first, each with its distance.
    pub fn reachable(
        &self,
        nodes: usize,
        is_kept: fn(&State) -> bool,
        most: usize,
    ) -> BTreeMap<State, usize> {
        let (mut found, mut pending) = (
            BTreeMap::from([(State::start(nodes), 0)]),
            VecDeque::from([State::start(nodes)]),
        );
        while let Some(state) = pending.pop_front().filter(|_| found.len() < most) {
            let distance = found[&state] + 1;
            for next in self.all_outcomes(&state).flatten().filter(is_kept) {
                found.entry(next).or_insert_with_key(|next| {
                    pending.push_back(next.clone());
                    distance
                });
            }
        }
        found
    }
}
