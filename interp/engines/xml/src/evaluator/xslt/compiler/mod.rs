//! Reading a stylesheet that libxslt has compiled, and making libxslt call us where we can take over.

#![allow(non_upper_case_globals)]

mod patterns;
mod tasks;
mod tree;

use std::ffi::c_int;
use std::iter::successors;
use std::ops::Range;
use std::ptr::NonNull;
use std::{mem, ptr};

use foldhash::{HashMap, HashSet};
use libxml::bindings::*;
use libxslt_sys::*;

use self::tree::{attributes, compiled, compiled_as, is_xslt, list, query, selected, template_of};
use super::hooks::{self, STAND_IN};
use super::program::*;
use crate::allocator;
use crate::compiled::{expression_of, instructions_of};
use crate::evaluator::xpath::{Expression, Namespaces, Query};
use crate::item::{CDATA, ELEMENT, TEXT};
use crate::library::variables;
use crate::strings::{XmlString, borrowed};

/// This bounds the recursion. What is deeper is compiled as if it stood alone.
const MAX_NESTING: usize = 128;

impl Program {
    /// `None` for a stylesheet that has aliases of namespaces, and for one with no address, to which `document('')`
    /// would show our marks on its tree.
    ///
    /// # Safety
    ///
    /// `styles` are a stylesheet that is not running, and then its imports. From now on it is applied only within
    /// [`Self::serving`], and it outlives the result.
    pub unsafe fn install(styles: &[&xsltStylesheet]) -> Option<Self> {
        let main = styles.first()?;
        // SAFETY: a stylesheet has a document.
        unsafe { !(*main.doc).URL.is_null() }.then_some(())?;
        styles.iter().all(|style| style.nsAliases.is_null()).then_some(())?;
        let mut compiler = Compiler { dictionary: main.dict, styles, ..Compiler::default() };
        // SAFETY: the caller's promise.
        unsafe {
            let all = styles.iter().enumerate().flat_map(|(import, style)| {
                successors(NonNull::new(style.templates), |one| NonNull::new(one.as_ref().next))
                    .map(move |one| (import, one.as_ptr()))
            });
            let templates: Vec<_> = all.collect();
            compiler.program.numbers =
                templates.iter().zip(0..).map(|(&(_, template), number)| (template, number)).collect();
            compiler.program.templates = templates.iter().map(|&(_, template)| compiler.template(template)).collect();
            compiler.take_the_rest();
            compiler.take_rules(&templates);
            compiler.program.keys = compiler.keys().unwrap_or_default();
        }
        Some(compiler.program)
    }
}

/// Each method takes parts of the stylesheet, and gives `None` for what it leaves to libxslt.
#[derive(Default)]
struct Compiler<'s> {
    program: Program,
    styles: &'s [&'s xsltStylesheet],
    dictionary: xmlDictPtr,
    /// The numbers of the modes, by their names.
    modes: HashMap<[Option<&'s [u8]>; 2], usize>,
    /// The instructions that have been looked at.
    seen: HashSet<xsltStylePreCompPtr>,
    nesting: usize,
}

/// A list of nodes, while it is compiled.
#[derive(Default)]
struct Sequence {
    operations: Vec<Operation>,
    /// The literal elements that libxslt may come to.
    entrances: Vec<(xmlNodePtr, Range<usize>)>,
}

impl<'s> Compiler<'s> {
    unsafe fn template(&mut self, raw: xsltTemplatePtr) -> Template {
        // SAFETY: as for every method.
        unsafe {
            let xsltTemplate { content, inheritedNs, inheritedNsNr, .. } = *raw;
            let (mut parameters, mut first) = (Vec::new(), content);
            for node in list(content).filter(|&node| (*node).type_ != TEXT) {
                let Some(compiled) = compiled_as(node, xsltStyleType_XSLT_FUNC_PARAM) else { break };
                parameters.push(self.binding(compiled));
                first = (*node).next;
            }
            let inherited: Vec<_> = (0..inheritedNsNr as usize).map(|at| *inheritedNs.add(at)).collect();
            Template {
                raw,
                is_empty: content.is_null(),
                parameters: parameters.into(),
                body: self.body(first, &inherited),
            }
        }
    }

    /// The instructions outside templates, such as global variables, and those that are too deep.
    unsafe fn take_the_rest(&mut self) {
        for style in self.styles {
            // SAFETY: as for every method. An `xsl:text` has lost its element, and an `xsl:number` does not know its own.
            unsafe {
                let has_element =
                    |&one: &xsltStylePreCompPtr| (*one).type_ != xsltStyleType_XSLT_FUNC_TEXT && !(*one).inst.is_null();
                // The outer come first.
                for compiled in instructions_of(style).filter(has_element).collect::<Vec<_>>().into_iter().rev() {
                    let operations = self.instruction((*compiled).inst, compiled).map(Operation::Instruction);
                    self.add(Sequence { operations: operations.into_iter().collect(), entrances: Vec::new() });
                }
            }
        }
    }

    unsafe fn body(&mut self, first: xmlNodePtr, inherited: &[xmlNsPtr]) -> Body {
        let mut sequence = Sequence::default();
        // SAFETY: as for every method.
        unsafe {
            let is_whole = self.nodes(first, inherited, &mut sequence);
            Body { first, operations: Some(self.add(sequence)).filter(|_| is_whole) }
        }
    }

    unsafe fn children(&mut self, element: xmlNodePtr) -> Body {
        // SAFETY: as for every method.
        unsafe { self.body((*element).children, &[]) }
    }

    /// For an element that libxslt carries out. It comes to us within that.
    unsafe fn take_within<T>(&mut self, element: xmlNodePtr) -> Option<T> {
        // SAFETY: as for every method.
        unsafe { self.children(element) };
        None
    }

    /// Puts a sequence into the program, and marks its elements.
    unsafe fn add(&mut self, Sequence { operations, entrances }: Sequence) -> Range<u32> {
        let start = self.program.operations.len();
        let within = |range: Range<usize>| (start + range.start) as u32..(start + range.end) as u32;
        // SAFETY: as for every method. Nothing else reads these fields of a literal element.
        unsafe {
            for (number, operation) in (start..).zip(&operations) {
                if let Operation::Instruction(Instruction { compiled, task: Some(_), .. }) = *operation {
                    let compiled = &mut *compiled.cast::<xsltStylePreComp>();
                    (compiled.ver11, compiled.func) = (number as c_int, Some(hooks::instruction as Function));
                }
            }
            for (inst, range) in entrances {
                let (type_, func) = (xsltStyleType_XSLT_FUNC_EXTENSION, Some(hooks::literal as Function));
                let mut entrance = Box::new(Entrance {
                    head: xsltElemPreComp { type_, func, inst, ..mem::zeroed() },
                    no_namespace: xmlNs { type_: xmlElementType_XML_NAMESPACE_DECL, ..mem::zeroed() },
                    operations: within(range),
                });
                (*inst).psvi = (&raw mut *entrance).cast();
                if (*inst).ns.is_null() {
                    (*inst).ns = &raw mut entrance.no_namespace;
                }
                self.program.entrances.push(entrance);
            }
        }
        let range = within(0..operations.len());
        self.program.operations.extend(operations);
        range
    }

    /// Tells whether the sequence has got all of the nodes.
    unsafe fn nodes(&mut self, first: xmlNodePtr, inherited: &[xmlNsPtr], sequence: &mut Sequence) -> bool {
        if self.nesting == MAX_NESTING {
            return first.is_null();
        }
        self.nesting += 1;
        // SAFETY: as for every method.
        let missed = unsafe { list(first).filter(|&node| self.node(node, inherited, sequence).is_none()).count() };
        self.nesting -= 1;
        missed == 0
    }

    unsafe fn node(&mut self, node: xmlNodePtr, inherited: &[xmlNsPtr], sequence: &mut Sequence) -> Option<()> {
        // SAFETY: as for every method. Among the elements of other namespaces, only an extension points to anything.
        let operation = unsafe {
            match (*node).type_ {
                TEXT | CDATA => {
                    let escaping =
                        if (*node).name == variables().raw_text { Escaping::Disabled } else { Escaping::Usual };
                    Operation::Text(escaping, borrowed((*node).content)?.into())
                }
                _ if let Some(variable) = compiled_as(node, xsltStyleType_XSLT_FUNC_VARIABLE) => {
                    Operation::Variable(self.binding(variable))
                }
                _ if let Some(compiled) = compiled(node) => Operation::Instruction(self.instruction(node, compiled)?),
                ELEMENT if (*node).psvi.is_null() && !is_xslt(node) => {
                    let (start, entrances) = (sequence.operations.len(), sequence.entrances.len());
                    sequence.operations.push(Operation::Open(self.literal(node, inherited)?));
                    self.nodes((*node).children, &[], sequence).then_some(())?;
                    sequence.entrances.truncate(entrances);
                    sequence.entrances.push((node, start..sequence.operations.len() + 1));
                    Operation::Close
                }
                ELEMENT => return self.take_within(node),
                _ => return None,
            }
        };
        sequence.operations.push(operation);
        Some(())
    }

    unsafe fn literal(&mut self, element: xmlNodePtr, inherited: &[xmlNsPtr]) -> Option<Literal> {
        // SAFETY: as for every method.
        unsafe {
            let xmlNode { name, line, ns: own, nsDef, .. } = *element;
            let namespaces =
                if (*element).properties.is_null() { Namespaces::new(ptr::null_mut(), 0) } else { self.scope(element) };
            let attribute =
                |one: &xmlAttr| Some((self.intern(one.name)?, Query { expression: template_of(one)?, namespaces }));
            let has_namespaces = !(own.is_null() && nsDef.is_null() && inherited.is_empty());
            Some(Literal {
                element,
                line,
                name: self.intern(name)?,
                attributes: attributes(element).map(attribute).collect(),
                namespaces: has_namespaces.then(|| Box::new(LiteralNamespaces { own, inherited: inherited.into() })),
            })
        }
    }

    unsafe fn scope(&mut self, element: xmlNodePtr) -> Namespaces {
        // SAFETY: as for every method. The list is ours, and ends with null. The program keeps its copy.
        unsafe {
            let found = xmlGetNsList((*element).doc, element);
            let all = (0..).map_while(|at| found.as_ref().map(|_| *found.add(at)).filter(|one| !one.is_null()));
            let all: Box<[_]> = all.collect();
            allocator::free(found.cast());
            if self.program.scopes.last() != Some(&all) {
                self.program.scopes.push(all);
            }
            let kept = self.program.scopes.last().map_or(&[][..], |kept| kept);
            Namespaces::new(kept.as_ptr().cast_mut(), kept.len() as c_int)
        }
    }

    unsafe fn intern(&self, name: *const u8) -> Option<Name> {
        // SAFETY: the caller has a string.
        Some(unsafe { xmlDictLookup(self.dictionary, name, -1) }).filter(|name| !name.is_null()).map(Name)
    }

    unsafe fn binding(&mut self, compiled: xsltStylePreCompPtr) -> Binding {
        self.seen.insert(compiled);
        // SAFETY: as for every method.
        unsafe {
            let xsltStylePreComp { inst: element, name, ns: uri, select, .. } = *compiled;
            let value = match select.is_null() {
                true if (*element).children.is_null() => Some(query(&*compiled, Expression::Text([].into()))),
                true => self.take_within(element),
                false => selected(&*compiled),
            };
            // libxslt declares it wherever it runs the list itself.
            self.stand_in(&mut *compiled);
            Binding { element, compiled, name: Name(name), uri, value }
        }
    }

    unsafe fn stand_in(&mut self, compiled: &mut xsltStylePreComp) -> Option<()> {
        // These are as quick without us.
        let is_lone = |one: &_| matches!(one, Expression::Variable(_) | Expression::Text(_) | Expression::Number(_));
        let expression = Expression::parse(expression_of(compiled)?).filter(|expression| !is_lone(expression))?;
        let call = XmlString::new(format!("{STAND_IN}{}()", self.program.stand_ins.len()).as_bytes());
        // SAFETY: the stylesheet takes the compiled call over.
        let replaced = mem::replace(&mut compiled.comp, unsafe { xmlXPathCompile(call.as_ptr()).as_mut()? });
        self.program.stand_ins.push(StandIn { expression, replaced });
        Some(())
    }

    /// `None` for one that cannot stand in a body, or has been looked at.
    unsafe fn instruction(&mut self, element: xmlNodePtr, compiled: xsltStylePreCompPtr) -> Option<Instruction> {
        self.seen.insert(compiled).then_some(())?;
        // SAFETY: as for every method.
        unsafe {
            match ((*compiled).type_, (*compiled).func) {
                (
                    xsltStyleType_XSLT_FUNC_VARIABLE
                    | xsltStyleType_XSLT_FUNC_PARAM
                    | xsltStyleType_XSLT_FUNC_WITHPARAM,
                    _,
                ) => {
                    _ = self.binding(compiled);
                }
                (xsltStyleType_XSLT_FUNC_SORT, _) => _ = self.stand_in(&mut *compiled),
                (_, Some(function)) => {
                    let task = self.task(&*compiled).or_else(|| self.take_within(element));
                    return Some(Instruction { element, compiled: compiled.cast(), function, task });
                }
                (_, None) => return self.take_within(element),
            }
        }
        None
    }
}
