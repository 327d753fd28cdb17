//! Changing the tree.

use parser3_runtime::{Methods, Result, Runtime, Value, methods};
use parser3_xml::{Kind, XmlError};

use super::{InRequest, Xdoc, Xnode};

#[methods]
pub const METHODS: Methods = {
    /// Puts a node before a child, and returns it. Text joins the text beside it.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><c/></a>}]
    /// $a[$doc.documentElement]
    /// $new[^a.insertBefore[^doc.createElement[b];$a.firstChild]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a><b/><c/></a>
    /// ```
    #[name("insertBefore")]
    fn insert_before(
        rt: &mut Runtime,
        this: Xnode,
        #[or("newChild must be node")] new: Xnode,
        #[or("refChild must be node")] next: Xnode,
    ) -> Result<Value> {
        let inserted = next.node.insert_before(&new.node).or_raise(rt)?;
        Ok(if inserted.document() == this.node.document() { &this } else { &next }.owner.value_of(inserted))
    }

    /// Puts a node in the place of a child, and returns the new one.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><c/></a>}]
    /// $a[$doc.documentElement]
    /// $new[^a.replaceChild[^doc.createElement[b];$a.firstChild]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a><b/></a>
    /// ```
    #[name("replaceChild")]
    fn replace_child(
        rt: &mut Runtime,
        this: Xnode,
        #[or("newChild must be node")] new: Xnode,
        #[or("oldChild must be node")] old: Xnode,
    ) -> Result<Value> {
        let replaced = match old.node.parent() {
            _ if new.node.document() != this.node.document() => Err(XmlError::Dom("WRONG_DOCUMENT_ERR")),
            Some(parent) if parent == this.node => old.node.replace_with(&new.node),
            _ => Err(XmlError::Dom("NOT_FOUND_ERR")),
        };
        Ok(this.owner.value_of(replaced.or_raise(rt)?))
    }

    /// Takes a child out of the tree, and returns it.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><b/><c/></a>}]
    /// $a[$doc.documentElement]
    /// $old[^a.removeChild[$a.firstChild]]
    /// $old.nodeName ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// b <a><c/></a>
    /// ```
    #[name("removeChild")]
    fn remove_child(rt: &mut Runtime, this: Xnode, #[or("oldChild must be node")] old: Xnode) -> Result<Value> {
        if old.node.document() != this.node.document() {
            return Err(XmlError::Dom("WRONG_DOCUMENT_ERR")).or_raise(rt);
        }
        old.node.remove().or_raise(rt)?;
        Ok(this.owner.value_of(old.node))
    }

    /// Makes a node the last child, and returns it. It leaves its old place; a node of another document is copied.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><b/></a>}]
    /// $a[$doc.documentElement]
    /// $new[^a.appendChild[^doc.createElement[c]]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a><b/><c/></a>
    /// ```
    #[name("appendChild")]
    fn append_child(rt: &mut Runtime, this: Xnode, #[or("newChild must be node")] new: Xnode) -> Result<Value> {
        Ok(this.owner.value_of(this.node.append(&new.node).or_raise(rt)?))
    }

    /// Whether the node has children.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a>text</a>}]
    /// $a[$doc.documentElement]
    /// ^if(^a.hasChildNodes[]){yes}
    /// ```
    /// ```output
    /// yes
    /// ```
    #[name("hasChildNodes")]
    fn has_child_nodes(this: Xnode) -> bool {
        this.node.first_child().is_some()
    }

    /// A copy with no parent: of everything if `deep`, and else of the bare node.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a><b>text</b></a>}]
    /// $a[$doc.documentElement]
    /// $new[^a.appendChild[^a.firstChild.cloneNode(true)]]
    /// ^doc.string[$.omit-xml-declaration[yes]]
    /// ```
    /// ```output
    /// <a><b>text</b><b>text</b></a>
    /// ```
    #[name("cloneNode")]
    fn clone_node(rt: &mut Runtime, this: Xnode, #[or("deep must be bool")] deep: bool) -> Result<Value> {
        let document = this.node.document();
        match this.node.kind() {
            Kind::Document => Ok(Xdoc::new(document.copy().or_raise(rt)?).into()),
            _ => Ok(this.owner.value_of(document.import(&this.node, deep).or_raise(rt)?)),
        }
    }

    /// Does nothing: text joins its neighbours as it is inserted.
    ///
    /// ```parser
    /// $doc[^xdoc::create{<a>one</a>}]
    /// $a[$doc.documentElement]
    /// $new[^a.appendChild[^doc.createTextNode[, two]]]
    /// ^a.normalize[]
    /// $a.firstChild.nodeValue
    /// ```
    /// ```output
    /// one, two
    /// ```
    fn normalize(_this: Xnode) {}
};
