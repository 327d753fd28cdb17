//! Every link in the manual leads to a file and a heading that exist, and every page is in the table of contents.

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Failed, Trial};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use crate::cases::entries;
use crate::examples::docs;

#[derive(Default)]
struct Page {
    links: Vec<String>,
    anchors: Vec<String>,
}

fn read(path: &Path) -> Page {
    let (text, mut page, mut heading) = (fs::read_to_string(path).unwrap_or_default(), Page::default(), None::<String>);
    for event in Parser::new_ext(&text, Options::ENABLE_TABLES) {
        match event {
            Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => page.links.push(dest_url.into()),
            Event::Start(Tag::Heading { .. }) => heading = Some(String::new()),
            Event::Text(words) | Event::Code(words) => heading.iter_mut().for_each(|heading| *heading += &words),
            Event::End(TagEnd::Heading(_)) => page.anchors.extend(heading.take().as_deref().map(anchor)),
            _ => {}
        }
    }
    page
}

/// As both GitHub and mdBook make it.
fn anchor(heading: &str) -> String {
    heading
        .to_lowercase()
        .replace(' ', "-")
        .replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
}

fn pages(path: &Path) -> Vec<PathBuf> {
    let own = path.extension().is_some_and(|extension| extension == "md").then(|| path.to_owned());
    own.into_iter().chain(entries(path).iter().flat_map(|entry| pages(entry))).collect()
}

fn check() -> Result<(), Failed> {
    let (summary, mut faults) = (docs().join("SUMMARY.md"), Vec::new());
    let listed: Vec<_> = read(&summary).links.iter().map(|link| docs().join(link)).chain([summary]).collect();
    faults.extend(
        pages(&docs())
            .iter()
            .filter(|page| !listed.contains(page))
            .map(|page| format!("{} is not in SUMMARY.md", page.display())),
    );
    for page in &listed {
        for link in read(page).links.iter().filter(|link| !link.contains("://")) {
            let (file, heading) =
                link.split_once('#').map_or((&link[..], None), |(file, heading)| (file, Some(heading)));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !target.is_file()
                || heading.is_some_and(|heading| !read(&target).anchors.iter().any(|anchor| anchor == heading))
            {
                faults.push(format!("{}: {link} leads nowhere", page.display()));
            }
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
}

pub fn trial() -> Trial {
    Trial::test("manual/links", check)
}
