//! A transition's parameters differ, its quantifiers range over the other processes, and its updates read the old state.

use super::{Expected, Formula, Syntax, Tally, reachable};
use crate::properties::cases;
use fastrand::Rng;
use itertools::Itertools;

const PROCESSES: usize = 3;
const VALUES: [&str; 3] = ["A", "B", "C"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    shared: usize,
    local: [usize; PROCESSES],
}

#[derive(Clone, Copy)]
enum Term {
    Value(usize),
    Shared,
    Local(usize),
}

enum Atom {
    Equal(Term, Term),
    Differ(Term, Term),
    Same(usize, usize),
    Before(usize, usize),
}

impl Term {
    fn random(rng: &mut Rng, scope: usize) -> Term {
        match rng.usize(..4) {
            0 | 1 => Term::Value(rng.usize(..VALUES.len())),
            2 => Term::Shared,
            _ => Term::Local(rng.usize(..scope)),
        }
    }

    fn text(self) -> String {
        match self {
            Term::Value(value) => VALUES[value].to_owned(),
            Term::Shared => "X".to_owned(),
            Term::Local(variable) => format!("S[v{variable}]"),
        }
    }

    fn value(self, state: State, values: &[usize]) -> usize {
        match self {
            Term::Value(value) => value,
            Term::Shared => state.shared,
            Term::Local(variable) => state.local[values[variable]],
        }
    }
}

struct Cubicle;

impl Syntax<Atom> for Cubicle {
    const CONNECTIVES: [&str; 4] = ["&&", "||", "=>", "<=>"];
    const NOT: &str = "not ";

    fn atom(&self, atom: &Atom) -> String {
        match *atom {
            Atom::Equal(left, right) => format!("{} = {}", left.text(), right.text()),
            Atom::Differ(left, right) => format!("{} <> {}", left.text(), right.text()),
            Atom::Same(left, right) => format!("v{left} = v{right}"),
            Atom::Before(left, right) => format!("v{left} < v{right}"),
        }
    }

    fn quantifier(&self, is_universal: bool, variable: usize) -> String {
        format!(
            "{}_other v{variable}",
            if is_universal { "forall" } else { "exists" }
        )
    }
}

/// With `may_quantify`, it has no quantifier within another.
fn formula(rng: &mut Rng, depth: usize, scope: usize, may_quantify: bool) -> Formula<Atom> {
    Formula::random(
        rng,
        depth,
        [scope, scope + usize::from(may_quantify)],
        &|rng, scope| {
            let cell = if rng.usize(..3) == 0 {
                Term::Shared
            } else {
                Term::Local(rng.usize(..scope))
            };
            match rng.usize(..8) {
                0 => Atom::Same(rng.usize(..scope), scope - 1),
                1 => Atom::Before(rng.usize(..scope), rng.usize(..scope)),
                2 | 3 => Atom::Differ(cell, Term::random(rng, scope)),
                _ => Atom::Equal(cell, Term::random(rng, scope)),
            }
        },
    )
}

fn holds(formula: &Formula<Atom>, state: State, values: &[usize]) -> bool {
    let others = Vec::from_iter((0..PROCESSES).filter(|process| !values.contains(process)));
    formula.holds(values, &others, &|atom, values| match *atom {
        Atom::Equal(left, right) => left.value(state, values) == right.value(state, values),
        Atom::Differ(left, right) => left.value(state, values) != right.value(state, values),
        Atom::Same(left, right) => values[left] == values[right],
        Atom::Before(left, right) => values[left] < values[right],
    })
}

struct Transition {
    parameters: usize,
    guard: Formula<Atom>,
    /// `None` for any value.
    shared: Option<Term>,
    /// The first that matches gives a process its value. That process is the variable after the parameters.
    cases: Vec<(Formula<Atom>, Term)>,
}

impl Transition {
    fn random(rng: &mut Rng) -> Transition {
        let parameters = rng.usize(1..=2);
        let own = (
            Formula::Atom(Atom::Same(parameters, 0)),
            Term::random(rng, parameters),
        );
        let mut cases = vec![own];
        for _ in 0..rng.usize(..3) {
            let case = (
                formula(rng, 1, parameters + 1, false),
                Term::random(rng, parameters + 1),
            );
            cases.insert(rng.usize(..=cases.len()), case);
        }
        Transition {
            parameters,
            guard: formula(rng, 2, parameters, true),
            shared: (rng.usize(..6) > 0).then(|| Term::random(rng, parameters)),
            cases,
        }
    }

    fn text(&self, number: usize) -> String {
        let own = self.parameters;
        let case = |(condition, value): &(Formula<Atom>, Term)| {
            format!("| {} : {}", condition.text(&Cubicle, own + 1), value.text())
        };
        format!(
            "transition t{number} ({}) requires {{ {} }} {{ X := {}; S[v{own}] := case {} | _ : S[v{own}] }}\n",
            names(own),
            self.guard.text(&Cubicle, own),
            self.shared.map_or(".".to_owned(), Term::text),
            self.cases.iter().map(case).join(" ")
        )
    }

    fn steps(&self, from: State) -> Vec<State> {
        let mut steps = Vec::new();
        let arguments = (0..PROCESSES).permutations(self.parameters);
        for arguments in arguments.filter(|arguments| holds(&self.guard, from, arguments)) {
            let local = std::array::from_fn(|process| {
                let values = [&arguments[..], &[process]].concat();
                let matching = self
                    .cases
                    .iter()
                    .find(|(condition, _)| holds(condition, from, &values));
                matching.map_or(from.local[process], |(_, value)| value.value(from, &values))
            });
            let is_possible = |&shared: &usize| {
                self.shared
                    .is_none_or(|term| term.value(from, &arguments) == shared)
            };
            steps.extend(
                (0..VALUES.len())
                    .filter(is_possible)
                    .map(|shared| State { shared, local }),
            );
        }
        steps
    }
}

fn names(count: usize) -> String {
    (0..count).map(|variable| format!("v{variable}")).join(" ")
}

#[test]
fn a_model_in_cubicle_has_the_states_that_its_formulas_allow() {
    let mut tally = Tally::default();
    for mut rng in cases(80) {
        let rng = &mut rng;
        let transitions = [(); 2].map(|()| Transition::random(rng));
        let bad = [(); 3].map(|()| formula(rng, 1, 2, false));
        let is_shared_set = rng.bool();
        let mut model = format!(
            "type t = A | B | C\nvar X : t\narray S[proc] : t\ninit (z) {{ S[z] = A{} }}\n",
            if is_shared_set { " && X = B" } else { "" }
        );
        model.extend(
            transitions
                .iter()
                .enumerate()
                .map(|(number, each)| each.text(number)),
        );

        let starts = (0..VALUES.len()).filter(|&shared| !is_shared_set || shared == 1);
        let reached = reachable(
            starts
                .map(|shared| State {
                    shared,
                    local: [0; PROCESSES],
                })
                .collect(),
            |from| {
                transitions
                    .iter()
                    .flat_map(|each| each.steps(from))
                    .collect()
            },
        );
        let is_bad = |&state: &State| {
            (0..PROCESSES)
                .permutations(2)
                .any(|pair| bad.iter().all(|part| holds(part, state, &pair)))
        };
        let expected = Expected {
            size: PROCESSES,
            states: reached.len(),
            is_safe: !reached.iter().any(is_bad),
        };
        let parts = bad.iter().map(|part| part.text(&Cubicle, 2)).join(" && ");
        tally.check(
            &model,
            [
                &format!("unsafe (v0 v1) {{ {parts} }}"),
                "unsafe () { X = A && X = B }",
            ],
            expected,
        );
    }
    assert!(tally.is_varied(), "{tally:?}");
}
