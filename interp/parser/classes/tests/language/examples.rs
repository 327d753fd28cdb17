//! The examples in the manual. Each section is a site of its own, which its code blocks build and visit in turn:
//!
//! - A `parser` block is the page `page.html`.
//! - A block of any kind after a line `` `name`: `` is that file. `config.p` is the configuration.
//! - An `http` block is the next request, which is otherwise for the last page. Cookies are kept as a browser would.
//! - An `output` block is what that request must give, with `…` for any text.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use libtest_mimic::{Failed, Trial};
use parser3_reference::{Builtin, title};

use crate::cases::entries;
use crate::servers::Servers;
use crate::visit::Visit;

pub struct Block<'a> {
    pub kind: &'a str,
    pub file: Option<&'a str>,
    pub text: &'a str,
}

pub fn docs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../docs")
}

pub fn blocks(markdown: &str) -> Vec<Block<'_>> {
    let pieces: Vec<_> = markdown.split("```").collect();
    let blocks = pieces.as_chunks().0.iter().filter_map(|[before, block]| {
        let file = before.trim_end().lines().last().and_then(|line| line.strip_prefix('`')?.strip_suffix("`:"));
        block.split_once('\n').map(|(kind, text)| Block { kind, file, text })
    });
    blocks.collect()
}

pub fn trials() -> Vec<Trial> {
    let mut sections = Vec::new();
    for path in entries(&docs().join("language"))
        .into_iter()
        .chain(entries(&docs().join("recipes")))
        .chain([docs().join("tour.md")])
    {
        let name = path.strip_prefix(docs()).unwrap_or(&path).with_extension("");
        for section in fs::read_to_string(&path).unwrap_or_default().split("\n## ") {
            let heading = section.lines().next().unwrap_or_default().trim_start_matches(['#', ' ']);
            sections.push((format!("{}/{}", name.display(), heading.replace(' ', "-")), section.to_owned()));
        }
    }
    for class in crate::reference::classes() {
        let name = format!("reference/{}", title(class));
        let methods =
            Builtin::all_of(class).map(|one| (format!("{name}/{}", one.method.name), one.method.doc.to_owned()));
        sections.extend(methods.chain([(name.clone(), class.doc.to_owned())]));
    }
    let examples = sections.into_iter().filter(|(_, section)| section.contains("```parser"));
    examples.map(|(name, section)| Trial::test(name, move || check(&section))).collect()
}

fn check(section: &str) -> Result<(), Failed> {
    let (mut site, mut is_checked) = (Site::for_section(section)?, false);
    for block in blocks(section) {
        if block.kind == "output" {
            let (expected, actual) = (block.text.trim(), site.visit()?);
            if !is_like(expected, actual.trim()) {
                crate::compare(expected.as_bytes(), actual.trim().as_bytes())?;
            }
        }
        site.take(&block)?;
        is_checked = block.kind == "output" || is_checked && block.kind != "parser";
    }
    if is_checked { Ok(()) } else { Err("an example has no output block after it".into()) }
}

fn is_like(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('…') else { return pattern == text };
    text.strip_prefix(start)
        .is_some_and(|text| (0..=text.len()).filter_map(|at| text.get(at..)).any(|end| is_like(rest, end)))
}

pub struct Site {
    folder: tempfile::TempDir,
    servers: Servers,
    request: String,
    cookies: BTreeMap<String, String>,
}

impl Site {
    pub fn for_section(section: &str) -> Result<Self, Failed> {
        let folder = tempfile::tempdir()?;
        if section.contains("programs/") {
            symlink("/usr/bin", folder.path().join("programs"))?;
        }
        let servers = Servers::start_for(section.as_bytes(), folder.path())?;
        Ok(Self { folder, servers, request: String::new(), cookies: BTreeMap::new() })
    }

    pub fn take(&mut self, block: &Block<'_>) -> Result<(), Failed> {
        if let Some(name) = block.file.or((block.kind == "parser").then_some("page.html")) {
            let path = self.folder.path().join(name);
            fs::create_dir_all(path.parent().ok_or("a file is in a folder")?)?;
            fs::write(path, block.text)?;
            if name.ends_with(".html") {
                self.request = format!("GET /{name}");
            }
        } else if block.kind == "http" {
            self.request = block.text.trim_end().to_owned();
        }
        Ok(())
    }

    pub fn visit(&mut self) -> Result<String, Failed> {
        let (head, body) =
            self.request.split_once("\n\n").map_or((&*self.request, None), |(head, body)| (head, Some(body)));
        let mut lines = head.lines();
        let (method, uri) =
            lines.next().and_then(|line| line.split_once(' ')).ok_or("a request starts with its method")?;
        let (path, query) = uri.split_once('?').unwrap_or((uri, ""));
        let page = format!("{}{}", &path[1..], if path.ends_with('/') { "index.html" } else { "" });
        let cookies = Vec::from_iter(self.cookies.iter().map(|(name, value)| format!("{name}={value}"))).join("; ");

        let mut variables =
            format!("REQUEST_METHOD={method}\nREQUEST_URI={uri}\nQUERY_STRING={query}\nHTTP_COOKIE={cookies}");
        for (name, value) in lines.filter_map(|line| line.split_once(": ")) {
            let name = name.to_uppercase().replace('-', "_");
            variables += &format!("\n{}{name}={value}", if name == "CONTENT_TYPE" { "" } else { "HTTP_" });
        }
        match body {
            Some(body) if head.contains("multipart/") => {
                variables += &format!("\n\n{}\r\n", body.replace('\n', "\r\n"))
            }
            Some(body) => variables += &format!("\n\n{body}"),
            None => {}
        }
        let mut visit = Visit::new(self.folder.path(), &page);
        visit.describe(self.servers.variables().as_bytes());
        visit.describe(variables.as_bytes());
        visit.config = Some(self.folder.path().join("config.p")).filter(|own| own.exists()).unwrap_or(visit.config);

        let answer = String::from_utf8_lossy(&self.servers.hide_addresses(visit.run()?)).into_owned();
        let set =
            answer.lines().filter_map(|line| line.strip_prefix("Set-Cookie: ")?.split(';').next()?.split_once('='));
        self.cookies.extend(set.map(|(name, value)| (name.to_owned(), value.to_owned())));
        Ok(answer)
    }
}
