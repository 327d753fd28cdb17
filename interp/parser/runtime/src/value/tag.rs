//! A value's tag as it is stored.
//!
//! [`Value`] keeps its tag in that of [`Text`], so an ordinary `match` has to decode it first. Matching on
//! `(value.tag(), value)` spares that, and kinds that are treated alike are told by one comparison.

#![allow(unsafe_code)]

use std::mem::ManuallyDrop;

use super::Value;
use crate::{NativeClass, Text};

/// In the order of the variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tag(u32);

impl Tag {
    pub const LONG_TEXT: Self = Self(0);
    pub const SHORT_TEXT: Self = Self(1);
    pub const VOID: Self = Self(2);
    pub const BOOL: Self = Self(3);
    pub const BUILTIN: Self = Self(4);
    pub const INT: Self = Self(5);
    pub const DOUBLE: Self = Self(6);
    pub const CODE: Self = Self(8);
    pub const TABLE: Self = Self(9);
    pub const METHOD: Self = Self(10);
    pub const ARRAY: Self = Self(11);
    pub const HASH: Self = Self(12);
    pub const OBJECT: Self = Self(13);
    pub const CLASS: Self = Self(14);

    #[inline(always)]
    pub fn is_within(self, first: Self, last: Self) -> bool {
        self.0.wrapping_sub(first.0) <= last.0 - first.0
    }
}

impl Value {
    #[inline(always)]
    pub(crate) const fn tag(&self) -> Tag {
        // SAFETY: every variant starts with the tag. The crate does not compile if the tag is anywhere else.
        Tag(unsafe { *(&raw const *self).cast::<u32>() })
    }

    /// Whether dropping it does nothing.
    #[inline(always)]
    pub(crate) fn owns_nothing(&self) -> bool {
        self.tag().is_within(Tag::SHORT_TEXT, Tag::DOUBLE)
    }
}

const _: () = {
    const fn check(value: Value, tag: Tag) {
        assert!(value.tag().0 == tag.0);
        let _ = ManuallyDrop::new(value);
    }
    check(Value::Text(Text::EMPTY), Tag::SHORT_TEXT);
    check(Value::Void, Tag::VOID);
    check(Value::Bool(true), Tag::BOOL);
    check(Value::Builtin(&const { NativeClass::new("", "") }), Tag::BUILTIN);
    check(Value::Int(-1), Tag::INT);
    check(Value::Double(0.5), Tag::DOUBLE);
};

#[cfg(test)]
mod tests {
    use std::rc::Rc;
    use std::sync::Arc;

    use parser3_syntax::tree::Item;

    use super::{NativeClass, Tag, Text, Value};
    use crate::bytecode::{Body, Routine};
    use crate::class::{Class, ClassOptions, Linkage, Method};
    use crate::{Array, BoundMethod, Callable, Closure, Hash, Library, Native, Object, Table};

    static ANY: NativeClass = NativeClass::new("any", "");
    #[rustfmt::skip]
    static LIBRARY: Library = Library {
        classes: &[], operators: &ANY, void: &ANY, bool: &ANY, int: &ANY, double: &ANY, string: &ANY, hash: &ANY,
        array: &ANY, table: &ANY, junction: &ANY,
    };

    impl Native for () {
        fn class(&self) -> &'static NativeClass {
            &ANY
        }
    }

    fn method() -> Method {
        let unit = parser3_syntax::parse(b"@main[]\n", 1).unwrap();
        let Item::Method(tree) = &unit.items[0] else { panic!("the source is one method") };
        let linkage = Linkage { is_main: true, all_local: false, calls: None, base: None };
        Method::new(Arc::new(Routine::new(tree.clone())), Text::EMPTY, linkage)
    }

    #[test]
    fn counted_values_have_their_tags() {
        let class = Class::new("point".into(), Text::EMPTY, ClassOptions::default());
        let code = method().code(Body::Whole, &LIBRARY).clone();
        let closure = Closure { code, block: <_>::default(), frame: <_>::default(), keys_go_to: <_>::default() };
        let values: [(Value, _); _] = [
            (Text::clean([b'a'; 17]).into(), Tag::LONG_TEXT),
            (Value::native(()), Tag(Tag::DOUBLE.0 + 1)),
            (Value::Code(Rc::new(closure)), Tag::CODE),
            (Table::default().into(), Tag::TABLE),
            (BoundMethod { this: Value::Void, method: Callable::Parser(method().into()) }.into(), Tag::METHOD),
            (Array::new().into(), Tag::ARRAY),
            (Hash::new().into(), Tag::HASH),
            (Object::new(class.clone()).into(), Tag::OBJECT),
            (class.into(), Tag::CLASS),
        ];
        for (value, tag) in values {
            assert_eq!((value.tag(), value.owns_nothing()), (tag, false));
        }
    }
}
