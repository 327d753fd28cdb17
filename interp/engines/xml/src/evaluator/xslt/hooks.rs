//! The functions through which libxslt comes to us.

use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

use libxml::bindings::*;
use libxslt_sys::*;

use super::program::{Entrance, Program};
use super::transformation::{Run, Subject, Transformation};
use crate::arena::Arena;
use crate::evaluator::xpath::Namespaces;
use crate::scope;
use crate::strings::borrowed;

/// The name of a stand-in, before its number.
pub(crate) const STAND_IN: &str = "parser3-site-";

impl Program {
    /// # Safety
    ///
    /// `context` is a transformation with the stylesheet of this program, and `apply` runs it. The arena outlives its
    /// result.
    pub unsafe fn serving<T>(&self, context: xsltTransformContextPtr, arena: &Arena, apply: impl FnOnce() -> T) -> T {
        let run = Run::new(self, arena);
        // SAFETY: the caller's promise. The field is the application's.
        unsafe { (*context)._private = ptr::from_ref(&run).cast_mut().cast() };
        apply()
    }
}

/// A panic stops the transformation, and goes on once libxslt has returned.
///
/// # Safety
///
/// `context` is running.
#[inline(always)]
unsafe fn enter<'t, T>(
    context: xsltTransformContextPtr,
    work: impl FnOnce(Transformation<'t>) -> Option<T>,
) -> Option<T> {
    // SAFETY: the caller's promise.
    let transformation = unsafe { Transformation::new(context)? };
    catch_unwind(AssertUnwindSafe(|| work(transformation))).unwrap_or_else(|panic| {
        transformation.stop();
        scope::defer(panic)
    })
}

pub(super) unsafe extern "C" fn instruction(
    context: xsltTransformContextPtr,
    node: xmlNodePtr,
    _: xmlNodePtr,
    compiled: xsltElemPreCompPtr,
) {
    // SAFETY: libxslt passes what it would pass to its own function.
    unsafe {
        let number = (*compiled.cast::<xsltStylePreComp>()).ver11;
        enter(context, |this| {
            this.program().instruction(number).map(|found| this.carry_out(Subject::new(node), found))
        });
    }
}

pub(super) unsafe extern "C" fn literal(
    context: xsltTransformContextPtr,
    node: xmlNodePtr,
    _: xmlNodePtr,
    head: xsltElemPreCompPtr,
) {
    // SAFETY: libxslt passes the head that the element points to.
    unsafe {
        enter(context, |this| {
            this.run_all(Subject::new(node), this.program().operations(&(*head.cast::<Entrance>()).operations));
            Some(())
        });
    }
}

/// Its nodes are in the order in which they were found: libxml2 sorts them next.
pub(crate) unsafe extern "C" fn stand_in(parser: xmlXPathParserContextPtr, _: c_int) {
    // SAFETY: libxml2 passes a parser whose context is that of a transformation, and has the name of the function. A
    // stylesheet may call such a name itself.
    unsafe {
        let xpath = (*parser).context;
        let context: xsltTransformContextPtr = (*xpath).extra.cast();
        let digits = borrowed((*xpath).function.add(STAND_IN.len())).unwrap_or_default();
        let number =
            digits.iter().fold(0_usize, |number, digit| number.wrapping_mul(10).wrapping_add(usize::from(digit & 15)));
        let object = enter(context, |this| {
            let (site, namespaces) =
                (this.program().stand_ins.get(number)?, Namespaces::new((*xpath).namespaces, (*xpath).nsNr));
            let ours = this.run.scratch.evaluate(context, (*xpath).node, namespaces, |it| {
                it.value(&site.expression).and_then(|value| it.give_away(value))
            });
            Some(ours.unwrap_or_else(|| xmlXPathCompiledEval(site.replaced, xpath)))
        });
        match object {
            None => xmlXPathErr(parser, xmlXPathError_XPATH_UNKNOWN_FUNC_ERROR as c_int),
            // The reason has been reported.
            Some(object) if object.is_null() => (*parser).error = xmlXPathError_XPATH_EXPR_ERROR as c_int,
            Some(object) => _ = valuePush(parser, object),
        }
    }
}
