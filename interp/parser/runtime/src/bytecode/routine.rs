//! A method as all threads share it. Whichever needs its code first compiles it.

use std::sync::{Arc, OnceLock};

use parser3_syntax::tree;

use super::{Chunk, Variables};
use crate::compile;

pub(crate) struct Routine {
    pub tree: Arc<tree::Method>,
    /// By whether all its variables are local, which a site's options decide too.
    variants: [OnceLock<Box<Variant>>; 2],
}

struct Variant {
    variables: Arc<Variables>,
    /// By whether it is silent.
    chunks: [OnceLock<Arc<Chunk>>; 2],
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

    /// Code that `is_silent` lacks the literal text, for when the output is dropped.
    pub fn chunk(&self, all_local: bool, is_silent: bool) -> Arc<Chunk> {
        let Variant { variables, chunks } = self.variant(all_local);
        chunks[usize::from(is_silent)].get_or_init(|| compile::method(&self.tree, variables, is_silent).into()).clone()
    }
}
