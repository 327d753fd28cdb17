//! The instructions that we carry out.

use std::ptr::{self, NonNull};

use libxml::bindings::*;
use libxslt_sys::*;

use super::Compiler;
use super::tree::{attributes, compiled_as, is_xslt, list, selected, template_of};
use crate::evaluator::xpath::Query;
use crate::evaluator::xslt::program::{Application, Binding, Escaping, Naming, Selection, Task};
use crate::scope;
use crate::strings::{XmlString, borrowed, is_ncname};

/// This is libxslt's.
const MAX_SORTS: usize = 15;

impl Compiler<'_> {
    /// It compiles no body before it knows that it takes the instruction, so that nothing is compiled twice.
    pub(super) unsafe fn task(&mut self, compiled: &xsltStylePreComp) -> Option<Task> {
        let element = compiled.inst;
        // SAFETY: as for every method.
        Some(unsafe {
            match compiled.type_ {
                xsltStyleType_XSLT_FUNC_VALUEOF => Task::ValueOf(
                    if compiled.noescape == 0 { Escaping::Usual } else { Escaping::Disabled },
                    selected(compiled)?,
                ),
                xsltStyleType_XSLT_FUNC_IF => Task::If(selected(compiled)?, self.children(element)),
                xsltStyleType_XSLT_FUNC_CHOOSE => {
                    let tests: Vec<_> =
                        list((*element).children).map(|child| Some((test_of(child)?, child))).collect::<Option<_>>()?;
                    tests.first()?.0.as_ref()?;
                    Task::Choose(tests.into_iter().map(|(test, branch)| (test, self.children(branch))).collect())
                }
                xsltStyleType_XSLT_FUNC_FOREACH => {
                    let is_sort = |&child: &_| compiled_as(child, xsltStyleType_XSLT_FUNC_SORT).is_some();
                    let sorts: Box<[_]> = list((*element).children).take_while(is_sort).collect();
                    let first = sorts.last().map_or((*element).children, |&last| (*last).next);
                    let query = Some(selected(compiled).filter(|_| sorts.len() < MAX_SORTS)?);
                    Task::ForEach(Box::new((Selection { query, sorts }, self.body(first, &[]))))
                }
                xsltStyleType_XSLT_FUNC_APPLYTEMPLATES => {
                    let query = if compiled.select.is_null() { None } else { Some(selected(compiled)?) };
                    let is_sort = |&child: &_| compiled_as(child, xsltStyleType_XSLT_FUNC_SORT).is_some();
                    let children: Vec<_> = list((*element).children).collect();
                    let are_apart = children.chunk_by(|one, other| is_sort(one) == is_sort(other)).count() <= 2;
                    let sorts_first = children.first().is_some_and(is_sort);
                    let (sorts, others): (Vec<_>, Vec<_>) = children.into_iter().partition(is_sort);
                    let parameters =
                        (are_apart && sorts.len() < MAX_SORTS).then(|| self.parameters(others.into_iter()))??;
                    let (selection, mode) =
                        (Selection { query, sorts: sorts.into() }, self.mode(compiled.mode, compiled.modeURI));
                    Task::ApplyTemplates(Box::new(Application { selection, mode, parameters, sorts_first }))
                }
                xsltStyleType_XSLT_FUNC_CALLTEMPLATE => {
                    let find = |style: &&xsltStylesheet| {
                        NonNull::new(xmlHashLookup2(style.namedTemplates, compiled.name, compiled.ns))
                    };
                    let template = *self.program.numbers.get(&self.styles.iter().find_map(find)?.as_ptr().cast())?;
                    Task::CallTemplate(template, self.parameters(list((*element).children))?)
                }
                xsltStyleType_XSLT_FUNC_ELEMENT => {
                    let default = xmlSearchNs((*element).doc, element, ptr::null()).as_ref();
                    let uri = default.and_then(|default| borrowed(default.href)).filter(|uri| !uri.is_empty());
                    Task::Element(Box::new((self.naming(compiled)?, uri.map(XmlString::new), self.children(element))))
                }
                xsltStyleType_XSLT_FUNC_ATTRIBUTE => {
                    Task::Attribute(Box::new((self.naming(compiled)?, self.children(element))))
                }
                xsltStyleType_XSLT_FUNC_COPY if compiled.use_.is_null() => Task::Copy(self.children(element)),
                xsltStyleType_XSLT_FUNC_COPYOF => Task::CopyOf(selected(compiled)?),
                _ => return None,
            }
        })
    }

    unsafe fn parameters(&mut self, nodes: impl Iterator<Item = xmlNodePtr>) -> Option<Box<[Binding]>> {
        // SAFETY: as for every method.
        unsafe {
            let all: Vec<_> =
                nodes.map(|node| compiled_as(node, xsltStyleType_XSLT_FUNC_WITHPARAM)).collect::<Option<_>>()?;
            Some(all.into_iter().map(|compiled| self.binding(compiled)).collect())
        }
    }

    /// For an `xsl:element` or an `xsl:attribute` that has only a name.
    unsafe fn naming(&mut self, compiled: &xsltStylePreComp) -> Option<Naming> {
        // SAFETY: as for every method.
        unsafe {
            let only =
                attributes(compiled.inst).next().filter(|first| first.next.is_null() && compiled.has_name != 0)?;
            match borrowed(compiled.name) {
                Some(name) => is_ncname(name).then(|| self.intern(compiled.name))?.map(Naming::Fixed),
                None => {
                    let expression = template_of(only)
                        .filter(|_| borrowed((*only.children).content).is_some_and(is_sound_template))?;
                    Some(Naming::Computed(Query { expression, namespaces: self.scope(compiled.inst) }))
                }
            }
        }
    }
}

/// That of an `xsl:when`, or none for an `xsl:otherwise`.
unsafe fn test_of(branch: xmlNodePtr) -> Option<Option<Query>> {
    // SAFETY: the caller has a node of the stylesheet.
    unsafe {
        match compiled_as(branch, xsltStyleType_XSLT_FUNC_WHEN) {
            Some(when) => selected(&*when).map(Some),
            None => (is_xslt(branch) && borrowed((*branch).name) == Some(b"otherwise")).then_some(None),
        }
    }
}

/// libxslt compiles the expressions in a name only when it comes to them.
fn is_sound_template(text: &[u8]) -> bool {
    let reported = scope::reported();
    let is_sound = text.split(|byte| b"{}".contains(byte)).skip(1).step_by(2).all(|expression| {
        // SAFETY: the result is ours.
        unsafe {
            NonNull::new(xmlXPathCompile(XmlString::new(expression).as_ptr()))
                .map(|one| xmlXPathFreeCompExpr(one.as_ptr()))
        }
        .is_some()
    });
    scope::retract(reported);
    is_sound
}
