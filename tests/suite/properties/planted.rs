//! Systems with a planted symmetry of each kind: it is found, and its orbits are counted right.

use super::cases;
use crate::support::run;
use fastrand::Rng;
use std::collections::BTreeSet;

/// A rule rewrites two neighbouring letters, anywhere.
type Rewrite = [[u8; 2]; 2];

fn text(rules: &BTreeSet<Rewrite>) -> String {
    let pair = |[from, to]: &Rewrite, at: usize| format!("{}/{}", from[at] as char, to[at] as char);
    String::from_iter(
        rules
            .iter()
            .map(|rule| format!("rule somewhere({} {});", pair(rule, 0), pair(rule, 1))),
    )
}

fn closure<T: Ord + Clone>(
    starts: impl IntoIterator<Item = T>,
    next: impl Fn(&T) -> Vec<T>,
) -> BTreeSet<T> {
    let (mut seen, mut pending) = (BTreeSet::new(), Vec::from_iter(starts));
    while let Some(item) = pending.pop() {
        if seen.insert(item.clone()) {
            pending.extend(next(&item));
        }
    }
    seen
}

fn reachable(rules: &BTreeSet<Rewrite>, starts: Vec<Vec<u8>>) -> BTreeSet<Vec<u8>> {
    closure(starts, |word| {
        let places = (0..word.len() - 1).flat_map(|at| rules.iter().map(move |rule| (at, rule)));
        places
            .filter(|(at, [from, _])| word[*at..at + 2] == *from)
            .map(|(at, [_, to])| [&word[..at], to, &word[at + 2..]].concat())
            .collect()
    })
}

fn orbit_count(words: BTreeSet<Vec<u8>>, images: impl Fn(&Vec<u8>) -> Vec<Vec<u8>>) -> usize {
    BTreeSet::from_iter(
        words
            .into_iter()
            .map(|word| closure([word], &images).pop_first()),
    )
    .len()
}

/// Reverses or not, and renames `a`, `b` and `c`.
fn twisted(word: &[u8], is_reversed: bool, renaming: &[u8; 3]) -> Vec<u8> {
    let mut image: Vec<u8> = word
        .iter()
        .map(|letter| renaming[usize::from(letter - b'a')])
        .collect();
    if is_reversed {
        image.reverse();
    }
    image
}

fn random_rewrite(rng: &mut Rng) -> Rewrite {
    [(); 2].map(|()| [(); 2].map(|()| rng.u8(b'a'..=b'c')))
}

#[test]
fn a_planted_renaming_or_mirror_is_found_and_its_whole_group_is_used() {
    let every_twist = || {
        [false, true].into_iter().flat_map(|is_reversed| {
            [b"abc", b"acb", b"bac", b"bca", b"cab", b"cba"].map(|renaming| (is_reversed, renaming))
        })
    };
    let mut compared = 0;
    for mut rng in cases(60) {
        let image = |rule: &Rewrite, (is_reversed, renaming)| {
            rule.map(|side| twisted(&side, is_reversed, renaming).try_into().unwrap())
        };
        let planted = every_twist().nth(rng.usize(1..12)).unwrap();
        let seeds = [
            [*b"aa", random_rewrite(&mut rng)[1]],
            random_rewrite(&mut rng),
        ];
        // A rule that changes one letter, or none, makes steps that another could make too.
        if seeds
            .iter()
            .any(|[from, to]| from[0] == to[0] || from[1] == to[1])
        {
            continue;
        }
        let rules = closure(seeds, |rule| vec![image(rule, planted)]);
        let holding: Vec<_> = every_twist()
            .filter(|&twist| rules.iter().all(|rule| rules.contains(&image(rule, twist))))
            .collect();
        let system = format!("system s {{ alphabet a, b, c; init a*; {} }}", text(&rules));
        let result = run(&format!(
            "{system} discover g as complete; verify g; explore at 7 modulo g; explore at 7 \
             reduced;"
        ))
        .succeeds();
        let orbits = orbit_count(reachable(&rules, vec![b"aaaaaaa".to_vec()]), |word| {
            holding
                .iter()
                .map(|&(is_reversed, renaming)| twisted(word, is_reversed, renaming))
                .collect()
        });
        assert_eq!(
            [&result.json[2]["states"], &result.json[3]["states"]],
            [orbits; 2],
            "{system}\n{}",
            result.text
        );
        compared += 1;
    }
    assert!(compared >= 5);
}

#[test]
fn two_crowds_are_found_by_their_letters_or_by_a_separator() {
    for mut rng in cases(20) {
        let (second, between) = rng.choice([(["c", "d"], ""), (["a", "b"], "c")]).unwrap();
        let moves = Vec::from_iter(
            [[0, 1, 0, 1]]
                .into_iter()
                .chain([[(); 4].map(|()| rng.usize(..2))]),
        );
        let rules = moves.iter().map(|&[from, to, also, onto]| {
            format!(
                "rule own* {}/{} own* {between} other* {}/{} other*;",
                ["a", "b"][from],
                ["a", "b"][to],
                second[also],
                second[onto]
            )
        });
        let system = format!(
            "system s {{ alphabet a, b, c, d; let own = {{a, b}}; let other = {{{}}}; configs \
             own+ {between} other+; init a+ {between} {}+; {} }}",
            second.join(", "),
            second[0],
            String::from_iter(rules)
        );
        let result = run(&format!(
            "{system} discover g as complete where preserves init; explore at 8 modulo g;"
        ))
        .succeeds();
        // Crowds that behave alike can also change places, and then there are fewer orbits.
        if result.json[0]["patterns"].as_array().unwrap().len() > 4 {
            continue;
        }
        let mut orbits = 0;
        for first in 1..8 - between.len() {
            let sizes = [first, 8 - between.len() - first];
            orbits += closure([[0, 0]], |raised: &[usize; 2]| {
                let step = |crowd: usize, from: usize, to: usize| {
                    ([sizes[crowd] - raised[crowd], raised[crowd]][from] > 0)
                        .then(|| raised[crowd] + to - from)
                };
                moves
                    .iter()
                    .filter_map(|&[from, to, also, onto]| {
                        Some([step(0, from, to)?, step(1, also, onto)?])
                    })
                    .collect()
            })
            .len();
        }
        assert_eq!(
            result.json[1]["states"], orbits,
            "{system}\n{}",
            result.text
        );
    }
}

#[test]
fn blocks_are_sorted_as_wholes() {
    for mut rng in cases(20) {
        let rules = BTreeSet::from([
            [*b"aa", random_rewrite(&mut rng)[1]],
            random_rewrite(&mut rng),
            random_rewrite(&mut rng),
        ]);
        let system = format!(
            "system s {{ alphabet a, b, c; configs (. .)*; init a*; let somewhere(x) = (. .)* x \
             (. .)*; {} }}",
            text(&rules)
        );
        let block = reachable(&rules, vec![b"aa".to_vec()]).len();
        let multisets = (1..=5).fold(1, |count, size| count * (block + size - 1) / size);
        assert_eq!(
            run(&format!(
                "{system} explore at 10 modulo symmetric_blocks(2);"
            ))
            .json[0]["states"],
            multisets,
            "{system}"
        );
    }
}

#[test]
fn a_pattern_is_judged_on_the_least_set_that_is_closed_under_it() {
    let mut verdicts = BTreeSet::new();
    for mut rng in cases(80) {
        let rules = BTreeSet::from([[*b"ba", *b"ab"], random_rewrite(&mut rng), [*b"ab", *b"ba"]]);
        let (name, mirror) = rng.choice([("reflect", true), ("swap", false)]).unwrap();
        let moved = |word: &Vec<u8>| {
            if mirror {
                twisted(word, true, b"abc")
            } else {
                [&[word[1], word[0]], &word[2..]].concat()
            }
        };
        let next = |word: &Vec<u8>| {
            BTreeSet::from_iter(rules.iter().flat_map(|[from, to]| {
                (0..word.len() - 1)
                    .filter(move |&at| word[at..at + 2] == *from)
                    .map(move |at| [&word[..at], to, &word[at + 2..]].concat())
            }))
        };
        let fails_at = |size: usize| {
            let closed = closure([[vec![b'b'], vec![b'a'; size - 1]].concat()], |word| {
                next(word).into_iter().chain([moved(word)]).collect()
            });
            closed.iter().any(|word| {
                next(word)
                    .iter()
                    .any(|to| !next(&moved(word)).contains(&moved(to)))
            })
        };
        let system = format!(
            "system s {{ alphabet a, b, c; init b a+; {} }}",
            text(&rules)
        );
        let outcome = run(&format!("{system} verify {name} on reachable(s);"))
            .json
            .remove(0);
        if outcome["verdict"] != "unknown" {
            assert_eq!(
                outcome["witness"]["from"]
                    .as_array()
                    .map(Vec::len)
                    .filter(|&size| size <= 6),
                (2..=6).find(|&size| fails_at(size)),
                "{system} {name}"
            );
        }
        verdicts.insert(outcome["verdict"].to_string());
    }
    assert!(verdicts.contains("\"holds\"") && verdicts.contains("\"fails\""));
}
