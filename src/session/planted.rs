//! Wrong proofs, planted behind the compiler's back. The interpreter's second opinion must catch each.

use super::{Event, Input, Options, Session};
use crate::budget::{Budget, Exhausted, Limited};
use crate::explore::explore_reduced;
use crate::model::{BadId, Generator, Kind, Model, StandardGroup};
use crate::protocol::{Protocol, RoleId, RolePermutation, Statement};
use crate::prove::{Memory, Proof, prove};
use crate::symmetry::protocol::{Demands, LabelledSymmetry, ProtocolSymmetry, Symmetries};
use std::sync::Arc;

fn compiled(items: &str) -> Protocol {
    let (text, mut found) = (format!("protocol t {{ {items} }} explore at 1;"), None);
    Session::new(Options::default()).run(&[Input::Statements(text)], |event| {
        if let Event::Outcome(outcome) = event {
            found = outcome.model.protocol().cloned();
        }
    });
    found.unwrap()
}

fn model(protocol: Protocol) -> Model {
    Model::Protocol(Arc::new(protocol))
}

/// What the user is told of some work, which must end in an internal error.
fn caught<T>(work: impl FnOnce(&Budget) -> Limited<T>) -> String {
    let (session, mut told) = (Session::new(Options::default()), String::new());
    assert!(matches!(
        work(&session.budget()),
        Err(Exhausted::Internal(_))
    ));
    session.report_internal_error(&mut |event| {
        if let Event::Diagnostic(diagnostic) = event {
            told += &format!("{}\n", diagnostic.message());
        }
    });
    told
}

/// Passes the proof of one lock off as that of another.
fn with_proof_of_other(guards: [&str; 2]) -> String {
    let [proved, asked] = guards.map(|guards| {
        model(compiled(&format!(
            "shared owner: node? = none;
            process node {{ inside: bool = false; friend: node? = none; }}
            rule enter(p: node) when owner == none {{ owner := p; p.inside := true; }}
            {guards}
            bad clash = exists p in node: p.inside && owner != p;"
        )))
    });
    let mut memory = Memory::default();
    caught(|budget| {
        let proof = prove(&proved, BadId(0), &mut memory, budget);
        assert!(matches!(proof, Ok(Proof::Safe { .. })));
        memory.sample = None;
        prove(&asked, BadId(0), &mut memory, budget)
    })
}

#[test]
fn a_wrong_safe_is_an_internal_error_with_a_run() {
    let told = with_proof_of_other([
        "rule leave(p: node) when owner == p { owner := none; p.inside := false; }",
        "rule leave(p: node) when owner == p { owner := none; }",
    ]);
    for part in [
        "contradicts a proof of safety",
        "→ leave(p = 1)",
        "is in `clash`",
    ] {
        assert!(told.contains(part), "{told}");
    }
}

#[test]
fn so_is_a_wrong_remark_beside_it() {
    let told = with_proof_of_other([
        "rule meet(p: node) when p.inside && owner == none { p.friend := p; }",
        "rule meet(p: node) when p.inside { p.friend := p; }",
    ]);
    assert!(told.contains("`meet` fires there"), "{told}");
}

/// The last process wins, but the loop has been marked as having no order.
fn with_order_hidden() -> Protocol {
    let mut protocol = compiled(
        "shared winner: node? = none;
        process node^(1..2) { }
        rule pick { do { for q in node { winner := q; } } }
        bad never = false;",
    );
    let Statement::For { exposes, .. } = &mut protocol.rules[0].body[0] else {
        panic!("the rule has no loop");
    };
    exposes.clear();
    protocol
}

#[test]
fn a_wrong_symmetry_is_neither_said_to_hold_nor_used() {
    let swap = StandardGroup::SYMMETRIC.generators().unwrap().remove(0);
    let symmetry = ProtocolSymmetry {
        processes: vec![RolePermutation {
            role: RoleId::new(0),
            permutations: swap.clone(),
        }],
        renamings: Vec::new(),
        exchanges: Vec::new(),
    };
    let claimed = Symmetries {
        text: String::new(),
        is_group: false,
        members: vec![LabelledSymmetry {
            label: String::new(),
            symmetry,
        }],
    };
    let library = [Generator {
        name: None,
        positional: swap,
    }];
    let (protocol, model) = (with_order_hidden(), model(with_order_hidden()));
    for told in [
        caught(|budget| {
            claimed
                .verify(&protocol, Kind::Complete, &Demands::default(), budget)
                .judgement
        }),
        caught(|budget| {
            explore_reduced(
                &model,
                crate::explore::Question::of_safety(&[BadId(0)], &[2]),
                &library,
                budget,
            )
        }),
        caught(|budget| prove(&model, BadId(0), &mut Memory::default(), budget)),
    ] {
        assert!(
            told.contains("only the first has the step `pick`"),
            "{told}"
        );
    }
}
