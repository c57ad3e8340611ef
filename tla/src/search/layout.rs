//! A state as a row of values, and the row as machine words.

use crate::elaborate::Statistic;
use crate::model::Model;
use regsym_core::instance::Packing;
use regsym_core::values::Value;

/// A state's variables. Its level follows if `TLCGet` asks for that, and then its view if there is one.
pub type Row = Vec<Value>;

#[derive(Clone)]
pub struct Layout {
    pub variables: usize,
    pub has_level: bool,
    pub has_view: bool,
    /// The view has the first word, and the level the last. Neither shares a word, so the words that
    /// tell states apart come first.
    pub packing: Packing,
}

impl Layout {
    pub fn of(model: &Model) -> Layout {
        let levels = [Statistic::Level, Statistic::NextLevel];
        let has_level = levels
            .into_iter()
            .any(|level| model.statistic(level).is_some());
        let (variables, has_view) = (model.variables.len(), model.view.is_some());
        let cells = match (has_view, has_level) {
            (false, false) => variables,
            _ => 2 * (usize::from(has_view) + variables.div_ceil(2) + usize::from(has_level)),
        };
        let key_words = if has_view { 1 } else { variables.div_ceil(2) };
        let packing =
            Packing::new(std::iter::repeat_n(u32::MAX as usize, cells)).keyed_by(key_words);
        Layout {
            variables,
            has_level,
            has_view,
            packing,
        }
    }

    /// How many values a row has.
    #[inline]
    pub fn width(&self) -> usize {
        self.variables + usize::from(self.has_level) + usize::from(self.has_view)
    }

    /// The values that tell a row from others.
    #[inline]
    pub fn key<'r>(&self, row: &'r [Value]) -> &'r [Value] {
        if self.has_view {
            &row[row.len() - 1..]
        } else {
            &row[..self.variables]
        }
    }

    #[inline]
    pub fn pack(&self, row: &[Value], words: &mut Vec<u64>) {
        let word = |pair: &[Value]| {
            pair.iter()
                .rev()
                .fold(0, |word, value| word << 32 | u64::from(value.bits()))
        };
        words.clear();
        if self.has_view {
            words.push(word(self.key(row)));
        }
        words.extend(row[..self.variables].chunks(2).map(word));
        if self.has_level {
            words.push(word(&row[self.variables..=self.variables]));
        }
    }

    #[inline]
    pub fn unpack(&self, words: &[u64], row: &mut Row) {
        let low = |word: u64| Value::from_bits(word as u32);
        row.clear();
        for &word in &words[usize::from(self.has_view)..][..self.variables.div_ceil(2)] {
            row.extend([low(word), low(word >> 32)]);
        }
        row.truncate(self.variables);
        if self.has_level {
            row.push(low(words[words.len() - 1]));
        }
        if self.has_view {
            row.push(low(words[0]));
        }
    }

    pub fn row(&self, words: &[u64]) -> Row {
        let mut row = Row::new();
        self.unpack(words, &mut row);
        row
    }
}
