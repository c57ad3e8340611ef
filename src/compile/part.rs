//! What of a protocol a pattern acts on, by name.

use crate::protocol::Cycle;
use crate::syntax::quote;

/// Without one, a pattern moves the processes of each role.
#[derive(Clone, PartialEq)]
pub enum Part {
    /// The processes of this role.
    Role(String),
    /// Every renaming of a type's values, or of a variable's. The pattern is not used.
    Values(String),
    /// These renamings in turn. The pattern is used too, if there is a role for it.
    Cycles {
        role: Option<String>,
        cycles: Vec<Cycle>,
    },
}

impl Part {
    /// The role whose processes the pattern moves.
    pub fn role(&self) -> Option<&str> {
        match self {
            Part::Role(role) => Some(role),
            Part::Values(_) => None,
            Part::Cycles { role, .. } => role.as_deref(),
        }
    }

    /// How it is written, given the pattern's text. The only role of a protocol needs no name.
    pub fn expression(&self, pattern: &str, names_role: bool) -> String {
        let moving = self.role().map(|role| match names_role {
            true => format!("among({}, {pattern})", quote(role)),
            false => pattern.to_owned(),
        });
        let mut parts = Vec::from_iter(moving);
        match self {
            Part::Role(_) => {}
            Part::Values(owner) => parts.push(format!("rename({})", quote(owner))),
            Part::Cycles { cycles, .. } => {
                for Cycle { owner, values } in cycles {
                    let names = std::iter::once(owner).chain(values).map(|name| quote(name));
                    parts.push(format!("rename({})", Vec::from_iter(names).join(", ")));
                }
            }
        }
        match &parts[..] {
            [only] => only.clone(),
            _ => format!("compose({})", parts.join(", ")),
        }
    }
}
