//! A parser's place among the tokens.

use super::lexer::{Kind, Token};
use super::{MAX_NESTING, Name};
use crate::{Error, Place};
use regsym_core::budget::with_stack;

pub type Parsed<T> = Result<T, Error>;

pub struct Parser<'t> {
    /// The last is `Kind::End`.
    tokens: &'t [Token<'t>],
    pub next: usize,
    /// The column of the innermost bulleted list. A token that is not right of it ends the item.
    pub bullet_column: Option<usize>,
    nesting: usize,
    /// The modules that are extended or instantiated so far.
    pub used_modules: Vec<Name>,
}

impl<'t> Parser<'t> {
    pub fn new(tokens: &'t [Token<'t>]) -> Parser<'t> {
        Parser {
            tokens,
            next: 0,
            bullet_column: None,
            nesting: 0,
            used_modules: Vec::new(),
        }
    }

    pub fn peek(&self) -> Token<'t> {
        self.ahead(0)
    }

    pub fn ahead(&self, count: usize) -> Token<'t> {
        self.tokens[(self.next + count).min(self.tokens.len() - 1)]
    }

    /// The next token, if it can continue the item of a bulleted list.
    pub fn continuation(&self) -> Option<Token<'t>> {
        Some(self.peek()).filter(|token| {
            self.bullet_column
                .is_none_or(|column| token.column > column)
        })
    }

    pub fn continues_with(&self, symbol: &str) -> bool {
        self.continuation().is_some_and(|token| token.is(symbol))
    }

    pub fn take(&mut self) -> Token<'t> {
        let token = self.peek();
        self.next += usize::from(token.kind != Kind::End);
        token
    }

    pub fn accept(&mut self, symbol: &str) -> bool {
        let is_next = self.peek().is(symbol);
        self.next += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, symbol: &str) -> Parsed<()> {
        match self.accept(symbol) {
            true => Ok(()),
            false => Err(self.unexpected(&format!("`{symbol}`"))),
        }
    }

    /// Expects what closes a bracket or ends a construct, and names its opening if it is not there.
    pub fn close(&mut self, symbol: &str, opening: Token) -> Parsed<()> {
        let label = || format!("for this `{}`", opening.text);
        self.expect(symbol)
            .map_err(|error| error.also(opening.place, label()))
    }

    pub fn unexpected(&self, wanted: &str) -> Error {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end of the file".to_owned(),
            Kind::ModuleEnd => "the end of the module".to_owned(),
            Kind::Rule => "a line of dashes".to_owned(),
            _ => format!("`{}`", token.text),
        };
        let error = Error::new(token.place, format!("expected {wanted}, and found {found}"));
        match token.text {
            "==" => error.help("`==` makes a definition, and `=` compares. The definition before may be unfinished"),
            "=" if wanted == "`==`" => error.help("a definition is written with `==`"),
            _ => error,
        }
    }

    pub fn name(&mut self) -> Parsed<Name> {
        match self.peek().kind {
            Kind::Name => Ok(self.take_as_name()),
            _ => Err(self.unexpected("a name")),
        }
    }

    pub fn take_as_name(&mut self) -> Name {
        let token = self.take();
        Name {
            text: token.text.to_owned(),
            place: token.place,
        }
    }

    /// From the start of a place to the end of the last token that was taken.
    pub fn since(&self, start: Place) -> Place {
        let end = self.tokens[self.next.saturating_sub(1)].place.end;
        Place::new(start.file, start.start..end.max(start.start))
    }

    /// One or more, with commas between.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Parses under another bulleted list, or under none.
    pub fn under<T>(
        &mut self,
        column: Option<usize>,
        part: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.bullet_column, column);
        let parsed = part(self);
        self.bullet_column = outer;
        parsed
    }

    pub fn nested<T>(&mut self, part: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.nesting;
        self.deepen()?;
        let parsed = with_stack(|| part(self));
        self.nesting = outer;
        parsed
    }

    /// Counts a level of the tree, until the innermost `nested` ends.
    pub fn deepen(&mut self) -> Parsed<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} deep");
            return Err(Error::new(self.peek().place, message).help("give a name to a part of it"));
        }
        Ok(())
    }

    /// How far ahead the token is that follows the bracket which opens so far ahead.
    pub fn after_bracket(&self, mut ahead: usize) -> usize {
        let mut depth = 0;
        loop {
            let token = self.ahead(ahead);
            ahead += 1;
            match (token.kind, token.text) {
                (Kind::Symbol, "(" | "[" | "{" | "<<") => depth += 1,
                (Kind::Symbol, ")" | "]" | "]_" | "}" | ">>" | ">>_") => depth -= 1,
                (Kind::End, _) => return ahead,
                _ => {}
            }
            if depth <= 0 {
                return ahead;
            }
        }
    }
}
