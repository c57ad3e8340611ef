//! The systems that are measured: the examples, a few others, and families that grow in one
//! direction.

/// Callers matched by busy servers, in two sections.
pub const CROWDS: &str =
    "system s { alphabet up, busy, idle, wait; configs {up, busy}+ {idle, wait}+;
    init up+ idle+; bad up+ .* wait .* - somewhere(busy);
    rule .* up/busy .* idle/wait .* | .* busy/up .* wait/idle .*; }";

pub const MAJORITY: &str = "system s { alphabet A, B, a, b; init (A B)* A+; bad {B, b}+;
    rule rendezvous(A/a, B/b) | rendezvous(A, b/a) | rendezvous(B, a/b) | rendezvous(a/b, b); }";

/// The command that finds the rotation of a [`ring`].
pub const FIND_ROTATION: &str = "synth p as process where nontrivial;";

pub fn example_path(name: &str) -> String {
    format!("{}/examples/{name}.sym", env!("CARGO_MANIFEST_DIR"))
}

pub fn example(name: &str) -> String {
    format!("import \"{}\";", example_path(name))
}

fn alphabet(size: usize) -> String {
    format!(
        "alphabet {};",
        (0..size)
            .map(|index| format!("p{index}"))
            .collect::<Vec<_>>()
            .join(", ")
    )
}

/// A process moves on to its next phase when its right neighbour is in the same one.
pub fn ring(letters: usize) -> String {
    let rules: String = (0..letters)
        .map(|phase| format!("rule ring(p{phase}/p{}, p{phase});", (phase + 1) % letters))
        .collect();
    format!("system s {{ {} {rules} }}", alphabet(letters))
}

/// Rules over two neighbours of a line, all different.
pub fn many_rules(count: usize) -> String {
    let rule = |code: usize| {
        format!(
            "rule .* p{}/p{} p{}/p{} .*;",
            code % 13,
            code / 13 % 13,
            code / 169 % 13,
            code / 2197
        )
    };
    format!(
        "system s {{ {} {} }}",
        alphabet(13),
        (0..count)
            .map(|index| rule((1 + index * 7919) % 28561))
            .collect::<String>()
    )
}

/// A crowd in which a process may flip when the number of other ones is a multiple of `modulus`.
pub fn counting(modulus: usize) -> String {
    let copy = |half: char, count: usize| {
        format!(
            "{half}{count} -> {half}{count}: p0; {half}{count} -> {half}{}: p1;",
            (count + 1) % modulus
        )
    };
    let edges: String = (0..modulus)
        .map(|count| {
            format!(
                "{} {} a{count} -> b{count}: p0/p1;\n",
                copy('a', count),
                copy('b', count)
            )
        })
        .collect();
    format!(
        "system s {{ {} rule automaton {{ start a0; {edges} accept b0; }}; }}",
        alphabet(2)
    )
}

/// Clients go through stages, by rules that all differ, and the last stage needs a lock.
pub fn stages(values: usize, rules: usize) -> String {
    let last = values - 1;
    let rule = |index: usize| {
        format!(
            "rule r{index}(p: client) when p.stage == {} && count(q in client: q.stage == {last}) \
             <= {} {{ p.stage := {}; }}\n",
            index % last,
            index / last % 3,
            (index + 1 + index / last) % last
        )
    };
    format!(
        "protocol p {{ shared owner: client? = none; process client {{ stage: 0..{last} = 0; }} {}
         rule enter(p: client) when owner == none {{ owner := p; p.stage := {last}; }}
         rule leave(p: client) when owner == p {{ owner := none; p.stage := 0; }}
         bad clash = count(p in client: p.stage == {last}) >= 2; }}",
        String::from_iter((0..rules - 2).map(rule))
    )
}
