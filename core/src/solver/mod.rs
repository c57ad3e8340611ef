//! Deciding formulas without quantifiers, over truth values and whole numbers.
//!
//! A formula is a [`Circuit`], some of whose inputs are linear inequalities. batsat chooses their truth values, and
//! the simplex method says whether numbers can meet those (DPLL(T): Nieuwenhuis, Oliveras and Tinelli, 2006).
//!
//! The simplex method is not trusted. Whenever it finds some inequalities to be in conflict, it gives the multipliers
//! that add them up to a falsehood, and `farkas` checks that sum. Nothing here rounds or wraps.

mod arithmetic;
mod circuit;
mod farkas;
mod linear;
mod numbers;
mod sat;
mod simplex;
#[cfg(test)]
mod tests;

pub use circuit::{Bit, Circuit};
pub use linear::{Linear, TOO_LARGE, Unknown};
pub(crate) use sat::Solver;
