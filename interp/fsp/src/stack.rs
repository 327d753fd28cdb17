//! Stacks of cells, and tables of things that a page holds by number.

use parser3_pipeline::{Error, Result};

/// Keeps an endless loop of pushes from using up the memory of a script that has no limit.
const MAX_DEPTH: usize = 1 << 20;

pub struct Stack {
    pub cells: Vec<i64>,
    name: &'static str,
}

impl Stack {
    pub fn new(name: &'static str) -> Self {
        Self { cells: Vec::with_capacity(32), name }
    }

    #[inline]
    pub fn push<const N: usize>(&mut self, cells: [i64; N]) -> Result<()> {
        if self.cells.len() >= MAX_DEPTH {
            return Err(self.fault("overflow"));
        }
        self.cells.extend_from_slice(&cells);
        Ok(())
    }

    /// The top cells, in the order they were pushed.
    #[inline]
    pub fn top<const N: usize>(&mut self) -> Result<&mut [i64; N]> {
        let name = self.name;
        self.cells.last_chunk_mut().ok_or_else(|| fault(name, "underflow"))
    }

    #[inline]
    pub fn pop<const N: usize>(&mut self) -> Result<[i64; N]> {
        let cells = *self.top()?;
        self.cells.truncate(self.cells.len() - N);
        Ok(cells)
    }

    /// Replaces the top cells.
    #[inline]
    pub fn map<const N: usize, const M: usize>(&mut self, change: impl FnOnce([i64; N]) -> [i64; M]) -> Result<()> {
        let cells = self.pop()?;
        self.push(change(cells))
    }

    fn fault(&self, what: &str) -> Error {
        fault(self.name, what)
    }
}

#[cold]
fn fault(stack: &str, what: &str) -> Error {
    Error::new(format!("{stack} {what}"))
}

pub fn flag(truth: bool) -> i64 {
    -i64::from(truth)
}

#[cold]
pub fn bad(what: &str, number: i64) -> Error {
    Error::new(format!("{number} is not a valid {what}"))
}

/// Numbers start at 1 and are never used twice, so that a stale one is an error.
pub struct Handles<T> {
    items: Vec<Option<T>>,
    what: &'static str,
}

impl<T> Handles<T> {
    pub fn new(what: &'static str) -> Self {
        Self { items: Vec::new(), what }
    }

    pub fn add(&mut self, item: T) -> i64 {
        self.items.push(Some(item));
        self.items.len() as i64
    }

    pub fn get(&mut self, handle: i64) -> Result<&mut T> {
        let item = self.items.get_mut(handle.wrapping_sub(1) as usize).and_then(Option::as_mut);
        item.ok_or_else(|| bad(self.what, handle))
    }

    pub fn remove(&mut self, handle: i64) -> Result<T> {
        let item = self.items.get_mut(handle.wrapping_sub(1) as usize).and_then(Option::take);
        item.ok_or_else(|| bad(self.what, handle))
    }

    /// Removes it, unless that has been done.
    pub fn close(&mut self, handle: i64) -> Result<()> {
        let item = self.items.get_mut(handle.wrapping_sub(1) as usize);
        item.map(|item| *item = None).ok_or_else(|| bad(self.what, handle))
    }

    pub fn newest(&self) -> Option<&T> {
        self.items.iter().rev().flatten().next()
    }
}
