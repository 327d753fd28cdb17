//! Making documents: from text, from a file, and by a transformation.

use std::os::unix::ffi::OsStringExt;
use std::rc::Rc;

use memchr::{memchr_iter, memmem};
use parser3_runtime::{Arg, Methods, Result, Runtime, Taint, Text, Value, message, methods};
use parser3_xml::{Document, Loader, Stylesheet, Trust};

use super::loader::{loading, trust_in};
use super::{InRequest, Utf8, Xdoc, to_utf8};
use crate::file::File;

#[methods]
pub const METHODS: Methods = {
    /// Makes a document.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<note to="Ann">^taint[1 < 2]</note>}]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// $empty[^xdoc::create[list]]$empty.documentElement.nodeName
    /// $read[^xdoc::create[^file::create[<feed/>]]]$read.documentElement.nodeName
    /// $based[^xdoc::create[/data/]{<page/>}]$based.documentElement.nodeName
    /// ```
    /// ```output
    /// <note to="Ann">1 &lt; 2</note>
    ///
    /// list
    /// feed
    /// page
    /// ```
    #[constructor]
    #[alias("set")]
    #[form("{xml}", "Parses the XML that the code writes. Tainted text in it is escaped.")]
    #[form("[file]", "Parses a `file`, such as an upload.")]
    #[form("[name]", "Makes a document of one empty element.")]
    #[form(
        "[base]{xml}",
        "Relative URLs in the document start from `base`, such as `/folder/`. It may stand before a file or a name too."
    )]
    fn create(rt: &mut Runtime, base_or_content: Arg, content: Option<Arg>) -> Result<Rc<Xdoc>> {
        let (base, source) = match content {
            Some(source) => (url_of(rt, &base_or_content.text("URI must be string")?)?, source),
            None => (page_url(rt), base_or_content),
        };
        let (xml, trust) = match (source.as_code(), source.as_value()) {
            (Some(code), _) => {
                let text = code.text(rt)?;
                (Text::from_vec(rt.escape(&text, Taint::Xml)?.into_owned(), Taint::AsIs), author_of(&text))
            }
            (_, Some(name)) if let Some(name) = name.text() => {
                let name = Utf8(to_utf8(rt, &name, Taint::AsIs)?).valid(rt, "localName", parser3_xml::is_ncname)?;
                return Document::with_root(&name, &base).map(Xdoc::new).or_raise(rt);
            }
            _ => (
                File::of(rt, source.value("content must be code, string or file")?)?.content()?.clone(),
                Trust::Stranger,
            ),
        };
        loading(rt, &base, None, |loader| Document::parse(&xml, &base, trust, loader)).map(Xdoc::new)
    }

    /// Reads a document from a path, an `http://` URL or a `parser://` call.
    ///
    /// ```parser
    /// $xml[<list><item/><item/></list>]
    /// ^xml.save[list.xml]
    /// $doc[^xdoc::load[list.xml]]
    /// ^doc.selectNumber[count(//item)]
    /// ```
    /// ```output
    /// 2
    /// ```
    #[constructor]
    #[form("[path]")]
    fn load(rt: &mut Runtime, #[or("URI must be string")] name: Text) -> Result<Rc<Xdoc>> {
        let url = url_of(rt, &name)?;
        let variant = cache_variant(rt);
        loading(rt, &url, Some(&name), |loader| Document::load(&url, &variant, trust_in(&url), loader)).map(Xdoc::new)
    }

    /// Applies an XSLT 1.0 stylesheet, with EXSLT. It is an `xdoc`, or a name as for `load`. `parameters` is a hash of
    /// strings. A stylesheet is compiled once, and again when it or one of its imports changes.
    ///
    /// ```parser
    /// $sheet[^xdoc::create{<b xsl:version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><xsl:value-of select="a"/></b>}]
    /// $doc[^xdoc::create{<a>text</a>}]
    /// $page[^doc.transform[$sheet]]
    /// ^page.string[$.method[html]]
    /// ```
    /// ```output
    /// <b>text</b>
    /// ```
    fn transform(rt: &mut Runtime, this: &Xdoc, stylesheet: Arg, parameters: Option<Arg>) -> Result<Rc<Xdoc>> {
        let given =
            parameters.map(|given| given.hash(rt, "transform options")).transpose()?.flatten().unwrap_or_default();
        let pair = |name: &Text, value: &Value| {
            Ok((to_utf8(rt, name, Taint::AsIs)?, to_utf8(rt, &value.to_text()?, Taint::AsIs)?))
        };
        let parameters =
            given.map().iter().map(|(name, value)| pair(name.text(), value)).collect::<Result<Vec<_>>>()?;

        let (base, variant) = (page_url(rt), cache_variant(rt));
        let (compiled, url) = match stylesheet.as_value().and_then(Value::downcast::<Xdoc>) {
            Some(sheet) => {
                let compile =
                    |loader: &mut dyn Loader| Stylesheet::of_document(&sheet.document(), &variant, &base, loader);
                (loading(rt, &base, None, compile)?, None)
            }
            None => {
                let url =
                    url_of(rt, &stylesheet.text("stylesheet must be file name (string) or DOM document (xdoc)")?)?;
                (loading(rt, &url, Some(&url), |loader| Stylesheet::load(&url, &variant, loader))?, Some(url))
            }
        };
        let (source, deadline) = (this.document(), rt.deadline());
        loading(rt, &base, url.as_deref(), |loader| compiled.transform(&source, &parameters, loader, deadline))
            .map(Xdoc::new)
    }
};

fn page_url(rt: &mut Runtime) -> Vec<u8> {
    let page = rt.exchange().request().page.map(|page| page.as_os_str().to_owned().into_vec());
    page.unwrap_or_else(|| rt.page_folder.to_vec())
}

fn cache_variant(rt: &Runtime) -> Vec<u8> {
    message!(rt.document_root, [u8::from(rt.access().safe_mode)])
}

fn url_of(rt: &Runtime, name: &Text) -> Result<Vec<u8>> {
    let url = rt.escape(name, Taint::Uri)?;
    Ok(if memmem::find(&url, b"://").is_some() { url.into_owned() } else { rt.path(name)?.into_os_string().into_vec() })
}

/// Entities can be declared only before the root element. So XML is the site's if nothing that the page merely
/// vouched for, with `as-is`, comes before that.
fn author_of(xml: &Text) -> Trust {
    let is_vouched_for = |taint| matches!(taint, Taint::AsIs | Taint::OptimizedAsIs);
    let own_length: usize =
        xml.pieces().take_while(|&(taint, _)| !is_vouched_for(taint)).map(|(_, piece)| piece.len()).sum();
    let own = &xml[..own_length];
    let has_root = memchr_iter(b'<', own).any(|at| own.get(at + 1).is_some_and(|next| !b"?!".contains(next)));
    if has_root || own_length == xml.len() { Trust::Site } else { Trust::Stranger }
}
