//! Drives headless Chromium over its DevTools pipe, so that keys and clicks are real ones.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Folder;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --remote-debugging-pipe";
const PATIENCE: Duration = Duration::from_secs(180);

pub struct Chromium {
    process: Child,
    messages: Receiver<Value>,
    calls: u64,
    session: Option<Value>,
    /// What the browser has told unasked since the page was opened.
    events: Vec<Value>,
    _profile: Folder,
}

impl Chromium {
    /// `TICKWIRE_CHROMIUM` names the program, if it is not `chromium`.
    pub fn start() -> Self {
        let program = std::env::var("TICKWIRE_CHROMIUM").unwrap_or("chromium".into());
        let profile = Folder::new();
        let is_root = profile.path().metadata().unwrap().uid() == 0;
        // It wants its pipe on descriptors 3 and 4.
        let mut process = (profile.command("sh"))
            .args(["-c", r#"exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#, "sh", &program])
            .args(FLAGS.split_whitespace().chain(is_root.then_some("--no-sandbox")))
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .arg("about:blank")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (output, (sender, messages)) = (process.stdout.take().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut messages = BufReader::new(output).split(0).map_while(Result::ok);
            messages.try_for_each(|bytes| sender.send(serde_json::from_slice(&bytes).unwrap()))
        });
        let mut browser =
            Self { process, messages, calls: 0, session: None, events: vec![], _profile: profile };
        let tab = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": tab["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.resize(1280);
        browser
    }

    fn receive(&self) -> Value {
        self.messages.recv_timeout(PATIENCE).expect("Chromium is installed, and answers")
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({ "id": self.calls, "method": method, "params": params });
        if let Some(session) = &self.session {
            call["sessionId"] = session.clone();
        }
        let input = self.process.stdin.as_mut().unwrap();
        input.write_all(format!("{call}\0").as_bytes()).expect("Chromium is installed");
        loop {
            let mut message = self.receive();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    pub fn resize(&mut self, width: u32) {
        let size =
            json!({ "width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", size);
    }

    pub fn open(&mut self, page: &Path) {
        self.events.clear();
        self.call("Page.navigate", json!({ "url": format!("file://{}", page.display()) }));
        while !self.events.iter().any(|event| event["method"] == "Page.loadEventFired") {
            self.events.push(self.receive());
        }
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let mut answer = self
            .call("Runtime.evaluate", json!({ "expression": expression, "returnByValue": true }));
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].take()
    }

    pub fn press(&mut self, key: &str) {
        for motion in ["keyDown", "keyUp"] {
            self.call("Input.dispatchKeyEvent", json!({ "type": motion, "key": key }));
        }
    }

    /// Clicks the middle of the element that `expression` gives.
    pub fn click(&mut self, expression: &str) {
        let mut click = self.evaluate(&format!(
            "{{ const it = {expression}; it.scrollIntoView({{ block: 'center' }});
                const {{ x, y, width, height }} = it.getBoundingClientRect();
                ({{ x: x + width / 2, y: y + height / 2, button: 'left', clickCount: 1 }}) }}"
        ));
        for motion in ["mousePressed", "mouseReleased"] {
            click["type"] = motion.into();
            self.call("Input.dispatchMouseEvent", click.clone());
        }
    }

    /// The page's errors and refusals, and its requests for anything but itself.
    pub fn troubles(&mut self) -> Vec<String> {
        self.evaluate("0");
        let is_trouble = |event: &&Value| match event["method"].as_str() {
            Some("Runtime.exceptionThrown" | "Log.entryAdded") => true,
            Some("Network.requestWillBeSent") => event["params"]["type"] != "Document",
            _ => false,
        };
        self.events.iter().filter(is_trouble).map(Value::to_string).collect()
    }
}

impl Drop for Chromium {
    /// It ends when its pipe does, which `wait` closes.
    fn drop(&mut self) {
        let _ = self.process.wait();
    }
}
