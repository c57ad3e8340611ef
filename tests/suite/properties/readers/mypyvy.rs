//! A model's meaning is read off all pairs of states: a transition is just a formula about two.

use super::{Connective, Expected, Formula, Syntax, Tally, reachable};
use crate::properties::cases;
use fastrand::Rng;
use itertools::Itertools;

const MEMBERS: [usize; 2] = [0, 1];

/// A state is a number, in which each symbol has a bit for each argument.
#[derive(Clone, Copy, PartialEq)]
enum Symbol {
    Relation = 0,
    Fixed = 2,
    Derived = 4,
    Flag = 6,
    Constant = 7,
}

type State = u8;

impl Symbol {
    fn name(self) -> &'static str {
        match self {
            Symbol::Relation => "r",
            Symbol::Fixed => "fixed",
            Symbol::Derived => "d",
            Symbol::Flag => "flag",
            Symbol::Constant => "c",
        }
    }

    fn at(self, state: State, argument: usize) -> usize {
        let offset = if self as u8 >= Symbol::Flag as u8 {
            0
        } else {
            argument
        };
        usize::from(state) >> (self as usize + offset) & 1
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Time {
    Before,
    After,
}

#[derive(Clone, Copy)]
enum Term {
    Variable(usize),
    Constant(Time),
}

enum Atom {
    Holds(Symbol, Time, Term),
    Equal(Term, Term),
}

#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    /// That of a formula about one state.
    Plain,
    New,
    Old,
}

impl Dialect {
    /// The time that a name speaks of, unless it is marked.
    fn unmarked(self) -> Time {
        if self == Dialect::Old {
            Time::After
        } else {
            Time::Before
        }
    }

    fn marked(self, text: String, time: Time, around: Time) -> String {
        match time {
            _ if time == around => text,
            Time::Before => format!("old({text})"),
            Time::After => format!("new({text})"),
        }
    }

    fn term(self, term: Term, around: Time) -> String {
        match term {
            Term::Variable(variable) => format!("v{variable}"),
            Term::Constant(time) => self.marked("c".to_owned(), time, around),
        }
    }
}

impl Syntax<Atom> for Dialect {
    const CONNECTIVES: [&str; 4] = ["&", "|", "->", "<->"];
    const NOT: &str = "!";

    fn atom(&self, atom: &Atom) -> String {
        let around = self.unmarked();
        match *atom {
            Atom::Holds(Symbol::Flag, time, _) => self.marked("flag".to_owned(), time, around),
            Atom::Holds(symbol, time, term) => self.marked(
                format!("{}({})", symbol.name(), self.term(term, time)),
                time,
                around,
            ),
            Atom::Equal(left, right) => {
                format!("{} = {}", self.term(left, around), self.term(right, around))
            }
        }
    }

    fn quantifier(&self, is_universal: bool, variable: usize) -> String {
        format!(
            "{} v{variable}:s",
            if is_universal { "forall" } else { "exists" }
        )
    }
}

/// What the atoms of a formula may speak of.
struct Vocabulary<'a> {
    dialect: Dialect,
    before: &'a [Symbol],
    after: &'a [Symbol],
}

impl Vocabulary<'_> {
    fn symbols(&self, time: Time) -> &[Symbol] {
        if time == Time::Before {
            self.before
        } else {
            self.after
        }
    }

    /// Within a mark, everything is of the mark's time.
    fn term(&self, rng: &mut Rng, scope: usize, around: Time) -> Option<Term> {
        let is_possible = |&time: &Time| {
            self.symbols(time).contains(&Symbol::Constant)
                && (time == around || around == self.dialect.unmarked())
        };
        let constants = [Time::Before, Time::After]
            .into_iter()
            .filter(is_possible)
            .map(Term::Constant);
        rng.choice(Vec::from_iter(
            (0..scope).map(Term::Variable).chain(constants),
        ))
    }

    fn atom(&self, rng: &mut Rng, scope: usize) -> Atom {
        loop {
            let time = if rng.bool() {
                Time::Before
            } else {
                Time::After
            };
            let around = self.dialect.unmarked();
            match (rng.choice(self.symbols(time)), self.term(rng, scope, time)) {
                (Some(Symbol::Constant), _) => {
                    if let Some((left, right)) = self
                        .term(rng, scope, around)
                        .zip(self.term(rng, scope, around))
                    {
                        return Atom::Equal(left, right);
                    }
                }
                (Some(&symbol), Some(term)) => return Atom::Holds(symbol, time, term),
                _ => {}
            }
        }
    }

    fn formula(&self, rng: &mut Rng, depth: usize, scope: usize) -> Formula<Atom> {
        Formula::random(rng, depth, [scope, 4], &|rng, scope| self.atom(rng, scope))
    }
}

fn holds(formula: &Formula<Atom>, values: &[usize], states: [State; 2]) -> bool {
    formula.holds(values, &MEMBERS, &|atom, values| {
        let value = |term| match term {
            Term::Variable(variable) => values[variable],
            Term::Constant(time) => Symbol::Constant.at(states[time as usize], 0),
        };
        match *atom {
            Atom::Holds(symbol, time, term) => symbol.at(states[time as usize], value(term)) == 1,
            Atom::Equal(left, right) => value(left) == value(right),
        }
    })
}

const MUTABLE: [Symbol; 3] = [Symbol::Relation, Symbol::Flag, Symbol::Constant];
const UNDERIVED: [Symbol; 4] = [
    Symbol::Relation,
    Symbol::Flag,
    Symbol::Constant,
    Symbol::Fixed,
];
const ALL: [Symbol; 5] = [
    Symbol::Relation,
    Symbol::Flag,
    Symbol::Constant,
    Symbol::Fixed,
    Symbol::Derived,
];

fn of_one_state(symbols: &[Symbol]) -> Vocabulary<'_> {
    Vocabulary {
        dialect: Dialect::Plain,
        before: symbols,
        after: &[],
    }
}

fn joined(connective: Connective, left: Formula<Atom>, right: Formula<Atom>) -> Formula<Atom> {
    Formula::Binary(connective, Box::new([left, right]))
}

fn for_all(body: Formula<Atom>) -> Formula<Atom> {
    Formula::Quantified {
        is_universal: true,
        body: Box::new(body),
    }
}

/// It has one parameter. Most of its conjuncts have the shape of assignments.
struct Transition {
    modifies: Vec<Symbol>,
    conjuncts: Vec<Formula<Atom>>,
}

impl Transition {
    fn random(rng: &mut Rng, dialect: Dialect) -> Transition {
        let count = rng.usize(1..=3);
        let modifies = rng.choose_multiple(MUTABLE, count);
        let before = Vocabulary {
            dialect,
            before: &ALL,
            after: &[],
        };
        let both = Vocabulary {
            after: &modifies,
            ..before
        };
        let read_before =
            |symbol| Formula::Atom(Atom::Holds(symbol, Time::Before, Term::Variable(0)));
        let mut conjuncts = vec![joined(
            Connective::Or,
            read_before(Symbol::Flag),
            before.formula(rng, 1, 1),
        )];
        for &symbol in &modifies {
            let new = |variable| {
                Formula::Atom(Atom::Holds(symbol, Time::After, Term::Variable(variable)))
            };
            let values = if rng.usize(..4) == 0 { &both } else { &before };
            conjuncts.push(match symbol {
                _ if rng.usize(..5) == 0 => both.formula(rng, 2, 1),
                Symbol::Relation => {
                    for_all(joined(Connective::Iff, new(1), values.formula(rng, 2, 2)))
                }
                Symbol::Flag => joined(Connective::Iff, new(0), values.formula(rng, 2, 1)),
                _ => Formula::Atom(Atom::Equal(Term::Constant(Time::After), Term::Variable(0))),
            });
        }
        Transition {
            modifies,
            conjuncts,
        }
    }

    fn leads(&self, states: [State; 2]) -> bool {
        let stays = |symbol: &Symbol| {
            MEMBERS
                .iter()
                .all(|&at| symbol.at(states[0], at) == symbol.at(states[1], at))
        };
        UNDERIVED
            .iter()
            .all(|symbol| self.modifies.contains(symbol) || stays(symbol))
            && (MEMBERS.iter()).any(|&argument| {
                self.conjuncts
                    .iter()
                    .all(|part| holds(part, &[argument], states))
            })
    }
}

#[test]
fn a_model_in_mypyvy_has_the_states_that_its_formulas_allow() {
    let mut tally = Tally::default();
    for mut rng in cases(120) {
        let rng = &mut rng;
        let dialect = if rng.bool() {
            Dialect::New
        } else {
            Dialect::Old
        };
        let axiom = for_all(of_one_state(&[Symbol::Fixed]).formula(rng, 1, 1));
        let derived = Formula::Atom(Atom::Holds(
            Symbol::Derived,
            Time::Before,
            Term::Variable(0),
        ));
        let meaning = of_one_state(if rng.usize(..4) == 0 {
            &ALL
        } else {
            &UNDERIVED
        })
        .formula(rng, 2, 1);
        let derivation = for_all(match rng.usize(..4) {
            0 => joined(Connective::Implies, derived, meaning),
            1 => joined(Connective::Iff, meaning, derived),
            _ => joined(Connective::Iff, derived, meaning),
        });
        let [init, safety] = [(); 2].map(|()| of_one_state(&ALL).formula(rng, 2, 0));
        let transitions = [(); 2].map(|()| Transition::random(rng, dialect));

        let plain = |formula: &Formula<Atom>| formula.text(&Dialect::Plain, 0);
        let has_axiom = rng.usize(..3) == 0;
        let mut model = format!(
            "sort s\nmutable relation r(s)\nimmutable relation fixed(s)\nmutable relation flag\nmutable constant c: s\n\
             derived relation d(s): {}\ninit !r(X)\ninit {}\n",
            plain(&derivation),
            plain(&init)
        );
        model.extend(has_axiom.then(|| format!("axiom {}\n", plain(&axiom))));
        for (
            number,
            Transition {
                modifies,
                conjuncts,
            },
        ) in transitions.iter().enumerate()
        {
            model += &format!(
                "transition t{number}(v0: s)\n  modifies {}\n  {}\n",
                modifies.iter().map(|symbol| symbol.name()).join(", "),
                conjuncts
                    .iter()
                    .map(|part| format!("& ({})", part.text(&dialect, 1)))
                    .join("\n  ")
            );
        }

        if dialect == Dialect::New && !model.contains("new(") {
            continue;
        }

        let is_true = |formula: &Formula<Atom>, state: State| holds(formula, &[], [state; 2]);
        let is_state =
            |&state: &State| is_true(&derivation, state) && (!has_axiom || is_true(&axiom, state));
        let states = || (0..=State::MAX).filter(is_state);
        let is_empty = |state| {
            MEMBERS
                .iter()
                .all(|&at| Symbol::Relation.at(state, at) == 0)
        };
        let reached = reachable(
            states()
                .filter(|&state| is_empty(state) && is_true(&init, state))
                .collect(),
            |from| {
                Vec::from_iter(
                    states().filter(|&to| transitions.iter().any(|each| each.leads([from, to]))),
                )
            },
        );
        let expected = Expected {
            size: MEMBERS.len(),
            states: reached.len(),
            is_safe: reached.iter().all(|&state| is_true(&safety, state)),
        };
        tally.check(
            &model,
            [&format!("safety {}", plain(&safety)), "safety true"],
            expected,
        );
    }
    assert!(tally.is_varied(), "{tally:?}");
}
