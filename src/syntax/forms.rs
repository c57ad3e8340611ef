//! How each statement is written. Help and error messages both quote this one table.

use super::Token;

/// The form of a statement.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Form {
    /// The word that it begins with.
    pub keyword: &'static str,
    /// How it is written, with optional parts in square brackets.
    pub syntax: &'static str,
    /// What it does.
    pub summary: &'static str,
}

const fn form(keyword: &'static str, syntax: &'static str, summary: &'static str) -> Form {
    Form {
        keyword,
        syntax,
        summary,
    }
}

const STATEMENTS: &[Form] = &[
    form(
        "system",
        "system NAME { alphabet a, b; rule .* a/b .*; init a+; bad b+; }",
        "Declares a system of words. Its items are alphabet, configs, rule, action, init, bad and \
         let.",
    ),
    form(
        "let",
        "let NAME[(x, n: int)] [on S] = EXPRESSION;",
        "Names a language or a relation.",
    ),
    form(
        "pattern",
        "pattern NAME [on S] = EXPRESSION;",
        "Names a pattern.",
    ),
    form(
        "group",
        "group NAME = {P, Q};",
        "Names the group that some patterns generate.",
    ),
    form(
        "library",
        "library NAME { P; fixing(h, 0, P) for h in 1..2; }",
        "Names a list of patterns and groups for `check`.",
    ),
    form(
        "import",
        "import \"FILE\" [as NAME];",
        "Reads a file's declarations, or another tool's model.",
    ),
    form(
        "verify",
        "verify P [on S] [as KIND] [where C, …];",
        "Proves a symmetry for every length, or shows the shortest step that breaks it. KIND is \
         simulation, homomorphism, complete or process.",
    ),
    form(
        "check",
        "check LIBRARY [on S];",
        "Tries a whole library, as in `check standard;`, and names the largest groups that hold.",
    ),
    form(
        "synth",
        "synth NAME [on S] as KIND [where C, …];",
        "Searches for a pattern. Clauses such as `nontrivial`, `states <= 8` and `extends (1 2 3) \
         at 3` steer it.",
    ),
    form(
        "discover",
        "discover NAME [on S];",
        "Finds generators for the whole group of process symmetries, and calls that group NAME.",
    ),
    form(
        "prove",
        "prove [BAD] [on S] [using P];",
        "Decides whether a bad set can be reached, at any length.",
    ),
    form(
        "explore",
        "explore [BAD] [on S] at N [modulo GROUP];",
        "Searches one instance, breadth first.",
    ),
    form(
        "instantiate",
        "instantiate P [on S] at N;",
        "Prints a pattern or group at one length as cycles, with the group's order.",
    ),
    form(
        "apply",
        "apply P [on S] to WORD;",
        "Prints the images of a word.",
    ),
    form(
        "show",
        "show X [on S];",
        "Prints an expression, group or system as `.sym`.",
    ),
    form(
        "draw",
        "draw X [on S] [at N] to \"FILE.svg\";",
        "Writes a picture, as SVG or DOT. With `at`, draws a permutation as wires.",
    ),
    form(
        "assert",
        "assert A == B [on S];",
        "Compares two languages or relations; `<=` asks for inclusion.",
    ),
];

const SYSTEM_ITEMS: &[Form] = &[
    form(
        "alphabet",
        "alphabet a, b;",
        "Lists the letters of a system.",
    ),
    form(
        "configs",
        "configs LANGUAGE;",
        "Gives the words that are configurations.",
    ),
    form(
        "rule",
        "rule [NAME =] RELATION;",
        "Adds steps, as in `rule .* a/b .*;`. A symmetry may match one rule's step with another's.",
    ),
    form(
        "action",
        "action NAME = RELATION;",
        "Adds steps that a symmetry must match with the same action.",
    ),
    form(
        "init",
        "init LANGUAGE;",
        "Gives the initial configurations.",
    ),
    form(
        "bad",
        "bad [NAME =] LANGUAGE;",
        "Gives configurations that must not be reached.",
    ),
];

impl Form {
    /// The declarations and the commands.
    pub fn statements() -> &'static [Form] {
        STATEMENTS
    }

    /// What stands inside a `system`.
    pub fn system_items() -> &'static [Form] {
        SYSTEM_ITEMS
    }

    pub(super) fn begun_by(token: Token) -> Option<&'static Form> {
        STATEMENTS
            .iter()
            .chain(SYSTEM_ITEMS)
            .find(|form| Token::of(form.keyword) == Some(token))
    }
}
