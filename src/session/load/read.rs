//! From an input to source text.

use crate::formats::{self, Conversion};
use crate::session::{Files, Input, Session};
use crate::syntax::{self, MAX_FILE_BYTES, Origin, Problem, Severity, SourceId};
use std::io;
use std::path::Path;

fn unreadable(files: &dyn Files, path: &Path, error: &io::Error) -> Problem {
    let why = match error.kind() {
        io::ErrorKind::NotFound => "no such file or directory".to_owned(),
        kind @ (io::ErrorKind::PermissionDenied | io::ErrorKind::IsADirectory) => kind.to_string(),
        _ => error.to_string(),
    };
    let mut names = path
        .parent()
        .map(|folder| files.names_in(folder))
        .unwrap_or_default();
    names.sort();
    let near = path
        .file_name()
        .and_then(|name| syntax::nearest(name.to_str()?, names.iter().map(String::as_str)));
    let help = match near {
        Some(near) => format!("did you mean `{near}`?"),
        None => "check the path; an import is relative to the file that names it".to_owned(),
    };
    Problem::new(
        Severity::Error,
        format!("cannot read `{}`: {why}", path.display()),
    )
    .help(help)
}

impl Session {
    /// Decodes and stores an input. Also gives the name for a foreign model's system.
    pub(in crate::session) fn open(
        &mut self,
        input: &Input,
    ) -> Result<(SourceId, String), Box<Problem>> {
        let file_bytes;
        let (name, bytes) = match input {
            Input::File(path) => {
                file_bytes = self
                    .files
                    .read(path)
                    .map_err(|error| unreadable(&*self.files, path, &error))?;
                (path.display().to_string(), file_bytes.as_slice())
            }
            Input::Contents { name, bytes } => (name.clone(), bytes.as_slice()),
            Input::Statements(text) => ("<input>".to_owned(), text.as_bytes()),
        };
        if bytes.len() > MAX_FILE_BYTES {
            let problem = Problem::new(
                Severity::Error,
                format!(
                    "`{name}` is past the limit of {} MB for a file",
                    MAX_FILE_BYTES >> 20
                ),
            );
            return Err(Box::new(problem.help("split it and `import` the parts")));
        }
        let stem = Path::new(&name)
            .file_stem()
            .and_then(|stem| stem.to_str())
            .filter(|stem| !stem.starts_with('<'));
        let stem = syntax::decode(stem.unwrap_or("model").as_bytes());
        Ok((
            self.sources.add(&name, syntax::decode(bytes), Origin::User),
            stem,
        ))
    }

    pub(in crate::session) fn conversion(
        &self,
        source: SourceId,
        name: &str,
    ) -> Option<Result<Conversion, Vec<Problem>>> {
        formats::convert(
            source,
            &self.sources.get(source).text,
            name,
            &self.options.constants,
            &self.budget(),
        )
    }

    /// The problem of a constant that is given a value, and is not among these.
    pub(in crate::session) fn unknown_constant(
        &self,
        known: &[String],
        severity: Severity,
    ) -> Option<Problem> {
        let (name, _) = self
            .options
            .constants
            .iter()
            .find(|(name, _)| !known.contains(name))?;
        let otherwise = match known {
            [] => "`--const` changes a `let` that is a number, a `const` of a Murphi file, or a CONSTANT of a TLA+ specification".to_owned(),
            _ => format!("the constants are {}", syntax::excerpt(&known.join(", "))),
        };
        let problem = Problem::new(
            severity,
            format!("no constant is called `{}`", syntax::excerpt(name)),
        );
        Some(problem.suggest(name, known.iter().map(String::as_str), otherwise))
    }
}
