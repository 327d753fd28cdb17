//! `docs/reference` is what the declarations of the classes say.

use std::path::Path;
use std::{env, fs};

use libtest_mimic::{Failed, Trial};
use parser3_classes::LIBRARY;
use parser3_runtime::{CallKind, NativeClass, NativeMethod};

const INTRODUCTION: &str = "# Class reference

These pages are generated from the methods' declarations, and every example in them runs as a test. To change one, edit
the declaration and run `BLESS=1 cargo test -p parser3-classes --test language -- reference`.

An argument is shown in the brackets that it takes: `[text or object]`, `(expression)` or `{code}`. One without
brackets takes more than one kind, and `?` marks one that may be left out.

";

fn title(class: &NativeClass) -> &'static str {
    if std::ptr::eq(class, LIBRARY.operators) { "operators" } else { class.name }
}

fn calls(class: &NativeClass, method: &NativeMethod) -> String {
    let (owner, name) = (class.name, method.name);
    let on_object = matches!(method.kind, CallKind::Dynamic | CallKind::Any).then(|| format!("`^{owner}.{name}`"));
    let on_class = match method.kind {
        _ if title(class) == "operators" => Some(format!("`^{name}`")),
        _ if method.constructs => Some(format!("`^{owner}::{name}`")),
        CallKind::Static | CallKind::Any => Some(format!("`^{owner}:{name}`")),
        _ => None,
    };
    on_object.into_iter().chain(on_class).collect::<Vec<_>>().join(" or ")
}

fn section(class: &'static NativeClass, method: &NativeMethod) -> String {
    let parameters = method.parameters.split_whitespace().enumerate().map(|(index, parameter)| {
        format!(" `{parameter}{}`", if index < method.min_arguments || parameter == "..." { "" } else { "?" })
    });
    let later = class.own_methods().skip_while(|other| other.name != method.name).skip(1);
    let aliases = later.take_while(|other| other.is_alias).map(|alias| format!(", also called `{}`", alias.name));
    let usage: String = [calls(class, method)].into_iter().chain(parameters).chain(aliases).collect();
    format!("\n## {}\n\n{usage}\n\n{}\n", method.name, method.doc)
}

fn page(class: &'static NativeClass) -> String {
    let base = class.base.map(|base| format!("\nIt has the methods of [{0}]({0}.md) too.\n", base.name));
    let sections = class.own_methods().filter(|method| !method.is_alias).map(|method| section(class, method));
    [format!("# {}\n\n{}\n", title(class), class.doc)].into_iter().chain(base).chain(sections).collect()
}

fn check() -> Result<(), Failed> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../docs/reference");
    let mut classes: Vec<_> = LIBRARY.classes.iter().copied().chain([LIBRARY.junction]).collect();
    classes.sort_by_key(|class| class.name);
    classes.insert(0, LIBRARY.operators);
    let links: String = classes.iter().map(|class| format!("- [{0}]({0}.md)\n", title(class))).collect();
    let pages = classes.iter().map(|class| (title(class), page(class)));
    for (name, content) in pages.chain([("README", [INTRODUCTION, &links].concat())]) {
        let path = folder.join(name).with_extension("md");
        if env::var_os("BLESS").is_some() {
            fs::write(&path, &content)?;
        }
        crate::compare(&fs::read(path)?, content.as_bytes())?;
    }
    Ok(())
}

pub fn trial() -> Trial {
    Trial::test("reference/pages", check)
}
