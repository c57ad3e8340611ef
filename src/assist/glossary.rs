//! The terms of the paper and of the manual. They are read from the manual's own page, so the two cannot differ.

const PAGE: &str = include_str!("../../docs/glossary.md");

/// A term of several words is also known by its first, and any by its plural.
pub fn meaning(word: &str) -> Option<String> {
    let is_meant = |term: &str| {
        let names = [term, term.split(' ').next().unwrap_or(term)];
        let words = [word, word.strip_suffix('s').unwrap_or(word)];
        itertools::iproduct!(names, words).any(|(name, word)| name.eq_ignore_ascii_case(word))
    };
    let rows = PAGE.lines().filter_map(|line| {
        line.strip_prefix("| ")?
            .strip_suffix(" |")?
            .split_once(" | ")
    });
    let mut entries = rows.filter(|(_, meaning)| meaning.ends_with('.'));
    let (term, meaning) = entries.find(|(term, _)| is_meant(term))?;
    Some(format!("{term}: {meaning}"))
}
