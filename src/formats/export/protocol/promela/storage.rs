//! How Spin holds a variable: its declaration, and the reading and assigning of its copies.
//!
//! The first state must come from the declarations, because Spin would count a state from which a
//! step set it up. An array can be declared with one value for all its elements, or with a list,
//! and a list takes no minus sign. An array that would need one is stored shifted.

use crate::budget::{Exhausted, Limited};
use crate::formats::export::ExportFormat;
use crate::protocol::{Value, Variable};
use std::fmt::Display;

pub struct Storage {
    name: String,
    is_array: bool,
    fits_byte: bool,
    /// What is added to a value to store it.
    shift: Value,
    /// The value of each copy in the first state.
    initial: Vec<Value>,
}

fn is_uniform(values: &[Value]) -> bool {
    values.windows(2).all(|pair| pair[0] == pair[1])
}

impl Storage {
    pub fn new(
        name: &str,
        variable: &Variable,
        layout: &crate::protocol::Layout,
        initial: Vec<Value>,
    ) -> Storage {
        let (least, most) = layout.values(variable.ty).into_inner();
        let needs_shift = !is_uniform(&initial) && initial.iter().any(|&value| value < 0);
        let shift = if needs_shift { -least } else { 0 };
        Storage {
            name: name.to_owned(),
            is_array: variable.owner.is_some(),
            fits_byte: least + shift >= 0 && most + shift <= u8::MAX.into(),
            shift,
            initial,
        }
    }

    pub fn copies(&self) -> usize {
        self.initial.len()
    }

    pub fn declaration(&self) -> Limited<String> {
        let longest_list = ExportFormat::Promela.max_length();
        let stored = |value: &Value| (value + self.shift).to_string();
        let initial = if is_uniform(&self.initial) {
            stored(self.initial.first().unwrap_or(&0))
        } else if self.copies() <= longest_list {
            let values = Vec::from_iter(self.initial.iter().map(stored));
            format!("{{{}}}", values.join(", "))
        } else {
            return Err(Exhausted::Count {
                what: "processes that do not all start alike, in Promela,",
                limit: longest_list,
            });
        };
        let ty = if self.fits_byte { "byte" } else { "int" };
        let remark = match self.shift {
            0 => String::new(),
            shift => format!(" /* each value plus {shift} */"),
        };
        let declarator = self.cell(self.copies());
        Ok(format!("{ty} {declarator} = {initial};{remark}\n"))
    }

    fn cell(&self, copy: impl Display) -> String {
        if self.is_array {
            format!("{}[{copy}]", self.name)
        } else {
            self.name.clone()
        }
    }

    pub fn read(&self, copy: impl Display) -> String {
        match self.shift {
            0 => self.cell(copy),
            shift => format!("({} - {shift})", self.cell(copy)),
        }
    }

    pub fn assign(&self, copy: impl Display, value: &str) -> String {
        match self.shift {
            0 => format!("{} = {value}", self.cell(copy)),
            shift => format!("{} = {value} + {shift}", self.cell(copy)),
        }
    }
}
