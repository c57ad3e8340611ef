//! The error for an instance whose states or steps cannot be listed.

use crate::budget::{Budget, Limited, attempt};
use crate::explore::{Endless, first_endless};
use crate::protocol::{BadId, Protocol, Rule, Slot, VariableId};
use crate::syntax::excerpt;

/// What is wrong, and what to do about it.
pub struct Refusal {
    pub message: String,
    pub help: String,
}

pub fn refusal(
    protocol: &Protocol,
    bad: &[BadId],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Option<Refusal>> {
    let of_slot = |slot: Slot| excerpt(protocol.slots[slot.index()].name.as_deref().unwrap_or("x"));
    let of_variable = |id: VariableId| excerpt(&protocol.variable(id).name);
    let of_rule = |rule: &Rule| excerpt(&rule.name);
    // The search will say so itself if the instance is too large.
    let endless = attempt(first_endless(protocol, bad, sizes, budget))?.flatten();
    Ok(endless.map(|endless| match endless {
        Endless::Start(id) => {
            let (variable, name) = (protocol.variable(id), of_variable(id));
            let bounded = |cell: &str| match variable.ty.least() {
                Some(_) => format!("{cell} <= 3"),
                None => format!("-3 <= {cell} && {cell} <= 3"),
            };
            let example = match variable.owner {
                Some(role) => format!("forall p in {}: {}", excerpt(&protocol.role(role).name), bounded(&format!("p.{name}"))),
                None => bounded(&name),
            };
            Refusal {
                message: format!("`{name}` can start with endlessly many values"),
                help: format!("give it an initial value, or bound the search with a constraint such as `constraint {example};`"),
            }
        }
        Endless::Parameter(rule, slot) => Refusal {
            message: format!("the parameter `{}` of `{}` can take endlessly many values", of_slot(slot), of_rule(rule)),
            help: format!("bound it, as in `{0} in 0..3` or `when {0} < limit`; `prove` takes it as it is", of_slot(slot)),
        },
        Endless::Choice(rule, id) => Refusal {
            message: format!("`{}` can give `{}` endlessly many values", of_rule(rule), of_variable(id)),
            help: "choose among some of them, as in `x := any in 0..3;`; `prove` takes it as it is".to_owned(),
        },
        Endless::Quantifier(slot) => Refusal {
            message: format!("a quantifier gives `{}` endlessly many values", of_slot(slot)),
            help: format!("range over some of them, as in `{} in 0..n`; `prove` takes it as it is", of_slot(slot)),
        },
    }))
}
