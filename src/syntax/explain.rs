//! Turning the place where the parser stopped into the mistake that was probably made.

use super::{KEYWORDS, Lexeme, Problem, SourceId, Span, Token, excerpt, nearest};

/// Where the parser met a token that it could not use, and the grammar's names for those it could.
pub struct Stumble {
    pub offset: usize,
    pub expected: Vec<String>,
}

pub struct Explanation {
    pub problem: Problem,
    pub derails: bool,
}

pub fn undecodable(span: Span) -> Problem {
    Problem::error(
        "this text is not valid UTF-8",
        span,
        "it holds bytes of some other encoding",
    )
    .help("save the file as UTF-8; which code page it uses now cannot be told")
}

/// What to say of a character that word processors and papers put in place of an ASCII one.
fn lookalike(c: char) -> Option<String> {
    let (what, plain) = match c {
        '→' | '⟶' | '⇒' | '➔' => (
            "an arrow character",
            "`->` for an edge, or `a/b` for a letter that changes",
        ),
        '‘' | '’' | '`' | '´' => ("a typographic quote", "a straight `'`"),
        '“' | '”' | '„' | '«' | '»' => ("a typographic quote", "a straight `\"`"),
        '–' | '—' | '−' | '∖' => ("a typographic dash", "`-`"),
        '∗' | '⋆' => ("a typographic star", "`*`"),
        '≤' | '⊆' => ("a mathematical symbol", "`<=`"),
        '∪' | '∣' => ("a mathematical symbol", "`|`"),
        '∩' => ("a mathematical symbol", "`&`"),
        '…' => ("an ellipsis character", "`..`"),
        '；' => ("a full-width semicolon", "`;`"),
        '，' => ("a full-width comma", "`,`"),
        _ => return None,
    };
    Some(format!("`{c}` is {what}; write {plain}"))
}

/// An error for a token that is a pasted lookalike or is not valid text.
pub fn misplaced_character(token: &str, span: Span) -> Option<Problem> {
    if token.contains('\u{fffd}') {
        return Some(undecodable(span));
    }
    let c = token.chars().next()?;
    Some(
        Problem::error(
            format!("`{c}` is not part of the notation"),
            span,
            "probably pasted or auto-corrected",
        )
        .help(lookalike(c)?),
    )
}

/// The tokens that a grammar expected, in a reader's words.
pub fn expectation(expected: &[String]) -> String {
    let mut names: Vec<&str> = expected.iter().map(|name| name.trim_matches('"')).collect();
    let has = |name: &str| expected.iter().any(|other| other.trim_matches('"') == name);
    let mut phrases = Vec::new();
    if has("name") {
        let continues = has("*");
        phrases.push(
            if continues {
                "more of the expression"
            } else if has("#") {
                "an expression"
            } else {
                "a name"
            }
            .to_owned(),
        );
        let in_expression = |name: &str| {
            has("#")
                && "( { . # / * + ? ^ & - | any automaton pushdown"
                    .split(' ')
                    .any(|own| own == name)
        };
        names.retain(|name| !KEYWORDS.contains(name) && !in_expression(name));
    }
    if has("verify") && !has("name") {
        return "a declaration or a command".to_owned();
    }
    for name in names
        .into_iter()
        .filter(|name| !["name", "call("].contains(name))
    {
        phrases.push(if name == "path" {
            "a path in double quotes".to_owned()
        } else {
            format!("`{name}`")
        });
    }
    match phrases.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} or {last}", rest.join(", ")),
        None => "the end of the input".to_owned(),
    }
}

struct Scene<'a> {
    source: SourceId,
    text: &'a str,
    lexemes: &'a [Lexeme],
    /// The index of the token that could not be used; past the end if the input ran out.
    at: usize,
    /// The index of the first token after the last `;` or brace before it.
    line_start: usize,
    expected: &'a [String],
}

pub fn explain(source: SourceId, text: &str, lexemes: &[Lexeme], stumble: &Stumble) -> Explanation {
    // The `;` that lenient parsing adds is not the user's.
    let lexemes = &lexemes[..lexemes.partition_point(|lexeme| lexeme.range().start < text.len())];
    let at = lexemes.partition_point(|lexeme| lexeme.range().start < stumble.offset);
    let line_start = lexemes[..at]
        .iter()
        .rposition(|lexeme| lexeme.token == Token::Semicolon)
        .map_or(0, |end| end + 1);
    let scene = Scene {
        source,
        text,
        lexemes,
        at,
        line_start,
        expected: &stumble.expected,
    };
    if let Some(problem) = scene.bad_character() {
        return Explanation {
            problem,
            derails: false,
        };
    }
    let bracket = scene.bracket();
    let derails = bracket.as_ref().is_some_and(|(_, is_brace)| *is_brace)
        || !scene.braces_balance()
        || scene.token(at) == Some(Token::CloseBrace);
    let problem = scene
        .reserved_word()
        .or(bracket.map(|found| found.0))
        .or_else(|| scene.missing_semicolon());
    Explanation {
        problem: problem.unwrap_or_else(|| scene.unexpected()),
        derails,
    }
}

impl Scene<'_> {
    fn token(&self, index: usize) -> Option<Token> {
        self.lexemes.get(index).map(|lexeme| lexeme.token)
    }

    fn written(&self, index: usize) -> &str {
        self.lexemes
            .get(index)
            .map_or("", |lexeme| &self.text[lexeme.range()])
    }

    /// Past the end, the last token.
    fn span(&self, index: usize) -> Span {
        Span::new(
            self.source,
            self.lexemes
                .get(index)
                .or(self.lexemes.last())
                .map_or(0..0, |lexeme| lexeme.range()),
        )
    }

    fn expects(&self, name: &str) -> bool {
        self.expected
            .iter()
            .any(|other| other.trim_matches('"') == name)
    }

    fn begins_text_line(&self, index: usize) -> bool {
        let gap = |(before, this): (&Lexeme, &Lexeme)| {
            self.text[before.range().end..this.range().start].contains('\n')
        };
        index > 0
            && self
                .lexemes
                .get(index - 1)
                .zip(self.lexemes.get(index))
                .is_some_and(gap)
    }

    fn bad_character(&self) -> Option<Problem> {
        let nearby = self.line_start.max(self.at.saturating_sub(4))..=self.at;
        if let Some(problem) = nearby
            .into_iter()
            .find_map(|index| misplaced_character(self.written(index), self.span(index)))
        {
            return Some(problem);
        }
        if self.token(self.at) != Some(Token::Invalid) {
            return None;
        }
        let start = self.span(self.at).range().start;
        let c = self.written(self.at).chars().next()?;
        let error = |message: &str, label| {
            Problem::error(
                message,
                Span::new(self.source, start..start + c.len_utf8()),
                label,
            )
        };
        Some(match c {
            '/' => error("this comment never ends", "it begins here").help("end it with `*/`"),
            '\'' | '"' => error("this quote is never closed", "it opens here")
                .help(format!("close it with `{c}` on the same line")),
            '!' | '~' | '[' if c != '[' || self.text[start..].starts_with("[^") => {
                error("there is no operator for negation", "unexpected").help(
                    "write any letter but `a` as `(. - a)`, and any word outside A as `.* - A`",
                )
            }
            '[' | ']' => error("square brackets mean nothing here", "unexpected")
                .help("write a set as `{a, b}` and a pair as `a/b`"),
            _ => error(
                &format!(
                    "unexpected character `{}` (U+{:04X})",
                    c.escape_debug(),
                    u32::from(c)
                ),
                "not part of the language",
            )
            .help("remove it, or put the name that holds it in single quotes"),
        })
    }

    fn reserved_word(&self) -> Option<Problem> {
        let is_reserved = |token: Token| token.is_reserved_everywhere() || token.ends_expression();
        let reserved_at = |index| self.token(index).is_some_and(is_reserved);
        // Before a word, it may be a part of the command that has come too late.
        let is_misplaced = self.token(self.at).is_some_and(Token::ends_expression)
            && self.token(self.at + 1).is_some_and(Token::is_word)
            && self.expects(";");
        let wanted_name =
            reserved_at(self.at) && !is_misplaced && (self.expects("name") || self.expects(";"));
        // `rule any/a;` reads `any` as the keyword, and stumbles just after it.
        let keyword_before = self.at > self.line_start + 1 && reserved_at(self.at - 1);
        let names_nothing = !matches!(
            self.written(self.at.saturating_sub(1)),
            "as" | "at" | "expect" | "to"
        );
        let used_as_letter = matches!(
            self.token(self.at),
            Some(Token::Slash | Token::Star | Token::Plus | Token::Question | Token::Bar)
        ) || (names_nothing
            && matches!(
                self.token(self.at),
                Some(Token::Semicolon | Token::Dot | Token::Close | Token::Comma)
            ));
        let index = if wanted_name {
            self.at
        } else if keyword_before && used_as_letter {
            self.at - 1
        } else {
            return None;
        };
        let word = self.written(index);
        let place = if self.token(index)?.is_reserved_everywhere() {
            ""
        } else {
            " here"
        };
        let problem = Problem::error(
            format!("`{word}` is a reserved word{place}"),
            self.span(index),
            "read as a keyword",
        );
        Some(problem.help(format!(
            "to use it as a letter or a name, write it in quotes: `'{word}'`"
        )))
    }

    fn braces_balance(&self) -> bool {
        let count = |token| {
            self.lexemes
                .iter()
                .filter(|lexeme| lexeme.token == token)
                .count()
        };
        count(Token::OpenBrace) == count(Token::CloseBrace)
    }

    /// An unclosed or stray bracket, and whether it is a brace.
    fn bracket(&self) -> Option<(Problem, bool)> {
        let mut open = Vec::new();
        for index in 0..self.at {
            match self.token(index)? {
                Token::Open | Token::CallOpen | Token::OpenBrace => open.push(index),
                Token::Close | Token::CloseBrace => drop(open.pop()),
                Token::Semicolon => open.truncate(
                    open.iter()
                        .rposition(|&at| self.written(at) == "{")
                        .map_or(0, |at| at + 1),
                ),
                _ => {}
            }
        }
        let (found, innermost) = (
            self.written(self.at),
            open.last().map(|&index| (index, self.written(index))),
        );
        let stray = (found == ")"
            && innermost.is_none_or(|open| open.1 == "{" && !self.expects("}")))
            || (found == "}" && innermost.is_none());
        if stray {
            let problem = Problem::error(
                format!("this `{found}` closes nothing"),
                self.span(self.at),
                "no bracket is open",
            );
            return Some((
                problem.help("remove it, or add the opening bracket"),
                found == "}",
            ));
        }
        let (index, opener) = innermost?;
        let closer = if opener == "{" { "}" } else { ")" };
        let next_statement = opener == "{"
            && !self.braces_balance()
            && self.token(self.at).is_some_and(Token::begins_statement);
        let ends_early =
            (matches!(found, ";" | ")" | "}" | "") && self.expects(closer)) || next_statement;
        let problem = Problem::error(
            format!("missing `{closer}`"),
            self.span(self.at),
            format!("expected `{closer}` by here"),
        );
        let problem = problem
            .label(self.span(index), format!("this `{opener}` is not closed"))
            .help(format!("add the `{closer}`"));
        ends_early.then_some((problem, opener == "{" && !self.braces_balance()))
    }

    fn missing_semicolon(&self) -> Option<Problem> {
        let follows_brace = |index: usize| self.token(index - 1) == Some(Token::OpenBrace);
        // A keyword or a state on a new line is swallowed as a letter, so the parser stops later.
        let swallowed = |&index: &usize| {
            let begins = self.token(index).is_some_and(Token::begins_line)
                || self.token(self.at) == Some(Token::Arrow);
            begins && self.begins_text_line(index) && !follows_brace(index)
        };
        let ends_here = self.begins_text_line(self.at)
            || self
                .token(self.at)
                .is_none_or(|t| t == Token::CloseBrace || t.begins_line());
        let keyword_on_line = |&index: &usize| {
            self.token(index).is_some_and(Token::begins_line) && !follows_brace(index)
        };
        let before = || (self.line_start + 1..self.at).rev().take(64);
        let next = match self.expects(";") {
            true if ends_here => self.at,
            true => before()
                .find(swallowed)
                .or_else(|| before().take(2).find(keyword_on_line))?,
            false => return None,
        };
        let problem = Problem::error(
            "missing `;`",
            self.span(next.checked_sub(1)?),
            "expected `;` after this",
        );
        Some(problem.help("every declaration, item, edge and command ends in `;`"))
    }

    /// A number where the parser stopped, or just before.
    fn stray_number(&self) -> Option<&str> {
        let nearby = [self.at, self.at.checked_sub(1)?].map(|index| self.written(index));
        nearby
            .into_iter()
            .find(|word| word.parse::<usize>().is_ok())
    }

    fn unexpected(&self) -> Problem {
        let found = self.written(self.at);
        let message = if found.is_empty() {
            "the input ends too soon".to_owned()
        } else {
            format!("unexpected `{}`", excerpt(found))
        };
        let problem = Problem::error(
            message,
            self.span(self.at),
            format!("expected {}", expectation(self.expected)),
        );
        let keywords = || {
            KEYWORDS
                .into_iter()
                .filter(|keyword| self.expects(keyword) && !self.expects("name"))
        };
        let first = self.token(self.line_start);
        let help = match self.token(self.at) {
            _ if self.expects("path") => {
                "write the path in double quotes: `\"model.sym\"`".to_owned()
            }
            _ if self.expects("at")
                && let Some(length) = self.stray_number() =>
            {
                format!("the length follows `at`: `at {}`", excerpt(length))
            }
            Some(Token::Name) if let Some(near) = nearest(found, keywords()) => {
                format!("did you mean `{near}`?")
            }
            Some(token) if token.begins_item() && self.expects("verify") => {
                format!("`{found}` belongs inside `system NAME {{ … }}`")
            }
            Some(token) if token.begins_statement() && self.expects("alphabet") => {
                format!("`{found}` belongs after the system's `}}`")
            }
            Some(Token::Name) if self.expects(",") && !self.expects("name") => {
                "separate the names with commas".to_owned()
            }
            Some(token) if token.ends_expression() => {
                format!("{}; as a letter, write `'{found}'`", usage(first))
            }
            Some(Token::Path) => {
                "a letter takes single quotes: `'a-b'`; double quotes are for paths".to_owned()
            }
            Some(Token::Arrow) if self.expects("/") => {
                "write a letter that changes as `a/b`; `->` is for the edges of an automaton"
                    .to_owned()
            }
            Some(Token::Slash) if self.expects("*") => {
                "`/` pairs two languages, and cannot be chained".to_owned()
            }
            Some(Token::Equals) if first == Some(Token::Assert) => {
                "compare with `==` or `<=`".to_owned()
            }
            Some(Token::Hash) if self.expects("let") && !self.expects("name") => {
                "comments begin with `//`".to_owned()
            }
            _ => usage(first).to_owned(),
        };
        problem.help(help)
    }
}

/// The form of what a keyword begins.
fn usage(keyword: Option<Token>) -> &'static str {
    match keyword {
        Some(Token::Verify) => {
            "the form is `verify P [on S] [as KIND] [where C, …] [expect VERDICT];`"
        }
        Some(Token::Synth) => "the form is `synth NAME [on S] as KIND [where C, …];`",
        Some(Token::Check) => "the form is `check LIBRARY [on S];`, as in `check standard;`",
        Some(Token::Discover) => {
            "the form is `discover NAME [on S];`, where NAME is for the group that is found"
        }
        Some(Token::Prove) => "the form is `prove [BAD] [on S] [using P];`",
        Some(Token::Explore) => "the form is `explore [BAD] [on S] at N [modulo GROUP];`",
        Some(Token::Instantiate) => "the form is `instantiate P [on S] at N;`",
        Some(Token::Apply) => "the form is `apply P [on S] to WORD;`",
        Some(Token::Show) => "the form is `show X [on S];`",
        Some(Token::Draw) => "the form is `draw X [on S] [at N] to \"file.svg\";`",
        Some(Token::Assert) => "the form is `assert A == B [on S];` or `assert A <= B [on S];`",
        Some(Token::Let | Token::Pattern | Token::Group) => {
            "the form is `let NAME[(x, n: int)] [on S] = EXPRESSION;`"
        }
        Some(Token::System | Token::Alphabet) => {
            "a system looks like `system NAME { alphabet a, b; rule .* a/b .*; }`"
        }
        Some(Token::Import) => "the form is `import \"FILE\" [as NAME];`",
        Some(Token::Rule) => "the form is `rule [NAME =] RELATION;`, as in `rule .* a/b .*;`",
        Some(Token::Action) => "the form is `action NAME = RELATION;`",
        Some(Token::Bad) => "the form is `bad [NAME =] LANGUAGE;`",
        Some(Token::Init) => "the form is `init LANGUAGE;`, with no `=`",
        Some(Token::Configs) => "the form is `configs LANGUAGE;`, with no `=`",
        _ => {
            "a statement begins with a keyword such as `system` or `verify`; an edge looks like `p -> q: a/b;`"
        }
    }
}
