//! An outcome as one JSON object.

use super::cycles::cycles_on;
use super::evidence::{self, Automaton, Configuration, Run, Witness};
use super::survey;
use crate::automata::Word;
use crate::formats::sym;
use crate::model::{Generator, Reason, System, Verdict};
use crate::safety::Proof;
use crate::session::{Answer, Entry, Outcome, Preservation, Survey, Verification};
use crate::syntax::visible;
use crate::synth::{Discovery, Refutation};
use crate::verify::Judgement;
use serde_json::{Map, Value, json};
use std::time::Duration;

/// An object that leaves out the keys that do not apply.
#[derive(Default)]
struct Object {
    keys: Map<String, Value>,
}

impl Object {
    fn with(mut self, key: &str, value: impl Into<Value>) -> Object {
        self.insert(key, value.into());
        self
    }

    fn insert(&mut self, key: &str, value: Value) {
        if !value.is_null() {
            self.keys.insert(key.to_owned(), value);
        }
    }

    fn and(mut self, more: Object) -> Object {
        self.keys.extend(more.keys);
        self
    }
}

fn with(key: &str, value: impl Into<Value>) -> Object {
    Object::default().with(key, value)
}

impl From<Object> for Value {
    fn from(object: Object) -> Value {
        Value::Object(object.keys)
    }
}

fn configuration(configuration: &Configuration) -> Value {
    match configuration {
        Configuration::Word(letters) => letters.as_slice().into(),
    }
}

fn configurations(run: &Run) -> Value {
    std::iter::once(&run.start)
        .chain(run.steps.iter().map(|step| &step.to))
        .map(configuration)
        .collect()
}

fn words(system: &System, words: &[Word]) -> Value {
    words
        .iter()
        .map(|word| configuration(&evidence::configuration(system, word)))
        .collect()
}

fn trace(run: &Run) -> Object {
    let rules: Value = run.steps.iter().map(|step| &*step.rule).collect();
    with("trace", configurations(run)).with("rules", rules)
}

fn automaton(automaton: &Automaton) -> Value {
    let name = |letter: Option<usize>| letter.map(|letter| &automaton.letters[letter]);
    let edges = automaton
        .edges
        .iter()
        .map(|edge| match automaton.is_language {
            true => json!([edge.from, name(edge.input), edge.to]),
            false => json!([edge.from, name(edge.input), name(edge.output), edge.to]),
        });
    with("states", automaton.states)
        .with("start", 0)
        .with("accepting", &*automaton.accepting)
        .with("edges", edges.collect::<Value>())
        .into()
}

fn witness(witness: &Witness) -> Object {
    let shown = configuration;
    match witness {
        Witness::Unmatched {
            from,
            step,
            image,
            missing,
        } => with("from", shown(from))
            .with("to", shown(&step.to))
            .with("rule", &*step.rule)
            .with("image", shown(image))
            .with("missing", missing.as_ref().map(shown)),
        Witness::Pair { from, image } => with("from", shown(from)).with("image", shown(image)),
        Witness::NoImage { from } => with("from", shown(from)),
        Witness::TwoImages {
            from,
            image,
            other_image,
        } => with("from", shown(from))
            .with("image", shown(image))
            .with("other_image", shown(other_image)),
        Witness::TwoSources { from, other, image } => with("from", shown(from))
            .with("other", shown(other))
            .with("image", shown(image)),
        Witness::NoSource { image } => with("image", shown(image)),
        Witness::NoPermutation { length } => with("length", *length),
        Witness::Trivial { longest_moved } => with("longest_moved", *longest_moved),
        Witness::Differs {
            from,
            image,
            expected,
        } => with("from", shown(from))
            .with("image", image.as_ref().map(shown))
            .with("expected", shown(expected)),
        Witness::AbstractRun { bad, run } => {
            with("bad", &**bad).with("abstract_trace", configurations(run))
        }
        Witness::OneSided {
            from,
            image,
            is_on_left,
        } => with("from", shown(from))
            .with("image", image.as_ref().map(shown))
            .with("only_in", if *is_on_left { "left" } else { "right" }),
    }
}

fn verification(system: &System, verification: &Verification) -> Object {
    let keys = match &verification.judgement {
        Ok(Judgement::Holds) => with("vacuous", system.step.is_empty().then_some(true)),
        Ok(Judgement::Fails(failure)) => with("reason", failure.reason().name())
            .with("witness", witness(&evidence::witness(system, failure))),
        Ok(Judgement::Assuming(assumes)) => with("assumes", assumes.as_slice()),
        Err(cause) => with("message", cause.to_string()),
    };
    keys.with("generator", verification.generator.as_deref())
}

fn survey(system: &System, found: &Survey) -> Object {
    let results = found.entries.iter().map(
        |Entry {
             verification: own, ..
         }| {
            common(
                "verify",
                system,
                &own.subject,
                Some(own.verdict()),
                own.elapsed,
            )
            .and(verification(system, own))
        },
    );
    let largest = found.largest.iter().map(|symmetry| {
        let bad = symmetry
            .bad
            .iter()
            .map(|set| (set.name.clone(), set.preservation.is_kept().into()));
        with(
            "subject",
            &*found.entries[symmetry.entry].verification.subject,
        )
        .with("description", survey::in_words(found, symmetry))
        .with(
            "preserves_init",
            symmetry.init.and_then(Preservation::is_kept),
        )
        .with("preserves_bad", Map::from_iter(bad))
    });
    with("summary", survey::headline(system, found))
        .with("largest", largest.collect::<Value>())
        .with("compared_at", found.compared_at.as_deref())
        .with("results", results.collect::<Value>())
}

fn discovery(system: &System, discovery: &Discovery) -> Object {
    let lengths = system.configs.lengths();
    let pattern = |Generator { name, positional }: &Generator| {
        with("name", name.as_deref()).with("cycles", cycles_on(&lengths, positional))
    };
    let reports = discovery.lengths.iter().map(|report| {
        with("length", report.length)
            .with("order", report.found_order.to_string())
            .with("whole_order", report.whole_order.to_string())
            .with("is_whole", report.is_whole())
    });
    with(
        "patterns",
        discovery.generators.iter().map(pattern).collect::<Value>(),
    )
    .with("lengths", reports.collect::<Value>())
    .with("message", discovery.stopped.map(|cause| cause.to_string()))
}

fn common(
    command: &str,
    system: &System,
    subject: &str,
    verdict: Option<Verdict>,
    elapsed: Duration,
) -> Object {
    with("command", command)
        .with("system", &*system.name)
        .with("subject", subject)
        .with("verdict", verdict.map(Verdict::name))
        .with("seconds", elapsed.as_micros() as f64 / 1e6)
}

impl Outcome {
    /// One JSON object, on one line and without the newline.
    pub fn to_json(&self) -> String {
        let all = common(
            self.command,
            &self.system,
            &self.subject,
            self.verdict(),
            self.elapsed,
        )
        .with("expect", self.expect.map(Verdict::name))
        .and(self.own_keys())
        .with("automaton", self.automaton().as_ref().map(automaton))
        .and(self.run().as_ref().map(trace).unwrap_or_default())
        .with(
            "never_fire",
            Some(self.never_fire()).filter(|names| !names.is_empty()),
        );
        let text = Value::from(all).to_string();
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

    /// The keys that only this kind of answer has.
    fn own_keys(&self) -> Object {
        let system = &*self.system;
        let fault = || {
            with("reason", self.reason().map(Reason::name))
                .with("witness", self.witness().as_ref().map(witness))
        };
        match &self.answer {
            Answer::Unknown { why, progress } => with("message", &**why).with(
                "progress",
                Some(&**progress).filter(|text| !text.is_empty()),
            ),
            Answer::Verify(own)
            | Answer::Refused {
                verification: own, ..
            } => verification(system, own),
            Answer::Check(found) => survey(system, found),
            Answer::Found(found) => with("engine", found.engine.name())
                .with("rounds", found.rounds)
                .with("equals", found.known_as.as_deref())
                .with(
                    "cycles",
                    found
                        .positions
                        .as_ref()
                        .map(|own| cycles_on(&system.configs.lengths(), own)),
                )
                .with("sym", &*found.text),
            Answer::NoPattern(Refutation::Bound(bound)) => with("bound", *bound),
            Answer::NoPattern(_) => Object::default(),
            Answer::Discover(found) => discovery(system, found),
            Answer::Prove { proof, .. } => match proof {
                Proof::Invariant(invariant) => with("method", "invariant")
                    .with("sym", super::safety::certificate(system, invariant)),
                Proof::Image { pattern, .. } => {
                    with("method", "image").with("sym", sym::automaton(pattern, &system.alphabet))
                }
                Proof::Unsafe(_) | Proof::Unfit(_) => fault(),
                Proof::Spurious { run, searched } => with("abstract_trace", words(system, run))
                    .with(
                        "message",
                        format!(
                            "the image system is unsafe, but no real run is up to length \
                             {searched}"
                        ),
                    ),
            },
            Answer::Explore { states, result, .. } => match result {
                Ok(reached) => with("states", *states).with(
                    "bad",
                    reached.as_ref().map(|run| &*system.bad_set(run.bad).name),
                ),
                Err(cause) => with("states", *states).with("message", cause.to_string()),
            },
            Answer::Instantiate {
                generators, order, ..
            } => {
                let targets = generators
                    .iter()
                    .map(|generator| generator.targets().map(|to| to + 1).collect::<Value>());
                with("generators", targets.collect::<Value>()).with("order", order.to_string())
            }
            Answer::Apply { images, .. } => with("images", words(system, &images.words))
                .with("truncated", (!images.complete).then_some(true)),
            Answer::Show { text, .. } => with("sym", &**text),
            Answer::Draw { path, .. } => with("path", path.display().to_string()),
            Answer::Assert(_) => fault(),
        }
    }
}
