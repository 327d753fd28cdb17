//! Strings that remember which of their parts a visitor sent.

use std::ops::{Deref, Range};
use std::rc::Rc;

#[derive(Clone)]
pub enum Text<'p> {
    /// A literal of the page.
    Fixed(&'p str),
    Built(Rc<Built>),
}

#[derive(Clone, Default)]
pub struct Built {
    string: String,
    tainted: Vec<Range<usize>>,
}

impl Text<'_> {
    pub fn new(string: String, is_tainted: bool) -> Self {
        let tainted = (is_tainted && !string.is_empty()).then_some(0..string.len()).into_iter().collect();
        Self::Built(Rc::new(Built { string, tainted }))
    }

    pub fn tainted_parts(&self) -> &[Range<usize>] {
        match self {
            Self::Fixed(_) => &[],
            Self::Built(built) => &built.tainted,
        }
    }

    pub fn is_tainted(&self) -> bool {
        !self.tainted_parts().is_empty()
    }

    /// Something made from this text, which is tainted if any of this is.
    pub fn derived(&self, string: impl Into<String>) -> Self {
        Self::new(string.into(), self.is_tainted())
    }

    /// Appends in place when nothing else holds this text, which keeps a loop of appends linear.
    pub fn push(&mut self, other: &Text<'_>) {
        if let Self::Fixed(start) = *self {
            let mut string = String::with_capacity(start.len() + other.len());
            string.push_str(start);
            *self = Self::new(string, false);
        }
        if let Self::Built(built) = self {
            let Built { string, tainted } = Rc::make_mut(built);
            tainted.extend(other.tainted_parts().iter().map(|part| part.start + string.len()..part.end + string.len()));
            string.push_str(other);
        }
    }

    /// The memory that a copy would take.
    pub fn size(&self) -> usize {
        self.len() + size_of_val(self.tainted_parts())
    }
}

impl Deref for Text<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        match self {
            Self::Fixed(text) => text,
            Self::Built(built) => &built.string,
        }
    }
}
