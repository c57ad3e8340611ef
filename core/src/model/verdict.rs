//! The answers that commands give.

/// A command's answer. `Holds`, `Safe` and `None` are proofs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The pattern or assertion is true at every length.
    Holds,
    /// The pattern or assertion is false, or does not qualify.
    Fails,
    /// Synthesis found a pattern.
    Found,
    /// No pattern within the bound exists.
    None,
    /// No bad configuration can be reached.
    Safe,
    /// A real run reaches a bad configuration.
    Unsafe,
    /// The command could not decide, or ran out of time or space.
    Unknown,
}

pub const VERDICTS: [Verdict; 7] = [
    Verdict::Holds,
    Verdict::Fails,
    Verdict::Found,
    Verdict::None,
    Verdict::Safe,
    Verdict::Unsafe,
    Verdict::Unknown,
];

/// Those that count as a failure, unless they were expected.
pub const NEGATIVE_VERDICTS: [Verdict; 3] = [Verdict::Fails, Verdict::None, Verdict::Unsafe];

impl Verdict {
    /// The word that `expect` and JSON use.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Fails => "fails",
            Verdict::Found => "found",
            Verdict::None => "none",
            Verdict::Safe => "safe",
            Verdict::Unsafe => "unsafe",
            Verdict::Unknown => "unknown",
        }
    }
}
