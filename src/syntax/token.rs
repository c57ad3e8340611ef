//! The tokens of `.sym`. A token carries no text; its span does.

use logos::{Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
pub enum Token {
    #[regex(r"[\p{XID_Continue}\p{No}]+", priority = 1)]
    #[regex(r"[^\x00-\x7F\p{XID_Continue}\p{No}\s\p{Cc}\p{Cf}\u{FFFD}]")]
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
    #[token("any")]
    Any,
    #[token("automaton")]
    Automaton,
    #[token("pushdown")]
    Pushdown,
    #[token("on")]
    On,
    #[token("as")]
    As,
    #[token("where")]
    Where,
    #[token("expect")]
    Expect,
    #[token("to")]
    To,
    #[token("at")]
    At,
    #[token("using")]
    Using,
    #[token("modulo")]
    Modulo,
    #[token("for")]
    For,
    #[token("push")]
    Push,
    #[token("pop")]
    Pop,
    #[token("import")]
    Import,
    #[token("let")]
    Let,
    #[token("pattern")]
    Pattern,
    #[token("group")]
    Group,
    #[token("system")]
    System,
    #[token("library")]
    Library,
    #[token("verify")]
    Verify,
    #[token("check")]
    Check,
    #[token("synth")]
    Synth,
    #[token("discover")]
    Discover,
    #[token("prove")]
    Prove,
    #[token("explore")]
    Explore,
    #[token("instantiate")]
    Instantiate,
    #[token("apply")]
    Apply,
    #[token("show")]
    Show,
    #[token("draw")]
    Draw,
    #[token("assert")]
    Assert,
    #[token("alphabet")]
    Alphabet,
    #[token("configs")]
    Configs,
    #[token("rule")]
    Rule,
    #[token("action")]
    Action,
    #[token("init")]
    Init,
    #[token("bad")]
    Bad,
    #[token("start")]
    Start,
    #[token("accept")]
    Accept,
    #[token("in")]
    In,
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

/// Every keyword, for completion and suggestions.
pub const KEYWORDS: [&str; 40] = [
    "any",
    "automaton",
    "pushdown",
    "on",
    "as",
    "where",
    "expect",
    "to",
    "at",
    "using",
    "modulo",
    "for",
    "push",
    "pop",
    "import",
    "let",
    "pattern",
    "group",
    "system",
    "library",
    "verify",
    "check",
    "synth",
    "discover",
    "prove",
    "explore",
    "instantiate",
    "apply",
    "show",
    "draw",
    "assert",
    "alphabet",
    "configs",
    "rule",
    "action",
    "init",
    "bad",
    "start",
    "accept",
    "in",
];
