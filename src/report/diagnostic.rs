//! Diagnostics, drawn by ariadne.
//!
//! ariadne prints whole lines and whatever they hold, so it is given an excerpt: only the lines
//! with labels, cut down to the labels' surroundings, and with control characters replaced.

use super::{Style, inline};
use crate::session::{Diagnostic, PlacedLabel};
use crate::syntax::{Severity, Source, visible};
use ariadne::{Color, Config, Label, Report, ReportKind};
use std::ops::Range;
use std::sync::Arc;

/// A line this long or shorter is shown whole.
const WHOLE_LINE: usize = 140;
/// How many bytes are shown of a label on a longer line, and on each side of it.
const LABEL_BYTES: usize = 60;
const MARGIN_BYTES: usize = 30;

/// The labelled lines of one source, each at its own line number.
struct Excerpt {
    name: String,
    text: String,
    /// The labels' ranges in `text`, counted in characters.
    ranges: Vec<Range<usize>>,
}

fn line_around(text: &str, offset: usize) -> Range<usize> {
    text[..offset].rfind('\n').map_or(0, |end| end + 1)
        ..text[offset..]
            .find('\n')
            .map_or(text.len(), |end| offset + end)
}

impl Excerpt {
    /// The ranges must be in order.
    fn new(source: &Source, labelled: &[Range<usize>]) -> Excerpt {
        let text = &source.text;
        let mut excerpt = Excerpt {
            name: inline(&source.name),
            text: String::new(),
            ranges: Vec::new(),
        };
        let starts: Vec<usize> = labelled
            .iter()
            .map(|range| text.floor_char_boundary(range.start))
            .collect();
        let (mut consumed, mut written) = (None, 0);
        for (index, &start) in starts.iter().enumerate() {
            let line = line_around(text, start);
            if consumed == Some(line.end) {
                continue;
            }
            let line_breaks = text[consumed.unwrap_or(0)..line.start]
                .matches('\n')
                .count();
            consumed = Some(line.end);
            // ariadne's line offset reaches its heading but not its margin, so the lines are kept.
            excerpt.text += &"\n".repeat(line_breaks);
            written += line_breaks;
            let stretches = starts
                .iter()
                .zip(labelled)
                .skip(index)
                .take_while(|(start, _)| **start <= line.end);
            let most = if line.len() <= WHOLE_LINE {
                WHOLE_LINE
            } else {
                LABEL_BYTES
            };
            let stretches: Vec<Range<usize>> = stretches
                .map(|(&start, range)| start..range.end.min(line.end).min(start + most))
                .collect();
            let is_shown = |offset: usize| {
                line.len() <= WHOLE_LINE
                    || stretches
                        .iter()
                        .any(|r| r.start <= offset + MARGIN_BYTES && offset < r.end + MARGIN_BYTES)
            };
            // The byte offset in the source of each character of the shown line.
            let mut offsets = Vec::new();
            let mut was_shown = true;
            for (offset, c) in text[line.clone()].char_indices() {
                let offset = line.start + offset;
                let is_safe =
                    c == '\t' || visible(c.encode_utf8(&mut [0; 4])).len() == c.len_utf8();
                let shown = match is_shown(offset) {
                    true => Some(if is_safe { c } else { '\u{fffd}' }),
                    // Each stretch that is left out becomes one ellipsis.
                    false => was_shown.then_some('…'),
                };
                was_shown = is_shown(offset);
                excerpt.text.extend(shown);
                offsets.extend(shown.map(|_| offset));
            }
            let place = |offset: usize| written + offsets.partition_point(|&shown| shown < offset);
            excerpt.ranges.extend(
                stretches
                    .iter()
                    .map(|range| place(range.start)..place(range.end).max(place(range.start) + 1)),
            );
            // A label at the end of the line needs a character to point at.
            excerpt.text.push(' ');
            written += offsets.len() + 1;
        }
        excerpt
    }
}

impl Diagnostic {
    /// The message, with the lines of source that it points at and a hint.
    pub fn render(&self, style: Style) -> String {
        let (title, kind, color, code) = match self.severity {
            Severity::Error => ("Error", ReportKind::Error, Color::Red, "31"),
            Severity::Warning => ("Warning", ReportKind::Warning, Color::Yellow, "33"),
            Severity::Note => ("Note", ReportKind::Advice, Color::Cyan, "36"),
        };
        let heading = format!(
            "{} {}\n",
            style.paint(code, &format!("{title}:")),
            inline(&self.message)
        );
        let help = self.help.as_deref().map(inline);
        match self.drawing(kind, color, help.as_deref(), style) {
            Some(drawing) => heading + &drawing,
            None => heading + &help.map_or(String::new(), |help| format!("  Help: {help}\n")),
        }
    }

    /// ariadne's report below its first line. `None` if there is no place to show.
    fn drawing(
        &self,
        kind: ReportKind,
        color: Color,
        help: Option<&str>,
        style: Style,
    ) -> Option<String> {
        let main_source = &self.labels.first()?.source;
        let mut labels: Vec<(usize, &PlacedLabel)> = self.labels.iter().enumerate().collect();
        labels.sort_by_key(|(_, label)| {
            (
                !Arc::ptr_eq(&label.source, main_source),
                &label.source.name,
                label.range.start,
            )
        });

        // One excerpt for each source, and each label's span within its excerpt.
        let mut excerpts = Vec::new();
        let mut placed = Vec::new();
        for group in labels.chunk_by(|(_, one), (_, other)| Arc::ptr_eq(&one.source, &other.source))
        {
            let (_, first) = group[0];
            let ranges: Vec<_> = group.iter().map(|(_, label)| label.range.clone()).collect();
            let excerpt = Excerpt::new(&first.source, &ranges);
            for (&(index, label), range) in group.iter().zip(&excerpt.ranges) {
                placed.push((index, (excerpt.name.clone(), range.clone()), &label.text));
            }
            excerpts.push(excerpt);
        }
        let (_, main, _) = placed.iter().find(|(index, ..)| *index == 0)?.clone();
        let mut report = Report::build(kind, main)
            .with_config(Config::default().with_color(style == Style::Colored));
        for (index, span, text) in placed {
            report.add_label(
                Label::new(span)
                    .with_message(inline(text))
                    .with_color(if index == 0 { color } else { Color::Blue }),
            );
        }
        report.with_helps(help);
        let mut drawn = Vec::new();
        report
            .finish()
            .write(Excerpts::new(&excerpts), &mut drawn)
            .ok()?;
        let drawn = String::from_utf8(drawn).ok()?;

        // ariadne counted the column in the excerpt.
        let column = self.location()?.column;
        let (_heading, drawn) = drawn.split_once('\n')?;
        let (before, rest) = drawn.split_once(&format!("{}:", excerpts[0].name))?;
        let (line, rest) = rest.split_once(':')?;
        let drawn = format!(
            "{before}{}:{line}:{column}{}",
            excerpts[0].name,
            rest.trim_start_matches(|c: char| c.is_ascii_digit())
        );
        Some(
            drawn
                .lines()
                .map(|line| line.trim_end().to_owned() + "\n")
                .collect(),
        )
    }
}

struct Excerpts<'a> {
    by_name: Vec<(&'a str, ariadne::Source<&'a str>)>,
}

impl<'a> Excerpts<'a> {
    fn new(excerpts: &'a [Excerpt]) -> Self {
        let source = |excerpt: &'a Excerpt| ariadne::Source::from(excerpt.text.as_str());
        Excerpts {
            by_name: excerpts
                .iter()
                .map(|excerpt| (excerpt.name.as_str(), source(excerpt)))
                .collect(),
        }
    }
}

impl<'a> ariadne::Cache<String> for Excerpts<'a> {
    type Storage = &'a str;

    fn fetch(&mut self, name: &String) -> Result<&ariadne::Source<&'a str>, impl std::fmt::Debug> {
        self.by_name
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, source)| source)
            .ok_or("no such source")
    }

    fn display<'n>(&self, name: &'n String) -> Option<impl std::fmt::Display + 'n> {
        Some(name)
    }
}
