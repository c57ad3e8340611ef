//! Going through every way in which some code can choose, by running it again for each.

use super::Value;
use std::ops::RangeInclusive;

/// The choices of the current run. A later choice may depend on the earlier ones.
#[derive(Clone, Default)]
pub struct Choices {
    /// For each, its value and the values that are still to come.
    made: Vec<RangeInclusive<Value>>,
    /// How many the run has asked for so far.
    asked: usize,
}

impl Choices {
    /// The value that the current run gets. There must be at least one.
    #[inline]
    pub fn choose(&mut self, values: RangeInclusive<Value>) -> Value {
        if self.asked == self.made.len() {
            self.made.push(values);
        }
        self.asked += 1;
        *self.made[self.asked - 1].start()
    }

    /// Prepares the next run, as an odometer does. False after the last, which starts afresh.
    #[inline]
    pub fn advance(&mut self) -> bool {
        self.asked = 0;
        while let Some(last) = self.made.pop() {
            if last.start() < last.end() {
                self.made.push(last.start() + 1..=*last.end());
                return true;
            }
        }
        false
    }

    /// Gives up the runs that are left.
    pub fn clear(&mut self) {
        self.made.clear();
        self.asked = 0;
    }
}
