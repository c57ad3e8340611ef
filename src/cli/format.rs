//! `regsym fmt`.

use crate::terminal::{Console, write_atomically};
use regsym::{Event, Status};
use std::path::Path;

/// Rewrites a file, or for `-` prints standard input. With `only_checks` it names one that would
/// change.
pub fn format_file(path: &Path, only_checks: bool, console: &mut Console) -> Status {
    let is_piped = path == Path::new("-");
    let name = if is_piped {
        "<stdin>".to_owned()
    } else {
        path.display().to_string()
    };
    let formatted = || {
        let text = if is_piped {
            std::io::read_to_string(std::io::stdin())
        } else {
            std::fs::read_to_string(path)
        };
        text.map(|text| (regsym::format(&name, &text), text))
    };
    let failure = match formatted() {
        Err(error) => format!("cannot read `{name}`: {error}"),
        Ok((Err(diagnostics), _)) => {
            diagnostics
                .into_iter()
                .for_each(|diagnostic| console.show(Event::Diagnostic(diagnostic)));
            return Status::Error;
        }
        Ok((Ok(new), old)) if only_checks && new != old => {
            console.print(&format!("{name:?} is not formatted\n"));
            return Status::Unexpected;
        }
        Ok((Ok(new), _)) if is_piped && !only_checks => {
            console.print(&new);
            return Status::Success;
        }
        Ok((Ok(new), old))
            if new != old
                && let Err(error) = write_atomically(path, &new) =>
        {
            format!("cannot write `{name}`: {error}")
        }
        Ok(_) => return Status::Success,
    };
    console.complain(&failure);
    Status::Error
}
