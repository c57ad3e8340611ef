//! A counting invariant in the names of its features, without what is true of all configurations.

use super::case::on_input;
use super::linear::{cut, dot, spanning_points, units};
use super::search::Search;
use super::{Phase, SingledOut, Sum, members};
use crate::automata::Dfa;
use crate::budget::{Budget, Limited};

/// An equation, or a sum that is never negative.
pub struct Fact {
    /// Each feature's name with its weight, where that is not 0.
    pub terms: Vec<(String, i64)>,
    pub constant: i64,
    pub is_equation: bool,
}

pub struct PhaseFacts {
    /// The features that the phase has.
    pub present: Vec<String>,
    pub equations: Vec<Fact>,
    /// Those of them that say more than `configs` and the facts of all phases do.
    pub telling: Vec<Fact>,
}

pub struct CountingProof {
    /// What holds in every phase.
    pub facts: Vec<Fact>,
    pub phases: Vec<PhaseFacts>,
    /// The states of the regular invariant that finishes the proof within the phases, if it needs
    /// one.
    pub regular_states: Option<usize>,
    /// All this holds whichever values these stand for.
    pub singled_out: Vec<SingledOut>,
}

pub fn proof(search: &Search, regular: Option<Dfa>, budget: &Budget) -> Limited<CountingProof> {
    let Search {
        features,
        invariant,
        system,
        ..
    } = search;
    let count = features.count();
    let fact = |sum: &Sum, is_equation| Fact {
        terms: features
            .names
            .iter()
            .cloned()
            .zip(sum.iter().copied())
            .filter(|&(_, weight)| weight != 0)
            .collect(),
        constant: sum[count],
        is_equation,
    };
    let absent = |phase: Phase| {
        Vec::from_iter(
            units(count + 1)
                .into_iter()
                .take(count)
                .enumerate()
                .filter(|&(at, _)| phase >> at & 1 == 0)
                .map(|(_, unit)| unit),
        )
    };

    // An equation holds in all phases if it holds on the points that span each.
    let mut common = units(count + 1);
    for (&phase, equations) in &invariant.phases {
        let mut points = units(count + 1);
        equations
            .iter()
            .chain(&absent(phase))
            .try_for_each(|equation| cut(&mut points, equation, budget).map(drop))?;
        points
            .iter()
            .try_for_each(|point| cut(&mut common, point, budget).map(drop))?;
    }
    // The sums that narrow down the points, which are narrowed on the way.
    let telling = |points: &mut Vec<Vec<i64>>, sums: &[Sum]| -> Limited<Vec<Fact>> {
        let mut shortest_first = Vec::from_iter(sums);
        shortest_first.sort_by_key(|sum| sum.iter().filter(|&&weight| weight != 0).count());
        let mut facts = Vec::new();
        for sum in shortest_first {
            if points.iter().any(|point| dot(point, &on_input(sum)) != 0) {
                cut(points, &on_input(sum), budget)?;
                facts.push(fact(sum, true));
            }
        }
        Ok(facts)
    };
    let mut points = spanning_points(&system.configs, features, budget)?;
    let mut facts = telling(&mut points, &common)?;
    facts.extend(invariant.bounds.iter().map(|bound| fact(bound, false)));

    let mut phases = Vec::new();
    for (&phase, equations) in &invariant.phases {
        let mut points = points.clone();
        telling(&mut points, &absent(phase))?;
        phases.push(PhaseFacts {
            present: members(phase)
                .map(|feature| features.names[feature].clone())
                .collect(),
            equations: equations.iter().map(|sum| fact(sum, true)).collect(),
            telling: telling(&mut points, equations)?,
        });
    }
    Ok(CountingProof {
        facts,
        phases,
        regular_states: regular.map(|invariant| invariant.state_count()),
        singled_out: features.singled_out.clone(),
    })
}

impl std::fmt::Display for Fact {
    /// With each term on the side where it is positive, as in `#a = #b + 1`.
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let side = |sign: i64| {
            let terms = self.terms.iter().filter(|(_, weight)| weight * sign > 0);
            let terms = terms.map(|(name, weight)| {
                if weight.abs() == 1 {
                    name.clone()
                } else {
                    format!("{} {name}", weight.abs())
                }
            });
            let parts: Vec<String> = terms
                .chain((self.constant * sign > 0).then(|| self.constant.abs().to_string()))
                .collect();
            if parts.is_empty() {
                "0".to_owned()
            } else {
                parts.join(" + ")
            }
        };
        let first = self
            .terms
            .first()
            .filter(|_| self.is_equation)
            .map_or(1, |(_, weight)| weight.signum());
        write!(
            out,
            "{} {} {}",
            side(first),
            if self.is_equation { "=" } else { "≥" },
            side(-first)
        )
    }
}
