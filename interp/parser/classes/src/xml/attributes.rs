//! The attributes of an element.

use parser3_runtime::{Error, Methods, Result, Runtime, Text, Value, methods};
use parser3_xml::{Kind, Node};

use super::{InRequest, Utf8, Xnode, from_utf8};

#[methods]
pub const METHODS: Methods = {
    /// The value of an attribute, by its name without a prefix.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// ^a.getAttribute[b]
    /// ```
    /// ```output
    /// 1
    /// ```
    #[name("getAttribute")]
    fn get_attribute(rt: &mut Runtime, this: Xnode, #[or("name must be string")] name: Utf8) -> Result<Text> {
        Ok(from_utf8(rt, &value(element(&this)?, &name.name(rt)?).unwrap_or_default()))
    }

    /// Adds an attribute, or changes its value.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// ^a.setAttribute[b;new]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a xmlns:x="urn:x" b="new" x:c="2"/>
    /// ```
    #[name("setAttribute")]
    fn set_attribute(
        rt: &mut Runtime,
        this: Xnode,
        #[or("name must be string")] name: Utf8,
        #[or("value must be string")] value: Utf8,
    ) -> Result<()> {
        element(&this)?.set_attribute(&name.name(rt)?, &value.0).or_raise(rt)
    }

    /// Removes an attribute that is in no namespace.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// ^a.removeAttribute[b]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a xmlns:x="urn:x" x:c="2"/>
    /// ```
    #[name("removeAttribute")]
    fn remove_attribute(rt: &mut Runtime, this: Xnode, #[or("name must be string")] name: Utf8) -> Result<()> {
        element(&this)?.attribute_in(None, &name.name(rt)?).map_or(Ok(()), |attribute| attribute.remove()).or_raise(rt)
    }

    /// An attribute as a node.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// $node[^a.getAttributeNode[b]]
    /// $node.name=$node.value
    /// ```
    /// ```output
    /// b=1
    /// ```
    #[name("getAttributeNode")]
    fn get_attribute_node(
        rt: &mut Runtime,
        this: Xnode,
        #[or("name must be string")] name: Utf8,
    ) -> Result<Option<Value>> {
        Ok(element(&this)?.attribute(&name.name(rt)?).map(|attribute| this.owner.value_of(attribute)))
    }

    /// Adds an attribute node, and returns the one that it replaces.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// $old[^a.setAttributeNode[^doc.createAttribute[b]]]
    /// $old.value ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// 1 <a xmlns:x="urn:x" x:c="2" b=""/>
    /// ```
    #[name("setAttributeNode")]
    #[alias("setAttributeNodeNS")]
    fn set_attribute_node(
        rt: &mut Runtime,
        this: Xnode,
        #[or("newAttr must be node")] attribute: Xnode,
    ) -> Result<Option<Value>> {
        let old = element(&this)?.set_attribute_node(checked(&attribute, "newAttr")?).or_raise(rt)?;
        Ok(old.map(|old| this.owner.value_of(old)))
    }

    /// Removes an attribute node, and returns it.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// $old[^a.removeAttributeNode[$a.attributes.b]]
    /// $old.value ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// 1 <a xmlns:x="urn:x" x:c="2"/>
    /// ```
    #[name("removeAttributeNode")]
    fn remove_attribute_node(
        rt: &mut Runtime,
        this: Xnode,
        #[or("oldAttr must be node")] attribute: Xnode,
    ) -> Result<Value> {
        element(&this)?.remove_attribute_node(checked(&attribute, "oldAttr")?).or_raise(rt)?;
        Ok(this.owner.value_of(attribute.node))
    }

    /// The value of an attribute in a namespace.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// ^a.getAttributeNS[urn:x;c]
    /// ```
    /// ```output
    /// 2
    /// ```
    #[name("getAttributeNS")]
    fn get_attribute_ns(
        rt: &mut Runtime,
        this: Xnode,
        #[or("namespaceURI must be string")] uri: Utf8,
        #[or("localName must be string")] name: Utf8,
    ) -> Result<Text> {
        let attribute = element(&this)?.attribute_in(Some(&uri.0), &name.name(rt)?);
        Ok(from_utf8(rt, &attribute.map(|attribute| attribute.text()).unwrap_or_default()))
    }

    /// Adds an attribute in a namespace, or changes its value. The prefix is not declared for it.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// ^a.setAttributeNS[urn:x;x:d;3]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a xmlns:x="urn:x" b="1" x:c="2" x:d="3"/>
    /// ```
    #[name("setAttributeNS")]
    fn set_attribute_ns(
        rt: &mut Runtime,
        this: Xnode,
        #[or("namespaceURI must be string")] uri: Utf8,
        #[or("qualifiedName must be string")] name: Utf8,
        #[or("value must be string")] value: Utf8,
    ) -> Result<()> {
        element(&this)?.set_attribute_in(&uri.0, &name.qualified_name(rt)?, &value.0).or_raise(rt)
    }

    /// Removes an attribute in a namespace.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// ^a.removeAttributeNS[urn:x;c]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a xmlns:x="urn:x" b="1"/>
    /// ```
    #[name("removeAttributeNS")]
    fn remove_attribute_ns(
        rt: &mut Runtime,
        this: Xnode,
        #[or("namespaceURI must be string")] uri: Utf8,
        #[or("localName must be string")] name: Utf8,
    ) -> Result<()> {
        element(&this)?
            .attribute_in(Some(&uri.0), &name.name(rt)?)
            .map_or(Ok(()), |attribute| attribute.remove())
            .or_raise(rt)
    }

    /// An attribute in a namespace, as a node.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// $node[^a.getAttributeNodeNS[urn:x;c]]
    /// $node.prefix
    /// ```
    /// ```output
    /// x
    /// ```
    #[name("getAttributeNodeNS")]
    fn get_attribute_node_ns(
        rt: &mut Runtime,
        this: Xnode,
        #[or("namespaceURI must be string")] uri: Utf8,
        #[or("localName must be string")] name: Utf8,
    ) -> Result<Option<Value>> {
        Ok(element(&this)?.attribute_in(Some(&uri.0), &name.name(rt)?).map(|attribute| this.owner.value_of(attribute)))
    }

    /// Whether the element has an attribute.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// ^if(^a.hasAttribute[b]){yes}
    /// ```
    /// ```output
    /// yes
    /// ```
    #[name("hasAttribute")]
    fn has_attribute(rt: &mut Runtime, this: Xnode, #[or("name must be string")] name: Utf8) -> Result<bool> {
        Ok(value(element(&this)?, &name.name(rt)?).is_some())
    }

    /// Whether the element has an attribute in a namespace.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// ^if(^a.hasAttributeNS[urn:x;b]){yes}{no}
    /// ```
    /// ```output
    /// no
    /// ```
    #[name("hasAttributeNS")]
    fn has_attribute_ns(
        rt: &mut Runtime,
        this: Xnode,
        #[or("namespaceURI must be string")] uri: Utf8,
        #[or("localName must be string")] name: Utf8,
    ) -> Result<bool> {
        Ok(element(&this)?.attribute_in(Some(&uri.0), &name.name(rt)?).is_some())
    }

    /// Whether the element has any attribute.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a xmlns:x="urn:x" b="1" x:c="2"/>}]
    /// $a[$doc.documentElement]
    /// ^if(^a.hasAttributes[]){yes}
    /// ```
    /// ```output
    /// yes
    /// ```
    #[name("hasAttributes")]
    fn has_attributes(this: Xnode) -> Result<bool> {
        Ok(element(&this)?.attributes().next().is_some())
    }
};

fn element(this: &Xnode) -> Result<&Node> {
    let is_element = this.node.kind() == Kind::Element;
    is_element.then_some(&this.node).ok_or_else(|| Error::runtime("method can only be called on nodes of ELEMENT type"))
}

fn checked<'a>(attribute: &'a Xnode, name: &str) -> Result<&'a Node> {
    let is_attribute = attribute.node.kind() == Kind::Attribute;
    is_attribute.then_some(&attribute.node).ok_or_else(|| Error::runtime(format!("{name} must be ATTRIBUTE node")))
}

fn value(element: &Node, name: &[u8]) -> Option<Vec<u8>> {
    element.attribute(name).map(|attribute| attribute.text()).or_else(|| element.default_attribute(name))
}
