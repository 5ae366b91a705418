"""Starting and stopping the editor."""

import secrets
import socket
import sys
import tempfile
import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import uvicorn

from ..errors import InputError
from .draft import Draft
from .guard import Guard
from .routes import Editor

_LOOPBACK = "127.0.0.1"


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"--port {port}: it cannot be used ({error.strerror}). Choose another, or leave it out."
        ) from None


class _Server(uvicorn.Server):
    editor: Editor

    def handle_exit(self, *_: Any) -> None:
        """Jobs hold their connections open, which uvicorn would wait for."""
        self.editor.stop_jobs()
        self.should_exit = True


def serve(
    path: Path, starter: str | None, *, port: int, opens_browser: bool, trust_script: bool
) -> None:
    """Until Ctrl-C. Without a `starter`, the scenario is read from `path`."""
    temporary = tempfile.TemporaryDirectory(prefix="fem_forage-", ignore_cleanup_errors=True)
    with temporary as scratch, _listening(port) as listener:
        draft, token = Draft(path, starter, Path(scratch), trust_script), secrets.token_hex(16)
        port = listener.getsockname()[1]
        with closing(Editor(draft, token)) as editor, suppress(KeyboardInterrupt):
            app = Guard(editor.app(), token, port)
            quiet: dict[str, Any] = {"log_level": "warning", "lifespan": "off", "ws": "none"}
            config = uvicorn.Config(app, proxy_headers=False, timeout_graceful_shutdown=2, **quiet)
            server = _Server(config)
            server.editor = editor
            print(address := f"http://{_LOOPBACK}:{port}/?token={token}", flush=True)
            print(f"Editing {path} at that address. Ctrl-C stops the editor.", file=sys.stderr)
            if opens_browser:
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            server.run([listener])
    if draft.has_unsaved_work:
        print(
            "The last changes were not saved. The open page can still download them.",
            file=sys.stderr,
        )
