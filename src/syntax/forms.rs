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
        "protocol",
        "protocol NAME { process ROLE { x: bool = false; } rule go(p: ROLE) { p.x := true; } }",
        "Declares a protocol. Its items are type, shared, process, rule, init, bad, invariant and \
         let.",
    ),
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
        "verify P [on S | on reachable(S)] [as KIND] [where C, …];",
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
        "discover NAME [on S] [as complete] [where preserves L, …];",
        "Finds generators for the whole group of process symmetries, and calls that group NAME. \
         `as complete` also finds renamings, and symmetries within a section.",
    ),
    form(
        "prove",
        "prove [BAD] [on S] [using P];",
        "Decides whether a bad set can be reached, or a `live` property holds, at any length.",
    ),
    form(
        "explore",
        "explore [BAD] [on S] at N [modulo GROUP | reduced];",
        "Searches one instance, breadth first. `reduced` finds and proves a group by itself. With \
         several roles, write `at (2, 3)`.",
    ),
    form(
        "simulate",
        "simulate [BAD] [on S] at N;",
        "Follows random runs of one instance until one goes wrong, or the time is up. `--seed` picks the runs.",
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
        "draw X [on S] [at N [reduced | modulo G | shaded]] to \"FILE.svg\";",
        "Writes a picture, as SVG or DOT. With `at`, a pattern is drawn as wires, and a system as its states or its orbits.",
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
    form(
        "live",
        "live NAME = eventually LANGUAGE;",
        "Says what every run must come to. It can also be `eventually always H`, or `G leadsto H`.",
    ),
    form(
        "fair",
        "[strongly] fair rule [NAME =] RELATION;",
        "Adds steps that the scheduler may not put off for ever.",
    ),
    form(
        "random",
        "random rule [NAME =] RELATION;",
        "Adds steps among which chance picks the successor.",
    ),
];

const PROTOCOL_ITEMS: &[Form] = &[
    form(
        "type",
        "type NAME = {a, b};",
        "Names an enumeration, or a range such as `0..3`. With no `=`, its values are opaque.",
    ),
    form(
        "shared",
        "shared x: TYPE [= VALUE];",
        "Declares a variable of the whole protocol. A role as its type makes it a pointer, and \
         `ROLE?` one that may be `none`.",
    ),
    form(
        "process",
        "process ROLE { x: TYPE [= VALUE]; … }",
        "Declares any number of processes, each with these variables.",
    ),
    form(
        "rule",
        "rule NAME(p: ROLE, v: TYPE) when GUARD { p.x := v; }",
        "Adds a step for all arguments that meet the guard.",
    ),
    form(
        "init",
        "init CONDITION;",
        "Adds a demand on the initial states.",
    ),
    form("bad", "bad NAME = CONDITION;", "Says what must never hold."),
    form(
        "invariant",
        "invariant NAME = CONDITION;",
        "Says what must always hold.",
    ),
    form(
        "let",
        "let NAME(p: ROLE) = EXPRESSION;",
        "Names an expression.",
    ),
    form(
        "live",
        "live NAME(p: ROLE) = CONDITION leadsto CONDITION;",
        "Says what must happen. It can also be `eventually H`, `eventually always H`, or `always possibly H`.",
    ),
    form(
        "fair",
        "[strongly] fair rule NAME(p: ROLE) when GUARD { … }",
        "Adds a step that is not enabled for ever without being taken; with `strongly`, nor again and again.",
    ),
    form(
        "cover",
        "cover NAME = CONDITION;",
        "Says what some run must be able to reach.",
    ),
    form(
        "assume",
        "assume CONDITION;",
        "Leaves out the states that break a condition.",
    ),
    form(
        "constraint",
        "constraint CONDITION;",
        "Bounds a search: a step to a state that breaks the condition is cut off. `prove` ignores it.",
    ),
    form(
        "procedure",
        "procedure NAME(p: ROLE, var x: TYPE) { … }",
        "Names some statements, which run in order. A `var` parameter stands for the caller's variable.",
    ),
    form(
        "function",
        "function NAME(p: ROLE): TYPE { … return VALUE; }",
        "Names a value that statements work out.",
    ),
    form(
        "start",
        "start(p: ROLE) { … }",
        "Makes initial states by running statements.",
    ),
    form(
        "size",
        "size ROLE = NUMBER;",
        "Gives the size that a role or an opaque type has where a command does not say.",
    ),
    form(
        "strict",
        "strict;",
        "Makes it a fault to compare a number, a truth value or a named value that is `none`, as Murphi does.",
    ),
];

impl Form {
    /// What stands inside a `protocol`.
    pub fn protocol_items() -> &'static [Form] {
        PROTOCOL_ITEMS
    }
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
            .find(|form| token != Token::Name && Token::of(form.keyword) == Some(token))
    }
}
