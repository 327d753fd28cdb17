use crate::program::{Finished, finish, folder_with, parser3};

fn call(page: &str, variables: &[(&str, &str)], body: &str) -> Finished {
    let folder = folder_with(&[("news/page.html", page), ("auto.p", "@auto[]\n$from[root]")]);
    let mut command = parser3(&folder, &["-f", "/no/such/file"]);
    command
        .env("SERVER_SOFTWARE", "test")
        .env("PATH_INFO", "/news/page.html")
        .env("PATH_TRANSLATED", folder.join("news/page.html"));
    finish(command.envs(variables.iter().copied()), body)
}

#[test]
fn headers_come_in_the_pages_order() {
    let page = "$response:x-a[1]$response:status(404)$from $request:uri";
    let head = "X-A: 1\r\nStatus: 404\r\nContent-Type: text/html\r\nContent-Length: 22\r\n\r\n";
    assert_eq!(call(page, &[("QUERY_STRING", "q")], "").output, format!("{head}root /news/page.html?q"));
    assert_eq!(call(page, &[("QUERY_STRING", "q"), ("REQUEST_METHOD", "HEAD")], "").output, head);
}

#[test]
fn a_body_is_read_to_its_length() {
    let post =
        [("REQUEST_METHOD", "POST"), ("CONTENT_TYPE", "application/x-www-form-urlencoded"), ("CONTENT_LENGTH", "4")];
    assert!(call("[$form:a]", &post, "a=1234").output.ends_with("[12]"));
    assert!(call("[$form:a]", &post, "a=1").output.starts_with("Status: 400"));
}

#[test]
fn a_direct_call_is_refused() {
    let through = |uri| call("ran", &[("SCRIPT_NAME", "/cgi-bin/parser3"), ("REQUEST_URI", uri)], "");
    assert!(through("/news/page.html?/cgi-bin/parser3/").output.ends_with("ran"));
    for uri in [
        "/cgi-bin/parser3/news/page.html",
        "//cgi-bin/./%70arser3/news/page.html",
        "http://site/cgi-bin/parser3/news/page.html",
    ] {
        let done = through(uri);
        assert!(done.status == 1 && done.output.ends_with("(REQUEST_URI starts with SCRIPT_NAME)"), "{done:?}");
    }
    assert!(call("ran", &[("PATH_INFO", "/other.html")], "").output.contains("invalid PATH_INFO"));
}
