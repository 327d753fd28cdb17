//! Deciding how text will be escaped.

use parser3_runtime::{Arg, Error, Methods, Result, Runtime, Taint, Text, Written, methods};

pub fn taint_named(name: &Text) -> Result<Taint> {
    Taint::by_name(name).ok_or_else(|| Error::runtime("invalid taint language").source_text(name.clone()))
}

/// The language comes first, if there is one.
fn language_and_body<'a>(language_or_body: Arg<'a>, body: Option<Arg<'a>>, default: Taint) -> Result<(Taint, Arg<'a>)> {
    match body {
        Some(body) => Ok((taint_named(&language_or_body.text("lang must be string")?)?, body)),
        None => Ok((default, language_or_body)),
    }
}

#[methods]
pub const METHODS: Methods = {
    /// Marks all of a text to be escaped for a language when it is used: `as-is`, `html`, `xml`, `uri`, `js`, `json`,
    /// `sql`, `regex`, `file-spec`, `http-header`, `mail-header`, `parser-code`, or `optimized-as-is`, `-html` and
    /// `-xml`, which also shrink white space. With no language it is tainted as a visitor's text is.
    ///
    /// ```parser
    /// ?q=^taint[uri][a&b] ^taint[<b>]
    /// ```
    /// ```output
    /// ?q=a%26b &lt;b&gt;
    /// ```
    fn taint(language_or_body: Arg, body: Option<Arg>) -> Result<Text> {
        let (language, body) = language_and_body(language_or_body, body, Taint::Tainted)?;
        Ok(body.value("body must not be code")?.to_text()?.with_taint(language))
    }

    /// Marks the tainted parts of what the code writes for a language, by default `as-is`.
    ///
    /// ```parser
    /// $name[^taint[<i>]]^untaint[uri]{<b>$name</b>}
    /// ```
    /// ```output
    /// <b>%3Ci%3E</b>
    /// ```
    fn untaint(rt: &mut Runtime, language_or_body: Arg, body: Option<Arg>) -> Result<Written> {
        let (language, body) = language_and_body(language_or_body, body, Taint::AsIs)?;
        let body = body.code("body must be code")?;
        rt.write_changed(|rt| body.write(rt), |_, text| Ok(text.untainted(language))).map(|()| Written)
    }

    /// Escapes a text now. Parts that are just tainted are escaped for the language, by default `as-is`.
    ///
    /// ```parser
    /// ^taint[^apply-taint[html][^taint[<]]]
    /// ```
    /// ```output
    /// &amp;lt;
    /// ```
    #[name("apply-taint")]
    fn apply_taint(rt: &mut Runtime, language_or_body: Arg, body: Option<Arg>) -> Result<Text> {
        let (language, body) = language_and_body(language_or_body, body, Taint::AsIs)?;
        Ok(Text::from_vec(rt.escape(&body.text("body must be string")?, language)?.into_owned(), Taint::AsIs))
    }
};
