"""The app behind nginx with TLS, on a second loopback address, set up as docs/reference/app.md says."""

import base64
import hashlib
import os
import re
import shutil
import socket
import subprocess
from pathlib import Path

import pytest

from tests.app.serving import until

ADDRESS = "127.0.0.2"
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
DOCS = Path(__file__).parents[2] / "docs/reference/app.md"


def make_certificate(folder):
    """Returns its key's fingerprint, by which Chromium can trust this one certificate."""
    if not (NGINX and shutil.which("openssl")):
        pytest.skip("The tests behind a proxy need nginx and openssl.")

    def openssl(arguments):
        return subprocess.run(["openssl", *arguments.split()], cwd=folder, check=True, capture_output=True).stdout

    about = f"-subj /CN={ADDRESS} -addext subjectAltName=IP:{ADDRESS} -days 2"
    openssl(f"req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem {about}")
    return base64.b64encode(hashlib.sha256(openssl("pkey -in key.pem -pubout -outform der")).digest()).decode()


class Proxy:
    """It answers inside `with`, at the same address each time. `folder` has the certificate."""

    def __init__(self, folder, app_port):
        with socket.create_server((ADDRESS, 0)) as free:
            port = free.getsockname()[1]
        self.address, self._folder = f"https://{ADDRESS}:{port}", folder
        location = re.search(r"```nginx\n(.*?)```", DOCS.read_text(), re.DOTALL)[1].replace("8470", str(app_port))
        scratch = " ".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        tls = f"listen {ADDRESS}:{port} ssl; ssl_certificate certificate.pem; ssl_certificate_key key.pem;"
        http = f"http {{ access_log off; {scratch} server {{ {tls}\n{location} }} }}"
        (folder / "nginx.conf").write_text(f"daemon off; master_process off; pid nginx.pid; events {{}} {http}")

    def __enter__(self):
        written_once_it_listens = self._folder / "nginx.pid"
        written_once_it_listens.unlink(missing_ok=True)
        self._nginx = subprocess.Popen([NGINX, "-p", self._folder, "-c", "nginx.conf", "-e", "stderr"])
        until(lambda: written_once_it_listens.exists() or self._nginx.poll() is not None)
        assert self._nginx.poll() is None

    def __exit__(self, *_):
        self._nginx.kill()
        self._nginx.wait()
