//! The report for people.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use parser3_analysis::{Finding, Reason, Report, Severity, Skipped};

/// How many examples stand for a longer list.
const EXAMPLES: usize = 5;

/// Lines that an editor can jump to: every error, and the first warning of each kind.
pub fn findings(report: &Report, output: &mut impl Write) -> io::Result<()> {
    for error in report.findings.iter().filter(|finding| finding.severity == Severity::Error) {
        line(output, format!("{}: {}", place(error), error.message))?;
    }
    for kind in report.kinds_of_warning() {
        let files = BTreeSet::from_iter(kind.iter().map(|warning| &warning.file)).len();
        let total =
            if kind.len() > 1 { format!(" ({} places in {})", kind.len(), count(files, "file")) } else { "".into() };
        line(output, format!("{}: warning: {}{total}", place(kind[0]), kind[0].message))?;
    }
    Ok(())
}

pub fn summary(report: &Report, output: &mut impl Write) -> io::Result<()> {
    let (errors, warnings) = (report.count(Severity::Error), report.count(Severity::Warning));
    let totals = [count(report.files, "file"), count(errors, "error"), count(warnings, "warning")];
    writeln!(output, "Checked {}: {}, {}.", totals[0], totals[1], totals[2])?;
    for (reason, items) in &report.skipped {
        writeln!(output, "\nSkipped {}: {}", reason.text(), items.len())?;
        if *reason == Reason::NotCode {
            line(output, format!("  {}", commonest_extensions(items)))?;
            continue;
        }
        items.iter().take(EXAMPLES).try_for_each(|item| line(output, format!("  {}", skipped(item))))?;
        if items.len() > EXAMPLES {
            writeln!(output, "  and {} more, which --json lists", items.len() - EXAMPLES)?;
        }
    }
    for site in &report.sites {
        let basis = match site.is_described {
            true => "as .htaccess says",
            false => "going by names and content, since its .htaccess gives Parser none",
        };
        writeln!(output)?;
        line(output, format!("The site in {} has {}, {basis}.", site.root.display(), count(site.pages, "page")))?;
        writeln!(output, "Put these lines in Apache's configuration:\n")?;
        site.apache.iter().try_for_each(|text| line(output, format!("  {text}")))?;
    }
    Ok(())
}

/// Names and messages come from the site, and must not steer the terminal.
fn line(output: &mut impl Write, text: String) -> io::Result<()> {
    writeln!(output, "{}", text.replace(char::is_control, " "))
}

fn place(finding: &Finding) -> String {
    format!("{}:{}:{}", finding.file.display(), finding.line, finding.column)
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

fn skipped(Skipped { file, mention }: &Skipped) -> String {
    let mention = mention.as_ref().map(|(line, name)| format!(":{line}: {name}"));
    format!("{}{}", file.display(), mention.unwrap_or_default())
}

/// Markup is always listed, since a page that was missed would be among it.
fn commonest_extensions(items: &BTreeSet<Skipped>) -> String {
    let mut counts = BTreeMap::<_, usize>::new();
    for extension in items.iter().filter_map(|item| item.file.extension()) {
        *counts.entry(extension.to_string_lossy().to_lowercase()).or_default() += 1;
    }
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|(extension, count)| Reverse((extension.contains("htm"), *count)));
    counts.truncate(EXAMPLES);
    let rest = items.len() - counts.iter().map(|(_, count)| count).sum::<usize>();
    let listed = counts.iter().map(|(extension, count)| format!("{count} .{extension}"));
    listed.chain((rest > 0).then(|| format!("{rest} other"))).collect::<Vec<_>>().join(", ")
}
