//! An outcome for a reader: one line with the verdict, and then the evidence.

use super::cycles::cycles_on;
use super::{Style, count, discovery, indent, inline, listed, survey, witness, word};
use crate::automata::{Dfa, Word};
use crate::formats::sym;
use crate::model::{Kind, Rule, Verdict};
use crate::safety::Proof;
use crate::session::{Answer, Difference, Outcome, Role, Synthesised};
use crate::syntax::{excerpt, quote};
use crate::synth::{Engine, Refutation};

/// An invariant with more edges than this is left to `--json`.
const MAX_PRINTED_EDGES: usize = 400;
const MAX_IDLE_RULES: usize = 3;
const MAX_UNUSED_RULES: usize = 8;

impl Outcome {
    /// The outcome in words, ending in a newline. It holds no timings, so it is reproducible.
    pub fn to_text(&self, style: Style) -> String {
        let system = &*self.system;
        let on = if system.name.is_empty() {
            String::new()
        } else {
            format!(" on {}", quote(&system.name))
        };
        let (detail, summary, mut body) = self.parts(style);
        if self.verdict() == Some(Verdict::Safe) {
            body.insert_str(0, &(self.unused_rules() + &self.idle_rules()));
        }
        let mut heading = format!("{} {}{on}{detail}:", self.command, excerpt(&self.subject));
        if let Some(verdict) = self.verdict() {
            heading += &format!(" {}", style.verdict(verdict, verdict.name()));
            heading += &match self.expect {
                Some(expected) if expected == verdict => ", as expected".to_owned(),
                Some(expected) => format!(", but {} was expected", expected.name()),
                None => String::new(),
            };
        }
        let heading = match (self.verdict(), summary.is_empty()) {
            (_, true) => heading,
            (Some(_), false) => format!("{heading} ({summary})"),
            (None, false) => format!("{heading} {}", style.paint("1", &summary)),
        };
        // What is `.sym` starts in the first column, so that it can be pasted or piped.
        match &self.answer {
            Answer::Show { text, .. } => format!("// {heading}\n{text}\n"),
            Answer::Found(found) => format!("{heading}\n{}{}\n", indent(&body), found.text),
            _ => format!("{heading}\n{}", indent(&body)),
        }
    }

    /// What follows the subject in the heading, what follows the verdict, and the lines below.
    fn parts(&self, style: Style) -> (String, String, String) {
        let system = &*self.system;
        let nothing = String::new;
        match &self.answer {
            Answer::Unknown { why, progress } => {
                let progress = if progress.is_empty() {
                    nothing()
                } else {
                    format!("It got as far as: {progress}.\n")
                };
                (nothing(), nothing(), format!("Stopped: {why}.\n{progress}"))
            }
            Answer::Verify(verification) => {
                let kind = Kind::NAMED
                    .iter()
                    .find(|kind| kind.1 == verification.kind)
                    .map_or(nothing(), |kind| format!(" as {}", kind.0));
                let is_vacuous = system.step.is_empty() && verification.verdict() == Verdict::Holds;
                let body = if is_vacuous {
                    "It holds only because the system has no steps.\n".to_owned()
                } else {
                    witness::explanation(system, verification)
                };
                (kind, nothing(), body)
            }
            Answer::Refused { role, verification } => {
                let subject = excerpt(&verification.subject);
                let need = match role {
                    Role::Using => format!("`{subject}` must be a simulation.\n"),
                    Role::Modulo => format!(
                        "`{subject}` must be a complete symmetry that preserves the bad sets.\n"
                    ),
                    Role::Permutation(length) => {
                        format!(
                            "`{subject}` must be a permutation of positions at length {length}.\n"
                        )
                    }
                };
                (
                    nothing(),
                    nothing(),
                    need + &witness::explanation(system, verification),
                )
            }
            Answer::Check(found) => (
                nothing(),
                survey::headline(system, found),
                survey::text(system, found, style),
            ),
            Answer::Found(found) => self.found(found),
            Answer::NoPattern(refutation) => refuted(*refutation),
            Answer::Discover(found) => (
                nothing(),
                discovery::headline(found),
                discovery::text(system, found),
            ),
            Answer::Prove { proof, .. } => self.proof(proof),
            Answer::Explore {
                length,
                modulo,
                states,
                result,
                ..
            } => {
                let detail = format!(
                    " at {length}{}",
                    modulo
                        .as_ref()
                        .map_or(nothing(), |group| format!(" modulo {}", excerpt(group)))
                );
                let is_empty = *states == 0;
                let states = count(
                    *states,
                    if modulo.is_some() {
                        "orbit"
                    } else {
                        "configuration"
                    },
                );
                match result {
                    Ok(None) if is_empty => (
                        detail,
                        states,
                        format!("No initial configuration has length {length}.\n"),
                    ),
                    Ok(None) => (detail, states, nothing()),
                    Ok(Some((bad, run))) => (
                        detail,
                        format!("after {states}"),
                        self.trace(&system.bad[bad.0].name, run),
                    ),
                    Err(cause) => (
                        detail,
                        format!("{states} so far"),
                        format!("Stopped: {cause}.\n"),
                    ),
                }
            }
            Answer::Instantiate {
                length,
                generators,
                order,
            } => {
                let generators: Vec<_> = generators
                    .iter()
                    .map(|generator| generator.to_string())
                    .collect();
                let listed = if generators.is_empty() {
                    "()".to_owned()
                } else {
                    generators.join(", ")
                };
                (
                    format!(" at {length}"),
                    format!("order {order}"),
                    format!("Group({listed})\n"),
                )
            }
            Answer::Apply { word: from, images } => {
                let lines: String = images
                    .words
                    .iter()
                    .map(|image| word(&system.alphabet, image) + "\n")
                    .collect();
                let detail = format!(" to {}", excerpt(&word(&system.alphabet, from)));
                match images.words.len() {
                    0 if !system.configs.contains(from) => (
                        detail,
                        "no image, as the word is no configuration".to_owned(),
                        lines,
                    ),
                    0 => (
                        detail,
                        "no image among the configurations".to_owned(),
                        lines,
                    ),
                    1 if images.complete => (detail, lines.trim_end().to_owned(), nothing()),
                    number => (
                        detail,
                        format!(
                            "{}{number} images",
                            if images.complete { "" } else { "more than " }
                        ),
                        lines,
                    ),
                }
            }
            Answer::Show { automaton, .. } => (
                nothing(),
                automaton
                    .as_ref()
                    .map_or(nothing(), |shown| count(shown.dfa.state_count(), "state")),
                nothing(),
            ),
            Answer::Draw { path, .. } => {
                (nothing(), inline(&path.display().to_string()), nothing())
            }
            Answer::Assert(difference) => (
                nothing(),
                nothing(),
                difference
                    .as_ref()
                    .map_or(nothing(), |difference| self.difference(difference)),
            ),
        }
    }

    fn found(&self, found: &Synthesised) -> (String, String, String) {
        let size = found
            .transducer
            .as_ref()
            .map_or("too many states to list".to_owned(), |transducer| {
                count(transducer.state_count(), "state")
            });
        let engine = if found.engine == Engine::Positions {
            "positions"
        } else {
            "letters"
        };
        let mut body = String::new();
        body.extend(
            found
                .known_as
                .iter()
                .map(|name| format!("It equals `{name}` on the configurations.\n")),
        );
        if found.known_as.as_deref() == Some("identity") {
            body += "The identity always fits; add the clause `nontrivial` to ask for more.\n";
        }
        body.extend(found.positions.iter().map(|positions| {
            format!(
                "As cycles: {}\n",
                cycles_on(&self.system.configs.lengths(), positions)
            )
        }));
        (
            String::new(),
            format!("{size}, engine {engine}, {}", count(found.rounds, "round")),
            body,
        )
    }

    /// A bad set may be safe only because a rule that should lead there is never enabled.
    fn unused_rules(&self) -> String {
        let mut names: Vec<String> = self
            .never_fire()
            .iter()
            .take(MAX_UNUSED_RULES)
            .map(|name| format!("`{}`", inline(name)))
            .collect();
        let verb = match self.never_fire().len() {
            0 => return String::new(),
            1 => "fires",
            _ => "fire",
        };
        if self.never_fire().len() > MAX_UNUSED_RULES {
            names.push(count(
                self.never_fire().len() - MAX_UNUSED_RULES,
                "other rule",
            ));
        }
        let scope = if matches!(self.answer, Answer::Explore { .. }) {
            " in this instance"
        } else {
            ""
        };
        format!("{} never {verb}{scope}.\n", listed(&names))
    }

    /// A rule that lacks its `.*` makes no step in long configurations, which are then safe for no good reason.
    fn idle_rules(&self) -> String {
        if self.system.configs.is_finite() {
            return String::new();
        }
        let longest = match self.answer {
            Answer::Explore { length, .. } => length,
            _ => usize::MAX,
        };
        let limits = self
            .system
            .rules
            .iter()
            .filter_map(|rule| Some((rule, rule.relation.longest_length()?)));
        let note = |(rule, limit): (&Rule, usize)| {
            format!(
                "`{}` makes no step beyond length {limit}; write `.*` where other processes may stand.\n",
                inline(&rule.name)
            )
        };
        limits
            .filter(|limit| limit.1 < longest)
            .take(MAX_IDLE_RULES)
            .map(note)
            .collect()
    }

    fn trace(&self, bad: &str, run: &[Word]) -> String {
        format!(
            "`{}` is reached in {}, at length {}:\n{}",
            inline(bad),
            count(run.len() - 1, "step"),
            run[0].len(),
            witness::run(&self.system, run)
        )
    }

    /// The invariant as a declaration.
    pub(super) fn certificate(&self, invariant: &Dfa) -> String {
        format!(
            "let invariant on {} = {};\n",
            quote(&self.system.name),
            sym::automaton(invariant, &self.system.alphabet)
        )
    }

    fn proof(&self, proof: &Proof) -> (String, String, String) {
        let (summary, body) = match proof {
            Proof::Invariant(_)
                if self
                    .system
                    .init
                    .as_ref()
                    .is_some_and(|init| init.is_empty()) =>
            {
                (
                    "only because no configuration is initial".to_owned(),
                    String::new(),
                )
            }
            Proof::Invariant(invariant) => {
                let summary = format!(
                    "for every length, by an invariant of {}",
                    count(invariant.state_count(), "state")
                );
                let elsewhere =
                    "The invariant is long; `--json` gives it as `.sym`, under `sym`.\n";
                (
                    summary,
                    if invariant.edge_count() <= MAX_PRINTED_EDGES {
                        self.certificate(invariant)
                    } else {
                        elsewhere.to_owned()
                    },
                )
            }
            Proof::Image { reached, .. } => (
                format!(
                    "for every length, by a finite image that reaches {}",
                    count(*reached, "configuration")
                ),
                String::new(),
            ),
            Proof::Unsafe(run) => (String::new(), self.trace(&self.subject, run)),
            Proof::Unfit(gap) => (String::new(), witness::gap(&self.system, gap)),
            Proof::Spurious { run, searched } => {
                let advice = format!(
                    "No real run does so up to length {searched}. Try a finer pattern, or `prove` alone.\n"
                );
                (
                    String::new(),
                    format!(
                        "The image system reaches a bad configuration, by this abstract run:\n{}{advice}",
                        witness::run(&self.system, run)
                    ),
                )
            }
        };
        (String::new(), summary, body)
    }

    fn difference(
        &self,
        Difference {
            from,
            image,
            is_on_left,
        }: &Difference,
    ) -> String {
        let (side, from) = (
            if *is_on_left { "left" } else { "right" },
            word(&self.system.alphabet, from),
        );
        match image {
            Some(image) => {
                format!(
                    "Only the {side} side takes `{from}` to `{}`.\n",
                    word(&self.system.alphabet, image)
                )
            }
            None => format!("Only the {side} side holds `{from}`.\n"),
        }
    }
}

fn refuted(refutation: Refutation) -> (String, String, String) {
    let why = match refutation {
        Refutation::Bound(bound) => {
            return (
                String::new(),
                format!("no such pattern has at most {}", count(bound, "state")),
                String::new(),
            );
        }
        Refutation::FewLengths => {
            "`nontrivial` needs infinitely many lengths, and `configs` is finite."
        }
        Refutation::LargeImage => {
            "The image must be bounded, yet the pattern must keep lengths, keep words apart, or reach every configuration."
        }
        Refutation::ChangedCounts => {
            "`includes` gives a pair that changes how often a letter occurs, which the pattern may not do."
        }
        Refutation::Conflict => {
            "Already on a few configurations, no choice of images fits both the steps and the clauses."
        }
    };
    (
        String::new(),
        "no such pattern exists, of any size".to_owned(),
        format!("{why}\n"),
    )
}
