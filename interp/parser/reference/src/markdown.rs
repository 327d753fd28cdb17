//! The pages of the class reference, and the same text for one method.

use parser3_runtime::{NativeClass, Term};

use crate::Builtin;

/// Also the name of the page's file.
pub fn title(class: &NativeClass) -> &'static str {
    if class.name == "MAIN" { "operators" } else { class.name }
}

pub fn class_page(class: &'static NativeClass) -> String {
    let (text, examples) = split(class.doc);
    let base = class.base.map(|base| format!("It also has the methods of [{0}]({0}.md).", base.name));
    let mut parts = vec![format!("# {}", title(class)), text.into(), base.unwrap_or_default()];
    parts.extend([table("Field", class.fields.iter()), examples.into()]);
    let methods: Vec<_> = Builtin::all_of(class).collect();
    for (index, builtin) in methods.iter().enumerate() {
        let has_same_options =
            |other: &&Builtin| builtin.options().count() > 3 && other.options().eq(builtin.options());
        let options = match methods[..index].iter().find(has_same_options) {
            Some(earlier) => format!("The options are those of [`{0}`](#{0}).", earlier.method.name),
            None => table("Option", builtin.options()),
        };
        parts.extend([format!("## {}", builtin.method.name), builtin.section(options)]);
    }
    paragraphs(parts) + "\n"
}

impl Builtin {
    /// Its forms, text, options and examples.
    pub fn markdown(self) -> String {
        self.section(table("Option", self.options()))
    }

    /// The first paragraph of its text.
    pub fn summary(self) -> String {
        self.method.doc.split("\n\n").next().unwrap_or_default().replace('\n', " ")
    }

    fn section(self, options: String) -> String {
        let (forms, (text, examples)) = (self.forms(), split(self.method.doc));
        let parts = if forms.iter().all(|form| form.text.is_empty()) {
            let usages: Vec<_> = forms.iter().flat_map(|form| form.usages()).collect();
            [format!("```text\n{}\n```", usages.join("\n")), text.into()]
        } else {
            let usages =
                |form: &crate::Form| Vec::from_iter(form.usages().map(|usage| format!("`{usage}`"))).join("<br>");
            let rows: String = forms.iter().map(|form| format!("\n| {} | {} |", usages(form), form.text)).collect();
            [text.into(), format!("| Call | Meaning |\n| --- | --- |{rows}")]
        };
        paragraphs(parts.into_iter().chain([self.other_names(), options, examples.into()]))
    }

    fn other_names(self) -> String {
        let later = self.class.all_methods().skip_while(|other| other.name != self.method.name).skip(1);
        let names: Vec<_> = later.take_while(|other| other.is_alias).map(|alias| format!("`{}`", alias.name)).collect();
        if names.is_empty() { String::new() } else { format!("It is also called {}.", names.join(" and ")) }
    }
}

/// The text, and the examples that follow it. An example may start with the name of a file.
fn split(doc: &str) -> (&str, &str) {
    let Some(block) = doc.find("```") else { return (doc.trim(), "") };
    let before = doc[..block].trim_end();
    let start = if before.ends_with("`:") { before.rfind('\n').unwrap_or(0) } else { block };
    (doc[..start].trim(), doc[start..].trim())
}

fn table<'a>(heading: &str, terms: impl Iterator<Item = &'a Term>) -> String {
    let rows: String = terms.map(|term| format!("\n| `{}` | {} |", term.sample, term.text)).collect();
    if rows.is_empty() { rows } else { format!("| {heading} | Meaning |\n| --- | --- |{rows}") }
}

fn paragraphs(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n")
}
