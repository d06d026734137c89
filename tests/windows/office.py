"""What else goes on at an office PC: programs that hold files open, and the app as a process of its own."""

import csv
import os
import re
import subprocess
import sys
from contextlib import closing, contextmanager
from datetime import timedelta
from threading import Timer

import httpx
import win32file
from win32file import FILE_SHARE_READ, FILE_SHARE_WRITE, GENERIC_READ, GENERIC_WRITE

from tests.servers import eventually, nvpipe_after, started
from tests.shops import LAST_DAY

# What a program does with the file, and what it lets others do meanwhile.
EXCEL = GENERIC_READ | GENERIC_WRITE, FILE_SHARE_READ
SCANNER = GENERIC_READ, FILE_SHARE_READ | FILE_SHARE_WRITE
BACKUP_PROGRAM = GENERIC_READ, FILE_SHARE_READ
ALONE = GENERIC_READ | GENERIC_WRITE, 0
# Once its standard input closes, the process sends Ctrl-C to all that share its console, as the keys would.
_PRESSING_CTRL_C = """
import os, threading, win32api
def press(keys=os.dup(0)):
    os.read(keys, 1)
    win32api.GenerateConsoleCtrlEvent(0, 0)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
threading.Thread(target=press, daemon=True).start()
"""


def held(path, by):
    return closing(win32file.CreateFile(str(path), *by, None, win32file.OPEN_EXISTING, 0, None))


def scanned(path):
    """A virus scanner has the file open for the next moment."""
    Timer(0.3, held(path, SCANNER).thing.close).start()


@contextmanager
def sql_client(shop, read_only):
    script = (
        "import duckdb, sys; db = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == 'True')\n"
        "for query in sys.stdin: print(db.execute(query).fetchall(), flush=True)"
    )
    arguments = [sys.executable, "-c", script, shop.out / "warehouse.duckdb", read_only]
    with started(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as client:

        def ask(query):
            print(query, file=client.stdin, flush=True)
            return client.stdout.readline().strip()

        assert ask("SELECT 1") == "[(1,)]"
        yield ask


@contextmanager
def serving(shop, **environment):
    """Gives the process and a client. Closing the process's standard input presses Ctrl-C."""
    arguments = nvpipe_after(_PRESSING_CTRL_C, "serve", "-C", shop.path, "--port", 0)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "errors": "replace"}
    with started(arguments, env=os.environ | environment, creationflags=subprocess.CREATE_NO_WINDOW, **pipes) as app:
        address = re.search(r"http://127\.0\.0\.1:\d+", app.stdout.readline())[0]
        with httpx.Client(base_url=address, headers={"x-nvpipe": "1"}, timeout=240) as client:
            yield app, client


def type_quantity(client, quantity):
    row = {"order_date": str(LAST_DAY + timedelta(1)), "sku": "bun", "location": "main"}
    return client.post(
        "/api/tables/overrides", json={"changes": [{"row": row, "cells": {"quantity": quantity}, "seen": None}]}
    )


def settled(client):
    eventually(lambda: not any(map(client.get("/api/status").json().get, ("running", "behind"))))
    return client.get("/api/status").json()


def ordered(shop):
    """From orders.csv."""
    with (shop.out / "orders.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["sku"]: float(row["order_quantity"]) for row in csv.DictReader(file)}
