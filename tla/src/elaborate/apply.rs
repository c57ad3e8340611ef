//! Applying what a name means to its arguments.
//!
//! Arguments are passed by name, as TLA+ has it: an operator may prime its parameter, or never use it.
//! Only a routine takes values.

use super::scopes::{Binding, ScopeId, ThunkId};
use super::{Application, Elaborated, Elaborator, Frames, natives};
use crate::program::{Node, NodeId, SlotKind};
use crate::syntax::*;
use crate::{Error, FileId, Place};
use regsym_core::values::{Full, Value, Values};

/// Where an expression stands.
#[derive(Clone, Copy)]
pub struct CallSite {
    pub scope: ScopeId,
    pub frames: Frames,
    pub place: Place,
}

fn check_arity(name: &Name, wanted: usize, given: usize, place: Place) -> Elaborated<()> {
    if wanted == given {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    let error = Error::new(
        place,
        format!(
            "`{}` takes {wanted} argument{plural}, and has {given}",
            name.text
        ),
    );
    Err(if wanted == 0 {
        error.help(format!("a function is applied as `{}[x]`", name.text))
    } else {
        error
    })
}

fn config_value(values: &mut Values, written: &ConfigValue) -> Result<Value, Full> {
    match written {
        ConfigValue::Number(number) => values.integer(*number),
        ConfigValue::Bool(truth) => Ok(Value::of_bool(*truth)),
        ConfigValue::String(text) => values.string(text),
        ConfigValue::ModelValue(name) => Ok(Value::model_value(
            values
                .names()
                .model_values
                .get_index_of(name)
                .unwrap_or_default(),
        )),
        ConfigValue::Set(members) => {
            let members = members.iter().map(|member| config_value(values, member));
            let members = members.collect::<Result<Vec<_>, _>>()?;
            values.set(members)
        }
    }
}

impl<'m> Elaborator<'m> {
    /// `I(a)!Op(b)`, written in a scope. It takes `passed` if it is an operator that was an argument.
    pub(super) fn call(
        &mut self,
        path: &'m [Call],
        passed: &[Binding<'m>],
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let (mut within, mut thunks) = (site.scope, Vec::new());
        for (index, Call { name, arguments }) in path.iter().enumerate() {
            let binding = match self.lookup(within, name) {
                Err(_) if natives::of_language(&name.text).is_some() => Binding::Native(name),
                found => found?,
            };
            let first = thunks.len();
            thunks.extend(
                arguments
                    .iter()
                    .map(|expr| self.thunk(expr, site.scope, Some(site.frames))),
            );
            let mut arguments = Vec::from_iter(thunks[first..].iter().copied().map(Binding::Thunk));
            if index + 1 == path.len() {
                arguments.extend(passed);
                let body = self.apply(binding, name, &arguments, site)?;
                return self.keeping(&thunks, body);
            }
            let fits = |definition: &Definition| {
                check_arity(
                    name,
                    definition.parameters.len(),
                    arguments.len(),
                    name.place,
                )
            };
            match binding {
                Binding::Definition {
                    definition:
                        definition @ Definition {
                            body: Body::Instance(instance),
                            ..
                        },
                    scope,
                    ..
                } => {
                    fits(definition)?;
                    within = self.named_instance(definition, instance, scope, &arguments)?;
                }
                Binding::Definition {
                    definition:
                        definition @ Definition {
                            body: Body::Operator(body),
                            ..
                        },
                    scope,
                    ..
                } if let Some(part) = path[index + 1..].iter().try_fold(body, Expr::part) => {
                    fits(definition)?;
                    let inner = self.body_scope(definition, scope, site.place);
                    self.bind_all(inner, &definition.parameters, &arguments);
                    let part = self.expression(part, inner, site.frames)?;
                    return self.keeping(&thunks, part);
                }
                _ => {
                    let error =
                        Error::unsupported(site.place, "this reference to a part of a definition");
                    return Err(error.help(format!("`{0}` is no instance; `{0}!2` can select an item of its bulleted list, or an operand", name.text)));
                }
            }
        }
        Err(Error::new(site.place, "this names nothing"))
    }

    fn named_instance(
        &mut self,
        definition: &'m Definition,
        instance: &'m Instance,
        scope: ScopeId,
        arguments: &[Binding<'m>],
    ) -> Elaborated<ScopeId> {
        if let Some(known) = self.instances.get(&(definition, scope)) {
            return Ok(known.scope);
        }
        let inner = self.inner_scope(scope);
        self.bind_all(inner, &definition.parameters, arguments);
        let instantiated = self.instantiate(instance, inner)?;
        if arguments.is_empty() {
            self.instances
                .insert((definition, scope), instantiated.clone());
        }
        Ok(instantiated.scope)
    }

    fn bind_all(&mut self, scope: ScopeId, parameters: &'m [Parameter], arguments: &[Binding<'m>]) {
        for (parameter, &argument) in parameters.iter().zip(arguments) {
            self.bind(scope, &parameter.name.text, argument);
        }
    }

    pub(super) fn apply(
        &mut self,
        binding: Binding<'m>,
        name: &Name,
        arguments: &[Binding<'m>],
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let takes = |wanted: usize| check_arity(name, wanted, arguments.len(), site.place);
        match binding {
            Binding::Node(node) => takes(0).map(|()| node),
            Binding::Parameter(slot, frames) => {
                if frames.now != site.frames.now {
                    self.primed_parameters.push((slot, site.place));
                }
                takes(0).and_then(|()| self.add(Node::Slot(slot), site.place))
            }
            Binding::Variable(variable) => takes(0).and_then(|()| self.variable(variable, site)),
            Binding::InstanceVariable(context, index) => {
                match self.hidden_instance_variable(context, index, name, site)? {
                    Some(node) => takes(0).map(|()| node),
                    None => self.apply(self.substitutes[index], name, arguments, site),
                }
            }
            Binding::Constant(constant) => {
                takes(constant.arity)?;
                let setting = self.constants[constant.name.text.as_str()].1;
                let setting =
                    setting.ok_or_else(|| Error::new(site.place, "this constant has no value"))?;
                self.configured_as(&constant.name, setting, arguments, site)
            }
            Binding::Thunk(thunk) if arguments.is_empty() => self.force(thunk, site.frames),
            Binding::Thunk(thunk) => self.apply_operator(thunk, name, arguments, site),
            Binding::Native(name) => {
                self.native(natives::of_language(&name.text), name, arguments, site)
            }
            Binding::Definition {
                definition,
                scope,
                is_recursive,
            } => {
                takes(definition.parameters.len())?;
                let replaced = [Some(scope), None]
                    .into_iter()
                    .find_map(|scope| self.replaced.get(&(definition as _, scope)));
                match replaced.filter(|_| self.scope(site.scope).origin.is_none()) {
                    Some(setting) => self.configured_as(&definition.name, setting, arguments, site),
                    None if is_recursive => self.call_routine(definition, scope, arguments, site),
                    None => self.inline(definition, scope, arguments, site),
                }
            }
        }
    }

    fn configured_as(
        &mut self,
        name: &'m Name,
        setting: &'m Setting,
        arguments: &[Binding<'m>],
        site: CallSite,
    ) -> Elaborated<NodeId> {
        match setting {
            Setting::Replacement(other) => {
                let binding = self.lookup(self.root, other)?;
                let site = CallSite {
                    scope: self.root,
                    ..site
                };
                self.deeper(site.place, |elaborator| {
                    elaborator.apply(binding, other, arguments, site)
                })
            }
            Setting::Value(written) => {
                let value = config_value(&mut self.values, written);
                self.configured
                    .extend(value.ok().map(|value| (name.text.as_str(), value)));
                self.constant(value, site.place)
            }
        }
    }

    /// The node of an argument that takes no arguments itself.
    pub(super) fn operand(&mut self, binding: Binding<'m>, site: CallSite) -> Elaborated<NodeId> {
        self.apply_argument(binding, &[], site)
    }

    pub(super) fn apply_argument(
        &mut self,
        binding: Binding<'m>,
        arguments: &[Binding<'m>],
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let name = Name {
            text: "this argument".to_owned(),
            place: site.place,
        };
        self.apply(binding, &name, arguments, site)
    }

    fn force(&mut self, thunk: ThunkId, frames: Frames) -> Elaborated<NodeId> {
        let record = &mut self.thunks[thunk.0];
        let known = record
            .nodes
            .iter()
            .find(|known| known.0 == frames)
            .map(|known| known.1);
        record.may_repeat |= known.is_some() || self.loops > record.loops;
        if let Some(node) = known {
            return Ok(node);
        }
        let (expr, scope, home) = (record.expr, record.scope, record.home);
        let mut node = self.expression(expr, scope, frames)?;
        if home == Some(frames) && !matches!(self.program[node], Node::Constant(_) | Node::Slot(_))
        {
            node = self.add(
                Node::Lazy {
                    slot: None,
                    body: node,
                },
                self.program.place(node),
            )?;
        }
        self.thunks[thunk.0].nodes.push((frames, node));
        Ok(node)
    }

    /// A body within which some thunks are evaluated at most once.
    pub(super) fn keeping(&mut self, thunks: &[ThunkId], body: NodeId) -> Elaborated<NodeId> {
        let mut lazy = Vec::new();
        for thunk in thunks
            .iter()
            .map(|thunk| &self.thunks[thunk.0])
            .filter(|thunk| thunk.may_repeat)
        {
            if let Some(&(_, node)) = thunk.nodes.iter().find(|known| Some(known.0) == thunk.home)
                && let Node::Lazy { body, .. } = self.program[node]
            {
                let slot = Some(self.program.add_slot(SlotKind::Lazy, ""));
                self.program[node] = Node::Lazy { slot, body };
                lazy.push(node);
            }
        }
        match lazy.is_empty() || matches!(self.program[body], Node::Constant(_) | Node::Slot(_)) {
            true => Ok(body),
            false => self.add(
                Node::Let {
                    lazy: lazy.into(),
                    body,
                },
                self.program.place(body),
            ),
        }
    }

    /// Applies an argument that is an operator: a LAMBDA, or a name.
    fn apply_operator(
        &mut self,
        thunk: ThunkId,
        name: &Name,
        arguments: &[Binding<'m>],
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let (expr, scope) = (self.thunks[thunk.0].expr, self.thunks[thunk.0].scope);
        match &expr.form {
            Form::Lambda(parameters, body) => {
                check_arity(name, parameters.len(), arguments.len(), site.place)?;
                let inner = self.inner_scope(scope);
                self.bind_all(inner, parameters, arguments);
                self.expression(body, inner, site.frames)
            }
            Form::Call(path) if path.last().is_some_and(|last| last.arguments.is_empty()) => {
                let place = self.scope(scope).origin.unwrap_or(expr.place);
                self.deeper(place, |elaborator| {
                    elaborator.call(
                        path,
                        arguments,
                        CallSite {
                            scope,
                            place,
                            ..site
                        },
                    )
                })
            }
            _ => Err(Error::new(
                site.place,
                format!("`{}` is no operator, and takes no arguments", name.text),
            )
            .help(format!("a function is applied as `{}[x]`", name.text))),
        }
    }

    pub(super) fn inline(
        &mut self,
        definition: &'m Definition,
        scope: ScopeId,
        arguments: &[Binding<'m>],
        site: CallSite,
    ) -> Elaborated<NodeId> {
        let is_built_in = definition.name.place.file == FileId::BUILT_IN;
        let key = ((std::ptr::from_ref(definition), scope), site.frames);
        if let Some(&node) = self.inlined.get(&key) {
            return Ok(node);
        }
        let inner = self.body_scope(definition, scope, site.place);
        self.bind_all(inner, &definition.parameters, arguments);
        self.inlining.push(definition);
        let node = match &definition.body {
            Body::Operator(body)
                if is_built_in && body.as_name().is_some_and(|body| body.text == "Native") =>
            {
                self.native(
                    natives::of_modules(&definition.name.text),
                    &definition.name,
                    arguments,
                    site,
                )
            }
            Body::Operator(body) => self.expression(body, inner, site.frames),
            Body::Function(bounds, body) => self.defined_function(
                key,
                bounds,
                body,
                CallSite {
                    scope: inner,
                    ..site
                },
            ),
            Body::Instance(_) => Err(Error::new(
                site.place,
                format!(
                    "`{}` is an instance, and has no value",
                    definition.name.text
                ),
            )
            .help(format!(
                "name one of its definitions, as in `{}!Spec`",
                definition.name.text
            ))),
        }?;
        self.inlining.pop();
        if arguments.is_empty() && !is_built_in {
            self.inlined.insert(key, node);
        }
        if !is_built_in && !self.applications.contains_key(&node) {
            let shown = self.shown_arguments(definition, arguments, site);
            self.applications.insert(
                node,
                Application {
                    name: definition.name.clone(),
                    arguments: shown,
                },
            );
        }
        Ok(node)
    }

    /// The nodes that the arguments already have. One that the body never reads has one only if it is a name.
    fn shown_arguments(
        &mut self,
        definition: &Definition,
        arguments: &[Binding<'m>],
        site: CallSite,
    ) -> Vec<(String, NodeId)> {
        let values = definition
            .parameters
            .iter()
            .zip(arguments)
            .filter(|(parameter, _)| parameter.arity == 0);
        let mut node_of = |argument| {
            let Binding::Thunk(thunk) = argument else {
                return self.operand(argument, site).ok();
            };
            let record = &self.thunks[thunk.0];
            match record.nodes.iter().find(|known| known.0 == site.frames) {
                Some(known) => Some(known.1),
                None => record
                    .expr
                    .as_name()
                    .and_then(|_| self.force(thunk, site.frames).ok()),
            }
        };
        values
            .filter_map(|(parameter, &argument)| {
                Some((parameter.name.text.clone(), node_of(argument)?))
            })
            .collect()
    }
}
