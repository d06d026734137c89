"""Puts the routes behind the guard, and turns refusals into answers that the page can show."""

import hashlib
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import asdict
from pathlib import Path
from threading import Event, Thread

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from nvpipe.app.reading_ahead import read_ahead
from nvpipe.app.results import Results
from nvpipe.app.routes import (
    assets,
    backups,
    connections,
    floor,
    history,
    mail_server,
    morning,
    pages,
    placing,
    sending,
    session,
    settings,
    tables,
    terms_trial,
    uploads,
    users,
    weather,
)
from nvpipe.app.safety.accounts import Accounts
from nvpipe.app.safety.attempts import Attempts
from nvpipe.app.safety.guard import Exposure, Guard, is_page, refused
from nvpipe.app.safety.journal_watch import JournalWatch
from nvpipe.app.served import Served
from nvpipe.app.terms_trials import TermsTrials
from nvpipe.editing.own_locations import NotAllowedError
from nvpipe.editing.tables import Editor, StaleEditError
from nvpipe.errors import DamagedFileError, InputError, system_fault
from nvpipe.facts import Fact
from nvpipe.flows.scheduler import Scheduler
from nvpipe.reading.item_alerts import with_names
from nvpipe.reports.templates import templates
from nvpipe.workspace.labels import heading

MOST_CLASHES = 20
_EXPLAINED = InputError, StaleEditError, NotAllowedError, RequestValidationError, HTTPException, OSError, UnicodeError


def create_app(workspace: Path, exposure: Exposure, *, scheduled: bool = True) -> FastAPI:
    workspace = workspace.resolve()
    results, accounts = Results(workspace), Accounts(workspace)
    # A browser sends a host's cookies to all its ports, so two shops on one machine need two names.
    cookie = f"nvpipe-{hashlib.sha256(bytes(workspace)).hexdigest()[:8]}"
    scheduler = Scheduler(workspace, _log, nights=scheduled, changes=True)
    watch = JournalWatch(workspace)
    served = Served(workspace, Editor(workspace), results, scheduler, accounts, Attempts(), cookie, watch, exposure)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        (runs := Thread(target=scheduler.serve, name="scheduler", daemon=True)).start()
        stopping = Event()
        (reading := Thread(target=read_ahead, args=(served, stopping), name="reading ahead", daemon=True)).start()
        try:
            yield
        finally:
            stopping.set()
            scheduler.stop()
            app.state.trials.stop_all()
            for thread in runs, reading:
                thread.join(timeout=10)

    app = FastAPI(lifespan=lifespan, openapi_url=None, redirect_slashes=False)
    app.state.served, app.state.trials = served, TermsTrials(workspace)
    for routes in pages, assets, session, morning, placing, tables, uploads, floor, history, settings, users, backups:
        app.include_router(routes.router)
    app.include_router(terms_trial.router)
    app.include_router(connections.router)
    app.include_router(sending.router)
    app.include_router(mail_server.router)
    app.include_router(weather.router)
    for kind in _EXPLAINED:
        app.add_exception_handler(kind, _explain)
    app.add_middleware(
        Guard,
        exposure=exposure,
        accounts=accounts,
        cookie=cookie,
        explain=_explain,
        shop_language=lambda: scheduler.settings().shop_language,
    )
    return app


def _log(news: Fact) -> None:
    is_trouble = news.kind in ("run_failed", "going_on_without_prefect", "notification_failed", "notification_not_sent")
    is_trouble |= news.kind in ("autopilot.held", "autopilot.nothing_sent", "mail.failed", "mail.planner_not_mailed")
    is_trouble |= news.kind == "sheet_is_ready" and bool(news.fields["warnings"])
    logging.getLogger("nvpipe").log(logging.WARNING if is_trouble else logging.INFO, "%s", news)


def _explain(request: Request, error: Exception) -> Response:
    published = request.app.state.served.results.last_read
    names = published.names if published else {}
    user = getattr(request.state, "user", None)
    match error:
        case NotAllowedError():
            return refused(403, error.fact, message=str(with_names(error.fact, names)))
        case InputError() if user and user.locations and any(problem.file for problem in error.problems):
            fact = Fact("file_needs_a_planner", file=next(each.file for each in error.problems if each.file))
            message = str(fact)  # What is wrong with a file may quote another location's row.
        case StaleEditError():
            clashes = [
                asdict(one)
                | {
                    "item": names.get(one.row.get("sku")),
                    "label": heading(one.column, request.path_params.get("name")) if one.row else None,
                }
                for one in error.clashes[:MOST_CLASHES]
            ]
            return refused(409, error.args[0], clashes=clashes)
        case HTTPException():
            fact = error.detail if isinstance(error.detail, Fact) else Fact("verbatim", text=error.detail)
            return refused(error.status_code, fact, error.headers, message=str(with_names(fact, names)))
        case RequestValidationError():
            first = error.errors()[0]
            return refused(400, Fact("bad_request", field=ascii(first["loc"][-1]), rule=first["msg"]))
        case InputError():
            fact, message = error.problems[0].fact, str(error)
        case _:
            fact = system_fault(error) if isinstance(error, OSError) else Fact("verbatim", text=str(error))
            message = str(fact)
    message = message.encode(errors="replace").decode()
    status = 503 if isinstance(error, DamagedFileError | OSError) else 400
    if status == 503 and is_page(request):
        return pages.paper(templates().get_template("app/out_of_order.html").render(message=message), status)
    return refused(status, fact, message=message)
