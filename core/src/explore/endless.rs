//! What keeps the states or the steps of an instance from being listed.

use crate::budget::{Budget, Limited};
use crate::instance::ProtocolSpace;
use crate::protocol::{BadId, Expr, ExprRef, Protocol, Rule, Slot, Span, Statement, VariableId};

/// A place where a protocol can take any of endlessly many values.
pub enum Endless<'a> {
    /// The initial value of a variable.
    Start(VariableId),
    Parameter(&'a Rule, Slot),
    /// What `any` gives a variable.
    Choice(&'a Rule, VariableId),
    /// The variable of a quantifier.
    Quantifier(Slot),
}

fn in_condition<'a>(condition: &ExprRef) -> Option<Endless<'a>> {
    let mut found = None;
    condition.has_part(|part| {
        let is_open = |&(binder, body): &((Slot, crate::protocol::Type), &ExprRef)| {
            binder.1.is_unbounded() && Span::of(binder, body, &[]).is_none()
        };
        found = Expr::binder(part)
            .filter(is_open)
            .map(|((slot, _), _)| Endless::Quantifier(slot));
        found.is_some()
    });
    found
}

fn in_rule<'a>(protocol: &Protocol, rule: &'a Rule) -> Option<Endless<'a>> {
    let parameter = rule.parameters.iter().enumerate().find(|&(place, each)| {
        each.ty.is_unbounded()
            && each.definition.is_none()
            && Span::of((each.slot, each.ty), &rule.guard, &rule.slots_after(place)).is_none()
    });
    let choice = |statement: &Statement| match statement {
        Statement::Choose { target, .. }
            if protocol.variable(target.variable).ty.is_unbounded() =>
        {
            Some(Endless::Choice(rule, target.variable))
        }
        _ => None,
    };
    (parameter.map(|(_, each)| Endless::Parameter(rule, each.slot)))
        .or_else(|| rule.statements().into_iter().find_map(choice))
        .or_else(|| rule.expressions().into_iter().find_map(in_condition))
}

/// The first that a search for some bad sets would meet.
pub fn first_endless<'a>(
    protocol: &'a Protocol,
    bad: &[BadId],
    sizes: &[usize],
    budget: &Budget,
) -> Limited<Option<Endless<'a>>> {
    if protocol.slots.iter().all(|slot| !slot.ty.is_unbounded()) && !protocol.has_unbounded_values()
    {
        return Ok(None);
    }
    let of_sets = protocol
        .sets_to_keep(bad.iter().copied())
        .into_iter()
        .map(|id| &protocol.bad_set(id).condition);
    let in_text = (protocol
        .rules
        .iter()
        .chain(&protocol.starts)
        .find_map(|rule| in_rule(protocol, rule)))
    .or_else(|| {
        of_sets
            .chain(protocol.further_demands())
            .find_map(in_condition)
    });
    Ok(match in_text {
        None => ProtocolSpace::new(&protocol.without_rules(), sizes, &[], budget)?
            .unbounded_start()
            .map(Endless::Start),
        found => found,
    })
}
