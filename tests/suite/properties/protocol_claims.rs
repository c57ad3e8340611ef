//! What is printed beside a verdict on a protocol, against the states of its small instances.

use super::protocols::{at, firing, replay, small_instances};
use super::{cases, run, run_within};
use crate::lemmas::with_lemmas;
use crate::oracle::condition::read_condition;
use crate::oracle::interpreter::{Instance, State, read_state};
use crate::oracle::protocol::{Protocol, Type};
use crate::oracle::random_protocol::{
    add_random_invariant, protocol_with_true_count, random_protocol,
};
use serde_json::Value;
use std::collections::BTreeMap;

/// How often each kind of claim has been checked, by its key in JSON.
type Checked = BTreeMap<&'static str, usize>;

fn items<'a>(outcome: &'a Value, key: &'static str, checked: &mut Checked) -> &'a [Value] {
    let items = outcome[key].as_array().map_or(&[][..], Vec::as_slice);
    *checked.entry(key).or_default() += usize::from(!items.is_empty());
    items
}

fn without_brackets(text: &str) -> String {
    text.replace(['(', ')', ' '], "")
}

fn check_safe(instance: &Instance, outcome: &Value, checked: &mut Checked) {
    let protocol = instance.protocol;
    let states = Vec::from_iter(instance.reached(&|_| Vec::new()).into_keys());
    let always = |claim: &Value, holds: &dyn Fn(&State) -> bool| {
        let (text, sizes) = (protocol.text(), &instance.sizes);
        assert!(states.iter().all(holds), "{claim} at {sizes:?} in\n{text}");
    };
    let implied = items(outcome, "implies", checked).iter();
    let implied = Vec::from_iter(implied.map(|claim| claim.as_str().unwrap()));
    if outcome["method"] != "lemmas" {
        for claim in implied {
            let condition = read_condition(claim, &[]);
            always(&claim.into(), &|state| {
                instance.value(&condition, state, &[]) == 1
            });
        }
    } else if !implied.is_empty() {
        // Lemmas can say more than the oracle can read, so they are explored as invariants.
        let text = format!(
            "{} explore lemma {};",
            with_lemmas(&protocol.text(), &implied),
            at(instance)
        );
        assert_eq!(run(&text).verdicts(), ["safe"], "{text}");
    }
    for claim in items(outcome, "never_fire", checked) {
        let rule = &protocol.rules[claim.as_str().unwrap()[1..].parse::<usize>().unwrap()];
        always(claim, &|state| {
            let mut firings = instance.firings_of(rule, state).into_iter().flatten();
            firings.all(|successors| successors.is_empty())
        });
    }
    for claim in items(outcome, "idle_premises", checked) {
        let wanted = without_brackets(claim.as_str().unwrap());
        let mut conjuncts = protocol.implications.iter();
        let conjunct = conjuncts
            .find(|conjunct| without_brackets(&conjunct.premise.text(1)) == wanted)
            .unwrap();
        always(claim, &|state| {
            (0..instance.sizes[conjunct.role] as i32)
                .all(|process| instance.value(&conjunct.premise, state, &[process]) == 0)
        });
    }
    let certificate = &outcome["certificate"];
    for singled_out in 0..instance.opaque_values {
        let amount = |name: &str, state: &State| {
            let counted = read_condition(name, &["some_data"]);
            i64::from(instance.value(&counted, state, &[singled_out]))
        };
        let meets = |fact: &Value, state: &State| {
            let terms = fact["weights"].as_object().unwrap().iter();
            let terms = terms.map(|(name, weight)| weight.as_i64().unwrap() * amount(name, state));
            let sum = terms.sum::<i64>() + fact["constant"].as_i64().unwrap();
            sum == 0 || (sum > 0 && fact["relation"] != "=")
        };
        for fact in items(certificate, "always", checked) {
            always(fact, &|state| meets(fact, state));
        }
        let is_in_phase = |phase: &Value, state: &State| {
            let list = |key: &str| phase[key].as_array().unwrap().iter();
            list("present").all(|name| amount(name.as_str().unwrap(), state) > 0)
                && list("equations").all(|fact| meets(fact, state))
        };
        let phases = items(certificate, "phases", checked);
        always(&certificate["phases"], &|state| {
            phases.is_empty() || phases.iter().any(|phase| is_in_phase(phase, state))
        });
    }
    if let [size] = instance.sizes[..] {
        let named = outcome["sizes_without_start"].as_str().unwrap_or("");
        *checked.entry("sizes_without_start").or_default() += usize::from(!named.is_empty());
        // The proof may ignore that `init` needs two opaque values to differ, and then says nothing.
        let may_be_silent = outcome["vacuous"] == true || protocol.has_opaque_type();
        let is_right = match names_size(named, size) {
            true => states.is_empty(),
            false => may_be_silent || !states.is_empty(),
        };
        assert!(is_right, "{named} at {size} in\n{}", protocol.text());
    }
}

/// Whether a text such as `1 to 3, or 5 or more processes` takes in a number.
fn names_size(text: &str, size: usize) -> bool {
    let words = Vec::from_iter(text.split([' ', ',']).filter(|word| !word.is_empty()));
    (0..words.len()).any(|at| match (words[at].parse::<usize>(), &words[at + 1..]) {
        (Ok(least), ["to", most, ..]) => (least..=most.parse().unwrap()).contains(&size),
        (Ok(least), ["or", "more", ..]) => least <= size,
        (number, _) => number == Ok(size),
    })
}

fn check_violation(protocol: &Protocol, outcome: &Value, checked: &mut Checked) {
    let (bad, violation) = (outcome["subject"].as_str().unwrap(), &outcome["violation"]);
    let (instance, steps) = replay(protocol, &outcome["run"], bad);
    let last = read_state(protocol, &outcome["run"][steps]).1;
    let context = format!("{violation} in\n{}", protocol.text());
    match bad {
        "kept" => {
            let conjunct =
                &protocol.implications[violation["conjunct"].as_u64().unwrap() as usize - 1];
            let process = Type::Process(conjunct.role).read(&violation["arguments"]["b0"]);
            assert!(instance.breaks(conjunct, process, &last), "{context}");
            *checked.entry("conjunct").or_default() += 1;
        }
        "out_of_range" => {
            let (rule, arguments) = firing(protocol, violation);
            let value = violation["value"].as_i64().map(|value| value as i32);
            let label = |(variable, copy): (usize, usize)| match protocol.variables[variable].owner
            {
                Some(role) => format!("r{role}[{}].v{variable}", copy + 1),
                None => format!("v{variable}"),
            };
            let mut writes = instance.writes(rule, &arguments, &last).into_iter();
            assert!(
                instance.fire(rule, &arguments, &last).is_none()
                    && writes
                        .any(|(cell, written)| violation["variable"] == label(cell)
                            && written == value),
                "{context}"
            );
            *checked.entry("variable").or_default() += 1;
        }
        _ => assert!(violation.is_null(), "{context}"),
    }
}

#[test]
fn each_claim_beside_a_proof_or_a_run_is_true() {
    let mut checked = Checked::new();
    let with_invariant = |mut rng| {
        let mut protocol = random_protocol(&mut rng);
        add_random_invariant(&mut rng, &mut protocol);
        protocol
    };
    let counted = cases(6).map(|mut rng| protocol_with_true_count(&mut rng));
    for protocol in cases(100).map(with_invariant).chain(counted) {
        let opaque_values = if protocol.has_opaque_type() {
            2..=3
        } else {
            2..=2
        };
        for outcome in run_within(8_000_000, &format!("{} prove;", protocol.text())).json {
            if outcome["verdict"] == "unsafe" {
                check_violation(&protocol, &outcome, &mut checked);
            } else if outcome["verdict"] == "safe" {
                for instance in small_instances(&protocol) {
                    for count in opaque_values.clone() {
                        check_safe(&instance.with_opaque_values(count), &outcome, &mut checked);
                    }
                }
            }
        }
    }
    assert_eq!(checked.len(), 8, "{checked:?}");
    assert!(checked.values().all(|&count| count > 0), "{checked:?}");
}
