use std::io::{Read, Write};
use std::net::TcpListener;
use std::thread;

use parser3_host::limits::Deadline;
use parser3_mail::{Content, Message, SendmailError, SmtpError, addresses, send_by_smtp, sendmail};

/// The result of sending, and all that a relay with these answers was told.
fn relay(answers: &'static str, message: &[u8]) -> (Result<(), SmtpError>, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let server = thread::spawn(move || {
        let (mut stream, mut heard) = (listener.accept().unwrap().0, String::new());
        stream.write_all(answers.as_bytes()).unwrap();
        stream.read_to_string(&mut heard).unwrap();
        heard.split_once('\n').unwrap().1.to_owned()
    });
    (send_by_smtp(&address, b"f@x", &[b"t@x".into()], message, Deadline::NEVER), server.join().unwrap())
}

#[test]
fn no_text_ends_a_message_early() {
    let (result, heard) = relay("220-a\r\n220 b\r\n250\r\n250\r\n250\r\n354\r\n250\r\n", b"a\r.\r\n.\nRSET");
    assert_eq!(result, Ok(()));
    assert_eq!(heard, "MAIL From: <f@x>\r\nRCPT To: <t@x>\r\nDATA\r\na\r\n..\r\n..\r\nRSET\r\n.\r\nQUIT\r\n");
}

#[test]
fn a_refused_recipient_is_named() {
    let (result, heard) = relay("220\r\n250\r\n250\r\n550 no\r\n", b"a");
    assert!(matches!(result, Err(SmtpError::Refused(message)) if message.contains("t@x")));
    assert!(heard.ends_with("<t@x>\r\nQUIT\r\n"));
}

#[test]
fn an_address_cannot_carry_a_command_or_an_option() {
    assert_eq!(addresses(b"a@b (note), \"Last, First\" <c@d>,").unwrap(), [b"a@b", b"c@d"]);
    assert!(addresses(b"a@b\r\nDATA").is_err());
    let sent = sendmail("/bin/true".as_ref(), vec![b"postmaster".into()], b"-X/log", b"", Deadline::NEVER);
    assert!(matches!(sent, Err(SendmailError::BadSender)));
}

#[test]
fn messages_inside_messages_end_as_a_file() {
    let mut message = Message::parse("Content-Type: message/rfc822\n\n".repeat(1000).as_bytes()).unwrap();
    let mut depth = 0;
    while let Content::Message(inner) = message.parts.remove(0).content {
        (message, depth) = (inner, depth + 1);
    }
    assert_eq!(depth, 16);
}
