//! Where a statement is written, for a profile. A built-in method is not told where it was called, so this looks.

use parser3_host::profile::Place;
use parser3_runtime::Method;
use parser3_syntax::tree::{Argument, Node, Step};
use parser3_syntax::walk::{Use, each_use_in};

/// The `sql` call in `method` that has the most of the statement's text, or else the method's header.
#[cold]
pub(super) fn of(method: &Method, statement: &[u8]) -> Option<Place> {
    let mut calls = Vec::new();
    each_use_in([&*method.declaration().body], |path, usage| {
        if let (Some(Step::Name(name)), Use::Call([Argument::Code(code), ..])) = (path.steps.last(), usage)
            && *name.text == *b"sql"
        {
            let texts = code.iter().filter_map(|node| if let Node::Text(text) = node { Some(text) } else { None });
            let length: Option<usize> =
                texts.map(|text| memchr::memmem::find(statement, text).map(|_| text.len())).sum();
            calls.extend(length.map(|length| (length, -name.at.line)));
        }
    });
    Some(calls.into_iter().max().map_or_else(|| method.place(), |(_, line)| Place::new(method.file(), -line)))
}
