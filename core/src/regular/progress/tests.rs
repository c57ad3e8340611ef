//! Proofs that are spoilt, or that are offered for a false property, must be refused.

use super::*;
use crate::automata::{Builder, Nfa, Pair};

const EMPTY: Letter = Letter::new(0);
const TOKEN: Letter = Letter::new(1);

/// Words with these pairs side by side, and around them any letters of a list.
fn around(middle: &[Pair], others: &[Letter], budget: &Budget) -> Dfa {
    let mut builder = Builder::new(budget);
    let rest = Nfa::star_of(others.iter().copied().map(Pair::same));
    let states = [(); 4].map(|()| builder.state().unwrap());
    for (pair, part) in states.windows(2).zip([&rest, &Nfa::word(middle), &rest]) {
        builder.embed(pair[0], part, pair[1]).unwrap();
    }
    builder
        .finish(&states[..1], &states[3..])
        .unwrap()
        .to_dfa(budget)
        .unwrap()
}

/// Tokens on a line stay or move right, and merge. The goal is that one is left.
fn tokens(chooser: Chooser, fairness: Fairness, budget: &Budget) -> Arena {
    let all = [EMPTY, TOKEN];
    let moving = all.map(|next| {
        around(
            &[Pair::new(TOKEN, EMPTY), Pair::new(next, TOKEN)],
            &all,
            budget,
        )
    });
    let init = around(&[Pair::same(TOKEN)], &all, budget);
    let rule = |parts: &[&Nfa], fairness| MarkedRule {
        steps: Nfa::union(parts, budget).unwrap().to_dfa(budget).unwrap(),
        marks: 1,
        fairness,
        chooser,
    };
    let rules = match chooser {
        Chooser::Chance => vec![rule(&[&moving[0], &moving[1], &init], fairness)],
        Chooser::Scheduler => vec![
            rule(&[&moving[0], &moving[1]], fairness),
            rule(&[&init], Fairness::None),
        ],
    };
    let goal = around(&[Pair::same(TOKEN)], &[EMPTY], budget);
    Arena {
        letters: 2,
        configs: Dfa::universal(2),
        temporal: Temporal::Eventually,
        trigger: Dfa::universal(2),
        waiting: Nfa::universal(2)
            .difference(&goal, budget)
            .unwrap()
            .to_dfa(budget)
            .unwrap(),
        init,
        rules,
        escapes: Dfa::default(),
        features: vec![vec![EMPTY], vec![TOKEN]],
    }
}

fn is_accepted(arena: &Arena, stages: &[Stage], budget: &Budget) -> bool {
    let question = check::question_of_safety(arena, stages, budget).unwrap();
    !matches!(
        safety::prove(&question, BadId(0), Counted::Letters, &|_| None, budget).unwrap(),
        safety::Proof::Unsafe(_)
    )
}

fn turned_round(stage: &Stage) -> Option<Stage> {
    let Stage::Ranking(mut ranking) = stage.clone() else {
        return None;
    };
    match &mut ranking {
        Ranking::Sum(terms) => terms.iter_mut().for_each(|term| term.weight *= -1),
        Ranking::Order(order) => order.ranks.iter_mut().for_each(|ranks| ranks.reverse()),
        Ranking::Phases(phases) => phases.is_low.iter_mut().for_each(|is_low| *is_low ^= true),
    }
    Some(Stage::Ranking(ranking))
}

#[test]
fn the_checker_refuses_a_spoilt_proof_and_a_proof_of_what_is_false() {
    let budget = &Budget::ample();
    let unfair = tokens(Chooser::Scheduler, Fairness::None, budget);
    assert!(matches!(prove(&unfair, budget), Ok(Attempt::Stuck)));
    for (chooser, fairness) in [
        (Chooser::Chance, Fairness::None),
        (Chooser::Scheduler, Fairness::Weak),
        (Chooser::Scheduler, Fairness::Strong),
    ] {
        let arena = tokens(chooser, fairness, budget);
        let Ok(Attempt::Proved { stages, .. }) = prove(&arena, budget) else {
            panic!("{chooser:?} {fairness:?}")
        };
        assert!(is_accepted(&arena, &stages, budget));
        assert!(!is_accepted(&unfair, &stages, budget));
        assert!(!is_accepted(&arena, &stages[..stages.len() - 1], budget));
        for (place, spoilt) in stages
            .iter()
            .enumerate()
            .filter_map(|(place, stage)| Some((place, turned_round(stage)?)))
        {
            let mut stages = stages.clone();
            stages[place] = spoilt;
            assert!(!is_accepted(&arena, &stages, budget), "{stages:?}");
        }
    }
}
