//! Lengths, parts and positions, all in characters.

use parser3_runtime::{Arg, Error, Key, Legacy, Methods, Result, Runtime, Text, Value, methods};

pub fn not_negative(name: &str, number: i32) -> Result<usize> {
    usize::try_from(number).map_err(|_| Error::runtime(format!("{name}({number}) must be >=0")))
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Both,
    Left,
    Right,
}

fn side_named(name: &[u8]) -> Option<Side> {
    match name {
        b"" | b"both" => Some(Side::Both),
        b"left" | b"start" => Some(Side::Left),
        b"right" | b"end" => Some(Side::Right),
        _ => None,
    }
}

fn trimmed(rt: &mut Runtime, text: &Text, side: Side, set: &[u8]) -> Result<Text> {
    let is_utf8 = rt.charset.is_utf8();
    let characters = set.chunk_by(|_, next| is_utf8 && next & 0xC0 == 0x80);
    let mut rest = text.as_bytes();
    while side != Side::Right
        && let Some(shorter) = characters.clone().find_map(|character| rest.strip_prefix(character))
    {
        rest = shorter;
        rt.tick()?;
    }
    let start = text.len() - rest.len();
    while side != Side::Left
        && let Some(shorter) = characters.clone().find_map(|character| rest.strip_suffix(character))
    {
        rest = shorter;
        rt.tick()?;
    }
    Ok(text.slice(start..start + rest.len()))
}

#[methods]
pub const METHODS: Methods = {
    /// The number of characters.
    ///
    /// ```parser
    /// $s[Ёж]^s.length[]
    /// ```
    /// ```output
    /// 2
    /// ```
    fn length(rt: &mut Runtime, this: &Text) -> f64 {
        this.character_count(rt.charset) as f64
    }

    /// The first `count` characters, or all of them if it is negative.
    ///
    /// ```parser
    /// $s[banana]^s.left(3)
    /// ```
    /// ```output
    /// ban
    /// ```
    fn left(rt: &mut Runtime, this: &Text, #[or("n must be int")] count: i32) -> Text {
        this.slice(0..this.skip_characters(0, usize::try_from(count).unwrap_or(usize::MAX), rt.charset))
    }

    /// The last `count` characters.
    ///
    /// ```parser
    /// $s[banana]^s.right(4)
    /// ```
    /// ```output
    /// nana
    /// ```
    fn right(rt: &mut Runtime, this: &Text, #[or("n must be int")] count: i32) -> Text {
        let skipped = this.character_count(rt.charset).saturating_sub(usize::try_from(count).unwrap_or(0));
        this.slice(this.skip_characters(0, skipped, rt.charset)..this.len())
    }

    /// The characters from a position, counted from 0: `count` of them, or all the rest.
    ///
    /// ```parser
    /// $s[пельмени]^s.left(3) ^s.mid(3;2) ^s.right(3) ^s.length[]
    /// ```
    /// ```output
    /// пел ьм ени 8
    /// ```
    fn mid(
        rt: &mut Runtime,
        this: &Text,
        #[or("p must be int")] position: i32,
        #[or("n must be int")] count: Option<i32>,
    ) -> Result<Text> {
        let start = this.skip_characters(0, not_negative("p", position)?, rt.charset);
        let count = count.map_or(Ok(usize::MAX), |count| not_negative("n", count))?;
        Ok(this.slice(start..this.skip_characters(start, count, rt.charset)))
    }

    /// The position of a substring, at or after `from`, or -1.
    ///
    /// ```parser
    /// $s[banana]^s.pos[an] ^s.pos[an](2) ^s.pos[x]
    /// ```
    /// ```output
    /// 1 3 -1
    /// ```
    fn pos(
        rt: &mut Runtime,
        this: &Text,
        #[or("substr must not be code")] wanted: &Value,
        #[or("n must be int")] from: Option<i32>,
    ) -> Result<i64> {
        let (wanted, from) = (wanted.to_text()?, not_negative("n", from.unwrap_or(0))?);
        let start = this.skip_characters(0, from, rt.charset);
        let found = memchr::memmem::find(&this[start..], &wanted).filter(|_| !wanted.is_empty());
        Ok(found.map_or(-1, |offset| this.characters_before(start + offset, rt.charset) as i64))
    }

    /// Removes white space, or other characters, from the ends of the text.
    ///
    /// ```parser
    /// $s[/news/]^s.trim[right;/] ^s.trim[/]
    /// ```
    /// ```output
    /// /news news
    /// ```
    #[form(
        "[side?;characters?]",
        "The side is `both` (the default), `left` or `right`. `start` and `end` mean the same as the last two."
    )]
    #[form("[characters]", "Removes these characters from both ends.")]
    fn trim(
        rt: &mut Runtime,
        this: &Text,
        #[or("'where' must be string")] side: Option<Text>,
        #[or("'chars' must be string")] set: Option<Text>,
    ) -> Result<Text> {
        let side = side.unwrap_or_default();
        let (side, set) = match (side_named(&side), set) {
            (Some(side), set) => (side, set.unwrap_or_default()),
            (None, None) => (Side::Both, side),
            (None, Some(_)) => return Err(Error::runtime("'kind' must be one of left, both, right").source_text(side)),
        };
        let white_space: &[u8] = if rt.keeps(Legacy::TrimKeepsReturns) { b" \t\n" } else { b" \t\n\r" };
        trimmed(rt, this, side, if set.is_empty() { white_space } else { &set })
    }

    /// The text in upper case.
    ///
    /// ```parser
    /// $s[Ёж]^s.upper[] ^s.lower[]
    /// ```
    /// ```output
    /// ЁЖ ёж
    /// ```
    fn upper(rt: &mut Runtime, this: &Text) -> Text {
        this.edited(|bytes| rt.charset.make_upper(bytes))
    }

    /// The text in lower case.
    ///
    /// ```parser
    /// $s[ЁЖ]^s.lower[]
    /// ```
    /// ```output
    /// ёж
    /// ```
    fn lower(rt: &mut Runtime, this: &Text) -> Text {
        this.edited(|bytes| rt.charset.make_lower(bytes))
    }

    /// Returns the text unchanged. It remains for the sake of old code.
    ///
    /// ```parser
    /// $s[text]^s.normalize[]
    /// ```
    /// ```output
    /// text
    /// ```
    fn normalize(this: &Text) -> Text {
        this.clone()
    }

    /// Returns false for a blank string, so that code which expects a hash can be given nothing. For any other string
    /// it is an error. To look for a substring, use `pos`.
    ///
    /// ```parser
    /// $options[]
    /// ^if(^options.contains[limit]){limited}{unlimited}
    /// ```
    /// ```output
    /// unlimited
    /// ```
    fn contains(rt: &mut Runtime, this: &Value, key: Arg) -> Result<bool> {
        rt.field(this, &Key::new(key.text("key must be string")?)).map(|_| false)
    }
};
