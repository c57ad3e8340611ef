//! Giving constants and definitions the meanings that a configuration sets.

use super::scopes::{Binding, ScopeId};
use super::{Elaborated, Elaborator};
use crate::Error;
use crate::syntax::{Assignment, Config, ConfigValue, Definition, Module, Setting, Unit};
use rustc_hash::FxHashSet;

impl<'m> Elaborator<'m> {
    /// Takes in the configuration's values and replacements.
    pub(super) fn configure(&mut self, config: &'m Config) -> Elaborated<()> {
        for Assignment {
            name,
            module,
            setting,
        } in &config.assignments
        {
            if let Setting::Replacement(other) = setting {
                self.lookup(self.root, other)?;
            }
            let found = match module {
                Some(module) => self.definition_in(self.modules.get(module)?, &name.text),
                None => self
                    .find(self.root, &name.text)
                    .and_then(|binding| match binding {
                        Binding::Definition {
                            definition, scope, ..
                        } => Some((definition, Some(scope))),
                        _ => None,
                    }),
            };
            if let Some((definition, scope)) = found {
                self.replaced.insert((definition, scope), setting);
            } else if let Some(constant) = self.constants.get_mut(name.text.as_str()) {
                constant.1 = Some(setting);
            } else if !matches!(setting, Setting::Value(ConfigValue::ModelValue(same)) if *same == name.text)
            {
                let warning = Error::new(
                    name.place,
                    format!(
                        "`{}` is no constant or definition, so this has no effect",
                        name.text
                    ),
                );
                self.warnings
                    .push(warning.suggesting(&name.text, self.constants.keys().copied()));
            }
        }
        match self
            .constants
            .values()
            .find(|(_, setting)| setting.is_none())
        {
            Some((name, _)) => Err(Error::new(
                name.place,
                format!("the constant `{}` has no value", name.text),
            )
            .help(format!(
                "write `CONSTANT {0} = ...` in the configuration, or give `--const {0}=...`",
                name.text
            ))),
            None => Ok(()),
        }
    }

    /// A definition that a module has, or gets by EXTENDS or an INSTANCE without a name.
    fn definition_in(
        &self,
        module: &'m Module,
        name: &str,
    ) -> Option<(&'m Definition, Option<ScopeId>)> {
        let (mut pending, mut seen) = (vec![module], FxHashSet::default());
        while let Some(module) = pending.pop() {
            let mut used = Vec::from_iter(&module.extends);
            for unit in &module.units {
                match unit {
                    Unit::Definition { definition, .. } if definition.name.text == name => {
                        return Some((definition, None));
                    }
                    Unit::Instance { instance, .. } => used.push(&instance.module),
                    _ => {}
                }
            }
            let new = used.into_iter().filter(|used| seen.insert(&used.text));
            pending.extend(new.filter_map(|used| self.modules.get(used).ok()));
        }
        None
    }
}
