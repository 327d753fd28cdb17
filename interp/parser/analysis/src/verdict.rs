//! Decides what a fault means, from what is known of the file's place in its site.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use parser3_syntax::tree::Position;

use crate::apache::advice::{self, StatusUse};
use crate::differences::{OWN_STATUS, SERVER_STATUS};
use crate::index::{FileId, Index};
use crate::reach::{Reached, Role};
use crate::report::{Reason, Report, Severity, Site};
use crate::root::{Deployment, Other, Root};
use crate::source::{Language, Source, Sources};
use crate::survey::Survey;
use crate::{calls, templates};

const PLAIN_HTML: &str =
    "this HTML has no Parser code and does not compile, so asking for it fails, as with the original";

pub fn judge(survey: &Survey, reached: &[Reached], sources: &mut Sources, report: &mut Report) {
    let mut running = BTreeMap::new();
    for (file, (role, source)) in reached.iter().flat_map(|reached| &reached.files) {
        let (strongest, _) = running.entry(&**file).or_insert((*role, source));
        *strongest = (*strongest).max(*role);
    }
    let sites: Vec<_> =
        survey.roots.iter().zip(reached).filter(|(root, _)| root.is_walked && !root.pages.is_empty()).collect();
    let is_cgi = !sites.is_empty() && sites.iter().all(|(root, _)| root.deployment() == Deployment::Cgi);
    let mut judge = Judge { report, is_cgi, status: StatusUse::None };

    for (file, (role, source)) in &running {
        match role {
            Role::Page if source.is_plain_html => judge.plain_html(file, source),
            Role::Included => judge.file(file, as_fragment(source), true),
            Role::Page | Role::Loaded => judge.file(file, source, true),
        }
    }

    // The rest may be loaded in ways that cannot be followed. Unless the pages are known, they are taken to be.
    let is_described = sites.iter().any(|(root, _)| root.is_described);
    let calls_process = running.values().any(|(_, source)| !source.loads.processes.is_empty());
    let mut idle: BTreeSet<_> = reached.iter().flat_map(|reached| &reached.available).collect();
    for (file, other) in survey.others.iter().filter(|(file, _)| !running.contains_key(file.as_path())) {
        match other {
            Other::Class | Other::Unserved => _ = idle.insert(file),
            Other::Skipped(reason) => judge.report.skip(*reason, file, None),
        }
    }
    judge.status = StatusUse::None;
    let mut others = Vec::new();
    for file in idle.into_iter().filter(|file| !running.contains_key(file.as_path())) {
        let source = sources.get(file, Language::of(file));
        if source.is_plain_html && matches!(survey.others.get(file), Some(Other::Unserved)) {
            judge.report.skip(Reason::NotCode, file, None);
            continue;
        }
        let may_run = !is_described && matches!(survey.others.get(file), Some(Other::Class));
        judge.file(file, if calls_process { as_fragment(&source) } else { &source }, may_run);
        others.push((file, source, may_run));
    }
    let idle_status = judge.status;

    let running = running.iter().map(|(file, (role, source))| {
        (*file, if *role == Role::Included { as_fragment(source) } else { source }, true)
    });
    let all: Vec<_> =
        running.chain(others.iter().map(|(file, source, may_run)| (file.as_path(), &**source, *may_run))).collect();
    let roots: Vec<_> = survey.roots.iter().map(|root| root.folder.clone()).collect();
    let index = Index::new(all.iter().map(|(file, source, _)| (*file, *source)), &roots);
    for (id, (file, _, runs)) in all.iter().enumerate() {
        in_context(&index, id)
            .into_iter()
            .for_each(|(at, severity, message)| judge.fault(file, at, severity, &message, *runs));
    }
    report.sites = sites.into_iter().map(|(root, reached)| site(root, reached, idle_status)).collect();
}

/// The faults of a file that show only beside the site's other files.
pub fn in_context(index: &Index<'_>, file: FileId) -> Vec<(Position, Severity, String)> {
    let lost = templates::lost_names(index, file).into_iter().map(|(at, message)| (at, Severity::Warning, message));
    calls::faults(index, file).into_iter().chain(lost).collect()
}

struct Judge<'a> {
    report: &'a mut Report,
    is_cgi: bool,
    status: StatusUse,
}

impl Judge<'_> {
    fn file(&mut self, file: &Path, source: &Source, runs: bool) {
        self.report.files += 1;
        source.faults.iter().for_each(|(at, fault)| self.fault(file, *at, Severity::Error, fault, runs));
        for (at, warning) in source.differences.iter().filter(|(_, one)| !(self.is_cgi && *one == OWN_STATUS)) {
            self.report.add(file, *at, Severity::Warning, *warning);
        }
        self.status = self.status.max(status_use(source));
    }

    fn fault(&mut self, file: &Path, at: Position, severity: Severity, message: &str, runs: bool) {
        if runs {
            self.report.add(file, at, severity, message);
        } else {
            self.report.add(file, at, Severity::Warning, format!("{message}; nothing is seen to load this file"));
        }
    }

    fn plain_html(&mut self, file: &Path, source: &Source) {
        self.report.files += 1;
        source.faults.iter().take(1).for_each(|(at, _)| self.report.add(file, *at, Severity::Warning, PLAIN_HTML));
    }
}

fn as_fragment(source: &Source) -> &Source {
    source.as_fragment.as_deref().unwrap_or(source)
}

fn status_use(source: &Source) -> StatusUse {
    let uses = source.differences.iter().map(|(_, warning)| match *warning {
        SERVER_STATUS => StatusUse::Server,
        OWN_STATUS => StatusUse::OwnRequest,
        _ => StatusUse::None,
    });
    uses.max().unwrap_or_default()
}

/// `idle_status` is that of the files which no site is seen to load, and any may.
fn site(root: &Root, reached: &Reached, idle_status: StatusUse) -> Site {
    let status = reached.files.values().map(|(_, source)| status_use(source)).fold(idle_status, Ord::max);
    let apache = advice::lines(root, status);
    Site { root: root.folder.clone(), pages: root.pages.len(), is_described: root.is_described, apache }
}
