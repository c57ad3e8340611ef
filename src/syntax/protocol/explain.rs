//! Turning the place where a protocol's parser stopped into the mistake that was probably made.

use super::token::{Token, Word};
use crate::syntax::{
    Form, Problem, SourceId, Span, Token as Outer, excerpt, misplaced_character, nearest,
};

const ITEM_KEYWORDS: [&str; 8] = [
    "type",
    "shared",
    "process",
    "rule",
    "init",
    "bad",
    "invariant",
    "let",
];

/// What to write in place of a word or sign of Murphi, TLA+, Promela or Cubicle.
fn habit(written: &str) -> Option<&'static str> {
    Some(match written {
        "ruleset" | "Ruleset" | "transition" => {
            "give the rule parameters: `rule NAME(p: ROLE) when GUARD { … }`"
        }
        "==>" | "requires" => {
            "the guard follows `when`, and the statements stand in braces: `rule NAME when GUARD { \
             … }`"
        }
        "startstate" | "Startstate" => {
            "give each variable its initial value with `= VALUE`, or write `start { … }`"
        }
        "var" | "Var" | "VARIABLE" | "VARIABLES" => {
            "declare `shared x: TYPE;`, or a variable of each process inside `process ROLE { … }`"
        }
        "const" | "Const" | "CONSTANT" | "CONSTANTS" => {
            "name a constant with `let NAME = VALUE;`; the number of processes needs none"
        }
        "scalarset" => {
            "processes are a role, `process ROLE { x: TYPE; }`, and `type data;` has values that are all alike"
        }
        "array" | "relation" | "function" => {
            "declare `shared x: array[INDEX, INDEX] of TYPE;`, and read `x[i, j]`"
        }
        "record" | "struct" | "|->" => {
            "declare `type m = record { a: TYPE; b: TYPE; };`, and make one with `m(x, y)`"
        }
        "SUBSET" => "write `set of TYPE`",
        "EXCEPT" => "assign the entry: `a[i] := VALUE;`",
        "∪" | "∩" | "∈" | "union" => "on sets, write `s + t`, `s - t`, `s * t` and `x in s`",
        "action" => "write `rule NAME(p: ROLE) when GUARD { … }`",
        "require" | "assume" | "await" => {
            "write the guard after `when`, or `ensure CONDITION;` among the statements"
        }
        "enum" => "write an enumeration as `{a, b}`",
        "begin" | "end" | "do" | "endif" | "endrule" | "endfor" => {
            "statements stand in braces, and the body of a quantifier follows `:`"
        }
        "elsif" | "elif" => "write `else if`",
        "\\" | "∀" | "∃" => {
            "write `\\A` as `forall p in ROLE: …`, `\\E` as `exists p in ROLE: …`, `\\in` as \
             `in`, and `\\cup` as `+`"
        }
        "/\\" | "&" | "and" | "∧" => "write `&&`",
        "\\/" | "|" | "or" | "∨" => "write `||`",
        "~" | "not" | "¬" => "write `!`",
        "<>" | "/=" | "#" | "≠" => "write `!=` for a difference",
        "assert" | "error" => {
            "write `invariant NAME = CONDITION;`, or in a rule `assert CONDITION else 'message';`"
        }
        "->" | "⇒" => "write `=>` for an implication",
        "<=>" => "compare two truth values with `==`",
        "CHOOSE" => "`x := any in s;` takes any member, and `min(x in s: x)` the least",
        "IF" | "THEN" | "ELSE" | "CASE" => "write `if G then E else F`",
        "LET" => "name it with `let NAME = E;`, as an item or as a statement",
        "DOMAIN" => {
            "range over the type of the index, or over a queue's places with `forall i in nat: i < size(q) => …`"
        }
        "ENABLED" => "write `enabled(RULE)`",
        "<<" => "write a queue as `[a, b]`, and a tuple as a record",
        "\\subseteq" => "write `s <= t`",
        "\\o" => "join two queues with `q + r`",
        "\\cap" | "\\intersect" => "write `s * t`",
        "\\notin" => "write `!(x in s)`",
        "\\div" => "write `a / b`",
        "UNCHANGED" => "a variable that is not assigned keeps its value",
        _ if written.starts_with('\'') && Outer::of(written).is_none() => {
            "assign with `x := VALUE;`, and no prime"
        }
        _ => return None,
    })
}

/// The tokens that the grammar expected, in a reader's words.
fn expectation(expects: &dyn Fn(&str) -> bool) -> String {
    if expects("type") && !expects("name") {
        return "an item such as `shared`, `process` or `rule`".to_owned();
    }
    let mut phrases = Vec::new();
    match (expects("name"), expects("number"), expects("(")) {
        (true, true, _) if expects("!") || expects("if") => return "an expression".to_owned(),
        (true, true, _) => return "a type".to_owned(),
        (true, ..) => phrases.push(
            if expects("for") {
                "a statement"
            } else {
                "a name"
            }
            .to_owned(),
        ),
        (_, true, _) => phrases.push("a number".to_owned()),
        _ => {}
    }
    if expects("&&") {
        phrases.push("an operator".to_owned());
    }
    let signs = [
        ":=", "=", ":", ",", "..", "in", "when", "then", "else", "{", ")", "]", "}", ";",
    ];
    phrases.extend(
        signs
            .into_iter()
            .filter(|sign| expects(sign) && (*sign != "when" || !expects("name")))
            .filter(|sign| !(matches!(*sign, ".." | "in") && expects("+")))
            .map(|sign| format!("`{sign}`")),
    );
    match phrases.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} or {last}", rest.join(", ")),
        None => "the end of the protocol".to_owned(),
    }
}

/// `at` is the index of the word that could not be used; past the end if the text ran out.
pub fn explain(
    source: SourceId,
    text: &str,
    words: &[Word],
    at: usize,
    expected: &[String],
) -> Problem {
    let expects = |name: &str| expected.iter().any(|other| other.trim_matches('"') == name);
    let written = |index: usize| {
        words
            .get(index)
            .map_or("", |word| &text[word.range.clone()])
    };
    let span = |index: usize| {
        Span::new(
            source,
            words
                .get(index)
                .or(words.last())
                .map_or(0..0, |word| word.range.clone()),
        )
    };
    let (found, previous) = (written(at), at.saturating_sub(1));
    let message = if found.is_empty() {
        "the protocol ends too soon".to_owned()
    } else {
        format!(
            "unexpected `{}`",
            excerpt(found.split_whitespace().next().unwrap_or(found))
        )
    };
    let unexpected = Problem::error(
        message,
        span(at),
        format!("expected {}", expectation(&expects)),
    );

    // A foreign word is taken for a name, so the parser stops just after it.
    let is_name = |index: usize| {
        words
            .get(index)
            .is_some_and(|word| word.token == Token::Name)
    };
    // A sign of TLA+'s may be two words here.
    let joined = (words.get(at).zip(words.get(at + 1))).map_or("", |(first, second)| {
        &text[first.range.start..second.range.end]
    });
    if let Some(help) = habit(joined)
        .or(habit(found))
        .or_else(|| habit(written(previous)).filter(|_| is_name(previous)))
    {
        return unexpected.help(help);
    } else if let Some(problem) = misplaced_character(found, span(at)) {
        return problem;
    }

    let wants_item = expects("type") && !expects("name");
    let follows_line_break = at > 0
        && words
            .get(at)
            .is_some_and(|word| text[words[previous].range.end..word.range.start].contains('\n'));
    let item = words[..at.min(words.len())]
        .windows(2)
        .rev()
        .find_map(|two| {
            let begins_item = matches!(two[0].token, Token::Fixed(";" | "{" | "}"));
            Form::protocol_items()
                .iter()
                .find(|form| begins_item && two[1].token == Token::Fixed(form.keyword))
        });
    let names_nothing = matches!(written(previous), "bad" | "invariant")
        || matches!(written(at.saturating_sub(2)), "bad" | "invariant") && expects("=");
    let help = match found {
        "-" if written(at + 1) == "-" => "comments begin with `//`".to_owned(),
        "+" | "-" if expects(":=") => "write the assignment in full: `x := x + 1;`".to_owned(),
        ")" if expects("..") && written(at.saturating_sub(3)) == "^" => {
            "a number of processes is `^3`, `^(2..5)` or `^(3..)`".to_owned()
        }
        _ if names_nothing && found != ":=" && !found.starts_with('"') => {
            "give it a name: `bad NAME = …;`, `invariant NAME = …;`".to_owned()
        }
        "=" if expects("==") => "compare with `==`".to_owned(),
        "=" | "==" if expects(":=") => "assign with `:=`".to_owned(),
        ":=" if expects("=") => "an initial value follows `=`".to_owned(),
        ":=" if expects("==") => {
            "compare with `==`; assignments stand in the rule's braces".to_owned()
        }
        ":" if expects("in") => "write `forall p in ROLE: …`".to_owned(),
        "then" if expects("{") => {
            "an `if` statement has braces: `if CONDITION { … } else { … }`".to_owned()
        }
        "any" => "`any` stands alone after `:=`; as a name, write `'any'`".to_owned(),
        "==" | "!=" | "<" | "<=" | ">" | ">=" if expects("&&") => {
            "comparisons cannot be chained; join them with `&&`".to_owned()
        }
        "[" if expects("number") => {
            "an empty set, queue or bag is `{}`; `= VALUE` gives each entry of an array that value"
                .to_owned()
        }
        "*" if written(previous) == ":=" => "`x := any;` chooses any value".to_owned(),
        _ if found.starts_with('"') => {
            "a name needs no quotes: `rule NAME …`, `invariant NAME = …;`".to_owned()
        }
        _ if expects(";")
            && (follows_line_break || found == "}")
            && !matches!(written(previous), ";" | "{" | "}") =>
        {
            let problem = Problem::error("missing `;`", span(previous), "expected `;` after this");
            return problem.help("every declaration and assignment ends in `;`");
        }
        _ if wants_item
            && (found.is_empty() || Outer::of(found).is_some_and(Outer::begins_command)) =>
        {
            let opening = words
                .iter()
                .position(|word| word.token == Token::Fixed("{"))
                .unwrap_or(0);
            let problem = Problem::error("missing `}`", span(at), "expected `}` by here");
            return problem
                .label(span(opening), "this `{` is not closed")
                .help("add the `}`; commands follow the protocol");
        }
        _ if wants_item && let Some(near) = nearest(found, ITEM_KEYWORDS) => {
            format!("did you mean `{near}`?")
        }
        _ if wants_item => format!("an item begins with one of {}", ITEM_KEYWORDS.join(", ")),
        _ if expects("name")
            && words
                .get(at)
                .is_some_and(|word| word.token == Token::Number) =>
        {
            "a name cannot be a number; for numbers use a range such as `0..3`".to_owned()
        }
        _ if expects("name") && !expects("number") && found.starts_with(char::is_alphabetic) => {
            format!("`{found}` is reserved in a protocol; as a name, write `'{found}'`")
        }
        _ => match item {
            Some(form) => format!("the form is `{}`", form.syntax),
            None => "a protocol looks like `protocol NAME { process ROLE { x: bool = false; } … }`"
                .to_owned(),
        },
    };
    unexpected.help(help)
}
