//! `prove` on random systems of rendezvous and broadcasts, against a search over counts.

use super::{cases, run, run_within};
use crate::support::length;
use fastrand::Rng;
use std::collections::BTreeSet;

const LETTERS: [&str; 4] = ["a", "b", "c", "d"];
const ENUMERATED: usize = 14;

type Counts = [usize; 4];

enum Rule {
    /// Two processes each go from one letter to another.
    Rendezvous([[usize; 2]; 2]),
    /// One process moves, and each other one goes where its letter says.
    Broadcast([usize; 2], [usize; 4]),
    /// One process moves if no other has a letter.
    Unless([usize; 2], usize),
    /// One process moves if at least so many others have its letter.
    Crowded([usize; 2], usize),
}

struct Crowd {
    rules: Vec<Rule>,
    /// Bad are the configurations with so many of one letter, and none of another.
    bad: (usize, usize, usize),
}

impl Crowd {
    fn random(rng: &mut Rng) -> Crowd {
        let mut rules = Vec::new();
        for _ in 0..rng.usize(2..5) {
            let mut step = || [rng.usize(..4).min(rng.usize(..4)), rng.usize(..4)];
            let (one, other) = (step(), step());
            rules.push(match rng.u8(..6) {
                0 => Rule::Broadcast(
                    one,
                    [0, 1, 2, 3].map(|letter| if letter == other[0] { other[1] } else { letter }),
                ),
                1 => Rule::Unless(one, other[1]),
                _ => Rule::Rendezvous([one, other]),
            });
        }
        // Half of them make two letters together, which a regular invariant cannot follow.
        if rng.bool() {
            rules.truncate(1);
            rules.extend([
                Rule::Rendezvous([[0, 1], [0, 2]]),
                Rule::Rendezvous([[1, rng.usize(..2) * 3], [2, 0]]),
            ]);
            return Crowd {
                rules,
                bad: (1, 1, 2),
            };
        }
        let present = rng.usize(1..4);
        Crowd {
            rules,
            bad: (present, rng.usize(1..3), (present + rng.usize(1..4)) % 4),
        }
    }

    fn text(&self) -> String {
        let pair = |[from, to]: [usize; 2]| format!("{}/{}", LETTERS[from], LETTERS[to]);
        let spelt = |rule: &Rule| match *rule {
            Rule::Rendezvous([one, other]) => format!("rendezvous({}, {})", pair(one), pair(other)),
            Rule::Broadcast(step, targets) => format!(
                "broadcast({}, {})",
                pair(step),
                [0, 1, 2, 3]
                    .map(|from| pair([from, targets[from]]))
                    .join(" | ")
            ),
            Rule::Unless(step, absent) => {
                format!("broadcast({}, . - {})", pair(step), LETTERS[absent])
            }
            Rule::Crowded(step, others) => format!(
                "compose((.* {} .*)^{}, somewhere({}))",
                LETTERS[step[0]],
                others + 1,
                pair(step)
            ),
        };
        let (present, count, absent) = self.bad;
        let rules = String::from_iter(
            self.rules
                .iter()
                .map(|rule| format!("rule {};", spelt(rule))),
        );
        format!(
            "system s {{ alphabet a, b, c, d; init a+; bad (.* {} .*)^{count} - somewhere({}); \
             {rules} }}",
            LETTERS[present], LETTERS[absent]
        )
    }

    fn successor(rule: &Rule, mut counts: Counts) -> Option<Counts> {
        let movers = match rule {
            Rule::Rendezvous(both) => &both[..],
            Rule::Broadcast(step, _) | Rule::Unless(step, _) | Rule::Crowded(step, _) => {
                std::slice::from_ref(step)
            }
        };
        for [from, _] in movers {
            counts[*from] = counts[*from].checked_sub(1)?;
        }
        match *rule {
            Rule::Broadcast(_, targets) => {
                counts = [0, 1, 2, 3].map(|to| {
                    (0..4)
                        .filter(|&from| targets[from] == to)
                        .map(|from| counts[from])
                        .sum()
                })
            }
            Rule::Unless(_, absent) if counts[absent] > 0 => return None,
            Rule::Crowded([from, _], others) if counts[from] < others => return None,
            _ => {}
        }
        movers.iter().for_each(|[_, to]| counts[*to] += 1);
        Some(counts)
    }

    fn is_unsafe_at(&self, size: usize) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![[size, 0, 0, 0]]);
        while let Some(counts) = pending.pop() {
            if seen.insert(counts) {
                pending.extend(
                    self.rules
                        .iter()
                        .filter_map(|rule| Crowd::successor(rule, counts)),
                );
            }
        }
        let (present, count, absent) = self.bad;
        seen.iter()
            .any(|counts| counts[present] >= count && counts[absent] == 0)
    }

    /// Checks `prove` against the search, and gives its verdict and method.
    fn checked(&self) -> (String, String) {
        let result = run_within(100_000_000, &format!("{} prove;", self.text()));
        let outcome = result.json.first().expect(&result.diagnostics);
        let claimed = outcome["trace"]
            .get(0)
            .map(length)
            .filter(|&size| size <= ENUMERATED);
        assert!(
            outcome["verdict"] == "unknown"
                || claimed == (1..=ENUMERATED).find(|&size| self.is_unsafe_at(size)),
            "{}",
            self.text()
        );
        (
            outcome["verdict"].as_str().unwrap().to_owned(),
            outcome["method"].as_str().unwrap_or_default().to_owned(),
        )
    }
}

#[test]
fn verdicts_agree_with_a_search_over_counts_and_nearly_all_systems_get_one() {
    let answers: Vec<_> = cases(400)
        .map(|mut rng| Crowd::random(&mut rng).checked())
        .collect();
    assert!(
        100 * answers
            .iter()
            .filter(|(verdict, _)| verdict == "unknown")
            .count()
            <= answers.len()
    );
    assert!(
        answers
            .iter()
            .filter(|(_, method)| method == "counting")
            .count()
            >= 3
    );
}

#[test]
fn a_safe_system_that_is_spoilt_for_large_instances_only_is_not_called_safe() {
    let mut spoilt = 0;
    for mut rng in cases(150) {
        let mut crowd = Crowd::random(&mut rng);
        if !(1..=ENUMERATED).any(|size| crowd.is_unsafe_at(size)) {
            crowd.rules.push(Rule::Crowded(
                [rng.usize(..2), crowd.bad.0],
                rng.usize(6..10),
            ));
            spoilt += usize::from(crowd.checked().0 == "unsafe");
        }
    }
    assert!(spoilt >= 20);
}

#[test]
fn a_printed_invariant_reads_back_as_the_one_that_was_proved() {
    let mut expressions = 0;
    for mut rng in cases(150) {
        let system = crate::oracle::Model::random(&mut rng, "ab").sym();
        let proved = run(&format!("{system} prove;"));
        if let Some(start) = proved.text.find("let invariant") {
            let listed = proved.json[0]["sym"]
                .as_str()
                .unwrap()
                .replacen("invariant", "listed", 1);
            run(&format!(
                "{system} {} {listed} assert invariant == listed; assert invariant <= configs;",
                &proved.text[start..]
            ))
            .succeeds();
            expressions += usize::from(!proved.text.contains("automaton"));
        }
    }
    assert!(expressions >= 10);
}
