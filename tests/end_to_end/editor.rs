//! An editor's side of the Language Server Protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::project::{BINARY, Project, list, text};

/// Only so that a server that hangs fails the test.
const PATIENCE: Duration = Duration::from_secs(120);

const CACHE: &str = env!("CARGO_TARGET_TMPDIR");

pub struct Editor {
    server: Child,
    messages: Receiver<Value>,
    pub capabilities: Value,
    requests: u64,
}

/// What today's editors declare, but for pulling diagnostics.
fn modern() -> Value {
    let kinds = json!({"valueSet": Vec::from_iter(1..=25)});
    let tags = json!({"valueSet": [1, 2]});
    json!({"textDocument": {
        "hover": {"contentFormat": ["markdown", "plaintext"]},
        "publishDiagnostics": {"relatedInformation": true, "tagSupport": tags, "codeDescriptionSupport": true},
        "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}, "isPreferredSupport": true},
        "documentSymbol": {"hierarchicalDocumentSymbolSupport": true, "symbolKind": kinds},
        "completion": {"completionItemKind": kinds},
        "rename": {"prepareSupport": true},
    }})
}

#[track_caller]
pub fn wait_until(holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE);
        std::thread::sleep(Duration::from_millis(10));
    }
}

pub fn uri(project: &Project, name: &str) -> String {
    format!("file://{}", project.path(name).display())
}

pub fn codes(diagnostics: &[Value]) -> Vec<&str> {
    Vec::from_iter(diagnostics.iter().map(|found| text(&found["code"])))
}

pub fn document(uri: &str) -> Value {
    json!({"textDocument": {"uri": uri}})
}

pub fn place(uri: &str, line: u32, character: u32) -> Value {
    json!({"textDocument": {"uri": uri}, "position": {"line": line, "character": character}})
}

pub fn range(line: u32, start: u32, end: u32) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

pub fn frame(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

fn read_message(from: &mut impl BufRead) -> Option<Value> {
    let lines = from.by_ref().lines().map_while(Result::ok);
    let mut header = lines.take_while(|line| !line.is_empty());
    let length = header.find_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok())?;
    header.for_each(drop);
    serde_json::from_reader(from.take(length)).ok()
}

impl Editor {
    pub fn start() -> Self {
        Self::start_with(modern())
    }

    /// With a folder of the project as its workspace.
    pub fn start_in(project: &Project, folder: &str) -> Self {
        let params = json!({"capabilities": modern(), "rootUri": uri(project, folder)});
        Self::initialised(&mut Command::new(BINARY), CACHE.as_ref(), params)
    }

    pub fn start_with(capabilities: Value) -> Self {
        Self::launch(&mut Command::new(BINARY), capabilities)
    }

    pub fn launch(binary: &mut Command, capabilities: Value) -> Self {
        Self::initialised(
            binary,
            CACHE.as_ref(),
            json!({"capabilities": capabilities}),
        )
    }

    pub fn initialised(binary: &mut Command, cache: &Path, params: Value) -> Self {
        binary.env("XDG_CACHE_HOME", cache);
        binary.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = binary.arg("lsp").spawn().unwrap();

        let mut output = BufReader::new(server.stdout.take().unwrap());
        let incoming = std::iter::from_fn(move || read_message(&mut output));
        let (sender, messages) = channel();
        std::thread::spawn(move || incoming.for_each(|message| _ = sender.send(message)));

        let mut editor = Self {
            server,
            messages,
            capabilities: Value::Null,
            requests: 0,
        };
        let answer = editor.request("initialize", params);
        editor.capabilities = answer["capabilities"].clone();
        editor.notify("initialized", json!({}));
        editor
    }

    fn send(&mut self, mut message: Value, params: Value) {
        message["jsonrpc"] = "2.0".into();
        if !params.is_null() {
            message["params"] = params;
        }
        self.send_bytes(frame(&message.to_string()));
    }

    pub fn send_bytes(&mut self, bytes: impl AsRef<[u8]>) {
        let input = self.server.stdin.as_mut().unwrap();
        input.write_all(bytes.as_ref()).unwrap();
    }

    /// The next message that is `wanted`. The server's own requests are granted on the way.
    pub fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.messages.recv_timeout(PATIENCE).unwrap();
            if message.get("method").is_some() && message.get("id").is_some() {
                self.send(json!({"id": message["id"], "result": null}), Value::Null);
            }
            if wanted(&message) {
                return message;
            }
        }
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({"method": method}), params);
    }

    /// Sends a request and returns its number, without waiting.
    pub fn ask(&mut self, method: &str, params: Value) -> u64 {
        self.requests += 1;
        self.send(json!({"id": self.requests, "method": method}), params);
        self.requests
    }

    pub fn response(&mut self, id: u64) -> Value {
        self.wait_for(|message| message["id"] == id && message.get("method").is_none())
    }

    pub fn pull(&mut self, uri: &str) -> Vec<Value> {
        list(&self.request("textDocument/diagnostic", document(uri))["items"]).to_vec()
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        let response = self.response(id);
        assert!(response.get("result").is_some(), "{response}");
        response["result"].clone()
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        let document = json!({"uri": uri, "languageId": "rules", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    /// Replaces some columns of a line.
    pub fn edit(&mut self, uri: &str, version: u64, line: u32, columns: Range<u32>, text: &str) {
        let ends = [(line, columns.start), (line, columns.end)];
        self.replace(uri, version, ends, text);
    }

    pub fn replace(&mut self, uri: &str, version: u64, ends: [(u32, u32); 2], text: &str) {
        let [start, end] = ends.map(|(line, column)| json!({"line": line, "character": column}));
        let params = json!({
            "textDocument": {"uri": uri, "version": version},
            "contentChanges": [{"range": {"start": start, "end": end}, "text": text}],
        });
        self.notify("textDocument/didChange", params);
    }

    /// The next diagnostics for this version of a document, which is null once it is closed.
    pub fn diagnostics(&mut self, uri: &str, version: impl Into<Value>) -> Vec<Value> {
        let version = version.into();
        let fits = |params: &Value| params["uri"] == uri && params["version"] == version;
        list(&self.wait_for(|message| fits(&message["params"]))["params"]["diagnostics"]).to_vec()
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
