//! `regsym convert`, and finding a system by its name.

use super::{Event, Input, Session};
use crate::compile::{Meaning, Namespace, SystemDef};
use crate::syntax::{Problem, Severity, Span, excerpt};
use std::rc::Rc;

pub(super) fn error(message: String, help: impl Into<String>) -> Box<Problem> {
    Box::new(Problem::new(Severity::Error, message).help(help))
}

impl Session {
    /// Another tool's model as `.sym`. `None` after an error, which is reported as an event.
    pub fn convert(&mut self, input: &Input, mut on_event: impl FnMut(Event)) -> Option<String> {
        let problems = match self
            .open(input)
            .map(|(source, stem)| (source, self.conversion(source, &stem)))
        {
            Ok((_, Some(Ok(conversion))))
                if let Some(problem) =
                    self.unknown_constant(&conversion.constants, Severity::Error) =>
            {
                vec![problem]
            }
            Ok((_, Some(Ok(conversion)))) => {
                conversion
                    .warnings
                    .into_iter()
                    .for_each(|warning| self.emit(warning, &mut on_event));
                return Some(conversion.text);
            }
            Ok((_, Some(Err(problems)))) => problems,
            Ok((source, None)) if self.is_specification(source) => {
                vec![*error(
                    "a TLA+ specification cannot be converted".to_owned(),
                    "`regsym run` takes it as it is",
                )]
            }
            Ok((source, None)) => {
                let message = format!(
                    "`{}` is in no format of another tool",
                    self.sources.get(source).name
                );
                vec![*error(
                    message,
                    "Murphi, Cubicle, mypyvy, ParaSymmetry, safety-prover, SLRP and dodo's JSON can be converted; \
                     `.sym` needs no converting",
                )]
            }
            Err(problem) => vec![*problem],
        };
        problems
            .into_iter()
            .for_each(|problem| self.emit(problem, &mut on_event));
        None
    }

    pub(super) fn system_named(
        &self,
        name: Option<&str>,
    ) -> Result<(Rc<SystemDef>, Span), Box<Problem>> {
        let id = name.map_or(self.scope.last_system(), |name| {
            self.scope.lookup(Namespace::System, name, self.scope.end())
        });
        match id.map(|id| self.scope.get(id)) {
            Some(binding) if let Meaning::System(system) = &binding.meaning => {
                Ok((system.clone(), binding.declaration))
            }
            Some(binding) if let Meaning::Specification(definition) = &binding.meaning => {
                Err(error(
                    format!("`{}` is a TLA+ specification", excerpt(&definition.name)),
                    "this takes a system or a protocol",
                ))
            }
            _ => {
                let systems = self
                    .scope
                    .visible()
                    .filter(|(_, binding)| binding.namespace == Namespace::System);
                let names: Vec<&str> = systems.map(|(_, binding)| &*binding.name).collect();
                let help = if names.is_empty() {
                    "declare one with `system NAME { … }`".to_owned()
                } else {
                    format!("the systems are {}", excerpt(&names.join(", ")))
                };
                Err(error(
                    name.map_or("no system has been declared".to_owned(), |name| {
                        format!("unknown system `{}`", excerpt(name))
                    }),
                    help,
                ))
            }
        }
    }
}
