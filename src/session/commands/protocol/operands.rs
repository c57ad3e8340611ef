//! The subject and the clauses of a command on a protocol.

use crate::compile::{ClauseTerm, Compiled, Compiler, Subject};
use crate::protocol::Protocol;
use crate::symmetry::protocol::{Demands, Symmetries};

pub fn symmetries(
    compiler: &mut Compiler,
    protocol: &Protocol,
    subject: &Subject,
) -> Compiled<Symmetries> {
    Ok(Symmetries {
        text: subject.text.clone(),
        is_group: subject.is_group,
        members: compiler.symmetries(&subject.members, protocol)?,
    })
}

pub fn demands(compiler: &mut Compiler, clauses: &[ClauseTerm]) -> Compiled<Demands> {
    let mut demands = Demands::default();
    for clause in clauses {
        match compiler.preserved_set(clause)? {
            Some(set) => demands.preserved.push(set),
            None => demands.positional.push(compiler.clause(clause)?),
        }
    }
    Ok(demands)
}
