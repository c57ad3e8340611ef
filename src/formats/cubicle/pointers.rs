//! Which variables of type `proc` are sure to name one of the processes.
//!
//! In Cubicle such a variable may name something outside them, even under `number_procs`. One that
//! `init` gives a numbered process, and that is only ever given processes, cannot. It needs no
//! `none`, and so it can be ordered and be an index.

use super::syntax::{Declaration, Formula, Let, Relation, Term};
use rustc_hash::FxHashSet;

/// The largest set of variables that start at a process, and take their values only from
/// parameters, numbered processes and each other.
pub fn always_processes<'a>(declarations: &[Declaration<'a>]) -> FxHashSet<&'a str> {
    let (mut variables, mut inits, mut transitions) =
        (FxHashSet::default(), Vec::new(), Vec::new());
    for declaration in declarations {
        match declaration {
            Declaration::Variable { name, .. } => variables.extend([name.text]),
            Declaration::Init(init) => inits.push(&init.formula),
            Declaration::Transition(transition) => transitions.push(transition),
            _ => {}
        }
    }
    let mut sure = variables.clone();
    sure.retain(|name| inits.iter().any(|init| starts_numbered(init, name)));
    loop {
        let before = sure.len();
        for transition in &transitions {
            for update in &transition.updates {
                let is_process = |value: &Term| match resolved(value, &transition.lets) {
                    Term::Process(_) => true,
                    Term::Name(name) => sure.contains(name.text) || !variables.contains(name.text),
                    Term::Element(..) | Term::Number { .. } | Term::Calculation(..) => false,
                };
                let mut values = update.cases.iter().map(|case| case.value.as_ref());
                if !values.all(|value| value.is_some_and(is_process)) {
                    sure.remove(update.target.word().text);
                }
            }
        }
        if sure.len() == before {
            return sure;
        }
    }
}

/// Whether a formula shows that a variable equals one of `#1`, `#2`, ….
fn starts_numbered(formula: &Formula, variable: &str) -> bool {
    match formula {
        Formula::Atom(Relation::Equal, sides) => matches!(&**sides,
            [Term::Name(name), Term::Process(_)] | [Term::Process(_), Term::Name(name)]
                if name.text == variable),
        Formula::And(parts) => parts.iter().any(|part| starts_numbered(part, variable)),
        Formula::Or(parts) => parts.iter().all(|part| starts_numbered(part, variable)),
        _ => false,
    }
}

/// A term with the names of `let`s replaced. Each of those sees the ones before it.
fn resolved<'t, 'a>(term: &'t Term<'a>, lets: &'t [Let<'a>]) -> &'t Term<'a> {
    lets.iter().rfold(term, |term, binding| match term {
        Term::Name(name) if name.text == binding.name.text => &binding.value,
        _ => term,
    })
}
