//! Building JSON objects.

use serde_json::{Map, Value};

/// An object that leaves out the keys that do not apply.
#[derive(Default)]
pub struct Object {
    pub keys: Map<String, Value>,
}

impl Object {
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Object {
        self.insert(key, value.into());
        self
    }

    pub fn insert(&mut self, key: &str, value: Value) {
        if !value.is_null() {
            self.keys.insert(key.to_owned(), value);
        }
    }

    pub fn and(mut self, more: Object) -> Object {
        self.keys.extend(more.keys);
        self
    }
}

pub fn with(key: &str, value: impl Into<Value>) -> Object {
    Object::default().with(key, value)
}

impl From<Object> for Value {
    fn from(object: Object) -> Value {
        Value::Object(object.keys)
    }
}
