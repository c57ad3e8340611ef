//! Identifiers for users' names: the same where the language allows, and never two alike.

use rustc_hash::FxHashSet;

const MAX_LENGTH: usize = 40;

#[derive(Clone)]
pub struct Namer {
    taken: FxHashSet<String>,
    /// Murphi's keywords are reserved however they are capitalised.
    keywords: FxHashSet<&'static str>,
    prefix: &'static str,
}

impl Namer {
    /// Both lists are separated by spaces. `keywords` are in lower case, and match in any.
    pub fn new(reserved: &str, keywords: &'static str) -> Namer {
        Namer {
            taken: reserved.split_whitespace().map(str::to_owned).collect(),
            keywords: keywords.split_whitespace().collect(),
            prefix: "",
        }
    }

    /// For a language whose reserved names cannot be listed: every identifier begins with a prefix
    /// that none of those has.
    pub fn prefixed(prefix: &'static str) -> Namer {
        Namer {
            prefix,
            ..Namer::new("", "")
        }
    }

    pub fn fresh(&mut self, name: &str) -> String {
        let mut plain: String = name
            .chars()
            .take(MAX_LENGTH)
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' })
            .collect();
        plain.insert_str(0, self.prefix);
        // TLA+ reads `WF_x` and `SF_x` as fairness.
        if !plain.starts_with(|c: char| c.is_ascii_alphabetic())
            || plain.starts_with("WF_")
            || plain.starts_with("SF_")
        {
            plain.insert(0, 'x');
        }
        let candidates =
            std::iter::once(plain.clone()).chain((2..).map(|number| format!("{plain}_{number}")));
        let mut free = candidates.filter(|candidate| {
            !self.taken.contains(candidate) && !self.keywords.contains(&*candidate.to_lowercase())
        });
        let name = free.next().unwrap_or_default();
        self.taken.insert(name.clone());
        name
    }

    /// Ends the scope of a name.
    pub fn release(&mut self, name: &str) {
        self.taken.remove(name);
    }
}
