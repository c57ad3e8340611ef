//! Results by the values that they depend on.
//!
//! Values are interned, so a key is a few words. All sites share one table, in which each key has one
//! place. A site that seldom finds its key sleeps for a while, so that it costs little and leaves the
//! table to the others.

use super::choice::Certainty;
use super::{Eval, Machine};
use crate::program::{MAX_KEYS, NodeId, Program, SiteId};
use regsym_core::values::Value;

const TABLE_BITS: u32 = 16;
/// A miss costs a site 1, and a hit earns what it is worth, up to this.
const MOST_CREDIT: i32 = 4096;
/// It wakes after so many evaluations, with this credit.
const SLEEP: i32 = 1 << 16;
const CREDIT_ON_WAKING: i32 = 1024;

/// Which site and question, the keys, and the result.
type Entry = [u32; MAX_KEYS + 2];

pub struct Cache {
    table: Vec<Entry>,
    /// For each site, by `Question`. Below zero it counts the sleep.
    credits: Vec<i32>,
    /// By site, for those with no keys. These are never forgotten.
    constants: Vec<Value>,
}

#[derive(Clone, Copy)]
enum Question {
    Value,
    Membership(Value),
}

impl Cache {
    pub fn new(program: &Program) -> Cache {
        Cache {
            table: vec![
                Entry::default();
                if program.sites.is_empty() {
                    0
                } else {
                    1 << TABLE_BITS
                }
            ],
            credits: vec![MOST_CREDIT; 2 * program.sites.len()],
            constants: vec![Value::NONE; program.sites.len()],
        }
    }
}

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn cached_value(&mut self, site: SiteId, body: NodeId) -> Eval<Value> {
        let index = site.0 as usize;
        if !self.program.sites[index].keys.is_empty() {
            return self.cached(site, Question::Value, |machine| machine.value(body));
        } else if self.cache.constants[index] != Value::NONE {
            return Ok(self.cache.constants[index]);
        }
        let (value, certainty) = self.with_certainty(|machine| machine.value(body))?;
        if certainty == Certainty::Certain {
            self.cache.constants[index] = value;
        }
        Ok(value)
    }

    pub(super) fn cached_membership(
        &mut self,
        site: SiteId,
        set: NodeId,
        member: Value,
    ) -> Eval<bool> {
        if self.program.sites[site.0 as usize].keys.len() == MAX_KEYS {
            return self.contains(set, member);
        }
        let answer = self.cached(site, Question::Membership(member), |machine| {
            machine.contains(set, member).map(Value::of_bool)
        });
        Ok(answer? == Value::TRUE)
    }

    #[inline(always)]
    fn cached(
        &mut self,
        site: SiteId,
        question: Question,
        answer: impl Fn(&mut Self) -> Eval<Value>,
    ) -> Eval<Value> {
        let (info, mut entry) = (&self.program.sites[site.0 as usize], Entry::default());
        let account = match question {
            Question::Value => 2 * site.0 as usize,
            Question::Membership(member) => {
                entry[MAX_KEYS] = member.bits();
                2 * site.0 as usize + 1
            }
        };
        let credit = &mut self.cache.credits[account];
        if *credit < 0 && !self.choices.is_trying() {
            *credit = if *credit == -1 {
                CREDIT_ON_WAKING
            } else {
                *credit + 1
            };
            return self.settled(answer);
        }
        entry[0] = account as u32 + 1;
        let mut hash = u64::from(entry[0]) << 32 | u64::from(entry[MAX_KEYS]);
        for (cell, key) in entry[1..].iter_mut().zip(&info.keys) {
            *cell = self.slots[key.0 as usize].bits();
            hash = hash.wrapping_mul(0xd1b5_4a32_d192_ed03).rotate_left(29) ^ u64::from(*cell);
        }
        let place = (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - TABLE_BITS)) as usize;
        let stored = &self.cache.table[place];
        if (0..=MAX_KEYS).fold(0, |differences, cell| {
            differences | stored[cell] ^ entry[cell]
        }) == 0
        {
            *credit = (*credit + info.worth - 1).min(MOST_CREDIT);
            // A marker says that the result rests on a doubtful choice.
            return match Value::from_bits(stored[MAX_KEYS + 1]) {
                Value::MARKER => answer(self),
                value => Ok(value),
            };
        }
        *credit = if *credit <= 0 { -SLEEP } else { *credit - 1 };
        let (value, certainty) = self.with_certainty(answer)?;
        entry[MAX_KEYS + 1] = if certainty == Certainty::Certain {
            value
        } else {
            Value::MARKER
        }
        .bits();
        self.cache.table[place] = entry;
        Ok(value)
    }
}
