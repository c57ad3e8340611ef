//! Generates the parsers from `grammar/`, and the lexers' tables of characters.

use regex_syntax::hir::{Class, HirKind};
use std::error::Error;
use std::path::PathBuf;

/// Each table's file, and its characters as a regular expression writes them.
const TABLES: [(&str, &str); 2] = [
    ("in_words.rs", r"[\p{XID_Continue}\p{No}]"),
    // Controls, invisible characters, and what stands for a byte that could not be decoded.
    ("unprintable.rs", r"[\p{Cc}\p{Cf}\u{FFFD}]"),
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo:rerun-if-changed=grammar");
    let folder = PathBuf::from(std::env::var("OUT_DIR")?);
    for (file, class) in TABLES {
        std::fs::write(folder.join(file), ranges(class)?)?;
    }
    lalrpop::Configuration::new()
        .set_in_dir("grammar")
        .set_out_dir(folder)
        .process()
}

/// The members of a class as a Rust array of disjoint ranges, in order.
fn ranges(class: &str) -> Result<String, Box<dyn Error>> {
    let HirKind::Class(Class::Unicode(members)) = regex_syntax::parse(class)?.into_kind() else {
        return Err(format!("{class} is no class of characters").into());
    };
    let mut array = String::from("[\n");
    for range in members.ranges() {
        let (first, last) = (range.start().escape_unicode(), range.end().escape_unicode());
        array += &format!("    '{first}'..='{last}',\n");
    }
    Ok(array + "]\n")
}
