//! `explore` and `prove` on a `cover`, and on a property that is `always possibly` met.

use super::explore::{self, Goals, Handover};
use super::{Plan, Work};
use crate::budget::{Budget, Limited};
use crate::compile::{Compiled, Compiler, Modulo};
use crate::explore::Question;
use crate::model::Model;
use crate::protocol::{PosedGoal, Possibility, PossibilityKind, Protocol, Run};
use crate::prove::{Memory, PossibilityProof, Proof, prove_always_possible};
use crate::session::{Answer, Explored, Finding, PossibilityAnswer};
use std::sync::Arc;

/// The model with those goals among its sets that a reduced search for its bad sets can decide on its way. Each
/// possibility gets a place for its answer, which stays empty if it must have a search of its own.
pub fn sharing_a_search(
    protocol: &Protocol,
    asked: &[&Possibility],
    sizes: &[usize],
) -> (Model, Goals, Vec<Handover>) {
    let (mut with_goals, mut goals) = (protocol.clone(), Goals::new());
    let handovers = Vec::from_iter(asked.iter().map(|possibility| {
        let handover = Handover::default();
        goals.extend(
            with_goals
                .add_goal_in_instance(possibility, sizes)
                .map(|goal| (goal, handover.clone())),
        );
        handover
    }));
    (Model::Protocol(Arc::new(with_goals)), goals, handovers)
}

fn answer(model: Model, explored: Option<Explored>, finding: Finding) -> Answer {
    Answer::Possibility(Box::new(PossibilityAnswer {
        model,
        explored,
        finding,
    }))
}

fn trapped(posed: &PosedGoal, run: Run) -> Finding {
    Finding::Trapped {
        arguments: posed.arguments(&run.start),
        run,
    }
}

pub fn explore(
    compiler: &mut Compiler,
    (protocol, possibility): (&Arc<Protocol>, &Possibility),
    handover: Handover,
    sizes: Vec<usize>,
    modulo: &Modulo,
) -> Compiled<Plan> {
    let (posed, kind, own_model) = (
        protocol.posed_goal(possibility),
        possibility.kind,
        Model::Protocol(protocol.clone()),
    );
    let model = Model::Protocol(posed.protocol.clone());
    let search = explore::search(compiler, model.clone(), modulo)?;
    let work: Work = Box::new(move |_, budget| {
        if let Some(mut explored) = handover.take() {
            let trap = explored.exploration.traps.pop().flatten();
            let finding = trap.map_or(Finding::AlwaysReachable, |run| Finding::Trapped {
                run,
                arguments: Vec::new(),
            });
            return Ok(answer(own_model, Some(explored), finding));
        }
        let goal = [posed.goal];
        let question = match kind {
            PossibilityKind::Always => Question {
                goals: &goal,
                ..Question::of_safety(&[], &sizes)
            },
            PossibilityKind::Cover | PossibilityKind::CoverOfSteps(_) => {
                Question::of_safety(&goal, &sizes)
            }
        };
        let mut explored = match search(question, budget)? {
            Ok(explored) => explored,
            Err(verification) => return Ok(answer(model, None, Finding::Refused(verification))),
        };
        let finding = match (
            std::mem::replace(&mut explored.exploration.result, Ok(None)),
            explored.exploration.traps.pop(),
        ) {
            (Err(cause), _) => Finding::Stopped {
                cause,
                holding: Vec::new(),
            },
            (Ok(Some(run)), _) => Finding::Reached(run),
            (Ok(None), None) => Finding::Unreached,
            (Ok(None), Some(None)) => Finding::AlwaysReachable,
            (Ok(None), Some(Some(run))) => trapped(&posed, run),
        };
        Ok(answer(model, Some(explored), finding))
    });
    Ok(vec![(Some(possibility.name.clone()), work)])
}

pub fn prove(protocol: &Protocol, possibility: &Possibility) -> (Option<String>, Work) {
    let (posed, kind) = (protocol.posed_goal(possibility), possibility.kind);
    let work: Work = Box::new(move |_, budget| {
        let finding = match kind {
            PossibilityKind::Always => match prove_always_possible(&posed, budget)? {
                PossibilityProof::Holds => Finding::AlwaysReachable,
                PossibilityProof::Fails(run) => trapped(&posed, run),
                PossibilityProof::OnlySmall { cause, holding } => {
                    Finding::Stopped { cause, holding }
                }
            },
            PossibilityKind::Cover | PossibilityKind::CoverOfSteps(_) => {
                prove_cover(&posed, budget)?
            }
        };
        Ok(answer(Model::Protocol(posed.protocol), None, finding))
    });
    (Some(possibility.name.clone()), work)
}

/// It holds if any instance reaches its goal, which is to say that the goal is unsafe.
fn prove_cover(posed: &PosedGoal, budget: &Budget) -> Limited<Finding> {
    let model = Model::Protocol(posed.protocol.clone());
    Ok(
        match crate::prove::prove(&model, posed.goal, &mut Memory::default(), budget)? {
            Proof::Unsafe { run, .. } => Finding::Reached(run),
            Proof::Safe { .. } | Proof::CannotStart => Finding::Unreached,
            Proof::OnlyWithTwo(_)
            | Proof::OnlySmall { .. }
            | Proof::Unfit(_)
            | Proof::Spurious { .. } => Finding::Stopped {
                cause: crate::budget::Exhausted::Undecided(
                    "no run to it was found, nor a proof that there is none",
                ),
                holding: Vec::new(),
            },
        },
    )
}
