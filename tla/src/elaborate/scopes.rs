//! What names mean: in modules, in their instances, and as the configuration changes them.

use super::{Assumption, Elaborated, Elaborator, Frames};
use crate::modules::Modules;
use crate::program::{NodeId, Slot};
use crate::syntax::*;
use crate::{Error, FileId, Place};
use regsym_core::budget::with_stack;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(usize);

/// The substitution of one INSTANCE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContextId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ThunkId(pub usize);

impl ScopeId {
    pub const FIRST: ScopeId = ScopeId(0);
}

impl ContextId {
    /// The specification itself, whose constants and variables are the real ones.
    pub const ROOT: ContextId = ContextId(0);
}

#[derive(Clone, Copy)]
pub enum Binding<'m> {
    /// A bound name, or a part of one.
    Node(NodeId),
    /// A parameter of a routine, which has its value under these frames.
    Parameter(Slot, Frames),
    /// One of the specification's own.
    Constant(&'m Parameter),
    Variable(usize),
    /// By its place among the `substitutes`.
    InstanceVariable(ContextId, usize),
    Thunk(ThunkId),
    Definition {
        definition: &'m Definition,
        scope: ScopeId,
        is_recursive: bool,
    },
    /// An operator of the language itself.
    Native(&'m Name),
}

/// An expression that is elaborated where it is used, as that decides whether it is primed.
pub struct Thunk<'m> {
    pub expr: &'m Expr,
    pub scope: ScopeId,
    /// The frames of the LET or the call that can keep its value, if there is one.
    pub home: Option<Frames>,
    pub loops: usize,
    pub nodes: SmallVec<[(Frames, NodeId); 1]>,
    pub may_repeat: bool,
}

pub struct Scope<'m> {
    parent: Option<ScopeId>,
    names: FxHashMap<&'m str, Binding<'m>>,
    submodules: Vec<&'m Module>,
    pub context: ContextId,
    /// Within a built-in module: the user's call that led here.
    pub origin: Option<Place>,
}

#[derive(Default)]
pub struct Context<'m> {
    /// The statement, and the scope that it stands in.
    instance: Option<(&'m Instance, ScopeId)>,
    declared: FxHashSet<&'m str>,
}

#[derive(Clone)]
pub struct ModuleScope<'m> {
    pub scope: ScopeId,
    exports: Rc<[Export<'m>]>,
}

#[derive(Clone, Copy)]
struct Export<'m> {
    name: &'m str,
    binding: Binding<'m>,
    /// EXTENDS passes a constant or a variable on, and INSTANCE does not.
    is_parameter: bool,
}

impl<'m> Elaborator<'m> {
    pub(super) fn scope(&self, scope: ScopeId) -> &Scope<'m> {
        &self.scopes[scope.0]
    }

    fn new_scope(&mut self, parent: Option<ScopeId>, context: ContextId) -> ScopeId {
        let origin = parent.and_then(|parent| self.scope(parent).origin);
        self.scopes.push(Scope {
            parent,
            names: FxHashMap::default(),
            submodules: Vec::new(),
            context,
            origin,
        });
        ScopeId(self.scopes.len() - 1)
    }

    pub(super) fn inner_scope(&mut self, parent: ScopeId) -> ScopeId {
        self.new_scope(Some(parent), self.scope(parent).context)
    }

    /// The scope of a definition's body. Nodes of a built-in module take the place of the call.
    pub(super) fn body_scope(
        &mut self,
        definition: &Definition,
        parent: ScopeId,
        call: Place,
    ) -> ScopeId {
        let scope = self.inner_scope(parent);
        if definition.name.place.file == FileId::BUILT_IN {
            self.scopes[scope.0].origin = Some(call);
        }
        scope
    }

    pub(super) fn bind(&mut self, scope: ScopeId, name: &'m str, binding: Binding<'m>) {
        self.scopes[scope.0].names.insert(name, binding);
    }

    pub(super) fn thunk(
        &mut self,
        expr: &'m Expr,
        scope: ScopeId,
        home: Option<Frames>,
    ) -> ThunkId {
        self.thunks.push(Thunk {
            expr,
            scope,
            home,
            loops: self.loops,
            nodes: SmallVec::new(),
            may_repeat: false,
        });
        ThunkId(self.thunks.len() - 1)
    }

    fn outwards(&self, scope: ScopeId) -> impl Iterator<Item = (ScopeId, &Scope<'m>)> {
        std::iter::successors(Some(scope), |&scope| self.scope(scope).parent)
            .map(|scope| (scope, self.scope(scope)))
    }

    pub(super) fn find(&self, scope: ScopeId, name: &str) -> Option<Binding<'m>> {
        self.outwards(scope)
            .find_map(|(_, scope)| scope.names.get(name).copied())
    }

    pub(super) fn lookup(&self, scope: ScopeId, name: &Name) -> Elaborated<Binding<'m>> {
        self.find(scope, &name.text).ok_or_else(|| {
            let known = self
                .outwards(scope)
                .flat_map(|(_, scope)| scope.names.keys().copied());
            let error = Error::new(name.place, format!("`{}` is not defined", name.text))
                .about_unknown_name();
            match Modules::built_in_home(&name.text) {
                _ if name.text == "@" => {
                    error.help("`@` is the old value in an EXCEPT, and nowhere else")
                }
                Some(home) => error.help(format!("add `{home}` to EXTENDS")),
                None => error.suggesting(&name.text, known.chain(["TRUE", "FALSE", "BOOLEAN"])),
            }
        })
    }

    /// A module with the scope that encloses it, if it is written inside another.
    fn module_named(
        &self,
        name: &Name,
        from: ScopeId,
    ) -> Elaborated<(&'m Module, Option<ScopeId>)> {
        let nested = self.outwards(from).find_map(|(id, scope)| {
            let module = scope
                .submodules
                .iter()
                .find(|module| module.name.text == name.text)?;
            Some((*module, Some(id)))
        });
        nested.map_or_else(|| Ok((self.modules.get(name)?, None)), Ok)
    }

    /// If it has no constant or variable, all its instances are the same.
    fn has_parameters(&self, module: &'m Module) -> bool {
        let (mut pending, mut seen) = (vec![module], FxHashSet::default());
        while let Some(module) = pending.pop() {
            if module
                .units
                .iter()
                .any(|unit| matches!(unit, Unit::Constants(_) | Unit::Variables(_)))
            {
                return true;
            }
            let new = module.extends.iter().filter(|name| seen.insert(&name.text));
            pending.extend(new.filter_map(|name| self.modules.get(name).ok()));
        }
        false
    }

    pub(super) fn module_scope(
        &mut self,
        module: &'m Module,
        used_as: &Name,
        mut context: ContextId,
        parent: Option<ScopeId>,
    ) -> Elaborated<ModuleScope<'m>> {
        if parent.is_none() && !self.has_parameters(module) {
            context = ContextId::ROOT;
        }
        let key = (std::ptr::from_ref(module), context);
        if let Some(Some(known)) = self.module_scopes.get(&key) {
            return Ok(known.clone());
        } else if self
            .module_scopes
            .iter()
            .any(|(other, built)| other.0 == key.0 && built.is_none())
        {
            return Err(Error::new(
                used_as.place,
                format!("the module `{}` uses itself", used_as.text),
            ));
        }

        self.poll(module.units.len(), used_as.place)?;
        self.module_scopes.insert(key, None);
        let scope = self.new_scope(parent, context);
        let exports = with_stack(|| self.fill(module, scope))?.into();
        self.module_scopes.insert(
            key,
            Some(ModuleScope {
                scope,
                exports: Rc::clone(&exports),
            }),
        );
        Ok(ModuleScope { scope, exports })
    }

    /// Gives a module's scope its names, and returns those that other modules get.
    fn fill(&mut self, module: &'m Module, scope: ScopeId) -> Elaborated<Vec<Export<'m>>> {
        let (context, mut exports) = (self.scope(scope).context, Vec::new());
        for name in &module.extends {
            let (extended, parent) = self.module_named(name, scope)?;
            let extended = self.module_scope(extended, name, context, parent)?;
            let submodules = self.scope(extended.scope).submodules.clone();
            self.scopes[scope.0].submodules.extend(submodules);
            self.import(scope, extended.exports.iter(), false, &mut exports);
        }
        let mut own: FxHashMap<&str, Place> = FxHashMap::default();
        for unit in &module.units {
            let mut declared: Vec<(&'m Name, Binding<'m>)> = Vec::new();
            match unit {
                Unit::Constants(constants) => {
                    for constant in constants {
                        declared.push((&constant.name, self.declare_constant(constant, context)?));
                    }
                }
                Unit::Variables(variables) => {
                    for variable in variables {
                        declared.push((variable, self.declare_variable(variable, context)?));
                    }
                }
                Unit::Definition { definition, .. } => {
                    let is_recursive = is_declared_recursive(&module.units, &definition.name);
                    declared.push((
                        &definition.name,
                        Binding::Definition {
                            definition,
                            scope,
                            is_recursive,
                        },
                    ));
                }
                Unit::Instance { instance, is_local } => {
                    let instantiated = self.instantiate(instance, scope)?;
                    let definitions = instantiated
                        .exports
                        .iter()
                        .filter(|export| !export.is_parameter);
                    self.import(scope, definitions, *is_local, &mut exports);
                }
                Unit::Assumption { name, condition } => {
                    // TLC checks the assumptions of the specification, and not those of its instances.
                    if context == ContextId::ROOT {
                        self.assumptions.push(Assumption {
                            name: name.as_ref(),
                            condition,
                            scope,
                        });
                    }
                    declared
                        .extend(name.as_ref().map(|name| {
                            (name, Binding::Thunk(self.thunk(condition, scope, None)))
                        }));
                }
                Unit::Module(submodule) => self.scopes[scope.0].submodules.push(submodule),
                Unit::Recursive(_) => {}
            }
            for (name, binding) in declared {
                if let Some(first) = own.insert(&name.text, name.place) {
                    return Err(Error::new(
                        name.place,
                        format!("`{}` is defined twice", name.text),
                    )
                    .also(first, "first here"));
                }
                self.bind(scope, &name.text, binding);
                if !matches!(unit, Unit::Definition { is_local: true, .. }) {
                    let is_parameter = matches!(unit, Unit::Constants(_) | Unit::Variables(_));
                    exports.retain(|export: &Export| export.name != name.text);
                    exports.push(Export {
                        name: &name.text,
                        binding,
                        is_parameter,
                    });
                }
            }
        }
        Ok(exports)
    }

    /// A name keeps its first meaning, unless that is built in: a real module may lack what ours has.
    fn import<'e>(
        &mut self,
        scope: ScopeId,
        imported: impl Iterator<Item = &'e Export<'m>>,
        is_local: bool,
        exports: &mut Vec<Export<'m>>,
    ) where
        'm: 'e,
    {
        let is_built_in = |binding: &Binding| matches!(binding, Binding::Definition { definition, .. } if definition.name.place.file == FileId::BUILT_IN);
        let mut passed_on = FxHashSet::from_iter(exports.iter().map(|export| export.name));
        for export in imported {
            let meaning = self.scopes[scope.0]
                .names
                .entry(export.name)
                .or_insert(export.binding);
            if is_built_in(meaning) && !is_built_in(&export.binding) {
                *meaning = export.binding;
                exports.retain(|earlier| earlier.name != export.name);
                passed_on.remove(export.name);
            }
            if !is_local && passed_on.insert(export.name) {
                exports.push(*export);
            }
        }
    }

    pub(super) fn instantiate(
        &mut self,
        instance: &'m Instance,
        scope: ScopeId,
    ) -> Elaborated<ModuleScope<'m>> {
        let (module, parent) = self.module_named(&instance.module, scope)?;
        self.contexts.push(Context {
            instance: Some((instance, scope)),
            declared: FxHashSet::default(),
        });
        let context = ContextId(self.contexts.len() - 1);
        let instantiated = self.module_scope(module, &instance.module, context, parent)?;
        let declared = &self.contexts[context.0].declared;
        if let Some((name, _)) = instance
            .substitutions
            .iter()
            .find(|(name, _)| !declared.contains(name.text.as_str()))
        {
            let message = format!(
                "`{}` has no constant or variable `{}`",
                module.name.text, name.text
            );
            return Err(
                Error::new(name.place, message).suggesting(&name.text, declared.iter().copied())
            );
        }
        Ok(instantiated)
    }

    /// What an instance puts in place of a name. `None` in the specification itself.
    fn substitute(
        &mut self,
        name: &'m Name,
        context: ContextId,
    ) -> Elaborated<Option<Binding<'m>>> {
        let Some((instance, scope)) = self.contexts[context.0].instance else {
            return Ok(None);
        };
        self.contexts[context.0].declared.insert(&name.text);
        if let Some((_, expr)) = instance
            .substitutions
            .iter()
            .find(|(replaced, _)| replaced.text == name.text)
        {
            return Ok(Some(Binding::Thunk(self.thunk(expr, scope, None))));
        }
        self.find(scope, &name.text).map(Some).ok_or_else(|| {
            Error::new(
                instance.module.place,
                format!("this instance gives `{}` no meaning", name.text),
            )
            .help(format!(
                "add `WITH {} <- ...`, or define it before",
                name.text
            ))
        })
    }

    fn declare_constant(
        &mut self,
        constant: &'m Parameter,
        context: ContextId,
    ) -> Elaborated<Binding<'m>> {
        Ok(self
            .substitute(&constant.name, context)?
            .unwrap_or_else(|| {
                self.constants
                    .insert(&constant.name.text, (&constant.name, None));
                Binding::Constant(constant)
            }))
    }

    fn declare_variable(&mut self, name: &'m Name, context: ContextId) -> Elaborated<Binding<'m>> {
        Ok(match self.substitute(name, context)? {
            Some(substitute) => {
                self.substitutes.push(substitute);
                Binding::InstanceVariable(context, self.substitutes.len() - 1)
            }
            None => {
                self.variables.push(name);
                Binding::Variable(self.variables.len() - 1)
            }
        })
    }
}

pub fn is_declared_recursive(units: &[Unit], name: &Name) -> bool {
    units.iter().any(|unit| {
        matches!(unit, Unit::Recursive(declared) if declared.iter().any(|operator| operator.name.text == name.text))
    })
}
