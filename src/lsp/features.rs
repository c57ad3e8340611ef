//! The answers to a client's requests.

use super::document::Document;
use super::files::identify;
use super::parameters::Query;
use super::text::{self, Position};
use super::uri::uri_of;
use super::verdicts::Verdict;
use crate::assist::{help, word_start};
use regsym::{Symbol, SymbolKind, TokenClass};
use serde_json::{Value, json};
use std::ops::Range;
use std::path::Path;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

pub const TOKEN_TYPES: [&str; 11] = [
    "keyword",
    "comment",
    "string",
    "operator",
    "class",
    "function",
    "enumMember",
    "type",
    "variable",
    "property",
    "parameter",
];

pub fn answer(document: &Document, query: Query) -> Value {
    match query {
        Query::Hover(position) => hover(document, position),
        Query::Definition(position) => definition(document, position),
        Query::Completion(position) => completion(document, position),
        Query::QuickFixes { start, end } => quick_fixes(document, start, end),
        Query::Symbols => symbols(document),
        Query::Colours => colours(document),
        Query::Hints => hints(document),
    }
}

/// How each kind of name is shown: its token type, and the protocol's numbers for it as a symbol
/// and as a completion.
fn presentation(kind: SymbolKind) -> (&'static str, u8, u8) {
    match kind {
        SymbolKind::System | SymbolKind::Protocol | SymbolKind::Library => ("class", 5, 7),
        SymbolKind::Letter | SymbolKind::Value => ("enumMember", 22, 20),
        SymbolKind::Type | SymbolKind::Role => ("type", 23, 22),
        SymbolKind::SharedVariable => ("variable", 13, 6),
        SymbolKind::ProcessVariable => ("property", 8, 5),
        SymbolKind::Parameter => ("parameter", 13, 6),
        _ => ("function", 12, 3),
    }
}

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || is_combining_mark(c)
}

/// The name at a byte: a quoted one, a word, or one symbol beyond ASCII.
fn word_at(text: &str, at: usize) -> Range<usize> {
    let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    let token = regsym::token_classes(line)
        .into_iter()
        .find(|(range, _)| range.contains(&(at - start)));
    let word = text[..at].trim_end_matches(is_word_character).len()
        ..text.len() - text[at..].trim_start_matches(is_word_character).len();
    match (token, text[at..].chars().next()) {
        (Some((_, TokenClass::Comment)), _) => at..at,
        (Some((range, TokenClass::Quoted)), _) => start + range.start..start + range.end,
        (_, Some(c)) if word.is_empty() && !c.is_ascii() => at..at + c.len_utf8(),
        _ => word,
    }
}

/// Whether a symbol has been declared by a byte of the document, or for a parameter is in scope.
fn is_visible(document: &Document, symbol: &Symbol, at: usize) -> bool {
    match (document.bytes_of(&symbol.extent()), symbol.kind) {
        (scope, SymbolKind::Parameter) => {
            scope.is_some_and(|scope| scope.start <= at && at <= scope.end)
        }
        (extent, _) => extent.is_none_or(|extent| extent.start <= at),
    }
}

/// What a word means: a parameter, a name inside the system in question, or a declaration.
fn meaning<'a>(document: &'a Document, word: &Range<usize>) -> Option<&'a Symbol> {
    let symbols = &document.names.symbols;
    let before = document.text[..word.start].trim_end();
    let name = String::from_iter(document.text[word.clone()].nfc());
    let named = Vec::from_iter(
        symbols
            .iter()
            .filter(|symbol| symbol.name.trim_matches('\'') == name.trim_matches('\'')),
    );
    if named.is_empty() {
        return None;
    }
    let is_system =
        |symbol: &Symbol| matches!(symbol.kind, SymbolKind::System | SymbolKind::Protocol);
    let latest_system = symbols
        .iter()
        .rposition(|symbol| is_system(symbol) && is_visible(document, symbol, word.start));
    let is_field = before.ends_with('.')
        && latest_system.is_some_and(|index| symbols[index].kind == SymbolKind::Protocol);
    let rank = |symbol: &Symbol| match symbol.kind {
        _ if document.bytes_of(&symbol.location()).as_ref() == Some(word) => Some(6),
        SymbolKind::ProcessVariable if is_field && symbol.parent == latest_system => Some(5),
        SymbolKind::ProcessVariable => None,
        SymbolKind::Parameter => is_visible(document, symbol, word.start).then_some(4),
        _ if is_system(symbol) && before.ends_with(" on") => {
            is_visible(document, symbol, word.start).then_some(5)
        }
        _ if symbol.parent.is_some() && symbol.parent == latest_system => Some(3),
        _ if symbol.parent.is_none() => is_visible(document, symbol, word.start).then_some(2),
        _ => Some(1),
    };
    named
        .into_iter()
        .filter_map(|symbol| Some((rank(symbol)?, symbol)))
        .max_by_key(|&(rank, _)| rank)
        .map(|(_, symbol)| symbol)
}

/// Text that Markdown shows as it is.
fn fenced(text: &str) -> String {
    let fence = "`".repeat(3 + text.split(|c| c != '`').map(str::len).max().unwrap_or(0));
    format!("{fence}\n{}\n{fence}\n", text.trim_end())
}

fn hover(document: &Document, position: Position) -> Value {
    let at = text::offset(&document.text, position);
    let word = word_at(&document.text, at);
    let mut parts = Vec::from_iter(
        document
            .verdicts
            .iter()
            .filter(|verdict| verdict.command.start <= at && at <= verdict.command.end)
            .map(|verdict| fenced(&verdict.text)),
    );
    match meaning(document, &word) {
        Some(symbol) => parts.insert(0, fenced(&symbol.detail) + &symbol.documentation),
        None => parts.extend(
            help::about(&document.names.standard, &document.text[word.clone()])
                .iter()
                .map(|entry| fenced(entry)),
        ),
    }
    if parts.is_empty() {
        Value::Null
    } else {
        json!({
            "contents": {"kind": "markdown", "value": parts.join("\n")},
            "range": text::range(&document.text, &word),
        })
    }
}

fn definition(document: &Document, position: Position) -> Value {
    let word = word_at(&document.text, text::offset(&document.text, position));
    let Some(location) = meaning(document, &word).map(Symbol::location) else {
        return Value::Null;
    };
    if let Some(bytes) = document.bytes_of(&location) {
        return json!({"uri": document.uri, "range": text::range(&document.text, &bytes)});
    }
    let path = identify(Path::new(location.file));
    let file_text = document
        .texts
        .read(&path)
        .ok()
        .and_then(|bytes| String::from_utf8(bytes).ok())
        .map_or_else(
            || location.text.to_owned(),
            |file_text| text::with_line_feeds(&file_text),
        );
    json!({
        "uri": uri_of(&path),
        "range": text::range(&file_text, &text::bytes_of(&file_text, &location)),
    })
}

fn completion(document: &Document, position: Position) -> Value {
    const KEYWORD: u8 = 14;
    let before = &document.text[..text::offset(&document.text, position)];
    let item = |word: &str| {
        let symbol = document
            .names
            .symbols
            .iter()
            .rfind(|symbol| symbol.name == word);
        let standard = document
            .names
            .standard
            .iter()
            .find(|declaration| declaration.name == word);
        let kind = symbol
            .map(|symbol| symbol.kind)
            .or(standard.map(|_| SymbolKind::Pattern))
            .map_or(KEYWORD, |kind| presentation(kind).2);
        let detail = symbol
            .map(|symbol| &symbol.detail)
            .or(standard.map(|declaration| &declaration.signature));
        json!({"label": word, "kind": kind, "detail": detail})
    };
    document
        .names
        .completions(before, |symbol| {
            is_visible(document, symbol, word_start(before))
        })
        .into_iter()
        .map(item)
        .collect()
}

fn symbols(document: &Document) -> Value {
    let all = &document.names.symbols;
    let described = |symbol: &Symbol| {
        let [name, extent] = [symbol.location(), symbol.extent()].map(|place| {
            document
                .bytes_of(&place)
                .map(|bytes| text::range(&document.text, &bytes))
        });
        Some(json!({
            "name": symbol.name,
            "detail": symbol.detail,
            "kind": presentation(symbol.kind).1,
            "range": extent?,
            "selectionRange": name?,
        }))
        .filter(|_| symbol.kind != SymbolKind::Parameter)
    };
    let with_children = |(index, symbol): (usize, &Symbol)| {
        let mut outer = described(symbol).filter(|_| symbol.parent.is_none())?;
        outer["children"] = all[index + 1..]
            .iter()
            .take_while(|inner| inner.parent == Some(index))
            .filter_map(described)
            .collect();
        Some(outer)
    };
    all.iter().enumerate().filter_map(with_children).collect()
}

/// Takes the text as the client has it, so that its line ends are kept.
pub fn formatting(source: &str) -> Value {
    let formatted = regsym::format("", source).ok().filter(|new| new != source);
    let edit = |new: String| {
        let whole = text::range(&text::with_line_feeds(source), &(0..source.len()));
        json!({"range": whole, "newText": new})
    };
    formatted.map(edit).into_iter().collect()
}

fn quick_fixes(document: &Document, start: Position, end: Position) -> Value {
    let [start, end] = [start, end].map(|position| text::offset(&document.text, position));
    let fix = |diagnostic: &regsym::Diagnostic| {
        let name = diagnostic.suggestion()?;
        let bytes = document
            .bytes_of(&diagnostic.location()?)
            .filter(|bytes| bytes.start <= end && start <= bytes.end)?;
        let edit = json!({
            "changes": {
                &document.uri: [{"range": text::range(&document.text, &bytes), "newText": name}],
            },
        });
        Some(json!({
            "title": format!("Change to `{name}`"),
            "kind": "quickfix",
            "isPreferred": true,
            "diagnostics": [document.published(diagnostic)],
            "edit": edit,
        }))
    };
    document.diagnostics.iter().filter_map(fix).collect()
}

fn hints(document: &Document) -> Value {
    let hint = |verdict: &Verdict| {
        json!({
            "position": text::position(&document.text, verdict.command.end),
            "label": verdict.label,
            "tooltip": verdict.text,
            "paddingLeft": true,
        })
    };
    document.verdicts.iter().map(hint).collect()
}

fn colours(document: &Document) -> Value {
    let source = &*document.text;
    let mut tokens: Vec<(Range<usize>, &str)> = Vec::new();
    let mut from = 0;
    for (range, class) in regsym::token_classes(source)
        .into_iter()
        .chain([(source.len()..source.len(), TokenClass::Invalid)])
    {
        for part in source[from..range.start].split_inclusive(|c| !is_word_character(c)) {
            let word = from..from + part.trim_end_matches(|c| !is_word_character(c)).len();
            let is_standard = || {
                document
                    .names
                    .standard
                    .iter()
                    .any(|declaration| declaration.name == source[word.clone()])
                    .then_some("function")
            };
            tokens.extend(
                meaning(document, &word)
                    .map(|symbol| presentation(symbol.kind).0)
                    .or_else(is_standard)
                    .map(|name| (word.clone(), name)),
            );
            from += part.len();
        }
        from = range.end;
        tokens.extend(match class {
            TokenClass::Keyword => Some((range, "keyword")),
            TokenClass::Comment => Some((range, "comment")),
            TokenClass::Quoted => Some((range, "string")),
            TokenClass::Operator => Some((range, "operator")),
            _ => None,
        });
    }

    // Each is five numbers, relative to the one before, and none may span lines.
    let (mut data, mut last) = (Vec::new(), 0);
    for (range, name) in tokens {
        let mut start = range.start;
        for piece in source[range].split_inclusive('\n') {
            let between = source[last..start].split('\n');
            let length = piece.trim_end_matches(['\n', '\r']).encode_utf16().count();
            if length > 0 {
                data.extend([
                    between.clone().count() - 1,
                    between
                        .clone()
                        .next_back()
                        .unwrap_or_default()
                        .encode_utf16()
                        .count(),
                    length,
                    TOKEN_TYPES
                        .iter()
                        .position(|known| *known == name)
                        .unwrap_or(0),
                    0,
                ]);
                last = start;
            }
            start += piece.len();
        }
    }
    json!({"data": data})
}
