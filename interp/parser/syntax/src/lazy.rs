//! A method's body, whose tree is built when it is first looked at.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

use crate::shortcut;
use crate::source::{Lines, Source};
use crate::tree::Block;

/// It is known to be sound, so looking at it cannot fail.
pub struct Body(Form);

enum Form {
    Built(Block),
    Checked { lines: Arc<Lines>, range: Range<usize>, drops_space: bool, block: OnceLock<Block> },
}

impl Body {
    pub(crate) fn built(block: Block) -> Self {
        Self(Form::Built(block))
    }

    /// `range` has passed [`shortcut::check`].
    pub(crate) fn checked(source: &Source, range: Range<usize>, drops_space: bool) -> Self {
        Self(Form::Checked { lines: source.shared(), range, drops_space, block: OnceLock::new() })
    }
}

impl Deref for Body {
    type Target = Block;

    fn deref(&self) -> &Block {
        match &self.0 {
            Form::Built(block) => block,
            Form::Checked { lines, range, drops_space, block } => block.get_or_init(|| {
                let source = Source::from(Arc::clone(lines));
                shortcut::build(&source, range.clone(), *drops_space).expect("the same reader has checked it")
            }),
        }
    }
}

impl fmt::Debug for Body {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.deref().fmt(formatter)
    }
}
