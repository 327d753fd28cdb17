//! A stylesheet as we run it. Every pointer here leads into the stylesheet, which outlives its program.

use std::ffi::c_int;
use std::ops::Range;

use foldhash::HashMap;
use libxml::bindings::*;
use libxslt_sys::*;

use super::rules::Rules;
use crate::evaluator::xpath::{Expression, Key, Query};
use crate::strings::XmlString;

pub(super) type Function = unsafe extern "C" fn(xsltTransformContextPtr, xmlNodePtr, xmlNodePtr, xsltElemPreCompPtr);

#[derive(Default)]
pub(crate) struct Program {
    pub(super) operations: Vec<Operation>,
    pub(super) templates: Vec<Template>,
    /// The number of each of libxslt's templates.
    pub(super) numbers: HashMap<xsltTemplatePtr, usize>,
    pub(super) modes: Vec<Mode>,
    /// Empty unless we can read them all.
    pub(super) keys: Vec<Key>,
    pub(super) stand_ins: Vec<StandIn>,
    /// Elements of the stylesheet point to these.
    #[expect(clippy::vec_box)]
    pub(super) entrances: Vec<Box<Entrance>>,
    /// The namespaces of literal elements, which their queries point to.
    pub(super) scopes: Vec<Box<[xmlNsPtr]>>,
}

/// The children of an element.
#[derive(Clone)]
pub(super) struct Body {
    /// Null if there are none.
    pub first: xmlNodePtr,
    /// `None` if one of them is such that only libxslt can run the list.
    pub operations: Option<Range<u32>>,
}

/// What a literal element holds lies between its `Open` and its `Close`, so running it takes no recursion.
pub(super) enum Operation {
    Text(Escaping, Box<[u8]>),
    Open(Literal),
    Close,
    Variable(Binding),
    Instruction(Instruction),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Escaping {
    Usual,
    Disabled,
}

/// A name in the dictionary of the stylesheet or of the transformation.
#[derive(Clone, Copy)]
pub(super) struct Name(pub *const u8);

pub(super) struct Literal {
    pub element: xmlNodePtr,
    pub line: u16,
    pub name: Name,
    /// `None` leaves them to libxslt.
    pub attributes: Option<Box<[(Name, Query)]>>,
    /// `None` if it is in no namespace and declares none.
    pub namespaces: Option<Box<LiteralNamespaces>>,
}

pub(super) struct LiteralNamespaces {
    /// Null if it is in none.
    pub own: xmlNsPtr,
    /// Those that its template hands to its outermost elements.
    pub inherited: Box<[xmlNsPtr]>,
}

/// `xsl:variable`, `xsl:param` or `xsl:with-param`.
pub(super) struct Binding {
    pub element: xmlNodePtr,
    pub compiled: xsltStylePreCompPtr,
    pub name: Name,
    /// That of the name, or null.
    pub uri: *const u8,
    /// `None` leaves it to libxslt.
    pub value: Option<Query>,
}

pub(super) struct Instruction {
    pub element: xmlNodePtr,
    pub compiled: xsltElemPreCompPtr,
    /// How libxslt carries it out.
    pub function: Function,
    /// `None` leaves it to libxslt.
    pub task: Option<Task>,
}

pub(super) enum Task {
    ValueOf(Escaping, Query),
    If(Query, Body),
    /// Only the last may have no test.
    Choose(Box<[(Option<Query>, Body)]>),
    ForEach(Box<(Selection, Body)>),
    ApplyTemplates(Box<Application>),
    CallTemplate(usize, Box<[Binding]>),
    /// With the default namespace of the instruction.
    Element(Box<(Naming, Option<XmlString>, Body)>),
    Attribute(Box<(Naming, Body)>),
    Copy(Body),
    CopyOf(Query),
}

pub(super) struct Selection {
    /// `None` for the children.
    pub query: Option<Query>,
    /// The `xsl:sort` elements.
    pub sorts: Box<[xmlNodePtr]>,
}

pub(super) struct Application {
    pub selection: Selection,
    pub mode: usize,
    pub parameters: Box<[Binding]>,
    /// The `xsl:sort` elements stand before the parameters, so libxslt sorts even if one of those fails.
    pub sorts_first: bool,
}

/// Neither has a prefix.
pub(super) enum Naming {
    Fixed(Name),
    Computed(Query),
}

pub(super) struct Template {
    pub raw: xsltTemplatePtr,
    pub is_empty: bool,
    pub parameters: Box<[Binding]>,
    pub body: Body,
}

pub(super) struct Mode {
    /// Its local name and its namespace, either of which may be null.
    pub name: (*const u8, *const u8),
    /// `None` leaves matching to libxslt.
    pub rules: Option<Rules>,
}

/// An expression that libxslt evaluates is replaced by a call of a function whose name holds the number of this.
pub(super) struct StandIn {
    pub expression: Expression,
    pub replaced: xmlXPathCompExprPtr,
}

impl Drop for StandIn {
    fn drop(&mut self) {
        // SAFETY: the stylesheet frees the call in its place.
        unsafe { xmlXPathFreeCompExpr(self.replaced) };
    }
}

/// libxslt takes a literal element for an extension that begins with this head.
#[repr(C)]
pub(super) struct Entrance {
    pub head: xsltElemPreComp,
    /// It looks for an extension only in an element that has a namespace. This one has no address.
    pub no_namespace: xmlNs,
    pub operations: Range<u32>,
}

impl Program {
    pub(super) fn operations(&self, range: &Range<u32>) -> &[Operation] {
        &self.operations[range.start as usize..range.end as usize]
    }

    /// An instruction of ours has its number in a field that only `xsl:document` has a use for.
    pub(super) fn instruction(&self, number: c_int) -> Option<&Instruction> {
        match self.operations.get(usize::try_from(number).ok()?)? {
            Operation::Instruction(instruction) => Some(instruction),
            _ => None,
        }
    }
}
