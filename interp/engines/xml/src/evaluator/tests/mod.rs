//! Random expressions, bodies and templates, on random documents: the result, or the error, is that of the libraries.
//! `XSLT_ROUNDS` makes the run longer, and `XSLT_SEED` makes it another.

mod forms;

use std::cell::Cell;

use forms::*;
use parser3_host::limits::Deadline;
use parser3_memory::Meter;

use crate::compiled::Compiled;
use crate::samples::{NoFiles, Samples};
use crate::{Document, Loader, OutputOptions, Resource, Stylesheet, Trust, XmlError, library};

thread_local! {
    /// How many gave up, and how many did not.
    static EVALUATIONS: Cell<[usize; 2]> = const { Cell::new([0; 2]) };
    static INSTRUCTIONS: Cell<[usize; 2]> = const { Cell::new([0; 2]) };
}

pub(super) fn count(is_done: bool) {
    EVALUATIONS.with(|counts| counts.as_array_of_cells()[usize::from(is_done)].update(|count| count + 1));
}

pub(super) fn count_instruction(is_done: bool) {
    INSTRUCTIONS.with(|counts| counts.as_array_of_cells()[usize::from(is_done)].update(|count| count + 1));
}

fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |value| value.parse().unwrap())
}

struct Writer(fastrand::Rng);

impl Writer {
    fn pick(&mut self, all: &[&'static str]) -> &'static str {
        all[self.0.usize(..all.len())]
    }

    fn expand(&mut self, form: &str, depth: usize) -> String {
        let first = GRAMMAR.iter().filter_map(|&(mark, forms)| Some((form.find(mark)?, mark, forms))).min();
        let Some((at, mark, forms)) = first else { return form.replace('<', "\u{1}").replace('\'', "\u{2}") };
        let forms: Vec<_> = forms.split(';').collect();
        let choices = if depth == 0 && forms.iter().any(|form| form.contains('{')) { 3 } else { forms.len() };
        let inner = self.pick(&forms[..choices]);
        let inner = self.expand(inner, depth.saturating_sub(1));
        [self.expand(&form[..at], depth), inner, self.expand(&form[at + mark.len()..], depth)].concat()
    }

    /// Fills in the attributes and the bodies of some XSLT.
    fn fill(&mut self, xslt: &str, deepest: usize, bodies: usize) -> String {
        let parts = xslt.split('\'').enumerate().map(|(at, part)| match (at % 2, self.0.usize(2..=deepest)) {
            (0, _) => part.to_owned(),
            (_, depth) => self.expand(part, depth).replace('\u{1}', "&lt;").replace('\u{2}', "&apos;"),
        });
        parts.collect::<Vec<_>>().join("'").replace("BODY", &self.body(bodies))
    }

    fn body(&mut self, depth: usize) -> String {
        let one = |_| {
            let mut parts = self.pick(BODIES).split("BODY");
            let first = parts.next().unwrap().to_owned();
            parts.fold(first, |text, part| text + &self.body(depth - 1) + part)
        };
        (0..depth).map(one).collect()
    }

    fn declarations(&mut self) -> [&'static str; 3] {
        let outputs = [
            "",
            "",
            "",
            "",
            "<x:output method='html'/>",
            "<x:output method='html'/>",
            "<x:output cdata-section-elements='a one r div p:a'/>",
            "<x:output method='html' cdata-section-elements='a one r'/>",
            "<x:strip-space elements='*'/><x:preserve-space elements='p li p:*'/>",
            "<x:strip-space elements='a b div ul q:div'/>",
        ];
        [self.pick(&outputs), self.pick(KEYS), self.pick(FORMATS)]
    }

    /// One that tries an expression or a body at every node.
    fn probe(&mut self) -> String {
        let ([output, keys, formats], site) = (self.declarations(), self.pick(SITES));
        let site = self.fill(site, 6, 3);
        STYLESHEET
            .replace("{SITE}", &site)
            .replace("{OUTPUT}", output)
            .replace("{KEYS}", keys)
            .replace("{FORMATS}", formats)
    }

    fn rules(&mut self, start: &str) -> String {
        let mut templates = start.to_owned();
        for number in 0..self.0.usize(..12) {
            let (rank, step) = (self.pick(RANKS), [&STEPS[..4], STEPS][self.0.usize(..2)]);
            let parameters = self.pick(&[
                "",
                "",
                "<x:param name='text'/><x:param name='tree' select='1'/>",
                "a<x:param name='near' select='.'/>",
            ]);
            let (step, around) = (self.pick(step), self.pick(&["STEP", "<r>STEP</r>", "<r>STEP</r>BODY"]));
            let body = around.replace("STEP", step);
            templates += &self.fill(
                &format!("<x:template match='{{M}}' {rank}>{parameters}{body}{number}</x:template>\n"),
                4,
                1,
            );
        }
        RULES.replace("{TEMPLATES}", &templates).replace("{EXCLUDED}", self.pick(&["p q e s", "p q e s", "e"]))
    }
}

struct Side;

impl Loader for Side {
    fn load(&mut self, _: &[u8], _: Trust) -> Option<Resource> {
        Some(Resource { content: b"<!DOCTYPE a><a id='1'>2<b>3</b><!--c--><p>a</p></a>".into(), origin: None })
    }
}

fn apply(stylesheet: &str, imported: &str, xml: &str, is_ours: bool) -> Option<Result<String, String>> {
    let parse = |xml: &str| Document::parse(xml.as_bytes(), b"/", Trust::Site, &mut NoFiles).ok();
    let load = &mut |_: &[u8]| Some(Resource { content: imported.into(), origin: None });
    let compiled = Compiled::of_document(&parse(stylesheet).unwrap(), Deadline::NEVER, load).ok()?;
    compiled.has_run.set(is_ours);
    let source = parse(xml)?;
    let as_it_was = source.root()?.text();
    // One that is busy is copied, and libxslt strips the copy.
    source.0.is_busy.set(!is_ours && compiled.strips_space());
    let result = Stylesheet::new(compiled, None).transform(&source, &[], &mut Side, Deadline::NEVER);
    assert_eq!(source.root()?.text(), as_it_was);
    let describe = |result: Document| {
        // This shows where each text node starts, and the line of each element.
        let nodes = result.fingerprint()?.escape_ascii().to_string();
        let options = OutputOptions { method: Some(b"html".into()), ..result.output_options() };
        let has_id = result.element_by_id(b"1").is_some();
        Ok(format!("{} {has_id} {nodes}", String::from_utf8_lossy(&result.write(&options)?)))
    };
    Some(result.and_then(describe).map_err(|error| match error {
        XmlError::Library(text) => String::from_utf8_lossy(&text).into_owned(),
        other => format!("{other:?}"),
    }))
}

/// `write` gives a stylesheet, and one for it to import.
fn compare(usual_rounds: u64, mut write: impl FnMut(&mut Writer) -> (String, String)) {
    let (rounds, seed) = (setting("XSLT_ROUNDS", usual_rounds), setting("XSLT_SEED", 1));
    let (mut samples, mut writer, mut results) = (Samples::new(), Writer(fastrand::Rng::with_seed(seed)), 0);
    let meter = Meter::start();
    meter.set_ceiling(isize::MAX, usize::MAX);
    for _ in 0..rounds {
        let (stylesheet, imported) = write(&mut writer);
        let mut xml =
            std::iter::repeat_with(|| samples.document()).find(|xml| (300..1200).contains(&xml.len())).unwrap();
        if writer.0.bool() {
            // Only what has no namespaces is copied by us.
            xml = xml.replace("xmlns", "x").replace("p:", "p").replace("q:", "q").replace("x:", "x");
        }
        let theirs = apply(&stylesheet, &imported, &xml, false);
        let held = meter.held();
        assert_eq!(apply(&stylesheet, &imported, &xml, true), theirs, "{stylesheet}\n{imported}\n{xml}");
        let is_result = matches!(theirs, Some(Ok(_)));
        assert!(meter.held() <= held || !is_result, "memory is lost by {stylesheet}\n{imported}\n{xml}");
        results += u64::from(is_result);
    }
    assert!(results > rounds / 3, "{results}");
    for [given_up, done] in [EVALUATIONS.get(), INSTRUCTIONS.get()] {
        assert!(done > 3 * given_up && given_up > 100 || !library::are_known_releases(), "{done} {given_up}");
    }
}

#[test]
fn expressions_and_bodies_give_what_the_libraries_give() {
    compare(1500, |writer| (writer.probe(), String::new()));
}

#[test]
fn templates_give_what_the_libraries_give() {
    compare(1000, |writer| {
        let start = ["<x:import href='other'/>", &writer.declarations().concat(), DECLARATIONS].concat();
        (writer.rules(&start), writer.rules(""))
    });
}
