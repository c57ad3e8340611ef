//! What a reader should know before trusting a `safe` or a `holds`, and what an `unsafe` leaves open.

use super::protocol::population;
use super::{count, inline, listed, ranges};
use crate::automata::Lengths;
use crate::model::{Model, System, Verdict};
use crate::protocol::{Protocol, RoleId};
use crate::prove::SizesWithoutStart;
use crate::session::{Answer, Outcome};

const MAX_IDLE_RULES: usize = 3;
const MAX_NAMED_RULES: usize = 8;
const MAX_IDLE_PREMISES: usize = 3;

/// The lines that come before the evidence.
pub fn of_success(outcome: &Outcome) -> String {
    what_is_left_out(outcome) + &unfair_rules(outcome.unfair_rules()) + &of_safe(outcome)
}

/// The steps and the states that a verdict does not speak of.
fn what_is_left_out(outcome: &Outcome) -> String {
    let Some(protocol) = outcome.model.protocol() else {
        return String::new();
    };
    let is_constrained = protocol.outside.is_some();
    let has_last_value = protocol.may_cut_off() || !(protocol.has_assumptions || is_constrained);
    let places = [
        (protocol.has_assumptions, "where they break an `assume`"),
        (is_constrained, "where they lead outside a `constraint`"),
        (has_last_value, "where an ordered type has no next value"),
    ];
    let places = Vec::from_iter(
        places
            .into_iter()
            .filter_map(|(applies, place)| applies.then_some(place)),
    );
    let doubt = match (is_constrained, has_last_value) {
        (true, _) => " Beyond that the answer may differ.",
        (false, true) => " With more values the answer may differ.",
        (false, false) => "",
    };
    match outcome.has_cut_off() {
        true if is_constrained && places.len() == 1 => {
            format!("What lies outside a `constraint` was cut off.{doubt}\n")
        }
        true => format!("Steps were cut off {}.{doubt}\n", places.join(", or ")),
        false
            if protocol.has_assumptions
                && matches!(outcome.verdict(), Some(Verdict::Safe | Verdict::Holds)) =>
        {
            "Each `assume` is taken on trust: the states that break one are left out.\n".to_owned()
        }
        false => String::new(),
    }
}

/// A run goes on while some rule has a step, which a scheduler in other tools need not see to.
fn unfair_rules(rules: &[String]) -> String {
    let verb = match rules.len() {
        0 => return String::new(),
        1 => "is",
        _ => "are",
    };
    format!(
        "This rests on a run going on while it can: in some state only {} {verb} enabled, which {verb} not fair.\n",
        rule_names(rules)
    )
}

fn rule_names(rules: &[String]) -> String {
    let names = rules.iter().take(MAX_NAMED_RULES);
    let mut names = Vec::from_iter(names.map(|name| format!("`{}`", inline(name))));
    if rules.len() > MAX_NAMED_RULES {
        names.push(count(rules.len() - MAX_NAMED_RULES, "other rule"));
    }
    listed(&names)
}

fn of_safe(outcome: &Outcome) -> String {
    if outcome.verdict() != Some(Verdict::Safe) || outcome.specified().is_some() {
        return String::new();
    }
    let length = match &outcome.answer {
        Answer::Explore(explored) => Some(explored.sizes.iter().sum()),
        _ => None,
    };
    let mut text = sizes_without_start(outcome).map_or(String::new(), |sizes| {
        let start = match outcome.model.protocol() {
            Some(_) => "No state with",
            None => "No configuration of",
        };
        format!("{start} {sizes} is initial, so there is nothing to prove of those.\n")
    });
    for premise in outcome.idle_premises().iter().take(MAX_IDLE_PREMISES) {
        text += &format!("The premise `{}` never holds.\n", inline(premise));
    }
    let scope = match (length, outcome.has_cut_off()) {
        (None, _) => "",
        (Some(_), false) => " in this instance",
        (Some(_), true) => " within the bounds of this search",
    };
    text + &unused_rules(outcome.never_fire(), scope) + &short_rules(outcome.model.words(), length)
}

/// The lines that follow a run.
pub fn of_unsafe(outcome: &Outcome) -> String {
    let names = Vec::from_iter(
        outcome
            .undecided()
            .iter()
            .map(|name| format!("`{}`", inline(name))),
    );
    match names.len() {
        0 if outcome.may_have_smaller_run() => {
            "Smaller instances could not all be searched, and may have a run too. It may not be a shortest one.\n".to_owned()
        }
        0 => String::new(),
        others => format!(
            "The search stopped there, so {} {} undecided; `explore NAME` takes one set.\n",
            listed(&names),
            if others == 1 { "is" } else { "are" }
        ),
    }
}

/// For a proof, the instances that have no initial state, such as `3 or more processes`.
pub fn sizes_without_start(outcome: &Outcome) -> Option<String> {
    let caveats = outcome.caveats()?;
    match &outcome.model {
        Model::Protocol(protocol) => {
            Some(populations(protocol, caveats.sizes_without_start.as_ref()?))
        }
        // A language of words often skips lengths on purpose, but seldom all from some point on.
        Model::Words(system) => {
            let init = system
                .init
                .as_ref()
                .filter(|init| !init.is_empty() && !system.configs.is_finite())?;
            Some(format!("{} or more letters", init.longest_length()? + 1))
        }
    }
}

fn populations(protocol: &Protocol, sizes: &SizesWithoutStart) -> String {
    let of_role = |(role, sizes): &(RoleId, Lengths)| match (
        protocol.process_roles().len(),
        numbers(sizes),
    ) {
        (1, one) if one == "1" => "1 process".to_owned(),
        (1, numbers) => format!("{numbers} processes"),
        (_, numbers) => format!("{numbers} of `{}`", inline(&protocol.role(*role).name)),
    };
    match sizes {
        SizesWithoutStart::OfRoles(roles) => {
            Vec::from_iter(roles.iter().map(of_role)).join(", or with ")
        }
        SizesWithoutStart::SuchAs(sizes) => {
            format!("certain sizes, such as {},", population(protocol, sizes))
        }
    }
}

/// Such as `1 to 3 or 5`, `1, or 4 or more`, or `4, 6, 8, …`.
fn numbers(set: &Lengths) -> String {
    const SHOWN_PERIODS: usize = 3;
    let (threshold, period) = (set.threshold(), set.period().unwrap_or(1));
    let before = |end: usize| Vec::from_iter(set.from(0).take_while(|&number| number < end));
    if !set.is_endless() {
        return ranges(&before(usize::MAX)).join(" or ");
    } else if !(threshold..threshold + period).all(|number| set.contains(number)) {
        return ranges(&before(threshold + SHOWN_PERIODS * period)).join(", ") + ", …";
    }
    let last_gap = (0..threshold).rfind(|&number| !set.contains(number));
    let tail = last_gap.map_or(0, |gap| gap + 1);
    let mut parts = ranges(&before(tail));
    parts.push(format!("{tail} or more"));
    parts.join(", or ")
}

/// A bad set may be safe only because a rule that should lead there is never enabled.
pub fn unused_rules(never_fire: &[String], scope: &str) -> String {
    let verb = match never_fire.len() {
        0 => return String::new(),
        1 => "fires",
        _ => "fire",
    };
    format!("{} never {verb}{scope}.\n", rule_names(never_fire))
}

/// A rule that lacks its `.*` makes no step in long configurations, which are then safe for no good
/// reason. `length` is that of the one instance in question, if there is one.
fn short_rules(system: &System, length: Option<usize>) -> String {
    if system.configs.is_finite() {
        return String::new();
    }
    let notes = system.rules.iter().filter_map(|rule| {
        let limit = rule
            .relation
            .longest_length()
            .filter(|&limit| length.is_none_or(|length| limit < length))?;
        Some(format!(
            "`{}` makes no step beyond length {limit}; write `.*` where other processes may \
             stand.\n",
            inline(&rule.name)
        ))
    });
    notes.take(MAX_IDLE_RULES).collect()
}
