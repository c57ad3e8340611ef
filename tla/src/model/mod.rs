//! A specification under its configuration, ready to be searched.

mod behaviour;
mod constants;
mod formula;

pub use constants::Discernment;
pub use formula::{Atom, Formula, Owed};

use crate::elaborate::{Elaborator, Frames, Statistic};
use crate::eval::Machine;
use crate::modules::Modules;
use crate::program::{Level, Node, NodeId, Program, Slot};
use crate::syntax::{Config, ConfigValue, Name, Setting};
use crate::{Error, Place};
use regsym_core::budget::{Budget, Limited};
use regsym_core::values::{Names, Value, Values};
use rustc_hash::FxHashSet;

/// A definition that the configuration names, or an assumption.
#[derive(Clone)]
pub struct Named {
    pub name: String,
    pub place: Place,
    pub node: NodeId,
}

/// One of the disjuncts of the next-state relation, by the definition that it comes from.
#[derive(Clone, Debug, PartialEq)]
pub struct ActionName {
    pub name: String,
    pub place: Place,
    /// Those whose values are shown.
    pub parameters: Vec<String>,
}

pub struct Behaviour {
    pub init: NodeId,
    pub next: NodeId,
    /// The other conjuncts of the specification: mostly its fairness.
    pub temporal: Vec<NodeId>,
}

/// A property's conjuncts, by when they are checked.
#[derive(Default)]
pub struct Obligations {
    pub initially: Vec<Atom>,
    pub in_each_state: Vec<Atom>,
    pub in_each_step: Vec<Atom>,
    pub liveness: Vec<Formula>,
}

pub struct Model {
    pub program: Program,
    pub values: Values,
    pub variables: Vec<String>,
    /// `None` if there are only assumptions.
    pub behaviour: Option<Behaviour>,
    pub actions: Vec<ActionName>,
    pub assumptions: Vec<Named>,
    pub invariants: Vec<Named>,
    pub properties: Vec<Named>,
    pub constraints: Vec<Named>,
    pub action_constraints: Vec<Named>,
    pub postconditions: Vec<Named>,
    pub view: Option<Named>,
    pub alias: Option<Named>,
    pub symmetry: Option<Named>,
    pub checks_deadlock: bool,
    pub statistics: Vec<(Statistic, Slot)>,
    /// The constants that the configuration gives values, and that are used.
    pub configured: Vec<(String, Value)>,
    pub warnings: Vec<Error>,

    /// `prepare` fills these in. By property.
    pub obligations: Vec<Obligations>,
    pub fairness: Vec<Formula>,
    /// What the text itself, before its constants are worked out, has of atoms and of choices.
    pub text: constants::Text,
}

/// The names of a configuration come first, as TLC reads it first.
fn names(modules: &Modules, config: &Config) -> Names {
    let mut names = Names::default();
    let settings =
        config
            .assignments
            .iter()
            .rev()
            .filter_map(|assignment| match &assignment.setting {
                Setting::Value(value) => Some(value),
                Setting::Replacement(_) => None,
            });
    let mut pending = Vec::from_iter(settings);
    while let Some(value) = pending.pop() {
        match value {
            ConfigValue::ModelValue(name) => _ = names.model_values.insert(name.clone()),
            ConfigValue::String(text) => _ = names.strings.insert(text.clone()),
            ConfigValue::Set(members) => pending.extend(members.iter().rev()),
            ConfigValue::Number(_) | ConfigValue::Bool(_) => {}
        }
    }
    names.movable_strings = names.strings.len();
    names.strings.extend(modules.words.iter().cloned());
    names
}

fn named(elaborator: &mut Elaborator, name: &Name, frames: Frames) -> Result<Named, Error> {
    let node = elaborator.named(name, frames)?;
    Ok(Named {
        name: name.text.clone(),
        place: elaborator.program.place(node),
        node,
    })
}

impl Model {
    /// Finds all that is wrong with the text. It evaluates nothing.
    pub fn elaborate(modules: &Modules, config: &Config, budget: &Budget) -> Result<Model, Error> {
        let values = Values::new(names(modules, config), budget.max_bytes());
        let mut elaborator = Elaborator::new(modules, config, values, budget)?;
        let mut assumptions = Vec::new();
        for place in 0..elaborator.assumptions.len() {
            let (node, assumption) = (
                elaborator.assumption(place)?,
                &elaborator.assumptions[place],
            );
            let name = assumption
                .name
                .map_or_else(String::new, |name| name.text.clone());
            assumptions.push(Named {
                name,
                place: assumption.condition.place,
                node,
            });
        }
        let mut all = |names: &[Name], frames| {
            names
                .iter()
                .map(|name| named(&mut elaborator, name, frames))
                .collect::<Result<Vec<_>, _>>()
        };
        let invariants = all(&config.invariants, Frames::STATE)?;
        let properties = all(&config.properties, Frames::STEP)?;
        let constraints = all(&config.constraints, Frames::STATE)?;
        let action_constraints = all(&config.action_constraints, Frames::STEP)?;
        let view = all(config.view.as_slice(), Frames::STATE)?.pop();
        let alias = all(config.alias.as_slice(), Frames::STEP)?.pop();
        let symmetry = all(config.symmetry.as_slice(), Frames::CONSTANT)?.pop();
        let written =
            behaviour::Written::elaborate(&mut elaborator, config, modules.root.name.place)?;
        elaborator.statistics.is_search_over = true;
        let postconditions = config
            .postconditions
            .iter()
            .map(|name| named(&mut elaborator, name, Frames::CONSTANT));
        let postconditions = postconditions.collect::<Result<_, _>>()?;

        let too_large = |limit| {
            Error::new(
                modules.root.name.place,
                format!("while this was analysed, {limit}"),
            )
        };
        elaborator.program.analyse(budget).map_err(too_large)?;
        check_primed_parameters(&elaborator)?;
        check_boxed_actions(&elaborator)?;
        let mut actions = Vec::new();
        let behaviour = written
            .map(|written| written.split(&mut elaborator, &mut actions))
            .transpose()?;
        elaborator.program.analyse(budget).map_err(too_large)?;
        let model = Model {
            variables: elaborator
                .variables
                .iter()
                .map(|name| name.text.clone())
                .collect(),
            behaviour,
            actions,
            assumptions,
            invariants,
            properties,
            constraints,
            action_constraints,
            postconditions,
            view,
            alias,
            symmetry,
            checks_deadlock: !config.ignores_deadlock,
            statistics: elaborator.statistics.slots,
            configured: elaborator
                .configured
                .iter()
                .map(|(name, &value)| ((*name).to_owned(), value))
                .collect(),
            warnings: elaborator.warnings,
            obligations: Vec::new(),
            fairness: Vec::new(),
            text: constants::Text::default(),
            program: elaborator.program,
            values: elaborator.values,
        };
        model.check_levels().map(|()| model)
    }

    fn check_levels(&self) -> Result<(), Error> {
        let lists = [
            &self.assumptions,
            &self.invariants,
            &self.constraints,
            &self.action_constraints,
            &self.postconditions,
        ];
        let mut all = lists
            .into_iter()
            .flatten()
            .chain(&self.view)
            .chain(&self.alias);
        if let Some(Named { name, place, .. }) =
            all.find(|named| self.program.level(named.node) == Level::Temporal)
        {
            let name = if name.is_empty() {
                "this".to_owned()
            } else {
                format!("`{name}`")
            };
            return Err(Error::new(*place, format!("{name} is a temporal formula"))
                .help("check it as a PROPERTY"));
        }
        let temporal = self
            .behaviour
            .iter()
            .flat_map(|behaviour| behaviour.temporal.iter().copied());
        formula::check_forms(
            &self.program,
            temporal.chain(self.properties.iter().map(|property| property.node)),
        )
    }

    /// Works out the constants, and decides what to cache. An inner error is one in a temporal formula's constants.
    pub fn prepare(&mut self, budget: &Budget) -> Limited<Result<(), crate::answer::Fault>> {
        self.text = constants::Text::of(self);
        let mut roots = self.searched_roots();
        roots.extend(self.behaviour.iter().flat_map(|behaviour| {
            [behaviour.init]
                .into_iter()
                .chain(behaviour.temporal.clone())
        }));
        constants::fold(&mut self.program, &self.values, &roots, budget)?;
        self.program.drop_wrappers();
        self.program.analyse(budget)?;
        roots.extend(
            self.assumptions
                .iter()
                .chain(&self.postconditions)
                .map(|named| named.node),
        );
        let deep = self.program.deep_nodes();
        self.program.add_caches(&roots);
        self.program.check_stack_at(&deep);

        let mut machine = self.machine(budget);
        let temporal = self
            .behaviour
            .iter()
            .flat_map(|behaviour| &behaviour.temporal);
        let mut translate = || {
            let fairness = temporal
                .clone()
                .map(|&node| Formula::of(&self.program, &mut machine, node));
            let fairness = Formula::all(fairness.collect::<Result<_, _>>()?).conjuncts();
            let properties = self
                .properties
                .iter()
                .map(|property| Formula::of(&self.program, &mut machine, property.node));
            Ok((fairness, properties.collect::<Result<Vec<_>, _>>()?))
        };
        let translated = translate();
        Ok(machine.finish(translated)?.map(|(fairness, properties)| {
            self.fairness = fairness;
            self.obligations = properties
                .into_iter()
                .map(|formula| formula.obligations(&self.program))
                .collect();
        }))
    }

    /// What a search evaluates in each state: all but the initial predicate and the fairness.
    fn searched_roots(&self) -> Vec<NodeId> {
        let lists = [
            &self.invariants,
            &self.constraints,
            &self.action_constraints,
            &self.properties,
        ];
        let named = lists
            .into_iter()
            .flatten()
            .chain(&self.view)
            .map(|named| named.node);
        self.behaviour
            .iter()
            .map(|behaviour| behaviour.next)
            .chain(named)
            .collect()
    }

    /// The same without what only liveness needs.
    pub fn safety_roots(&self) -> Vec<NodeId> {
        let mut roots = self.searched_roots();
        roots.retain(|root| {
            self.properties
                .iter()
                .all(|property| property.node != *root)
                || self.program.level(*root) != Level::Temporal
        });
        roots.extend(self.safety_atoms().map(|atom| atom.node));
        roots
    }

    pub fn safety_atoms(&self) -> impl Iterator<Item = &Atom> + Clone {
        self.obligations
            .iter()
            .flat_map(|parts| parts.in_each_state.iter().chain(&parts.in_each_step))
    }

    pub fn machine(&self, budget: &Budget) -> Machine<'_> {
        Machine::new(&self.program, self.values.clone(), budget)
    }

    pub fn statistic(&self, wanted: Statistic) -> Option<Slot> {
        self.statistics
            .iter()
            .find(|known| known.0 == wanted)
            .map(|known| known.1)
    }

    /// The place among `actions` of a step's action.
    pub fn action_of(&self, node: NodeId) -> Option<usize> {
        match self.program[node] {
            Node::Action { action, .. } => Some(action.0 as usize),
            _ => None,
        }
    }
}

/// A search judges no stuttering step, so a claim about all steps must allow those.
fn check_boxed_actions(elaborator: &Elaborator) -> Result<(), Error> {
    let program = &elaborator.program;
    let is_bare = |&node: &NodeId| match program[node] {
        Node::Always(body) => {
            program.level(body) == Level::Action
                && !elaborator.boxed_actions.contains_key(&program.peeled(body))
        }
        _ => false,
    };
    match (0..program.node_count() as u32).map(NodeId).find(is_bare) {
        Some(node) => Err(Error::new(
            program.place(node),
            "an action after `[]` must allow stuttering",
        )
        .help("write it as `[][A]_vars`")),
        None => Ok(()),
    }
}

/// A routine has only the value of its argument, so it cannot prime one that reads a variable.
fn check_primed_parameters(elaborator: &Elaborator) -> Result<(), Error> {
    let program = &elaborator.program;
    let mut rigid = FxHashSet::from_iter(
        program
            .routines
            .iter()
            .flat_map(|routine| routine.parameters.iter().copied()),
    );
    let all = rigid.clone();
    let mut before = usize::MAX;
    while !elaborator.primed_parameters.is_empty() && rigid.len() < before {
        before = rigid.len();
        for node in (0..program.node_count() as u32).map(NodeId) {
            let Node::Call { routine, arguments } = &program[node] else {
                continue;
            };
            for (parameter, &argument) in program.routine(*routine).parameters.iter().zip(arguments)
            {
                let reads_other = program
                    .free_slots(argument)
                    .iter()
                    .any(|slot| all.contains(slot) && !rigid.contains(slot));
                if program.level(argument) > Level::Constant || reads_other {
                    rigid.remove(parameter);
                }
            }
        }
    }
    match elaborator
        .primed_parameters
        .iter()
        .find(|(slot, _)| !rigid.contains(slot))
    {
        Some(&(_, place)) => Err(Error::new(
            place,
            "priming `@`, or a parameter of a recursive operator or a fold, is not supported",
        )
        .help("pass the primed expression as another argument")),
        None => Ok(()),
    }
}
