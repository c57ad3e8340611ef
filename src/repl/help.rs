//! The REPL's help.

use super::directive::DIRECTIVES;
use regsym::{Declaration, Session};

/// Each keyword, its form, and what it does.
const STATEMENTS: [(&str, &str, &str); 17] = [
    (
        "system",
        "system NAME { alphabet a, b; rule .* a/b .*; init a+; bad b+; }",
        "Declares a protocol. Its items are alphabet, configs, rule, action, init, bad and let.",
    ),
    (
        "let",
        "let NAME[(x, n: int)] [on S] = EXPRESSION",
        "Names a language or a relation.",
    ),
    (
        "pattern",
        "pattern NAME [on S] = EXPRESSION",
        "Names a pattern.",
    ),
    (
        "group",
        "group NAME = {P, Q}",
        "Names the group that some patterns generate.",
    ),
    (
        "library",
        "library NAME { P; fixing(h, 0, P) for h in 1..2; }",
        "Names a list of patterns and groups for `check`.",
    ),
    (
        "import",
        "import \"FILE\" [as NAME]",
        "Reads a file's declarations, or another tool's model.",
    ),
    (
        "verify",
        "verify P [on S] [as KIND] [where C, …]",
        "Proves a symmetry for every length, or shows the shortest step that breaks it. KIND is simulation, homomorphism, complete or process.",
    ),
    (
        "check",
        "check standard [on S]",
        "Tries a whole library, and names the largest groups that hold.",
    ),
    (
        "synth",
        "synth NAME [on S] as KIND [where C, …]",
        "Searches for a pattern. Clauses such as `nontrivial`, `states <= 8` and `extends (1 2 3) at 3` steer it.",
    ),
    (
        "discover",
        "discover NAME [on S]",
        "Finds generators for the whole group of process symmetries.",
    ),
    (
        "prove",
        "prove [BAD] [on S] [using P]",
        "Decides whether a bad set can be reached, at any length.",
    ),
    (
        "explore",
        "explore [BAD] [on S] at N [modulo GROUP]",
        "Searches one instance, breadth first.",
    ),
    (
        "instantiate",
        "instantiate P [on S] at N",
        "Prints a pattern or group at one length as cycles, with the group's order.",
    ),
    (
        "apply",
        "apply P [on S] to WORD",
        "Prints the images of a word.",
    ),
    (
        "show",
        "show X [on S]",
        "Prints an expression, group or system as `.sym`.",
    ),
    (
        "draw",
        "draw X [on S] [at N] to \"FILE.svg\"",
        "Writes a picture, as SVG or DOT. With `at`, draws a permutation as wires.",
    ),
    (
        "assert",
        "assert A == B [on S]",
        "Compares two languages or relations; `<=` asks for inclusion.",
    ),
];

pub const KINDS: [&str; 4] = ["simulation", "homomorphism", "complete", "process"];
pub const VERDICTS: [&str; 7] = [
    "holds", "fails", "found", "none", "safe", "unsafe", "unknown",
];

/// The words used inside statements, in sets that share an explanation.
const WORDS: &[(&[&str], &str)] = &[
    (
        &["alphabet"],
        "`alphabet a, b;` lists the letters of a system.",
    ),
    (
        &["configs"],
        "`configs LANGUAGE;` gives the words that are configurations.",
    ),
    (
        &["rule"],
        "`rule [NAME =] RELATION;` adds steps. A symmetry may match one rule's step with another's.",
    ),
    (
        &["action"],
        "`action NAME = RELATION;` adds steps that a symmetry must match with the same action.",
    ),
    (
        &["init"],
        "`init LANGUAGE;` gives the initial configurations.",
    ),
    (
        &["bad"],
        "`bad [NAME =] LANGUAGE;` gives configurations that must not be reached.",
    ),
    (
        &["on"],
        "`on S` names the system. The default is the latest.",
    ),
    (
        &["as"],
        "`as KIND` says what kind of symmetry is meant. After `import`, it gives a name.",
    ),
    (
        &KINDS,
        "A kind, after `as`. A simulation matches every step, a homomorphism is also a function, a complete symmetry is a bijection, and a process symmetry permutes positions.",
    ),
    (&["where"], "`where C, …` adds conditions on the pattern."),
    (
        &["total", "functional", "injective", "surjective"],
        "A clause: every configuration has, in that order, an image, at most one image, at most one source, a source.",
    ),
    (
        &["nontrivial"],
        "A clause: the pattern moves some configuration at infinitely many lengths.",
    ),
    (
        &["length_preserving", "parikh", "permutation"],
        "A clause: the pattern, in that order, keeps lengths, keeps the number of each letter, or is one permutation of positions at each length.",
    ),
    (
        &["finite_image"],
        "A clause: the pattern has finitely many images.",
    ),
    (
        &["bounded"],
        "`bounded {a, b}` is a clause: images hold these letters a bounded number of times.",
    ),
    (
        &["preserves"],
        "`preserves L` is a clause: the pattern maps the language L into itself.",
    ),
    (
        &["int"],
        "`n: int` marks a parameter as a number, which can follow `^`.",
    ),
    (
        &["extends"],
        "`extends (1 2 3) at 3` is a clause: at that length the pattern is that permutation.",
    ),
    (
        &["includes", "within"],
        "`includes A` and `within A` are clauses: the pattern contains A, or lies inside it.",
    ),
    (
        &["states"],
        "`states <= N` is a clause that bounds the transducer that `synth` seeks.",
    ),
    (
        &["expect"],
        "`expect VERDICT` ends a command, which then succeeds only with that verdict.",
    ),
    (
        &["at", "to"],
        "`at N` gives a length, in cells. `to` gives the word of `apply` or the file of `draw`.",
    ),
    (
        &["modulo"],
        "`explore … modulo GROUP` verifies the group, then visits one configuration of each orbit.",
    ),
    (
        &["using", "proves"],
        "`prove using P` decides safety on P's image. The clause `proves` asks for such a pattern.",
    ),
    (
        &["any", "for", "in"],
        "`any x in {a, b}: E` unites E over those letters, or without `in` over all. `for x` does so for an edge, and `for h in 0..2` for a library's entry.",
    ),
    (
        &["automaton", "pushdown", "start", "accept", "push", "pop"],
        "`automaton { start p; accept q; p -> q: a/b; }` lists edges. In a `pushdown`, an edge may `push` or `pop` a symbol.",
    ),
    (
        &VERDICTS,
        "A verdict. `unknown` means that the command could not decide within its limits.",
    ),
];

pub fn statement_keywords<'a>() -> impl Iterator<Item = &'a str> {
    STATEMENTS.iter().map(|statement| statement.0)
}

pub fn is_statement(word: &str) -> bool {
    statement_keywords().any(|keyword| keyword == word)
}

pub fn overview() -> String {
    let statements: String = STATEMENTS
        .iter()
        .map(|(_, form, _)| format!("  {form}\n"))
        .collect();
    let directives: String = DIRECTIVES
        .iter()
        .map(|(name, argument, what)| format!("  {:<14}{what}\n", format!("{name} {argument}")))
        .collect();
    format!(
        "Statements (the last `;` is optional; `on S` defaults to the latest system):\n{statements}A command may end in `expect VERDICT`.\n\nDirectives:\n{directives}\nTab completes. Ctrl-C stops a command or drops the input.\n"
    )
}

pub fn topic(session: &Session, name: &str) -> Option<String> {
    let described = |declaration: &Declaration| {
        let documentation: String = declaration
            .documentation
            .lines()
            .map(|line| format!("  {line}\n"))
            .collect();
        let is_short = !declaration.source.is_empty()
            && declaration.source.lines().count() <= 30
            && declaration.source.len() < 2000;
        format!(
            "{}\n{documentation}{}",
            line(declaration),
            if is_short {
                format!("\n{}\n", declaration.source)
            } else {
                String::new()
            }
        )
    };
    let declared = session
        .declarations()
        .into_iter()
        .filter(|declaration| declaration.name == name)
        .map(|declaration| described(&declaration));
    let statement = STATEMENTS
        .iter()
        .filter(|statement| statement.0 == name)
        .map(|(_, form, what)| format!("{form}\n  {what}\n"));
    let directive = DIRECTIVES
        .iter()
        .filter(|directive| directive.0[1..] == *name.trim_start_matches(':'));
    let directive =
        directive.map(|(name, argument, what)| format!("{name} {argument}\n  {what}\n"));
    let word = WORDS
        .iter()
        .filter(|(words, _)| words.contains(&name))
        .map(|(_, what)| format!("{what}\n"));
    Some(
        declared
            .chain(statement)
            .chain(word)
            .chain(directive)
            .collect::<Vec<_>>()
            .join("\n"),
    )
    .filter(|text| !text.is_empty())
}

fn line(declaration: &Declaration) -> String {
    let outdated = declaration
        .outdated_by
        .as_ref()
        .map_or(String::new(), |cause| {
            format!("   (outdated: made from an earlier `{cause}`)")
        });
    format!("{}{outdated}", declaration.signature)
}

pub fn list(session: &Session, with_standard: bool) -> String {
    let declarations = session.declarations();
    let shown = declarations
        .iter()
        .filter(|declaration| with_standard || !declaration.is_standard);
    let text: String = shown.map(|declaration| line(declaration) + "\n").collect();
    if text.is_empty() {
        "Nothing is declared yet. `:list all` includes the standard library.\n".to_owned()
    } else {
        text
    }
}
