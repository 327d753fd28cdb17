//! Headers: methods, `@CLASS`, `@BASE`, `@USE` and `@OPTIONS`.

use std::ops::Range;
use std::sync::Arc;

use crate::body::Builder;
use crate::error::SyntaxError;
use crate::grammar::{Part, Rule, Token};
use crate::shortcut;
use crate::source::{Section, Source};
use crate::tree::{Body, ClassOption, Item, Method, Name, Rest, Unit};

pub(crate) fn parse(source: &Source) -> Result<Unit, SyntaxError> {
    let items = items(source, true).map(|(_, item)| item).collect::<Result<_, _>>()?;
    Ok(Unit { items })
}

struct Items<'a> {
    source: &'a Source,
    takes_shortcuts: bool,
    /// No code has been met yet.
    is_leading: bool,
}

/// What each section of a source gives, beside the place of its body. No section depends on another's being sound.
pub(crate) fn items(
    source: &Source,
    takes_shortcuts: bool,
) -> impl Iterator<Item = (Range<usize>, Result<Item, SyntaxError>)> {
    let sections = source.sections();
    let has_headers = sections.len() > 1;
    let mut items = Items { source, takes_shortcuts, is_leading: true };
    sections.into_iter().filter_map(move |Section { header, body }| {
        let item = match header {
            Some(header) => item(&mut items, header, body.clone()),
            None if has_headers => {
                let stray = source.bytes()[body.clone()].iter().position(|byte| !byte.is_ascii_whitespace())?;
                let message = "text before the first method belongs to none: start it with a line @main[]";
                Err(SyntaxError::new(message, source.position(stray)))
            }
            None => {
                let name = Name { text: (*b"main").into(), at: source.position(0) };
                method(&mut items, name, Vec::new(), Vec::new(), body.clone())
            }
        };
        Some((body, item))
    })
}

/// The parameters of a header, and then its locals.
pub(crate) type Lists = Vec<Vec<Box<[u8]>>>;

fn item(items: &mut Items<'_>, line: Range<usize>, body: Range<usize>) -> Result<Item, SyntaxError> {
    let source = items.source;
    let (name, lists) = match items.takes_shortcuts.then(|| shortcut::header(&source.bytes()[line.clone()])).flatten() {
        Some((name, lists)) => (Name { text: name.into(), at: source.position(line.start) }, lists),
        None => header(&Part::new(source, line))?,
    };
    let mut lists = lists.into_iter();
    match lists.next() {
        Some(parameters) => method(items, name, parameters, lists.next().unwrap_or_default(), body),
        None => directive(source, &name, body),
    }
}

fn header(part: &Part<'_>) -> Result<(Name, Lists), SyntaxError> {
    let mut name = None;
    let mut lists = Vec::new();
    for token in part.tokens(Rule::header)? {
        match token.as_rule() {
            Rule::header_name => name = Some(part.name(&token)),
            _ => lists.push(names(part, token)?),
        }
    }
    Ok((name.filter(|name| !name.text.is_empty()).ok_or_else(|| part.expected("a method's name", 0))?, lists))
}

fn names(part: &Part<'_>, list: Token<'_>) -> Result<Vec<Box<[u8]>>, SyntaxError> {
    list.into_inner()
        .map(|token| match token.as_rule() {
            Rule::listed_name => Ok(part.bytes(&token).into()),
            _ => Err(part.mistake(&token, 0)),
        })
        .collect()
}

fn method(
    Items { source, takes_shortcuts, is_leading }: &mut Items<'_>,
    mut name: Name,
    mut parameters: Vec<Box<[u8]>>,
    mut locals: Vec<Box<[u8]>>,
    mut body: Range<usize>,
) -> Result<Item, SyntaxError> {
    let is_static = name.text.starts_with(b"static:");
    if is_static {
        name.text = name.text[b"static:".len()..].into();
    } else if name.text.contains(&b':') {
        let message = "incorrect method call type. the only valid call type method prefix is 'static'";
        return Err(SyntaxError::new(message, name.at));
    }
    let rest = take_rest(&mut parameters);
    let mut take_local = |special: &[u8]| locals.extract_if(.., |local| **local == *special).count() > 0;
    let (all_local, declares_result) = (take_local(b"locals"), take_local(b"result"));

    let header_end = source.position(body.start.saturating_sub(1));
    if *is_leading {
        // The white space before the first code of a file is dropped, whichever method that is in.
        body.start += source.bytes()[body.clone()].iter().take_while(|byte| b" \t\n".contains(byte)).count();
        *is_leading = body.is_empty();
    }
    let (body, uses_base) = match takes_shortcuts.then(|| shortcut::check(source, body.clone())).flatten() {
        Some(sound) => (Body::checked(source, body, declares_result), sound.uses_base),
        None => {
            let mut builder = Builder::new(Part::new(source, body));
            (Body::built(builder.body(declares_result)?), builder.uses_base)
        }
    };
    Ok(Item::Method(Arc::new(Method {
        name,
        header_end,
        is_static,
        parameters,
        rest,
        locals,
        all_local,
        body,
        uses_base,
    })))
}

/// `*` and `.` are special only at the end of the list.
fn take_rest(parameters: &mut Vec<Box<[u8]>>) -> Rest {
    if let Some(last) = parameters.pop_if(|last| last.starts_with(b"*")) {
        return Rest::Variadic(last[1..].into());
    }
    let positional = parameters.iter().rposition(|name| !name.starts_with(b".")).map_or(0, |last| last + 1);
    let named: Vec<_> = parameters.drain(positional..).map(|name| name[1..].into()).collect();
    if named.is_empty() { Rest::None } else { Rest::Named(named) }
}

fn directive(source: &Source, keyword: &Name, body: Range<usize>) -> Result<Item, SyntaxError> {
    let mut lines = Vec::new();
    let mut offset = body.start;
    for line in source.bytes()[body.clone()].split(|&byte| byte == b'\n') {
        let text = line.trim_ascii_end();
        if !text.is_empty() {
            lines.push(Name { text: text.into(), at: source.position(offset) });
        }
        offset += line.len() + 1;
    }

    let word = keyword.text.trim_ascii_end();
    let fail = |message: &[&[u8]]| Err(SyntaxError::new(message.concat(), source.position(body.start)));
    match (word, lines.len()) {
        (b"CLASS" | b"BASE" | b"USE" | b"OPTIONS", 0) => fail(&[b"@", word, b" is empty"]),
        (b"CLASS", 1) => Ok(Item::Class(lines.remove(0))),
        (b"CLASS", _) => fail(&[b"@CLASS must contain only one line with class name (contains more than one)"]),
        (b"BASE", 1) => Ok(Item::Base(lines.remove(0))),
        (b"BASE", _) => fail(&[b"@BASE must contain sole name"]),
        (b"USE", _) => Ok(Item::Use(lines)),
        (b"OPTIONS", _) => {
            lines.iter().map(|line| Ok((option(line)?, line.at))).collect::<Result<_, _>>().map(Item::Options)
        }
        _ => fail(&[b"'", word, b"' invalid special name. valid names are 'CLASS', 'USE', 'BASE' and 'OPTIONS'."]),
    }
}

fn option(line: &Name) -> Result<ClassOption, SyntaxError> {
    match &*line.text {
        b"locals" => Ok(ClassOption::Locals),
        b"partial" => Ok(ClassOption::Partial),
        b"static" => Ok(ClassOption::Static),
        b"dynamic" => Ok(ClassOption::Dynamic),
        other => {
            let valid = b"' invalid option. valid options are 'partial', 'locals', 'static' and 'dynamic'";
            Err(SyntaxError::new([b"'", other, valid].concat(), line.at))
        }
    }
}
