//! The class `mail`.

mod compose;
mod received;
mod transport;

use compose::Letter;
use parser3_runtime::{Arg, Error, Key, Methods, NativeClass, Result, Runtime, Taint, Text, Value, methods};

const DOC: &str = "Sending and receiving mail.

`$MAIL.SMTP` in the configuration names a relay as `host` or `host:port`. Otherwise mail goes to the command in \
`$MAIL.sendmail`, by default `/usr/sbin/sendmail -t -i -f postmaster`, where `postmaster` becomes the sender.

Under `parser3 -m`, `$mail:received` is the message on the standard input: a hash of `from`, `to`, `reply-to`, `subject`, \
`date`, `message-id`, all headers in `raw` and `elements`, and the parts `text`, `html`, `file` and `message`, then \
`text2` and so on. A part has its `content-type` and its `value`.";

pub static CLASS: NativeClass = NativeClass { methods: &[METHODS], get: Some(get), ..NativeClass::new("mail", DOC) };

fn get(rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    match &name[..] {
        b"received" => received::received(rt).map(Some),
        b"send" | b"CLASS" | b"CLASS_NAME" => Ok(None),
        _ => Err(Error::runtime("mail field not found")),
    }
}

#[methods]
const METHODS: Methods = {
    /// Sends a message. Each key of the hash is a header, apart from these:
    ///
    /// | Key | Meaning |
    /// | --- | --- |
    /// | `text[...]`, `html{...}` | The body, in either form or both. |
    /// | `file`, `file2`... | A file, or a hash of its `value`, `name`, `content-id` and `format`, `base64` or `uue`. |
    /// | `message`, `message2`... | A message inside this one, as a hash of the same kind. |
    /// | `charset` | What the headers and the body are converted to. |
    /// | `options` | More arguments for sendmail. |
    /// | `print-debug` | Gives the message's text instead of sending it. |
    ///
    /// A part given as a hash with a `value` may have headers of its own.
    ///
    /// ```parser
    /// $sent[^mail:send[$.from[ann@example.com] $.subject[Hi] $.text[Hello] $.print-debug(true)]]
    /// ^sent.left(33)
    /// ```
    /// ```output
    /// From: ann@example.com
    /// Subject: Hi
    /// ```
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
