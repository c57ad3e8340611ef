//! Values as TLA+ writes them.

use super::{Kind, Value, Values};
use crate::budget::with_stack;

/// Shared parts can make a small value's text longer than memory, so it is cut at this many bytes.
const MAX_TEXT: usize = 1 << 20;
/// The same for a value in a message.
const MAX_BRIEF_TEXT: usize = 200;

impl Values {
    pub fn show(&self, value: Value) -> String {
        self.show_within(value, MAX_TEXT)
    }

    pub fn show_briefly(&self, value: Value) -> String {
        self.show_within(value, MAX_BRIEF_TEXT)
    }

    /// Past about so many bytes, it leaves out the rest of each collection.
    pub fn show_within(&self, value: Value, limit: usize) -> String {
        let mut text = String::new();
        self.write(value, limit, &mut text);
        text
    }

    /// The names of its fields, if it is a function that can be written as a record.
    pub fn field_names(&self, function: Value) -> Option<Vec<String>> {
        let is_name = |name: &String| {
            name.chars()
                .all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
                && name.chars().any(|letter| letter.is_ascii_alphabetic())
        };
        let names = (self.entries(function)).map(|(key, _)| self.as_string(key).filter(is_name));
        names
            .collect::<Option<Vec<_>>>()
            .filter(|names| !names.is_empty())
    }

    fn write(&self, value: Value, limit: usize, text: &mut String) {
        match self.kind(value) {
            Kind::ModelValue => text.push_str(&self.names().model_values[value.place_of_name()]),
            Kind::Bool => text.push_str(if value == Value::TRUE {
                "TRUE"
            } else {
                "FALSE"
            }),
            Kind::Integer => text.extend(self.as_integer(value).map(|number| number.to_string())),
            Kind::String => write_quoted(&self.as_string(value).unwrap_or_default(), text),
            Kind::Set | Kind::Function => with_stack(|| self.write_collection(value, limit, text)),
        }
    }

    fn write_collection(&self, collection: Value, limit: usize, text: &mut String) {
        let has_keys = !self.is_set(collection) && !self.is_tuple(collection);
        let fields = has_keys.then(|| self.field_names(collection)).flatten();
        let (open, separator, close) = match &fields {
            Some(_) => ("[", ", ", "]"),
            None if has_keys => ("(", " @@ ", ")"),
            None if self.is_set(collection) => ("{", ", ", "}"),
            None => ("<<", ", ", ">>"),
        };
        text.push_str(open);
        for (place, item) in self.items(collection).enumerate() {
            text.push_str(if place > 0 { separator } else { "" });
            if text.len() > limit {
                text.push_str("...");
                break;
            }
            if let Some(fields) = &fields {
                text.extend([&fields[place], " |-> "]);
            } else if has_keys {
                self.write(self.key(collection, place), limit, text);
                text.push_str(" :> ");
            }
            self.write(item, limit, text);
        }
        text.push_str(close);
    }
}

fn write_quoted(string: &str, text: &mut String) {
    text.push('"');
    for letter in string.chars() {
        match letter {
            '"' => text.push_str("\\\""),
            '\\' => text.push_str("\\\\"),
            '\n' => text.push_str("\\n"),
            '\r' => text.push_str("\\r"),
            '\t' => text.push_str("\\t"),
            '\x0c' => text.push_str("\\f"),
            _ => text.push(letter),
        }
    }
    text.push('"');
}
