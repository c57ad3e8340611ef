//! Taking a specification apart: its initial predicate, its actions and its fairness.

use super::{ActionName, Behaviour};
use crate::elaborate::{Application, Elaborator, Frames};
use crate::program::{ActionId, Level, List, Loop, Node, NodeId};
use crate::syntax::{Config, Name};
use crate::{Error, Place};
use regsym_core::budget::with_stack;

/// How the configuration names the behaviour.
pub enum Written {
    Specification(NodeId),
    InitAndNext(NodeId, NodeId),
}

impl Written {
    /// With no name given, it takes `Spec`, or `Init` and `Next`. `None` if there are no variables.
    pub fn elaborate(
        elaborator: &mut Elaborator,
        config: &Config,
        module: Place,
    ) -> Result<Option<Written>, Error> {
        let usual = |text: &str| {
            elaborator.defines(text).then(|| Name {
                text: text.to_owned(),
                place: module,
            })
        };
        let (specification, init, next) = match (&config.specification, &config.init, &config.next)
        {
            (None, None, None) if elaborator.variables.is_empty() || !config.is_missing => {
                return Ok(None);
            }
            (None, None, None) if usual("Spec").is_some() => (usual("Spec"), None, None),
            (None, None, None) => (None, usual("Init"), usual("Next")),
            (specification, init, next) => (specification.clone(), init.clone(), next.clone()),
        };
        if elaborator.variables.is_empty() {
            return Err(Error::new(
                module,
                "this module has no variable, so it has no states to search",
            )
            .help("to check only its assumptions, name no SPECIFICATION, INIT or NEXT"));
        }
        Ok(Some(match (specification, init, next) {
            (Some(whole), None, None) => {
                Written::Specification(elaborator.named(&whole, Frames::STEP)?)
            }
            (None, Some(init), Some(next)) => Written::InitAndNext(
                elaborator.named(&init, Frames::STATE)?,
                elaborator.named(&next, Frames::STEP)?,
            ),
            (_, init, next) => {
                let place = init.or(next).map_or(module, |name| name.place);
                return Err(Error::new(
                    place,
                    "the configuration must name a SPECIFICATION, or else both INIT and NEXT",
                ));
            }
        }))
    }

    pub fn split(
        self,
        elaborator: &mut Elaborator,
        actions: &mut Vec<ActionName>,
    ) -> Result<Behaviour, Error> {
        let (init, next, temporal) = match self {
            Written::InitAndNext(init, next) => (init, next, Vec::new()),
            Written::Specification(whole) => split_specification(elaborator, whole)?,
        };
        if let Some(node) = [init, next].into_iter().find(|&node| {
            elaborator
                .program
                .traits
                .get(node.0 as usize)
                .is_some_and(|traits| traits.level == Level::Temporal)
        }) {
            let error = Error::new(elaborator.program.place(node), "this is a temporal formula");
            return Err(error.help("name it as the SPECIFICATION, and not as INIT or NEXT"));
        }
        let place = elaborator.program.place(next);
        let unnamed = Application {
            name: Name {
                text: "Next".to_owned(),
                place,
            },
            arguments: Vec::new(),
        };
        Ok(Behaviour {
            init,
            next: labelled(elaborator, next, unnamed, actions)?,
            temporal,
        })
    }
}

fn split_specification(
    elaborator: &mut Elaborator,
    whole: NodeId,
) -> Result<(NodeId, NodeId, Vec<NodeId>), Error> {
    let program = &elaborator.program;
    let (mut pending, mut init, mut next, mut temporal) =
        (vec![whole], Vec::new(), None, Vec::new());
    while let Some(node) = pending.pop() {
        let place = program.place(node);
        match (program.level(node), &program[program.peeled(node)]) {
            (Level::Constant | Level::State, _) => init.push(node),
            (_, Node::List(List::And, conjuncts)) => pending.extend(conjuncts.iter().rev()),
            (Level::Action, _) => {
                return Err(
                    Error::new(place, "an action cannot be a conjunct of a specification")
                        .help("write it as `[][Next]_vars`"),
                );
            }
            (_, &Node::Always(body))
                if let Some(&action) = elaborator.boxed_actions.get(&program.peeled(body)) =>
            {
                if let Some((_, first)) = next.replace((action, place)) {
                    let error = Error::new(
                        place,
                        "a specification can have only one conjunct of the form `[][Next]_vars`",
                    );
                    return Err(error.also(first, "the first"));
                }
            }
            _ => temporal.push(node),
        }
    }
    let place = program.place(whole);
    let (Some((next, _)), false) = (next, init.is_empty()) else {
        return Err(Error::new(
            place,
            "this specification does not have the form `Init /\\ [][Next]_vars`",
        ));
    };
    let place = program.place(init[0]);
    Ok((
        elaborator.add(Node::List(List::And, init.into()), place)?,
        next,
        temporal,
    ))
}

/// A copy of the disjunctions and `\E`s at the top of an action, with a name on each disjunct. As for TLC,
/// that is the last definition on the way to it.
fn labelled(
    elaborator: &mut Elaborator,
    node: NodeId,
    outer: Application,
    actions: &mut Vec<ActionName>,
) -> Result<NodeId, Error> {
    let application = elaborator.applications.get(&node).cloned().unwrap_or(outer);
    let (mut copy, place) = (
        elaborator.program[node].clone(),
        elaborator.program.place(node),
    );
    let is_action = elaborator.program.level(node) == Level::Action;
    let parts = match &mut copy {
        Node::List(List::Or, disjuncts)
            if is_action && !elaborator.boxed_actions.contains_key(&node) =>
        {
            disjuncts.iter_mut().collect()
        }
        Node::Loop {
            kind: Loop::Exists,
            body,
            ..
        }
        | Node::Let { body, .. }
            if is_action =>
        {
            vec![body]
        }
        &mut Node::Lazy { body, .. } => {
            return with_stack(|| labelled(elaborator, body, application, actions));
        }
        _ => {
            let (parameters, arguments): (_, Vec<NodeId>) =
                application.arguments.into_iter().unzip();
            let name = ActionName {
                name: application.name.text,
                place: application.name.place,
                parameters,
            };
            let action = actions
                .iter()
                .position(|known| *known == name)
                .unwrap_or_else(|| {
                    actions.push(name);
                    actions.len() - 1
                });
            let arguments = arguments.into();
            return elaborator.add(
                Node::Action {
                    action: ActionId(action as u32),
                    arguments,
                    body: node,
                },
                place,
            );
        }
    };
    for part in parts {
        *part = with_stack(|| labelled(elaborator, *part, application.clone(), actions))?;
    }
    elaborator.add(copy, place)
}
