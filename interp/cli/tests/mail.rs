//! `parser3 -m`

use crate::program::{finish, folder_with, parser3};

const MESSAGE: &str = "From sender@example.com Mon Jan  1 00:00:00 2001
Received: one
Received: two
 folded
From: =?koi8-r?B?98HT0Q==?= <v@example.com>
Date: Fri, 23 Mar 2001 09:32:23 +0100
Message-ID: <id@example.com>
Content-Type: multipart/mixed; boundary=B

--B
Content-Type: multipart/alternative; boundary=C

--C
Content-Type: text/plain; charset=windows-1251
Content-Transfer-Encoding: quoted-printable

=F2=E5=EA=F1=F2
--C
Content-Type: text/html; charset=utf-8

<b>разметка</b>
--C--
--B
Content-Type: image/gif
Content-Disposition: attachment; filename=\"../=?utf-8?Q?=D0=B1?=.gif\"
Content-ID: <picture>
Content-Transfer-Encoding: base64

R0lG
--B
Content-Type: message/rfc822

Subject: inner

inner body
--B--
";

const SCRIPT: &str = "@main[]
$m[$mail:received]^untaint[html]{$m.from | $m.message-id | ^m.date.gmt-string[] | $m.raw.Received | $m.elements.Received.0
$m.text.value $m.text1.content-type.Charset | $m.html.value
$m.file.content-type.value $m.file.content-id $m.file.value.text ^file:dirname[$m.file.value.name]
$m.message.subject^: $m.message.text.value}";

#[test]
fn a_message_comes_apart_and_stays_tainted() {
    let folder = folder_with(&[("read.p", SCRIPT)]);
    let printed = finish(&mut parser3(&folder, &["-m", "read.p"]), MESSAGE).output;
    let expected = [
        "Вася &lt;v@example.com&gt; | id@example.com | Fri, 23 Mar 2001 08:32:23 GMT | two folded | one",
        "текст windows-1251 | &lt;b&gt;разметка&lt;/b&gt;",
        "image/gif picture GIF .",
        "inner: inner body",
    ];
    assert_eq!(printed.trim().lines().collect::<Vec<_>>(), expected);
}
