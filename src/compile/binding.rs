//! The place of a declaration among all that a session has made.

/// Later declarations have greater ids. As a *horizon*, an id stands for all those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BindingId(usize);

impl BindingId {
    pub(super) fn new(index: usize) -> Self {
        BindingId(index)
    }

    pub(super) fn index(self) -> usize {
        self.0
    }
}
