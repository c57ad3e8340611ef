//! `show invariant` and `draw invariant`: the last proof on a system.

use super::show::drawn;
use super::{Plan, single};
use crate::automata::Dfa;
use crate::compile::PictureFormat;
use crate::formats::sym::{self, Listing};
use crate::model::System;
use crate::prove::{self, Evidence};
use crate::regular::safety::{CountingProof, Proof};
use crate::session::{Answer, Picture, Session, ShownAutomaton};
use crate::syntax::visible;
use std::path::PathBuf;
use std::sync::Arc;

/// What a proof rests on.
#[derive(Clone)]
pub enum LastProof {
    Regular(Dfa),
    Counting(Arc<CountingProof>),
    /// Conditions on a protocol's variables that its invariant implies.
    Conditions(Vec<String>),
}

impl LastProof {
    pub fn of(answer: &Answer) -> Option<LastProof> {
        Some(match answer {
            Answer::Prove {
                proof: Proof::Invariant(invariant),
                ..
            } => LastProof::Regular(invariant.clone()),
            Answer::Verify(verification) => {
                LastProof::Regular(verification.setting.invariant.clone()?)
            }
            Answer::Prove {
                proof: Proof::Counting(proof),
                ..
            }
            | Answer::ProtocolProve(prove::Proof::Safe {
                evidence: Evidence::Counting(proof),
                ..
            }) => LastProof::Counting(proof.clone()),
            Answer::ProtocolProve(prove::Proof::Safe {
                evidence: Evidence::Regular { summary, .. },
                ..
            }) => LastProof::Conditions(summary.clone()),
            _ => return None,
        })
    }
}

/// With a file, it is drawn.
pub fn plan(system: Arc<System>, file: Option<(PathBuf, PictureFormat)>) -> Plan {
    let unknown = |why: &str| Answer::Unknown {
        why: why.to_owned(),
        progress: String::new(),
    };
    single(move |session: &mut Session, _| {
        let last = session
            .proofs
            .iter()
            .rfind(|(own, _)| Arc::ptr_eq(own, &system))
            .map(|(_, proof)| proof.clone());
        Ok(match (last, file) {
            (None, _) => unknown("no invariant of this system has been proved yet"),
            (Some(LastProof::Regular(dfa)), Some((path, format))) => {
                drawn(Picture::Automaton(Listing::of_nfa(&dfa)), path, format)?
            }
            (Some(_), Some(_)) => unknown(
                "only a regular invariant of a system of words can be drawn; try `show invariant`",
            ),
            (Some(LastProof::Regular(dfa)), None) => Answer::Show {
                text: sym::automaton(&dfa, &system.alphabet),
                automaton: Some(ShownAutomaton {
                    dfa,
                    is_language: true,
                }),
            },
            (Some(LastProof::Counting(proof)), None) => Answer::ShowCounting(proof),
            (Some(LastProof::Conditions(conditions)), None) => {
                let lines = String::from_iter(
                    conditions
                        .iter()
                        .map(|own| format!("\ninvariant implied = {};", visible(own))),
                );
                Answer::Show {
                    text: format!(
                        "// A summary: conditions on two values at a time that the invariant implies.{lines}"
                    ),
                    automaton: None,
                }
            }
        })
    })
}
