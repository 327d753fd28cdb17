//! Headers: methods, `@CLASS`, `@BASE`, `@USE` and `@OPTIONS`.

use std::ops::Range;
use std::sync::Arc;

use crate::body::Builder;
use crate::error::SyntaxError;
use crate::grammar::{Part, Rule, Token};
use crate::source::{Section, Source};
use crate::tree::{ClassOption, Item, Method, Name, Rest, Unit};

pub(crate) fn parse(source: &Source) -> Result<Unit, SyntaxError> {
    let items = items(source).map(|(_, item)| item).collect::<Result<_, _>>()?;
    Ok(Unit { items })
}

/// What each section of a source gives, beside the place of its body. No section depends on another's being sound.
pub(crate) fn items(source: &Source) -> impl Iterator<Item = (Range<usize>, Result<Item, SyntaxError>)> {
    let sections = source.sections();
    let has_headers = sections.len() > 1;
    let mut is_leading = true;
    sections.into_iter().filter_map(move |Section { header, body }| {
        let item = match header {
            Some(header) => item(source, header, body.clone(), &mut is_leading),
            None if has_headers => {
                let stray = source.bytes()[body.clone()].iter().position(|byte| !byte.is_ascii_whitespace())?;
                let message = "text before the first method belongs to none: start it with a line @main[]";
                Err(SyntaxError::new(message, source.position(stray)))
            }
            None => {
                let name = Name { text: (*b"main").into(), at: source.position(0) };
                method(source, name, Vec::new(), Vec::new(), body.clone(), &mut is_leading)
            }
        };
        Some((body, item))
    })
}

fn item(source: &Source, header: Range<usize>, body: Range<usize>, is_leading: &mut bool) -> Result<Item, SyntaxError> {
    let part = Part::new(source, header);
    let mut name = None;
    let mut lists = Vec::new();
    for token in part.tokens(Rule::header)? {
        match token.as_rule() {
            Rule::header_name => name = Some(part.name(&token)),
            _ => lists.push(names(&part, token)?),
        }
    }
    let name = name.filter(|name| !name.text.is_empty()).ok_or_else(|| part.expected("a method's name", 0))?;
    let mut lists = lists.into_iter();
    match lists.next() {
        Some(parameters) => method(source, name, parameters, lists.next().unwrap_or_default(), body, is_leading),
        None => directive(source, &name, body),
    }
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
    source: &Source,
    mut name: Name,
    mut parameters: Vec<Box<[u8]>>,
    mut locals: Vec<Box<[u8]>>,
    mut body: Range<usize>,
    is_leading: &mut bool,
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
    let mut builder = Builder::new(Part::new(source, body));
    let body = builder.body(declares_result)?;
    let uses_base = builder.uses_base;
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
