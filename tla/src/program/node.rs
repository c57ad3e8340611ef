//! The kinds of node.

use super::{ActionId, NodeId, RoutineId, SiteId, Slot};
use regsym_core::protocol::Fairness;
use regsym_core::values::Value;
use smallvec::SmallVec;

/// Its tag is a byte of its own, which makes a match one jump.
#[derive(Clone, Debug)]
#[repr(u8)]
pub enum Node {
    Constant(Value),
    Slot(Slot),
    Infinite(InfiniteSet),
    /// Evaluating it is an error.
    Fail(Failure),

    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
    List(List, Box<[NodeId]>),
    If {
        condition: NodeId,
        then: NodeId,
        otherwise: NodeId,
    },
    /// The body is evaluated with the slot at each member of the set.
    Loop {
        kind: Loop,
        slot: Slot,
        set: NodeId,
        body: NodeId,
    },
    /// `step` reads the result so far from `done`, and the next of the sequence from `item`.
    Fold {
        done: Slot,
        item: Slot,
        start: NodeId,
        sequence: NodeId,
        step: NodeId,
    },
    /// `value` reads `@` from `old`.
    Except {
        function: NodeId,
        path: Box<[NodeId]>,
        old: Slot,
        value: NodeId,
    },
    Call {
        routine: RoutineId,
        arguments: Box<[NodeId]>,
    },

    Unchanged(Box<[VariablePair]>),
    Changed(Box<[VariablePair]>),
    /// Whether some values of the hidden slots make the action true.
    Enabled {
        hidden: Box<[Slot]>,
        action: NodeId,
    },
    /// The same for `A \cdot B`, which may also assign to other slots.
    Composed {
        hidden: Box<[Slot]>,
        action: NodeId,
    },
    /// One of the disjuncts of the next-state relation. The arguments are only for showing.
    Action {
        action: ActionId,
        arguments: Box<[NodeId]>,
        body: NodeId,
    },

    Always(NodeId),
    Eventually(NodeId),
    /// `enabled` is about a state, and `taken` about a step.
    Fair {
        fairness: Fairness,
        enabled: NodeId,
        taken: NodeId,
    },

    /// An argument, or a definition of a LET. Once evaluated it is kept in the slot, if it has one.
    Lazy {
        slot: Option<Slot>,
        body: NodeId,
    },
    /// Where some lazy nodes begin to be kept. They are not its children.
    Let {
        lazy: Box<[NodeId]>,
        body: NodeId,
    },
    Cached {
        site: SiteId,
        body: NodeId,
    },
    /// A place to see that the stack has room.
    Deep(NodeId),
}

#[derive(Clone, Copy, Debug)]
pub struct VariablePair {
    pub unprimed: Slot,
    pub primed: Slot,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum InfiniteSet {
    Naturals,
    Integers,
    Strings,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    NoArmFits,
    Unbounded,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Not,
    Negate,
    Domain,
    BigUnion,
    Powerset,
    Sequences,
    Len,
    Head,
    Tail,
    Cardinality,
    IsFinite,
    ToString,
    Permutations,
    /// A set's members in order, as a sequence.
    Listed,
    /// The same for a set of integers.
    Ascending,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Equal,
    Equivalent,
    In,
    Subset,
    Compare(Comparison),
    Arithmetic(Arithmetic),
    Range,
    Union,
    Intersection,
    Difference,
    FunctionSet,
    Apply,
    Append,
    Concatenate,
    /// `:>`
    Maplet,
    /// `@@`
    Merge,
    Assert,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    BitAnd,
    BitOr,
    BitXor,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum List {
    And,
    Or,
    Set,
    Tuple,
    Product,
    SubSeq,
    /// With the set of its fields, in whose order the items are.
    Record(Value),
    RecordSet(Value),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Loop {
    Forall,
    Exists,
    Choose,
    Filter,
    Map,
    Sum,
    Function,
    /// A function that is applied without being built, as it may be recursive.
    DefinedFunction,
}

impl Node {
    pub fn children_mut(&mut self) -> SmallVec<[&mut NodeId; 4]> {
        match self {
            Node::Constant(_)
            | Node::Slot(_)
            | Node::Infinite(_)
            | Node::Fail(_)
            | Node::Unchanged(_)
            | Node::Changed(_) => SmallVec::new(),
            Node::Unary(_, only)
            | Node::Enabled { action: only, .. }
            | Node::Composed { action: only, .. }
            | Node::Action { body: only, .. }
            | Node::Always(only)
            | Node::Eventually(only)
            | Node::Lazy { body: only, .. }
            | Node::Let { body: only, .. }
            | Node::Cached { body: only, .. }
            | Node::Deep(only) => [only].into_iter().collect(),
            Node::Binary(_, first, second)
            | Node::Loop {
                set: first,
                body: second,
                ..
            }
            | Node::Fair {
                enabled: first,
                taken: second,
                ..
            } => [first, second].into_iter().collect(),
            Node::If {
                condition: first,
                then: second,
                otherwise: third,
            }
            | Node::Fold {
                start: first,
                sequence: second,
                step: third,
                ..
            } => [first, second, third].into_iter().collect(),
            Node::List(_, items)
            | Node::Call {
                arguments: items, ..
            } => items.iter_mut().collect(),
            Node::Except {
                function,
                path,
                value,
                ..
            } => [function]
                .into_iter()
                .chain(path.iter_mut())
                .chain([value])
                .collect(),
        }
    }

    pub fn children(&self) -> SmallVec<[NodeId; 4]> {
        self.clone()
            .children_mut()
            .into_iter()
            .map(|child| *child)
            .collect()
    }
}
