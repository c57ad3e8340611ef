//! `among`, `rename`, `exchange`, and `compose` of those: the subjects that only a protocol has.

use super::call::Call;
use super::{Elaborator, Frame};
use crate::compile::protocol::unknown_role;
use crate::compile::scope::Namespace;
use crate::compile::term::Node;
use crate::compile::{BindingId, Member, Part};
use crate::protocol::{Cycle, Protocol};
use crate::symmetry::protocol::Joint;
use crate::syntax::ast::{Expr, ExprKind, Name};
use crate::syntax::{Problem, Span, excerpt};
use itertools::Itertools;

/// Whether an expression is `among(…)`, `rename(…)` or `exchange(…)`, unless those names are hidden.
pub(super) fn is_confining(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Call(name, _) if matches!(&*name.text, "among" | "rename" | "exchange"))
}

fn as_name(expr: &Expr) -> Option<&Name> {
    match &expr.kind {
        ExprKind::Name(name) => Some(name),
        _ => None,
    }
}

/// A member whose pattern is not used.
fn still(span: Span, part: Option<Part>) -> Member {
    Member {
        label: String::new(),
        term: Node::Hole.into_term(span),
        letters: None,
        part,
        companions: Vec::new(),
    }
}

impl Elaborator<'_> {
    /// Whether an expression is one of these forms, and so denotes no relation on words.
    pub(super) fn confines(&self, body: &Expr, horizon: BindingId) -> bool {
        let ExprKind::Call(name, arguments) = &body.kind else {
            return false;
        };
        let is_hidden = self
            .scope
            .lookup(Namespace::Value, &name.text, horizon)
            .is_some();
        let composes = || {
            &*name.text == "compose"
                && arguments
                    .iter()
                    .any(|argument| self.confines(argument, horizon))
        };
        (self.alphabet.is_none() || self.protocol.is_some())
            && !is_hidden
            && (is_confining(body) || crate::budget::with_stack(composes))
    }

    /// Adds the members of one of these forms, and says whether they are a group.
    pub(super) fn confined(
        &mut self,
        call: Call,
        frame: &mut Frame,
        members: &mut Vec<Member>,
    ) -> bool {
        let (first, is_among) = (members.len(), &*call.name.text == "among");
        let is_exchange = &*call.name.text == "exchange";
        let arguments = call.arguments.unwrap_or_default();
        let names: Vec<&Name> = arguments.iter().map_while(as_name).collect();
        let is_group = match arguments {
            [_, inner] if is_among && !names.is_empty() => self.gather(inner, frame, members),
            [_, _] if is_exchange && names.len() == 2 => {
                members.push(still(call.span, None));
                false
            }
            [_] | [_, _, _, ..] if !is_among && !is_exchange && names.len() == arguments.len() => {
                members.push(still(call.span, None));
                names.len() == 1
            }
            _ => {
                let message = format!("wrong arguments for `{}`", call.name.text);
                let help = "the forms are `among(ROLE, P)`, `rename(TYPE)`, `rename(TYPE, a, b, …)` and `exchange(x, y)`";
                let problem = Problem::error(message, call.span, "in this call");
                self.report(problem.help(help), frame);
                return true;
            }
        };
        let part = match &self.protocol {
            // A definition at top level is checked where it is used.
            None if self.alphabet.is_none() => return is_group,
            None => Err(Problem::error(
                format!("`{}` needs a protocol", call.name.text),
                call.span,
                "a system has no roles and no types",
            )
            .help(
                "on a system, write the pattern with `fixing` or with letters, as in `(a/b | \
                 b/a)*`",
            )),
            Some(_) if members[first..].iter().any(|member| member.part.is_some()) => {
                Err(Problem::error(
                    "this is already confined",
                    call.span,
                    "`among` round `among` or `rename`",
                )
                .help("list them side by side in a `group`, or join them with `compose`"))
            }
            Some(protocol) if is_among => match protocol.role_named(&names[0].text) {
                Some(_) => Ok(Part::Role(names[0].text.to_string())),
                None => Err(unknown_role(protocol, names[0])),
            },
            Some(protocol) if is_exchange => exchange(protocol, [names[0], names[1]]),
            Some(protocol) => renaming(protocol, names[0], &names[1..]),
        };
        match part {
            Ok(part) => members[first..]
                .iter_mut()
                .for_each(|member| member.part = Some(part.clone())),
            Err(problem) => self.report(problem, frame),
        }
        is_group
    }

    /// Adds the one member that does at once what each argument does.
    pub(super) fn composed(&mut self, call: Call, frame: &mut Frame, members: &mut Vec<Member>) {
        let (mut moving, mut joint) = (Vec::new(), Joint::default());
        for argument in call.arguments.unwrap_or_default() {
            let mut gathered = Vec::new();
            if crate::budget::with_stack(|| self.gather(argument, frame, &mut gathered)) {
                let problem =
                    Problem::error("`compose` takes patterns", argument.span, "this is a group");
                let help = "name one generator, such as `swap` or `rename(TYPE, a, b)`";
                return self.report(problem.help(help), frame);
            }
            for mut member in gathered {
                if let Some(Part::Joint(more)) = &member.part {
                    joint.cycles.extend_from_slice(&more.cycles);
                    joint.exchanges.extend_from_slice(&more.exchanges);
                }
                let companions = std::mem::take(&mut member.companions);
                if member
                    .part
                    .as_ref()
                    .is_none_or(|part| part.role().is_some())
                {
                    moving.push(member);
                }
                moving.extend(companions);
            }
        }
        let Some(protocol) = self.protocol.as_ref().filter(|_| !self.is_broken) else {
            return;
        };
        let only_role = match protocol.process_roles() {
            [only] => Some(&*only.name),
            _ => None,
        };
        let roles: Option<Vec<&str>> = moving
            .iter()
            .map(|member| member.part.as_ref().and_then(Part::role).or(only_role))
            .collect();
        let (message, help) = match roles {
            None => (
                "this `compose` does not say which role it moves",
                "say so with `among(ROLE, P)`",
            ),
            Some(roles) if !roles.iter().all_unique() => (
                "this `compose` may have one pattern for each role",
                "compose the patterns first, as in `among(ROLE, compose(P, Q))`",
            ),
            Some(_) if !joint.exchanges.iter().flatten().all_unique() => (
                "this `compose` exchanges a variable twice",
                "list the exchanges side by side in a `group`",
            ),
            Some(roles) => {
                joint.role = roles.first().map(|&role| role.to_owned());
                let mut moving = moving.into_iter();
                let first = moving.next().unwrap_or_else(|| still(call.span, None));
                return members.push(Member {
                    part: Some(Part::Joint(joint)),
                    companions: moving.collect(),
                    ..first
                });
            }
        };
        self.report(
            Problem::error(message, call.span, "in this call").help(help),
            frame,
        );
    }
}

#[allow(clippy::result_large_err, reason = "it is reported at once")]
fn exchange(protocol: &Protocol, names: [&Name; 2]) -> Result<Part, Problem> {
    if let Some(name) = names
        .iter()
        .find(|name| protocol.declarations_named(&name.text).next().is_none())
    {
        let problem = Problem::error(
            format!("unknown variable `{}`", excerpt(&name.text)),
            name.span,
            "no variable has this name",
        );
        let known = protocol.declarations.iter().map(|declared| &*declared.name);
        return Err(problem.suggest(
            &name.text,
            known,
            "`exchange` takes two variables; `rename` exchanges values",
        ));
    } else if protocol.exchange(&names[0].text, &names[1].text).is_none() {
        let problem = Problem::error(
            "these two cannot be exchanged",
            names[0].span.to(names[1].span),
            "they are not alike",
        );
        return Err(problem
            .help("name two different variables of one type, both shared or both of one role"));
    }
    Ok(Part::Joint(Joint {
        exchanges: vec![names.map(|name| name.text.to_string())],
        ..Joint::default()
    }))
}

/// With no values it is every renaming, and otherwise their cycle.
#[allow(clippy::result_large_err, reason = "it is reported at once")]
fn renaming(protocol: &Protocol, name: &Name, values: &[&Name]) -> Result<Part, Problem> {
    let mut all = protocol.renamable();
    // Any two values of an opaque type go by the names 0 and 1.
    all.extend(protocol.opaque_ids().map(|id| crate::protocol::NamedType {
        name: protocol.role(id).name.clone(),
        ty: crate::protocol::Type::range(0, 1),
        variables: Vec::new(),
    }));
    let Some(owner) = all.iter().find(|owner| owner.name == *name.text) else {
        let problem = Problem::error(
            format!("unknown type `{}`", excerpt(&name.text)),
            name.span,
            "no type of values has this name",
        );
        return Err(problem.suggest(
            &name.text,
            all.iter().map(|owner| &*owner.name),
            "`rename` takes a name given by `type`, or a variable whose type has none; processes \
             are exchanged by `symmetric`",
        ));
    };
    if values.is_empty() {
        return Ok(Part::Values(owner.name.clone()));
    }
    let known = protocol.value_names(owner.ty);
    for (index, value) in values.iter().enumerate() {
        let shown = excerpt(&value.text);
        if !known.iter().any(|name| *name == *value.text) {
            let message = format!("`{}` has no value `{shown}`", excerpt(&name.text));
            return Err(
                Problem::error(message, value.span, "not one of its values").suggest(
                    &value.text,
                    known.iter().map(String::as_str),
                    format!("its values are {}", excerpt(&known.join(", "))),
                ),
            );
        } else if values[..index]
            .iter()
            .any(|earlier| earlier.text == value.text)
        {
            let message = format!("`{shown}` is listed twice");
            return Err(Problem::error(message, value.span, "again here")
                .help("each value is renamed to the next, and the last to the first"));
        }
    }
    let cycle = Cycle {
        owner: owner.name.clone(),
        values: values.iter().map(|value| value.text.to_string()).collect(),
    };
    Ok(Part::renaming(vec![cycle]))
}
