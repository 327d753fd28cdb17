//! Random expressions and template bodies, on random documents: the result, or the error, is that of the libraries.
//! `XSLT_ROUNDS` makes the run longer.

use std::cell::Cell;

use parser3_host::limits::Deadline;

use crate::samples::{NoFiles, Samples};
use crate::{Document, Stylesheet, Trust, library};

thread_local! {
    /// How many evaluations gave up, and how many did not.
    static COUNTS: Cell<[usize; 2]> = const { Cell::new([0; 2]) };
}

pub(super) fn count(is_done: bool) {
    COUNTS.with(|counts| counts.as_array_of_cells()[usize::from(is_done)].update(|count| count + 1));
}

/// Each capital in braces stands for one of the forms of that letter. The first three of each end the nesting.
const GRAMMAR: &[(&str, &str)] = &[
    ("{E}", "1;'a';.;{S};{S};{S};{S};{C};{C};{C};{F};{F};{F};{L};{L};{V};({E});-{E}"),
    ("{C}", "a;.;@id;{E}{O}{E};{S}{O}{L};{L}{O}{S};{S}{O}{S};{V}{O}{E};{E} {W} {E};{S} {W} {S};{S}{W} {L}"),
    ("{O}", "=; = ;!=;<;<=;>; >= ;=;="),
    ("{W}", "and;or;+;-;*;div;mod;and;or"),
    (
        "{L}",
        "0;1;2;3;1.5;.5;2.;-0.5;1e2;2147483648;0.1;'';'a';\"word\";' ';'ёж';'2';' 1 ';'-';'ab';(0 div 0);(1 div 0);true()",
    ),
    ("{V}", "$text;$number;$truth;$all;$near;$tree;$mixed;$empty;$near;$all;$none"),
    ("{S}", "*;.;@*;{P};{P};{P};{P};/{P};//{P};.//{P};/;{S}|{S};{P} | {P};{G};{G}/{P};{G}//{P};{G}{Q};{G}{Q}{Q}/{P}"),
    ("{G}", "$all;$near;current();({S});({S});key('k', {E});document('side');document('');id({E});{V};$all"),
    ("{P}", "*;..;node();{T};{T};{T};{T}/{P};{T} / {P};{T}//{P};{N}/{N};{N}//{N};./{N};{N}/.;{N}|{N}//{N}"),
    ("{U}", "*;.;a;{U}/{U};{U}/{U};{U}//{U};{U}|{U};/{N};//{N};./{U};.//{U};{N};{N};/;{U} | {U}"),
    ("{T}", ".;..;*;{N};{N};{N}{Q};{K};{K}{Q};@{A};@{A};@*{Q};{X}::{N};{X}::{K};{X}::{K}{Q};{X}::*{Q}{Q};*{Q}{Q}"),
    ("{N}", "*;*;*;*;a;b;div;p;li;span;p:a;p:*;q:div;news-item.1;or;ёж"),
    ("{K}", "node();node ( );text();*;comment();node();processing-instruction()"),
    ("{A}", "*;*;id;class;name;src;p:href;q:*;xml:lang;node()"),
    (
        "{X}",
        "ancestor;ancestor-or-self;attribute;child;descendant;descendant-or-self;following-sibling;parent;\
         preceding-sibling;self;following;namespace;ancestor ;preceding-sibling;following-sibling",
    ),
    ("{Q}", "[1];[2];[last()];[{E}];[{C}];[{S}];[position(){O}{L}];[ {L} ];[generate-id()];[1];[not({S})]"),
    (
        "{F}",
        "position();last();name();local-name();string();number();string-length();normalize-space();false();\
         name({S});local-name({S});count({S});count({S});sum({S});string({E});number({E});boolean({E});not({E});\
         floor({E});ceiling({E});round({E});1 div round({E});string-length({E});normalize-space({E});concat({E},{E});\
         concat( {E} , '|', {E});contains({E},{L});starts-with({E},{L});substring({E},{L});substring({E},{L},{E});\
         substring('ёж, ab',{E},{L});substring-before({E},{L});substring-after({E},{L});translate({E},'aёw ',{L});\
         generate-id({S});namespace-uri({S});lang('a');format-number({E},'#,##0.0');key({L},1);count({E});not()",
    ),
];

/// Where the expression stands. `show` writes which nodes it is given, in their order.
const SITES: &[&str] = &[
    "<x:value-of select='{E}'/>",
    "<x:value-of select='{F}' disable-output-escaping='yes'/>",
    "<x:if test='{E}'>yes</x:if>",
    "<x:choose><x:when test='{C}'>1</x:when><x:when test='{S}'>2</x:when><x:otherwise>3</x:otherwise></x:choose>",
    "<x:apply-templates select='{S}' mode='show'/>",
    "<x:apply-templates select='{U}' mode='show'/><x:if test='{U}'>yes</x:if>",
    "<x:for-each select='{S}'><x:sort select='{E}'/><x:apply-templates select='.' mode='show'/></x:for-each>",
    "<x:variable name='it' select='{E}'/><x:copy-of select='count($near[$it])'/><x:value-of select='$it'/>",
    "<a b='{{E}}' c=' a{ {S} }{{F}} '/>",
    "<x:element name='{local-name({S})}a'><x:attribute name='b{count({S})}'/></x:element>",
    "<a><x:attribute name='{name({S})}'/></a>",
    "BODY",
    "BODY",
];

/// What surrounds the sites.
const BODIES: &[&str] = &[
    "a &amp; ё",
    "<x:text disable-output-escaping='yes'>&lt;</x:text>",
    "<x:text/><![CDATA[<]]>",
    "<x:value-of select='.'/><x:value-of select='$number'/>",
    "<x:value-of select='/' disable-output-escaping='yes'/>",
    "<x:copy-of select='$mixed'/>",
    "<x:copy-of select='node()'/>",
    "<x:apply-templates select='*[1]' mode='show'/>",
    "<br/>",
    "<div>BODY</div>",
    "<head>BODY</head>",
    "<a id='{name()}' name='' href='/{.}{@id}'>BODY</a>",
    "<a b='{{{.}}}' id='1'><x:attribute name='id'>BODY</x:attribute></a>",
    "<a b='{.}' c='{e:object-type(.)}'>BODY</a>",
    "<p:a p:b='{.}' c='1'>BODY</p:a>",
    "<a xmlns='urn:d' b='{count(p:a)}'>BODY</a>",
    "<a xmlns='' xmlns:p='urn:other'>BODY</a>",
    "<x:copy>BODY</x:copy>",
    "<x:element name='q:a'>BODY</x:element>",
    "<x:comment>BODY</x:comment>",
    "<x:if test='*'>BODY</x:if>",
    "<x:choose><x:when test='@*'>BODY</x:when><x:otherwise>BODY</x:otherwise></x:choose>",
    "<b><x:variable name='text'>BODY</x:variable><x:copy-of select='$text'/><x:value-of select='$text'/></b>",
    "<b><i><x:variable name='truth' select='.'/><x:value-of select='$truth'/></i><x:value-of select='$truth'/></b>",
    "<x:call-template name='inherits'/>",
    "<x:call-template name='default'/>",
];

const STYLESHEET: &str = "<x:stylesheet version='1.0' xmlns:x='http://www.w3.org/1999/XSL/Transform' xmlns:p='urn:p'
        xmlns:q=\"http://q.example/'\" xmlns:e='http://exslt.org/common'>
    {OUTPUT}
    <x:template name='inherits' xmlns:r='urn:r'><a><r:b/></a><p:a xmlns:r='urn:s'/></x:template>
    <x:template name='default' xmlns='urn:d' xmlns:p='urn:other'><a b='{.}'><b/></a><p:a/><c xmlns=''/></x:template>
    <x:key name='k' match='*' use='@id | text()'/>
    <x:variable name='all' select='//node() | //@id'/>
    <x:variable name='text' select='\"a word\"'/>
    <x:variable name='truth' select='true()'/>
    <x:variable name='tree'><a id='2'>a<b/>b</a></x:variable>
    <x:variable name='mixed'>a<b>b</b><a/>2</x:variable>
    <x:template match='/'><all>
        <x:for-each select='/ | //node() | //@* | e:node-set($mixed)//node() | /*/namespace::p'>
            <x:variable name='near' select='../node()'/>
            <x:variable name='number' select='position() div 2'/>
            <x:variable name='empty'/>
            <one>{SITE}</one>
        </x:for-each>
    </all></x:template>
    <x:template match='/ | node() | @*' mode='show'><x:value-of select='generate-id()'/>,</x:template>
</x:stylesheet>";

fn expand(form: &str, depth: usize, random: &mut fastrand::Rng) -> String {
    let first = GRAMMAR.iter().filter_map(|&(mark, forms)| Some((form.find(mark)?, mark, forms))).min();
    let Some((at, mark, forms)) = first else { return form.replace('<', "\u{1}").replace('\'', "\u{2}") };
    let forms: Vec<_> = forms.split(';').collect();
    let choices = if depth == 0 && forms.iter().any(|form| form.contains('{')) { 3 } else { forms.len() };
    let inner = expand(forms[random.usize(..choices)], depth.saturating_sub(1), random);
    [expand(&form[..at], depth, random), inner, expand(&form[at + mark.len()..], depth, random)].concat()
}

fn pick(all: &[&'static str], random: &mut fastrand::Rng) -> &'static str {
    all[random.usize(..all.len())]
}

fn body(depth: usize, random: &mut fastrand::Rng) -> String {
    let mut one = |_| {
        let mut parts = pick(BODIES, random).split("BODY");
        let first = parts.next().unwrap().to_owned();
        parts.fold(first, |text, part| text + &body(depth - 1, random) + part)
    };
    (0..depth).map(&mut one).collect()
}

struct Side;

impl crate::Loader for Side {
    fn load(&mut self, _: &[u8], _: Trust) -> Option<crate::Resource> {
        Some(crate::Resource { content: b"<!DOCTYPE a><a id='1'>2<b>3</b><!--c--><p>a</p></a>".into(), origin: None })
    }
}

#[test]
fn a_stylesheet_gives_what_the_libraries_give() {
    let parse = |xml: &str| Document::parse(xml.as_bytes(), b"/", Trust::Site, &mut NoFiles).ok();
    let (mut samples, mut random) = (Samples::new(), fastrand::Rng::with_seed(1));
    let rounds = std::env::var("XSLT_ROUNDS").map_or(2500, |rounds| rounds.parse().unwrap());
    for _ in 0..rounds {
        let site = pick(SITES, &mut random).split('\'').enumerate().map(|(at, part)| match at % 2 {
            0 => part.to_owned(),
            _ => expand(part, random.usize(2..7), &mut random).replace('\u{1}', "&lt;").replace('\u{2}', "&apos;"),
        });
        let site = site.collect::<Vec<_>>().join("'").replace("BODY", &body(3, &mut random));
        let output =
            pick(&["", "<x:output method='html'/>", "<x:output cdata-section-elements='a'/>", "", ""], &mut random);
        let xml = std::iter::repeat_with(|| samples.document()).find(|xml| (300..1200).contains(&xml.len())).unwrap();
        let apply = |is_ours| {
            let sheet = parse(&STYLESHEET.replace("{SITE}", &site).replace("{OUTPUT}", output)).unwrap();
            let compiled = crate::compiled::Compiled::of_document(&sheet, Deadline::NEVER, &mut |_| None).ok()?;
            compiled.has_run.set(is_ours);
            let result = Stylesheet::new(compiled, None).transform(&parse(&xml)?, &[], &mut Side, Deadline::NEVER);
            let text = result.and_then(|result| result.write(&result.output_options()));
            Some(match text {
                Ok(text) | Err(crate::XmlError::Library(text)) => String::from_utf8_lossy(&text).into_owned(),
                Err(other) => format!("{other:?}"),
            })
        };
        assert_eq!(apply(true), apply(false), "{output}{site}\n{xml}");
    }
    let [given_up, done] = COUNTS.get();
    assert!(done > 10 * given_up && given_up > 300 || !library::are_known_releases(), "{done} {given_up}");
}
