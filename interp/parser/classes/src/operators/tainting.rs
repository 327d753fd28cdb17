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
    /// Marks all of a text, to decide how it will be [escaped](../language/escaping.md).
    ///
    /// ```parser
    /// ?q=^taint[uri][a&b] ^taint[<b>]
    /// ```
    /// ```output
    /// ?q=a%26b &lt;b&gt;
    /// ```
    #[form("[text]", "Marks it as tainted, like a visitor's text.")]
    #[form(
        "[language;text]",
        "Marks it for one language: `as-is`, `html`, `xml`, `uri`, `js`, `json`, `sql`, `regex`, `file-spec`, `http-header`, `mail-header`, `parser-code`, `optimized-as-is`, `optimized-html` or `optimized-xml`."
    )]
    fn taint(language_or_body: Arg, body: Option<Arg>) -> Result<Text> {
        let (language, body) = language_and_body(language_or_body, body, Taint::Tainted)?;
        Ok(body.value("body must not be code")?.to_text()?.with_taint(language))
    }

    /// Decides how the tainted parts of what the code writes will be escaped. The other parts stay as they are.
    ///
    /// ```parser
    /// $name[^taint[<i>]]
    /// ^untaint{<b>$name</b>} ^untaint[uri]{<b>$name</b>}
    /// ```
    /// ```output
    /// <b><i></b> <b>%3Ci%3E</b>
    /// ```
    #[form("{code}", "They are not escaped at all.")]
    #[form("[language]{code}", "They are escaped for this language.")]
    fn untaint(rt: &mut Runtime, language_or_body: Arg, body: Option<Arg>) -> Result<Written> {
        let (language, body) = language_and_body(language_or_body, body, Taint::AsIs)?;
        let body = body.code("body must be code")?;
        rt.write_changed(|rt| body.write(rt), |_, text| Ok(text.untainted(language))).map(|()| Written)
    }

    /// Escapes a text now, instead of when it is sent.
    ///
    /// ```parser
    /// $a[^apply-taint[^taint[uri][a b]]]$a has ^a.length[] characters
    /// $b[^apply-taint[html;^taint[<]]]$b has ^b.length[]
    /// ```
    /// ```output
    /// a%20b has 5 characters
    /// &lt; has 4
    /// ```
    #[name("apply-taint")]
    #[form("[text]", "Escapes the parts that are marked for a language, and leaves tainted parts as they are.")]
    #[form("[language;text]", "Also escapes the tainted parts, for this language.")]
    fn apply_taint(rt: &mut Runtime, language_or_body: Arg, body: Option<Arg>) -> Result<Text> {
        let (language, body) = language_and_body(language_or_body, body, Taint::AsIs)?;
        Ok(Text::from_vec(rt.escape(&body.text("body must be string")?, language)?.into_owned(), Taint::AsIs))
    }
};
