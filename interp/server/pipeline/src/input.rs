//! The form and the body of a request.

use parser3_host::exchange::Exchange;
use parser3_host::form::{BodyError, Charsets, FieldValue, Form, check_body_size, may_have_body, read_body};

use crate::{Budget, Error, Result};

/// What the visitor sent, in the bytes that it came in.
pub struct Input {
    pub body: Vec<u8>,
    form: Form,
}

impl From<BodyError> for Error {
    fn from(error: BodyError) -> Self {
        Self::fatal(error.status(), error)
    }
}

impl Input {
    /// Finding the limit runs the configuration file, which a request without a body is spared.
    pub(crate) fn max_size(exchange: &mut dyn Exchange) -> u64 {
        if may_have_body(&exchange.request()) { exchange.max_body_size() } else { 0 }
    }

    pub(crate) fn check_size(exchange: &dyn Exchange, budget: &Budget) -> Result<()> {
        Ok(check_body_size(&exchange.request(), budget.max_body_size)?)
    }

    pub fn read(exchange: &mut dyn Exchange, budget: &Budget) -> Result<Self> {
        let body = read_body(exchange, budget.max_body_size, budget.deadline())?;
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
