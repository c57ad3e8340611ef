//! Paths as they are typed at the prompt. No character in one needs an escape.

use std::path::{PathBuf, is_separator};

/// The file that a directive's argument names. It may be in quotes or under `~`, and one that
/// was pasted from a shell may have its spaces escaped.
pub fn named_by(argument: &str) -> PathBuf {
    match argument.strip_prefix('"') {
        Some(quoted) => with_home(quoted.trim_end_matches('"')),
        None if with_home(argument).exists() => with_home(argument),
        None => with_home(&argument.replace("\\ ", " ")),
    }
}

fn with_home(path: &str) -> PathBuf {
    match path.strip_prefix("~/").zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => PathBuf::from(path),
    }
}

/// The length of the folder in an unfinished path, and the names that could follow it there.
pub fn completions(typed: &str) -> (usize, Vec<String>) {
    let (folder, beginning) = typed.split_at(typed.rfind(is_separator).map_or(0, |last| last + 1));
    let mut names = Vec::new();
    for entry in with_home(folder)
        .join(".")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
    {
        let Ok(name) = entry.file_name().into_string() else {
            continue;
        };
        if name.starts_with(beginning) && !name.contains(char::is_control) {
            names.push(if entry.path().is_dir() {
                name + "/"
            } else {
                name
            });
        }
    }
    names.sort();
    (folder.len(), names)
}
