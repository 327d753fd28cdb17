//! The differences from the original, of those in `docs/compatibility.md`, that show in a file's source.

use parser3_syntax::tree::{Argument, Assigned, Node, Path, Position, Root, Step, Unit};

use super::walk::{Use, each_use};

struct Difference {
    /// How the path begins, as it is written after its `^` or `$`.
    path: &'static str,
    /// What the text among its arguments or in its value must hold, if anything.
    text: &'static str,
    warning: &'static str,
}

const NO_ORACLE: &str = "there is no Oracle driver; connect with odbc://";

const DIFFERENCES: &[Difference] = &[
    Difference { path: "amqp:", text: "", warning: "there is no amqp class" },
    Difference { path: "", text: "oracle://", warning: NO_ORACLE },
    Difference { path: "HTTPD", text: "", warning: "$HTTPD is ignored: the built-in server is always threaded" },
    Difference { path: "status:", text: "", warning: "under Apache, the status class needs ParserStatusAllowed" },
];

pub fn find(unit: &Unit) -> Vec<(Position, String)> {
    let mut found = Vec::new();
    each_use(unit, |path, usage| {
        let Some((written, at)) = spell(path) else { return };
        let shows = |difference: &&Difference| {
            let rest = written.strip_prefix(difference.path);
            let is_whole = |rest: &str| rest.is_empty() || rest.starts_with('.') || difference.path.ends_with(':');
            (difference.path.is_empty() || rest.is_some_and(is_whole))
                && (difference.text.is_empty() || text(usage).contains(difference.text))
        };
        found.extend(DIFFERENCES.iter().filter(shows).map(|difference| (at, difference.warning.to_owned())));
    });
    found.sort_by_key(|(at, _)| (at.line, at.column));
    found
}

/// The path as far as it is made of plain names.
fn spell(path: &Path) -> Option<(String, Position)> {
    let names: Vec<_> =
        path.steps.iter().map_while(|step| if let Step::Name(name) = step { Some(name) } else { None }).collect();
    let steps = names.iter().map(|name| String::from_utf8_lossy(&name.text)).collect::<Vec<_>>().join(".");
    Some(match &path.root {
        Root::Scope => (steps, names.first()?.at),
        Root::Output => (format!(".{steps}"), names.first()?.at),
        Root::Class(class) if *class.text == *b"MAIN" => (steps, class.at),
        Root::Class(class) => (format!("{}:{steps}", String::from_utf8_lossy(&class.text)), class.at),
        Root::Constructor(class) => (format!("{}::{steps}", String::from_utf8_lossy(&class.text)), class.at),
    })
}

/// The literal text in the square brackets that follow a path.
fn text(usage: &Use<'_>) -> String {
    let arguments = match usage {
        Use::Call(arguments) => arguments,
        Use::Assign(Assigned::One(value)) => std::slice::from_ref(value),
        _ => &[],
    };
    let nodes =
        arguments.iter().flat_map(|argument| if let Argument::Value(block) = argument { &block[..] } else { &[] });
    nodes
        .filter_map(|node| if let Node::Text(text) = node { Some(String::from_utf8_lossy(text)) } else { None })
        .collect()
}
