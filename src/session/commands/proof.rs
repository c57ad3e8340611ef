//! `show invariant` and `draw invariant`: the last proof on a system.

use super::show::drawn;
use super::{Plan, single};
use crate::compile::{PictureFormat, SystemDef};
use crate::formats::conditions;
use crate::formats::lemmas::{self, Notation};
use crate::formats::sym::{self, Listing};
use crate::logic::Source;
use crate::prove::{Evidence, Memory, Proof};
use crate::session::{Answer, Picture, Session, ShownAutomaton};
use crate::syntax::visible;
use std::path::PathBuf;
use std::rc::Rc;

/// The invariant that an answer rests on, if it has one.
pub fn evidence(answer: &Answer) -> Option<Evidence> {
    match answer {
        Answer::Prove(Proof::Safe { evidence, .. }) => {
            (!matches!(evidence, Evidence::Image { .. } | Evidence::Search { .. }))
                .then(|| evidence.clone())
        }
        Answer::Verify(verification) => verification
            .reachability
            .invariant
            .clone()
            .map(Evidence::Invariant),
        _ => None,
    }
}

/// With a file, it is drawn.
pub fn plan(system: Rc<SystemDef>, file: Option<(PathBuf, PictureFormat)>) -> Plan {
    let unknown = |why: &str| Answer::Unknown {
        why: why.to_owned(),
        progress: String::new(),
    };
    single(move |session: &mut Session, budget| {
        let mut last = session
            .proofs
            .iter()
            .rfind(|(proved, _)| Rc::ptr_eq(proved, &system))
            .map(|(_, proof)| proof.clone());
        let without_lemmas = match &last {
            Some(Evidence::Encoded { bad, .. }) => Some(*bad),
            Some(Evidence::Counters(proof)) => Some(proof.bad),
            _ => None,
        };
        if let (Some(bad), Some(protocol)) = (without_lemmas, system.protocol())
            && bad.index() < protocol.bad.len()
            && let Ok(proof) = Memory::default().lemmas(protocol, bad, true, budget)
        {
            last = Some(Evidence::Lemmas(proof, bad));
        }
        Ok(match (last, file) {
            (Some(Evidence::Lemmas(proof, bad)), None)
                if let Some(protocol) = system.protocol() =>
            {
                let notation = session.notation_of(&system);
                let others = proof
                    .lemmas()
                    .iter()
                    .filter(|lemma| lemma.source != Source::Written(bad));
                let line = |text: String| {
                    if notation == Notation::Sym {
                        format!("\ninvariant lemma = {text};")
                    } else {
                        format!("\ninvariant {text}")
                    }
                };
                let lines = String::from_iter(
                    others
                        .filter_map(|lemma| lemmas::text(protocol, proof.theory(), lemma, notation))
                        .map(|text| line(visible(&text).into())),
                );
                Answer::ShowLemmas(format!(
                    "{} A complete proof: with these lemmas, the property is inductive.{lines}",
                    notation.comment()
                ))
            }
            (Some(Evidence::Invariant(dfa)), Some((path, format))) => {
                drawn(Picture::Automaton(Listing::of_nfa(&dfa)), path, format)?
            }
            (Some(_), Some(_)) => unknown(
                "only a regular invariant of a system of words can be drawn; try `show invariant`",
            ),
            (Some(Evidence::Invariant(dfa)), None) => Answer::Show {
                text: sym::automaton(&dfa, &system.layout.alphabet),
                automaton: Some(ShownAutomaton {
                    dfa,
                    is_language: true,
                }),
            },
            (Some(Evidence::Counting(proof)), None) => Answer::ShowCounting(proof),
            (Some(Evidence::Encoded { summary, .. }), None)
                if let Some(protocol) = system.protocol() =>
            {
                let conditions = summary
                    .iter()
                    .map(|condition| conditions::exclusion(protocol, condition));
                let lines = String::from_iter(
                    conditions.map(|text| format!("\ninvariant implied = {};", visible(&text))),
                );
                Answer::Show {
                    text: format!(
                        "// A summary: conditions on two values at a time that the invariant implies.{lines}"
                    ),
                    automaton: None,
                }
            }
            (Some(Evidence::Counters(_)), None) => {
                unknown("the proof is by a state equation, and no lemmas were quick to find")
            }
            _ => unknown("no invariant of this system has been proved yet"),
        })
    })
}
