//! Reading a stylesheet that libxslt has compiled, and making libxslt call us where we can take over.

#![allow(non_upper_case_globals)]

use std::ffi::c_int;
use std::iter::successors;
use std::ops::Range;
use std::ptr::NonNull;
use std::{mem, ptr};

use foldhash::{HashMap, HashSet};
use libxml::bindings::*;
use libxslt_sys::*;

use super::hooks::{self, STAND_IN};
use super::program::*;
use super::rules::{Rank, Rule, Rules};
use super::transformation::Place;
use crate::compiled::{expression_of, instructions_of};
use crate::evaluator::xpath::{CDATA, ELEMENT, Expression, Key, Namespaces, Pattern, Query, TEXT};
use crate::library::variables;
use crate::strings::{XmlString, borrowed, is_ncname};
use crate::{allocator, scope};

/// This bounds the recursion. What is deeper is compiled as if it stood alone.
const MAX_NESTING: usize = 128;

/// These are libxslt's.
const MAX_SORTS: usize = 15;
const NO_PRIORITY: f32 = -12_345_789.0;

impl Program {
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

    /// It compiles no body before it knows that it takes the instruction, so that nothing is compiled twice.
    unsafe fn task(&mut self, compiled: &xsltStylePreComp) -> Option<Task> {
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
                    let (sorts, others): (Vec<_>, Vec<_>) = list((*element).children).partition(is_sort);
                    let parameters = (sorts.len() < MAX_SORTS).then(|| self.parameters(others.into_iter()))??;
                    let (selection, mode) =
                        (Selection { query, sorts: sorts.into() }, self.mode(compiled.mode, compiled.modeURI));
                    Task::ApplyTemplates(Box::new(Application { selection, mode, parameters }))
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

    unsafe fn mode(&mut self, local: *const u8, uri: *const u8) -> usize {
        // SAFETY: each is null or a string of the stylesheet.
        *self.modes.entry(unsafe { [borrowed(local), borrowed(uri)] }).or_insert_with(|| {
            self.program.modes.push(Mode { name: (local, uri), rules: None });
            self.program.modes.len() - 1
        })
    }

    /// Only for the modes that we apply templates in.
    unsafe fn take_rules(&mut self, templates: &[(usize, xsltTemplatePtr)]) {
        // With such a pattern, every search works keys out.
        if self.styles.iter().any(|style| !style.keyMatch.is_null()) {
            return;
        }
        let mut modes: Vec<_> = self.program.modes.iter().map(|_| Some(Vec::new())).collect();
        for (number, &(import, template)) in templates.iter().enumerate() {
            // SAFETY: as for every method.
            unsafe {
                let xsltTemplate { match_, mode, modeURI, .. } = *template;
                if let Some((pattern, &mode)) =
                    borrowed(match_).zip(self.modes.get(&[borrowed(mode), borrowed(modeURI)]))
                {
                    let both = modes[mode].take().zip(self.rules(pattern, &*template, number, import));
                    modes[mode] = both.map(|(mut all, own)| {
                        all.extend(own);
                        all
                    });
                }
            }
        }
        self.program.modes.iter_mut().zip(modes).for_each(|(mode, rules)| mode.rules = rules.map(Rules::new));
    }

    /// The last comes first.
    unsafe fn rules(
        &mut self,
        pattern: &[u8],
        template: &xsltTemplate,
        number: usize,
        import: usize,
    ) -> Option<Vec<Rule>> {
        let xsltTemplate { elem: element, priority, position, .. } = *template;
        let priority =
            (!priority.is_nan()).then_some(if priority == NO_PRIORITY { f32::NAN } else { priority + 0.0 })?;
        // SAFETY: as for every method. The template of a simplified stylesheet has its document for an element.
        unsafe {
            let owner = (number, Place(element), self.scope(element));
            let resolve = |prefix: &XmlString| {
                borrowed(xmlSearchNs((*element).doc, element, prefix.as_ptr()).as_ref()?.href).map(Box::from)
            };
            let rule = |pattern| Rule::new(pattern, owner, Rank { import, priority, position }, resolve);
            Pattern::parse_all(pattern)?.into_iter().rev().map(rule).collect()
        }
    }

    unsafe fn keys(&self) -> Option<Vec<Key>> {
        let mut keys: Vec<Key> = Vec::new();
        for style in self.styles {
            // SAFETY: as for every method.
            unsafe {
                for key in successors(style.keys.cast::<xsltKeyDef>().as_ref(), |key| key.next.as_ref()) {
                    // libxslt may skip the second key of a name.
                    let name = borrowed(key.name)
                        .filter(|&name| key.nameURI.is_null() && keys.iter().all(|other| *other.name != *name))?;
                    keys.push(Key::new(
                        name,
                        borrowed(key.match_)?,
                        borrowed(key.use_)?,
                        Namespaces::new(key.nsList, key.nsNr),
                    )?);
                }
            }
        }
        Some(keys)
    }
}

unsafe fn query(compiled: &xsltStylePreComp, expression: Expression) -> Query {
    // SAFETY: the caller has an instruction of the stylesheet.
    Query { expression, namespaces: unsafe { Namespaces::new(compiled.nsList, compiled.nsNr) } }
}

/// The `select` or the `test` of an instruction.
unsafe fn selected(compiled: &xsltStylePreComp) -> Option<Query> {
    // SAFETY: the caller has an instruction of the stylesheet.
    Some(unsafe { query(compiled, Expression::parse(expression_of(compiled)?)?.sorted()) })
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

unsafe fn list(first: xmlNodePtr) -> impl Iterator<Item = xmlNodePtr> {
    // SAFETY: the caller has a node, or null.
    successors(NonNull::new(first), |node| NonNull::new(unsafe { node.as_ref() }.next)).map(NonNull::as_ptr)
}

unsafe fn attributes<'a>(element: xmlNodePtr) -> impl Iterator<Item = &'a xmlAttr> {
    // SAFETY: the caller has an element.
    unsafe { successors((*element).properties.as_ref(), |attribute| attribute.next.as_ref()) }
}

unsafe fn is_xslt(node: xmlNodePtr) -> bool {
    const XSLT: &[u8] = b"http://www.w3.org/1999/XSL/Transform";
    // SAFETY: the caller has a node. An element's namespace is null or alive.
    unsafe { (*node).type_ == ELEMENT && (*node).ns.as_ref().is_some_and(|own| borrowed(own.href) == Some(XSLT)) }
}

unsafe fn compiled(node: xmlNodePtr) -> Option<xsltStylePreCompPtr> {
    // SAFETY: the caller has a node. An element of XSLT points to its instruction, to nothing, or to libxslt's mark of
    // an extension, which is a string.
    unsafe {
        let compiled: xsltStylePreCompPtr = is_xslt(node).then(|| (*node).psvi.cast())?;
        let is_instruction = !compiled.is_null() && compiled.cast_const().cast() != variables().extension_mark;
        (is_instruction && (*compiled).type_ != xsltStyleType_XSLT_FUNC_EXTENSION).then_some(compiled)
    }
}

unsafe fn compiled_as(node: xmlNodePtr, kind: xsltStyleType) -> Option<xsltStylePreCompPtr> {
    // SAFETY: the caller has a node.
    unsafe { compiled(node).filter(|&compiled| (*compiled).type_ == kind) }
}

unsafe fn template_of(attribute: &xmlAttr) -> Option<Expression> {
    // SAFETY: the child is null or a node.
    unsafe {
        let text = attribute.children.as_ref().filter(|text| text.type_ == TEXT && text.next.is_null());
        Expression::parse_template(borrowed(text.filter(|_| attribute.ns.is_null())?.content)?)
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
