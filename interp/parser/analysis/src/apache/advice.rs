//! The lines that move a site to the module.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::root::{Deployment, Root};

/// Where a plain `make install` puts the module on Debian.
const USUAL_MODULE: &str = "/usr/lib/apache2/modules/mod_parser3.so";
/// Under an installation's prefix, a link to its module.
const LINK: &str = "lib/parser3/installed-module";

/// How much of the `status` class a site reads.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum StatusUse {
    #[default]
    None,
    OwnRequest,
    Server,
}

pub fn lines(root: &Root, status: StatusUse) -> Vec<String> {
    let mut lines = vec![format!("LoadModule parser3_module {}", quoted(&module().to_string_lossy()))];
    let mut say = |line: &str| lines.push(line.to_owned());
    let names: BTreeSet<_> = root.programs.values().map(|program| quoted(&program.name)).collect();
    match root.deployment() {
        Deployment::Cgi => {
            say("# The rest goes in the site's virtual host, not in .htaccess.");
            say(&format!("ParserReplaceCGI {}", Vec::from_iter(names).join(" ")));
        }
        Deployment::Unknown => {
            say("# Under the original's module, that line replaces the old one. If the server's configuration has an");
            say("# Action line for Parser, the site runs as CGI: name that program in the site's virtual host.");
            say("#ParserReplaceCGI parser3.cgi");
        }
        Deployment::Module => say("# That line replaces the one that loads the original's module."),
    }
    match (status, root.deployment()) {
        (StatusUse::None, _) | (StatusUse::OwnRequest, Deployment::Cgi) => {}
        (StatusUse::OwnRequest, _) => {
            say("# The site reads $status:. Under ParserReplaceCGI, leave this out.");
            say("ParserStatusAllowed On");
        }
        (StatusUse::Server, _) => {
            say("# The site reads $status:sql or $status:stylesheet.");
            say("ParserStatusAllowed On");
        }
    }
    let versions: Vec<_> = root.programs.values().filter_map(|one| Some((&one.name, one.version.as_ref()?))).collect();
    let is_old = |version: &str| {
        version.split('.').nth(1).and_then(|minor| minor.parse().ok()).is_some_and(|minor: u32| minor < 5)
    };
    if let Some((name, version)) = versions.iter().find(|(_, version)| is_old(version)) {
        say(&format!("# {name} is Parser {version}."));
        say("ParserCompatibility 3.4");
    } else if versions.is_empty() {
        say("# If the site runs Parser 3.4 today ($env:PARSER_VERSION tells), keep that version's behaviour.");
        say("#ParserCompatibility 3.4");
    }
    lines
}

/// The module that was installed with this program, or else with another copy of it.
fn module() -> PathBuf {
    let program = env::current_exe().unwrap_or_default();
    let mut prefixes = program.ancestors().nth(2).into_iter().chain(["/usr/local", "/usr"].map(Path::new));
    prefixes.find_map(|prefix| fs::read_link(prefix.join(LINK)).ok()).unwrap_or_else(|| USUAL_MODULE.into())
}

fn quoted(name: &str) -> String {
    if name.contains(' ') { format!("\"{name}\"") } else { name.to_owned() }
}
