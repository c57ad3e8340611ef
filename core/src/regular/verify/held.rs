//! Which letters are worth holding, in a search along a wiring.
//!
//! A letter that goes to the image first reaches the word only later, so the word's automaton
//! cannot yet refuse it. With seven cells to a process, nearly all of the 14⁷ held blocks would be
//! ones that it refuses in the end. So the wiring is first run against that automaton with the held
//! letters left open, which shows in which states each can come to be read.

use crate::automata::{Class, Dfa, Intern, Interner, LetterClasses, Side, StateId};
use crate::budget::{Budget, Limited};
use crate::model::Program;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

/// The automaton's place among those that the classes are made of.
const SOURCE: usize = Side::Input as usize;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Point {
    node: usize,
    /// The nodes that picked the held letters.
    held: SmallVec<[usize; 4]>,
    /// Within a move: the point that it left, and how many letters it gave the word before the
    /// last.
    partial: Option<[usize; 2]>,
}

/// A link of the wiring's run, unfolded so that each reads at most one letter of the word.
struct Link {
    from: usize,
    to: usize,
    /// The node that picked the letter which the word gets here.
    reads: Option<usize>,
}

/// For each node of the program, the classes that a letter picked there can have in a word of
/// `source`.
pub fn releasable(
    program: &Program,
    source: &Dfa,
    classes: &LetterClasses,
    budget: &Budget,
) -> Limited<Vec<Vec<Class>>> {
    let mut points: Interner<Point> = program
        .starts
        .iter()
        .map(|&node| Point {
            node,
            held: SmallVec::new(),
            partial: None,
        })
        .collect();
    let (starts, mut links, mut current) = (points.len(), Vec::new(), 0);
    while let Some(Point {
        node,
        held,
        partial,
    }) = points.get_index(current).cloned()
    {
        for &(step, to) in program.nodes[node]
            .moves
            .iter()
            .filter(|_| partial.is_none())
        {
            let (mut held, mut read) = (held.clone(), Vec::new());
            step.perform(node, &mut held, |side, picker| {
                read.extend((side == Side::Input).then_some(picker))
            });
            let mut from = current;
            for (done, picker) in read.into_iter().enumerate() {
                let next = points.intern(Point {
                    node: to,
                    held: held.clone(),
                    partial: Some([current, done]),
                });
                links.push(Link {
                    from: std::mem::replace(&mut from, next),
                    to: next,
                    reads: Some(picker),
                });
            }
            links.push(Link {
                from,
                to: points.intern(Point {
                    node: to,
                    held,
                    partial: None,
                }),
                reads: None,
            });
        }
        budget.step()?;
        current += 1;
    }

    let mut forwards = vec![FixedBitSet::with_capacity(source.state_count()); points.len()];
    let mut backwards = forwards.clone();
    forwards[..starts]
        .iter_mut()
        .for_each(|states| states.extend(source.start().map(StateId::index)));
    for (states, _) in
        backwards
            .iter_mut()
            .zip(&points)
            .filter(|(_, Point { node, partial, .. })| {
                program.nodes[*node].accepting && partial.is_none()
            })
    {
        states.extend(source.accepting_states().map(StateId::index));
    }
    let mut arrows: Vec<(usize, Class, usize)> = Vec::new();
    for state in source.states() {
        arrows.extend(classes.all().filter_map(|class| {
            Some((
                state.index(),
                class,
                classes.next(SOURCE, Some(state), class)?.index(),
            ))
        }));
    }
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (ahead, behind) in links.iter().zip(links.iter().rev()) {
            budget.spend(1 + arrows.len() / 4)?;
            let across = |link: &Link, states: &FixedBitSet, is_forwards: bool| {
                let ends = arrows
                    .iter()
                    .map(|&(from, _, to)| if is_forwards { (from, to) } else { (to, from) });
                if link.reads.is_some() {
                    ends.filter(|&(near, _)| states[near])
                        .map(|(_, far)| far)
                        .collect()
                } else {
                    Vec::from_iter(states.ones())
                }
            };
            across(ahead, &forwards[ahead.from], true)
                .into_iter()
                .for_each(|state| has_grown |= !forwards[ahead.to].put(state));
            across(behind, &backwards[behind.to], false)
                .into_iter()
                .for_each(|state| has_grown |= !backwards[behind.from].put(state));
        }
    }

    let mut allowed = vec![Vec::new(); program.nodes.len()];
    for Link { from, to, reads } in &links {
        let Some(picker) = *reads else { continue };
        allowed[picker].extend(
            arrows
                .iter()
                .filter(|&&(near, _, far)| forwards[*from][near] && backwards[*to][far])
                .map(|&(_, class, _)| class),
        );
        allowed[picker].sort_unstable();
        allowed[picker].dedup();
    }
    Ok(allowed)
}
