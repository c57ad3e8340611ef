//! Other tools' files in and out, and automata written as `.sym`.
//!
//! A foreign model is read into `.sym` text, which is then compiled like any other. What
//! `regsym convert` prints is therefore exactly what `regsym run` runs.

mod blocks;
pub mod conditions;
mod cubicle;
mod dodo;
mod export;
mod foreign;
pub mod lemmas;
mod murphi;
pub(crate) mod mypyvy;
mod reading;
mod regex;
pub mod sym;

pub use export::{
    ExportFormat, Exported, Instance, ProtocolInstance, export, export_protocol, module_name,
    obstacle, smt,
};
pub use foreign::{Conversion, Declined};
pub use regex::regex;

use crate::budget::Budget;
use crate::syntax::{Problem, SourceId};

/// The `.sym` for a model of another tool, as a system called `name`. `None` if the text is in no
/// foreign format. `constants` gives new values to those of a Murphi file.
pub fn convert(
    source: SourceId,
    text: &str,
    name: &str,
    constants: &[(String, String)],
    budget: &Budget,
) -> Option<Result<Conversion, Vec<Problem>>> {
    if mypyvy::syntax::is_mypyvy(text) {
        return Some(mypyvy::read(source, text, name).map_err(|problem| vec![*problem]));
    } else if murphi::token::is_murphi(text) {
        return Some(murphi::read(source, text, name, constants).map_err(|problem| vec![*problem]));
    } else if cubicle::is_cubicle(text) {
        return Some(cubicle::read(source, text, name, budget).map_err(|problem| vec![*problem]));
    }
    let model = if text.trim_start().starts_with('{') {
        dodo::read(source, text, budget).map_err(|problem| vec![*problem])
    } else {
        blocks::read(source, text)?
    };
    Some(model.map(|model| model.into_sym(name)))
}
