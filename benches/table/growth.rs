//! The rows that show how costs grow with the size of a model.

use crate::measure::Bench;
use crate::models::{FIND_ROTATION, counting, many_rules, ring, stages};
use std::io::Result;

pub fn systems(bench: &mut Bench) -> Result<()> {
    for letters in [5, 50] {
        let cost = bench.run(&(ring(letters) + FIND_ROTATION), &["`rotate`"])?;
        cost.row(
            &format!(
                "`synth`, ring of {letters} letters; the answer has {} edges",
                letters * letters * (letters + 1)
            ),
            "",
        );
    }
    for letters in [5, 50] {
        bench
            .run(&(ring(letters) + "check standard;"), &["under rotation"])?
            .row(&format!("`check`, ring of {letters} letters"), "");
    }
    for count in [20, 200, 2000, 20_000] {
        bench
            .run(&(many_rules(count) + "check standard;"), &["no symmetry"])?
            .row(&format!("`check`, {count} rules"), "");
    }
    for states in [20, 200, 2000] {
        bench
            .run(
                &(counting(states / 2) + "check standard;"),
                &["fully symmetric"],
            )?
            .row(&format!("`check`, steps of {states} states"), "");
    }
    Ok(())
}

pub fn protocols(bench: &mut Bench) -> Result<()> {
    for (values, rules) in [(5, 10), (5, 100), (5, 1000), (50, 100), (500, 1000)] {
        let cost = bench.run(
            &(stages(values, rules) + "prove; check standard;"),
            &[": safe", "fully symmetric"],
        )?;
        cost.row(
            &format!("`prove` and `check`: {rules} rules, {values} values"),
            "",
        );
    }
    Ok(())
}
