//! A stylesheet in the hands of one thread.

use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

use crate::compiled::Compiled;
use crate::stylesheet_cache::Shelf;
use crate::{Document, Loader, Result};

#[derive(Clone)]
pub struct Stylesheet(pub(crate) Rc<Loan>);

/// It goes back to its shelf when the last handle is dropped.
pub(crate) struct Loan {
    compiled: ManuallyDrop<Compiled>,
    pub shelf: Option<Arc<Shelf>>,
}

impl Stylesheet {
    pub(crate) fn new(compiled: Compiled, shelf: Option<Arc<Shelf>>) -> Self {
        Self(Rc::new(Loan { compiled: ManuallyDrop::new(compiled), shelf }))
    }

    /// Compiles a document, or finds one of the same content and address in the cache. The result is kept with the
    /// document until that changes. `variant` is as for [`Self::load`], and `folder` is where the loader looks for what
    /// has no absolute address.
    pub fn of_document(document: &Document, variant: &[u8], folder: &[u8], loader: &mut dyn Loader) -> Result<Self> {
        if let Some(stylesheet) = document.0.compiled.borrow().clone().filter(|stylesheet| stylesheet.0.is_ready()) {
            return Ok(stylesheet);
        }
        let stylesheet = Self::cached_or_compiled(document, variant, folder, loader)?;
        if !document.0.is_busy.get() {
            document.node().drop_blank_text();
        }
        document.0.compiled.replace(Some(stylesheet.clone()));
        Ok(stylesheet)
    }
}

impl Loan {
    pub fn is_ready(&self) -> bool {
        !self.is_running.get() && !self.has_failed.get()
    }
}

impl Deref for Loan {
    type Target = Compiled;

    fn deref(&self) -> &Compiled {
        &self.compiled
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        let shelf = self.shelf.take().filter(|_| self.is_ready());
        // SAFETY: the field is not used again.
        let compiled = unsafe { ManuallyDrop::take(&mut self.compiled) };
        if let Some(shelf) = shelf {
            shelf.put_back(compiled);
        }
    }
}
