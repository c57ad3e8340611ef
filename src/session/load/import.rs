//! `import`: loops, depth, and files that are imported twice.

use super::{Import, Loader, Provenance};
use crate::compile::Namespace;
use crate::session::Input;
use crate::syntax::Problem;
use crate::syntax::ast::Name;
use petgraph::algo::astar;
use petgraph::graph::NodeIndex;

const MAX_IMPORT_DEPTH: usize = 64;

impl Loader<'_> {
    pub(super) fn import(&mut self, written: &Name, alias: Option<&Name>, importer: &Provenance) {
        let path = importer.directory.join(&*written.text);
        let place = self.place(Some(&path), importer.depth + 1, false);
        let refusal = match (importer.file, place.file) {
            (Some(from), Some(to))
                if let Some((_, cycle)) =
                    astar(&self.imports, to, |file| file == from, |_| 1, |_| 0) =>
            {
                let name = |file: &NodeIndex| {
                    self.imports[*file]
                        .file_name()
                        .unwrap_or_default()
                        .to_string_lossy()
                };
                Some(format!(
                    "the imports form a loop: {}",
                    cycle
                        .iter()
                        .chain([&to])
                        .map(name)
                        .collect::<Vec<_>>()
                        .join(" → ")
                ))
            }
            _ => (place.depth > MAX_IMPORT_DEPTH)
                .then(|| format!("the limit of {MAX_IMPORT_DEPTH} nested imports was passed")),
        };
        if let Some(message) = refusal {
            let problem = Problem::error(message, written.span, "this import");
            return self
                .problems
                .push(problem.help("move the shared declarations to a file that imports neither"));
        }
        if let (Some(from), Some(to)) = (importer.file, place.file) {
            self.imports.update_edge(from, to, ());
        }
        let scope = &mut self.session.scope;
        if let Some(bindings) = place
            .file
            .and_then(|file| self.imported.get(&file))
            .filter(|_| alias.is_none())
        {
            // Reading a file once keeps a lattice of imports from costing exponential time.
            let last_system = bindings
                .iter()
                .rfind(|&&id| scope.get(id).namespace == Namespace::System)
                .copied();
            for &id in bindings {
                if !scope.is_current(id)
                    || (Some(id) == last_system && scope.last_system() != last_system)
                {
                    scope.renew(id);
                }
            }
            return;
        }
        let before = scope.end();
        self.input(
            &Input::File(path),
            &place,
            Some(Import {
                span: written.span,
                alias,
            }),
        );
        if let Some(file) = place.file.filter(|_| alias.is_none()) {
            let scope = &self.session.scope;
            self.imported.insert(
                file,
                scope
                    .since(before)
                    .map(|(id, _)| id)
                    .filter(|&id| scope.is_visible(id))
                    .collect(),
            );
        }
    }
}
