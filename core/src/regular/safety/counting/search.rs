//! Finding the phases and their equations.

use super::case::{Case, Premise, StepSum, Variant, bad_case, initial_cases, step_cases, variants};
use super::check::{self, Hint};
use super::linear::{cut, dot, spanning_points, units};
use super::refute::{Inventor, refute};
use super::{Features, Invariant, Phase};
use crate::automata::{Dfa, Interner, Nfa};
use crate::budget::{Budget, Exhausted, Limited};
use crate::model::System;

const MAX_PHASES: usize = 20_000;

pub struct Search {
    pub system: System,
    pub bad: Dfa,
    pub features: Features,
    pub invariant: Invariant,
    /// `None` until the initial configurations are in.
    variants: Option<Vec<Variant>>,
    /// The phases whose steps have not been followed since they last changed.
    pending: Interner<Phase>,
    /// See [`Inventor::known`].
    demands_on_bounds: Vec<Vec<i64>>,
    meets_bad: bool,
}

impl Search {
    pub fn new(system: System, bad: Dfa, features: Features) -> Search {
        Search {
            system,
            bad,
            features,
            invariant: Invariant::default(),
            variants: None,
            pending: Interner::default(),
            demands_on_bounds: Vec::new(),
            meets_bad: false,
        }
    }

    /// Completes the invariant, and says whether it rules out the bad set. If the budget stops it,
    /// it can be called again.
    pub(crate) fn excludes_bad(&mut self, budget: &Budget) -> Limited<bool> {
        if self.variants.is_none() {
            let found = variants(&self.system, &self.features, budget)?;
            for case in initial_cases(
                &self.system.init.clone().unwrap_or_default(),
                &self.features,
                budget,
            )? {
                self.admit(&case, budget)?;
            }
            self.variants = Some(found);
        }
        while let Some(phase) = self.pending.shift_remove_index(0) {
            budget.report(format!("counting, {} phases", self.invariant.phases.len()));
            self.follow(phase, budget).inspect_err(|_| {
                self.pending.insert(phase);
            })?;
        }
        Ok(!self.meets_bad)
    }

    fn follow(&mut self, phase: Phase, budget: &Budget) -> Limited<()> {
        let bad = bad_case(&self.bad, &self.features, phase, budget)?;
        self.meets_bad = self.meets_bad || !self.rules_out(&bad, budget)?;
        for case in step_cases(
            self.variants.as_deref().unwrap_or_default(),
            &self.features,
            phase,
            budget,
        )? {
            self.admit(&case, budget)?;
        }
        Ok(())
    }

    /// Weakens the invariant so that it holds where a case ends, unless the case cannot happen.
    fn admit(&mut self, case: &Case, budget: &Budget) -> Limited<()> {
        let (count, to) = (self.features.count(), case.to.unwrap_or_default());
        let mut points = spanning_points(&case.words, &self.features, budget)?;
        for premise in case
            .premises(&self.invariant, &self.features)
            .iter()
            .filter(|premise| premise.is_equation)
        {
            cut(&mut points, &premise.sum, budget)?;
        }
        if points.iter().all(|point| point[2 * count] == 0) {
            return Ok(());
        }
        // The features outside a phase are 0 in it by definition, so they need no equations.
        let every_equation = || {
            Vec::from_iter(
                units(count + 1)
                    .into_iter()
                    .enumerate()
                    .filter(|&(at, _)| at == count || to >> at & 1 == 1)
                    .map(|(_, unit)| unit),
            )
        };
        let mut equations = self
            .invariant
            .phases
            .get(&to)
            .cloned()
            .unwrap_or_else(every_equation);
        let mut is_weaker = false;
        for point in &points {
            is_weaker |= cut(&mut equations, &point[count..], budget)?;
        }
        if is_weaker && !self.rules_out(case, budget)? {
            self.invariant.phases.insert(to, equations);
            self.pending.insert(to);
        }
        if self.invariant.phases.len() > MAX_PHASES {
            return Err(Exhausted::Count {
                what: "phases in a counting invariant",
                limit: MAX_PHASES,
            });
        }
        Ok(())
    }

    fn rules_out(&mut self, case: &Case, budget: &Budget) -> Limited<bool> {
        let (Some(init), Some(_)) = (&self.system.init, case.from) else {
            return Ok(false);
        };
        let premises = case.premises(&self.invariant, &self.features);
        let inventor = Inventor {
            init,
            step: &self.system.step,
            known: &mut self.demands_on_bounds,
        };
        let Some(refutation) = refute(case, &premises, &self.features, Some(inventor), budget)?
        else {
            return Ok(false);
        };
        self.invariant.bounds.extend(refutation.bound);
        Ok(true)
    }

    /// Puts the invariant to the checker, with or without the bad set.
    pub(crate) fn is_accepted(&self, with_bad: bool, budget: &Budget) -> Limited<bool> {
        let (features, nothing) = (&self.features, Nfa::default());
        let mut hints = |case: &Case, premises: &[Premise], goal: Option<&StepSum>| match goal {
            Some(goal) => combination(case, premises, goal, features, budget),
            None => Ok(
                refute(case, premises, features, None, budget)?.map(|found| Hint {
                    scale: 1,
                    multiples: found.multiples,
                }),
            ),
        };
        check::proves_safety(
            &self.system,
            if with_bad { &self.bad } else { &nothing },
            features,
            &self.invariant,
            &mut hints,
            budget,
        )
    }
}

/// Multiples of the equations among the premises that equal a multiple of the goal on the case.
fn combination(
    case: &Case,
    premises: &[Premise],
    goal: &StepSum,
    features: &Features,
    budget: &Budget,
) -> Limited<Option<Hint>> {
    let equations: Vec<&Premise> = premises
        .iter()
        .take_while(|premise| premise.is_equation)
        .collect();
    let mut solutions = units(equations.len() + 1);
    for point in spanning_points(&case.words, features, budget)? {
        let row: Vec<i64> = equations
            .iter()
            .map(|premise| -dot(&premise.sum, &point))
            .chain([dot(goal, &point)])
            .collect();
        cut(&mut solutions, &super::linear::reduced(row)?, budget)?;
    }
    Ok(solutions
        .into_iter()
        .find(|solution| solution[equations.len()] != 0)
        .map(|solution| {
            let scale = solution[equations.len()];
            Hint {
                scale: scale.abs(),
                multiples: solution[..equations.len()]
                    .iter()
                    .map(|multiple| multiple * scale.signum())
                    .collect(),
            }
        }))
}
