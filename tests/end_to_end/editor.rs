//! An editor's side of the Language Server Protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::project::{BINARY, Project};

/// Only so that a server that hangs fails the test.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    server: Child,
    messages: Receiver<Value>,
    pub capabilities: Value,
    requests: u64,
}

pub fn uri(project: &Project, name: &str) -> String {
    format!("file://{}", project.path(name).display())
}

pub fn codes(diagnostics: &[Value]) -> Vec<&str> {
    diagnostics
        .iter()
        .map(|it| it["code"].as_str().unwrap())
        .collect()
}

pub fn place(uri: &str, line: u32, character: u32) -> Value {
    json!({"textDocument": {"uri": uri}, "position": {"line": line, "character": character}})
}

fn read_message(from: &mut impl BufRead) -> Option<Value> {
    let mut lines = from
        .by_ref()
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty());
    let length = lines.find_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok())?;
    lines.for_each(drop);
    serde_json::from_reader(from.take(length)).ok()
}

impl Editor {
    pub fn start() -> Self {
        Self::start_with(json!({}))
    }

    pub fn start_with(capabilities: Value) -> Self {
        let mut command = Command::new(BINARY);
        command
            .arg("lsp")
            .env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
        let mut server = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut output, (sender, messages)) =
            (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it))
        });
        let mut editor = Self {
            server,
            messages,
            capabilities: Value::Null,
            requests: 0,
        };
        editor.capabilities =
            editor.request("initialize", json!({"capabilities": capabilities}))["capabilities"]
                .clone();
        editor.notify("initialized", json!({}));
        editor
    }

    fn send(&mut self, mut message: Value, params: Value) {
        if !params.is_null() {
            message["params"] = params;
        }
        self.send_body(&message.to_string());
    }

    pub fn send_body(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.server
            .stdin
            .as_mut()
            .unwrap()
            .write_all(bytes)
            .unwrap();
    }

    /// Grants the server's own requests on the way.
    pub fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.messages.recv_timeout(PATIENCE).unwrap();
            if message.get("method").is_some() && message.get("id").is_some() {
                self.send(
                    json!({"jsonrpc": "2.0", "id": message["id"], "result": null}),
                    Value::Null,
                );
            }
            if wanted(&message) {
                return message;
            }
        }
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"jsonrpc": "2.0", "method": method}), params);
    }

    /// Returns the request's number, and does not wait.
    pub fn ask(&mut self, method: &str, params: Value) -> u64 {
        self.requests += 1;
        self.send(
            json!({"jsonrpc": "2.0", "id": self.requests, "method": method}),
            params,
        );
        self.requests
    }

    pub fn response(&mut self, id: u64) -> Value {
        self.wait_for(|message| message["id"] == id && message.get("method").is_none())
    }

    pub fn pull(&mut self, uri: &str) -> Vec<Value> {
        self.request(
            "textDocument/diagnostic",
            json!({"textDocument": {"uri": uri}}),
        )["items"]
            .as_array()
            .unwrap()
            .clone()
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        let response = self.response(id);
        response
            .get("result")
            .unwrap_or_else(|| panic!("{response}"))
            .clone()
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        let document = json!({"uri": uri, "languageId": "rules", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    /// Replaces the UTF-16 code units `columns` of a line.
    pub fn edit(
        &mut self,
        uri: &str,
        version: u64,
        line: u32,
        columns: std::ops::Range<u32>,
        text: &str,
    ) {
        self.replace(
            uri,
            version,
            [columns.start, columns.end].map(|column| (line, column)),
            text,
        );
    }

    pub fn replace(&mut self, uri: &str, version: u64, ends: [(u32, u32); 2], text: &str) {
        let [start, end] =
            ends.map(|(line, character)| json!({"line": line, "character": character}));
        let change = json!({"range": {"start": start, "end": end}, "text": text});
        let document = json!({"uri": uri, "version": version});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [change]}),
        );
    }

    /// The next diagnostics for this version of a document, which is null once it is closed.
    pub fn diagnostics(&mut self, uri: &str, version: impl Into<Value>) -> Vec<Value> {
        let version = version.into();
        let message =
            self.wait_for(|it| it["params"]["uri"] == uri && it["params"]["version"] == version);
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// Says `exit`, and waits for the status with standard input still open.
    pub fn exit(mut self) -> i32 {
        self.notify("exit", Value::Null);
        let _input = self.server.stdin.take();
        while self.messages.recv_timeout(PATIENCE).is_ok() {}
        self.server.wait().unwrap().code().unwrap()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
