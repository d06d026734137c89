"""A Prefect server on loopback that prints its address when ready, and stops when its standard input closes.

With a port as its argument it also serves the UI and runs the scheduler.
"""

import gc
import os
import socket
import sys
import threading
import time
import traceback

import uvicorn

from nvpipe.system.pipes import take_standard_input

HOST = "127.0.0.1"


def main(ui_port: int | None) -> None:
    from_parent = take_standard_input()
    announcements, sys.stdout = sys.stdout, sys.stderr  # Nobody reads the pipe after the address.
    try:
        listener = socket.create_server((HOST, ui_port or 0))
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        sys.exit(f"port {ui_port} can't be used ({cause}). Choose another with --port.")
    address = f"http://{HOST}:{listener.getsockname()[1]}"
    os.environ.update(
        PREFECT_API_URL=f"{address}/api",
        PREFECT_SERVER_UI_API_URL=f"{address}/api",
        PREFECT_SERVER_UI_ENABLED=str(ui_port is not None),
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START=str(ui_port is not None),
        # Prefect's default lets any web page that the user opens call the API.
        PREFECT_SERVER_CORS_ALLOWED_ORIGINS=address,
    )

    def app() -> object:
        gc.disable()  # What is built here lives as long as the process, so looking for garbage in it only costs time.
        from prefect.server.api.server import create_app

        built = create_app(ephemeral=ui_port is None)
        gc.freeze()
        gc.set_threshold(100_000)
        gc.enable()
        return built

    server = uvicorn.Server(uvicorn.Config(app, factory=True, log_level="warning", timeout_graceful_shutdown=2))

    def announce() -> None:
        while not server.started:
            time.sleep(0.02)
        print(address, file=announcements, flush=True)

    def stop_with_parent() -> None:
        os.read(from_parent, 1)
        server.should_exit = True

    for watcher in announce, stop_with_parent:
        threading.Thread(target=watcher, daemon=True).start()
    try:
        server.run(sockets=[listener])
    except Exception:
        traceback.print_exc()
    finally:
        sys.stderr.flush()
        os._exit(not server.started)  # After a failed start, the database's threads would keep the process for ever.


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else None)
