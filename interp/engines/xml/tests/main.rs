use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use parser3_host::cache::Stamp;
use parser3_host::limits::Deadline;
use parser3_xml::{
    Document, Kind, Loader, MAX_DEPTH, Node, OutputOptions, Resource, Stylesheet, Trust, XPathValue, XmlError,
};

/// Reads any file, for the site alone.
struct Files;

impl Loader for Files {
    fn load(&mut self, url: &[u8], trust: Trust) -> Option<Resource> {
        let path = Some(PathBuf::from(OsStr::from_bytes(url))).filter(|_| trust == Trust::Site)?;
        Some(Resource { content: fs::read(&path).ok()?, origin: Some((path.clone(), Stamp::of(&path).ok()?)) })
    }
}

fn parse(xml: &str) -> Result<Document, XmlError> {
    Document::parse(xml.as_bytes(), b"/", Trust::Site, &mut Files)
}

fn text(document: &Document) -> String {
    let options = OutputOptions { omit_declaration: Some(true), ..document.output_options() };
    String::from_utf8(document.write(&options).unwrap()).unwrap().trim_end().to_owned()
}

fn sheet(content: &str) -> String {
    format!("<xsl:stylesheet version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>{content}</xsl:stylesheet>")
}

fn apply(content: &str, source: &Document, deadline: Deadline) -> Result<Document, XmlError> {
    Stylesheet::of_document(&parse(&sheet(content))?, b"", b"", &mut Files)?.transform(
        source,
        &[],
        &mut Files,
        deadline,
    )
}

/// A stylesheet runs on our own evaluator from its second use, so this first applies it to another root.
fn apply_again(content: &str, source: &Document, deadline: Deadline) -> Result<Document, XmlError> {
    let content = format!("{content}<xsl:template match='first'/>");
    let stylesheet = Stylesheet::of_document(&parse(&sheet(&content))?, b"", b"", &mut Files)?;
    stylesheet.transform(&parse("<first/>")?, &[], &mut Files, Deadline::NEVER)?;
    stylesheet.transform(source, &[], &mut Files, deadline)
}

fn select(node: &Node, query: &str) -> Vec<Node> {
    match node.evaluate(query.as_bytes(), &[], Deadline::NEVER) {
        Ok(XPathValue::Nodes(nodes)) => nodes,
        _ => Vec::new(),
    }
}

#[test]
fn a_node_outlives_its_place_and_its_document() {
    let document = parse("<a x='1'> <b>text</b></a>").unwrap();
    let root = document.root().unwrap();
    let (blank, inner) = (root.first_child().unwrap(), root.last_child().unwrap());
    let value = root.attribute(b"x").unwrap().first_child().unwrap();
    apply("<xsl:strip-space elements='*'/>", &document, Deadline::NEVER).unwrap();
    root.set_attribute(b"x", b"2").unwrap();
    root.set_text(b"new").unwrap();
    assert_eq!(text(&document), "<a x=\"2\">new</a>");
    drop((document, root));
    assert_eq!([blank.text(), inner.text(), value.text()], [&b" "[..], b"text", b"1"]);
}

#[test]
fn stripping_leaves_every_root_of_the_source_as_it_was() {
    let roots = "<xsl:template match='/'><a/><b><xsl:text> </xsl:text></b></xsl:template>";
    let count = "<xsl:strip-space elements='*'/>
        <xsl:template match='/'><r><xsl:value-of select='count(//text())'/></r></xsl:template>";
    let one_root = parse("<a> <b>\n</b> <c/></a>").unwrap();
    for source in [apply(roots, &one_root, Deadline::NEVER).unwrap(), one_root] {
        let before = text(&source);
        assert_eq!(text(&apply_again(count, &source, Deadline::NEVER).unwrap()), "<r>0</r>");
        assert_eq!(text(&source), before);
    }
}

#[test]
fn any_edits_leave_a_sound_tree() {
    let mut random = fastrand::Rng::with_seed(1);
    let xml = "<!DOCTYPE html [<!ENTITY e '<i/>'><!ATTLIST b id ID #IMPLIED>]><html xmlns:p='u:1' p:x='1'>\
        <head><meta http-equiv='Content-Type' content='x'/></head>t&e;<p:c/><b id='k'><![CDATA[c]]><?p d?><!--c--></b></html>";
    let identity =
        "<xsl:key name='k' match='*' use='.'/><xsl:template match='/'><xsl:copy-of select='.'/></xsl:template>";
    for _ in 0..60 {
        let documents = [parse(xml).unwrap(), parse(xml).unwrap()];
        let mut nodes: Vec<_> =
            documents.iter().flat_map(|one| select(&one.node(), "/|//node()|//@*|//namespace::p")).collect();
        nodes.extend(documents[0].doctype());
        for _ in 0..80 {
            let [one, other] = [(); 2].map(|()| nodes[random.usize(..nodes.len())].clone());
            let document = one.document();
            nodes.extend(match random.u8(..16) {
                0..3 => one.append(&other).ok(),
                3 | 4 => one.insert_before(&other).ok(),
                5 => one.replace_with(&other).ok(),
                6 => one.remove().ok().and(document.element_by_id(b"k")),
                7 => one.set_content(b"a&e;&amp;").ok().and(one.last_child()),
                8 => one.set_attribute(b"id", b"k2").ok().and(one.first_child()),
                9 => one.set_attribute_node(&other).ok().flatten(),
                10 => document.import(&other, random.bool()).ok(),
                11 => document.create_entity_reference(b"e").ok(),
                12 => document.create_fragment().ok(),
                13 => {
                    document.write(&OutputOptions { method: Some(b"html".into()), ..Default::default() }).ok().and(None)
                }
                14 => apply(identity, document, Deadline::NEVER).ok().and_then(|result| result.root()),
                _ => select(&one, "ancestor::*|following::node()|.//@*").pop(),
            });
        }
        for node in nodes.iter().filter(|node| node.kind() != Kind::Dtd) {
            assert!(node.children().all(|child| child.parent().as_ref() == Some(node)));
            assert!(node.children().last() == node.last_child());
        }
    }
}

#[test]
fn deep_trees_are_refused() {
    let nested = |depth| parse(&("<a>".repeat(depth) + &"</a>".repeat(depth)));
    assert_eq!(nested(100_000).err(), Some(XmlError::TooDeep));
    let deepest = nested(MAX_DEPTH).unwrap();
    let bottom = deepest.node().descendants().last().unwrap();
    assert_eq!(bottom.append(&deepest.create_element(b"a").unwrap()).err(), Some(XmlError::TooDeep));
}

#[test]
fn endless_recursion_fits_a_small_stack() {
    let call = "<xsl:call-template name='t'/>";
    let bodies = [
        format!("<a>{call}</a>"),
        format!("<xsl:if test='.'>{}{call}{}</xsl:if>", "<b>".repeat(50), "</b>".repeat(50)),
        format!("<a><xsl:element name='{{name()}}'><b>{call}</b></xsl:element></a>"),
        format!("<a><xsl:variable name='v'><b>{call}</b></xsl:variable></a>"),
        format!("<a><xsl:attribute name='b'><xsl:for-each select='.'>{call}</xsl:for-each></xsl:attribute></a>"),
        (0..9).map(|number| format!("<xsl:param name='p{number}' select='1'/>")).collect::<String>() + call,
        "<xsl:copy><xsl:apply-templates select='.'/></xsl:copy>".into(),
    ];
    for body in bodies {
        let work = move || {
            let endless = format!("<xsl:template match='a' name='t'>{body}</xsl:template>");
            [apply_again, apply].map(|apply| apply(&endless, &parse("<a/>").unwrap(), Deadline::NEVER).err())
        };
        let [ours, theirs] = std::thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap();
        assert!(
            matches!(&ours, Some(XmlError::Library(message)) if String::from_utf8_lossy(message).contains("recursion"))
        );
        assert_eq!(ours, theirs);
    }
}

#[test]
fn built_in_rules_and_extensions_stay_within_bounds() {
    let deep = parse(&format!("{}<b/>{}", "<a>".repeat(2000), "</a>".repeat(2000))).unwrap();
    let again = "<xsl:template match='/'><xsl:apply-templates/></xsl:template>
        <xsl:template match='b'><xsl:apply-templates select='/*'/></xsl:template>";
    assert_eq!(apply_again(again, &deep, Deadline::NEVER).err(), Some(XmlError::TooDeep));

    let source = parse(&format!("<a>{}</a>", "<b/>".repeat(2000))).unwrap();
    let tokens = format!(
        "<xsl:template match='a' xmlns:s='http://exslt.org/strings'><r><xsl:for-each select='b'>
            <xsl:value-of select='count(s:tokenize(\"{}\"))'/>
        </xsl:for-each></r></xsl:template>",
        "a ".repeat(50)
    );
    let meter = parser3_memory::Meter::start();
    meter.set_ceiling(4 << 20, 4 << 20);
    assert_eq!(apply_again(&tokens, &source, Deadline::NEVER).unwrap().node().text(), b"50".repeat(2000));
}

#[test]
fn a_result_may_be_as_deep_as_any_tree_and_no_deeper() {
    let nested = "<xsl:template match='/'><xsl:apply-templates/></xsl:template>
        <xsl:template match='a'><b><c><xsl:apply-templates/></c></b></xsl:template>";
    parser3_memory::Meter::start().set_ceiling(isize::MAX, usize::MAX);
    let error = |depth| {
        let source = parse(&("<a>".repeat(depth) + &"</a>".repeat(depth))).unwrap();
        apply_again(nested, &source, Deadline::NEVER).err()
    };
    assert_eq!([error(MAX_DEPTH / 2), error(MAX_DEPTH / 2 + 1)], [None, Some(XmlError::TooDeep)]);
}

#[test]
fn entities_cannot_multiply() {
    let levels: String =
        (1..12).map(|level| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10))).collect();
    for body in ["<a>&e11;</a>", "<a x='&e11;'/>"] {
        assert!(parse(&format!("<!DOCTYPE a [<!ENTITY e0 'lol'>{levels}]>{body}")).is_err());
    }
}

#[test]
fn long_work_ends_near_the_deadline() {
    let source = parse(&format!("<a>{}</a>", "<b/>".repeat(300))).unwrap();
    let soon = || Deadline::after(Some(Duration::from_millis(5)));
    let query = "//b[//b[//b[//b[//c]]]]";
    assert_eq!(source.node().evaluate(query.as_bytes(), &[], soon()).err(), Some(XmlError::TimedOut));
    let template = format!("<xsl:template match='a'><xsl:copy-of select='{query}'/></xsl:template>");
    assert_eq!(apply(&template, &source, soon()).err(), Some(XmlError::TimedOut));
    assert_eq!(apply_again(&template, &source, soon()).err(), Some(XmlError::TimedOut));
}

#[test]
fn a_result_counts_against_the_limit_and_is_given_back() {
    let source = parse(&format!("<a>{}</a>", "<b>text</b>".repeat(1000))).unwrap();
    let template = "<xsl:template match='a'><r><xsl:for-each select='b'><xsl:for-each select='../b'>
        <p id='{.}'>a <xsl:value-of select='.'/></p>
    </xsl:for-each></xsl:for-each></r></xsl:template>";
    let meter = parser3_memory::Meter::start();
    meter.set_ceiling(4 << 20, 4 << 20);
    assert_eq!(apply_again(template, &source, Deadline::NEVER).err(), Some(XmlError::OutOfMemory));
    assert!(meter.peak() < 6 << 20 && meter.held() < 256 << 10, "{} {}", meter.peak(), meter.held());
}

#[test]
fn nodes_in_an_arena_can_be_changed_and_leave_nothing_behind() {
    let meter = parser3_memory::Meter::start();
    meter.set_ceiling(isize::MAX, usize::MAX);
    let template = "<xsl:template match='a'><r><xsl:apply-templates/></r></xsl:template>
        <xsl:template match='b'><b x='{@x}'>text</b></xsl:template>";
    let round = || {
        let source = parse(&format!("<a>{}</a>", "<b x='1'>text</b>".repeat(100))).unwrap();
        for document in [apply_again(template, &source, Deadline::NEVER).unwrap(), source] {
            let root = document.root().unwrap();
            let (first, last) = (root.first_child().unwrap(), root.last_child().unwrap());
            first.set_attribute(b"x", b"longer than it was").unwrap();
            first.first_child().unwrap().set_text(b"other").unwrap();
            first.append(&document.create_text(b" and more").unwrap()).unwrap();
            last.remove().unwrap();
            assert!(text(&document).contains("<b x=\"longer than it was\">other and more</b><b x=\"1\">text</b>"));
            assert_eq!(last.text(), b"text");
        }
    };
    (0..3).for_each(|_| round());
    let held = meter.held();
    (0..20).for_each(|_| round());
    assert_eq!(meter.held(), held);
}

#[test]
fn the_loader_learns_who_asks() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("part");
    fs::write(&path, "own").unwrap();
    let xml = format!("<!DOCTYPE a [<!ENTITY e SYSTEM '{}'>]><a>&e;</a>", path.display());
    assert_eq!(parse(&xml).unwrap().root().unwrap().text(), b"own");
    assert!(Document::parse(xml.as_bytes(), b"/", Trust::Stranger, &mut Files).is_err());
}

#[test]
fn a_doctype_is_loaded_once_whoever_reads_the_rest() {
    struct Counting(usize);

    impl Loader for Counting {
        fn load(&mut self, _: &[u8], _: Trust) -> Option<Resource> {
            self.0 += 1;
            Some(Resource { content: b"<!ENTITY short '&#x451;'><!ENTITY tag '<b>c</b>'>".into(), origin: None })
        }
    }

    for (entity, expected) in [("short", "ё"), ("tag", "c"), ("short", "ё")] {
        let (xml, mut loader) = (format!("<!DOCTYPE a SYSTEM 'a.dtd'><a>&{entity};{:300}</a>", ""), Counting(0));
        let document = Document::parse(xml.as_bytes(), b"/", Trust::Site, &mut loader).unwrap();
        assert_eq!((document.root().unwrap().text().trim_ascii(), loader.0), (expected.as_bytes(), 1));
    }
}

#[test]
fn a_doctype_that_comes_again_shows_its_files_as_they_are_and_nothing_of_its_last_use() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("entities");
    let prolog = format!("<!-- first --><!DOCTYPE a SYSTEM '{}' [<!ENTITY i 'in'>]>", file.display());
    let ids = "<xsl:template match='/'>
        <r><xsl:value-of select='generate-id(comment()) != generate-id() and generate-id() != generate-id(*)'/></r>
    </xsl:template>";
    let (meter, mut held) = (parser3_memory::Meter::start(), Vec::with_capacity(12));
    meter.set_ceiling(isize::MAX, usize::MAX);
    for (round, value) in ["one", "one", "one", "two", "two", "two"].repeat(2).into_iter().enumerate() {
        std::fs::write(&file, format!("<!ENTITY e '{value}'>")).unwrap();
        // An entity of the doctype in the root's tag is left to libxml2.
        let [written, read] = if round % 6 == 2 { ["&i;", "in"] } else { ["&lt;", "&lt;"] };
        let document = parse(&format!("{prolog}<a{round} b='{written}'>&e;<c>&i;</c></a{round}>")).unwrap();
        let kinds: Vec<_> = document.node().children().map(|node| node.kind()).collect();
        assert_eq!(kinds, [Kind::Comment, Kind::Dtd, Kind::Element]);
        assert!(text(&document).ends_with(&format!("]>\n<a{round} b=\"{read}\">{value}<c>in</c></a{round}>")));
        assert_eq!(text(&apply_again(ids, &document, Deadline::NEVER).unwrap()), "<r>true</r>");
        if round % 6 == 4 {
            document.doctype().unwrap().remove().unwrap();
        }
        drop((document, kinds));
        held.push(meter.held());
    }
    assert!(held[11] <= held[5] + 256, "{held:?}");
}

#[test]
fn a_changed_import_is_noticed_by_every_thread() {
    let folder = tempfile::tempdir().unwrap();
    let (main, import) = (folder.path().join("main.xsl"), folder.path().join("import.xsl"));
    fs::write(&main, sheet("<xsl:import href='import.xsl'/>")).unwrap();
    let load = || Stylesheet::load(main.as_os_str().as_bytes(), b"", &mut Files).unwrap();
    for word in ["first", "the second"] {
        fs::write(&import, sheet(&format!("<xsl:template match='a'><b>{word}</b></xsl:template>"))).unwrap();
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    let result = load().transform(&parse("<a/>").unwrap(), &[], &mut Files, Deadline::NEVER);
                    assert_eq!(text(&result.unwrap()), format!("<b>{word}</b>"));
                });
            }
        });
    }
}

#[test]
fn a_file_loaded_again_shows_nothing_of_its_last_use() {
    struct Counting(usize);
    impl Loader for Counting {
        fn load(&mut self, url: &[u8], trust: Trust) -> Option<Resource> {
            self.0 += 1;
            Files.load(url, trust)
        }
    }
    const XML: &str = "<html> <head/><i k='1'/><i k='2'/></html>";
    let (folder, mut loader) = (tempfile::tempdir().unwrap(), Counting(0));
    let path = folder.path().join("page.xml");
    fs::write(&path, XML).unwrap();
    let mut load =
        || Document::load(path.as_os_str().as_bytes(), b"", Trust::Site, &mut loader).map(|new| (new, loader.0));
    let ids = |document: &Document, key: u8| {
        let rules = format!(
            "<xsl:key name='k' match='i' use='@k'/><xsl:template match='/'><r><xsl:value-of select=\"generate-id(key('k', \
             {key})) = generate-id(//i[1])\"/></r></xsl:template>"
        );
        text(&apply(&rules, document, Deadline::NEVER).unwrap())
    };
    for (key, expected) in [(1, "<r>true</r>"), (2, "<r>false</r>"), (1, "<r>true</r>")] {
        let (document, reads) = load().unwrap();
        assert_eq!((ids(&document, key).as_str(), reads), (expected, 1));
    }

    let changes: [fn(&Document); 4] = [
        |document| document.root().unwrap().set_attribute(b"new", b"").unwrap(),
        |document| select(&document.node(), "//@k")[0].set_text(b"").unwrap(),
        |document| drop(document.write(&OutputOptions { method: Some(b"html".into()), ..OutputOptions::default() })),
        |document| select(&document.node(), "//head")[0].remove().unwrap(),
    ];
    for change in changes {
        let (changed, beside) = (load().unwrap().0, load().unwrap().0);
        change(&changed);
        assert_eq!(text(&beside), text(&parse(XML).unwrap()));
        drop((beside, changed));
        assert_eq!(text(&load().unwrap().0), text(&parse(XML).unwrap()));
    }

    fs::write(&path, "<new/>").unwrap();
    assert_eq!(text(&load().unwrap().0), "<new/>");
}

#[test]
fn a_stylesheet_is_lent_to_one_thread_and_then_to_the_next() {
    struct Counting<'a>(&'a AtomicUsize);
    impl Loader for Counting<'_> {
        fn load(&mut self, url: &[u8], trust: Trust) -> Option<Resource> {
            self.0.fetch_add(1, Ordering::Relaxed);
            Files.load(url, trust)
        }
    }
    let (folder, compilations) = (tempfile::tempdir().unwrap(), AtomicUsize::new(0));
    let path = folder.path().join("lent.xsl");
    fs::write(&path, sheet("<xsl:template match='a'><b/></xsl:template>")).unwrap();
    let transform = || {
        let stylesheet = Stylesheet::load(path.as_os_str().as_bytes(), b"", &mut Counting(&compilations)).unwrap();
        stylesheet.transform(&parse("<a/>").unwrap(), &[], &mut Files, Deadline::NEVER).unwrap()
    };
    let on_another_thread = || {
        std::thread::scope(|scope| scope.spawn(|| drop(transform())).join().unwrap());
        compilations.load(Ordering::Relaxed)
    };
    assert_eq!([on_another_thread(), on_another_thread()], [1, 1]);
    let _results = [transform(), transform()];
    assert_eq!([compilations.load(Ordering::Relaxed), on_another_thread(), on_another_thread()], [1, 2, 2]);
}

#[test]
fn unions_in_a_large_document_give_what_libxml2_gives() {
    let rows: String = (0..1100).map(|row| format!("<b n='b{row}'>{row}</b>t{row}<div n='d{row}'>2</div>")).collect();
    let small = parse(&format!("<a xmlns:p='u:p'>{rows}<!----></a>")).unwrap();
    let large = parse(&format!("<a xmlns:p='u:p'>{rows}<!--{}--></a>", "x".repeat(1 << 20))).unwrap();
    for query in [
        "//div | //b",
        "//b|//div/@n|/a/text() | //b[position() mod 2]",
        "(//div | //b)[last()] | (//b | //div)[3]",
        "count(//div|//b)div count(/a/div | /a/*)*-/a/b[3]|/a/b[4]",
        "/a/*[self::div | self::c and @n = 'd7' or . = '|' or(. | ..)[2] = 5]/@n",
        "concat(/a/child::div|/a/namespace::p, '(', 1.5 -/a/b[9]|/a/b[8])",
        "//b | 1",
        "//b | [",
    ] {
        let direct = |document: &Document| match document.node().evaluate(query.as_bytes(), &[], Deadline::NEVER)? {
            XPathValue::Nodes(nodes) => Ok::<_, XmlError>(nodes.iter().map(Node::text).collect()),
            XPathValue::Number(number) => Ok(vec![number.to_string().into()]),
            XPathValue::Text(text) => Ok(vec![text]),
            XPathValue::Boolean(_) => unreachable!(),
        };
        assert_eq!(direct(&large), direct(&small), "{query}");
        let rules = format!(
            "<xsl:template match='/'><r><xsl:variable name='v' select=\"{query}\"/>\
             <xsl:value-of select='$v'/></r></xsl:template>"
        );
        let transformed = |document| apply(&rules, document, Deadline::NEVER).map(|result| text(&result));
        assert_eq!(transformed(&large), transformed(&small), "{query}");
    }
}

/// Reads any file, and counts how often.
#[derive(Default)]
struct Counting(usize);

impl Loader for Counting {
    fn load(&mut self, url: &[u8], trust: Trust) -> Option<Resource> {
        self.0 += 1;
        Files.load(url, trust)
    }
}

/// The result of a stylesheet that is built anew, and how many files it took.
fn build_and_apply(xml: &str, base: &std::path::Path, source: &str) -> (String, usize) {
    let (mut loader, source) = (Counting::default(), parse(source).unwrap());
    let document = Document::parse(xml.as_bytes(), base.as_os_str().as_bytes(), Trust::Site, &mut Files).unwrap();
    let result = Stylesheet::of_document(&document, b"", b"", &mut loader)
        .and_then(|stylesheet| stylesheet.transform(&source, &[], &mut loader, Deadline::NEVER));
    (result.map_or_else(|error| format!("{error:?}"), |result| text(&result)), loader.0)
}

fn giving(content: &str) -> String {
    sheet(&format!("<xsl:template match='/'><p>{content}</p></xsl:template>"))
}

#[test]
fn a_built_stylesheet_is_kept_by_content_and_base_until_an_import_changes() {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    for (folder, word) in folders.iter().zip(["one", "two"]) {
        fs::write(folder.path().join("part.xsl"), giving(word)).unwrap();
    }
    let importing = sheet("<xsl:import href='part.xsl'/>");
    let run = |xml: &str, folder: usize| build_and_apply(xml, &folders[folder].path().join("page.html"), "<a/>");
    let [first, _, third] = [(); 3].map(|()| run(&importing, 0));
    assert_eq!([first, third], [1, 0].map(|files| ("<p>one</p>".into(), files)));
    assert_eq!(run(&importing, 1).0, "<p>two</p>");
    let overriding = sheet("<xsl:import href='part.xsl'/><xsl:template match='/'><own/></xsl:template>");
    assert_eq!(run(&overriding, 0).0, "<own/>");

    fs::write(folders[0].path().join("part.xsl"), giving("edited")).unwrap();
    assert_eq!(run(&importing, 0).0, "<p>edited</p>");
    fs::remove_file(folders[0].path().join("part.xsl")).unwrap();
    assert!(run(&importing, 0).0.starts_with("Library"));
}

#[test]
fn built_stylesheets_that_differ_in_any_way_are_told_apart() {
    let failing = "<xsl:value-of select='$missing'/>";
    let pairs = [
        [giving("<i/>a"), giving("<i>a</i>")],
        [giving("<i a='1'/>"), giving("<i a='2'/>")],
        [giving("<i xmlns:n='u:1'/>"), giving("<i xmlns:n='u:2'/>")],
        [giving(failing), giving(failing).replace("<p>", "<p\n>")],
    ];
    for pair in pairs {
        let [first, second] = pair.map(|xml| [(); 3].map(|()| build_and_apply(&xml, "/".as_ref(), "<a/>").0));
        assert!(first[0] == first[2] && second[0] == second[2] && first[0] != second[0], "{first:?} {second:?}");
    }
}

#[test]
fn a_side_document_is_read_again_only_when_it_or_its_entities_change() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, content: &str| fs::write(folder.path().join(name), content).unwrap();
    write("words.xml", "<!DOCTYPE w [<!ENTITY e SYSTEM 'e.ent'>]><w>&e;</w>");
    write("e.ent", "one");
    let xml = giving("<xsl:value-of select=\"document('words.xml')\"/>");
    let run = || build_and_apply(&xml, &folder.path().join("page.html"), "<a/>");
    let [first, _, third] = [(); 3].map(|()| run());
    assert_eq!([first, third], [2, 0].map(|files| ("<p>one</p>".into(), files)));
    write("e.ent", "three");
    assert_eq!([run(), run()], [2, 0].map(|files| ("<p>three</p>".into(), files)));
    write("words.xml", "<w>four</w>");
    assert_eq!(run(), ("<p>four</p>".into(), 1));
}

#[test]
fn keys_and_ids_of_a_side_document_hold_in_every_transformation() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("list.xml"), "<l><i k='a'>1</i><i k='b'>2</i></l>").unwrap();
    for (query, answer) in [("key('k', 'b')", "2"), ("generate-id($own) = generate-id(l)", "false")] {
        let xml = sheet(&format!(
            "<xsl:key name='k' match='i' use='@k'/><xsl:variable name='own' select='/a'/><xsl:template match='/'><p>\
             <xsl:for-each select=\"document('list.xml')\"><xsl:if test='$own/b and generate-id(l)'/>\
             <xsl:value-of select=\"{query}\"/></xsl:for-each></p></xsl:template>"
        ));
        for source in ["<a><b/></a>", "<a><b/></a>", "<a/>", "<a/>"] {
            assert_eq!(build_and_apply(&xml, &folder.path().join("page.html"), source).0, format!("<p>{answer}</p>"));
        }
    }
}
