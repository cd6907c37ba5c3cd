"""A web server for one person on one computer: loopback alone, a token, and no other site let in."""

import contextlib
import os
import secrets
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator

from flask import Blueprint, Flask, Response, abort, jsonify, render_template, request
from werkzeug.exceptions import HTTPException
from werkzeug.serving import WSGIRequestHandler, make_server

from preictal.errors import InputError

_LOOPBACK = "127.0.0.1"
_LARGEST_REQUEST = 32 << 20  # bytes
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guarded_app(page: str, api: Blueprint, **context: object) -> Flask:
    """An app with the template `page` at /?token=TOKEN, and its scripts and `api` under /TOKEN/.

    The token is in the path and in no cookie, since a browser sends a cookie to every port of the host.
    """
    token = secrets.token_urlsafe(24)
    app = Flask(__package__, static_url_path=f"/{token}/static")
    app.config.update(TOKEN=token, MAX_CONTENT_LENGTH=_LARGEST_REQUEST)
    app.add_url_rule("/", "page", lambda: render_template(page, **context))
    app.register_blueprint(api, url_prefix=f"/{token}/api")
    app.before_request(lambda: _check_request(token))
    app.after_request(_add_headers)
    app.register_error_handler(HTTPException, lambda error: (jsonify(error=error.description), error.code))
    app.register_error_handler(InputError, lambda error: (jsonify(error=str(error)), 400))
    app.register_error_handler(OSError, _file_error)
    return app


def _check_request(token: str) -> None:
    host, port = request.headers.get("Host", ""), request.environ["SERVER_PORT"]
    if host not in (f"{_LOOPBACK}:{port}", f"localhost:{port}"):  # another site's name may resolve to loopback
        abort(403, "This server answers only under the address that preictal printed.")
    if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        abort(403, "This server answers only its own page.")
    given = request.args.get("token", "") if request.path == "/" else request.path.split("/")[1]
    if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
        abort(403, "The token is missing or wrong. Open the whole address that preictal printed.")


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if request.path.endswith(".js") and response.status_code == 200:
        response.mimetype = "text/javascript"  # Windows' registry may call it plain text, which no browser runs
    return response


def _file_error(error: OSError) -> tuple[Response, int]:
    fix = "Put it back, or reload the page" if isinstance(error, FileNotFoundError) else "Check its permissions"
    return jsonify(error=f"{error.filename or 'A file'} cannot be used: {error.strerror}. {fix}."), 500


class _Quiet(WSGIRequestHandler):
    def log(self, type: str, message: str, *args: object) -> None:
        """A log of requests would scroll the terminal, and spread the token."""


@contextlib.contextmanager
def serving(app: Flask, port: int) -> Iterator[str]:
    """Serves in the background, and gives the page's address. Port 0 takes a free one."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"Port {port} cannot be used: {cause}. Choose another --port, or leave it out.") from None
    with listener:
        port = listener.getsockname()[1]
        server = make_server(_LOOPBACK, port, app, threaded=True, request_handler=_Quiet, fd=listener.fileno())
    thread = threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True)
    thread.start()
    try:
        yield f"http://{_LOOPBACK}:{port}/?token={app.config['TOKEN']}"
    finally:
        server.shutdown()
        thread.join()


def open_in_browser(address: str) -> None:
    """From a process of its own, since a browser may block, take over the terminal or print into the JSON lines."""
    command = [sys.executable, "-c", "import sys, webbrowser; webbrowser.open(sys.stdin.read())"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}
    threading.Thread(
        target=subprocess.run, args=(command,), kwargs={"input": address.encode(), **quiet}, daemon=True
    ).start()
