//! Every call form, option and field has its text and its example, and a method takes the options that it declares and
//! no others.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use libtest_mimic::{Failed, Trial};
use parser3_reference::{Builtin, Form, Style, title};
use parser3_runtime::{NativeClass, Term};
use parser3_syntax::tree::{Argument, Root, Step};
use parser3_syntax::walk::{Use, each_use};

use crate::cases::entries;
use crate::examples::{Block, Site, blocks};
use crate::reference::classes;

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for class in classes() {
        trials.push(Trial::test(format!("declarations/{}", title(class)), move || check_class(class)));
    }
    // A list of options is tried once, on the last method that has it. For curl, that one sends no request.
    let all = classes().into_iter().flat_map(Builtin::all_of).filter(|builtin| has_options_argument(*builtin));
    let lists =
        BTreeMap::from_iter(all.map(|one| ((one.class.name, Vec::from_iter(one.options().map(Term::name))), one)));
    for builtin in lists.into_values() {
        let name = format!("declarations/{}/{}/options", title(builtin.class), builtin.method.name);
        trials.push(Trial::test(name, move || check_options(builtin)));
    }
    trials
}

fn has_options_argument(builtin: Builtin) -> bool {
    builtin.forms().iter().flat_map(|form| &form.parameters).any(|parameter| parameter.name == "options")
}

fn pages(doc: &str) -> impl Iterator<Item = &str> {
    blocks(doc).into_iter().filter(|block| block.kind == "parser").map(|block| block.text)
}

fn is_sentence(text: &str) -> bool {
    text.len() > 8 && text.split("\n\n").next().is_some_and(|first| first.trim_end().ends_with(['.', ':']))
}

fn check_class(class: &'static NativeClass) -> Result<(), Failed> {
    let mut faults = Vec::new();
    let mut demand = |holds: bool, what: &str, fault: &str| faults.extend((!holds).then(|| format!("{what} {fault}")));
    let examples: String = pages(class.doc).collect();
    demand(is_sentence(class.doc), class.name, "has no text");
    demand(!examples.is_empty(), class.name, "has no example");
    for field in class.fields {
        let is_shown = field.is_placeholder()
            || ['.', ':'].iter().any(|mark| examples.contains(&format!("{mark}{}", field.name())));
        demand(is_sentence(field.text), field.sample, "has no text");
        demand(is_shown, field.sample, "has no example");
    }
    for builtin in Builtin::all_of(class) {
        let Builtin { method, .. } = builtin;
        let is_vague = method.parameters.contains("...") || method.parameters.contains("-or-");
        demand(is_sentence(method.doc), method.name, "has no text");
        demand(!is_vague || !method.forms.is_empty(), method.name, "needs #[form]");
        demand(!has_options_argument(builtin) || !method.options.is_empty(), method.name, "needs #[options]");
        for form in builtin.forms() {
            let usage = form.usage(form.parameters.len()).0;
            let is_possible = form.required() >= method.min_arguments && form.parameters.len() <= method.max_arguments;
            demand(is_possible, &usage, "has a number of arguments that the method does not take");
            demand(method.forms.len() < 2 || is_sentence(form.text), &usage, "has no text");
            demand(pages(method.doc).any(|page| is_shown_in(builtin, &form, page)), &usage, "has no example");
        }
        for option in builtin.options() {
            let is_assignment = option.sample.ends_with([']', ')', '}']);
            let compiles = option.is_placeholder() || parser3_syntax::parse(option.sample.as_bytes(), 1).is_ok();
            demand(is_sentence(option.text), option.sample, "has no text");
            demand(is_assignment && compiles, option.sample, "is no example of the option");
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
}

fn each_call(builtin: Builtin, page: &str, mut visit: impl FnMut(Style, &[Argument])) {
    // The parser drops a remark, so it is looked for under another name.
    let (page, wanted) =
        (page.replace("^rem{", "^REM{"), if builtin.method.name == "rem" { "REM" } else { builtin.method.name });
    each_use(&parser3_syntax::diagnose(page.as_bytes(), 1).0, |path, usage| {
        let is_of_another_class = match (&path.root, Style::of(path)) {
            (Root::Class(class) | Root::Constructor(class), Style::Class | Style::Constructor) => {
                *class.text != *builtin.class.name.as_bytes()
            }
            _ => false,
        };
        if let (Some(Step::Name(name)), Use::Call(arguments)) = (path.steps.last(), usage)
            && *name.text == *wanted.as_bytes()
            && !is_of_another_class
        {
            visit(Style::of(path), arguments);
        }
    });
}

fn is_shown_in(builtin: Builtin, form: &Form, page: &str) -> bool {
    let mut is_shown = false;
    each_call(builtin, page, |style, arguments| is_shown |= style == form.style && form.fits(arguments));
    is_shown
}

/// Adds each declared option, and then each other likely word, to the calls in the method's examples.
fn check_options(builtin: Builtin) -> Result<(), Failed> {
    let mut words = BTreeSet::new();
    quoted_beside_options(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &mut words);
    let mut probes = BTreeMap::from_iter(words.iter().map(|word| (&word[..], format!("$.{word}[]"))));
    let declared = builtin.options().filter(|option| !option.is_placeholder());
    let declared = BTreeSet::from_iter(
        declared.inspect(|option| _ = probes.insert(option.name(), option.sample.to_owned())).map(Term::name),
    );

    let mut taken = BTreeSet::new();
    for (before, after) in pages(builtin.method.doc).flat_map(|page| starts_of_options(builtin, page)) {
        let mut site = Site::for_section(builtin.method.doc)?;
        for block in blocks(builtin.method.doc).iter().filter(|block| block.file.is_some()) {
            site.take(block)?;
        }
        let attempt = |(name, probe): (&&str, &String)| {
            format!(
                "^try{{$output[{before}{probe}{after}]{name} }}{{$exception.handled(true)^if(^exception.comment.pos[invalid option] < 0){{{name} }}}}"
            )
        };
        site.take(&Block { kind: "parser", file: None, text: &probes.iter().map(attempt).collect::<String>() })?;
        taken.extend(site.visit()?.split_whitespace().map(str::to_owned));
    }
    let taken = BTreeSet::from_iter(taken.iter().map(String::as_str));
    let (undeclared, refused) = (&taken - &declared, &declared - &taken);
    if taken == declared {
        Ok(())
    } else {
        Err(format!("not declared: {undeclared:?}; refused, or in no example: {refused:?}").into())
    }
}

/// The page, cut before the first option of each call of the method.
fn starts_of_options(builtin: Builtin, page: &str) -> Vec<(&str, &str)> {
    let mut cuts = Vec::new();
    each_call(builtin, page, |_, arguments| {
        if let Some(first) = builtin.given_options(arguments).first() {
            let line: usize = page.split_inclusive('\n').take(first.name.at.line as usize - 1).map(str::len).sum();
            cuts.push(page.split_at(line + first.name.at.offset_in(&page.as_bytes()[line..]) - "$.".len()));
        }
    });
    cuts
}

fn quoted_beside_options(folder: &Path, words: &mut BTreeSet<String>) {
    for path in entries(folder) {
        quoted_beside_options(&path, words);
        let source = fs::read_to_string(&path).unwrap_or_default();
        let quoted =
            source.lines().filter(|line| line.contains("options")).flat_map(|line| line.split('"').skip(1).step_by(2));
        let is_word =
            |text: &&str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-');
        words.extend(quoted.filter(is_word).map(str::to_owned));
    }
}
