//! A TLA+ specification, with its configuration and its modules.

use super::{Import, Loader, Provenance, Purpose};
use crate::compile::{
    Meaning, Namespace, SpecificationCommand, SpecificationDef, SpecificationTask, file_id,
    problem_of, span_of,
};
use crate::session::commands::Job;
use crate::session::{Input, Session};
use crate::syntax::{Origin, Problem, Severity, SourceId, Span};
use regsym_tla::{Configuration, Folder, Reduce, Request, SourceFile, Specification};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::rc::Rc;

impl Session {
    /// By its file's ending, or else by how it begins.
    pub(in crate::session) fn is_specification(&self, source: SourceId) -> bool {
        let source = self.sources.get(source);
        Path::new(&source.name)
            .extension()
            .is_some_and(|ending| ending == "tla")
            || regsym_tla::is_module(&source.text)
    }

    pub(in crate::session) fn source_file(&self, source: SourceId) -> SourceFile {
        SourceFile {
            id: file_id(source),
            text: self.sources.get(source).text.as_str().into(),
        }
    }

    /// `None` if there is no such file.
    fn open_if_there(&mut self, path: PathBuf) -> Result<Option<SourceFile>, Box<Problem>> {
        let input = match self.files.read(&path) {
            Ok(bytes) => Input::Contents {
                name: path.display().to_string(),
                bytes,
            },
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            // Opening it again gives the usual message.
            Err(_) => Input::File(path),
        };
        self.open(&input)
            .map(|(source, _)| Some(self.source_file(source)))
    }

    fn configuration(&mut self, module: Option<&Path>) -> Result<Configuration, Box<Problem>> {
        let file = match (self.options.config.clone(), module) {
            (Some(path), _) => self
                .open(&Input::File(path))
                .map(|(source, _)| Some(self.source_file(source)))?,
            (None, Some(module)) => self.open_if_there(module.with_extension("cfg"))?,
            (None, None) => None,
        };
        let overrides = self
            .options
            .constants
            .clone()
            .into_iter()
            .map(|(name, value)| {
                let source = self
                    .sources
                    .add("--const", format!("{name}={value}"), Origin::User);
                self.source_file(source)
            });
        Ok(Configuration {
            file,
            overrides: overrides.collect(),
        })
    }

    /// Also says whether it has a configuration file.
    fn read_specification(
        &mut self,
        source: SourceId,
        path: Option<&Path>,
        own_folder: &Path,
    ) -> Result<(Specification, bool), Box<Problem>> {
        let (root, configuration, budget) = (
            self.source_file(source),
            self.configuration(path)?,
            self.budget(),
        );
        let libraries = self.options.libraries.clone();
        let mut read = |name: &str, folder| {
            let folders = match folder {
                Folder::Own => &[own_folder.to_owned()][..],
                Folder::Libraries => &libraries,
            };
            let mut found = folders
                .iter()
                .map(|folder| self.open_if_there(folder.join(format!("{name}.tla"))));
            found
                .find_map(Result::transpose)
                .transpose()
                .map_err(|problem| problem.message)
        };
        let loaded = budget.catching_panics(|| {
            Ok(Specification::load(
                &root,
                &configuration,
                &mut read,
                &budget,
            ))
        });
        let loaded = loaded.map_err(|cause| Problem::new(Severity::Error, cause.to_string()))?;
        Ok((
            loaded.map_err(|error| problem_of(&error, Severity::Error))?,
            configuration.file.is_some(),
        ))
    }
}

impl Loader<'_> {
    pub(super) fn specification(
        &mut self,
        source: SourceId,
        input: &Input,
        place: &Provenance,
        import: Option<Import>,
    ) {
        let path = if let Input::File(path) = input {
            Some(path.as_path())
        } else {
            None
        };
        let (specification, has_configuration) =
            match self
                .session
                .read_specification(source, path, &place.directory)
            {
                Ok(read) => read,
                Err(problem) => {
                    self.problems.push(*problem);
                    return self.break_system(import);
                }
            };
        let span = span_of(specification.place);
        self.problems.extend(
            specification
                .warnings
                .iter()
                .map(|warning| problem_of(warning, Severity::Warning)),
        );
        self.problems
            .extend((!has_configuration).then(|| missing_configuration(&specification, span)));
        self.session
            .constants
            .extend(specification.constants.iter().cloned());
        self.has_read_specification = true;
        let alias = import.and_then(|import| import.alias);
        let definition = Rc::new(SpecificationDef {
            name: alias.map_or(specification.name.clone(), |alias| alias.text.to_string()),
            path: path.map(|path| self.session.files.identify(path)),
            specification,
        });
        self.session.scope.bind(
            &definition.name,
            Namespace::System,
            Meaning::Specification(definition.clone()),
            span,
            Vec::new(),
        );
        let task = match self.purpose {
            _ if place.depth > 0 => return,
            Purpose::Check if definition.specification.symmetry.is_some() => {
                SpecificationTask::VerifyDeclared
            }
            Purpose::Run => SpecificationTask::Check(Request {
                reduce: Reduce::Largest,
                only: None,
                is_thorough: true,
            }),
            Purpose::Check | Purpose::Inspect | Purpose::Import => return,
        };
        self.jobs.push(Job::OnSpecification(SpecificationCommand {
            definition,
            task,
            expect: None,
            span,
        }));
    }

    /// A specification is run by itself only if no command asks about it.
    pub(super) fn queue_on_specification(
        &mut self,
        mut command: SpecificationCommand,
        directory: &Path,
    ) {
        self.jobs.retain(|job| {
            !matches!(job, Job::OnSpecification(SpecificationCommand { definition, task: SpecificationTask::Check(request), .. })
                if request.is_thorough && Rc::ptr_eq(definition, &command.definition))
        });
        if let SpecificationTask::Draw { path, .. } = &mut command.task {
            *path = directory.join(&*path);
        }
        self.jobs.push(Job::OnSpecification(command));
    }
}

fn missing_configuration(specification: &Specification, span: Span) -> Problem {
    let consequence = match specification.has_behaviour {
        true => "so no invariant or property is checked",
        false => "so only its assumptions are checked",
    };
    Problem::warning(
        format!(
            "`{}` has no configuration, {consequence}",
            specification.name
        ),
        span,
        "this module",
    )
    .help("put a `.cfg` file of the same name beside it, or name one with `--config`")
}
