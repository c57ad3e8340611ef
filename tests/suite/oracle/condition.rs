//! Reading the conditions and the counted things that `prove` prints about a random protocol.

use super::protocol::{COLOURS, Expr, Type};

/// `free` names the variables that are bound outside the text.
pub fn read_condition(text: &str, free: &[&str]) -> Expr {
    let mut spaced = text.to_owned();
    for sign in ["(", ")", "[", "]", ",", ":", "."] {
        spaced = spaced.replace(sign, &format!(" {sign} "));
    }
    let spaced = spaced.replace('!', " ! ").replace(" ! =", " !=");
    let mut reader = Reader {
        tokens: spaced.split_whitespace().rev().collect(),
        bound: free.to_vec(),
    };
    let condition = reader.binary(0);
    assert!(reader.tokens.is_empty(), "{text}");
    condition
}

struct Reader<'a> {
    /// The next one is last.
    tokens: Vec<&'a str>,
    bound: Vec<&'a str>,
}

/// From the loosest to the tightest.
const SIGNS: [&str; 5] = ["=>", "&&", "==", "!=", "-"];

/// The number in a name such as `v2` or `r0`.
fn index(name: &str) -> usize {
    name[1..].parse().unwrap()
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> &'a str {
        self.tokens.pop().unwrap()
    }

    fn takes(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|next| *next == token).is_some()
    }

    fn expect(&mut self, token: &str) {
        assert_eq!(self.next(), token);
    }

    fn binary(&mut self, level: usize) -> Expr {
        let Some(sign) = SIGNS.get(level) else {
            return self.operand();
        };
        let left = self.binary(level + 1);
        match self.takes(sign) {
            true => Expr::Binary(sign, Box::new(left), Box::new(self.binary(level))),
            false => left,
        }
    }

    /// `p, q in r0: BODY`, or `p in r0, q in r1: BODY`.
    fn quantified(&mut self, word: &'static str) -> Expr {
        let name = self.next();
        let role = self
            .tokens
            .iter()
            .rposition(|token| *token == "in")
            .unwrap()
            - 1;
        let ty = Type::Process(index(self.tokens[role]));
        if self.takes("in") {
            self.next();
        }
        self.bound.push(name);
        let body = match self.next() {
            "," => self.quantified(word),
            _ => self.binary(0),
        };
        self.bound.pop();
        Expr::Over(word, ty, Box::new(body))
    }

    fn operand(&mut self) -> Expr {
        let token = self.next();
        let inner = match token {
            "!" => return Expr::Not(Box::new(self.operand())),
            "forall" => return self.quantified("forall"),
            "(" | "[" => self.binary(0),
            "count" => {
                self.expect("(");
                self.quantified("count")
            }
            "size" => {
                self.expect("(");
                Expr::Size(index(self.next()))
            }
            name => return self.named(name),
        };
        self.expect(if token == "[" { "]" } else { ")" });
        inner
    }

    fn named(&mut self, name: &str) -> Expr {
        if let Some(depth) = self.bound.iter().position(|bound| *bound == name) {
            match self.takes(".") {
                true => Expr::Field(Box::new(Expr::Bound(depth)), index(self.next())),
                false => Expr::Bound(depth),
            }
        } else if let Some(colour) = COLOURS.iter().position(|colour| *colour == name) {
            Expr::Constant(Type::Colour, colour as i32)
        } else if let Ok(number) = name.parse() {
            Expr::Constant(Type::Small, number)
        } else {
            Expr::Shared(index(name))
        }
    }
}
