//! Expressions: operators by precedence, bulleted lists, and the forms that begin with a keyword.

use super::cursor::{Parsed, Parser};
use super::lexer::{self, Kind, Token};
use super::operators::{self, Precedence};
use super::tree::*;
use crate::Error;
use std::sync::Arc;

fn junction_of(symbol: &str) -> Option<Junction> {
    match symbol {
        "/\\" => Some(Junction::And),
        "\\/" => Some(Junction::Or),
        _ => None,
    }
}

impl<'t> Parser<'t> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.above(0)
    }

    pub fn boxed(&mut self) -> Parsed<Box<Expr>> {
        self.expression().map(Box::new)
    }

    fn next_infix(&self) -> Option<(Token<'t>, Precedence)> {
        let token = self
            .continuation()
            .filter(|token| token.kind == Kind::Symbol)?;
        Some((token, operators::infix(token.text)?))
    }

    /// An expression with the infix operators whose ranges begin above `floor`.
    fn above(&mut self, floor: u8) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.peek().place;
            let (mut left, mut last) = (parser.operand()?, None::<(Token, Precedence)>);
            while let Some((token, precedence)) =
                parser.next_infix().filter(|next| next.1.low > floor)
            {
                let repeats = last.is_some_and(|(earlier, _)| earlier.text == token.text);
                if let Some((earlier, bound)) = last
                    && bound.low <= precedence.high
                    && !(repeats && precedence.associates)
                {
                    return Err(ambiguous(earlier, token));
                }
                let name = parser.take_as_name();
                let right = parser.above(precedence.high)?;
                let place = parser.since(start);
                left = match (&mut left.form, junction_of(token.text)) {
                    (Form::Junction(_, items) | Form::Product(items), _) if repeats => {
                        items.push(right);
                        Expr { place, ..left }
                    }
                    (_, Some(junction)) => Expr {
                        place,
                        form: Form::Junction(junction, vec![left, right]),
                    },
                    _ if token.is("\\X") => Expr {
                        place,
                        form: Form::Product(vec![left, right]),
                    },
                    _ => {
                        parser.deepen()?;
                        Expr::call(name, vec![left, right], place)
                    }
                };
                last = Some((token, precedence));
            }
            Ok(left)
        })
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let token = self.peek();
        let symbol = if token.kind == Kind::Symbol {
            token.text
        } else {
            ""
        };
        if let Some(floor) = operators::prefix(symbol) {
            let mut name = self.take_as_name();
            if symbol == "-" {
                name.text = "-.".to_owned();
            }
            // `UNCHANGED x = y` is an error for SANY, so either reading will do.
            let operand = self.above(floor)?;
            return Ok(Expr::call(name, vec![operand], self.since(token.place)));
        }
        let form = match (symbol, junction_of(symbol)) {
            (_, Some(junction)) => self.bulleted_list(junction)?,
            ("IF", _) => self.conditional()?,
            ("CASE", _) => self.cases()?,
            ("LET", _) => self.let_in()?,
            ("\\A" | "\\E" | "\\AA" | "\\EE" | "CHOOSE", _) => self.binder()?,
            ("LAMBDA", _) => {
                self.take();
                let parameters = self.list(Self::parameter)?;
                self.expect(":")?;
                Form::Lambda(parameters, self.boxed()?)
            }
            _ if self.skip_label() => return self.expression(),
            _ => return self.with_suffixes(),
        };
        Ok(Expr {
            place: self.since(token.place),
            form,
        })
    }

    /// A label, `name ::` or `name(x) ::`, matters only to proofs.
    fn skip_label(&mut self) -> bool {
        let mut length = 1;
        if self.ahead(1).is("(") {
            length = 2;
            while self.ahead(length).kind == Kind::Name || self.ahead(length).is(",") {
                length += 1;
            }
            length += 1;
        }
        let is_label = self.peek().kind == Kind::Name && self.ahead(length).is("::");
        self.next += if is_label { length + 1 } else { 0 };
        is_label
    }

    fn bulleted_list(&mut self, junction: Junction) -> Parsed<Form> {
        let (first, mut items) = (self.peek(), Vec::new());
        while self.peek().column == first.column && self.accept(first.text) {
            items.push(self.under(Some(first.column), Self::expression)?);
        }
        Ok(Form::Bulleted(junction, items))
    }

    /// A chain of ELSE IF is one list of arms, so that it can be long.
    fn conditional(&mut self) -> Parsed<Form> {
        let mut arms = Vec::new();
        while self.peek().is("IF") {
            let opening = self.take();
            let condition = self.expression()?;
            self.close("THEN", opening)?;
            arms.push((condition, self.expression()?));
            self.close("ELSE", opening)?;
        }
        Ok(Form::Cases(arms, Some(self.boxed()?)))
    }

    fn cases(&mut self) -> Parsed<Form> {
        let (opening, mut arms) = (self.take(), Vec::new());
        loop {
            if self.accept("OTHER") {
                self.close("->", opening)?;
                return Ok(Form::Cases(arms, Some(self.boxed()?)));
            }
            let condition = self.expression()?;
            self.close("->", opening)?;
            arms.push((condition, self.expression()?));
            if !(self.continues_with("[]") && self.accept("[]")) {
                return Ok(Form::Cases(arms, None));
            }
        }
    }

    fn let_in(&mut self) -> Parsed<Form> {
        let (opening, mut units) = (self.take(), Vec::new());
        while !self.accept("IN") {
            units.push(if self.accept("RECURSIVE") {
                Unit::Recursive(self.list(Self::parameter)?)
            } else if self.is_at_definition() {
                Unit::Definition {
                    definition: self.definition()?,
                    is_local: false,
                }
            } else {
                return Err(self
                    .unexpected("a definition or `IN`")
                    .also(opening.place, "for this `LET`"));
            });
        }
        Ok(Form::Let(units, self.boxed()?))
    }

    fn binder(&mut self) -> Parsed<Form> {
        let opening = self.take();
        let mut bounds = self.list(Self::bound)?;
        self.close(":", opening)?;
        let body = self.boxed()?;
        Ok(match opening.text {
            "\\A" => Form::Quantified(Quantifier::Forall, bounds, body),
            "\\E" => Form::Quantified(Quantifier::Exists, bounds, body),
            "\\AA" => Form::Unsupported("the temporal quantifier `\\AA`"),
            "\\EE" => Form::Unsupported("the temporal quantifier `\\EE`"),
            _ if bounds.len() == 1 && bounds[0].patterns.len() == 1 => {
                Form::Choose(bounds.remove(0), body)
            }
            _ => {
                let error = Error::new(opening.place, "CHOOSE binds one name, or one tuple");
                return Err(error.help("write `CHOOSE <<x, y>> \\in S \\X T : P`"));
            }
        })
    }

    pub fn bound(&mut self) -> Parsed<Bound> {
        let patterns = self.list(|parser| {
            let opening = parser.peek();
            if !parser.accept("<<") {
                return parser.name().map(Pattern::Name);
            }
            let names = parser.list(Self::name)?;
            parser.close(">>", opening).map(|()| Pattern::Tuple(names))
        })?;
        let set = self.accept("\\in").then(|| self.expression()).transpose()?;
        Ok(Bound {
            patterns,
            set: set.map(Arc::new),
        })
    }

    fn with_suffixes(&mut self) -> Parsed<Expr> {
        let (start, mut whole) = (self.peek().place, self.primary(true)?);
        while let Some(token) = self
            .continuation()
            .filter(|token| token.kind == Kind::Symbol)
        {
            if token.is("[") || token.is(".") {
                let form = Form::Apply(Box::new(whole), Box::new(self.selector()?));
                whole = Expr {
                    place: self.since(start),
                    form,
                };
            } else if operators::is_postfix(token.text) {
                let name = self.take_as_name();
                whole = Expr::call(name, vec![whole], self.since(start));
            } else {
                break;
            }
            self.deepen()?;
        }
        Ok(whole)
    }

    /// The key that `[a]`, `[a, b]` or `.field` gives.
    pub fn selector(&mut self) -> Parsed<Expr> {
        let opening = self.take();
        let form = if opening.is(".") {
            Form::String(self.name()?.text)
        } else {
            let mut keys = self.under(None, |parser| parser.list(Self::expression))?;
            self.close("]", opening)?;
            if keys.len() == 1 {
                return Ok(keys.remove(0));
            }
            Form::Tuple(keys)
        };
        Ok(Expr {
            place: self.since(opening.place),
            form,
        })
    }

    /// In the subscript of `WF_v(A)`, a name does not take the arguments that follow.
    pub fn primary(&mut self, takes_arguments: bool) -> Parsed<Expr> {
        let token = self.peek();
        let form = match (token.kind, token.text) {
            (Kind::Name, _) => self.path(takes_arguments)?,
            (Kind::Number, _) => Form::Number(lexer::number(&self.take()).ok_or_else(|| {
                Error::new(
                    token.place,
                    "this number needs more than 32 bits, which is TLC's limit too",
                )
            })?),
            (Kind::Decimal, _) => {
                self.take();
                Form::Unsupported("a real number")
            }
            (Kind::String, _) => Form::String(lexer::unquoted(&self.take())),
            (Kind::Symbol, "@") => {
                return Ok(Expr::call(self.take_as_name(), Vec::new(), token.place));
            }
            (Kind::Symbol, "(") => {
                self.take();
                let inner = self.under(None, Self::expression)?;
                self.close(")", token)?;
                return Ok(Expr {
                    place: self.since(token.place),
                    ..inner
                });
            }
            (Kind::Symbol, "{") => self.under(None, Self::braces)?,
            (Kind::Symbol, "[") => self.under(None, Self::square_brackets)?,
            (Kind::Symbol, "<<") => self.under(None, Self::angle_brackets)?,
            (Kind::Symbol, "WF_" | "SF_") => self.nested(Self::fairness)?,
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(Expr {
            place: self.since(token.place),
            form,
        })
    }

    fn fairness(&mut self) -> Parsed<Form> {
        let kind = match self.take().text {
            "WF_" => Subscripted::WeakFairness,
            _ => Subscripted::StrongFairness,
        };
        let mut subscript = self.primary(false)?;
        while self.peek().is("[") || self.peek().is(".") {
            self.deepen()?;
            let start = subscript.place;
            let form = Form::Apply(Box::new(subscript), Box::new(self.selector()?));
            subscript = Expr {
                place: self.since(start),
                form,
            };
        }
        let opening = self.peek();
        self.expect("(")?;
        let action = self.under(None, Self::boxed)?;
        self.close(")", opening)?;
        Ok(Form::Subscripted {
            kind,
            action,
            subscript: Box::new(subscript),
        })
    }

    /// `Op(a)`, or `I(a)!J!Op(b)`.
    fn path(&mut self, takes_arguments: bool) -> Parsed<Form> {
        let mut path = Vec::new();
        loop {
            let (name, opening) = (self.take_as_name(), self.peek());
            let mut arguments = Vec::new();
            if self.continues_with("(") && (takes_arguments || !self.is_at_last_bracket()) {
                self.take();
                arguments = self.under(None, |parser| parser.list(Self::argument))?;
                self.close(")", opening)?;
            }
            path.push(Call { name, arguments });
            if !(self.continues_with("!") && self.accept("!")) || self.accept(":") {
                return Ok(Form::Call(path));
            }
            let next = self.peek();
            let is_operator =
                operators::infix(next.text).is_some() || operators::is_postfix(next.text);
            if !matches!(next.kind, Kind::Name | Kind::Number) && !is_operator {
                self.skip_positions();
                return Ok(Form::Unsupported(
                    "this reference to a part of a definition",
                ));
            }
        }
    }

    /// Whether neither `!` nor another bracket follows the bracket that opens here.
    fn is_at_last_bracket(&self) -> bool {
        let after = self.ahead(self.after_bracket(0));
        !after.is("!") && !after.is("(")
    }

    /// The rest of `Op!1!(x)!<<`.
    fn skip_positions(&mut self) {
        loop {
            if !self.peek().is("(") {
                self.take();
            }
            if self.peek().is("(") {
                self.next += self.after_bracket(0);
            }
            if !self.accept("!") {
                return;
            }
        }
    }

    /// An expression, or an operator's symbol by itself.
    pub fn argument(&mut self) -> Parsed<Expr> {
        let (token, after) = (self.peek(), self.ahead(1));
        let is_infix = operators::infix(token.text).is_some() || operators::is_postfix(token.text);
        let is_prefix =
            operators::prefix(token.text).is_some() || junction_of(token.text).is_some();
        if token.kind == Kind::Symbol
            && (is_infix && !is_prefix || is_prefix && (after.is(",") || after.is(")")))
        {
            return Ok(Expr::call(self.take_as_name(), Vec::new(), token.place));
        }
        self.expression()
    }
}

fn ambiguous(earlier: Token, later: Token) -> Error {
    let message = format!(
        "`{}` and `{}` need parentheses to say which is first",
        earlier.text, later.text
    );
    let error = Error::new(later.place, message).also(earlier.place, "the other operator");
    match junction_of(later.text) {
        Some(_) => error.help("in a bulleted list, the bullets must stand in one column"),
        None => error,
    }
}
