//! Theorems, and finding where their proofs end. Proofs are skipped, as TLC skips them.

use super::cursor::{Parsed, Parser};
use super::lexer::{Kind, Token};
use super::tree::*;

/// The level in a step's number: `2` in `<2>a.`, or `+` or `*`.
fn level<'t>(step: Token<'t>) -> &'t str {
    step.text[1..].split('>').next().unwrap_or_default()
}

impl Parser<'_> {
    /// A theorem with a name is a definition of that name.
    pub fn theorem(&mut self) -> Parsed<Option<Unit>> {
        let (name, start) = (self.statement_name()?, self.peek());
        let mut open_assumptions = usize::from(self.accept("ASSUME"));
        while open_assumptions > 0 {
            match self.take() {
                token if token.is("ASSUME") => open_assumptions += 1,
                token if token.is("PROVE") => open_assumptions -= 1,
                token if token.kind == Kind::End => return Err(self.unexpected("`PROVE`")),
                _ => {}
            }
        }
        let mut statement = self.expression()?;
        if start.is("ASSUME") {
            statement.form = Form::Unsupported("a theorem with ASSUME and PROVE");
        }
        self.skip_proof()?;
        Ok(name.map(|name| Unit::Definition {
            definition: Definition {
                name,
                parameters: Vec::new(),
                body: Body::Operator(statement),
            },
            is_local: false,
        }))
    }

    /// A list of steps ends with the proof of its QED step, which may be a list again.
    fn skip_proof(&mut self) -> Parsed<()> {
        self.accept("PROOF");
        while self.peek().kind == Kind::Step {
            self.skip_to_qed()?;
            self.accept("PROOF");
        }
        if self.accept("BY") {
            self.skip_facts();
        } else if !self.accept("OBVIOUS") {
            self.accept("OMITTED");
        }
        Ok(())
    }

    fn skip_to_qed(&mut self) -> Parsed<()> {
        let first = self.peek();
        let is_numbered = level(first).parse::<u32>().is_ok();
        // Steps with no numbers of their own open a level with `<+>`.
        let mut open_levels = usize::from(level(first) != "+");
        loop {
            let token = self.take();
            if matches!(token.kind, Kind::End | Kind::ModuleEnd) {
                return Err(crate::Error::new(first.place, "this proof has no QED step"));
            } else if token.kind != Kind::Step {
                continue;
            }
            open_levels += usize::from(level(token) == "+");
            if self.accept("QED") {
                let is_relative = !is_numbered || level(token) == "*";
                open_levels -= usize::from(is_relative);
                if open_levels == 0 || is_numbered && level(token) == level(first) {
                    return Ok(());
                }
            }
        }
    }

    /// What follows BY, USE or HIDE, up to the next unit of the module.
    pub fn skip_facts(&mut self) {
        let mut open_lets = 0usize;
        loop {
            let token = self.peek();
            let begins_unit = match (token.kind, token.text) {
                (Kind::End | Kind::ModuleEnd | Kind::Rule, _) => return,
                (
                    Kind::Symbol,
                    "ASSUME" | "ASSUMPTION" | "AXIOM" | "CONSTANT" | "CONSTANTS" | "COROLLARY"
                    | "HIDE" | "INSTANCE" | "LEMMA" | "LOCAL" | "PROPOSITION" | "RECURSIVE"
                    | "THEOREM" | "USE" | "VARIABLE" | "VARIABLES",
                ) => true,
                // In `BY DEF \prec` and then `Next ==`, the word DEF is no operand.
                (_, "DEF" | "DEFS") => false,
                _ => self.is_at_definition(),
            };
            if begins_unit && open_lets == 0 {
                return;
            }
            open_lets = (open_lets + usize::from(token.is("LET")))
                .saturating_sub(usize::from(token.is("IN")));
            self.take();
        }
    }
}
