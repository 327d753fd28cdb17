//! JavaScript's `${name}`, which Parser takes for a variable of its own and silently prints as nothing.

use std::sync::LazyLock;

use parser3_syntax::tree::{Name, Path, Position, Root};
use parser3_syntax::walk::{Use, each_use_in};
use regex::bytes::Regex;

use crate::index::{FileId, Index, plain_step};
use crate::signs::pattern;

static SCRIPT: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?is)<script\b.*?</script"));
static LITERAL: LazyLock<Regex> = LazyLock::new(|| pattern(r"`[^`]*`"));

/// The places in template literals that read a variable which no file assigns.
pub fn lost_names(index: &Index<'_>, file: FileId) -> Vec<(Position, String)> {
    let text = &index.files[file].source.text;
    let in_script = |script: regex::bytes::Match<'_>| {
        let literals = LITERAL.find_iter(script.as_bytes());
        Vec::from_iter(literals.map(|literal| script.start() + literal.start()..script.start() + literal.end()))
    };
    let literals: Vec<_> = if text.bytes().contains(&b'`') {
        SCRIPT.find_iter(text.bytes()).flat_map(in_script).collect()
    } else {
        Vec::new()
    };
    let mut lost = Vec::new();
    for scope in index.scopes_in(file).filter(|_| !literals.is_empty()) {
        let is_lost = |name: &&Name| {
            let offset = text.offset(name.at);
            let is_assigned = || {
                let mut scopes = (0..index.classes.len()).flat_map(|class| index.scopes_of(class));
                scopes.any(|scope| index.assignments(scope).iter().any(|binding| binding.name.text == name.text))
            };
            let is_loop_variable = || {
                [b"[", b";"].iter().any(|before| {
                    [b"]", b";"].iter().any(|after| {
                        memchr::memmem::find(text.bytes(), &[*before, &*name.text, *after].concat()).is_some()
                    })
                })
            };
            text.bytes()[..offset].ends_with(b"${")
                && literals.iter().any(|literal| literal.contains(&offset))
                && !matches!(&*name.text, b"self" | b"caller" | b"exception" | b"match")
                && index.getter(scope.class, &name.text).is_none()
                && !is_loop_variable()
                && !is_assigned()
        };
        each_use_in([&*scope.method.body], |path, usage| {
            if let (Use::Read, Path { root: Root::Scope, .. }, Some(name)) =
                (usage, path, plain_step(path, 0).filter(is_lost))
            {
                lost.push((name.at, "Parser takes this ${...} for a variable that is never set, and prints nothing. For JavaScript's own, write ^${...}".to_owned()));
            }
        });
    }
    lost
}
