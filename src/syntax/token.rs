//! The tokens of `.sym`. A token carries no text; its span does.

use super::unicode::{is_in_words, is_unprintable, resume_word, take_word};
use logos::{Lexer, Logos};
use rustc_hash::FxHashMap;
use std::sync::LazyLock;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
pub enum Token {
    #[regex(r"[A-Za-z0-9_]+", word)]
    #[regex(r"[^\x00-\x7F\s]", beyond_ascii)]
    #[regex(r"'([^'\\\n]|\\[^\n])*'")]
    Name,
    #[regex(r#""[^"\n]*""#)]
    Path,
    #[regex(r"//[^\n]*", allow_greedy = true)]
    #[token("/*", block_comment)]
    Comment,
    /// A `(` that follows a name directly.
    CallOpen,
    /// A whole `protocol NAME { … }`, which has a grammar of its own.
    Protocol,
    /// A keyword only where a statement begins.
    Simulate,
    // The words of progress, where they are keywords.
    Live,
    Strongly,
    Fair,
    Random,
    Eventually,
    Always,
    LeadsTo,
    /// Text that is no token. It reaches the parser so that error recovery sees it.
    Invalid,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token(".")]
    Dot,
    #[token("#")]
    Hash,
    #[token("/")]
    Slash,
    #[token("*")]
    Star,
    #[token("+")]
    Plus,
    #[token("?")]
    Question,
    #[token("^")]
    Caret,
    #[token("&")]
    Ampersand,
    #[token("-")]
    Minus,
    #[token("|")]
    Bar,
    #[token("=")]
    Equals,
    #[token("==")]
    EqualsEquals,
    #[token("<=")]
    AtMost,
    #[token("->")]
    Arrow,
    // The keywords, which `word` tells from names.
    Any,
    Automaton,
    Pushdown,
    On,
    As,
    Where,
    Expect,
    To,
    At,
    Using,
    Modulo,
    For,
    Push,
    Pop,
    Import,
    Let,
    Pattern,
    Group,
    System,
    Library,
    Verify,
    Check,
    Synth,
    Discover,
    Prove,
    Explore,
    Instantiate,
    Apply,
    Show,
    Draw,
    Assert,
    Alphabet,
    Configs,
    Rule,
    Action,
    Init,
    Bad,
    Start,
    Accept,
    In,
}

/// Takes a word to its end, in any script. It is a keyword or a name.
fn word(lexer: &mut Lexer<Token>) -> Token {
    resume_word(lexer, is_in_words);
    *BY_SPELLING.get(lexer.slice()).unwrap_or(&Token::Name)
}

/// Such a character begins a word, or is a name by itself, as `⊤` is.
fn beyond_ascii(lexer: &mut Lexer<Token>) -> bool {
    if lexer.slice().starts_with(is_in_words) {
        take_word(lexer, is_in_words);
        return true;
    }
    !lexer.slice().starts_with(is_unprintable)
}

/// Takes a comment to its end; one that never ends is an error that takes the rest of the text.
pub fn block_comment<'s, T: Logos<'s, Source = str>>(lexer: &mut Lexer<'s, T>) -> bool {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.is_some()
}

impl Token {
    pub fn is_reserved_everywhere(self) -> bool {
        matches!(self, Token::Any | Token::Automaton | Token::Pushdown)
    }

    /// Whether the word ends an expression in a command or on an edge.
    pub fn ends_expression(self) -> bool {
        use Token::*;
        matches!(
            self,
            On | As | Where | Expect | To | At | Using | Modulo | For | Push | Pop
        )
    }

    pub fn begins_statement(self) -> bool {
        use Token::*;
        matches!(self, Import | Let | Pattern | Group | System | Library) || self.begins_command()
    }

    pub fn begins_command(self) -> bool {
        use Token::*;
        matches!(
            self,
            Verify
                | Check
                | Synth
                | Discover
                | Prove
                | Explore
                | Simulate
                | Instantiate
                | Apply
                | Show
                | Draw
                | Assert
        )
    }

    /// Whether the word begins an item of a system.
    pub fn begins_item(self) -> bool {
        use Token::*;
        matches!(self, Alphabet | Configs | Rule | Action | Init | Bad)
    }

    /// Whether the word begins anything that ends in `;`.
    pub fn begins_line(self) -> bool {
        self.begins_statement()
            || self.begins_item()
            || matches!(self, Token::Start | Token::Accept)
    }

    pub fn is_keyword(self) -> bool {
        self.is_reserved_everywhere()
            || self.ends_expression()
            || self.begins_line()
            || self == Token::In
    }

    /// Whether the token can be a name somewhere.
    pub fn is_word(self) -> bool {
        self == Token::Name || (self.is_keyword() && !self.is_reserved_everywhere())
    }

    /// The token that all of `text` is, if it is one.
    pub fn of(text: &str) -> Option<Token> {
        let mut lexer = Token::lexer(text);
        lexer
            .next()?
            .ok()
            .filter(|_| lexer.span() == (0..text.len()))
    }
}

const KEYWORDS: [(&str, Token); 40] = [
    ("any", Token::Any),
    ("automaton", Token::Automaton),
    ("pushdown", Token::Pushdown),
    ("on", Token::On),
    ("as", Token::As),
    ("where", Token::Where),
    ("expect", Token::Expect),
    ("to", Token::To),
    ("at", Token::At),
    ("using", Token::Using),
    ("modulo", Token::Modulo),
    ("for", Token::For),
    ("push", Token::Push),
    ("pop", Token::Pop),
    ("import", Token::Import),
    ("let", Token::Let),
    ("pattern", Token::Pattern),
    ("group", Token::Group),
    ("system", Token::System),
    ("library", Token::Library),
    ("verify", Token::Verify),
    ("check", Token::Check),
    ("synth", Token::Synth),
    ("discover", Token::Discover),
    ("prove", Token::Prove),
    ("explore", Token::Explore),
    ("instantiate", Token::Instantiate),
    ("apply", Token::Apply),
    ("show", Token::Show),
    ("draw", Token::Draw),
    ("assert", Token::Assert),
    ("alphabet", Token::Alphabet),
    ("configs", Token::Configs),
    ("rule", Token::Rule),
    ("action", Token::Action),
    ("init", Token::Init),
    ("bad", Token::Bad),
    ("start", Token::Start),
    ("accept", Token::Accept),
    ("in", Token::In),
];

static BY_SPELLING: LazyLock<FxHashMap<&str, Token>> =
    LazyLock::new(|| FxHashMap::from_iter(KEYWORDS));

/// Every keyword, for completion and suggestions.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    KEYWORDS.iter().map(|&(spelling, _)| spelling)
}
