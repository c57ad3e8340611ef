//! Systems with a planted symmetry of each kind: it is found, and its orbits are counted right.

use super::{cases, run};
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

fn as_protocol(rules: &BTreeSet<Rewrite>) -> String {
    let rule = |&[from, to]: &Rewrite| {
        let [[one, other], [first, second]] = [from, to].map(|side| side.map(char::from));
        format!(
            "rule r(p: cell) when p != last(cell) && p.x == {one} && next(p).x == {other} {{ p.x \
             := {first}; next(p).x := {second}; }}\n"
        )
    };
    let rules = String::from_iter(rules.iter().map(rule));
    format!("protocol s {{ process cell {{ x: {{a, b, c}} = a; }}\n{rules}}}")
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
fn image_of(word: &[u8], is_reversed: bool, renaming: &[u8; 3]) -> Vec<u8> {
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
    let every_word_symmetry = || {
        [false, true].into_iter().flat_map(|is_reversed| {
            [b"abc", b"acb", b"bac", b"bca", b"cab", b"cba"].map(|renaming| (is_reversed, renaming))
        })
    };
    let mut compared = 0;
    for mut rng in cases(60) {
        let image = |rule: &Rewrite, (is_reversed, renaming)| {
            rule.map(|side| image_of(&side, is_reversed, renaming).try_into().unwrap())
        };
        let planted = every_word_symmetry().nth(rng.usize(1..12)).unwrap();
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
        let holding: Vec<_> = every_word_symmetry()
            .filter(|&symmetry| {
                rules
                    .iter()
                    .all(|rule| rules.contains(&image(rule, symmetry)))
            })
            .collect();
        let system = format!("system s {{ alphabet a, b, c; init a*; {} }}", text(&rules));
        let orbits = orbit_count(reachable(&rules, vec![b"aaaaaaa".to_vec()]), |word| {
            holding
                .iter()
                .map(|&(is_reversed, renaming)| image_of(word, is_reversed, renaming))
                .collect()
        });
        let counts = |model: &str| {
            let commands =
                "discover g as complete; verify g; explore at 7 modulo g; explore at 7 reduced;";
            let result = run(&format!("{model} {commands}"));
            assert_eq!(result.verdicts()[1], "holds", "{model}");
            [2, 3].map(|at| result.json[at]["states"].as_u64().unwrap() as usize)
        };
        assert_eq!(counts(&system), [orbits; 2], "{system}");
        // A protocol's symmetries need hold only where it can be, so it may have more.
        let protocol = as_protocol(&rules);
        let [named, reduced] = counts(&protocol);
        assert!(
            named == reduced && reduced <= orbits,
            "{reduced} {orbits} {protocol}"
        );
        compared += 1;
    }
    assert!(compared >= 5);
}

#[test]
fn any_group_of_renamings_and_permutations_has_its_orbits_counted() {
    const LETTERS: [u8; 5] = *b"abcde";
    type Moving = fn(&mut [u8]);
    let movings: [(&str, Moving); 3] = [
        ("identity", |_| {}),
        ("swap", |word| word.swap(0, 1)),
        ("rotate", |word| word.rotate_left(1)),
    ];
    let words = closure([b"aaaa".to_vec()], |word| {
        let with = |letter| [&word[1..], &[letter]].concat();
        LETTERS.map(with).into()
    });
    for mut rng in cases(60) {
        let generators = Vec::from_iter((0..rng.usize(1..=3)).map(|_| {
            let mut renaming = LETTERS;
            rng.shuffle(&mut renaming[..rng.clone().usize(..=5)]);
            (rng.choice(movings).unwrap(), renaming)
        }));
        let members = generators.iter().map(|((name, _), renaming)| {
            let pair = |(from, to): (&u8, &u8)| format!("{}/{}", *from as char, *to as char);
            let pairs = Vec::from_iter(LETTERS.iter().zip(renaming).map(pair));
            format!("compose({name}, ({})*)", pairs.join(" | "))
        });
        let text = format!(
            "system s {{ alphabet a, b, c, d, e; init .*; rule .*; }} group g on s = {{{}}}; \
             explore at 4 modulo g;",
            Vec::from_iter(members).join(", ")
        );
        let images = |word: &Vec<u8>| {
            let image = |((_, moving), renaming): &((&str, Moving), [u8; 5])| {
                let rename = |letter: &u8| renaming[usize::from(letter - b'a')];
                let mut image = Vec::from_iter(word.iter().map(rename));
                moving(&mut image);
                image
            };
            generators.iter().map(image).collect()
        };
        let mut left = words.clone();
        let mut orbits = 0;
        while let Some(first) = left.pop_first() {
            left = &left - &closure([first], images);
            orbits += 1;
        }
        assert_eq!(run(&text).json[0]["states"], orbits, "{text}");
    }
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
        // Without its last two rules the system keeps `b` to the left, where a mirror does not.
        let rules = [random_rewrite(&mut rng), [*b"ba", *b"ab"], [*b"ab", *b"ba"]];
        let rules = BTreeSet::from_iter(rules.into_iter().take(rng.usize(1..=3)));
        let (name, stretch) = rng
            .choice([
                ("reflect", 0..9),
                ("fixing(1, 0, reflect)", 1..9),
                ("swap", 0..2),
            ])
            .unwrap();
        let moved = |word: &Vec<u8>| {
            let mut image = word.clone();
            image[stretch.start..stretch.end.min(word.len())].reverse();
            image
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
    assert_eq!(Vec::from_iter(verdicts), ["\"fails\"", "\"holds\""]);
}
