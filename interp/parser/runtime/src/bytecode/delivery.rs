//! How a call of a method written in Parser delivers. That depends on what the call is for, which its site knows, and
//! on what the method has given before in the request.

use super::{Body, Destination, Form};
use crate::class::Returns;
use crate::vm::SinkKind;

/// What a call is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    /// To write to the current output.
    Output,
    /// For its value.
    Value,
    /// For its value in an expression.
    Operand,
    /// To set up `$self`, which is its value unless it sets `$result`.
    Construction,
    /// To set up a class, which any kind of method may do.
    Initialization,
    /// To be the page.
    Page,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Gives {
    #[default]
    Result,
    /// It writes to its caller's sink.
    Output,
    /// Whichever it turns out to have.
    Either,
    Object,
}

#[derive(Clone, Copy, Default)]
#[repr(align(8))]
pub(crate) struct Delivery {
    pub gives: Gives,
    /// What was known of the method when the call started.
    pub known: Returns,
    /// The method's own, unless it gives its output.
    pub sink: SinkKind,
    /// Whether the call opens the brackets around it. It does only if something can be written straight into them.
    pub has_brackets: bool,
    pub body: Body,
    pub destination: Destination,
}

impl Delivery {
    /// For a call from Rust.
    #[inline]
    pub fn of(known: Returns, purpose: Use) -> Self {
        let (gives, sink) = match (known, purpose) {
            (Returns::Result, Use::Construction) => (Gives::Object, SinkKind::Discard),
            (Returns::Result, _) => (Gives::Result, SinkKind::Discard),
            (Returns::Output, Use::Output) => (Gives::Output, SinkKind::Method),
            (_, Use::Construction) => (Gives::Object, SinkKind::Construction),
            (_, Use::Page) => (Gives::Either, SinkKind::Page),
            (_, Use::Operand) => (Gives::Either, SinkKind::Operand),
            (_, Use::Output | Use::Value | Use::Initialization) => (Gives::Either, SinkKind::Method),
        };
        let body = if matches!(gives, Gives::Result | Gives::Object) { Body::Silent } else { Body::Whole };
        Self { gives, known, sink, body, has_brackets: false, destination: Destination::OUTPUT }
    }

    /// Whether it is a constructor's, and nothing but the new object comes of it.
    pub fn puts_object_in_register(self) -> bool {
        self.gives == Gives::Object
            && self.known == Returns::Output
            && !self.has_brackets
            && self.destination.form != Form::Output
    }

    /// For a call site, by what is known of the method. `{code}` among its arguments may set keys of the brackets.
    pub fn for_site(destination: Destination, is_constructor: bool, passes_block: bool) -> [Self; 3] {
        [Returns::Unsettled, Returns::Result, Returns::Output].map(|known| {
            let writes = known == Returns::Output && !is_constructor;
            let has_brackets = destination.form == Form::Bracketed && (writes || passes_block);
            let purpose = match destination.form {
                _ if is_constructor => Use::Construction,
                Form::Value => Use::Operand,
                Form::Bracketed if !has_brackets => Use::Value,
                Form::Bracketed | Form::Output => Use::Output,
            };
            let plain = Self::of(known, purpose);
            let forwards = plain.gives == Gives::Result && destination.form == Form::Output;
            Self { has_brackets, destination, body: if forwards { Body::Forwarding } else { plain.body }, ..plain }
        })
    }
}
