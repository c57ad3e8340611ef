//! The labels of dodo's own dialect: Java regular expressions over letters, or over `a,b`.

use crate::automata::{Pair, letters};
use crate::budget::Budget;
use crate::model::Alphabet;
use fancy_regex::RegexBuilder;

/// How often one match may backtrack.
const MAX_BACKTRACKING: usize = 200_000;
const MAX_LABEL_BYTES: usize = 100_000;

/// The pairs, or letters, that a label matches whole. An error says why not.
pub fn matching(label: &str, alphabet: &Alphabet, reads_pairs: bool, budget: &Budget) -> Result<Vec<Pair>, String> {
    if label.len() > MAX_LABEL_BYTES {
        return Err(format!("the limit of {MAX_LABEL_BYTES} bytes in a label was passed"));
    }
    let whole = format!(r"\A(?:{})\z", from_java(label)?);
    let regex = RegexBuilder::new(&whole).backtrack_limit(MAX_BACKTRACKING).build();
    let regex = regex.map_err(|error| format!("this label is no regular expression: {error}"))?;
    let named = || letters(alphabet.size()).zip(alphabet.names());
    let mut found = Vec::new();
    let mut text = String::new();
    for (input, first) in named() {
        for (output, second) in named().filter(|other| reads_pairs || other.0 == input) {
            text.clear();
            text.extend(if reads_pairs { [first, ",", second] } else { [first, "", ""] });
            let too_slow =
                |_| format!("this label passed the limit of {MAX_BACKTRACKING} backtracking steps on one letter");
            if regex.is_match(&text).map_err(too_slow)? {
                found.push(Pair::new(input, output));
            }
            // One match can take milliseconds, so the clock is read often.
            budget.spend(256).and(budget.fits(found.len() * 16)).map_err(|cause| cause.to_string())?;
        }
    }
    Ok(found)
}

/// Rewrites what Java has and fancy-regex lacks: `\Q…\E`, POSIX classes, and named groups mixed
/// with numbered back-references.
fn from_java(label: &str) -> Result<String, String> {
    let mut out = String::new();
    let mut groups: Vec<Option<&str>> = Vec::new();
    let (mut open, mut classes) = (0usize, 0usize);
    let mut rest = label;
    while let Some(c) = rest.chars().next() {
        let mut length = c.len_utf8();
        if let Some(quoted) = rest.strip_prefix(r"\Q") {
            let (literal, after) = quoted.split_once(r"\E").unwrap_or((quoted, ""));
            out += &fancy_regex::escape(literal);
            rest = after;
            continue;
        } else if let Some((name, after)) = rest.strip_prefix(r"\k<").and_then(|rest| rest.split_once('>')) {
            let index = groups
                .iter()
                .position(|group| *group == Some(name))
                .ok_or("this label refers to a group that it does not name")?;
            out += &format!(r"(?:\{})", index + 1);
            rest = after;
            continue;
        } else if let Some((class, after)) = rest.strip_prefix(r"\p{").and_then(|rest| rest.split_once('}'))
            && ["Alpha", "Digit", "Alnum", "Upper", "Lower", "Punct", "XDigit"].contains(&class)
        {
            out += &format!("[[:{}:]]", class.to_lowercase());
            rest = after;
            continue;
        }
        match c {
            '\\' => length += rest[1..].chars().next().map_or(0, char::len_utf8),
            '[' => classes += 1,
            ']' => classes = classes.saturating_sub(1),
            ')' if classes == 0 => {
                open = open.checked_sub(1).ok_or("this label closes a bracket that it never opened")?
            }
            '(' if classes == 0 => {
                open += 1;
                let named = rest
                    .strip_prefix("(?<")
                    .filter(|name| !name.starts_with(['=', '!']))
                    .and_then(|rest| rest.split_once('>'));
                if let Some((name, after)) = named {
                    groups.push(Some(name));
                    out.push('(');
                    rest = after;
                    continue;
                }
                groups.extend((!rest.starts_with("(?")).then_some(None));
            }
            _ => {}
        }
        out += &rest[..length];
        rest = &rest[length..];
    }
    Ok(out)
}
