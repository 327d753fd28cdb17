//! New nodes. Each belongs to its document, and is in the tree once it is appended.

use std::rc::Rc;

use parser3_runtime::{Methods, Result, Runtime, Value, methods};

use super::{InRequest, Utf8, Xdoc, Xnode};

#[methods]
pub const METHODS: Methods = {
    /// A new element.
    ///
    /// ```parser
    /// $doc[^xdoc::create[a]]
    /// $new[^doc.documentElement.appendChild[^doc.createElement[b]]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a><b/></a>
    /// ```
    #[name("createElement")]
    fn create_element(rt: &mut Runtime, this: Rc<Xdoc>, #[or("tagName must be string")] name: Utf8) -> Result<Value> {
        Ok(this.value_of(this.document().create_element(&name.name(rt)?).or_raise(rt)?))
    }

    /// A new fragment: a holder of nodes that is written as those nodes alone.
    ///
    /// ```parser
    /// $doc[^xdoc::create[a]]
    /// $new[^doc.documentElement.appendChild[^doc.createDocumentFragment[]]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a></a>
    /// ```
    #[name("createDocumentFragment")]
    fn create_document_fragment(rt: &mut Runtime, this: Rc<Xdoc>) -> Result<Value> {
        Ok(this.value_of(this.document().create_fragment().or_raise(rt)?))
    }

    /// A new text.
    ///
    /// ```parser
    /// $doc[^xdoc::create[a]]
    /// $new[^doc.documentElement.appendChild[^doc.createTextNode[1 < 2]]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a>1 &lt; 2</a>
    /// ```
    #[name("createTextNode")]
    fn create_text_node(rt: &mut Runtime, this: Rc<Xdoc>, #[or("data must be string")] data: Utf8) -> Result<Value> {
        Ok(this.value_of(this.document().create_text(&data.0).or_raise(rt)?))
    }

    /// A new comment.
    ///
    /// ```parser
    /// $doc[^xdoc::create[a]]
    /// $new[^doc.documentElement.appendChild[^doc.createComment[note]]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a><!--note--></a>
    /// ```
    #[name("createComment")]
    fn create_comment(rt: &mut Runtime, this: Rc<Xdoc>, #[or("data must be string")] data: Utf8) -> Result<Value> {
        Ok(this.value_of(this.document().create_comment(&data.0).or_raise(rt)?))
    }

    /// A new CDATA section.
    ///
    /// ```parser
    /// $doc[^xdoc::create[a]]
    /// $new[^doc.documentElement.appendChild[^doc.createCDATASection[1 < 2]]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a><![CDATA[1 < 2]]></a>
    /// ```
    #[name("createCDATASection")]
    fn create_cdata_section(
        rt: &mut Runtime,
        this: Rc<Xdoc>,
        #[or("data must be string")] data: Utf8,
    ) -> Result<Value> {
        Ok(this.value_of(this.document().create_cdata(&data.0).or_raise(rt)?))
    }

    /// A new processing instruction.
    ///
    /// ```parser
    /// $doc[^xdoc::create[a]]
    /// $new[^doc.documentElement.appendChild[^doc.createProcessingInstruction[page;break]]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a><?page break?></a>
    /// ```
    #[name("createProcessingInstruction")]
    fn create_processing_instruction(
        rt: &mut Runtime,
        this: Rc<Xdoc>,
        #[or("name must be string")] target: Utf8,
        #[or("data must be string")] data: Utf8,
    ) -> Result<Value> {
        Ok(this.value_of(this.document().create_processing_instruction(&target.0, &data.0).or_raise(rt)?))
    }

    /// A new attribute, with an empty value.
    ///
    /// ```parser
    /// $doc[^xdoc::create[a]]
    /// $new[^doc.documentElement.appendChild[^doc.createAttribute[b]]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a b=""/>
    /// ```
    #[name("createAttribute")]
    fn create_attribute(rt: &mut Runtime, this: Rc<Xdoc>, #[or("name must be string")] name: Utf8) -> Result<Value> {
        Ok(this.value_of(this.document().create_attribute(&name.name(rt)?).or_raise(rt)?))
    }

    /// A new reference to an entity.
    ///
    /// ```parser
    /// $doc[^xdoc::create[a]]
    /// $new[^doc.documentElement.appendChild[^doc.createEntityReference[nbsp]]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a>&nbsp;</a>
    /// ```
    #[name("createEntityReference")]
    fn create_entity_reference(
        rt: &mut Runtime,
        this: Rc<Xdoc>,
        #[or("name must be string")] name: Utf8,
    ) -> Result<Value> {
        Ok(this.value_of(this.document().create_entity_reference(&name.name(rt)?).or_raise(rt)?))
    }

    /// The element that has this value in an attribute of the type ID.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><b xml:id="key"/></a>}]
    /// $found[^doc.getElementById[key]]
    /// $found.nodeName
    /// ```
    /// ```output
    /// b
    /// ```
    #[name("getElementById")]
    fn get_element_by_id(this: Rc<Xdoc>, #[or("elementID must be string")] id: Utf8) -> Option<Value> {
        this.document().element_by_id(&id.0).map(|element| this.value_of(element))
    }

    /// A copy of another document's node for this one: all of it if `deep`, and else the bare node.
    ///
    /// ```parser
    /// $doc[^xdoc::create[a]]
    /// $other[^xdoc::create{<b>text</b>}]
    /// $new[^doc.documentElement.appendChild[^doc.importNode[$other.documentElement](true)]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a><b>text</b></a>
    /// ```
    #[name("importNode")]
    fn import_node(
        rt: &mut Runtime,
        this: Rc<Xdoc>,
        #[or("importedNode must be node")] node: Xnode,
        #[or("deep must be bool")] deep: bool,
    ) -> Result<Value> {
        Ok(this.value_of(this.document().import(&node.node, deep).or_raise(rt)?))
    }

    /// A new attribute in a namespace. The prefix is not declared for it.
    ///
    /// ```parser
    /// $doc[^xdoc::create[a]]
    /// $new[^doc.documentElement.appendChild[^doc.createAttributeNS[urn:x;x:b]]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a x:b=""/>
    /// ```
    #[name("createAttributeNS")]
    fn create_attribute_ns(
        rt: &mut Runtime,
        this: Rc<Xdoc>,
        #[or("namespaceURI must be string")] uri: Utf8,
        #[or("qualifiedName must be string")] name: Utf8,
    ) -> Result<Value> {
        Ok(this.value_of(this.document().create_attribute_in(&uri.0, &name.qualified_name(rt)?).or_raise(rt)?))
    }

    /// A new element in a namespace. The prefix is not declared for it.
    ///
    /// ```parser
    /// $doc[^xdoc::create[a]]
    /// $new[^doc.documentElement.appendChild[^doc.createElementNS[urn:x;x:b]]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a><x:b/></a>
    /// ```
    #[name("createElementNS")]
    fn create_element_ns(
        rt: &mut Runtime,
        this: Rc<Xdoc>,
        #[or("namespaceURI must be string")] uri: Utf8,
        #[or("qualifiedName must be string")] name: Utf8,
    ) -> Result<Value> {
        Ok(this.value_of(this.document().create_element_in(&uri.0, &name.qualified_name(rt)?).or_raise(rt)?))
    }
};
