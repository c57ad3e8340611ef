//! Whole-process time and peak memory for each headline job, beside its baseline.
//!
//! `cargo bench` prints the tables of `docs/performance.md`. Set `REGSYM_CORPUS` to add the public
//! models. A word after `--` picks the sections whose title holds it.

mod measure;
mod models;
mod protocols;
mod sections;

fn main() -> std::io::Result<()> {
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let mut bench = measure::Bench::new()?;
    for (title, section) in sections::ALL {
        if wanted
            .iter()
            .all(|word| title.to_lowercase().contains(&word.to_lowercase()))
        {
            println!(
                "\n## {title}\n\n| work | time | memory | baseline |\n| --- | ---: | ---: | --- |"
            );
            section(&mut bench)?;
        }
    }
    if bench.wrong_answers > 0 {
        Err(std::io::Error::other(format!(
            "{} wrong answers",
            bench.wrong_answers
        )))
    } else {
        Ok(())
    }
}
