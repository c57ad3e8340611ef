//! The numbers of processes with which a protocol has no initial state.
//!
//! A word's *shape* has in place of each letter the number of its role. The shapes of the initial
//! words are a regular set, which is compared with those that the roles allow.

use crate::automata::{Builder, Dfa, Lengths, Letter, Nfa, Pair, crawl};
use crate::budget::{Budget, Limited};
use crate::protocol::{NormalForm, RoleId};
use crate::regular::encode::Encoding;

#[derive(Clone)]
pub enum SizesWithoutStart {
    /// For some roles, their sizes that allow no start, whatever the other roles have.
    OfRoles(Vec<(RoleId, Lengths)>),
    /// Only combinations of sizes lack one. This has the fewest processes.
    SuchAs(Vec<usize>),
}

/// `None` if every instance can start.
pub fn sizes_without_start(
    protocol: &NormalForm,
    encoding: &Encoding,
    init: &Dfa,
    budget: &Budget,
) -> Limited<Option<SizesWithoutStart>> {
    let letter = |role: RoleId| Letter::new(role.index());
    let allowed = allowed_shapes(protocol, budget)?;
    let started = mapped(init, |original| encoding.role(original).map(letter), budget)?;
    let Some(shortest) = allowed.word_outside(&started, usize::MAX, budget)? else {
        return Ok(None);
    };
    let mut of_roles = Vec::new();
    for role in protocol.role_ids() {
        let only_role = |other: Letter| (other == letter(role)).then_some(other);
        let missing = mapped(&allowed, only_role, budget)?
            .difference(&mapped(&started, only_role, budget)?, budget)?;
        of_roles.extend((!missing.is_empty()).then(|| (role, missing.lengths())));
    }
    if !of_roles.is_empty() {
        return Ok(Some(SizesWithoutStart::OfRoles(of_roles)));
    }
    let size = |role| {
        shortest
            .iter()
            .filter(|pair| pair.input == letter(role))
            .count()
    };
    Ok(Some(SizesWithoutStart::SuchAs(
        protocol.role_ids().map(size).collect(),
    )))
}

fn allowed_shapes(protocol: &NormalForm, budget: &Budget) -> Limited<Nfa> {
    // A state is a role and its processes so far, counted as far as that matters.
    crawl(
        [(0, 0)],
        budget,
        |&(index, count): &(usize, usize), next| {
            let role = &protocol.roles[index];
            if Some(count) != role.most {
                let count = (count + 1).min(role.most.unwrap_or(role.least));
                next.push(Pair::same(Letter::new(index)), (index, count))?;
            }
            let is_last = index + 1 == protocol.roles.len();
            if count >= role.least && !is_last {
                next.push(Pair::same(Letter::new(index + 1)), (index + 1, 1))?;
            }
            Ok(count >= role.least && is_last)
        },
    )
}

/// The language with each letter replaced, or left out.
fn mapped(language: &Nfa, new: impl Fn(Letter) -> Option<Letter>, budget: &Budget) -> Limited<Dfa> {
    let mut builder = Builder::with_states(language.state_count(), budget);
    for (from, edge) in language.all_edges() {
        match new(edge.label.input) {
            Some(letter) => builder.edge(from, Pair::same(letter), edge.to)?,
            None => builder.empty_move(from, edge.to)?,
        }
    }
    let accepting = Vec::from_iter(language.accepting_states());
    builder
        .finish(language.starts(), &accepting)?
        .to_dfa(budget)
}
