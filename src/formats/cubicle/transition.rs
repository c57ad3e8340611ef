//! Cubicle's transitions as rules.

use super::Converter;
use super::syntax::{Case, Formula, Relation, Term, Transition, Update, Word};
use crate::formats::reading::{Converted, Level, Text, wrapped};
use crate::syntax::Problem;
use crate::syntax::protocol::quote;
use itertools::Itertools;

const MAX_WARNINGS: usize = 20;

impl<'a> Converter<'a> {
    pub(super) fn transition(&mut self, transition: &'a Transition<'a>) -> Converted<()> {
        let names = self.enter(&transition.parameters);
        let mut parameters = Vec::new();
        if !names.is_empty() {
            parameters.push(format!("{}: proc", names.join(", ")));
        }
        let mut demands = self.distinct_processes(&names, 0);
        for Update { target, cases, .. } in &transition.updates {
            let chooses = cases.iter().any(|case| case.value.is_none());
            if chooses && let Some([pointer, outside]) = self.choice_for(target.word().text) {
                let range = self.outside_range();
                parameters.push(format!("{pointer}: proc?, {outside}: {range}"));
                demands.push(Text::new(
                    Level::Or,
                    format!("{pointer} == none || {outside} == 0"),
                ));
            }
        }
        if let Some(guard) = &transition.guard {
            demands.extend(self.formulas(guard.conjuncts())?);
        }

        let parameters = match &parameters[..] {
            [] => String::new(),
            _ => format!("({})", parameters.join(", ")),
        };
        let head = format!(
            "  rule {}{parameters}{}",
            quote(transition.name.text),
            if demands.is_empty() { "" } else { " when" }
        );
        self.write(
            transition.name,
            &format!("\n{} {{\n", wrapped(&head, demands)),
        );
        for binding in &transition.lets {
            let value = self.term(&binding.value)?;
            self.scope.push((binding.name.text, value));
        }
        for update in &transition.updates {
            if update.lacks_default && self.out.warnings.len() < MAX_WARNINGS {
                let problem = Problem::warning(
                    "this `case` has no `_`",
                    self.span(update.target.word()),
                    "where no case matches, this gets any value",
                );
                let help = "to keep the old value there, end with `| _ :` and the variable itself";
                self.out.warnings.push(problem.help(help));
            }
            let lines: String = self
                .update(update)?
                .iter()
                .map(|line| format!("    {line}\n"))
                .collect();
            self.write(update.target.word(), &lines);
        }
        self.out.text += "  }\n";
        Ok(())
    }

    /// The parameters that choose a new value for a pointer, and for its outside process, if that
    /// is kept. The two depend on each other, which `any` cannot say.
    fn choice_for(&self, name: &str) -> Option<[String; 2]> {
        let variable = self.variables.get(name)?;
        let names = || ["", "_outside"].map(|end| self.unused(&format!("new_{name}{end}")));
        (self.compares_pointers && self.may_be_outside(variable)).then(names)
    }

    fn update(&mut self, Update { target, cases, .. }: &'a Update<'a>) -> Converted<Vec<String>> {
        // An index that is no parameter stands for every process.
        let Term::Element(array, indices) = target else {
            return self.cases(target, cases);
        };
        let is_free = |index: &&Term| matches!(index, Term::Name(name) if self.in_scope(name.text).is_none() && !self.variables.contains_key(name.text));
        let free = Vec::from_iter(
            indices
                .iter()
                .filter(is_free)
                .map(Term::word)
                .unique_by(|word| word.text),
        );
        let index = match free[..] {
            [] => return self.cases(target, cases),
            [index] if indices.len() == 1 => index,
            _ => return self.for_every(&free, target, cases),
        };
        self.bind(&[index]);
        let every = self.term(target)?;
        let keeps_others = match cases.last() {
            Some(Case {
                condition: None,
                value: Some(value),
            }) => self.term(value)?.text == every.text,
            _ => false,
        };
        // `case | j = x : V | _ : A[j]` is `A[x] := V`. The first match wins, so it is written
        // last.
        let chosen: Option<Vec<(&Term, &Term)>> = cases
            .iter()
            .filter(|case| case.condition.is_some())
            .rev()
            .map(|case| Some((self.chosen_process(case, index.text)?, case.value.as_ref()?)))
            .collect();
        let has_early_default = cases
            .iter()
            .rev()
            .skip(1)
            .any(|case| case.condition.is_none());
        let Some(chosen) = chosen.filter(|_| keeps_others && !has_early_default) else {
            self.unbind(1);
            return self.for_every(&free, target, cases);
        };
        let mut lines = Vec::new();
        for (process, value) in chosen {
            let process = self.term(process)?;
            self.scope.push((index.text, process.clone()));
            lines.push(format!(
                "{}.{} := {};",
                process.text,
                quote(array.text),
                self.term(value)?.text
            ));
            self.scope.pop();
        }
        self.unbind(1);
        Ok(lines)
    }

    /// An update for all values of some indices.
    fn for_every(
        &mut self,
        indices: &[Word<'a>],
        target: &Term,
        cases: &'a [Case<'a>],
    ) -> Converted<Vec<String>> {
        let names = self.bind(indices);
        let mut lines = self.cases(target, cases)?;
        self.unbind(indices.len());
        let taking_part = names
            .iter()
            .flat_map(|name| self.distinct_processes(std::slice::from_ref(name), 0));
        let condition = taking_part.map(|condition| condition.text).join(" && ");
        if !condition.is_empty() {
            lines = braced(format!("if {condition}"), &lines);
        }
        Ok(braced(format!("for {} in proc", names.join(", ")), &lines))
    }

    /// The x of a case `j = x`, if it is sure to be a process.
    fn chosen_process(&self, case: &'a Case<'a>, index: &str) -> Option<&'a Term<'a>> {
        let Some(Formula::Atom(Relation::Equal, sides)) = &case.condition else {
            return None;
        };
        let is_index = |term: &Term| matches!(term, Term::Name(name) if name.text == index);
        let other = sides
            .iter()
            .find(|side| !is_index(side))
            .filter(|_| sides.iter().any(is_index))?;
        self.is_process(other).then_some(other)
    }

    /// An `if` for each case. One that keeps the value is left out if it is the last.
    fn cases(&mut self, target: &Term, cases: &'a [Case<'a>]) -> Converted<Vec<String>> {
        let choice = self.choice_for(target.word().text);
        let [any, any_outside] = choice.unwrap_or(["any".to_owned(), String::new()]);
        let target = self.term(target)?;
        let mut lines = Vec::new();
        for case in cases {
            let value = case
                .value
                .as_ref()
                .map(|value| self.term(value))
                .transpose()?;
            let mut body = format!(
                "{} := {};",
                target.text,
                value.as_ref().map_or(&any, |value| &value.text)
            );
            if let Some(outside) = target.outside.as_ref().filter(|_| self.compares_pointers) {
                body += &format!(
                    " {outside} := {};",
                    value.as_ref().map_or(&*any_outside, |value| value
                        .outside
                        .as_deref()
                        .unwrap_or("0"))
                );
            }
            let otherwise = if lines.is_empty() { "" } else { "else " };
            match &case.condition {
                Some(condition) => lines.push(format!(
                    "{otherwise}if {} {{ {body} }}",
                    self.formula(condition)?.text
                )),
                None => {
                    let changes = value.is_none_or(|value| value.text != target.text);
                    lines.extend(changes.then(|| {
                        if otherwise.is_empty() {
                            body
                        } else {
                            format!("else {{ {body} }}")
                        }
                    }));
                    break;
                }
            }
        }
        Ok(lines)
    }
}

fn braced(head: String, lines: &[String]) -> Vec<String> {
    match lines {
        [only] => vec![format!("{head} {{ {only} }}")],
        _ => [format!("{head} {{")]
            .into_iter()
            .chain(lines.iter().map(|line| format!("  {line}")))
            .chain(["}".to_owned()])
            .collect(),
    }
}
