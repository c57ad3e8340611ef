//! The hitting set against trying every few features.

use super::features::{FeaturePool, RelevancePenalty};
use super::hitting::HittingSetSearch;
use super::prices::LEAST_PRICE;
use super::{PreState, Prices, Samples};
use crate::budget::Budget;
use crate::lemmas::instance::Instance;
use crate::lemmas::samples::{Block, Simulator};
use crate::lemmas::template::Template;
use crate::lemmas::theory_of;
use crate::protocol::{Protocol, Role, RoleId, RoleKind, Type, Variable};
use itertools::Itertools;
use rustc_hash::FxHashSet;

const MOST_FEATURES: usize = 3;

/// Any state is initial. Each process has two flags and a set of processes.
fn unconstrained() -> Protocol {
    let (mut protocol, node) = (Protocol::named(String::new()), RoleId::new(0));
    protocol.roles.push(Role {
        name: String::new(),
        kind: RoleKind::Processes,
        least: 1,
        most: None,
        usual: None,
    });
    let variable = |indices| Variable {
        owner: Some(node),
        indices,
        ..Variable::plain(String::new(), Type::BOOL)
    };
    protocol.variables = [vec![], vec![], vec![Type::process(node)]]
        .map(variable)
        .into();
    protocol
}

#[test]
fn the_hitting_set_is_as_cheap_as_any_absent_cube() {
    let (budget, protocol) = (&Budget::ample(), unconstrained());
    let theory = theory_of(&protocol, budget).unwrap();
    let instances = [Instance::new(
        &protocol,
        &theory,
        &crate::lemmas::window::Extent::of(vec![3]),
        true,
        budget,
    )
    .unwrap()];
    let (instance, mut found) = (&instances[0], 0);
    let mut rng = fastrand::Rng::with_seed(0);
    for case in 0..60 {
        let mut simulator = Simulator::new(instance);
        let mut random_state = || {
            let state = Vec::from_iter((0..instance.state_atoms).map(|_| rng.bool()));
            simulator.place(instance, crate::lemmas::samples::Lanes::ALL, |place| {
                state[place]
            });
            simulator.block((0, instance), budget).unwrap()
        };
        let mut blocks: Vec<Block> = (0..=case % 6).map(|_| random_state()).collect();
        let pre_state = PreState {
            instance: 0,
            values: random_state()
                .columns
                .iter()
                .map(|column| column.has(0))
                .collect(),
            causes: (0..instance.state_atoms).collect(),
        };
        // No more features than are tried below can cost so little.
        let (cost, has_exists) = ((MOST_FEATURES + 1) * LEAST_PRICE, case % 2 == 0);
        let template = Template {
            has_fixed_relations: true,
            width: 3,
            has_exists,
            cost,
        };
        let pool = FeaturePool::new(
            &pre_state,
            instance,
            template,
            &Prices::new(&theory, template),
        );
        let mut samples = Samples {
            instances: &instances,
            blocks: &mut blocks,
            banned: &FxHashSet::default(),
            budget,
        };
        let least = (1..=MOST_FEATURES)
            .flat_map(|count| (0..pool.features.len()).combinations(count))
            .map(|chosen| (pool.cost(&chosen, RelevancePenalty::Charged), chosen))
            .filter(|(price, chosen)| {
                *price <= cost && samples.find(&pool.cube(chosen)).unwrap().is_none()
            })
            .map(|(price, _)| price)
            .min();
        let cheapest = HittingSetSearch::new(&mut samples, &pool)
            .cheapest(pool.all, cost, usize::MAX)
            .unwrap();
        assert_eq!(cheapest.as_ref().map(|(_, price)| *price), least, "{case}");
        if let Some((cube, _)) = cheapest {
            assert!(samples.find(&cube).unwrap().is_none(), "{case}");
            found += 1;
        }
    }
    assert!((15..60).contains(&found), "{found}");
}
