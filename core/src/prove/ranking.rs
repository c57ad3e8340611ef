//! A proof of progress for every size, on both kinds of model, and its reasons in the model's own names.

use crate::automata::{Letter, letters};
use crate::budget::{Budget, Exhausted, Limited};
use crate::explore::keeps_schedules;
use crate::model::{Model, StandardGroup};
use crate::protocol::{
    Base, Chooser, Datum, Expr, Fairness, Layout, NormalForm, Posed, PropertyId, Protocol, RoleId,
    Rule, StateSet, Value, VariableId,
};
use crate::regular::encode::{Encoded, Encoding};
use crate::regular::progress::{self, Arena, Attempt, Direction, MarkedRule, Ranking, Stage};
use crate::symmetry::protocol::{Demand, ProtocolSymmetry, is_evident};
use std::sync::Arc;

/// With more letters than this, only the values of single variables are counted.
const MAX_COUNTED_LETTERS: usize = 100;

pub struct Ranked {
    pub reasons: Vec<Reason>,
    pub needs_invariant: bool,
    /// A parameter that was taken to be the last process, as the rotations take any process there.
    pub fixed_parameter: Option<String>,
    /// Whether no state is initial.
    pub is_vacuous: bool,
}

/// One [`Stage`].
pub enum Reason {
    Sum(Vec<(i64, Counted)>),
    Order { states: usize, direction: Direction },
    Phases { states: usize },
    Fairness { rule: String, fairness: Fairness },
    Settling,
    Trimming,
}

#[derive(Clone)]
pub enum Counted {
    Letter(String),
    /// The processes of a role that have some values, or with `None` whether the shared variables have.
    Values {
        role: Option<String>,
        fields: Vec<(String, Field)>,
    },
}

#[derive(Clone)]
pub enum Field {
    Value(Datum),
    /// Whether a pointer names the process.
    IsNamed(bool),
    /// Whether its place is at most a counter's value.
    IsCounted(bool),
}

fn ranked(
    arena: &Arena,
    (stages, needs_invariant): (Vec<Stage>, bool),
    counted: &[Counted],
    rule_name: impl Fn(usize) -> String,
) -> Ranked {
    let reason = |stage| match stage {
        Stage::Ranking(Ranking::Sum(terms)) => Reason::Sum(
            terms
                .iter()
                .map(|term| (term.weight, counted[term.feature].clone()))
                .collect(),
        ),
        Stage::Ranking(Ranking::Order(order)) => Reason::Order {
            states: order.next.len(),
            direction: order.direction,
        },
        Stage::Ranking(Ranking::Phases(phases)) => Reason::Phases {
            states: phases.next.len(),
        },
        Stage::Fairness { rule, .. } => Reason::Fairness {
            rule: rule_name(rule),
            fairness: arena.rules[rule].fairness,
        },
        Stage::Settling { .. } => Reason::Settling,
        Stage::Trimming => Reason::Trimming,
    };
    Ranked {
        reasons: stages.into_iter().map(reason).collect(),
        needs_invariant,
        fixed_parameter: None,
        is_vacuous: arena.init.is_empty(),
    }
}

pub(super) fn by_ranking(
    model: &Model,
    property: PropertyId,
    budget: &Budget,
) -> Limited<Option<Ranked>> {
    match model {
        Model::Protocol(protocol) => of_protocol(protocol.posed(property), budget),
        Model::Words(system) => {
            let arena = Arena::of_system(system, property, budget)?;
            let rules = system.whole_rules(budget)?;
            let Attempt::Proved {
                stages,
                needs_invariant,
            } = progress::prove(&arena, budget)?
            else {
                return Ok(None);
            };
            let counted = Vec::from_iter(
                system
                    .alphabet
                    .names()
                    .map(|name| Counted::Letter(name.to_owned())),
            );
            Ok(Some(ranked(
                &arena,
                (stages, needs_invariant),
                &counted,
                |rule| system.rule(rules[rule].first).name.clone(),
            )))
        }
    }
}

/// Takes one parameter to be the last process, if the text shows that the rotations keep all that matters.
fn fix_parameter(posed: &mut Posed) -> Option<String> {
    let protocol = &posed.protocol;
    let demands = [
        StateSet::Init,
        StateSet::Bad(posed.trigger),
        StateSet::Bad(posed.waiting),
    ]
    .map(Demand::Keeps);
    let rotates = |role: RoleId| {
        let generators = StandardGroup::CYCLIC.generators().into_iter().flatten();
        generators
            .map(|generator| ProtocolSymmetry::of_processes(role, generator))
            .all(|rotation| {
                keeps_schedules(protocol, &rotation)
                    && demands
                        .into_iter()
                        .chain([Demand::Steps])
                        .all(|demand| is_evident(protocol, &rotation, demand))
            })
    };
    let (parameter, role) = posed.parameters.iter().find_map(|&id| {
        let ty = protocol.variable(id).ty;
        Some((
            id,
            ty.role().filter(|&role| !ty.is_optional && rotates(role))?,
        ))
    })?;
    posed.protocol.init.push(Arc::new(Expr::Same(
        role,
        [Expr::shared(parameter), Arc::new(Expr::Last(role))],
    )));
    Some(posed.protocol.variable(parameter).name.clone())
}

/// What automata cannot tell is given to the scheduler: chance beside an `any`, and fairness to the items of a queue.
fn marked_rule(
    encoding: &Encoding,
    (index, rule): (usize, &Rule),
    configs: &crate::automata::Dfa,
    budget: &Budget,
) -> Limited<MarkedRule> {
    let is_plain = rule
        .parameters
        .iter()
        .all(|parameter| parameter.name.is_some() && parameter.definition.is_none());
    let fairness = if is_plain {
        rule.fairness
    } else {
        Fairness::None
    };
    let chooser = if rule.asks(Chooser::Chance) && !rule.asks(Chooser::Scheduler) {
        Chooser::Chance
    } else {
        Chooser::Scheduler
    };
    let shown = rule
        .parameters
        .iter()
        .map(|parameter| parameter.slot)
        .filter(|_| fairness != Fairness::None || chooser == Chooser::Chance);
    let (steps, marks) = encoding.marked_steps(index, &Vec::from_iter(shown), configs, budget)?;
    Ok(MarkedRule {
        steps,
        marks,
        fairness,
        chooser,
    })
}

/// The letters that have each value of each variable, and then each letter alone.
fn features(normal: &NormalForm, encoding: &Encoding) -> (Vec<Vec<Letter>>, Vec<Counted>) {
    let layout = Layout::new(normal, &normal.sizes_near(1));
    let all = letters(encoding.letter_count());
    let fields = |letter: Letter| {
        normal
            .variable_ids()
            .filter_map(move |id| Some((id, encoding.field(letter, id)?)))
    };
    let mut sets: indexmap::IndexMap<Vec<(VariableId, Value)>, Vec<Letter>> = Default::default();
    for letter in all.clone() {
        fields(letter).for_each(|field| sets.entry(vec![field]).or_default().push(letter));
    }
    for letter in all.filter(|&letter| {
        encoding.letter_count() <= MAX_COUNTED_LETTERS && fields(letter).count() > 1
    }) {
        sets.insert(fields(letter).collect(), vec![letter]);
    }
    let named = |(id, value): (VariableId, Value)| {
        let variable = normal.variable(id);
        let field = match variable.ty.base {
            Base::Role(_) => Field::IsNamed(value == 1),
            Base::Counter(_) => Field::IsCounted(value == 1),
            _ => Field::Value(normal.datum(&layout, variable.ty, value)),
        };
        (variable.name.clone(), field)
    };
    let feature = |(fields, letters): (Vec<_>, Vec<Letter>)| {
        let role = encoding
            .role(letters[0])
            .map(|role| normal.role(role).name.clone());
        (
            letters,
            Counted::Values {
                role,
                fields: fields.into_iter().map(named).collect(),
            },
        )
    };
    sets.into_iter().map(feature).unzip()
}

fn of_protocol(mut posed: Posed, budget: &Budget) -> Limited<Option<Ranked>> {
    if posed.protocol.has_opaque_types() {
        return Err(Exhausted::Undecided("it has an opaque type"));
    }
    let fixed_parameter = fix_parameter(&mut posed);
    let protocol: &Protocol = &posed.protocol;
    let normal = protocol.usual_normal_form(budget)?;
    let marked = normal.with_counters_as_marks();
    let mut encoding = Encoding::sampled(&marked, budget)?;
    loop {
        let Encoded { system, escapes } =
            encoding.encode(&[posed.trigger, posed.waiting], budget)?;
        let (features, counted) = features(&normal, &encoding);
        let arena = Arena {
            letters: encoding.letter_count(),
            rules: protocol
                .rules
                .iter()
                .enumerate()
                .map(|rule| marked_rule(&encoding, rule, &system.configs, budget))
                .collect::<Limited<_>>()?,
            temporal: posed.temporal,
            trigger: system.bad[0].words.clone(),
            waiting: system.bad[1].words.clone(),
            init: system.init.unwrap_or_default(),
            configs: system.configs,
            escapes,
            features,
        };
        match progress::prove(&arena, budget)? {
            Attempt::Proved {
                stages,
                needs_invariant,
            } => {
                let ranked = ranked(&arena, (stages, needs_invariant), &counted, |rule| {
                    protocol.rules[rule].name.clone()
                });
                return Ok(Some(Ranked {
                    fixed_parameter,
                    ..ranked
                }));
            }
            Attempt::Escapes(word) => encoding.extend_from(word, budget)?,
            Attempt::Stuck => return Ok(None),
        }
    }
}
