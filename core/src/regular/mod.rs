//! Every size at once, by automata.
//!
//! Each folder imports only from those after it in this list.

pub mod progress;

pub mod safety;
pub mod synth;

pub mod encode;
pub mod verify;
