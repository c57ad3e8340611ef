//! A counting invariant without what is true of all configurations.

use super::case::on_input;
use super::linear::{cut, dot, spanning_points, units};
use super::search::Search;
use super::{Feature, Phase, Sum, members};
use crate::automata::Dfa;
use crate::budget::{Budget, Limited};
use crate::protocol::RoleId;

/// An equation, or a sum that is never negative.
pub struct Fact {
    /// Each feature's place with its weight, where that is not 0.
    pub terms: Vec<(usize, i64)>,
    pub constant: i64,
    pub is_equation: bool,
}

pub struct PhaseFacts {
    /// The features that the phase has.
    pub present: Vec<usize>,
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
    pub features: Vec<Feature>,
    /// All this holds whichever value of each of these types is singled out.
    pub singled_out: Vec<RoleId>,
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
        terms: sum[..count]
            .iter()
            .copied()
            .enumerate()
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
            present: members(phase).collect(),
            equations: equations.iter().map(|sum| fact(sum, true)).collect(),
            telling: telling(&mut points, equations)?,
        });
    }
    Ok(CountingProof {
        facts,
        phases,
        regular_states: regular.map(|invariant| invariant.state_count()),
        features: features.meanings.clone(),
        singled_out: features.singled_out.clone(),
    })
}
