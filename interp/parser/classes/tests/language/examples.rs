//! In the reference and the tour, a `parser` block must print the `output` block that follows it.

use std::fs;
use std::os::unix::fs::symlink;

use libtest_mimic::{Failed, Trial};
use parser3_classes::LIBRARY;

use crate::servers::Servers;
use crate::visit::Visit;

/// The pages and outputs in a piece of Markdown.
pub fn examples(markdown: &str) -> Vec<(String, String)> {
    let blocks: Vec<_> = markdown.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')).collect();
    let example = |pair: &[(&str, &str)]| match pair {
        [("parser", page), ("output", output)] => Some((page.to_string(), output.to_string())),
        _ => None,
    };
    blocks.windows(2).filter_map(example).collect()
}

pub fn trials() -> Vec<Trial> {
    let mut documents = vec![("tour".to_owned(), include_str!("../../../../../docs/tour.md").to_owned())];
    for class in LIBRARY.classes.iter().chain([&LIBRARY.operators]) {
        documents.push((format!("reference/{}", class.name), class.doc.to_owned()));
        let methods = class.own_methods().filter(|method| !method.is_alias);
        documents
            .extend(methods.map(|method| (format!("reference/{}/{}", class.name, method.name), method.doc.to_owned())));
    }
    let mut trials = Vec::new();
    for (name, document) in documents {
        for (index, (page, output)) in examples(&document).into_iter().enumerate() {
            trials.push(Trial::test(format!("{name}/{}", index + 1), move || check(&page, &output)));
        }
    }
    trials
}

fn check(page: &str, output: &str) -> Result<(), Failed> {
    let site = tempfile::tempdir()?;
    fs::write(site.path().join("example.html"), page)?;
    if page.contains("programs/") {
        symlink("/usr/bin", site.path().join("programs"))?;
    }
    let servers = Servers::start_for(page.as_bytes(), site.path())?;
    let mut visit = Visit::new(site.path(), "example.html");
    visit.describe(servers.variables().as_bytes());
    crate::compare(output.trim_ascii().as_bytes(), visit.run()?.trim_ascii())
}
