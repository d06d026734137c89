"""Loopback servers and process helpers for the tests of unattended runs."""

import json
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.request import Request, urlopen

import psutil


def eventually(condition, seconds=240):
    """The condition's first true value. The limit is far off, so that it holds on a busy machine."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


@contextmanager
def webhook():
    """Keeps the messages posted to `.url`, and answers with `.status`."""
    hook = SimpleNamespace(messages=[], status=200, secret="s3cr3t-t0ken")

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            hook.messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(hook.status)
            self.end_headers()
            self.wfile.write(self.path.encode())

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        hook.url = f"json://127.0.0.1:{server.server_port}/{hook.secret}"
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield hook
        finally:
            server.shutdown()


def ask_prefect(address, path, **body):
    """Post to a Prefect server's REST API."""
    request = Request(f"{address}/api/{path}", json.dumps(body).encode(), {"Content-Type": "application/json"})
    with urlopen(request) as response:
        return json.load(response)


def nvpipe_after(prelude, *arguments):
    """The command line of the real `nvpipe`, in a process that first runs the Python in `prelude`."""
    return [sys.executable, "-c", f"{prelude}\nimport nvpipe.cli.main\nnvpipe.cli.main.main()", *map(str, arguments)]


@contextmanager
def started(arguments, **options):
    """A process that is ended, with all that it started, however the test goes."""
    with subprocess.Popen(list(map(str, arguments)), text=True, **options) as process:
        try:
            yield process
        finally:
            for member in family(process) if process.poll() is None else []:
                with suppress(psutil.NoSuchProcess):
                    member.kill()


def family(process):
    parent = psutil.Process(process.pid)
    return [parent, *parent.children(recursive=True)]


def is_prefect_server(process):
    with suppress(psutil.NoSuchProcess):
        return "nvpipe.flows.server_process" in process.cmdline()


def all_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))
