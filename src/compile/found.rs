//! What a search binds its name to.

use super::system::SystemDef;
use crate::model::{Labelled, Pattern};
use crate::permutation::Permutation;
use std::cell::OnceCell;
use std::rc::Rc;

/// What a `synth` or `discover` binds. It has a value once that command has succeeded.
pub struct Found {
    pub name: String,
    pub system: Rc<SystemDef>,
    pub is_group: bool,
    /// Its pattern, or a group's generators.
    pub value: OnceCell<Vec<FoundPattern>>,
}

pub struct FoundPattern {
    /// That of a `synth` is to be read restricted to the system's configurations.
    pub pattern: Pattern,
    /// The expression of the standard library that means the same, but for `renaming`.
    pub library_name: Option<String>,
    /// What is done to the letters afterwards, if anything.
    pub renaming: Option<Permutation>,
    /// What of a protocol it acts on, if not on every role.
    pub part: Option<super::Part>,
}

impl Found {
    pub fn labelled(&self) -> Option<Vec<Labelled>> {
        let labelled = |(number, found): (usize, &FoundPattern)| Labelled {
            label: found
                .library_name
                .clone()
                .filter(|_| found.renaming.is_none())
                .unwrap_or_else(|| format!("generator {number}")),
            pattern: found.pattern.clone(),
        };
        Some((1..).zip(self.value.get()?).map(labelled).collect())
    }

    /// Whether it means the same over any alphabet.
    pub fn only_moves_positions(&self) -> bool {
        self.value
            .get()
            .into_iter()
            .flatten()
            .all(|member| member.pattern.positional().is_some())
    }
}
