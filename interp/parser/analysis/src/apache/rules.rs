//! What the `.htaccess` files of a folder and of those above it say about a file.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::htaccess::{Directive, Htaccess};
use crate::report::Report;

/// From the outermost folder inwards.
#[derive(Clone, Default)]
pub struct Rules(Vec<Rc<Htaccess>>);

/// A handler's name, or a media type, which Apache uses in its place.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Handler {
    pub name: String,
    /// The address of the CGI program that `Action` gives it to.
    pub action: Option<String>,
}

/// The name of a configuration file, and where it is said.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Setting {
    pub value: String,
    pub file: PathBuf,
    pub line: i32,
    pub is_for_module: bool,
}

const NO_HANDLER: &str = "default-handler";

impl Rules {
    pub fn above(folder: &Path, report: &mut Report) -> Self {
        let folders: Vec<_> = folder.ancestors().skip(1).collect();
        folders.iter().rev().fold(Self::default(), |rules, folder| rules.entering(folder, report))
    }

    pub fn entering(&self, folder: &Path, report: &mut Report) -> Self {
        Self(self.0.iter().cloned().chain(Htaccess::read(folder, report).map(Rc::new)).collect())
    }

    /// The directives for a file, the strongest first: `<Files>` sections outrank all folders.
    fn directives<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (&'a Path, &'a Directive)> {
        let all = self.0.iter().flat_map(|one| one.directives.iter().map(|directive| (&*one.file, directive))).rev();
        let own = all.clone().filter(|(_, directive)| directive.only_for.as_ref().is_some_and(|it| it.include(name)));
        own.chain(all.filter(|(_, directive)| directive.only_for.is_none()))
    }

    /// `None` leaves the choice to the server's own configuration.
    pub fn handler(&self, name: &str) -> Option<Handler> {
        let said = |forcing, adding, removing| {
            let forced = self.directives(name).find(|(_, directive)| directive.name == forcing);
            let forced = forced.and_then(|(_, directive)| directive.arguments.first().map(String::as_str));
            forced
                .filter(|value| !value.eq_ignore_ascii_case("none"))
                .or_else(|| self.by_extension(name, adding, removing))
        };
        let handler = said("sethandler", "addhandler", "removehandler");
        if let Some(handler) = handler.filter(|handler| *handler != NO_HANDLER) {
            return Some(self.with_action(handler, name));
        }
        let is_html = [".html", ".htm"].iter().any(|extension| name.to_ascii_lowercase().ends_with(extension));
        let media_type = said("forcetype", "addtype", "removetype").or(is_html.then_some("text/html"));
        let by_type = media_type.map(|media_type| self.with_action(media_type, name));
        let runs = |handler: &Handler| handler.action.is_some() || handler.names_parser() || handler.names_other();
        by_type.filter(runs).or_else(|| handler.map(|name| Handler { name: name.to_owned(), action: None }))
    }

    /// Each of a name's extensions counts, and the last that has a meaning wins.
    fn by_extension<'a>(&'a self, name: &'a str, adding: &str, removing: &str) -> Option<&'a str> {
        let meaning = |extension: &str| {
            let is_among =
                |list: &[String]| list.iter().any(|one| one.trim_start_matches('.').eq_ignore_ascii_case(extension));
            self.directives(name).find_map(|(_, directive)| match &directive.arguments[..] {
                [value, extensions @ ..] if directive.name == adding && is_among(extensions) => Some(&**value),
                extensions if directive.name == removing && is_among(extensions) => Some(NO_HANDLER),
                _ => None,
            })
        };
        let meanings: Vec<_> = name.split('.').skip(1).filter_map(meaning).collect();
        meanings.iter().rfind(|meaning| **meaning != NO_HANDLER).or(meanings.last()).copied()
    }

    fn with_action(&self, handler: &str, name: &str) -> Handler {
        let action = self.directives(name).find_map(|(_, directive)| match &directive.arguments[..] {
            [key, url, ..] if directive.name == "action" && key.eq_ignore_ascii_case(handler) => Some(url.clone()),
            _ => None,
        });
        Handler { name: handler.to_ascii_lowercase(), action }
    }

    /// Every handler that is named for some file of the folder, with the folder of the `.htaccess` that names it.
    pub fn handlers(&self) -> impl Iterator<Item = (&Path, Handler)> {
        self.0.iter().flat_map(move |htaccess| {
            let naming = htaccess.directives.iter().filter(|directive| {
                matches!(&*directive.name, "addhandler" | "sethandler" | "addtype" | "forcetype" | "action")
            });
            naming.filter_map(move |directive| {
                Some((htaccess.file.parent()?, self.with_action(directive.arguments.first()?, "")))
            })
        })
    }

    /// Whether nobody at all may ask for the file.
    pub fn denies(&self, name: &str) -> bool {
        let mut access = self.directives(name).filter(|(_, one)| matches!(&*one.name, "allow" | "deny" | "require"));
        let Some((file, strongest)) = access.next() else { return false };
        let refuses = |one: &Directive| {
            let arguments = one.arguments.join(" ").to_lowercase();
            matches!((&*one.name, &*arguments), ("deny", "from all") | ("require", "all denied"))
        };
        let section = |one: &Directive| one.only_for.as_ref().map(Rc::as_ptr);
        let mut beside = access.filter(|(other, one)| *other == file && section(one) == section(strongest));
        refuses(strongest) && beside.all(|(_, one)| refuses(one))
    }

    /// `ParserConfig` for the module, and `CGI_PARSER_CONFIG` for a CGI program.
    pub fn config_file(&self, name: &str, is_cgi: bool) -> Option<Setting> {
        self.directives(name).find_map(|(file, directive)| {
            let value = match (&*directive.name, &directive.arguments[..]) {
                ("parserconfig", [value]) if !is_cgi => value,
                ("setenv", [variable, value]) if variable == "CGI_PARSER_CONFIG" => value,
                _ => return None,
            };
            let is_for_module = directive.name == "parserconfig";
            Some(Setting { value: value.clone(), file: file.to_owned(), line: directive.line, is_for_module })
        })
    }
}

impl Handler {
    /// Whether the names alone show that this is Parser.
    pub fn names_parser(&self) -> bool {
        let program = self.action.as_deref().and_then(|url| url.rsplit('/').next()).unwrap_or_default();
        self.name.contains("parser") || self.name == "parsed-html" || program.to_ascii_lowercase().contains("parser")
    }

    /// Whether the name is one that Apache or another language is known by.
    pub fn names_other(&self) -> bool {
        const KNOWN: [&str; 9] =
            [NO_HANDLER, "php", "cgi-script", "fcgi", "server-parsed", "perl", "proxy:", "send-as-is", "type-map"];
        KNOWN.iter().any(|known| self.name.contains(known))
    }
}
