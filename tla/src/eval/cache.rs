//! Results by the values that they depend on.
//!
//! Values are interned, so a key is a few words. All sites share one table, in which each key has one
//! place. A site that seldom finds its key sleeps for a while, so that it costs little and leaves the
//! table to the others.

use super::choice::Certainty;
use super::{Eval, Machine};
use crate::program::{MAX_KEYS, NodeId, Program, SiteId};
use regsym_core::values::Value;

const TABLE_BITS: u32 = 15;
/// A miss costs a site 1, and a hit earns what it is worth, up to this.
const MOST_CREDIT: i32 = 4096;
/// It wakes after so many evaluations, with this credit.
const SLEEP: i32 = 1 << 16;
const CREDIT_ON_WAKING: i32 = 1024;

/// The keys in pairs, and then the result with the site and the question.
type Entry = [u64; MAX_KEYS / 2 + 1];

const MULTIPLIERS: Entry = [
    0xd1b5_4a32_d192_ed03,
    0xaef1_7502_108e_f2d9,
    0xf135_7aea_2e62_a9c5,
    0x9e37_79b9_7f4a_7c15,
];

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
        if self.program.sites[index].keys.is_some() {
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
        if !self.program.sites[site.0 as usize].has_spare_key {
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
        let info = &self.program.sites[site.0 as usize];
        let account =
            2 * site.0 as usize + usize::from(matches!(question, Question::Membership(_)));
        let credit = &mut self.cache.credits[account];
        if *credit < 0 && !self.choices.is_trying() {
            *credit = if *credit == -1 {
                CREDIT_ON_WAKING
            } else {
                *credit + 1
            };
            return self.settled(answer);
        }
        let mut keys = info.keys.map_or([Value::NONE; MAX_KEYS], |keys| {
            keys.map(|key| self.slots[key.0 as usize])
        });
        if let Question::Membership(member) = question {
            keys[MAX_KEYS - 1] = member;
        }
        let pair =
            |first: usize| u64::from(keys[first].bits()) << 32 | u64::from(keys[first + 1].bits());
        let mut entry: Entry = [pair(0), pair(2), pair(4), account as u64 + 1];
        let mixed = (0..entry.len()).fold(0, |sum: u64, word| {
            sum.wrapping_add(entry[word].wrapping_mul(MULTIPLIERS[word]))
        });
        let place =
            ((mixed ^ mixed >> 32).wrapping_mul(MULTIPLIERS[0]) >> (64 - TABLE_BITS)) as usize;
        let [first, second, third, last] = self.cache.table[place];
        if (first ^ entry[0]) | (second ^ entry[1]) | (third ^ entry[2]) | ((last ^ entry[3]) << 32)
            == 0
        {
            *credit = (*credit + info.worth - 1).min(MOST_CREDIT);
            // A marker says that the result rests on a doubtful choice.
            return match Value::from_bits((last >> 32) as u32) {
                Value::MARKER => answer(self),
                value => Ok(value),
            };
        }
        *credit = if *credit <= 0 { -SLEEP } else { *credit - 1 };
        let (value, certainty) = self.with_certainty(answer)?;
        let result = if certainty == Certainty::Certain {
            value
        } else {
            Value::MARKER
        };
        entry[3] |= u64::from(result.bits()) << 32;
        self.cache.table[place] = entry;
        Ok(value)
    }
}
