//! libxslt's context, which we change just as its own instructions do.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::marker::PhantomData;
use std::{mem, ptr};

use libxml::bindings::*;
use libxslt_sys::*;

use super::program::{Binding, Body, Instruction, Literal, Mode, Program, Selection, Template};
use crate::arena::Arena;
use crate::evaluator::xpath::{Evaluation, Expression, Query, Scratch, Value};
use crate::item::Item;
use crate::{MAX_DEPTH, XmlError, allocator, brake};

/// The built-in rules do not count towards libxslt's limit on recursion.
const MAX_DESCENT: usize = 4 * MAX_DEPTH;

/// libxslt may recurse through the deepest tree or expression below any template of ours.
const SPARE_STACK: usize = 2 << 20;

/// What we keep for one transformation, whose context points to it.
pub(super) struct Run<'t> {
    program: &'t Program,
    pub arena: &'t Arena,
    pub scratch: Scratch<'t>,
    text: Cell<Vec<u8>>,
    lists: RefCell<Vec<Vec<Item<'t>>>>,
    /// How many built-in rules are running.
    descent: Cell<usize>,
    /// See [`Transformation::release_fragments`].
    hidden_fragments: Cell<xmlDocPtr>,
}

impl<'t> Run<'t> {
    pub fn new(program: &'t Program, arena: &'t Arena) -> Self {
        let (text, lists, descent, hidden_fragments) = Default::default();
        Self { program, arena, scratch: Scratch::new(&program.keys), text, lists, descent, hidden_fragments }
    }
}

/// A transformation that is running. Every part of a program that its methods are given is of its own program.
#[derive(Clone, Copy)]
pub(super) struct Transformation<'t> {
    pub(super) raw: xsltTransformContextPtr,
    pub(super) run: &'t Run<'t>,
}

/// The node that a body is run for, which may be of any kind.
#[derive(Clone, Copy)]
pub(super) struct Subject<'t>(xmlNodePtr, PhantomData<Item<'t>>);

impl<'t> Subject<'t> {
    /// # Safety
    ///
    /// As for [`Item::new`].
    pub unsafe fn new(raw: xmlNodePtr) -> Self {
        Self(raw, PhantomData)
    }

    pub fn item(self) -> Option<Item<'t>> {
        // SAFETY: the promise that it was made with.
        unsafe { Item::new(self.0) }
    }
}

impl<'t> From<Item<'t>> for Subject<'t> {
    fn from(item: Item<'t>) -> Self {
        Self(item.raw(), PhantomData)
    }
}

/// An element of the stylesheet. Messages name it, and `document()` starts from its address.
#[derive(Clone, Copy)]
pub(super) struct Place(pub xmlNodePtr);

macro_rules! placed {
    ($($part:ty),*) => {$(
        impl $part {
            pub fn place(&self) -> Place {
                Place(self.element)
            }
        }
    )*};
}
placed!(Binding, Instruction, Literal);

pub(super) struct Focus {
    node: xmlNodePtr,
    document: xmlDocPtr,
    position: c_int,
    size: c_int,
}

pub(super) struct Start {
    parent: xmlNodePtr,
    place: xmlNodePtr,
    fragments: xmlDocPtr,
    pub variables: c_int,
}

/// A field of the context, or of its context for XPath.
macro_rules! field {
    ($transformation:expr, xpath.$name:ident) => {{
        let raw = $transformation.raw;
        // SAFETY: as below.
        unsafe { as_cell(&raw mut (*(*raw).xpathCtxt).$name) }
    }};
    ($transformation:expr, $name:ident) => {{
        let raw = $transformation.raw;
        // SAFETY: the context is alive, and only this thread uses the field.
        unsafe { $crate::evaluator::xslt::transformation::as_cell(&raw mut (*raw).$name) }
    }};
}
pub(super) use field;

/// # Safety
///
/// `field` is alive during `'a`, and no other thread uses it.
pub(super) unsafe fn as_cell<'a, T>(field: *mut T) -> &'a Cell<T> {
    // SAFETY: the caller's promise. A cell is laid out as its content.
    unsafe { &*field.cast() }
}

#[inline(always)]
fn while_set<V, T>(field: &Cell<V>, value: V, work: impl FnOnce() -> T) -> T {
    let (outer, result) = (field.replace(value), work());
    field.set(outer);
    result
}

impl<'t> Transformation<'t> {
    /// `None` if it has no program.
    ///
    /// # Safety
    ///
    /// `raw` is running, and goes on during `'t`.
    pub unsafe fn new(raw: xsltTransformContextPtr) -> Option<Self> {
        // SAFETY: the field is null, or set by `Program::serving`.
        unsafe { (*raw)._private.cast::<Run<'t>>().as_ref() }.map(|run| Self { raw, run })
    }

    pub fn program(self) -> &'t Program {
        self.run.program
    }

    pub fn is_stopped(self) -> bool {
        field!(self, state).get() == xsltTransformState_XSLT_STATE_STOPPED
    }

    pub fn stop(self) {
        field!(self, state).set(xsltTransformState_XSLT_STATE_STOPPED);
    }

    pub fn is_braked(self) -> bool {
        // SAFETY: the context is alive, and the timer's thread may write this word.
        unsafe { (&raw const (*self.raw).opLimit).read_volatile() == 1 }
    }

    pub fn current(self) -> Subject<'t> {
        Subject(field!(self, node).get(), PhantomData)
    }

    pub fn stand_at(self, place: Place) {
        field!(self, inst).set(place.0);
    }

    pub fn standing_at<T>(self, place: Place, work: impl FnOnce() -> T) -> T {
        while_set(field!(self, inst), place.0, work)
    }

    #[inline(always)]
    pub fn evaluate<T>(
        self,
        subject: Subject<'t>,
        query: &'t Query,
        work: impl FnOnce(&mut Evaluation<'t>, &'t Expression) -> Option<T>,
    ) -> Option<T> {
        // SAFETY: the transformation is running, and the node is alive.
        unsafe { self.run.scratch.evaluate(self.raw, subject.0, query.namespaces, |it| work(it, &query.expression)) }
    }

    #[inline(always)]
    pub fn with_text<T>(
        self,
        subject: Subject<'t>,
        query: &'t Query,
        take: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Option<T> {
        match &query.expression {
            Expression::Text(text) => take(text),
            whole if let Some(parts) = whole.concatenated() => {
                let mut text = self.run.text.take();
                text.clear();
                let result =
                    self.evaluate(subject, query, |it, _| it.write(parts, &mut text)).and_then(|()| take(&text));
                self.run.text.set(text);
                result
            }
            _ => take(&self.evaluate(subject, query, Evaluation::text)?),
        }
    }

    /// `None` also for a number, which would be compared with a position.
    pub fn holds_in_pattern(self, place: Place, predicate: &'t Query, item: Item<'t>) -> Option<bool> {
        let holds = |it: &mut Evaluation<'t>, predicate| match it.value(predicate)? {
            Value::Number(_) => None,
            other => Some(it.convert_to_truth(other)),
        };
        self.standing_at(place, || {
            while_set(field!(self, node), item.raw(), || self.evaluate(item.into(), predicate, holds))
        })
    }

    /// It is empty.
    pub fn spare_list(self) -> Vec<Item<'t>> {
        self.run.lists.borrow_mut().pop().unwrap_or_else(|| {
            // Each level of a recursion may hold a long one.
            parser3_memory::reserve(0).unwrap_or_else(|_| brake::pull(XmlError::OutOfMemory));
            Vec::with_capacity(16)
        })
    }

    pub fn keep_list(self, mut list: Vec<Item<'t>>) {
        const LONG: usize = 1 << 10;
        if list.capacity() <= LONG {
            list.clear();
            self.run.lists.borrow_mut().push(list);
        }
    }

    pub fn focus(self) -> Focus {
        Focus {
            node: field!(self, node).get(),
            document: field!(self, xpath.doc).get(),
            position: field!(self, xpath.proximityPosition).get(),
            size: field!(self, xpath.contextSize).get(),
        }
    }

    pub fn restore(self, focus: Focus) {
        field!(self, node).set(focus.node);
        field!(self, xpath.doc).set(focus.document);
        self.set_position(focus.position as usize, focus.size as usize);
    }

    pub fn move_to(self, item: Item<'t>, position: usize, size: usize) {
        field!(self, node).set(item.raw());
        item.document().inspect(|document| field!(self, xpath.doc).set(document.raw().cast()));
        self.set_position(position, size);
    }

    pub fn set_position(self, position: usize, size: usize) {
        field!(self, xpath.proximityPosition).set(position as c_int);
        field!(self, xpath.contextSize).set(size as c_int);
    }

    pub fn sort(self, items: &mut [Item<'t>], selection: &Selection) {
        let (count, sorts) = (items.len() as c_int, &selection.sorts);
        let mut set = xmlNodeSet { nodeNr: count, nodeMax: count, nodeTab: items.as_mut_ptr().cast() };
        // SAFETY: the call only reads the elements, and moves the members.
        let sort = || unsafe { xsltDoSortFunction(self.raw, sorts.as_ptr().cast_mut(), sorts.len() as c_int) };
        self.with_rule(None, || while_set(field!(self, nodeList), &raw mut set, sort));
    }

    #[inline(always)]
    pub fn in_mode(self, mode: &Mode, work: impl FnOnce()) {
        while_set(field!(self, mode), mode.name.0, || while_set(field!(self, modeURI), mode.name.1, work));
    }

    /// With the template that `xsl:apply-imports` starts from.
    #[inline(always)]
    pub fn with_rule(self, template: Option<&Template>, work: impl FnOnce()) {
        while_set(field!(self, currentTemplateRule), template.map_or(ptr::null_mut(), |template| template.raw), work);
    }

    /// False where libxslt would report endless recursion, or end because it has stopped or the brake is pulled.
    pub fn may_nest(self) -> bool {
        field!(self, depth).get() < field!(self, maxTemplateDepth).get() && !self.is_braked() && !self.is_stopped()
    }

    #[inline(always)]
    pub fn nest(self, work: impl FnOnce()) {
        field!(self, depth).update(|depth| depth + 1);
        // `xsl:apply-imports` may leave another node as the current one, for the rest of the body.
        while_set(field!(self, node), self.current().0, work);
        field!(self, depth).update(|depth| depth - 1);
    }

    /// Runs a built-in rule for the children of a node.
    pub fn descend(self, parent: Item<'t>, work: impl FnOnce()) {
        field!(self, node).set(parent.raw());
        match self.run.descent.get() {
            MAX_DESCENT.. => brake::pull(XmlError::TooDeep),
            _ if self.is_braked() => {}
            descent => while_set(&self.run.descent, descent + 1, || with_stack(work)),
        }
    }

    #[inline(always)]
    pub fn in_template(self, subject: Subject<'t>, template: &Template, work: impl FnOnce()) {
        let (table, count) = (field!(self, templTab), field!(self, templNr));
        if count.get() >= field!(self, templMax).get() && self.widen_templates().is_none() {
            return self.stop();
        }
        // SAFETY: the table has room. libxslt lists it when it reports endless recursion.
        unsafe { table.get().offset(count.get() as isize).write(template.raw) };
        field!(self, node).set(subject.0);
        let (templates, fragments) = (count.replace(count.get() + 1), field!(self, tmpRVT).replace(ptr::null_mut()));
        while_set(field!(self, varsBase), field!(self, varsNr).get(), || {
            while_set(field!(self, templ), template.raw, || with_stack(work));
            self.forget_parameters();
        });
        count.set(templates);
        let mut fragment = field!(self, tmpRVT).replace(fragments);
        while !fragment.is_null() {
            // SAFETY: these are documents that were to last as long as the template.
            unsafe {
                let next = (*fragment).next.cast();
                xsltReleaseRVT(self.raw, mem::replace(&mut fragment, next));
            }
        }
    }

    #[cold]
    fn widen_templates(self) -> Option<()> {
        let (table, room) = (field!(self, templTab), 2 * field!(self, templMax).get().max(2));
        // SAFETY: the table is a block of libxml2's allocator.
        let wider = unsafe { allocator::resize(table.get().cast(), room as usize * size_of::<xsltTemplatePtr>()) };
        table.set(ptr::NonNull::new(wider)?.as_ptr().cast());
        field!(self, templMax).set(room);
        Some(())
    }

    pub fn start_of_body(self) -> Start {
        Start {
            parent: field!(self, insert).get(),
            place: field!(self, inst).get(),
            fragments: field!(self, localRVT).get(),
            variables: field!(self, varsNr).get(),
        }
    }

    pub fn end_body(self, start: Start) {
        self.forget_variables(&start, -1);
        field!(self, insert).set(start.parent);
        field!(self, inst).set(start.place);
    }

    /// Frees the trees that extension functions have made since a body started.
    ///
    /// libxslt does not export its way of doing so, but takes it after any extension. So it gets one to run, before which
    /// the trees are hidden, and which brings them back.
    #[inline(always)]
    pub fn release_fragments(self, start: &Start) {
        unsafe extern "C" fn reveal(raw: xsltTransformContextPtr, _: xmlNodePtr, _: xmlNodePtr, _: xsltElemPreCompPtr) {
            // SAFETY: libxslt passes the context that it was given below.
            if let Some(this) = unsafe { Transformation::new(raw) } {
                field!(this, localRVT).set(this.run.hidden_fragments.take());
            }
        }

        #[cold]
        fn release(this: Transformation<'_>, kept: xmlDocPtr) {
            this.run.hidden_fragments.set(field!(this, localRVT).replace(kept));
            // SAFETY: of such an element libxslt reads the type, the function, and links that are null. With the brake
            // pulled it reports the element's address and name, which are null too.
            let run = || unsafe {
                let (mut head, mut ns) = (xsltElemPreComp { func: Some(reveal), ..mem::zeroed() }, mem::zeroed());
                let (type_, psvi) = (xmlElementType_XML_ELEMENT_NODE, (&raw mut head).cast());
                let mut extension = xmlNode { type_, psvi, ns: &raw mut ns, ..mem::zeroed() };
                // It steps out of the list through the parent.
                let mut parent = xmlNode { type_, ..mem::zeroed() };
                extension.parent = &raw mut parent;
                xsltApplyOneTemplate(this.raw, this.current().0, &raw mut extension, ptr::null_mut(), ptr::null_mut());
            };
            while_set(field!(this, depth), 0, run);
            // A transformation that has stopped runs nothing.
            ptr::NonNull::new(this.run.hidden_fragments.take()).inspect(|all| field!(this, localRVT).set(all.as_ptr()));
        }

        if field!(self, localRVT).get() != start.fragments {
            release(self, start.fragments);
        }
    }

    #[inline(never)]
    pub fn run_in_library(self, subject: Subject<'t>, body: &Body, template: Option<&Template>) {
        self.hand_parent_over();
        let template = template.map_or(ptr::null_mut(), |template| template.raw);
        // SAFETY: all are the transformation's.
        unsafe { xsltApplyOneTemplate(self.raw, subject.0, body.first, template, ptr::null_mut()) };
    }

    #[inline(never)]
    pub fn carry_out_in_library(self, subject: Subject<'t>, instruction: &Instruction) {
        self.hand_parent_over();
        // SAFETY: these are what libxslt would pass.
        unsafe { (instruction.function)(self.raw, subject.0, instruction.element, instruction.compiled) };
    }

    /// The number of the template for a node in the current mode.
    #[inline(never)]
    pub fn search_in_library(self, item: Item<'t>) -> Option<usize> {
        // SAFETY: the node is alive.
        self.program().numbers.get(&unsafe { xsltGetTemplate(self.raw, item.raw(), ptr::null_mut()) }).copied()
    }
}

#[inline(always)]
fn with_stack(work: impl FnOnce()) {
    stacker::maybe_grow(SPARE_STACK, 4 * SPARE_STACK, work);
}
