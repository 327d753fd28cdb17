//! Headless Chromium, driven through ChromeDriver.

use std::process::Command;

use serde_json::{Value, json};

use crate::daemon::is_root;
use crate::http::Request;
use crate::{Daemon, Folder, free_port};

/// The browser can reach nothing but loopback.
const FLAGS: [&str; 8] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

pub struct Browser {
    session: String,
    port: u16,
    _driver: Daemon,
    _folder: Folder,
}

impl Browser {
    /// With a screen of this many CSS pixels. Under 600, it is a phone's.
    pub fn start(width: u32) -> Self {
        let (folder, port) = (Folder::new(), free_port());
        let mut driver = Command::new("chromedriver");
        driver.arg(format!("--port={port}")).env("TMPDIR", folder.path());
        let mut browser = Self {
            session: "/session".into(),
            port,
            _driver: Daemon::start(driver, &folder, port, "TERM"),
            _folder: folder,
        };
        // Over a pipe, the browser ends with the driver, however that ends.
        let flags: Vec<_> =
            FLAGS.into_iter().chain(["--remote-debugging-pipe"]).chain(is_root().then_some("--no-sandbox")).collect();
        let screen =
            json!({ "deviceMetrics": { "width": width, "height": 800, "mobile": width < 600, "touch": false } });
        let options = json!({ "goog:chromeOptions": { "args": flags, "mobileEmulation": screen } });
        let session = browser.ask("", json!({ "capabilities": { "alwaysMatch": options } }));
        browser.session = format!("/session/{}", session["sessionId"].as_str().expect("a session"));
        browser
    }

    pub fn open(&self, url: &str) {
        self.ask("/url", json!({ "url": url }));
    }

    /// The value of a JavaScript expression.
    pub fn evaluate(&self, expression: &str) -> Value {
        self.ask("/execute/sync", json!({ "script": format!("return {expression}"), "args": [] }))
    }

    pub fn click(&self, xpath: &str) {
        self.ask(&format!("/element/{}/click", self.find(xpath)), json!({}));
    }

    pub fn type_into(&self, xpath: &str, text: &str) {
        self.ask(&format!("/element/{}/value", self.find(xpath)), json!({ "text": text }));
    }

    fn find(&self, xpath: &str) -> String {
        let found = self.ask("/element", json!({ "using": "xpath", "value": xpath }));
        found.as_object().and_then(|element| element.values().next()?.as_str()).expect("an element").to_owned()
    }

    fn ask(&self, command: &str, arguments: Value) -> Value {
        let request = Request::new("POST", &format!("{}{command}", self.session)).body(arguments.to_string());
        let reply = request.header("Content-Type", "application/json").send(self.port);
        assert_eq!(reply.status, 200, "{command} {arguments}: {}", reply.text());
        serde_json::from_str::<Value>(&reply.text()).expect("JSON")["value"].take()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        Request::new("DELETE", &self.session).send(self.port);
    }
}
