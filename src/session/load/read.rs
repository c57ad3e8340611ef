//! From an input to source text.

use crate::formats::{self, Conversion};
use crate::session::{Input, Session};
use crate::syntax::{self, MAX_FILE_BYTES, Origin, Problem, Severity, SourceId};
use std::io::Read;
use std::path::Path;

fn read_file(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| {
        error
            .to_string()
            .split(" (os error")
            .next()
            .unwrap_or_default()
            .to_lowercase()
    })?;
    Ok(bytes)
}

fn unreadable(path: &Path, why: &str) -> Problem {
    let siblings = path
        .parent()
        .and_then(|parent| parent.join(".").read_dir().ok())
        .into_iter()
        .flatten()
        .take(1000);
    let mut names: Vec<String> = siblings
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
        .collect();
    names.sort();
    let near = path
        .file_name()
        .and_then(|name| syntax::nearest(name.to_str()?, names.iter().map(String::as_str)));
    let help = near.map_or(
        "check the path; an import is relative to the file that names it".to_owned(),
        |near| format!("did you mean `{near}`?"),
    );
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
                file_bytes = read_file(path).map_err(|why| unreadable(path, &why))?;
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
        formats::convert(source, &self.sources.get(source).text, name, &self.budget())
    }
}
