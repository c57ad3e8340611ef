//! The readers of mypyvy and Cubicle, against a plain evaluator of random models' formulas.

mod cubicle;
mod mypyvy;

use crate::support::{Run, contents};
use fastrand::Rng;
use regsym::Input;
use std::collections::BTreeSet;

/// Variables are numbered from the outermost, and the parameters come first.
enum Formula<Atom> {
    Atom(Atom),
    Not(Box<Self>),
    Binary(Connective, Box<[Self; 2]>),
    If(Box<[Self; 3]>),
    Quantified { is_universal: bool, body: Box<Self> },
}

#[derive(Clone, Copy)]
enum Connective {
    And,
    Or,
    Implies,
    Iff,
}

/// How a language writes formulas.
trait Syntax<Atom> {
    /// By [`Connective`].
    const CONNECTIVES: [&str; 4];
    const NOT: &str;

    fn atom(&self, atom: &Atom) -> String;

    fn quantifier(&self, is_universal: bool, variable: usize) -> String;
}

impl<Atom> Formula<Atom> {
    /// `atom` is told how many variables are in scope. There are no more than `most` in all.
    fn random(
        rng: &mut Rng,
        depth: usize,
        [scope, most]: [usize; 2],
        atom: &impl Fn(&mut Rng, usize) -> Atom,
    ) -> Self {
        let part = |rng: &mut Rng, scope| Self::random(rng, depth - 1, [scope, most], atom);
        match if depth == 0 { 0 } else { rng.usize(..9) } {
            1 => Formula::Not(Box::new(part(rng, scope))),
            2..=5 => {
                let all = [
                    Connective::And,
                    Connective::Or,
                    Connective::Implies,
                    Connective::Iff,
                ];
                Formula::Binary(
                    all[rng.usize(..4)],
                    Box::new([(); 2].map(|()| part(rng, scope))),
                )
            }
            6 => Formula::If(Box::new([(); 3].map(|()| part(rng, scope)))),
            7 | 8 if scope < most => Formula::Quantified {
                is_universal: rng.bool(),
                body: Box::new(part(rng, scope + 1)),
            },
            _ => Formula::Atom(atom(rng, scope)),
        }
    }

    fn text<S: Syntax<Atom>>(&self, syntax: &S, scope: usize) -> String {
        let text = |part: &Self| part.text(syntax, scope);
        match self {
            Formula::Atom(atom) => syntax.atom(atom),
            Formula::Not(operand) => format!("({}({}))", S::NOT, text(operand)),
            Formula::Binary(connective, sides) => {
                let [left, right] = sides.each_ref().map(text);
                format!(
                    "(({left}) {} ({right}))",
                    S::CONNECTIVES[*connective as usize]
                )
            }
            Formula::If(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(text);
                format!("(if {condition} then {then} else {otherwise})")
            }
            Formula::Quantified { is_universal, body } => {
                format!(
                    "({}. {})",
                    syntax.quantifier(*is_universal, scope),
                    body.text(syntax, scope + 1)
                )
            }
        }
    }

    /// Its quantifiers range over `members`.
    fn holds(
        &self,
        values: &[usize],
        members: &[usize],
        atom: &impl Fn(&Atom, &[usize]) -> bool,
    ) -> bool {
        let holds = |part: &Self| part.holds(values, members, atom);
        match self {
            Formula::Atom(it) => atom(it, values),
            Formula::Not(operand) => !holds(operand),
            Formula::Binary(connective, sides) => match (connective, sides.each_ref().map(holds)) {
                (Connective::And, [left, right]) => left && right,
                (Connective::Or, [left, right]) => left || right,
                (Connective::Implies, [left, right]) => !left || right,
                (Connective::Iff, [left, right]) => left == right,
            },
            Formula::If(parts) => holds(&parts[if holds(&parts[0]) { 1 } else { 2 }]),
            Formula::Quantified { is_universal, body } => {
                let mut rounds = (members.iter())
                    .map(|&member| body.holds(&[values, &[member]].concat(), members, atom));
                if *is_universal {
                    rounds.all(|holds| holds)
                } else {
                    rounds.any(|holds| holds)
                }
            }
        }
    }
}

fn reachable<State: Copy + Ord>(
    starts: Vec<State>,
    steps: impl Fn(State) -> Vec<State>,
) -> BTreeSet<State> {
    let (mut reached, mut pending) = (BTreeSet::new(), starts);
    while let Some(state) = pending.pop() {
        if reached.insert(state) {
            pending.extend(steps(state));
        }
    }
    reached
}

/// What a model is known to do in one instance.
struct Expected {
    size: usize,
    states: usize,
    is_safe: bool,
}

/// How many models were safe with several states, and how many were unsafe.
#[derive(Debug, Default)]
struct Tally([usize; 2]);

impl Tally {
    /// `model` is the text without the property, and `harmless` is one that always holds.
    fn check(&mut self, model: &str, [property, harmless]: [&str; 2], expected: Expected) {
        let last = |property: &str, statement: String| {
            let inputs = [
                contents("model", format!("{model}\n{property}\n")),
                Input::Statements(statement),
            ];
            let mut run = Run::of(|sink| {
                super::session_with(regsym::Engine::Auto, 20_000_000).run(&inputs, sink)
            });
            assert!(
                run.json.len() >= 2,
                "{}\n{model}\n{property}",
                run.diagnostics
            );
            (run.json.pop().unwrap(), run.json.remove(0))
        };
        let explore = || format!("explore at {};", expected.size);
        assert_eq!(
            last(harmless, explore()).0["states"],
            expected.states,
            "{model}"
        );
        let (searched, proved) = last(property, explore());
        assert_eq!(
            searched["verdict"] == "safe",
            expected.is_safe,
            "{model}\n{property}"
        );
        assert!(
            expected.is_safe || proved["verdict"] != "safe",
            "{model}\n{property}"
        );
        self.0[usize::from(!expected.is_safe)] += usize::from(expected.states > 1);
    }

    fn is_varied(&self) -> bool {
        self.0.iter().all(|&count| count >= 5)
    }
}
