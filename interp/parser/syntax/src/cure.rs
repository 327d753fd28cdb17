//! What to write instead, when an error comes of text that was taken for code.

use memchr::memmem::{find, rfind};

use crate::tree::Position;

/// A sentence for the error with this message at this place. It quotes the source, so it is in the same charset.
pub fn cure(message: &[u8], source: &[u8], at: Position) -> Option<Vec<u8>> {
    let start: usize =
        source.split_inclusive(|&byte| byte == b'\n').take(usize::try_from(at.line - 1).ok()?).map(<[u8]>::len).sum();
    let line = source[start..].split(|&byte| byte == b'\n').next()?;
    let (before, after) = line.split_at(at.offset_in(line));
    let says = |words: &str| find(message, words.as_bytes()).is_some();

    if says("invalid special name") || says("before the first method") || says("method call type") {
        return stray_header(source);
    }
    let lacks_name = says("expected a name");
    match before {
        [.., b'$'] if lacks_name => Some(b"To print a dollar sign, write ^$".into()),
        [.., b'^'] if lacks_name => Some(b"To print a caret, write ^^".into()),
        [path @ .., mark @ (b'.' | b':')]
            if (lacks_name || says("fetched from string"))
                && let Some(name) = variable(path) =>
        {
            let rest = &after[..after.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count()];
            let start = format!("'{}' does not end a name. To end the name before it, write ${{", char::from(*mark));
            Some([start.as_bytes(), name, b"}", &[*mark], rest].concat())
        }
        _ if is_in_script(&source[..start + before.len()]) && !says("is never closed") => {
            Some(b"Inside <script> too, $ and ^ start Parser code. For JavaScript's own, write ^$ and ^^".into())
        }
        _ if says("after the method's name") => {
            Some(b"A call needs brackets, as in ^name[]. To print a caret, write ^^".into())
        }
        _ => None,
    }
}

/// The name after the last `$`, if the text ends with one.
fn variable(text: &[u8]) -> Option<&[u8]> {
    let name = &text[memchr::memrchr(b'$', text)? + 1..];
    let is_of_name = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_-.:".contains(byte);
    (!name.is_empty() && name.iter().all(is_of_name)).then_some(name)
}

/// For the first line that starts with `@` and is neither a method's header nor a directive.
fn stray_header(source: &[u8]) -> Option<Vec<u8>> {
    let headers = (1..)
        .zip(source.split(|&byte| byte == b'\n'))
        .filter_map(|(number, line)| Some((number, line.strip_prefix(b"@")?)));
    let mut words = headers.map(|(number, header): (u32, _)| {
        let (word, rest) = header.split_at(header.iter().take_while(|byte| !b"[ \t{(".contains(byte)).count());
        (number, word, rest)
    });
    let (number, word, rest) = words.find(|(_, word, rest)| {
        !rest.starts_with(b"[") && !matches!(*word, b"CLASS" | b"BASE" | b"USE" | b"OPTIONS")
    })?;
    let start = format!("Line {number} starts with @, which makes it a header. To print it, write ^@");
    let as_method =
        if rest.trim_ascii().is_empty() { [b". For a method, write @", word, b"[]"].concat() } else { Vec::new() };
    Some([start.as_bytes(), word, b" or indent the line", &as_method].concat())
}

fn is_in_script(before: &[u8]) -> bool {
    rfind(before, b"<script") > rfind(before, b"</script")
}
