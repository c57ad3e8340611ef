//! What becomes of a call: a copy of the routine's body, or a body that calls share.
//!
//! A copy has the arguments in place of the parameters, which lets constants fold and shows every analysis the
//! most. So a routine is copied while that stays cheap. After that its calls are [`Statement::Call`]s, and a protocol
//! grows with its text, however deep its calls go. A body is checked anew only for a call that could mean something
//! else in it: one with another [`Context`], or after other assignments to what it reads.

use super::composite::{Location, Typed};
use super::rule::Reading;
use super::{Checked, Checker, Local, Site};
use crate::protocol::{self, DataType, Expr, ExprRef, RoutineRef, Slot, Statement, VariableId};
use crate::syntax::Span;
use crate::syntax::protocol::ast::Routine;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// How many parts the copies of one routine may have together.
const MAX_COPIED_PARTS: usize = 5000;
/// A routine with no more parts costs about as much as a call, and is always copied.
const TINY_PARTS: usize = 40;

/// The calls of the rules so far, or those of one other item. Items share none, as their faults differ.
#[derive(Default)]
pub struct Calls<'a> {
    copied_parts: FxHashMap<&'a str, usize>,
    shared: FxHashMap<&'a str, Vec<Rc<SharedBody<'a>>>>,
}

/// All that a body depends on, but for the assignments before the call.
#[derive(PartialEq)]
struct Context<'a> {
    site: Site<'a>,
    reading: Reading,
    is_in_function: bool,
    may_look_ahead: bool,
    parameters: Vec<Passing>,
}

#[derive(PartialEq)]
enum Passing {
    Value(Option<DataType>),
    /// A part of a variable, whose indices are arguments.
    Reference {
        first: VariableId,
        ty: DataType,
        may_be_written: bool,
    },
}

struct SharedBody<'a> {
    context: Context<'a>,
    routine: RoutineRef,
    /// By parameter: where the caller puts a value that has arrays in it, which slots cannot hold.
    buffers: Vec<Option<Location>>,
    result: Option<Location>,
    /// The variables that it reads, each with whether the step may have changed it before the call.
    reads: Vec<(VariableId, bool)>,
    writes: Vec<Location>,
    depth: usize,
}

fn has_arrays(ty: &DataType) -> bool {
    ty.leaves().iter().any(|leaf| !leaf.indices.is_empty())
}

impl<'a> Checker<'a> {
    /// Adds the statements of a call whose arguments have been worked out, and gives where a function's value then is.
    pub(super) fn add_call(
        &mut self,
        (routine, span): (&'a Routine, Span),
        arguments: Vec<Local<'a>>,
        result: Option<DataType>,
        block: &mut Vec<Statement>,
    ) -> Checked<Option<Location>> {
        let name = &*routine.name.text;
        let size = self.routine_sizes.get(name).copied().unwrap_or(0);
        let copied = self.calls.copied_parts.get(name).copied().unwrap_or(0);
        if size <= TINY_PARTS || copied + size <= MAX_COPIED_PARTS {
            let result = self.add_copy(routine, arguments, result, block);
            *self.calls.copied_parts.entry(name).or_default() += self.routine_sizes[name];
            return Ok(result);
        }
        let shared = self.shared_body(routine, &arguments, result);
        self.grow(1, shared.depth, span)?;
        let mut values = Vec::new();
        for (argument, buffer) in arguments.iter().zip(&shared.buffers) {
            match (&argument.location, buffer) {
                (Some(location), _) => values.extend_from_slice(&location.indices),
                (None, Some(buffer)) => self.store(buffer, &argument.value, block),
                (None, None) => {
                    let leaves = argument.value.ty().map_or(1, |ty| ty.leaf_count());
                    values.extend((0..leaves).map(|leaf| argument.value.cell(leaf, &[])));
                }
            }
        }
        let passed = |index| Expr::substituted(index, &shared.routine.parameters, &values);
        self.rule
            .assigned
            .extend(shared.writes.iter().map(|written| Location {
                indices: written.indices.iter().map(passed).collect(),
                ..written.clone()
            }));
        block.push(Statement::Call {
            routine: shared.routine.clone(),
            arguments: values,
        });
        Ok(shared.result.clone())
    }

    /// Adds the routine's body, with these names for its parameters.
    pub(super) fn add_copy(
        &mut self,
        routine: &'a Routine,
        locals: Vec<Local<'a>>,
        result: Option<DataType>,
        block: &mut Vec<Statement>,
    ) -> Option<Location> {
        let (name, parts) = (&*routine.name.text, self.parts);
        let result = result.map(|ty| self.temporary(name, &ty));
        let outer = (
            std::mem::replace(&mut self.locals, locals),
            std::mem::replace(&mut self.rule.checks_at_once, true),
        );
        self.expanding.push(name);
        self.depth += 1;
        let exit = result.clone().map(|location| (location, routine.name.span));
        block.extend(self.in_order(|this| this.until_return(&routine.body, exit)));
        self.depth -= 1;
        self.expanding.pop();
        (self.locals, self.rule.checks_at_once) = outer;
        self.routine_sizes.insert(name, self.parts - parts);
        result
    }

    fn shared_body(
        &mut self,
        routine: &'a Routine,
        arguments: &[Local<'a>],
        result: Option<DataType>,
    ) -> Rc<SharedBody<'a>> {
        let passing = |argument: &Local| match &argument.location {
            None => Passing::Value(argument.value.ty()),
            Some(location) => Passing::Reference {
                first: location.first,
                ty: location.ty.clone(),
                may_be_written: self.rule.exit.owns(location),
            },
        };
        let context = Context {
            site: self.site,
            reading: self.rule.reading,
            is_in_function: self.rule.is_in_function,
            may_look_ahead: self.rule.may_look_ahead,
            parameters: arguments.iter().map(passing).collect(),
        };
        let fits = |known: &&Rc<SharedBody>| {
            known.context == context
                && (known.reads.iter())
                    .all(|&(id, may_differ)| self.may_have_changed(id) == may_differ)
        };
        let name = &*routine.name.text;
        if let Some(known) = self
            .calls
            .shared
            .get(name)
            .and_then(|all| all.iter().find(fits))
        {
            return known.clone();
        }
        let shared = Rc::new(self.new_shared_body(routine, context, arguments, result));
        self.calls
            .shared
            .entry(name)
            .or_default()
            .push(shared.clone());
        shared
    }

    fn may_have_changed(&self, id: VariableId) -> bool {
        let has_it = |location: &Location| location.variables().any(|other| other == id);
        self.rule.loop_depth > 0 || self.rule.assigned.iter().any(has_it)
    }

    fn new_shared_body(
        &mut self,
        routine: &'a Routine,
        context: Context<'a>,
        arguments: &[Local<'a>],
        result: Option<DataType>,
    ) -> SharedBody<'a> {
        let (first_local, mut parameters) =
            (VariableId::new(self.protocol.variables.len()), Vec::new());
        let (locals, buffers) = arguments
            .iter()
            .map(|argument| self.parameter_for(argument, &mut parameters))
            .unzip();
        let earlier = self.rule.assigned.len();
        let size = self.routine_sizes[&*routine.name.text];
        let outer = (
            std::mem::take(&mut self.rule.assignments),
            std::mem::replace(&mut self.deepest, self.depth),
        );
        let (mut body, parts) = (Vec::new(), self.parts);
        let result = self.add_copy(routine, locals, result, &mut body);
        if self.parts <= super::MAX_PARTS {
            self.shared_parts += std::mem::replace(&mut self.parts, parts) - parts;
        }
        let depth = self.deepest - self.depth;
        (self.rule.assignments, self.deepest) = outer;
        // That this body was small, once its own calls were shared, is no reason to copy it again.
        self.routine_sizes.insert(&routine.name.text, size);

        let (writes, mut reads) = (self.rule.assigned.split_off(earlier), Vec::new());
        for expr in Statement::expressions(&body) {
            expr.for_each_part(&mut |part| match part {
                Expr::Read(place) | Expr::ReadNew(place)
                    if !self.protocol.variable(place.variable).is_temporary =>
                {
                    reads.push(place.variable)
                }
                _ => {}
            });
        }
        let writes = writes
            .into_iter()
            .filter(|location| location.first < first_local);
        let locals = first_local..VariableId::new(self.protocol.variables.len());
        SharedBody {
            context,
            routine: RoutineRef::new(protocol::Routine {
                parameters,
                locals,
                body,
            }),
            buffers,
            result,
            reads: Vec::from_iter(
                reads
                    .into_iter()
                    .unique()
                    .map(|id| (id, self.may_have_changed(id))),
            ),
            writes: writes
                .unique_by(|location| (location.first, location.ty.leaf_count()))
                .collect(),
            depth,
        }
    }

    /// What stands for any argument of the same shape, and its buffer if it needs one. It adds its slots to `parameters`.
    fn parameter_for(
        &mut self,
        argument: &Local<'a>,
        parameters: &mut Vec<Slot>,
    ) -> (Local<'a>, Option<Location>) {
        let mut slots = |this: &mut Self, types: Vec<protocol::Type>| -> Vec<ExprRef> {
            let indices = this.indices(&types);
            parameters.extend(indices.slots());
            indices.values()
        };
        let (value, location, buffer) = match (&argument.location, argument.value.ty()) {
            (Some(location), _) => {
                let types = self
                    .protocol
                    .variable(location.first)
                    .dimensions()
                    .take(location.indices.len())
                    .collect();
                let location = Location {
                    indices: slots(self, types),
                    ..location.clone()
                };
                (self.read(&location), Some(location), None)
            }
            (None, Some(ty)) if has_arrays(&ty) => {
                let buffer = self.temporary(argument.name, &ty);
                (buffer.value(Expr::ReadNew), None, Some(buffer))
            }
            (None, ty) => {
                let ty = ty.unwrap_or(DataType::Scalar(protocol::Type::BOOL));
                let cells = slots(self, ty.leaves().iter().map(|leaf| leaf.ty).collect());
                (
                    Typed::new(&ty, move |leaf, _| cells[leaf].clone()),
                    None,
                    None,
                )
            }
        };
        (
            Local {
                name: argument.name,
                value,
                location,
                parts: 1,
                depth: 1,
            },
            buffer,
        )
    }
}
