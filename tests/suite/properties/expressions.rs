//! Expressions against sets of pairs of words, and printing against parsing.

use super::{cases, run};
use crate::oracle::{Machine, Pairs, words};
use fastrand::Rng;

const LONGEST: usize = 4;

/// Pairs hold their padding, so both words have the same length.
fn concatenation(left: &Pairs, right: &Pairs) -> Pairs {
    let joined = left.iter().flat_map(|one| {
        right
            .iter()
            .map(move |other| (one.0.clone() + &other.0, one.1.clone() + &other.1))
    });
    joined.filter(|pair| pair.0.len() <= LONGEST).collect()
}

fn identity<'a>(words: impl IntoIterator<Item = &'a str>) -> Pairs {
    words
        .into_iter()
        .map(|word| (word.to_owned(), word.to_owned()))
        .collect()
}

fn repetition(body: &Pairs, least: usize, most: usize) -> Pairs {
    std::iter::successors(Some(identity([""])), |power| {
        Some(concatenation(power, body))
    })
    .take(most + 1)
    .skip(least)
    .flatten()
    .collect()
}

/// A random expression, as a function of the letter that `x` stands for. It has no padding.
type Meaning = Box<dyn Fn(&str) -> Pairs>;

fn random_expression(
    rng: &mut Rng,
    depth: usize,
    is_language: bool,
    has_x: bool,
) -> (String, Meaning) {
    let mut part = |is_language, has_x| {
        random_expression(&mut rng.fork(), depth.saturating_sub(1), is_language, has_x)
    };
    if depth == 0 {
        let atoms: [(&str, Meaning); 6] = [
            ("a", Box::new(|_| identity(["a"]))),
            (".", Box::new(|_| identity(["a", "b"]))),
            ("()", Box::new(|_| identity([""]))),
            if has_x {
                ("x", Box::new(|x| identity([x])))
            } else {
                ("{b}", Box::new(|_| identity(["b"])))
            },
            (
                "(a, b)",
                Box::new(|_| Pairs::from([("a".into(), "b".into())])),
            ),
            if has_x {
                ("x/a", Box::new(|x| Pairs::from([(x.into(), "a".into())])))
            } else {
                ("{}", Box::new(|_| Pairs::new()))
            },
        ];
        let (text, meaning) = atoms
            .into_iter()
            .nth(rng.usize(..if is_language { 4 } else { 6 }))
            .unwrap();
        return (text.to_owned(), meaning);
    }
    let ((a, one), (b, other), (r, relation), (bound, body)) = (
        part(is_language, has_x),
        part(is_language, has_x),
        part(false, has_x),
        part(is_language, true),
    );
    let backwards = |word: &String| word.chars().rev().collect::<String>();
    match rng.u8(..if is_language { 11 } else { 13 }) {
        0 | 1 => (
            format!("({a}) ({b})"),
            Box::new(move |x| concatenation(&one(x), &other(x))),
        ),
        2 => (
            format!("({a}) | ({b})"),
            Box::new(move |x| &one(x) | &other(x)),
        ),
        3 => (
            format!("({a}) & ({b})"),
            Box::new(move |x| &one(x) & &other(x)),
        ),
        4 => (
            format!("({a}) - ({b})"),
            Box::new(move |x| &one(x) - &other(x)),
        ),
        5 => (
            format!("({a})*"),
            Box::new(move |x| repetition(&one(x), 0, LONGEST)),
        ),
        6 => (
            format!("({a})+"),
            Box::new(move |x| repetition(&one(x), 1, LONGEST)),
        ),
        7 => (
            format!("({a})^(2..3)"),
            Box::new(move |x| repetition(&one(x), 2, 3)),
        ),
        8 => (
            format!("any x: {bound}"),
            Box::new(move |_| &body("a") | &body("b")),
        ),
        9 => (
            format!("reverse({a})"),
            Box::new(move |x| {
                one(x)
                    .iter()
                    .map(|pair| (backwards(&pair.0), backwards(&pair.1)))
                    .collect()
            }),
        ),
        10 => (
            format!("range({r})"),
            Box::new(move |x| identity(relation(x).iter().map(|pair| &*pair.1))),
        ),
        11 => (
            format!("inverse({a})"),
            Box::new(move |x| one(x).into_iter().map(|(from, to)| (to, from)).collect()),
        ),
        _ => (
            format!("compose({a}, {b})"),
            Box::new(move |x| composition(&one(x), &other(x))),
        ),
    }
}

fn composition(first: &Pairs, second: &Pairs) -> Pairs {
    first
        .iter()
        .flat_map(|one| {
            second
                .iter()
                .filter(|other| other.0 == one.1)
                .map(|other| (one.0.clone(), other.1.clone()))
        })
        .collect()
}

/// The pairs of short words that `show` gives, after checking that its text parses back.
fn shown(expression: &str, longest: usize) -> Pairs {
    let system = "system s { alphabet a, b; }";
    let outcome = run(&format!("{system} show {expression};"))
        .succeeds()
        .json
        .remove(0);
    run(&format!(
        "{system} assert ({expression}) == {};",
        outcome["sym"].as_str().unwrap()
    ))
    .succeeds();
    pairs_of(&Machine::from_json(&outcome["automaton"]), longest)
}

fn pairs_of(machine: &Machine, longest: usize) -> Pairs {
    let words = words("ab", longest);
    let all = words
        .iter()
        .flat_map(|from| words.iter().map(move |to| (from.clone(), to.clone())));
    all.filter(|(from, to)| machine.relates(from, to)).collect()
}

#[test]
fn expressions_denote_their_sets_and_print_back() {
    for mut rng in cases(500) {
        let depth = rng.usize(1..=4);
        let (text, meaning) = random_expression(&mut rng, depth, false, false);
        assert_eq!(shown(&text, LONGEST), meaning(""), "{text}");
    }
}

#[test]
fn padded_relations_compose_and_project_as_sets_do() {
    let labels = &Machine::labels("ab#", "ab#")[..8];
    for mut rng in cases(150) {
        let [one, other] = [(); 2].map(|()| Machine::random(&mut rng, labels, 3));
        // Both are cut down to short words, so that the sets here are whole.
        let [a, b] = [&one, &other]
            .map(|machine| format!("({} & (.^(0..3))/(.^(0..3)))", machine.sym(false)));
        let [first, second] = [&one, &other].map(|machine| pairs_of(machine, 3));
        assert_eq!(
            shown(&format!("compose({a}, {b})"), 3),
            composition(&first, &second),
            "{a} {b}"
        );
        let crossed = first
            .iter()
            .flat_map(|one| second.iter().map(|other| (one.0.clone(), other.1.clone())));
        assert_eq!(
            shown(&format!("domain({a})/range({b})"), 3),
            crossed.collect(),
            "{a} {b}"
        );
    }
}
