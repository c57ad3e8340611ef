//! The solver against trying all numbers in a box.

use super::farkas::is_contradiction;
use super::{Bit, Circuit, Linear, Solver, Unknown};
use crate::budget::Budget;
use fastrand::Rng;
use itertools::Itertools;
use std::rc::Rc;

const UNKNOWNS: usize = 3;
const REACH: i64 = 4;

/// A part of a circuit, with what it means at some values of the first unknowns.
type Meant<Part, T> = (Part, Rc<dyn Fn(&[i64]) -> T>);

fn number(circuit: &mut Circuit, random: &mut Rng, depth: usize) -> Meant<Linear, i64> {
    if depth == 0 {
        let (place, factor, offset) = (
            random.usize(..UNKNOWNS),
            random.i64(-4..=4),
            random.i64(-5..=5),
        );
        let form = Linear::from(offset).plus_times(factor, &Unknown(place).into());
        return (
            form.unwrap(),
            Rc::new(move |values| factor * values[place] + offset),
        );
    }
    let ((left, one), (right, other)) = (
        number(circuit, random, depth - 1),
        number(circuit, random, depth - 1),
    );
    let divisor = [-3, 2, 3][random.usize(..3)];
    match random.usize(..6) {
        0 => {
            let (condition, holds) = formula(circuit, random, 0);
            let form = circuit.either(condition, &left, &right).unwrap();
            (
                form,
                Rc::new(move |values| {
                    if holds(values) {
                        one(values)
                    } else {
                        other(values)
                    }
                }),
            )
        }
        1 => (
            circuit.quotient(&left, &divisor.into()).unwrap(),
            Rc::new(move |values| one(values).div_euclid(divisor)),
        ),
        2 => (
            circuit.remainder(&left, &divisor.into()).unwrap(),
            Rc::new(move |values| one(values).rem_euclid(divisor)),
        ),
        _ => (
            left.plus(&right).unwrap(),
            Rc::new(move |values| one(values) + other(values)),
        ),
    }
}

fn formula(circuit: &mut Circuit, random: &mut Rng, depth: usize) -> Meant<Bit, bool> {
    if depth == 0 {
        let [(left, one), (right, other)] = [(); 2].map(|()| {
            let depth = random.usize(..5) / 2;
            number(circuit, random, depth)
        });
        return match random.usize(..3) {
            0 => (
                circuit.are_equal(&left, &right).unwrap(),
                Rc::new(move |values| one(values) == other(values)),
            ),
            _ => (
                circuit.is_less(&left, &right).unwrap(),
                Rc::new(move |values| one(values) < other(values)),
            ),
        };
    }
    let ((left, one), (right, other)) = (
        formula(circuit, random, depth - 1),
        formula(circuit, random, depth - 1),
    );
    match random.usize(..3) {
        0 => (
            circuit.or([!left, right]),
            Rc::new(move |values| !one(values) || other(values)),
        ),
        _ => (
            circuit.and([left, right]),
            Rc::new(move |values| one(values) && other(values)),
        ),
    }
}

#[test]
fn the_solver_agrees_with_trying_all_numbers() {
    let mut answers = [0; 2];
    for seed in 0..150 {
        let (mut circuit, mut solver, random) =
            (Circuit::new(), Solver::new(None), &mut Rng::with_seed(seed));
        for _ in 0..UNKNOWNS {
            let unknown = circuit.unknown_from(-REACH).unwrap();
            let is_inside = circuit.is_at_most(&unknown.into(), &REACH.into()).unwrap();
            solver.require_any(&circuit, &[is_inside]);
        }
        // One solver takes several questions, as its callers' do.
        for _ in 0..4 {
            let (bit, holds) = formula(&mut circuit, random, 2);
            let mut points = (0..UNKNOWNS)
                .map(|_| -REACH..=REACH)
                .multi_cartesian_product();
            let answer = solver.solve(&circuit, &[bit], &Budget::ample()).unwrap();
            assert_eq!(answer, points.any(|values| holds(&values)), "seed {seed}");
            let model = Vec::from_iter((0..UNKNOWNS).map(|place| solver.number(Unknown(place))));
            assert!(!answer || holds(&model), "seed {seed}");
            answers[usize::from(answer)] += 1;

            let mut values = (0..UNKNOWNS)
                .map(|place| (Unknown(place), model[place].into()))
                .collect();
            assert_eq!(
                circuit.with_values(bit, &mut values),
                Ok(Bit::constant(holds(&model)))
            );
        }
    }
    assert!(answers.iter().all(|&count| count > 100), "{answers:?}");
}

#[test]
fn no_number_is_both_even_and_odd() {
    let mut circuit = Circuit::new();
    let [number, one, other] = [(); 3].map(|()| Linear::from(circuit.unknown()));
    let odd = Linear::from(1).plus_times(2, &other).unwrap();
    let both = [one.times(2).unwrap(), odd].map(|form| circuit.are_equal(&number, &form).unwrap());
    assert_eq!(
        Solver::new(None).solve(&circuit, &both, &Budget::ample()),
        Ok(false)
    );
}

#[test]
fn a_wrong_proof_of_a_conflict_is_refused() {
    let x = Linear::from(Unknown(0));
    let at_most = |most: i64| x.minus(&most.into()).unwrap();
    let at_least = |least: i64| Linear::from(least).minus(&x).unwrap();
    assert_eq!(
        is_contradiction(&[(1, at_most(2)), (1, at_least(3))]),
        Ok(true)
    );
    assert_eq!(
        is_contradiction(&[(1, at_most(3)), (1, at_least(3))]),
        Ok(false)
    );
    assert_eq!(
        is_contradiction(&[(2, at_most(2)), (1, at_least(9))]),
        Ok(false)
    );
    assert_eq!(
        is_contradiction(&[(1, at_most(2)), (-1, at_most(3))]),
        Ok(false)
    );
}
