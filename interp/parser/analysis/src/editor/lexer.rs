//! Follows names and brackets up to a place in the text. Unlike the parser, it needs nothing after that place, and
//! nothing is an error.

use std::ops::Range;

use parser3_syntax::tree::{Name, Path, Position, Root, Step};

/// A `$name` or a `^name`, as offsets. Its last step is empty while nothing has been typed of it.
#[derive(Clone, Default)]
pub struct Written {
    pub is_call: bool,
    /// `$.name`
    pub is_key: bool,
    pub class: Option<Range<usize>>,
    pub is_constructor: bool,
    pub steps: Vec<Range<usize>>,
    pub whole: Range<usize>,
}

pub struct Open {
    pub offset: usize,
    pub closer: u8,
    /// What the bracket follows. A bracket that is plain text follows nothing.
    pub owner: Option<Written>,
    /// How many arguments come before the present one.
    pub argument: usize,
}

#[derive(Default)]
pub struct Lexer {
    /// The innermost is last.
    pub open: Vec<Open>,
    /// The last name that began before the end.
    pub last: Option<Written>,
    /// The offsets of the brackets of calls and assignments that have been closed.
    pub pairs: Vec<Range<usize>>,
}

pub fn is_in_name(byte: u8) -> bool {
    !byte.is_ascii_whitespace() && !b"[](){}.$^:;\"'<>+*/\\%&|=!,?#`".contains(&byte)
}

fn closer_of(byte: u8) -> Option<u8> {
    b"[({".iter().position(|&opener| opener == byte).map(|kind| b"])}"[kind])
}

impl Lexer {
    /// `range` starts at the start of a line. A name that begins in it is read to its end.
    pub fn over(text: &[u8], range: Range<usize>) -> Self {
        let (mut lexer, mut at) = (Self::default(), range.start);
        while at < range.end {
            let starts_line = at == 0 || text[at - 1] == b'\n';
            at = match text[at] {
                mark @ (b'#' | b'@') if starts_line => {
                    lexer.open.retain(|_| mark == b'#');
                    at + memchr::memchr(b'\n', &text[at..]).unwrap_or(text.len())
                }
                // At the end, a `^` is the start of a call, whatever the editor has put after it.
                b'^' if at + 1 < range.end && b"^$;@()[]{}\":#".contains(&text[at + 1]) => at + 2,
                b'^' | b'$' => lexer.name(text, at, range.end),
                _ => lexer.punctuation(text, at, range.end),
            };
        }
        lexer
    }

    /// The call whose arguments the end is in, however deep inside assignments.
    pub fn innermost_call(&self) -> Option<(&Written, &Open)> {
        self.open.iter().rev().find_map(|open| Some((open.owner.as_ref().filter(|owner| owner.is_call)?, open)))
    }

    fn name(&mut self, text: &[u8], start: usize, end: usize) -> usize {
        let mut written = Written { is_call: text[start] == b'^', ..Written::default() };
        let is_braced = text[start..].starts_with(b"${");
        let is_in_expression =
            !written.is_call && !is_braced && self.open.last().is_some_and(|open| open.closer == b')');
        written.is_key = text[start..].starts_with(b"$.");
        let mut at = start + 1 + usize::from(is_braced || written.is_key);
        loop {
            let length =
                text[at..].iter().take_while(|&&byte| is_in_name(byte) && !(is_in_expression && byte == b'-')).count();
            let name = at..at + length;
            at = name.end;
            match text.get(at) {
                Some(b':') if written.steps.is_empty() && written.class.is_none() && !name.is_empty() => {
                    written.is_constructor = written.is_call && text[at..].starts_with(b"::");
                    written.class = Some(name);
                    at += 1 + usize::from(written.is_constructor);
                }
                next => {
                    written.steps.push(name);
                    if next != Some(&b'.') {
                        break;
                    }
                    at += 1;
                }
            }
        }
        written.whole = start..at;
        self.last = Some(written.clone());
        match text.get(at).filter(|_| at < end) {
            Some(b'}') if is_braced => at + 1,
            Some(&next) if let Some(closer) = closer_of(next) => {
                self.open.push(Open { offset: at, closer, owner: Some(written), argument: 0 });
                at + 1
            }
            _ => at,
        }
    }

    fn punctuation(&mut self, text: &[u8], at: usize, end: usize) -> usize {
        let (byte, Some(inner)) = (text[at], self.open.last().map(|open| open.closer)) else { return at + 1 };
        let plain = |closer| Open { offset: at, closer, owner: None, argument: 0 };
        match byte {
            _ if byte == inner => {
                let Some(Open { offset, owner: Some(owner), argument, .. }) = self.open.pop() else { return at + 1 };
                self.pairs.push(offset..at);
                // More arguments may follow a call's, and a value may follow a computed name.
                let goes_on =
                    owner.is_call || owner.steps.last().is_some_and(|step| step.is_empty() && step.end == offset);
                if let Some(closer) =
                    text.get(at + 1).filter(|_| goes_on && at + 1 < end).and_then(|&next| closer_of(next))
                {
                    self.open.push(Open { offset: at + 1, closer, owner: Some(owner), argument: argument + 1 });
                    return at + 2;
                }
            }
            b'"' | b'\'' if inner == b')' => self.open.push(plain(byte)),
            b';' if !matches!(inner, b'"' | b'\'') => {
                self.open.iter_mut().rfind(|open| open.owner.is_some()).into_iter().for_each(|open| open.argument += 1);
            }
            _ if closer_of(byte) == Some(inner) => self.open.push(plain(inner)),
            _ => {}
        }
        at + 1
    }
}

impl Written {
    pub fn path(&self, text: &[u8]) -> Path {
        let name = |range: &Range<usize>| Name { text: text[range.clone()].into(), at: Position::default() };
        let root = match &self.class {
            _ if self.is_key => Root::Output,
            Some(class) if self.is_constructor => Root::Constructor(name(class)),
            Some(class) => Root::Class(name(class)),
            None => Root::Scope,
        };
        Path { root, steps: self.steps.iter().map(name).map(Step::Name).collect() }
    }
}
