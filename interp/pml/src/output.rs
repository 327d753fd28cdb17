//! What the page prints, and the modes that it prints in.

use std::iter::repeat_n;

use parser3_host::html;
use parser3_pipeline::{Answer, Budget, Result};

use crate::encoding::{Charset, push_html};
use crate::text::Text;
use crate::tree::{Encoding, Setting};
use crate::value::{Value, push_decimals, push_number};

pub struct Output {
    body: String,
    pub charset: Charset,
    pub debug: bool,
    pub verbose: bool,
    no_space: bool,
    /// For the next `out.put`.
    pub width: f64,
    pub content_type: Option<String>,
    pub redirect: Option<String>,
}

pub struct Layout {
    pub precision: Option<f64>,
    /// Below zero, the padding goes on the right.
    pub width: f64,
    pub encoding: Encoding,
}

impl Output {
    pub fn new(charset: Charset) -> Self {
        let body = String::with_capacity(16 << 10);
        Self {
            body,
            charset,
            debug: false,
            verbose: false,
            no_space: false,
            width: 0.0,
            content_type: None,
            redirect: None,
        }
    }

    pub fn setting<'p>(&self, setting: Setting) -> Value<'p> {
        match setting {
            Setting::Debug => Value::Truth(self.debug),
            Setting::Verbose => Value::Truth(self.verbose),
            Setting::NoSpace => Value::Truth(self.no_space),
            Setting::Width => Value::Number(self.width),
        }
    }

    pub fn set(&mut self, setting: Setting, value: &Value<'_>) -> Result<()> {
        match setting {
            Setting::Debug => self.debug = value.truth(),
            Setting::Verbose => self.verbose = value.truth(),
            Setting::NoSpace => self.no_space = value.truth(),
            Setting::Width => self.width = value.number()?,
        }
        Ok(())
    }

    #[inline]
    pub fn text(&mut self, text: &str, budget: &Budget) -> Result<()> {
        let start = self.body.len();
        budget.reserve(start, text.len())?;
        self.body.push_str(text);
        self.drop_spaces(start);
        Ok(())
    }

    pub fn comment(&mut self, text: &str) {
        self.body.extend(["<!-- ", &text.replace('>', "&gt;"), " -->"]);
    }

    pub fn print(&mut self, value: &Value<'_>, layout: &Layout, budget: &Budget) -> Result<()> {
        if self.debug && matches!(value, Value::Null) {
            self.comment("null");
        }
        let start = self.body.len();
        let length = match (value, layout.precision) {
            (value @ (Value::Number(_) | Value::Text(_)), Some(precision)) if value.exact_number().is_some() => {
                push_decimals(value.number()?, precision, &mut self.body)?;
                self.body.len() - start
            }
            (Value::Number(number), _) => {
                push_number(*number, &mut self.body);
                self.body.len() - start
            }
            (value, _) => {
                let text = if let Value::Text(text) = value { text } else { &value.text()? };
                budget.reserve(start, text.len())?;
                match layout.encoding {
                    Encoding::Automatic => self.push_guarded(text, |trusted, body| body.push_str(trusted)),
                    Encoding::Html => push_html(text, &mut self.body),
                    Encoding::Url => self.charset.push_url(text, &mut self.body),
                    Encoding::None => self.body.push_str(text),
                }
                if layout.width == 0.0 { 0 } else { text.chars().count() }
            }
        };
        if layout.width != 0.0 {
            let padding = (layout.width.abs() as usize).saturating_sub(length);
            budget.reserve(self.body.len(), padding)?;
            let after = if layout.width > 0.0 { self.body.split_off(start) } else { String::new() };
            self.body.extend(repeat_n(' ', padding));
            self.body.push_str(&after);
        }
        self.drop_spaces(start);
        Ok(())
    }

    pub fn attribute(&mut self, space: char, name: &str, value: Value<'_>, budget: &Budget) -> Result<()> {
        if matches!(value, Value::Truth(false)) {
            return Ok(());
        }
        self.body.push(space);
        self.body.push_str(name);
        if !matches!(value, Value::Truth(true)) {
            let text = value.into_text()?;
            budget.reserve(self.body.len(), text.len())?;
            self.body.push_str("=\"");
            self.push_guarded(&text, |mut trusted, body| {
                while let Some((before, after)) = trusted.split_once('"') {
                    body.extend([before, "&quot;"]);
                    trusted = after;
                }
                body.push_str(trusted);
            });
            self.body.push('"');
        }
        Ok(())
    }

    /// Escapes the parts that a visitor sent.
    fn push_guarded(&mut self, text: &Text<'_>, push_trusted: impl Fn(&str, &mut String)) {
        let mut done = 0;
        for part in text.tainted_parts() {
            push_trusted(&text[done..part.start], &mut self.body);
            html::push_str(&text[part.clone()], &mut self.body);
            done = part.end;
        }
        push_trusted(&text[done..], &mut self.body);
    }

    #[inline]
    fn drop_spaces(&mut self, start: usize) {
        if self.no_space && !self.debug {
            self.squeeze(start);
        }
    }

    #[cold]
    fn squeeze(&mut self, start: usize) {
        let printed = self.body.split_off(start);
        self.body.extend(printed.split_ascii_whitespace());
    }

    pub fn into_answer(self) -> Result<Answer> {
        let mut answer = Answer::default();
        if let Some(url) = self.redirect {
            answer.status = Some(302);
            return answer.add_header(b"Location", &self.charset.encode(&url)).map(|()| answer);
        }
        let mut content_type = self.content_type.unwrap_or_else(|| "text/html".into());
        if self.charset == Charset::Utf8 && content_type.starts_with("text/") && !content_type.contains(';') {
            content_type += "; charset=utf-8";
        }
        answer.add_header(b"Content-Type", content_type.as_bytes())?;
        answer.body = match self.charset {
            Charset::Utf8 => self.body.into_bytes(),
            other => other.encode(&self.body).into_owned(),
        };
        Ok(answer)
    }
}
