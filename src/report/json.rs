//! An outcome as one JSON object.

use super::cycles::cycles_on;
use super::survey;
use crate::automata::{Dfa, Letter, Word};
use crate::formats::sym;
use crate::model::{Generator, Reason, System, Verdict};
use crate::safety::Proof;
use crate::session::{Answer, Entry, Outcome, Preservation, Survey, Verification};
use crate::syntax::visible;
use crate::synth::{Discovery, Engine, Refutation};
use crate::verify::{Failure, Gap, Judgement};
use serde_json::{Value, json};

/// Adds the keys of `more` to an object, but for those that are null.
fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more.into_iter().filter(|(_, value)| !value.is_null()));
    }
}

fn object(keys: Value) -> Value {
    let mut object = json!({});
    extend(&mut object, keys);
    object
}

struct Writer<'a>(&'a System);

impl Writer<'_> {
    fn word(&self, word: &[Letter]) -> Value {
        self.0.alphabet.names_of(word).collect()
    }

    fn words(&self, words: &[Word]) -> Value {
        words.iter().map(|word| self.word(word)).collect()
    }

    fn automaton(&self, dfa: &Dfa, is_language: bool) -> Value {
        let name = |letter| self.0.alphabet.name(letter);
        let edges = dfa.all_edges().map(|(from, edge)| match is_language {
            true => json!([from.index(), name(edge.label.input), edge.to.index()]),
            false => json!([
                from.index(),
                name(edge.label.input),
                name(edge.label.output),
                edge.to.index()
            ]),
        });
        let accepting: Vec<_> = dfa.accepting_states().map(|state| state.index()).collect();
        let mut automaton =
            json!({"states": dfa.state_count().max(1), "start": 0, "accepting": accepting});
        automaton["edges"] = edges.collect();
        automaton
    }

    fn trace(&self, run: &[Word]) -> Value {
        let rules: Vec<_> = run
            .windows(2)
            .map(|step| self.0.rule_name(None, &step[0], &step[1]))
            .collect();
        json!({"trace": self.words(run), "rules": rules})
    }

    fn gap(&self, gap: &Gap) -> Value {
        match gap {
            Gap::Uncovered { from } => json!({"from": self.word(from)}),
            Gap::Infinite { from, image } => {
                json!({"from": self.word(from), "image": self.word(image)})
            }
            Gap::Reaches { bad, run } => {
                json!({"bad": self.0.bad[bad.0].name, "abstract_trace": self.words(run)})
            }
        }
    }

    fn witness(&self, failure: &Failure) -> Value {
        let word = |word: &Word| self.word(word);
        object(match failure {
            Failure::Step {
                from,
                to,
                image,
                missing,
                action,
            } => {
                let rule = self.0.rule_name(Some(*action), from, to);
                json!({"from": word(from), "to": word(to), "rule": rule, "image": word(image), "missing": missing.as_ref().map(word)})
            }
            Failure::Pair { from, image, .. } => json!({"from": word(from), "image": word(image)}),
            Failure::NoImage { from, .. } => json!({"from": word(from)}),
            Failure::TwoImages {
                from,
                image,
                other_image,
            } => {
                json!({"from": word(from), "image": word(image), "other_image": word(other_image)})
            }
            Failure::TwoSources { from, other, image } => {
                json!({"from": word(from), "other": word(other), "image": word(image)})
            }
            Failure::NoSource { image } => json!({"image": word(image)}),
            Failure::NoPermutation { length } => json!({"length": length}),
            Failure::Trivial { longest } => json!({"longest_moved": longest}),
            Failure::Differs {
                from,
                image,
                expected,
            } => {
                json!({"from": word(from), "image": image.as_ref().map(word), "expected": word(expected)})
            }
            Failure::Unproved(gap) => self.gap(gap),
        })
    }

    fn verification(&self, verification: &Verification) -> Value {
        let mut keys = match &verification.judgement {
            Ok(Judgement::Holds) => json!({"vacuous": self.0.step.is_empty().then_some(true)}),
            Ok(Judgement::Fails(failure)) => {
                json!({"reason": failure.reason().name(), "witness": self.witness(failure)})
            }
            Ok(Judgement::Assuming(assumes)) => json!({"assumes": assumes}),
            Err(cause) => json!({"message": cause.to_string()}),
        };
        extend(&mut keys, json!({"generator": verification.generator}));
        keys
    }

    fn survey(&self, found: &Survey) -> Value {
        let results = found.entries.iter().map(|Entry { verification, .. }| {
            let Verification {
                subject, elapsed, ..
            } = verification;
            let mut result = common(
                "verify",
                self.0,
                subject,
                Some(verification.verdict()),
                elapsed.as_secs_f64(),
            );
            extend(&mut result, self.verification(verification));
            result
        });
        let largest = found.largest.iter().map(|symmetry| {
            let bad = symmetry
                .bad
                .iter()
                .map(|set| (set.name.clone(), json!(set.preservation.is_kept())));
            object(json!({
                "subject": found.entries[symmetry.entry].verification.subject,
                "description": survey::in_words(found, symmetry),
                "preserves_init": symmetry.init.and_then(Preservation::is_kept),
                "preserves_bad": serde_json::Map::from_iter(bad),
            }))
        });
        json!({
            "summary": survey::headline(self.0, found),
            "largest": largest.collect::<Value>(),
            "compared_at": found.compared_at,
            "results": results.collect::<Value>(),
        })
    }

    fn discovery(&self, discovery: &Discovery) -> Value {
        let lengths = self.0.configs.lengths();
        let patterns = discovery
            .generators
            .iter()
            .map(|Generator { name, positional }| {
                object(json!({"name": name, "cycles": cycles_on(&lengths, positional)}))
            });
        let lengths = discovery.lengths.iter().map(|report| {
            let (order, whole_order) = (report.found_order.to_string(), report.whole_order.to_string());
            json!({"length": report.length, "order": order, "whole_order": whole_order, "is_whole": report.is_whole()})
        });
        let message = discovery.stopped.map(|cause| cause.to_string());
        json!({"patterns": patterns.collect::<Value>(), "lengths": lengths.collect::<Value>(), "message": message})
    }
}

fn common(
    command: &str,
    system: &System,
    subject: &str,
    verdict: Option<Verdict>,
    seconds: f64,
) -> Value {
    let seconds = (seconds * 1e6).round() / 1e6;
    object(
        json!({"command": command, "system": system.name, "subject": subject, "verdict": verdict.map(Verdict::name), "seconds": seconds}),
    )
}

impl Outcome {
    /// One JSON object, on one line and without the newline.
    pub fn to_json(&self) -> String {
        let mut all = common(
            self.command,
            &self.system,
            &self.subject,
            self.verdict(),
            self.elapsed.as_secs_f64(),
        );
        extend(&mut all, json!({"expect": self.expect.map(Verdict::name)}));
        extend(&mut all, self.keys());
        extend(
            &mut all,
            json!({"never_fire": Some(self.never_fire()).filter(|names| !names.is_empty())}),
        );
        let text = all.to_string();
        if visible(&text).len() == text.len() {
            return text;
        }
        // serde_json escapes only ASCII controls; others can drive a terminal too.
        let is_hidden = |c: char| visible(c.encode_utf8(&mut [0; 4])).len() != c.len_utf8();
        text.chars()
            .map(|c| {
                if is_hidden(c) {
                    format!("\\u{:04x}", u32::from(c))
                } else {
                    c.to_string()
                }
            })
            .collect()
    }

    fn keys(&self) -> Value {
        let out = Writer(&self.system);
        let with_automaton = |mut keys: Value, automaton: Option<Value>| {
            keys["automaton"] = automaton.unwrap_or_default();
            keys
        };
        match &self.answer {
            Answer::Unknown { why, progress } => {
                json!({"message": why, "progress": Some(progress).filter(|text| !text.is_empty())})
            }
            Answer::Verify(verification) | Answer::Refused { verification, .. } => {
                out.verification(verification)
            }
            Answer::Check(survey) => out.survey(survey),
            Answer::Found(found) => {
                let engine = if found.engine == Engine::Positions {
                    "positions"
                } else {
                    "letters"
                };
                let cycles = found
                    .positions
                    .as_ref()
                    .map(|positions| cycles_on(&self.system.configs.lengths(), positions));
                let keys = json!({"engine": engine, "rounds": found.rounds, "equals": found.known_as, "cycles": cycles, "sym": found.text});
                with_automaton(
                    keys,
                    found
                        .transducer
                        .as_ref()
                        .map(|transducer| out.automaton(transducer, false)),
                )
            }
            Answer::NoPattern(Refutation::Bound(bound)) => json!({"bound": bound}),
            Answer::NoPattern(_) => json!({}),
            Answer::Discover(discovery) => out.discovery(discovery),
            Answer::Prove {
                proof: Proof::Invariant(invariant),
                ..
            } => with_automaton(
                json!({"method": "invariant", "sym": self.certificate(invariant)}),
                Some(out.automaton(invariant, true)),
            ),
            Answer::Prove {
                proof: Proof::Image { pattern, .. },
                ..
            } => with_automaton(
                json!({"method": "image", "sym": sym::automaton(pattern, &self.system.alphabet)}),
                Some(out.automaton(pattern, false)),
            ),
            Answer::Prove {
                proof: Proof::Unsafe(run),
                ..
            } => out.trace(run),
            Answer::Prove {
                proof: Proof::Unfit(gap),
                ..
            } => {
                json!({"reason": Reason::Proves.name(), "witness": out.gap(gap)})
            }
            Answer::Prove {
                proof: Proof::Spurious { run, searched },
                ..
            } => {
                json!({"abstract_trace": out.words(run), "message": format!("the image system is unsafe, but no real run is up to length {searched}")})
            }
            Answer::Explore { states, result, .. } => {
                let mut keys = json!({"states": states, "message": result.as_ref().err().map(|cause| cause.to_string())});
                if let Ok(Some((bad, run))) = result {
                    extend(&mut keys, json!({"bad": self.system.bad[bad.0].name}));
                    extend(&mut keys, out.trace(run));
                }
                keys
            }
            Answer::Instantiate {
                generators, order, ..
            } => {
                let targets: Vec<Vec<usize>> = generators
                    .iter()
                    .map(|generator| generator.targets().map(|to| to + 1).collect())
                    .collect();
                json!({"generators": targets, "order": order.to_string()})
            }
            Answer::Apply { images, .. } => {
                json!({"images": out.words(&images.words), "truncated": (!images.complete).then_some(true)})
            }
            Answer::Show { text, automaton } => with_automaton(
                json!({"sym": text}),
                automaton
                    .as_ref()
                    .map(|shown| out.automaton(&shown.dfa, shown.is_language)),
            ),
            Answer::Draw { path, .. } => json!({"path": path.display().to_string()}),
            Answer::Assert(None) => json!({}),
            Answer::Assert(Some(difference)) => {
                let side = if difference.is_on_left {
                    "left"
                } else {
                    "right"
                };
                let witness = json!({"from": out.word(&difference.from), "image": difference.image.as_ref().map(|image| out.word(image)), "only_in": side});
                json!({"reason": if difference.is_on_left { Reason::Within.name() } else { Reason::Includes.name() }, "witness": object(witness)})
            }
        }
    }
}
