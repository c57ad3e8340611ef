//! The form of its system that a command works on.

use crate::budget::Budget;
use crate::compile::{Command, Compiled, Compiler, DEADLOCK, Fault, Shown, Task};
use crate::model::{BadId, Model};
use crate::session::endless::{Refusal, refusal};
use crate::syntax::Problem;

/// The command's model, with the set `deadlock` if it asks for that, and within its constraints if it lists states.
pub fn model_of(command: &Command, compiler: &mut Compiler, budget: &Budget) -> Compiled<Model> {
    compiler.system(&command.system)?;
    let model = command.system.model();
    let model = match &command.task {
        Task::Prove { bad, .. } | Task::Explore { bad, .. } | Task::Simulate { bad, .. }
            if bad.iter().any(|id| id.index() == model.bad_names().len()) =>
        {
            model.with_deadlock(DEADLOCK, budget)?
        }
        _ => model,
    };
    let (Some(protocol), Some((bad, instances))) =
        (model.protocol(), listed_instances(&command.task))
    else {
        return Ok(model);
    };
    let protocol = protocol.constrained();
    for sizes in instances {
        if let Some(Refusal { message, help }) = refusal(&protocol, bad, sizes, budget)? {
            let problem = Problem::error(message, command.span, "so this cannot list the states");
            return Err(Fault::Error(Box::new(problem.help(help))));
        }
    }
    Ok(Model::Protocol(std::sync::Arc::new(protocol)))
}

/// The sets that a task looks for and the instances whose states it lists, if it does. Constraints bound those.
fn listed_instances(task: &Task) -> Option<(&[BadId], &[Vec<usize>])> {
    match task {
        Task::Explore { bad, instances, .. } => Some((bad, instances)),
        Task::Draw {
            shown: Shown::System,
            sizes: Some(sizes),
            ..
        } => Some((&[], std::slice::from_ref(sizes))),
        _ => None,
    }
}
