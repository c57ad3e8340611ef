//! What to say of a name that means nothing.

use super::{BUILT_INS, Elaborator, Frame};
use crate::compile::scope::Namespace;
use crate::syntax::ast::Name;
use crate::syntax::{Problem, Token, excerpt, misplaced_character, nearest, quote};

impl Elaborator<'_> {
    pub(super) fn unknown(&self, name: &Name, frame: &Frame) -> Problem {
        if frame.defining.as_ref() == Some(&name.text) {
            return calls_itself(name);
        } else if let Some(problem) =
            misplaced_character(&name.text, name.span).filter(|_| name.text.chars().count() == 1)
        {
            return problem;
        }
        let shown = excerpt(&quote(&name.text));
        let problem = Problem::error(
            format!("unknown name `{shown}`"),
            name.span,
            "no letter or definition has this name",
        )
        .about_unknown_name();
        let layout = frame.home.as_ref().map(|home| &home.layout);
        let letters = || {
            layout
                .into_iter()
                .flat_map(|layout| layout.alphabet.names())
        };
        let globals = self
            .scope
            .visible()
            .filter(|(_, binding)| binding.namespace == Namespace::Value)
            .map(|(_, binding)| &*binding.name);
        let mut locals: Vec<&str> = layout
            .into_iter()
            .flat_map(|layout| layout.local_names())
            .collect();
        locals.sort();
        let variables = frame.variables.iter().map(|(name, _)| &**name);
        let candidates = variables
            .chain(letters())
            .chain(locals)
            .chain(globals)
            .chain(BUILT_INS.iter().map(|built_in| built_in.name));
        let owners = self.scope.visible().filter(|&(id, _)| {
            self.scope
                .system(id)
                .is_some_and(|system| system.layout.alphabet.letter(&name.text).is_some())
        });
        // The latest is the likeliest to be meant.
        let owner = owners.last();
        let is_letter = |c: char| letters().any(|letter| letter.chars().eq([c]));
        let bad_names = layout.map_or(&[][..], |layout| &layout.bad_names);
        let before = self.sources.get(name.span.source).text[..name.span.range().start]
            .trim_end_matches([' ', '\t']);
        let is_number =
            !name.text.is_empty() && name.text.bytes().all(|byte| byte.is_ascii_digit());
        let help = if &*name.text == "bad" && !bad_names.is_empty() && !before.ends_with('\n') {
            format!(
                "name the set: the bad sets are {}",
                excerpt(&bad_names.join(", "))
            )
        } else if matches!(&*name.text, "among" | "rename") {
            "`among(ROLE, P)` and `rename(TYPE)` stand alone, as the subject of a command on a \
             protocol or in a `group`"
                .to_owned()
        } else if &*name.text == "words" {
            "`show words` is for a protocol; `show SYSTEM` prints a system of words".to_owned()
        } else if Token::of(&name.text).is_some_and(Token::begins_line) {
            format!("a `;` is probably missing before `{shown}`")
        } else if self
            .scope
            .lookup(Namespace::System, &name.text, frame.horizon)
            .is_some()
        {
            format!("`{shown}` is a system; name it after `on`")
        } else if self
            .scope
            .lookup(Namespace::Library, &name.text, frame.horizon)
            .is_some()
        {
            format!("`{shown}` is a library; try `check {shown};`")
        } else if let Some((_, system)) = owner {
            format!(
                "it is a letter of `{0}`; use it in a command or a definition with `on {0}`",
                excerpt(&quote(&system.name))
            )
        } else if !name.text.is_empty() && name.text.len() < 32 && name.text.chars().all(is_letter)
        {
            format!(
                "separate letters with spaces: `{}`",
                name.text
                    .chars()
                    .map(String::from)
                    .collect::<Vec<_>>()
                    .join(" ")
            )
        } else if is_number && before.ends_with('{') {
            format!("a count follows `^`, as in `.^{shown}` or `.^(2..5)`")
        } else if is_number
            && before
                .trim_end_matches(|c: char| c.is_ascii_digit() || " ,".contains(c))
                .ends_with('(')
        {
            "cycles stand only after `extends`; as patterns, (1 2) is `swap` and (2 3) is \
             `fixing(1, 0, swap)`"
                .to_owned()
        } else if &*name.text == "invariant" {
            "only `show` and `draw` know the last proof by this name; `prove` prints its invariant as a `let`, so paste that in".to_owned()
        } else if let Some(near) = nearest(&name.text, candidates) {
            return problem.meaning(near);
        } else if &*name.text == "ε" {
            "write the empty word as `()`".to_owned()
        } else if self.protocol.is_some() {
            "name a pattern or a group, such as `symmetric`, `rotate`, `among(ROLE, symmetric)` or \
             `rename(TYPE)`"
                .to_owned()
        } else if layout.is_some() {
            format!(
                "the letters are {}",
                excerpt(&letters().take(40).map(quote).collect::<Vec<_>>().join(", "))
            )
        } else {
            "a definition at top level has no letters: make it a parameter, or add `on SYSTEM` \
             before the `=`"
                .to_owned()
        };
        problem.help(help)
    }
}

pub(super) fn calls_itself(name: &Name) -> Problem {
    Problem::error(
        format!("`{}` is defined in terms of itself", excerpt(&name.text)),
        name.span,
        "definitions cannot be recursive",
    )
    .help("use `*`, or an `automaton` with a cycle")
}
