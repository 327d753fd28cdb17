//! Variables and parameters, which lie on libxslt's stack.

use std::ffi::c_int;
use std::iter::successors;
use std::mem;
use std::ptr::{self, NonNull};

use libxslt_sys::*;

use super::program::Binding;
use super::transformation::{Start, Transformation, field};
use crate::arena::block_of;
use crate::item::Item;

/// The level of a parameter that belongs to its caller.
const BORROWED: c_int = -1;

/// What `xsl:with-param` has given, the last first.
pub(super) struct Parameters<'t> {
    transformation: Transformation<'t>,
    first: xsltStackElemPtr,
}

impl Parameters<'_> {
    /// Puts the value for an `xsl:param` on the stack, if there is one.
    pub fn pass(&self, parameter: &Binding) -> bool {
        // SAFETY: the list is ours, and outlives the template that it is passed to.
        unsafe {
            let mut all = successors(NonNull::new(self.first), |one| NonNull::new(one.as_ref().next));
            let found = all.find(|one| parameter.is_named_as(one.as_ref()));
            found.inspect(|one| _ = xsltLocalVariablePush(self.transformation.raw, one.as_ptr(), BORROWED)).is_some()
        }
    }
}

impl Drop for Parameters<'_> {
    fn drop(&mut self) {
        // A panic may have left some on the stack.
        if !self.first.is_null() && !std::thread::panicking() {
            // SAFETY: the list is ours, and has left the stack.
            unsafe { xsltFreeStackElemList(self.first) };
        }
    }
}

impl Binding {
    fn is_named_as(&self, variable: &xsltStackElem) -> bool {
        (variable.name, variable.nameURI) == (self.name.0, self.uri)
    }
}

impl<'t> Transformation<'t> {
    /// False where libxslt would report endless recursion.
    pub(super) fn has_room_for_variables(self) -> bool {
        field!(self, varsNr).get() < field!(self, maxTemplateVars).get()
    }

    #[inline(always)]
    pub(super) fn parameters(self, bindings: &'t [Binding]) -> Parameters<'t> {
        let mut parameters = Parameters { transformation: self, first: ptr::null_mut() };
        for binding in bindings.iter().take_while(|_| !self.is_stopped()) {
            // SAFETY: it is an `xsl:with-param`, and the new variable is ours.
            unsafe {
                let one =
                    self.build(binding).unwrap_or_else(|| xsltParseStylesheetCallerParam(self.raw, binding.element));
                if let Some(one) = one.as_mut() {
                    one.next = mem::replace(&mut parameters.first, one);
                }
            }
        }
        parameters
    }

    /// For an `xsl:variable` or an `xsl:param`, within so many literal elements.
    #[inline(never)]
    pub(super) fn declare(self, binding: &'t Binding, level: c_int) {
        // SAFETY: the stack holds this many variables. libxslt reports one that is declared twice, and puts none on the
        // stack that fails.
        unsafe {
            let xsltTransformContext { varsTab, varsBase, varsNr, vars: before, .. } = *self.raw;
            let is_new = (varsBase.max(0)..varsNr).all(|at| !binding.is_named_as(&**varsTab.offset(at as isize)));
            if let Some(variable) = is_new.then(|| self.build(binding)).flatten() {
                xsltLocalVariablePush(self.raw, variable, level);
            } else if (*binding.compiled).type_ == xsltStyleType_XSLT_FUNC_PARAM {
                xsltParseStylesheetParam(self.raw, binding.element);
            } else {
                xsltParseStylesheetVariable(self.raw, binding.element);
                if (*self.raw).vars != before {
                    (*(*self.raw).vars).level = level;
                }
            }
        }
    }

    #[inline(never)]
    fn build(self, binding: &'t Binding) -> Option<xsltStackElemPtr> {
        let value = self.evaluate(self.current(), binding.value.as_ref()?, |it, expression| {
            it.focus.document = it.focus.item.document()?;
            it.value(expression).and_then(|value| it.give_away(value))
        })?;
        let (comp, name, context) = (binding.compiled, binding.name.0, self.raw);
        // SAFETY: a variable of zeros holds nothing, and those in the cache are free for the taking.
        unsafe {
            let variable =
                xsltStackElem { comp, name, nameURI: binding.uri, value, computed: 1, context, ..mem::zeroed() };
            let cache = &mut *(*context).cache;
            let Some(spare) = cache.stackItems.as_mut() else { return block_of(variable) };
            (cache.stackItems, cache.nbStackItems) = (mem::replace(spare, variable).next, cache.nbStackItems - 1);
            Some(spare)
        }
    }

    /// Those of a body that are within more than `level` literal elements.
    #[inline(always)]
    pub(super) fn forget_variables(self, start: &Start, level: c_int) {
        if field!(self, varsNr).get() > start.variables {
            // SAFETY: the context is alive.
            unsafe { xsltLocalVariablePop(self.raw, start.variables, level) };
        }
    }

    #[inline(always)]
    pub(super) fn forget_parameters(self) {
        let base = field!(self, varsBase).get();
        if field!(self, varsNr).get() > base {
            // SAFETY: the context is alive. The call does not free those that are borrowed.
            unsafe { xsltLocalVariablePop(self.raw, base, BORROWED - 1) };
        }
    }

    /// Applies the template for a node, or the built-in rule.
    #[cold]
    pub(super) fn process_in_library(self, item: Item<'t>, parameters: &Parameters<'t>) {
        self.hand_parent_over();
        // SAFETY: all are the transformation's.
        unsafe { xsltProcessOneNode(self.raw, item.raw(), parameters.first) };
    }
}
