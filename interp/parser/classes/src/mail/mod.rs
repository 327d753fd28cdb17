//! The class `mail`.

mod compose;
mod received;
mod transport;

use compose::Letter;
use parser3_runtime::{
    Arg, Error, Key, Methods, NativeClass, Result, Runtime, Taint, Terms, Text, Value, methods, terms,
};

const FIELDS: Terms = terms! {
    "$mail:received" => "Under `parser3 -m`, the email on standard input. It is a hash of `from`, `to`, `cc`, `reply-to`, `subject`, `date` and `message-id`, all headers in `raw` and `elements`, and the parts `text`, `html`, `file` and `message`, then `text2` and so on. A part has a `content-type` and a `value`.",
};

pub static CLASS: NativeClass = NativeClass {
    methods: &[METHODS],
    get: Some(get),
    fields: FIELDS,
    ..NativeClass::new("mail", include_str!("mail.md"))
};

fn get(rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    match &name[..] {
        b"received" => received::received(rt).map(Some),
        b"send" | b"CLASS" | b"CLASS_NAME" => Ok(None),
        _ => Err(Error::runtime("mail field not found")),
    }
}

const MESSAGE: Terms = terms! {
    "$.from[shop@example.com]" => "The sender, which is required.",
    "$.to[ann@example.com]" => "The recipients, separated by commas. `cc` and `bcc` work the same way.",
    "$.subject[Your order]" => "The subject.",
    "$.<header>[value]" => "Any other header, such as `reply-to`.",
    "$.text[Hello]" => "The body as plain text.",
    "$.html{<p>Hello</p>}" => "The body as HTML. It must be in curly brackets.",
    "$.file[$attachment]" => "An attachment: a file, or a hash of its `value`, `name`, `content-id` and `format`, which is `base64` or `uue`. More go in `file2`, `file3` and so on.",
    "$.message[$.subject[Old] $.text[Hi]]" => "An email inside this one, as a hash of the same kind. More go in `message2` and so on.",
    "$.charset[windows-1251]" => "The charset to convert the headers and the body to.",
    "$.options[-odb]" => "More arguments for sendmail.",
    "$.print-debug(true)" => "Returns the text of the email instead of sending it.",
};

#[methods]
const METHODS: Methods = {
    /// Sends an email. A part that is given as a hash with a `value` may have headers of its own.
    ///
    /// ```parser
    /// $sent[^mail:send[$.from[ann@example.com] $.subject[Hi] $.text[Hello] $.print-debug(true)]]
    /// ^sent.left(33)
    /// ```
    /// ```output
    /// From: ann@example.com
    /// Subject: Hi
    /// ```
    #[options(MESSAGE)]
    fn send(rt: &mut Runtime, message: Arg) -> Result<Option<Text>> {
        let fields = message.hash(rt, "message")?.unwrap_or_default();
        let relay = transport::setting(rt, "SMTP")?;
        let letter = Letter::compose(rt, &fields, relay.is_some())?;
        if fields.get(&"print-debug".into()).map(|flag| flag.to_bool(rt)).transpose()? == Some(true) {
            return Ok(Some(Text::from_vec(letter.text, Taint::AsIs)));
        }
        match relay {
            Some(relay) => transport::by_smtp(rt, &relay, &letter)?,
            None => transport::by_sendmail(rt, &fields.get(&"options".into()).unwrap_or_default().to_text()?, &letter)?,
        }
        Ok(None)
    }
};
