"""A client of the language server."""

import json
import subprocess
from pathlib import Path
from typing import Any

Message = dict[str, Any]


class Editor:
    def __init__(self, rulelint: str) -> None:
        self.server = subprocess.Popen([rulelint, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.send("initialize", {"capabilities": {}}, id=0)
        self.receive()
        self.send("initialized", {})

    def send(self, method: str, params: Message, **more: int) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
        self.server.stdin.flush()

    def receive(self) -> Message:
        assert self.server.stdout
        length = int(self.server.stdout.readline().split(b":")[1])
        self.server.stdout.readline()
        message: Message = json.loads(self.server.stdout.read(length))
        return message

    def diagnostics(self, version: int) -> list[Message]:
        while (params := self.receive().get("params", {})).get("version") != version:
            pass
        found: list[Message] = params["diagnostics"]
        return found

    def ask(self, method: str, uri: str, **params: Message) -> Any:
        self.send(method, {"textDocument": {"uri": uri}, **params}, id=1)
        while "method" in (answer := self.receive()):
            pass
        return answer["result"]

    def open(self, uri: str, language: str, text: str) -> None:
        document = {"uri": uri, "languageId": language, "version": 0, "text": text}
        self.send("textDocument/didOpen", {"textDocument": document})

    def replace(self, uri: str, line: int, text: str, version: int) -> None:
        ends = {"start": {"line": line, "character": 0}, "end": {"line": line, "character": 99_999}}
        document = {"uri": uri, "version": version}
        self.send(
            "textDocument/didChange",
            {"textDocument": document, "contentChanges": [{"range": ends, "text": text}]},
        )

    def megabytes(self) -> float:
        return int(Path(f"/proc/{self.server.pid}/statm").read_text(encoding="ascii").split()[1]) * 4 / 1024
