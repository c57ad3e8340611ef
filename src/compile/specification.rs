//! A TLA+ specification under a name, and the commands on it.

use super::{OrbitView, PictureFormat};
use crate::model::Verdict;
use crate::syntax::{Problem, Severity, SourceId, Span};
use regsym_tla::{Error, FileId, Place, Request, Specification};
use std::path::PathBuf;
use std::rc::Rc;

pub struct SpecificationDef {
    pub name: String,
    pub specification: Specification,
    /// Its file, if it came from one.
    pub path: Option<PathBuf>,
}

pub struct SpecificationCommand {
    pub definition: Rc<SpecificationDef>,
    pub task: SpecificationTask,
    pub expect: Option<Verdict>,
    pub span: Span,
}

pub enum SpecificationTask {
    Check(Request),
    VerifyDeclared,
    Survey,
    Simulate {
        only: Option<String>,
    },
    Draw {
        view: Option<OrbitView>,
        path: PathBuf,
        format: PictureFormat,
    },
}

pub fn file_id(source: SourceId) -> FileId {
    FileId(source.index())
}

pub fn span_of(Place { file, start, end }: Place) -> Span {
    Span::new(SourceId::new(file.0), start..end)
}

pub fn problem_of(error: &Error, severity: Severity) -> Problem {
    let details = error.details();
    let own = Problem::new(severity, &details.message).label(span_of(details.place), "here");
    let related = details.related.iter();
    Problem {
        help: details.help.clone(),
        ..related.fold(own, |problem, (place, text)| {
            problem.label(span_of(*place), text)
        })
    }
}
