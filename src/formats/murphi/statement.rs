//! Murphi's statements as a protocol's.

use super::ast::{Alias, Block, Body, Expr, Quantifier, Statement, StatementKind, Word};
use super::property::assertion;
use super::scope::Meaning;
use super::{Converter, Lines, braced, indented};
use crate::budget::with_stack;
use crate::formats::reading::{Converted, Text};

/// How many branches stand in one chain of `else if`, which counts as nesting.
const MAX_CHAIN: usize = 60;

impl<'a> Converter<'a> {
    /// The caller takes its names out of scope again.
    pub(super) fn body(&mut self, body: &'a Body<'a>) -> Converted<Lines<'a>> {
        let mut lines = Vec::new();
        self.removed.clear();
        for declaration in &body.declarations {
            self.declare(declaration, Some(&mut lines))?;
        }
        lines.extend(self.block(&body.statements)?);
        Ok(lines)
    }

    fn block(&mut self, block: &'a [Statement<'a>]) -> Converted<Lines<'a>> {
        let mut lines = Vec::new();
        for statement in block {
            let depth = self.scope.depth();
            lines.extend(with_stack(|| self.statement(statement))?);
            self.scope.leave(depth);
        }
        Ok(lines)
    }

    fn statement(&mut self, Statement { kind, word }: &'a Statement<'a>) -> Converted<Lines<'a>> {
        let line = match kind {
            StatementKind::Assign(target, value) => {
                format!("{} := {};", self.target(target)?, self.expr(value)?.text)
            }
            StatementKind::Call(name, arguments) => format!(
                "{}({});",
                self.name(*name)?.text,
                self.arguments(arguments)?
            ),
            StatementKind::If(branches, otherwise) => {
                let conditions = branches.iter().map(|(condition, block)| {
                    Ok((condition.word, self.expr(condition)?.text, block))
                });
                let branches = conditions.collect::<Converted<_>>()?;
                return self.chain(branches, otherwise);
            }
            StatementKind::Switch(subject, cases, otherwise) => {
                let subject = self.expr(subject)?;
                let branches = cases.iter().map(|(values, block)| {
                    let listed = self.arguments(values)?;
                    let test = if values.len() == 1 {
                        subject.clone().compared("==", self.expr(&values[0])?)
                    } else {
                        subject
                            .clone()
                            .compared("in", Text::atom(format!("{{{listed}}}")))
                    };
                    Ok((values[0].word, test.text, block))
                });
                let branches = branches.collect::<Converted<_>>()?;
                return self.chain(branches, otherwise);
            }
            StatementKind::For(quantifiers, body) => return self.loops(quantifiers, body),
            StatementKind::While(condition, body) => {
                return Ok(braced(
                    *word,
                    format!("while {}", self.expr(condition)?.text),
                    self.block(body)?,
                ));
            }
            StatementKind::Alias(aliases, body) => {
                let mut lines = aliases
                    .iter()
                    .map(|alias| Ok((alias.name, format!("alias {};", self.alias(alias)?))))
                    .collect::<Converted<Lines>>()?;
                lines.extend(self.block(body)?);
                return Ok(braced(*word, "do".to_owned(), lines));
            }
            StatementKind::Clear(target) => format!("clear({});", self.target(target)?),
            StatementKind::Undefine(target) => format!("{} := none;", self.target(target)?),
            StatementKind::Error(message) => assertion(Text::atom("false"), Some(message)),
            StatementKind::Property(property) => self.property_of_step(property, *word)?,
            StatementKind::Put => return Ok(Vec::new()),
            StatementKind::Return(None) => "return;".to_owned(),
            StatementKind::Return(Some(value)) => format!("return {};", self.expr(value)?.text),
            StatementKind::Add(item, multiset) => format!(
                "add({}, {});",
                self.target(multiset)?,
                self.expr(item)?.text
            ),
            StatementKind::Remove(place, multiset) => {
                let Some(item) = self.item_at(place)? else {
                    return self.refuse(
                        "this is no place in a multiset".to_owned(),
                        place.word,
                        "a place is needed",
                        "give the name that a `choose` binds",
                    );
                };
                let line = format!("remove({}, {item});", self.target(multiset)?);
                self.removed.push(place.word.text);
                line
            }
            StatementKind::RemoveWhere(selection) => {
                let (item, multiset, condition) = self.selection(selection)?;
                format!(
                    "for {item} in {multiset} {{ if {condition} {{ remove({multiset}, {item}); }} }}"
                )
            }
        };
        Ok(vec![(*word, line)])
    }

    fn target(&mut self, target: &'a Expr<'a>) -> Converted<String> {
        let mut whole = target;
        loop {
            whole = match &whole.kind {
                super::ast::ExprKind::Index(parts) if self.item_at(&parts[1])?.is_some() => {
                    return self.refuse(
                        "an item of a multiset is changed in its place".to_owned(),
                        target.word,
                        "this item",
                        "remove it, and add the new one",
                    );
                }
                super::ast::ExprKind::Index(parts) => &parts[0],
                super::ast::ExprKind::Field(record, _) => record,
                _ => return Ok(self.expr(target)?.text),
            };
        }
    }

    /// `NAME = VALUE`. The caller takes the name out of scope again.
    pub(super) fn alias(&mut self, Alias { name, value }: &'a Alias<'a>) -> Converted<String> {
        let meaning = if self.may_be_negative(value) {
            Meaning::Signed
        } else {
            Meaning::Plain
        };
        let value = self.expr(value)?.text;
        Ok(format!("{} = {value}", self.scope.bind(name.text, meaning)))
    }

    fn chain(
        &mut self,
        branches: Vec<(Word<'a>, String, &'a Block<'a>)>,
        otherwise: &'a [Statement<'a>],
    ) -> Converted<Lines<'a>> {
        let (before, mut after, mut lines) = (self.removed.clone(), Vec::new(), Vec::new());
        let Some(&(last, ..)) = branches.last() else {
            return self.block(otherwise);
        };
        // A long chain is cut into several, with a flag that says whether a branch has been taken.
        let flag =
            (branches.len() > MAX_CHAIN).then(|| self.scope.bind("is_decided", Meaning::Plain));
        let undecided = flag
            .as_ref()
            .map_or(String::new(), |flag| format!("!{flag} && "));
        lines.extend(
            flag.iter()
                .map(|flag| (last, format!("var {flag}: bool = false;"))),
        );
        for (at, (word, condition, block)) in branches.into_iter().enumerate() {
            let condition = if flag.is_some() {
                format!("{undecided}({condition})")
            } else {
                condition
            };
            let opening = match at {
                0 => "if",
                _ if at % MAX_CHAIN == 0 => "} if",
                _ => "} else if",
            };
            lines.push((word, format!("{opening} {condition} {{")));
            lines.extend(flag.iter().map(|flag| (word, format!("  {flag} := true;"))));
            lines.extend(indented(self.block(block)?));
            after.append(&mut std::mem::replace(&mut self.removed, before.clone()));
        }
        if !otherwise.is_empty() {
            lines.push((
                otherwise[0].word,
                flag.map_or("} else {".to_owned(), |flag| {
                    format!("}} else if !{flag} {{")
                }),
            ));
            lines.extend(indented(self.block(otherwise)?));
        }
        self.removed.extend(after);
        self.removed.sort_unstable();
        self.removed.dedup();
        lines.push((last, "}".to_owned()));
        Ok(lines)
    }

    fn loops(
        &mut self,
        quantifiers: &'a [Quantifier<'a>],
        body: &'a [Statement<'a>],
    ) -> Converted<Lines<'a>> {
        let Some((quantifier, inner)) = quantifiers.split_first() else {
            return self.block(body);
        };
        let (bound, word) = (self.bind(quantifier)?, quantifier.name);
        let mut lines = with_stack(|| self.loops(inner, body))?;
        if let Some(condition) = bound.condition {
            lines = braced(word, format!("if {}", condition.text), lines);
        }
        if let Some(sum) = bound.mirror {
            lines.insert(0, (word, format!("let {0} = {sum} - {0};", bound.name)));
        }
        Ok(braced(
            word,
            format!("for {} in {}", bound.name, bound.domain),
            lines,
        ))
    }
}
