//! A document as text.

use std::path::PathBuf;

use parser3_host::charset::Charset;
use parser3_host::files;
use parser3_runtime::{Error, Map, Methods, Options, Result, Runtime, Taint, Terms, Text, methods, terms};
use parser3_xml::OutputOptions;

use super::{InRequest, Xdoc, encode};
use crate::file::{File, Mode};

const OUTPUT: Terms = terms! {
    "$.method[html]" => "The output method: `xml`, `html` or `text`.",
    "$.indent[yes]" => "Whether to indent, `yes` or `no`.",
    "$.omit-xml-declaration[yes]" => "Whether to leave out `<?xml ...?>`, `yes` or `no`.",
    "$.standalone[yes]" => "The `standalone` of the declaration, `yes` or `no`.",
    "$.version[1.0]" => "The `version` of the declaration.",
    "$.encoding[windows-1251]" => "The charset of a file, `$request:charset` by default. A string ignores it.",
    "$.charset[windows-1251]" => "Another name for `encoding`.",
    "$.media-type[application/rss+xml]" => "The content type of a file.",
};

const NAMING: Terms = terms! {
    "$.name[feed.xml]" => "The name of the file.",
};

#[methods]
pub const METHODS: Methods = {
    /// The document as a string, which declares `$response:charset` and is sent without escaping. The options override
    /// those of the stylesheet's `xsl:output`.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<p>one<br/>two</p>}]
    /// ^doc.string[$.method[html]]
    /// ```
    /// ```output
    /// <p>one<br>two</p>
    /// ```
    #[options(OUTPUT)]
    fn string(rt: &mut Runtime, this: &Xdoc, options: Option<Options>) -> Result<Text> {
        this.text(rt, options.unwrap_or_default())
    }

    /// The document as a file, for example for `$response:body`.
    ///
    /// ```parser
    /// $doc[^xdoc::create[feed]]
    /// $file[^doc.file[$.name[feed.xml] $.media-type[application/rss+xml]]]
    /// $file.name $file.content-type.value
    /// ```
    /// ```output
    /// feed.xml application/rss+xml
    /// ```
    #[options(OUTPUT, NAMING)]
    fn file(rt: &mut Runtime, this: &Xdoc, options: Option<Options>) -> Result<File> {
        let mut options = options.unwrap_or_default();
        let (name, output) = (options.text("name")?, this.output_options(rt, options)?);
        let mut file = File::new(rt, Mode::Binary, name.as_ref(), this.encoded(rt, &output)?)?;
        let usual_type = match output.method.as_deref() {
            Some(b"html") => "text/html",
            Some(b"text") => "text/plain",
            _ => "text/xml",
        };
        let (media_type, charset) =
            (output.media_type.unwrap_or(usual_type.into()), output.encoding.unwrap_or_default());
        file.content_type =
            Map::from_iter([("value", Text::clean(media_type)), ("charset", Text::clean(charset))]).into();
        Ok(file)
    }

    /// Saves the document to a file.
    ///
    /// ```parser
    /// $doc[^xdoc::create[saved]]
    /// ^doc.save[saved.xml;$.indent[yes]]
    /// $again[^xdoc::load[saved.xml]]
    /// $again.documentElement.nodeName
    /// ```
    /// ```output
    /// saved
    /// ```
    #[options(OUTPUT)]
    fn save(rt: &mut Runtime, this: &Xdoc, path: PathBuf, options: Option<Options>) -> Result<()> {
        let output = this.output_options(rt, options.unwrap_or_default())?;
        Ok(files::save(&path, &this.encoded(rt, &output)?, &rt.access())?)
    }
};

impl Xdoc {
    pub fn text(&self, rt: &Runtime, options: Options) -> Result<Text> {
        let output = self.output_options(rt, options)?;
        self.write(rt, output, rt.client_charset, rt.charset).map(|text| Text::from_vec(text, Taint::AsIs))
    }

    fn encoded(&self, rt: &Runtime, output: &OutputOptions) -> Result<Vec<u8>> {
        let charset = rt.charset_named(output.encoding.as_deref().unwrap_or_default())?;
        self.write(rt, output.clone(), charset, charset)
    }

    fn write(&self, rt: &Runtime, output: OutputOptions, declared: Charset, actual: Charset) -> Result<Vec<u8>> {
        let utf8 =
            self.document().write(&OutputOptions { encoding: Some(declared.name().into()), ..output }).or_raise(rt)?;
        Text::check_size(utf8.len())?;
        Ok(if actual.is_utf8() { utf8 } else { encode(&utf8, actual).into_owned() })
    }

    fn output_options(&self, rt: &Runtime, mut options: Options) -> Result<OutputOptions> {
        let mut output = self.document().output_options();
        let mut text = |name| Ok::<_, Error>(options.text(name)?.map(|text| text.to_vec()));
        let encoding = match (text("encoding")?, text("charset")?) {
            (Some(_), Some(_)) => return Err(Error::runtime("you cannot specify $.charset and $.encoding together")),
            (encoding, charset) => encoding.or(charset),
        };
        output.encoding = encoding.or(output.encoding).or_else(|| Some(rt.charset.name().into()));
        for (name, field) in
            [("method", &mut output.method), ("version", &mut output.version), ("media-type", &mut output.media_type)]
        {
            *field = text(name)?.or(field.take());
        }
        let flags = [
            ("omit-xml-declaration", &mut output.omit_declaration),
            ("standalone", &mut output.standalone),
            ("indent", &mut output.indent),
        ];
        for (name, field) in flags {
            match text(name)?.as_deref() {
                None => {}
                Some(answer @ (b"yes" | b"no")) => *field = Some(answer == b"yes"),
                Some(other) => return Err(Error::runtime(format!("{name} must be either 'yes' or 'no'")).source(other)),
            }
        }
        options.finish().map(|()| output)
    }
}
