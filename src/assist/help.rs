//! What each word of the language means.

use regsym::{Declaration, Form};

pub const CLAUSES: [&str; 16] = [
    "total",
    "functional",
    "injective",
    "surjective",
    "length_preserving",
    "parikh",
    "permutation",
    "nontrivial",
    "finite_image",
    "bounded",
    "includes",
    "within",
    "extends",
    "preserves",
    "proves",
    "states",
];
pub const KINDS: [&str; 4] = ["simulation", "homomorphism", "complete", "process"];
pub const VERDICTS: [&str; 7] = [
    "holds", "fails", "found", "none", "safe", "unsafe", "unknown",
];

/// The words used inside statements, in sets that share an explanation.
const WORDS: &[(&[&str], &str)] = &[
    (
        &["reduced", "reachable"],
        "`explore at N reduced` finds, proves and uses a group, and `draw S at N reduced` draws its orbits. `verify P on reachable(S)` judges \
         P only where S can be.",
    ),
    (
        &["shaded"],
        "`draw S at N shaded to \"f.svg\"` gives each orbit a colour. `shaded using G` names the group.",
    ),
    (
        &["words"],
        "`show words` prints the system of words that a regular protocol compiles to.",
    ),
    (
        &["among", "rename", "exchange"],
        "On a protocol, `among(ROLE, P)` confines a pattern or group to one role, and \
         `rename(TYPE)` is the group of all permutations of a type's values. `rename(TYPE, a, b)` \
         exchanges two, and `compose(P, rename(TYPE, a, b))` moves processes too. `exchange(x, y)` exchanges two variables.",
    ),
    (
        &["when", "if", "then", "else"],
        "In a protocol, `when` gives a rule's guard. `if G { … } else { … }` is a statement, and \
         `if G then E else F` an expression.",
    ),
    (
        &["forall", "exists", "count"],
        "In a protocol: `forall p, q in ROLE: G`, `exists v in TYPE: G`, and `count(p in ROLE: G)`. Each also ranges over a set, a queue or a bag.",
    ),
    (
        &["sum", "min", "max"],
        "In a protocol: `sum(p in ROLE: E)`, `min(a, b)` and `max(p in ROLE: E)`. Each also ranges over a set, a queue or a bag. The least or the greatest of nothing is `undefined`.",
    ),
    (
        &["int", "nat"],
        "In a protocol, `int` and `nat` are whole numbers without a bound. A `nat` below 0 is `out_of_range`. Bound a search with a `constraint`.",
    ),
    (
        &["array", "set", "record", "ordered"],
        "Types: `array[I, J] of T` is read as `a[i, j]`; `set of T` has `{a, b}`, `x in s`, `s + t` and `s - t`; `type m = record { f: T; };` is made as `m(x)`; `type t: ordered;` is opaque, with `<`, `first` and `next`.",
    ),
    (
        &["queue", "head", "tail", "take", "push", "pop"],
        "`queue of T`, or `queue[3] of T` with a capacity, starts empty. It has `[a, b]`, `q[0]`, `size(q)`, `head(q)`, `tail(q)`, `take(q, n)` and `q + r`, and the statements `push(q, x);` and `pop(q);`.",
    ),
    (
        &["bag", "add", "remove"],
        "`bag of T`, or `bag[3] of T` with a capacity, starts empty, and has no order. It has `size(b)` and `x in b`, and the statements `add(b, x);` and `remove(b, x);`.",
    ),
    (
        &["do", "ensure", "new"],
        "In `do { … }` statements read what earlier ones wrote. `ensure G;` lets the step be taken only if G holds, and there `new(E)` is E after the step.",
    ),
    (
        &["procedure", "function", "return", "var", "alias", "while"],
        "`procedure p(x: T, var y: T) { … }` and `function f(x: T): T { … return E; }` run in order, as in `do`. There `var x: T;` is a local variable, `alias a = x[i];` names a place, and `while G { … }` repeats.",
    ),
    (
        &["start", "strict"],
        "`start(p: ROLE) { … }` makes initial states by statements. After `strict;`, comparing a `none` is a fault, unless it is of a process or an opaque value.",
    ),
    (
        &["eventually", "always", "leadsto", "strongly"],
        "In `live`: `eventually H` says that every run comes to H, `G leadsto H` that H follows every G, and `eventually always H` that every run ends up in H. Only runs that respect `fair rule` and `strongly fair rule` count.",
    ),
    (
        &["cover", "possibly"],
        "`cover name = G;` says that some reachable state meets G, or as a statement that some step does there. `live name = always possibly G;` says that from every reachable state, one that meets G can be reached.",
    ),
    (
        &["assume"],
        "`assume G;` leaves out the states that break G. None is initial, and a step to one is cut off.",
    ),
    (
        &["enabled", "deadlock"],
        "`enabled(RULE)` says whether a rule has a step, and `deadlock` that no step changes the state. `prove deadlock` needs no declaration.",
    ),
    (
        &["next", "prev", "first", "last"],
        "In a protocol, `next(p)` and `prev(p)` go round a role's processes, and `first(ROLE)` \
         and `last(ROLE)` are its ends.",
    ),
    (
        &["counter", "size"],
        "`shared c: counter(ROLE) = 0;` runs from 0 to `size(ROLE)`, the number of those \
         processes.",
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
        "A kind, after `as`. A simulation matches every step, a homomorphism is also a function, \
         a complete symmetry is a bijection, and a process symmetry permutes positions.",
    ),
    (&["where"], "`where C, …` adds conditions on the pattern."),
    (
        &["total", "functional", "injective", "surjective"],
        "A clause: every configuration has, in that order, an image, at most one image, at most \
         one source, a source.",
    ),
    (
        &["nontrivial"],
        "A clause: the pattern moves some configuration at infinitely many lengths.",
    ),
    (
        &["length_preserving", "parikh", "permutation"],
        "A clause: the pattern, in that order, keeps lengths, keeps the number of each letter, or \
         is one permutation of positions at each length.",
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
        "`at N` gives a length, or a protocol's number of processes; `at (2, 3)` with several roles, or `at (node = 3, ballot = 4)`; `explore` also takes `at 2..5`. `to` gives the word of `apply` or the file of `draw`.",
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
        "`any x in {a, b}: E` unites E over those letters, or without `in` over all. `for x` does \
         so for an edge, and `for h in 0..2` for a library's entry.",
    ),
    (
        &["automaton", "pushdown", "start", "accept", "push", "pop"],
        "`automaton { start p; accept q; p -> q: a/b; }` lists edges. In a `pushdown`, an edge \
         may `push` or `pop` a symbol.",
    ),
    (
        &VERDICTS,
        "A verdict. `unknown` means that the command could not decide within its limits.",
    ),
];

/// A declaration's own text is shown if it has no more lines and bytes than these.
const MAX_SOURCE_LINES: usize = 30;
const MAX_SOURCE_BYTES: usize = 2000;

fn described(declaration: &Declaration) -> String {
    let Declaration {
        source,
        documentation,
        ..
    } = declaration;
    let mut text = line(declaration) + "\n";
    text.extend(documentation.lines().map(|line| format!("  {line}\n")));
    if !source.is_empty()
        && source.lines().count() <= MAX_SOURCE_LINES
        && source.len() < MAX_SOURCE_BYTES
    {
        text += &format!("\n{source}\n");
    }
    text
}

/// All that a name or keyword means, among these declarations.
pub fn about(declarations: &[Declaration], name: &str) -> Vec<String> {
    let declared = declarations
        .iter()
        .filter(|declaration| declaration.name == name)
        .map(described);
    let forms = Form::statements()
        .iter()
        .chain(Form::protocol_items())
        .chain(Form::system_items())
        .filter(|form| form.keyword == name);
    let words = WORDS
        .iter()
        .filter(|(words, _)| words.contains(&name))
        .map(|(_, what)| format!("{what}\n"));
    declared
        .chain(super::glossary::meaning(name).map(|meaning| format!("{meaning}\n")))
        .chain(forms.map(|form| format!("{}\n  {}\n", form.syntax, form.summary)))
        .chain(words)
        .collect()
}

pub fn line(declaration: &Declaration) -> String {
    let outdated = declaration
        .outdated_by
        .as_ref()
        .map_or(String::new(), |cause| {
            format!("   (outdated: made from an earlier `{cause}`)")
        });
    format!("{}{outdated}", declaration.signature)
}
