//! A document root: which of its files are pages, and what runs them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::apache::program::Program;
use crate::apache::rules::{Handler, Rules, Setting};
use crate::report::Reason;
use crate::signs::has_parser_code;
use crate::source::{Language, extension};

/// Where `.htaccess` is silent, a file with one of these extensions is a page if it has Parser code in it.
const POSSIBLE_PAGES: [&str; 7] = ["html", "htm", "shtml", "xhtml", "phtml", "xml", "rss"];

#[derive(Default)]
pub struct Root {
    pub folder: PathBuf,
    pub pages: Vec<(PathBuf, Language)>,
    /// Whether `.htaccess` gives Parser its pages.
    pub is_described: bool,
    /// Whether a folder of it was given, rather than single files.
    pub is_walked: bool,
    /// By address.
    pub programs: BTreeMap<String, Program>,
    /// Each way in which pages run: the address of the program if it is CGI, and the configuration file.
    pub setups: BTreeSet<(Option<String>, Option<Setting>)>,
    /// Whether the program at an address is a build of Parser, whatever it is called.
    actions: BTreeMap<String, bool>,
}

#[derive(PartialEq, Eq)]
pub enum Deployment {
    Cgi,
    Module,
    Unknown,
}

/// A file that no visitor can run.
#[derive(Clone, Copy)]
pub enum Other {
    Class,
    /// It looks like a page, but is refused to all or lies outside the document root.
    Unserved,
    Skipped(Reason),
}

impl Root {
    pub fn new(folder: &Path, rules: &Rules) -> Self {
        let mut root = Self { folder: folder.to_owned(), ..Self::default() };
        root.is_described = rules.handlers().any(|(_, handler)| root.is_parser(&handler));
        root
    }

    pub fn deployment(&self) -> Deployment {
        if !self.programs.is_empty() {
            Deployment::Cgi
        } else if self.names_module_config() {
            Deployment::Module
        } else {
            Deployment::Unknown
        }
    }

    fn names_module_config(&self) -> bool {
        self.setups.iter().any(|(_, setting)| setting.as_ref().is_some_and(|setting| setting.is_for_module))
    }

    fn is_parser(&mut self, handler: &Handler) -> bool {
        let Some(url) = &handler.action else { return handler.names_parser() };
        let is_build = || Program::at(url, &self.folder).version.is_some();
        handler.names_parser() || *self.actions.entry(url.clone()).or_insert_with(is_build)
    }

    /// Takes a file as a page, or says what else it is.
    pub fn sort(&mut self, file: &Path, rules: &Rules) -> Option<Other> {
        self.is_walked = true;
        let name = file_name(file);
        let language = match rules.handler(&name) {
            Some(handler) if handler.name == "pml-handler" => Some(Language::Pml),
            Some(handler) if handler.name == "fsp-handler" => Some(Language::Fsp),
            Some(handler) if self.is_parser(&handler) => Some(Language::Parser),
            Some(handler) if handler.action.is_some() || handler.names_other() => None,
            // The server's own configuration may give this name to Parser.
            Some(_) => looks_like_page(file).then_some(Language::Parser),
            None => guess(file).filter(|language| !self.is_described || *language != Language::Parser),
        };
        match language {
            // `SetHandler` takes in a folder's classes too, which nobody asks for.
            Some(_) if extension(file) == "p" => Some(Other::Class),
            Some(_) if rules.denies(&name) => Some(Other::Unserved),
            Some(language) => {
                self.add_page(file.to_owned(), language, rules);
                None
            }
            None => Some(not_a_page(file)),
        }
    }

    pub fn add_page(&mut self, file: PathBuf, language: Language, rules: &Rules) {
        let name = file_name(&file);
        if language == Language::Parser {
            let url = rules.handler(&name).filter(|handler| self.is_parser(handler)).and_then(|handler| handler.action);
            if let Some(url) = &url {
                self.programs.entry(url.clone()).or_insert_with(|| Program::at(url, &self.folder));
            }
            let setting = rules.config_file(&name, url.is_some());
            self.setups.insert((url, setting));
        }
        self.pages.push((file, language));
    }

    pub fn adopt_nearby_program(&mut self) {
        if self.deployment() == Deployment::Unknown
            && let Some(program) = Program::near(&self.folder)
        {
            let setups = std::mem::take(&mut self.setups).into_iter();
            self.setups = setups.map(|(_, setting)| (Some(program.name.clone()), setting)).collect();
            self.programs.insert(program.name.clone(), program);
        }
    }
}

pub fn file_name(file: &Path) -> String {
    file.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The language of a file that the server's own configuration is likely to run.
pub fn guess(file: &Path) -> Option<Language> {
    let language = Language::of(file);
    (language != Language::Parser || extension(file) == "html" || looks_like_page(file)).then_some(language)
}

fn looks_like_page(file: &Path) -> bool {
    let is_possible = POSSIBLE_PAGES.contains(&&*extension(file)) && file.is_file();
    is_possible && fs::read(file).is_ok_and(|content| has_parser_code(&content))
}

pub fn not_a_page(file: &Path) -> Other {
    match &*extension(file) {
        "p" => Other::Class,
        _ => Other::Skipped(if looks_like_page(file) { Reason::NoHandler } else { Reason::NotCode }),
    }
}
