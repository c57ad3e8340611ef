//! The words that fit a place in a statement.

use super::help;
use regsym::{Declaration, DeclarationKind, Form, Session, Symbol, SymbolKind, TokenClass};

const IN_TYPES: &[&str] = &[
    "bool", "int", "nat", "counter", "array", "set", "queue", "bag", "record", "union",
];
const IN_EXPRESSIONS: &[&str] = &[
    "true",
    "false",
    "none",
    "any",
    "sum",
    "min",
    "max",
    "tail",
    "take",
    "forall",
    "exists",
    "count",
    "size",
    "next",
    "prev",
    "first",
    "last",
    "if",
    "then",
    "else",
    "for",
    "when",
    "do",
    "let",
    "ensure",
    "new",
    "head",
    "push",
    "pop",
    "add",
    "remove",
    "enabled",
    "deadlock",
    "var",
    "alias",
    "assert",
    "while",
    "return",
    "clear",
    "random",
    "eventually",
    "always",
    "leadsto",
];

/// All that can be named.
#[derive(Default)]
pub struct Names {
    pub symbols: Vec<Symbol>,
    /// The standard library and the built-ins.
    pub standard: Vec<Declaration>,
    /// Every keyword, and the names that a session has.
    vocabulary: Vec<String>,
}

/// Where the word that a text ends in begins.
pub fn word_start(before: &str) -> usize {
    before
        .trim_end_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '\'')
        .len()
}

/// What the text before a word says of its place.
struct CursorContext<'a> {
    /// The words and signs of the unfinished statement or item.
    words: Vec<&'a str>,
    /// The keyword of the statement whose braces are open.
    inside: Option<&'a str>,
    depth: usize,
}

impl<'a> CursorContext<'a> {
    fn of(stem: &'a str) -> CursorContext<'a> {
        let mut context = CursorContext {
            words: Vec::new(),
            inside: None,
            depth: 0,
        };
        let hidden = regsym::token_classes(stem)
            .into_iter()
            .filter(|(_, class)| matches!(class, TokenClass::Comment | TokenClass::Quoted));
        let mut from = 0;
        for (range, class) in hidden.chain([(stem.len()..stem.len(), TokenClass::Comment)]) {
            for part in
                stem[from..range.start].split_inclusive(|c: char| !c.is_alphanumeric() && c != '_')
            {
                let (word, sign) = part.split_at(
                    part.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_')
                        .len(),
                );
                context.words.extend(
                    [word, sign.trim()]
                        .into_iter()
                        .filter(|piece| !piece.is_empty()),
                );
                context.read_sign(sign);
            }
            context
                .words
                .extend((class == TokenClass::Quoted).then(|| &stem[range.clone()]));
            from = range.end;
        }
        context
    }

    fn read_sign(&mut self, sign: &str) {
        if sign == "{" && self.depth == 0 {
            self.inside = self.words.first().copied();
        }
        let is_block = matches!(self.inside, Some("protocol" | "system" | "library"));
        let is_edge_of_block =
            is_block && (self.inside == Some("protocol") || self.depth == usize::from(sign == "}"));
        self.depth =
            (self.depth + usize::from(sign == "{")).saturating_sub(usize::from(sign == "}"));
        if sign == ";" || (matches!(sign, "{" | "}") && is_edge_of_block) {
            self.words.clear();
        }
        self.inside = self.inside.filter(|_| self.depth > 0);
    }
}

impl Names {
    pub fn of(session: &Session) -> Names {
        let standard = session
            .declarations()
            .into_iter()
            .filter(|declaration| declaration.is_standard)
            .collect();
        Names {
            symbols: session.symbols(),
            standard,
            vocabulary: session.vocabulary(),
        }
    }

    /// The words that could finish the last word of a text. `is_visible` picks the symbols that
    /// have been declared by then, and the parameters that are in scope.
    pub fn completions(&self, before: &str, is_visible: impl Fn(&Symbol) -> bool) -> Vec<&str> {
        let (stem, prefix) = before.split_at(word_start(before));
        let fits = |word: &&str| {
            word.starts_with(prefix) || word.trim_start_matches('\'').starts_with(prefix)
        };
        let mut words = self.expected(&CursorContext::of(stem), &is_visible);
        words.retain(fits);
        // The place may have been misread, as `on` and `as` can be letters too.
        if words.is_empty() && !prefix.is_empty() {
            words.extend(self.vocabulary.iter().map(String::as_str).filter(fits));
        }
        words.sort_unstable();
        words.dedup();
        words
    }

    fn expected(&self, context: &CursorContext, is_visible: &dyn Fn(&Symbol) -> bool) -> Vec<&str> {
        use SymbolKind::*;
        let is_system =
            |symbol: &Symbol| matches!(symbol.kind, System | Protocol) && is_visible(symbol);
        let named = context.words.windows(2).find_map(|pair| {
            self.symbols
                .iter()
                .rposition(|symbol| pair[0] == "on" && symbol.name == pair[1] && is_system(symbol))
        });
        let latest = named.or(self.symbols.iter().rposition(is_system));
        let symbols_of = |kinds: &[SymbolKind]| {
            let is_in_scope = |symbol: &&Symbol| {
                if symbol.parent.is_none() || symbol.kind == Parameter {
                    is_visible(symbol)
                } else {
                    symbol.parent == latest
                }
            };
            Vec::from_iter(
                self.symbols
                    .iter()
                    .filter(|symbol| kinds.contains(&symbol.kind))
                    .filter(is_in_scope)
                    .map(|symbol| &*symbol.name),
            )
        };
        let standard = |kinds: &[DeclarationKind]| {
            Vec::from_iter(
                self.standard
                    .iter()
                    .filter(|declaration| kinds.contains(&declaration.kind))
                    .map(|declaration| &*declaration.name),
            )
        };
        let keywords = |forms: &[Form]| Vec::from_iter(forms.iter().map(|form| form.keyword));
        let patterns = || {
            [
                symbols_of(&[Pattern, Group]),
                standard(&[DeclarationKind::Pattern, DeclarationKind::Group]),
                vec!["among", "rename", "exchange"],
            ]
            .concat()
        };

        match (context.inside, context.words.as_slice()) {
            (None, []) => keywords(Form::statements()),
            (Some("system"), []) if context.depth == 1 => {
                [keywords(Form::system_items()), vec!["let"]].concat()
            }
            (Some("protocol"), []) if context.depth == 1 => keywords(Form::protocol_items()),
            (Some("protocol"), [.., "."]) => symbols_of(&[ProcessVariable]),
            (Some("protocol"), [.., "in"] | [.., "size", "("]) => {
                symbols_of(&[Role, Type, SharedVariable, Parameter])
            }
            (Some("protocol"), [.., "enabled", "("]) => symbols_of(&[Rule]),
            (Some("protocol"), [.., "of"]) => {
                [symbols_of(&[Role, Type]), IN_TYPES.to_vec()].concat()
            }
            (Some("protocol"), [.., "first" | "last" | "counter", "("]) => {
                symbols_of(&[Role, Type])
            }
            (Some("protocol"), [.., ":"]) if !context.words.contains(&"in") => {
                [symbols_of(&[Role, Type]), IN_TYPES.to_vec()].concat()
            }
            (Some("protocol"), _) => [
                symbols_of(&[Parameter, SharedVariable, Value, Expression]),
                IN_EXPRESSIONS.to_vec(),
            ]
            .concat(),
            (None, [.., "on"] | [.., "reachable", "("]) => symbols_of(&[System, Protocol]),
            (None, [.., "as"]) => help::KINDS.to_vec(),
            (None, [.., "expect"]) => help::VERDICTS.to_vec(),
            (None, ["prove" | "explore" | "simulate"]) => symbols_of(&[BadSet, Property]),
            (None, [.., "preserves"]) => [symbols_of(&[BadSet, Expression]), vec!["init"]].concat(),
            (None, ["check"]) => [
                symbols_of(&[Library]),
                standard(&[DeclarationKind::Library]),
            ]
            .concat(),
            (None, [.., "among", "("]) => symbols_of(&[Role]),
            (None, [.., "rename", "("]) => symbols_of(&[Type]),
            (None, ["verify" | "instantiate" | "apply"] | [.., "modulo" | "using"]) => patterns(),
            (None, ["explore", .., "at", _]) => vec!["modulo", "reduced", "expect"],
            (None, [.., "where"]) => help::CLAUSES.to_vec(),
            _ => [
                symbols_of(&[Letter, Rule, BadSet, Expression, Parameter]),
                patterns(),
                standard(&[DeclarationKind::Expression]),
            ]
            .concat(),
        }
    }
}
