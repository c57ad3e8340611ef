//! Turning the place where the parser stopped into the mistake that was probably made.

use super::{
    Form, Lexeme, Problem, SourceId, Span, Token, excerpt, expectation, keywords,
    misplaced_character, nearest,
};

/// Where the parser met a token that it could not use, and the grammar's names for those it could.
pub struct Stumble {
    pub offset: usize,
    pub expected: Vec<String>,
}

pub struct Explanation {
    pub problem: Problem,
    /// Whether the parser has lost its place, so that later errors mean nothing.
    pub derails: bool,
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
    let derails = bracket.as_ref().is_some_and(|bracket| bracket.derails)
        || !scene.braces_balance()
        || scene.token(at) == Some(Token::CloseBrace);
    let problem = scene
        .directive()
        .or_else(|| scene.reserved_word())
        .or(bracket.map(|bracket| bracket.problem))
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

    fn directive(&self) -> Option<Problem> {
        let is_directive = self.written(self.at) == ":"
            && (self.at == 0 || self.begins_text_line(self.at))
            && self.written(self.at + 1).starts_with(char::is_alphabetic)
            && self.expects("system");
        is_directive.then(|| {
            let message = format!("`:{}` is no statement", excerpt(self.written(self.at + 1)));
            let span = self.span(self.at).to(self.span(self.at + 1));
            Problem::error(message, span, "a directive")
                .help("directives work only at the prompt of a terminal")
        })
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

    /// An unclosed or stray bracket.
    fn bracket(&self) -> Option<Explanation> {
        let is_brace = |index: usize| self.token(index) == Some(Token::OpenBrace);
        let mut open = Vec::new();
        for index in 0..self.at {
            match self.token(index)? {
                Token::Open | Token::CallOpen | Token::OpenBrace => open.push(index),
                Token::Close | Token::CloseBrace => drop(open.pop()),
                // No round bracket stays open past a `;`.
                Token::Semicolon => open.truncate(
                    open.iter()
                        .rposition(|&at| is_brace(at))
                        .map_or(0, |at| at + 1),
                ),
                _ => {}
            }
        }
        let (found, innermost) = (self.token(self.at), open.last().copied());
        let is_stray = match found {
            Some(Token::Close) => innermost.is_none_or(|open| is_brace(open) && !self.expects("}")),
            Some(Token::CloseBrace) => innermost.is_none(),
            _ => false,
        };
        if is_stray {
            let message = format!("this `{}` closes nothing", self.written(self.at));
            let problem = Problem::error(message, self.span(self.at), "no bracket is open")
                .help("remove it, or add the opening bracket");
            return Some(Explanation {
                problem,
                derails: found == Some(Token::CloseBrace),
            });
        }

        let innermost = innermost?;
        let (opener, closer) = if is_brace(innermost) {
            ("{", "}")
        } else {
            ("(", ")")
        };
        let lacks_brace = is_brace(innermost) && !self.braces_balance();
        let is_ending = matches!(
            found,
            None | Some(Token::Semicolon | Token::Close | Token::CloseBrace)
        );
        let ends_early = (is_ending && self.expects(closer))
            || (lacks_brace && found.is_some_and(Token::begins_statement));
        let problem = Problem::error(
            format!("missing `{closer}`"),
            self.span(self.at),
            format!("expected `{closer}` by here"),
        )
        .label(
            self.span(innermost),
            format!("this `{opener}` is not closed"),
        )
        .help(format!("add the `{closer}`"));
        ends_early.then_some(Explanation {
            problem,
            derails: lacks_brace,
        })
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
        let last = next.checked_sub(1)?;
        // A stray `;` is allowed wherever something may begin, so the parser expects one there too.
        let is_between_statements = self.expects("system") && !self.expects("|");
        if is_between_statements || self.token(last) == Some(Token::Semicolon) {
            return None;
        }
        let problem = Problem::error("missing `;`", self.span(last), "expected `;` after this");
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
        let expected_keywords =
            || keywords().filter(|keyword| self.expects(keyword) && !self.expects("name"));
        // A block needs no `;`, so its end may lie between the last one and this statement.
        let ends_block = |index: &usize| {
            matches!(
                self.token(*index),
                Some(Token::CloseBrace | Token::Protocol)
            )
        };
        let first = self.token(
            (self.line_start..self.at)
                .find(|index| !ends_block(index))
                .unwrap_or(self.at),
        );
        let help = match self.token(self.at) {
            _ if self.expects("path") => {
                "write the path in double quotes: `\"model.sym\"`".to_owned()
            }
            _ if self.expects("at")
                && let Some(length) = self.stray_number() =>
            {
                format!("the length follows `at`: `at {}`", excerpt(length))
            }
            Some(Token::Colon) if self.expects("verify") => {
                "a directive such as `:help` is for the prompt, which needs a terminal".to_owned()
            }
            Some(Token::Comma) if self.at > 1 && self.written(self.at - 2) == "at" => {
                "several numbers stand in brackets: `at (3, 2)`".to_owned()
            }
            Some(Token::Name) if let Some(near) = nearest(found, expected_keywords()) => {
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
            Some(Token::Arrow) if self.expects("/") => "write a letter that changes as `a/b`; \
                                                        `->` is for the edges of an automaton"
                .to_owned(),
            Some(Token::Slash) if self.expects("*") => {
                "`/` pairs two languages, and cannot be chained".to_owned()
            }
            Some(Token::Equals) if first == Some(Token::Assert) => {
                "compare with `==` or `<=`".to_owned()
            }
            Some(Token::Hash) if self.expects("let") && !self.expects("name") => {
                "comments begin with `//`".to_owned()
            }
            _ => usage(first),
        };
        problem.help(help)
    }
}

/// The form of what a keyword begins.
fn usage(keyword: Option<Token>) -> String {
    match keyword.and_then(Form::begun_by) {
        Some(form) if keyword.is_some_and(Token::begins_command) => format!(
            "the form is `{} [expect VERDICT];`",
            form.syntax.trim_end_matches(';')
        ),
        Some(form) => format!("the form is `{}`", form.syntax),
        None => "a statement begins with a keyword such as `system` or `verify`; an edge looks \
                 like `p -> q: a/b;`"
            .to_owned(),
    }
}
