//! Putting a grammar's list of expected tokens into words.

use super::keywords;

/// The tokens that a grammar expected, in a reader's words.
pub fn expectation(expected: &[String]) -> String {
    let mut names: Vec<&str> = expected.iter().map(|name| name.trim_matches('"')).collect();
    let has = |name: &str| expected.iter().any(|other| other.trim_matches('"') == name);
    let mut phrases = Vec::new();
    if has("name") {
        let continues = has("*");
        phrases.push(
            if continues {
                "more of the expression"
            } else if has("#") {
                "an expression"
            } else {
                "a name"
            }
            .to_owned(),
        );
        let in_expression = |name: &str| {
            has("#")
                && "( { . # / * + ? ^ & - | any automaton pushdown"
                    .split(' ')
                    .any(|token| token == name)
        };
        names.retain(|name| !keywords().any(|keyword| keyword == *name) && !in_expression(name));
    }
    if has("verify") && !has("name") {
        return "a declaration or a command".to_owned();
    }
    for name in names
        .into_iter()
        .filter(|name| !["name", "call(", "protocol", "strongly", "random"].contains(name))
    {
        phrases.push(if name == "path" {
            "a path in double quotes".to_owned()
        } else {
            format!("`{name}`")
        });
    }
    match phrases.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} or {last}", rest.join(", ")),
        None => "the end of the input".to_owned(),
    }
}
