//! Judging, finding and comparing the symmetries of both kinds of model.

pub mod discover;
pub mod protocol;
