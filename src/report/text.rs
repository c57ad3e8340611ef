//! An outcome for a reader: one line with the verdict, and then the evidence.

use super::counting::NamedProof;
use super::cycles::cycles_on;
use super::{
    Report, Style, caveats, count, discovery, indent, inline, protocol, safety, survey, witness,
    word,
};
use crate::automata::Letter;
use crate::model::{Model, System, Verdict};
use crate::regular::synth::Refutation;
use crate::regular::verify::Images;
use crate::session::{Answer, Difference, Outcome, Role, Synthesised};
use crate::symmetry::Verification;
use crate::syntax::{excerpt, quote};

impl Outcome {
    /// The outcome in words, ending in a newline. It holds no timings, so it is reproducible.
    pub fn to_text(&self, style: Style) -> String {
        let Report {
            detail,
            headline,
            body,
        } = self.report(style);
        let name = self.system();
        let on = if name.is_empty() {
            String::new()
        } else if matches!(&self.answer, Answer::Verify(judged) if judged.reachability.is_on_reachable)
        {
            format!(" on reachable({})", quote(name))
        } else {
            format!(" on {}", quote(name))
        };
        let mut heading = format!("{} {}{on}{detail}:", self.command, excerpt(&self.subject));
        if let Some(verdict) = self.verdict() {
            heading += &format!(" {}", style.verdict(verdict, verdict.name()));
            match self.expect {
                Some(expected) if expected == verdict => heading += ", as expected",
                Some(expected) => heading += &format!(", but {} was expected", expected.name()),
                None => {}
            }
        }
        match self.verdict() {
            _ if headline.is_empty() => {}
            Some(_) => heading += &format!(" ({headline})"),
            None => heading += &format!(" {}", style.paint(BOLD, &headline)),
        }
        // What is `.sym` starts in the first column, so that it can be pasted or piped.
        match &self.answer {
            Answer::Show { text, .. } => format!("// {heading}\n{text}\n"),
            Answer::ShowLemmas(text) => format!("{} {heading}\n{text}\n", self.notation.comment()),
            Answer::ShowCounting(proof) => {
                format!(
                    "// {heading}\n{}\n",
                    NamedProof::new(&self.model, proof).in_full()
                )
            }
            Answer::Found(found) => format!(
                "{heading}\n{}{}\n",
                indent(&body),
                found.short_text.as_ref().unwrap_or(&found.text)
            ),
            _ => format!(
                "{heading}\n{}",
                indent(&(caveats::of_success(self) + &body + &caveats::of_unsafe(self)))
            ),
        }
    }

    /// The verdict and its headline, in a few words.
    pub fn summary(&self) -> String {
        let parts = [
            self.verdict().map_or("", Verdict::name).to_owned(),
            self.report(Style::Plain).headline,
        ];
        let summary = Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(", ");
        match self.answer {
            // One `prove` has an outcome for each bad set.
            Answer::Prove(_) | Answer::ProveProgress(..) => {
                format!("{}: {summary}", excerpt(&self.subject))
            }
            _ if summary.is_empty() => "done".to_owned(),
            _ => summary,
        }
    }

    fn report(&self, style: Style) -> Report {
        let (model, system) = (&self.model, self.model.words());
        match &self.answer {
            Answer::Unknown { why, progress } => Report::body(safety::stopped(why, progress)),
            Answer::Verify(verification) => verified(model, verification),
            Answer::Refused { role, verification } => refused(model, *role, verification),
            Answer::Check { survey, families } => Report::headline(survey::best(model, survey))
                .with_body(survey::text(model, survey, families, style)),
            Answer::Found(found) => synthesised(model, found),
            Answer::NoPattern(refutation) => refuted(*refutation),
            Answer::Discover(found) => discovery::report(model, found),
            Answer::Prove(proof) => safety::proof(model, proof, self.notation),
            Answer::ProveProgress(property, proof) => {
                super::progress::proof(model, *property, proof)
            }
            Answer::ExploreProgress(explored) => super::progress::exploration(model, explored),
            Answer::Possibility(found) => super::possibility::report(&self.subject, found),
            Answer::Explore(explored) => safety::exploration(model, explored),
            Answer::Simulate { sizes, simulation } => {
                safety::simulation(simulation, |run| safety::trace(model, run))
                    .with_detail(protocol::at(model, sizes))
            }
            Answer::Specification(found) => found.report(),
            Answer::Instantiate {
                sizes,
                legend,
                generators,
                order,
            } => {
                let legend = legend
                    .as_ref()
                    .map_or(String::new(), |legend| format!("{}.\n", inline(legend)));
                let generators: Vec<_> = generators
                    .iter()
                    .map(|generator| generator.to_string())
                    .collect();
                let listed = if generators.is_empty() {
                    "()".to_owned()
                } else {
                    generators.join(", ")
                };
                Report::headline(format!("order {order}"))
                    .with_detail(protocol::at(model, sizes))
                    .with_body(format!("Group({listed})\n{legend}"))
            }
            Answer::Apply { word, images } => applied(system, word, images),
            Answer::Show {
                automaton: Some(shown),
                ..
            } => Report::headline(count(shown.dfa.state_count(), "state")),
            Answer::Draw { path, picture, .. } => {
                let orbits = picture.orbits().map_or(String::new(), |orbits| {
                    format!(", with {}", count(orbits, "orbit"))
                });
                Report::headline(inline(&path.display().to_string()) + &orbits)
            }
            Answer::Assert(Some(difference)) => Report::body(one_sided(system, difference)),
            Answer::Show { .. }
            | Answer::ShowLemmas(_)
            | Answer::ShowCounting(_)
            | Answer::Assert(None) => Report::default(),
        }
    }
}

/// The terminal's code for it.
const BOLD: &str = "1";

fn verified(model: &Model, verification: &Verification) -> Report {
    let body = match !model.has_steps() && verification.verdict() == Verdict::Holds {
        true => "It holds only because the system has no steps.\n".to_owned(),
        false => {
            witness::explanation(model, verification)
                + &ordered_loops(verification)
                + &witness::reachability(model, verification)
        }
    };
    let report = match (&verification.reachability.only_instance, model.protocol()) {
        (Some(sizes), Some(protocol)) => Report::headline(format!("for this instance only{}", protocol::with_population(protocol, sizes)))
            .with_body(format!("A search of the instance has found a match for each step. Nothing is proved of other sizes.\n{body}")),
        _ => Report::body(body),
    };
    report.with_detail(
        verification
            .kind
            .name()
            .map(|kind| format!(" as {kind}"))
            .unwrap_or_default(),
    )
}

fn ordered_loops(verification: &Verification) -> String {
    const MAX_LOOPS: usize = 5;
    let loops = verification
        .reachability
        .ordered_loops
        .iter()
        .take(MAX_LOOPS);
    loops
        .map(|head| {
            format!(
                "The loop {} takes its values in order, and its rounds may not commute.\n",
                inline(head)
            )
        })
        .collect()
}

pub(super) fn refused(model: &Model, role: Role, verification: &Verification) -> Report {
    let need = match role {
        Role::Using => "a simulation".to_owned(),
        Role::Modulo => "a complete symmetry that preserves the bad sets".to_owned(),
        Role::ModuloGoal => "a complete symmetry that keeps the goal".to_owned(),
        Role::ModuloProperty(_) => {
            "a complete symmetry that keeps the property, the fairness and the chances".to_owned()
        }
        Role::Permutation(length) => format!("a permutation of positions at length {length}"),
    };
    let subject = excerpt(&verification.subject);
    Report::body(format!(
        "`{subject}` must be {need}.\n{}{}",
        witness::explanation(model, verification),
        ordered_loops(verification)
    ))
}

fn synthesised(model: &Model, found: &Synthesised) -> Report {
    let size = match &found.transducer {
        Some(transducer) => count(transducer.state_count(), "state"),
        None => "too many states to list".to_owned(),
    };
    let mut body = String::new();
    if let Some(name) = found.known_as.as_ref().filter(|_| !model.is_protocol()) {
        body += &format!("It equals `{name}` on the configurations.\n");
    }
    if found.is_identity {
        body += "The identity always fits; add the clause `nontrivial` to ask for more.\n";
    }
    if let Some(positions) = &found.positions {
        body += &format!(
            "As cycles: {}\n",
            cycles_on(&model.words().configs.lengths(), positions)
        );
    }
    if let Model::Protocol(protocol) = model {
        return Report::headline(protocol::coverage(protocol)).with_body(body);
    }
    if found.needs_stack {
        return Report::headline("a mirror, which needs a stack").with_body(body);
    }
    Report::headline(format!(
        "{size}, engine {}, {}",
        found.engine.name(),
        count(found.rounds, "round")
    ))
    .with_body(body)
}

fn refuted(refutation: Refutation) -> Report {
    let why = match refutation {
        Refutation::Bound(bound) => {
            return Report::headline(format!(
                "no such pattern has at most {}",
                count(bound, "state")
            ));
        }
        Refutation::FewLengths => {
            "`nontrivial` needs infinitely many lengths, and `configs` is finite."
        }
        Refutation::LargeImage => {
            "The image must be bounded, yet the pattern must keep lengths, keep words apart, or \
             reach every configuration."
        }
        Refutation::ChangedCounts => {
            "`includes` gives a pair that changes how often a letter occurs, which the pattern may \
             not do."
        }
        Refutation::Conflict => {
            "Already on a few configurations, no choice of images fits both the steps and the \
             clauses."
        }
    };
    Report::headline("no such pattern exists, of any size").with_body(format!("{why}\n"))
}

fn applied(system: &System, from: &[Letter], images: &Images) -> Report {
    let spelt = |letters: &[Letter]| word(&system.alphabet, letters);
    let report = match images.words.as_slice() {
        [] if !system.configs.contains(from) => {
            Report::headline("no image, as the word is no configuration")
        }
        [] => Report::headline("no image among the configurations"),
        [only] if images.complete => Report::headline(spelt(only)),
        all => {
            let more = if images.complete { "" } else { "more than " };
            let lines: String = all.iter().map(|image| spelt(image) + "\n").collect();
            Report::headline(format!("{more}{} images", all.len())).with_body(lines)
        }
    };
    report.with_detail(format!(" to {}", excerpt(&spelt(from))))
}

fn one_sided(
    system: &System,
    Difference {
        from,
        image,
        is_on_left,
    }: &Difference,
) -> String {
    let side = if *is_on_left { "left" } else { "right" };
    let from = word(&system.alphabet, from);
    match image {
        Some(image) => format!(
            "Only the {side} side takes `{from}` to `{}`.\n",
            word(&system.alphabet, image)
        ),
        None => format!("Only the {side} side holds `{from}`.\n"),
    }
}
