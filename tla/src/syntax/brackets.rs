//! The expressions that begin with `{`, `[` or `<<`.

use super::cursor::{Parsed, Parser};
use super::lexer::{Kind, Token};
use super::tree::*;
use crate::Error;
use std::sync::Arc;

/// `x` or `<<x, y>>`, which was parsed as an expression before its use was known.
fn as_pattern(written: &Expr) -> Option<Pattern> {
    match &written.form {
        Form::Tuple(items) => (items
            .iter()
            .map(|item| item.as_name().cloned())
            .collect::<Option<_>>())
        .map(Pattern::Tuple),
        _ => written.as_name().cloned().map(Pattern::Name),
    }
}

/// The same for `x \in S`.
fn into_bound(written: Expr) -> Result<Bound, Expr> {
    let membership = written.as_call().filter(|call| call.name.text == "\\in");
    let pattern = membership.and_then(|call| as_pattern(call.arguments.first()?));
    match (pattern, written.form) {
        (Some(pattern), Form::Call(mut path)) => Ok(Bound {
            patterns: vec![pattern],
            set: path
                .pop()
                .and_then(|mut call| call.arguments.pop())
                .map(Arc::new),
        }),
        (_, form) => Err(Expr { form, ..written }),
    }
}

impl Parser<'_> {
    pub fn braces(&mut self) -> Parsed<Form> {
        let opening = self.take();
        if self.accept("}") {
            return Ok(Form::Set(Vec::new()));
        }
        let is_bracketed = self.peek().is("(");
        let mut items = self.list(Self::expression)?;
        let form = match items.len() == 1 && self.accept(":") {
            false => Form::Set(items),
            // In `{(x \in S) : y \in T}` the first membership binds nothing.
            true if is_bracketed => Form::Map(Box::new(items.remove(0)), self.list(Self::bound)?),
            true => match into_bound(items.remove(0)) {
                Ok(bound) => Form::Filter(bound, self.boxed()?),
                Err(member) => Form::Map(Box::new(member), self.list(Self::bound)?),
            },
        };
        self.close("}", opening).map(|()| form)
    }

    pub fn angle_brackets(&mut self) -> Parsed<Form> {
        let opening = self.take();
        if self.accept(">>") {
            return Ok(Form::Tuple(Vec::new()));
        }
        let mut items = self.list(Self::expression)?;
        if items.len() == 1 && self.accept(">>_") {
            return self.subscripted(Subscripted::AndChanged, items.remove(0));
        }
        self.close(">>", opening).map(|()| Form::Tuple(items))
    }

    fn subscripted(&mut self, kind: Subscripted, action: Expr) -> Parsed<Form> {
        let subscript = self.nested(|parser| parser.primary(true))?;
        Ok(Form::Subscripted {
            kind,
            action: Box::new(action),
            subscript: Box::new(subscript),
        })
    }

    pub fn square_brackets(&mut self) -> Parsed<Form> {
        let opening = self.take();
        let form = match (self.peek().kind, self.ahead(1)) {
            (Kind::Name, second) if second.is("|->") => Form::Record(self.fields("|->")?),
            (Kind::Name, second) if second.is(":") => Form::RecordSet(self.fields(":")?),
            _ => {
                let mut items = self.list(Self::expression)?;
                if self.accept("|->") {
                    Form::Function(bounds_of(items, opening)?, self.boxed()?)
                } else if items.len() > 1 {
                    return Err(self
                        .unexpected("`|->`")
                        .help("a tuple is written `<<a, b>>`"));
                } else if self.accept("->") {
                    Form::FunctionSet(Box::new(items.remove(0)), self.boxed()?)
                } else if self.accept("EXCEPT") {
                    Form::Except(Box::new(items.remove(0)), self.list(Self::update)?)
                } else if self.accept("]_") {
                    return self.subscripted(Subscripted::OrUnchanged, items.remove(0));
                } else {
                    let error = self.unexpected("`|->`, `->`, `EXCEPT` or `]_`");
                    return Err(error.also(opening.place, "for this `[`"));
                }
            }
        };
        self.close("]", opening).map(|()| form)
    }

    fn fields(&mut self, separator: &str) -> Parsed<Vec<(Name, Expr)>> {
        self.list(|parser| {
            let name = parser.name()?;
            parser.expect(separator)?;
            Ok((name, parser.expression()?))
        })
    }

    fn update(&mut self) -> Parsed<Update> {
        self.expect("!")?;
        let mut path = Vec::new();
        while self.peek().is("[") || self.peek().is(".") {
            path.push(self.selector()?);
        }
        if path.is_empty() {
            return Err(self.unexpected("`[` or `.`"));
        }
        self.expect("=")?;
        Ok(Update {
            path,
            value: self.expression()?,
        })
    }
}

/// The bounds of `[x, y \in S, z \in T |-> e]`.
fn bounds_of(items: Vec<Expr>, opening: Token) -> Parsed<Vec<Bound>> {
    let wrong = |place| {
        Error::new(place, "expected `x \\in S` before `|->`")
            .also(opening.place, "in this function")
    };
    let (mut bounds, mut waiting, mut last) = (Vec::new(), Vec::new(), opening.place);
    for item in items {
        last = item.place;
        match into_bound(item) {
            Ok(mut bound) => {
                bound.patterns.splice(0..0, waiting.drain(..));
                bounds.push(bound);
            }
            Err(item) => waiting.push(as_pattern(&item).ok_or_else(|| wrong(item.place))?),
        }
    }
    if waiting.is_empty() {
        Ok(bounds)
    } else {
        Err(wrong(last))
    }
}
