//! One step of the model, as an option of its main loop that Spin takes without storing a state on
//! the way.

use crate::formats::export::inert;

/// The hidden array that holds new values until all of them are computed.
pub const NEW: &str = "new_";
/// The hidden variable that a loop runs through the processes.
pub const EACH: &str = "each_";

/// Spin has room for 2,048 statements in a `d_step`, less one for each `d_step` of the model that
/// another follows.
const MAX_STATEMENTS: usize = 1000;
/// The most statements that Spin makes of a `for` and the one inside it.
const STATEMENTS_PER_LOOP: usize = 10;

#[derive(Clone)]
pub enum Statement {
    Simple(String),
    /// The body once for each value of [`EACH`] below the count.
    Loop {
        count: usize,
        body: String,
    },
}

impl Statement {
    fn size(&self) -> usize {
        match self {
            Statement::Simple(_) => 1,
            Statement::Loop { .. } => STATEMENTS_PER_LOOP,
        }
    }

    fn text(&self) -> String {
        match self {
            Statement::Simple(text) => text.clone(),
            // A loop ends by a jump to the next statement, which must be in the same `d_step`.
            Statement::Loop { count, body } => {
                format!("for ({EACH} : 0 .. {}) {{ {body} }}; skip", count - 1)
            }
        }
    }
}

/// One `d_step`, or an atomic sequence of them if the statements are too many for one.
pub fn option(guard: &str, statements: &[Statement], name: &str) -> String {
    let (mut text, mut size) = (format!("d_step {{ {guard} ->"), 0);
    let mut is_divided = false;
    for statement in statements {
        if size + statement.size() > MAX_STATEMENTS {
            text += " };\n    d_step {";
            (size, is_divided) = (0, true);
        }
        text += if size == 0 { " " } else { "; " };
        text += &statement.text();
        size += statement.size();
    }
    if is_divided {
        format!("  :: atomic {{ {text} }} }} /* {} */\n", inert(name))
    } else {
        format!("  :: {text} }} /* {} */\n", inert(name))
    }
}
