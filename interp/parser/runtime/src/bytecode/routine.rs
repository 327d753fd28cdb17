//! A method as all threads share it. Whichever needs its code first compiles it.

use std::sync::{Arc, OnceLock};

use parser3_syntax::tree;

use super::{Chunk, Variables};
use crate::compile;

/// The ways in which a method is compiled, each when a call first needs it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Body {
    #[default]
    Whole,
    /// Without the literal text, for a call that drops the output.
    Silent,
    /// Silent, for a call that writes `$result`. The text of a final `$result[...]` is left where it was written.
    Forwarding,
}

impl Body {
    pub const COUNT: usize = 3;
}

pub(crate) struct Routine {
    pub tree: Arc<tree::Method>,
    /// By whether all its variables are local, which a site's options decide too.
    variants: [OnceLock<Box<Variant>>; 2],
}

struct Variant {
    variables: Arc<Variables>,
    chunks: [OnceLock<Arc<Chunk>>; Body::COUNT],
}

impl Routine {
    pub fn new(tree: Arc<tree::Method>) -> Self {
        Self { tree, variants: Default::default() }
    }

    #[inline]
    fn variant(&self, all_local: bool) -> &Variant {
        self.variants[usize::from(all_local)].get_or_init(|| {
            let variables = Arc::new(compile::variables(&self.tree, all_local));
            Box::new(Variant { variables, chunks: Default::default() })
        })
    }

    #[inline]
    pub fn variables(&self, all_local: bool) -> &Variables {
        &self.variant(all_local).variables
    }

    pub fn chunk(&self, all_local: bool, body: Body) -> Arc<Chunk> {
        let Variant { variables, chunks } = self.variant(all_local);
        chunks[body as usize].get_or_init(|| compile::method(&self.tree, variables, body).into()).clone()
    }
}
