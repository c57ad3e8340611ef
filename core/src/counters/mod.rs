//! Safety for every size, of a protocol whose processes can be counted.
//!
//! If nothing tells processes apart and none points at another, every permutation of them is a symmetry. An orbit is
//! then known by how many processes are in each local state, which is its Parikh image. If each step also adds
//! constants to those counts and to the shared numbers, the protocol is a [`CounterSystem`]. Fault-tolerant
//! algorithms with thresholds are such (Konnov, Veith and Widder, 2017), and so are Petri nets.
//!
//! `system` and `orbits` make that system from a theory, and `equation` states what is true of all its runs. A proof
//! rests on those three. `search` only chooses which facts are stated, and `run` is checked by the interpreter.

mod equation;
mod orbits;
mod run;
mod search;
mod system;

pub use equation::CounterProof;
pub use search::{Reachability, decide};
pub use system::CounterSystem;
