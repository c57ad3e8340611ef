//! The open files, and when each is analysed.
//!
//! A file has at most one analysis running. An edit cancels that one, and the next begins when it
//! has stopped, on the text that is then the latest. So a burst of keystrokes costs one analysis.

use super::background::{self, Fault, guarded};
use super::document::Document;
use super::files::{Snapshot, Texts, identify};
use super::uri::path_of;
use super::verdicts::{self, Verdict};
use regsym::Diagnostic;
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

/// Analyses a text, given its address. Tests have ones that block or panic.
pub type Analyser = fn(&str, &str, &Snapshot) -> Document;
/// Takes a report to the main loop, from any thread.
pub type Reporter = Arc<dyn Fn(Report) + Send + Sync>;

/// What background work has found.
pub struct Report {
    uri: String,
    /// The number of the analysis that it belongs to.
    analysis: u64,
    finding: Finding,
}

enum Finding {
    Analysed(Result<Box<Document>, Fault>),
    Verdict(Verdict),
}

/// What has become known of a file's latest text.
pub enum News {
    Analysis { uri: String },
    Verdict { uri: String },
}

pub enum Progress {
    Running {
        /// The files that have changed since the snapshot, which the analysis may yet import.
        changed: HashSet<PathBuf>,
    },
    Analysed(Box<Document>),
    Failed(Fault),
}

struct Analysis {
    number: u64,
    snapshot: Snapshot,
    progress: Progress,
}

/// This stops the document's commands too, as they run on the same snapshot.
impl Drop for Analysis {
    fn drop(&mut self) {
        self.snapshot.cancellation.cancel();
    }
}

pub struct OpenFile {
    pub text: Arc<str>,
    pub version: Option<i64>,
    identity: PathBuf,
}

pub struct Workspace {
    /// By address, as are the analyses.
    files: HashMap<String, OpenFile>,
    analyses: HashMap<String, Analysis>,
    analyses_begun: u64,
    analyser: Analyser,
    reporter: Reporter,
}

impl Workspace {
    pub fn new(analyser: Analyser, reporter: Reporter) -> Workspace {
        Workspace {
            files: HashMap::new(),
            analyses: HashMap::new(),
            analyses_begun: 0,
            analyser,
            reporter,
        }
    }

    pub fn file(&self, uri: &str) -> Option<&OpenFile> {
        self.files.get(uri)
    }

    /// Of the file's latest text. `None` if it is not open.
    pub fn progress(&self, uri: &str) -> Option<&Progress> {
        Some(&self.analyses.get(uri)?.progress)
    }

    pub fn set_text(&mut self, uri: &str, text: &str, version: Option<i64>) {
        let identity = identify(&path_of(uri));
        let file = OpenFile {
            text: text.into(),
            version,
            identity: identity.clone(),
        };
        self.files.insert(uri.to_owned(), file);
        self.renew_dependents(identity, uri);
        self.renew(uri);
    }

    pub fn close(&mut self, uri: &str) {
        self.analyses.remove(uri);
        if let Some(file) = self.files.remove(uri) {
            self.renew_dependents(file.identity, uri);
        }
    }

    /// Has every other file analysed again that has read this one.
    fn renew_dependents(&mut self, identity: PathBuf, uri: &str) {
        let file = HashSet::from([identity]);
        let mut dependents = Vec::new();
        for (other, analysis) in self.analyses.iter_mut().filter(|(other, _)| *other != uri) {
            if analysis.snapshot.depends_on(&file) {
                dependents.push(other.clone());
            } else if let Progress::Running { changed } = &mut analysis.progress {
                changed.extend(file.iter().cloned());
            }
        }
        dependents.iter().for_each(|uri| self.renew(uri));
    }

    fn renew(&mut self, uri: &str) {
        match self.analyses.get(uri) {
            Some(analysis) if matches!(analysis.progress, Progress::Running { .. }) => {
                analysis.snapshot.cancellation.cancel()
            }
            _ => self.begin(uri),
        }
    }

    fn begin(&mut self, uri: &str) {
        let Some(file) = self.files.get(uri) else {
            return;
        };
        // The file itself comes last, and so wins if it is open under another address too.
        let texts = (self.files.values().chain([file]))
            .map(|file| (file.identity.clone(), file.text.clone()));
        let snapshot = Snapshot::new(Texts(Arc::new(texts.collect())));
        self.analyses_begun += 1;
        let analysis = Analysis {
            number: self.analyses_begun,
            snapshot: snapshot.clone(),
            progress: Progress::Running {
                changed: HashSet::new(),
            },
        };
        let report = self.reporter_for(uri, analysis.number);
        let (analyser, address, text) = (self.analyser, uri.to_owned(), file.text.clone());
        let started = background::spawn(move || {
            let document = guarded(|| Box::new(analyser(&address, &text, &snapshot)));
            report(Finding::Analysed(document));
        });
        if let Err(fault) = started {
            self.reporter_for(uri, analysis.number)(Finding::Analysed(Err(fault)));
        }
        self.analyses.insert(uri.to_owned(), analysis);
    }

    fn reporter_for(&self, uri: &str, analysis: u64) -> impl Fn(Finding) + Send + use<> {
        let (reporter, uri) = (self.reporter.clone(), uri.to_owned());
        move |finding| {
            reporter(Report {
                uri: uri.clone(),
                analysis,
                finding,
            })
        }
    }

    /// `None` if the report is of a text that has been replaced.
    pub fn take_report(&mut self, report: Report) -> Option<News> {
        let (uri, number) = (report.uri, report.analysis);
        let report_verdict = self.reporter_for(&uri, number);
        let analysis = self.analyses.get_mut(&uri)?;
        if analysis.number != number {
            return None;
        }
        let snapshot = &analysis.snapshot;
        match (report.finding, &mut analysis.progress) {
            (Finding::Analysed(_), Progress::Running { changed })
                if snapshot.cancellation.is_cancelled() || snapshot.depends_on(changed) =>
            {
                self.begin(&uri);
                None
            }
            (Finding::Analysed(Ok(document)), progress) => {
                if !document.diagnostics.iter().any(Diagnostic::is_error) {
                    start_commands(&document, snapshot.clone(), report_verdict);
                }
                *progress = Progress::Analysed(document);
                Some(News::Analysis { uri })
            }
            (Finding::Analysed(Err(fault)), progress) => {
                *progress = Progress::Failed(fault);
                Some(News::Analysis { uri })
            }
            (Finding::Verdict(verdict), Progress::Analysed(document)) => {
                document.verdicts.push(verdict);
                Some(News::Verdict { uri })
            }
            (Finding::Verdict(_), _) => None,
        }
    }
}

/// Nothing waits for the commands. If their thread panics or cannot start, the document only lacks
/// the verdicts that were still to come.
fn start_commands(
    document: &Document,
    snapshot: Snapshot,
    report: impl Fn(Finding) + Send + 'static,
) {
    let (path, text) = (document.path.clone(), document.text.clone());
    let on_verdict = move |verdict| report(Finding::Verdict(verdict));
    background::spawn(move || verdicts::run(&path, &text, &snapshot, on_verdict)).ok();
}
