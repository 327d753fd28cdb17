//! Finding the places in a stylesheet that we take over, and making libxslt call us there.
//!
//! An instruction that we can carry out whole gets another function, and so does a literal element. In any other
//! instruction, the expression is replaced by a *stand-in*: a call of a function whose name holds the number of the site.

use std::collections::HashSet;
use std::ffi::c_int;
use std::iter::successors;
use std::{mem, ptr};

use libxml::bindings::*;
use libxslt_sys::*;

use super::context::Scratch;
use super::instructions::{self, STAND_IN};
use super::sequence::{self, Literal};
use super::syntax::Expression;
use crate::arena::{Arena, Maker};
use crate::compiled::{expression_of, instructions_of};
use crate::strings::{XmlString, borrowed};
use crate::{allocator, library};

pub(super) enum Site {
    /// `xsl:value-of`, or the name of an `xsl:element` or an `xsl:attribute`.
    Text(Expression),
    /// `xsl:if` and `xsl:choose`.
    Branches(Vec<Branch>),
    /// It has a stand-in, and keeps what libxslt had compiled.
    Select(Expression, xmlXPathCompExprPtr),
    /// Its element points to it.
    Literal(#[expect(dead_code)] Box<Literal>),
}

pub(super) struct Branch {
    pub test: Option<Expression>,
    pub element: xmlNodePtr,
    pub is_plain: bool,
}

/// The sites of one compiled stylesheet.
pub(crate) struct Sites(Vec<Site>);

/// One transformation, which points to this.
pub(super) struct Run<'s> {
    pub sites: &'s [Site],
    pub scratch: Scratch,
    arena: &'s Arena,
}

impl Run<'_> {
    /// # Safety
    ///
    /// `context` is within [`Sites::serving`].
    pub unsafe fn of<'r>(context: xsltTransformContextPtr) -> &'r Self {
        // SAFETY: the caller's promise.
        unsafe { &*(*context)._private.cast() }
    }

    /// Only the result has the arena. The trees of variables and of `xsl:document` come and go.
    pub unsafe fn maker(&self, context: xsltTransformContextPtr) -> Maker<'_> {
        // SAFETY: a context that runs has a node to write to, which has a document.
        let is_result = unsafe { (*(*(*context).insert).doc).name.is_null() && (*context).outputFile.is_null() };
        Maker(is_result.then_some(self.arena))
    }
}

impl Sites {
    /// `None` for a stylesheet that writes CDATA or has aliases of namespaces, and for one with no address, to which
    /// `document('')` would show our marks on its tree.
    ///
    /// # Safety
    ///
    /// `styles` are a stylesheet that is not running, and then its imports. From now on it is applied only within
    /// [`Self::serving`], and it outlives the result.
    pub unsafe fn install(styles: &[&xsltStylesheet]) -> Option<Self> {
        let main = styles.first()?;
        // SAFETY: a stylesheet has a document.
        (main.cdataSection.is_null() && unsafe { !(*main.doc).URL.is_null() }).then_some(())?;
        styles.iter().all(|style| style.nsAliases.is_null()).then_some(())?;
        let mut finder = Finder { sites: Vec::new(), plain: HashSet::new(), dictionary: main.dict };
        // SAFETY: the caller's promise.
        unsafe {
            for style in styles {
                for template in successors(style.templates.as_ref(), |template| template.next.as_ref()) {
                    let inherited = (0..template.inheritedNsNr as usize).map(|at| *template.inheritedNs.add(at));
                    finder.take_literals(template.content, &inherited.collect::<Vec<_>>());
                }
                instructions_of(style).for_each(|instruction| _ = finder.take_instruction(&mut *instruction));
            }
        }
        Some(Self(finder.sites))
    }

    /// # Safety
    ///
    /// `context` is a transformation with the stylesheet of these sites, and `apply` runs it. The arena outlives its
    /// result.
    pub unsafe fn serving<T>(&self, context: xsltTransformContextPtr, arena: &Arena, apply: impl FnOnce() -> T) -> T {
        let run = Run { sites: &self.0, scratch: Scratch::default(), arena };
        // SAFETY: the caller's promise. The field is the application's.
        unsafe { (*context)._private = ptr::from_ref(&run).cast_mut().cast() };
        apply()
    }
}

impl Drop for Sites {
    fn drop(&mut self) {
        for site in &self.0 {
            if let Site::Select(_, replaced) = site {
                // SAFETY: the stylesheet frees the stand-in in its place.
                unsafe { xmlXPathFreeCompExpr(*replaced) };
            }
        }
    }
}

/// Each method takes parts of the stylesheet, and gives `None` for what it leaves to libxslt.
struct Finder {
    sites: Vec<Site>,
    /// The elements whose children are plain.
    plain: HashSet<xmlNodePtr>,
    dictionary: xmlDictPtr,
}

impl Finder {
    /// Tells whether a list of nodes is *plain*: text, instructions that have a function, variables, and literal
    /// elements that hold only such nodes.
    unsafe fn take_literals(&mut self, first: xmlNodePtr, inherited: &[xmlNsPtr]) -> bool {
        let mut is_plain = true;
        // SAFETY: as for every method. An element of XSLT points to its instruction, or to nothing.
        unsafe {
            for node in list(first) {
                if (*node).type_ != xmlElementType_XML_ELEMENT_NODE {
                    let names = library::variables();
                    is_plain &= [names.text, names.raw_text].contains(&(*node).name) && !(*node).content.is_null();
                    continue;
                }
                let holds_plain = self.take_literals((*node).children, &[]);
                self.plain.extend(holds_plain.then_some(node));
                is_plain &= match (is_xslt(node), (*node).psvi.cast::<xsltElemPreComp>().as_ref()) {
                    (true, Some(instruction)) if instruction.type_ == xsltStyleType_XSLT_FUNC_VARIABLE => true,
                    (true, Some(instruction)) => instruction.func.is_some(),
                    (false, None) => holds_plain && self.take_literal(&mut *node, inherited).is_some(),
                    _ => false,
                };
            }
        }
        is_plain
    }

    unsafe fn take_literal(&mut self, element: &mut xmlNode, inherited: &[xmlNsPtr]) -> Option<()> {
        // SAFETY: as for every method. The list of namespaces is ours, and ends with null.
        unsafe {
            let intern = |name| Some(xmlDictLookup(self.dictionary, name, -1)).filter(|name| !name.is_null());
            let attributes = successors(element.properties.as_ref(), |attribute| attribute.next.as_ref());
            let namespaces = xmlGetNsList(element.doc, element);
            let in_scope =
                (0..).map_while(|at| namespaces.as_ref().map(|_| *namespaces.add(at)).filter(|one| !one.is_null()));
            let in_scope = in_scope.collect();
            allocator::free(namespaces.cast());
            let (type_, func) = (xsltStyleType_XSLT_FUNC_EXTENSION, Some(sequence::literal as instructions::Function));
            let mut literal = Box::new(Literal {
                head: xsltElemPreComp { type_, func, inst: element, ..mem::zeroed() },
                name: intern(element.name)?,
                attributes: attributes.map(|attribute| intern(attribute.name).zip(template_of(attribute))).collect(),
                namespace: element.ns,
                no_namespace: xmlNs { type_: xmlElementType_XML_NAMESPACE_DECL, ..mem::zeroed() },
                in_scope,
                inherited: inherited.into(),
            });
            element.psvi = (&raw mut *literal).cast();
            if element.ns.is_null() {
                element.ns = &raw mut literal.no_namespace;
            }
            self.sites.push(Site::Literal(literal));
        }
        Some(())
    }

    #[allow(non_upper_case_globals)]
    unsafe fn take_instruction(&mut self, instruction: &mut xsltStylePreComp) -> Option<()> {
        let element = instruction.inst;
        // SAFETY: as for every method.
        let (site, function): (_, instructions::Function) = unsafe {
            match instruction.type_ {
                xsltStyleType_XSLT_FUNC_VALUEOF => (Site::Text(parse(instruction)?.sorted()), instructions::value_of),
                xsltStyleType_XSLT_FUNC_IF => {
                    (Site::Branches(vec![self.branch(element, b"if")?]), instructions::branch)
                }
                xsltStyleType_XSLT_FUNC_CHOOSE => {
                    let branches: Vec<_> =
                        list((*element).children).map(|child| self.branch(child, b"when")).collect::<Option<_>>()?;
                    branches.first()?.test.as_ref()?;
                    (Site::Branches(branches), instructions::branch)
                }
                xsltStyleType_XSLT_FUNC_WHEN => return None,
                xsltStyleType_XSLT_FUNC_ELEMENT | xsltStyleType_XSLT_FUNC_ATTRIBUTE if instruction.name.is_null() => {
                    let mut attributes = successors((*element).properties.as_ref(), |one| one.next.as_ref());
                    (
                        Site::Text(template_of(attributes.find(|one| borrowed(one.name) == Some(b"name"))?)?),
                        instructions::named,
                    )
                }
                _ => {
                    // These are as quick without us.
                    let is_lone =
                        |one: &_| matches!(one, Expression::Variable(_) | Expression::Text(_) | Expression::Number(_));
                    let expression = parse(instruction).filter(|expression| !is_lone(expression))?;
                    let call = XmlString::new(format!("{STAND_IN}{}()", self.sites.len()).as_bytes());
                    let stand_in = xmlXPathCompile(call.as_ptr()).as_mut()?;
                    self.sites.push(Site::Select(expression, mem::replace(&mut instruction.comp, stand_in)));
                    return Some(());
                }
            }
        };
        // Only `xsl:document` has a use for this field.
        (instruction.ver11, instruction.func) = (self.sites.len() as c_int, Some(function));
        self.sites.push(site);
        Some(())
    }

    unsafe fn branch(&self, element: xmlNodePtr, tested: &[u8]) -> Option<Branch> {
        // SAFETY: as for every method. An element with a test points to its instruction.
        let test = unsafe {
            match is_xslt(element).then(|| borrowed((*element).name))?? {
                name if name == tested => Some(parse((*element).psvi.cast::<xsltStylePreComp>().as_ref()?)?),
                b"otherwise" => None,
                _ => return None,
            }
        };
        Some(Branch { test, element, is_plain: self.plain.contains(&element) })
    }
}

fn parse(instruction: &xsltStylePreComp) -> Option<Expression> {
    Expression::parse(expression_of(instruction)?)
}

unsafe fn list(first: xmlNodePtr) -> impl Iterator<Item = xmlNodePtr> {
    // SAFETY: the caller has a node, or null.
    successors(ptr::NonNull::new(first), |node| ptr::NonNull::new(unsafe { node.as_ref() }.next))
        .map(ptr::NonNull::as_ptr)
}

unsafe fn is_xslt(node: xmlNodePtr) -> bool {
    const XSLT: &[u8] = b"http://www.w3.org/1999/XSL/Transform";
    // SAFETY: the caller has a node. An element's namespace is null or alive.
    unsafe {
        (*node).type_ == xmlElementType_XML_ELEMENT_NODE
            && (*node).ns.as_ref().is_some_and(|own| borrowed(own.href) == Some(XSLT))
    }
}

unsafe fn template_of(attribute: &xmlAttr) -> Option<Expression> {
    // SAFETY: the child is null or a node.
    unsafe {
        let text = attribute
            .children
            .as_ref()
            .filter(|text| text.type_ == xmlElementType_XML_TEXT_NODE && text.next.is_null());
        Expression::parse_template(borrowed(text.filter(|_| attribute.ns.is_null())?.content)?)
    }
}
