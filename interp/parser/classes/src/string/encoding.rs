//! Base64, IDNA and percent escapes.

use parser3_host::charset::transcode;
use parser3_host::percent::{self, Style};
use parser3_runtime::{Arg, Error, Methods, Options, Result, Runtime, Taint, Terms, Text, methods, terms};

use super::idna;
use crate::base64::Base64;
use crate::base64::{ALPHABET, DECODING, ENCODING};

const NOT_STRING: &str = "parameter must be string";

fn unescaped(rt: &Runtime, text: &Text, style: Style, charset: parser3_host::charset::Charset) -> Text {
    let mut decoded = transcode(&percent::decode(text, style, charset), charset, rt.charset).into_owned();
    decoded.truncate(memchr::memchr(0, &decoded).unwrap_or(decoded.len()));
    Text::from_vec(decoded, Taint::Tainted)
}

fn from_base64(rt: &mut Runtime, encoded: Arg, options: Option<Arg>) -> Result<Text> {
    let (encoded, mut options) = (encoded.text(NOT_STRING)?, Options::of(rt, options)?);
    let base64 = Base64::for_decoding(rt, &mut options)?;
    options.finish()?;
    let mut decoded = base64.decode(&encoded)?;
    if decoded.contains(&0) {
        return Err(Error::runtime("Invalid \\x00 character found while decoding to string. Decode to file instead."));
    }
    parser3_host::files::normalize_line_ends(&mut decoded);
    Ok(Text::from_vec(decoded, Taint::Tainted))
}

const UNESCAPING: Terms = terms! {
    "$.charset[windows-1251]" => "The charset of the decoded bytes. By default it is the site's.",
};

#[methods]
pub const METHODS: Methods = {
    /// Converts text to and from Base64.
    ///
    /// ```parser
    /// $s[hi]
    /// ^s.base64[] ^s.base64[$.pad(false)] ^string:base64[aGk=;$.strict(true)]
    /// ```
    /// ```output
    /// aGk= aGk hi
    /// ```
    #[form(".[options?]", "Encodes the string.")]
    #[form(":[encoded;options?]", "Decodes a string.")]
    #[options(ALPHABET, ENCODING, DECODING)]
    fn base64(
        rt: &mut Runtime,
        this: Option<&Text>,
        encoded_or_options: Option<Arg>,
        options: Option<Arg>,
    ) -> Result<Text> {
        let Some(plain) = this else {
            return encoded_or_options.map_or(Ok(Text::EMPTY), |encoded| from_base64(rt, encoded, options));
        };
        let mut options = Options::of(rt, encoded_or_options)?;
        let base64 = Base64::for_encoding(rt, &mut options)?;
        options.finish()?;
        rt.reserve(plain.len() + plain.len() / 2)?;
        Ok(Text::from_vec(base64.encode(plain), Taint::Tainted))
    }

    /// Converts an international domain name to and from its ASCII form.
    ///
    /// ```parser
    /// $s[пример.рф]^s.idna[] ^string:idna[xn--p1ai]
    /// ```
    /// ```output
    /// xn--e1afmkfd.xn--p1ai рф
    /// ```
    #[form(".[]", "Encodes the name.")]
    #[form(":[encoded]", "Decodes a name.")]
    fn idna(rt: &mut Runtime, this: Option<&Text>, encoded: Option<Arg>) -> Result<Text> {
        match (this, encoded) {
            (Some(name), _) => idna::encode(name, rt.charset),
            (None, Some(encoded)) => idna::decode(&encoded.text(NOT_STRING)?, rt.charset),
            (None, None) => Ok(Text::EMPTY),
        }
    }

    /// The text as JavaScript's `escape` gives it.
    ///
    /// ```parser
    /// $s[a я]^s.js-escape[] ^string:js-unescape[%u044F]
    /// ```
    /// ```output
    /// a%20%u044F я
    /// ```
    #[name("js-escape")]
    fn js_escape(rt: &mut Runtime, this: &Text) -> Result<Text> {
        rt.reserve(this.len() * 3)?;
        Ok(Text::from_vec(percent::encode_javascript(this, rt.charset), Taint::Clean))
    }

    /// Decodes what JavaScript's `escape` gives, and `\uXXXX`.
    ///
    /// ```parser
    /// ^string:js-unescape[a%20%u044F]
    /// ```
    /// ```output
    /// a я
    /// ```
    #[name("js-unescape")]
    fn js_unescape(rt: &mut Runtime, text: Arg) -> Result<Text> {
        Ok(unescaped(rt, &text.text(NOT_STRING)?, Style::JavaScript, rt.charset))
    }

    /// Decodes escapes. The mode is `js` or `uri`.
    ///
    /// ```parser
    /// ^string:unescape[uri;a+%E0;$.charset[windows-1251]]
    /// ```
    /// ```output
    /// a а
    /// ```
    #[options(UNESCAPING)]
    fn unescape(
        rt: &mut Runtime,
        #[or("mode must be string")] mode: Text,
        text: Arg,
        options: Option<Options>,
    ) -> Result<Text> {
        let mut options = options.unwrap_or_default();
        let charset = options.text("charset")?.map_or(Ok(rt.charset), |name| rt.charset_named(&name))?;
        options.finish()?;
        let style = match mode.as_bytes() {
            b"js" => Style::JavaScript,
            b"uri" => Style::Form,
            _ => return Err(Error::runtime("is an invalid mode, must be either 'js' or 'uri'").source_text(mode)),
        };
        Ok(unescaped(rt, &text.text(NOT_STRING)?, style, charset))
    }
};
