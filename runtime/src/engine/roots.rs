//! The stack on which Rust code keeps its values while the collector may run.

use super::Value;

/// How many changed roots below the watermark are tracked one by one.
const MOST_CHANGED: usize = 32;

/// It may be millions deep: a minor collection looks only at what changed since the last one.
/// Errors and waits cut it back, so nothing has to be popped before raising.
#[derive(Default)]
pub struct Roots {
    pub(super) values: Vec<Value>,
    /// The values below this index are old, but for those in `changed`.
    pub(super) clean: usize,
    pub(super) changed: Vec<usize>,
}

impl Roots {
    /// Gives the index of the new root.
    #[inline]
    pub fn push(&mut self, value: Value) -> usize {
        self.values.push(value);
        self.values.len() - 1
    }

    #[inline]
    pub fn extend(&mut self, values: &[Value]) {
        self.values.extend_from_slice(values);
    }

    #[inline]
    pub fn pop(&mut self) -> Value {
        let value = self.values.pop().expect("a root was pushed");
        self.clean = self.clean.min(self.values.len());
        value
    }

    #[inline]
    pub fn get(&self, index: usize) -> Value {
        self.values[index]
    }

    #[inline]
    pub fn set(&mut self, index: usize, value: Value) {
        self.values[index] = value;
        if index < self.clean && !self.changed.contains(&index) {
            if self.changed.len() < MOST_CHANGED {
                self.changed.push(index);
            } else {
                self.clean = index;
            }
        }
    }

    /// The index that the next root will have.
    #[inline]
    pub fn height(&self) -> usize {
        self.values.len()
    }

    #[inline]
    pub fn above(&self, height: usize) -> &[Value] {
        &self.values[height..]
    }

    #[inline]
    pub fn truncate(&mut self, height: usize) {
        self.values.truncate(height);
        self.clean = self.clean.min(height);
    }
}
