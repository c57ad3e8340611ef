//! `synth` and `discover` against enumeration.

use super::verdicts::{is_decided, random_demand};
use super::{cases, run, run_with};
use crate::oracle::{Demand, Machine, Model, Pairs, Reading, permutations, permute};
use fastrand::Rng;
use regsym::Engine;
use std::collections::BTreeSet;

/// Every deterministic transducer with this many states.
fn transducers(labels: &[(char, char)], states: usize) -> impl Iterator<Item = Machine> {
    let slots: Vec<_> = (0..states)
        .flat_map(|from| labels.iter().map(move |&label| (from, label)))
        .collect();
    (0..(states + 1).pow(slots.len() as u32) << states).map(move |code| {
        let targets = (0..slots.len())
            .map(|slot| (code >> states) / (states + 1).pow(slot as u32) % (states + 1));
        let edges = slots
            .iter()
            .zip(targets)
            .filter(|slot| slot.1 < states)
            .map(|(&(from, label), to)| (from, label, to));
        Machine {
            starts: vec![0],
            accepting: (0..states).filter(|state| code >> state & 1 == 1).collect(),
            edges: edges.collect(),
        }
    })
}

struct Problem {
    model: Model,
    /// `as … where …`, without the bound.
    demands_text: String,
    demands: Vec<Demand>,
    /// The shorter first, to reject most candidates cheaply.
    readings: [Reading; 2],
}

impl Problem {
    fn random(rng: &mut Rng, letters: &'static str, kind: &str, extra: &str) -> Problem {
        let model = Model::random(rng, letters);
        let clause = if rng.bool() {
            random_demand(rng, letters)
        } else {
            Demand::Plain("total")
        };
        let global = rng
            .choice([
                "total",
                "nontrivial",
                "nontrivial",
                "bounded {a}",
                "finite_image",
                "proves",
            ])
            .unwrap();
        let demands_text = format!("as {kind} where {}, {global}{extra}", clause.sym());
        let readings = [2, 5].map(|longest| Reading::new(&model, longest));
        Problem {
            model,
            demands_text,
            demands: [Demand::of_kind(kind), vec![clause]].concat(),
            readings,
        }
    }

    /// The oracle sees short words only, so the verifier, which is tested on its own, has the last
    /// word.
    fn is_solved_by(&self, machine: &Machine) -> bool {
        let passes = |reading: &Reading| {
            let has_image =
                |from: &String| reading.configs.iter().any(|to| machine.relates(from, to));
            reading.configs.iter().all(has_image) && {
                let pairs = reading.pairs(|from, to| machine.relates(from, to));
                let is_sure = |demand: &&Demand| {
                    demand.name() != "surjective"
                        || (reading.longest > 2 && is_decided(demand, &pairs))
                };
                self.demands
                    .iter()
                    .filter(is_sure)
                    .all(|demand| reading.first_failure(&pairs, demand).is_none())
            }
        };
        self.readings.iter().all(passes)
            && run(&format!(
                "{}verify {} {};",
                self.model.sym(),
                machine.sym(false),
                self.demands_text
            ))
            .verdicts()
                == ["holds"]
    }

    /// Checks the answer if there is one, and gives the verdict.
    fn synthesise(&self, engine: Engine, bound: usize) -> String {
        let text = format!(
            "{}synth p {}, states <= {bound};",
            self.model.sym(),
            self.demands_text
        );
        let outcome = run_with(engine, &text).json.remove(0);
        if outcome["verdict"] == "found" {
            assert!(
                outcome["automaton"]["states"].as_u64().unwrap() <= bound as u64,
                "{text}"
            );
            assert!(
                self.is_solved_by(&Machine::from_json(&outcome["automaton"])),
                "{outcome}\n{text}"
            );
            let printed =
                outcome["sym"]
                    .as_str()
                    .unwrap()
                    .replacen("pattern p", "pattern printed", 1);
            run_with(
                engine,
                &format!("{text} {printed} assert p == printed & configs/configs;"),
            )
            .succeeds();
        }
        outcome["verdict"].as_str().unwrap().to_owned()
    }
}

#[test]
fn both_engines_agree_with_enumeration_on_found_and_none() {
    let mut seen = BTreeSet::new();
    for mut rng in cases(120) {
        let (letters, outputs, kind, extra, bound) = rng
            .choice([
                ("ab", "ab", "process", "", 2),
                ("ab", "ab", "complete", "", 2),
                ("ab", "ab", "homomorphism", ", length_preserving", 2),
                ("ab", "ab#", "homomorphism", "", 1),
                ("a", "a#", "homomorphism", "", 3),
            ])
            .unwrap();
        let problem = Problem::random(&mut rng, letters, kind, extra);
        // Outside a sparse S almost every transducer passes the oracle, and each costs a run.
        if problem.readings[0].configs.len() < letters.len() * 2 {
            continue;
        }
        let exists = transducers(&Machine::labels(letters, outputs), bound)
            .any(|machine| problem.is_solved_by(&machine));
        let expected = if exists { "found" } else { "none" };
        let text = format!("{}{}", problem.model.sym(), problem.demands_text);
        assert_eq!(
            problem.synthesise(Engine::Letters, bound),
            expected,
            "{text}"
        );
        assert_eq!(problem.synthesise(Engine::Auto, bound), expected, "{text}");
        assert!(
            [expected, "unknown"].contains(&&*problem.synthesise(Engine::Positions, bound)),
            "{text}"
        );
        seen.insert((kind, exists));
    }
    assert_eq!(seen.len(), 6, "{seen:?}");
}

#[test]
fn the_engines_agree_with_each_other_at_larger_bounds() {
    let mut found = 0;
    for mut rng in cases(60) {
        let problem = Problem::random(&mut rng, "ab", "process", "");
        let [positions, letters] =
            [Engine::Positions, Engine::Letters].map(|engine| problem.synthesise(engine, 5));
        assert!(
            positions == letters || positions == "unknown",
            "{positions}, {letters}\n{}{}",
            problem.model.sym(),
            problem.demands_text
        );
        found += usize::from(positions == "found");
    }
    assert!(found > 5);
}

#[test]
fn discovered_groups_are_symmetries_and_the_whole_groups_are_exact() {
    let mut nontrivial = 0;
    for mut rng in cases(80) {
        let model = Model::random(&mut rng, "ab");
        let reading = Reading::new(&model, 5);
        let text = format!(
            "{}discover g; verify g as process; instantiate g at 5;",
            model.sym()
        );
        let outcomes = run(&text).succeeds().json;
        for length in 1..=5 {
            let configs: Vec<&String> = reading
                .configs
                .iter()
                .filter(|word| word.len() == length)
                .collect();
            let keeps_steps = |targets: &Vec<usize>| {
                let kept = |steps: &Pairs| {
                    steps
                        .iter()
                        .filter(|step| step.0.len() == length)
                        .all(|(from, to)| {
                            steps.contains(&(permute(targets, from), permute(targets, to)))
                        })
                };
                configs
                    .iter()
                    .all(|word| model.configs.holds(&permute(targets, word)))
                    && reading.steps.iter().all(kept)
            };
            let action = |targets: Vec<usize>| {
                configs
                    .iter()
                    .map(|word| permute(&targets, word))
                    .collect::<Vec<_>>()
            };
            let order = permutations(length)
                .into_iter()
                .filter(keeps_steps)
                .map(action)
                .collect::<BTreeSet<_>>()
                .len();
            let report = outcomes[0]["lengths"]
                .as_array()
                .unwrap()
                .iter()
                .find(|report| report["length"] == length);
            assert_eq!(report.is_none(), configs.is_empty(), "{text}");
            if let Some(report) = report {
                assert_eq!(
                    report["whole_order"],
                    order.to_string(),
                    "length {length}\n{text}"
                );
                assert!(
                    length < 5 || report["order"] == outcomes[2]["order"],
                    "{text}"
                );
                nontrivial += usize::from(length == 5 && order > 1 && report["is_whole"] == true);
            }
        }
    }
    assert!(nontrivial > 20);
}
