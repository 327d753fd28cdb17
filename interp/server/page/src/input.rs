use parser3_host::exchange::Exchange;
use parser3_host::form::{Charsets, DEFAULT_MAX_BODY_SIZE, FieldValue, Form, read_body};

use crate::{Budget, Error, Result};

/// What the visitor sent, in the bytes that it came in.
pub struct Input {
    pub body: Vec<u8>,
    form: Form,
}

impl Input {
    pub fn read(exchange: &mut dyn Exchange, budget: &Budget) -> Result<Self> {
        let body = read_body(exchange, DEFAULT_MAX_BODY_SIZE, budget.deadline())
            .map_err(|error| Error::fatal(error.status(), error))?;
        let (request, charsets, mut form) = (exchange.request(), Charsets::default(), Form::default());
        form.add_query(request.query.unwrap_or_default(), charsets)
            .and_then(|()| form.add_body(request.content_type.unwrap_or_default(), &body, charsets))
            .map_err(|error| Error::fatal(400, error))?;
        Ok(Self { body, form })
    }

    /// Names and values, in the order they came. The value of an upload is its content.
    pub fn fields(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        self.form.fields.iter().map(|field| match &field.value {
            FieldValue::Text(text) => (&field.name[..], &text[..]),
            FieldValue::File { content, .. } => (&field.name[..], &self.body[content.clone()]),
        })
    }
}
