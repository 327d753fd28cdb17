//! Finding nodes, by name and by XPath.

use parser3_runtime::{Error, Key, Map, Methods, Result, Runtime, Taint, Text, Value, message, methods};
use parser3_xml::{Kind, Node, XPathValue};

use super::{InRequest, Utf8, Xnode, from_utf8, to_utf8};
use crate::math::finite;

#[methods]
pub const METHODS: Methods = {
    /// The elements below the node that have a name, without its prefix. `*` is any name.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><b>1</b><b>2</b></a>}]
    /// $all[^doc.getElementsByTagName[b]]
    /// ^all.count[]
    /// ```
    /// ```output
    /// 2
    /// ```
    #[name("getElementsByTagName")]
    fn get_elements_by_tag_name(rt: &mut Runtime, this: Xnode, #[or("name must be string")] name: Utf8) -> Result<Map> {
        elements(rt, &this, b"*", name)
    }

    /// Like `getElementsByTagName`, in one namespace, or in any for `*`.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><b xmlns="urn:x"/><b/></a>}]
    /// $all[^doc.getElementsByTagNameNS[urn:x;*]]
    /// ^all.count[]
    /// ```
    /// ```output
    /// 1
    /// ```
    #[name("getElementsByTagNameNS")]
    fn get_elements_by_tag_name_ns(
        rt: &mut Runtime,
        this: Xnode,
        #[or("namespaceURI must be string")] uri: Utf8,
        #[or("localName must be string")] name: Utf8,
    ) -> Result<Map> {
        elements(rt, &this, &uri.0, name)
    }

    /// The nodes that an XPath query finds.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><b>1</b><b>2</b></a>}]
    /// $all[^doc.select[//b]]
    /// $all.1.firstChild.nodeValue
    /// ```
    /// ```output
    /// 2
    /// ```
    fn select(rt: &mut Runtime, this: Xnode, #[or("expression must be string")] query: Text) -> Result<Map> {
        match evaluate(rt, &this, &query)? {
            XPathValue::Nodes(nodes) => Ok(this.owner.list_of(nodes)),
            other => Err(wrong_type(&other, &query)),
        }
    }

    /// The one node that a query finds, or nothing. More than one is an error.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><b>1</b><b>2</b></a>}]
    /// $last[^doc.selectSingle[//b[last()]]]
    /// $last.firstChild.nodeValue
    /// ```
    /// ```output
    /// 2
    /// ```
    #[name("selectSingle")]
    fn select_single(
        rt: &mut Runtime,
        this: Xnode,
        #[or("expression must be string")] query: Text,
    ) -> Result<Option<Value>> {
        match evaluate(rt, &this, &query)? {
            XPathValue::Nodes(nodes) if nodes.len() > 1 => {
                Err(Error::runtime(format!("resulted not in a single node ({})", nodes.len())).source_text(query))
            }
            XPathValue::Nodes(mut nodes) => Ok(nodes.pop().map(|node| this.owner.value_of(node))),
            XPathValue::Boolean(truth) => Ok(Some(truth.into())),
            XPathValue::Number(number) => Ok(Some(finite(number)?.into())),
            XPathValue::Text(text) => Ok(Some(from_utf8(rt, &text).into())),
        }
    }

    /// The result of an XPath query that gives a boolean.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><b>1</b><b>2</b></a>}]
    /// ^if(^doc.selectBool[//b = 2]){found}
    /// ```
    /// ```output
    /// found
    /// ```
    #[name("selectBool")]
    fn select_bool(
        rt: &mut Runtime,
        this: Xnode,
        #[or("expression must be string")] query: Text,
    ) -> Result<Option<bool>> {
        match evaluate(rt, &this, &query)? {
            XPathValue::Boolean(truth) => Ok(Some(truth)),
            XPathValue::Nodes(nodes) if nodes.is_empty() => Ok(None),
            other => Err(wrong_type(&other, &query)),
        }
    }

    /// The result of an XPath query that gives a number.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><b>1</b><b>2</b></a>}]
    /// ^doc.selectNumber[sum(//b)]
    /// ```
    /// ```output
    /// 3
    /// ```
    #[name("selectNumber")]
    fn select_number(
        rt: &mut Runtime,
        this: Xnode,
        #[or("expression must be string")] query: Text,
    ) -> Result<Option<f64>> {
        match evaluate(rt, &this, &query)? {
            XPathValue::Number(number) => finite(number).map(Some),
            XPathValue::Nodes(nodes) if nodes.is_empty() => Ok(None),
            other => Err(wrong_type(&other, &query)),
        }
    }

    /// The result of an XPath query that gives a string.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><b>1</b><b>2</b></a>}]
    /// ^doc.selectString[string(/a)]
    /// ```
    /// ```output
    /// 12
    /// ```
    #[name("selectString")]
    fn select_string(
        rt: &mut Runtime,
        this: Xnode,
        #[or("expression must be string")] query: Text,
    ) -> Result<Option<Text>> {
        match evaluate(rt, &this, &query)? {
            XPathValue::Text(text) => Ok(Some(from_utf8(rt, &text))),
            XPathValue::Nodes(nodes) if nodes.is_empty() => Ok(None),
            other => Err(wrong_type(&other, &query)),
        }
    }
};

fn elements(rt: &Runtime, this: &Xnode, uri: &[u8], name: Utf8) -> Result<Map> {
    let name = if name.0 == b"*" { None } else { Some(name.name(rt)?) };
    let is_named = |node: &Node| name.as_deref().is_none_or(|name| node.name() == Some(name));
    let is_wanted = |node: &Node| {
        node.kind() == Kind::Element && is_named(node) && (uri == b"*" || node.namespace_uri() == Some(uri))
    };
    Ok(this.owner.list_of(this.node.descendants().filter(is_wanted)))
}

fn evaluate(rt: &Runtime, this: &Xnode, query: &Text) -> Result<XPathValue> {
    let namespace = |(prefix, uri): (&Key, &Value)| {
        let refusal =
            || Error::runtime(message!("value is ", uri.type_name(), ", must be string or number")).source(prefix);
        Ok((to_utf8(rt, prefix.text(), Taint::AsIs)?, to_utf8(rt, &uri.text().ok_or_else(refusal)?, Taint::AsIs)?))
    };
    let namespaces = this.owner.namespaces.map().iter().map(namespace).collect::<Result<Vec<_>>>()?;
    this.node.evaluate(&to_utf8(rt, query, Taint::AsIs)?, &namespaces, rt.deadline()).or_raise(rt)
}

fn wrong_type(result: &XPathValue, query: &Text) -> Error {
    let number = match result {
        XPathValue::Nodes(_) => 1,
        XPathValue::Boolean(_) => 2,
        XPathValue::Number(_) => 3,
        XPathValue::Text(_) => 4,
    };
    Error::runtime(format!("wrong xmlXPathEvalExpression result type ({number})")).source_text(query.clone())
}
