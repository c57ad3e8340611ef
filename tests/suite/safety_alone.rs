//! A file of mypyvy without its proof. The benchmark uses this too.

const MYPYVY_DECLARATIONS: [&str; 14] = [
    "sort",
    "mutable",
    "immutable",
    "derived",
    "axiom",
    "init",
    "transition",
    "safety",
    "sat",
    "unsat",
    "definition",
    "onestate",
    "twostate",
    "zerostate",
];

pub fn without_invariants(text: &str) -> String {
    let mut is_kept = true;
    let lines = text.lines().filter(|line| {
        let word = line
            .split(|letter: char| !letter.is_ascii_alphabetic())
            .next()
            .unwrap_or_default();
        is_kept = word != "invariant" && (is_kept || MYPYVY_DECLARATIONS.contains(&word));
        is_kept
    });
    Vec::from_iter(lines).join("\n")
}
