"""The pages, each under a content security policy that lets only our own files run."""

import base64
import hashlib
import json
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from nvpipe.app.routes import assets
from nvpipe.app.safety.accounts import SESSION_SECONDS
from nvpipe.app.safety.guard import SIGNED_OUT
from nvpipe.app.served import Shop
from nvpipe.editing.starter_files import has_no_sales
from nvpipe.facts import Fact
from nvpipe.reports.templates import templates
from nvpipe.warehouse.published import awaits_upgrade

_IMPORT = re.compile(r'(?:from |^import |^await import\()"nvpipe/([\w/.]+)"', re.MULTILINE)
router = APIRouter()


@router.get("/")
def dashboard(request: Request, shop: Shop) -> Response:
    if (published := shop.results.latest()) is None or has_no_sales(shop.workspace):
        if not shop.own.are_all:
            return paper(templates().get_template("app/out_of_order.html").render(message=Fact("no_sheet_yet")), 503)
        run_id = published and published.run.run_id
        return _page(request, "start", "upkeep/start.js", run_id=run_id, is_upgrade=awaits_upgrade(shop.workspace))
    about = shop.results.about() | {"plotly": f"{assets.base()}/plotly.js"}
    values = {"run": shop.results.worded().run, "about": about, "taken_ids": assets.map_style_ids()}
    return _page(request, "dashboard", "morning/start.js", **values)


@router.get("/upload")
def upload(request: Request, shop: Shop) -> Response:
    return _page(request, "upload", "upkeep/upload_page.js") if shop.results.latest() else RedirectResponse("/", 303)


@router.get("/tables")
def tables(request: Request) -> Response:
    return _page(request, "tables", "upkeep/tables_page.js")


@router.get("/what-if")
def what_if(request: Request, shop: Shop) -> Response:
    if shop.results.latest() is None:
        return RedirectResponse("/", 303)
    return _page(request, "what-if", "terms_trial/start.js", about=shop.results.about())


@router.get("/history")
def history(request: Request) -> Response:
    return _page(request, "history", "upkeep/history_page.js")


@router.get("/floor")
def floor(request: Request) -> Response:
    return _page(request, "floor", "floor/start.js")


@router.get("/settings")
def settings(request: Request) -> Response:
    return _page(request, "settings", "settings/settings_page.js", tab="settings")


@router.get("/connections")
def connections(request: Request) -> Response:
    return _page(request, "settings", "settings/connections_page.js", tab="connections")


@router.get("/users")
def users(request: Request) -> Response:
    return _page(request, "settings", "settings/users_page.js", tab="users")


@router.get("/backups")
def backups(request: Request) -> Response:
    return _page(request, "settings", "settings/backups_page.js", tab="backups")


@router.get("/sign-in")
def sign_in(request: Request) -> Response:
    return _page(request, "sign_in", "app/sign_in.js")


def paper(html: str, status: int = 200) -> Response:
    """A document to print, which has its style inside it and no script."""
    styles = re.findall(r"<style>(.*?)</style>", html, re.DOTALL)[:1]
    policy = f"default-src 'none'; style-src {_hashes(styles)}; frame-ancestors 'none'; base-uri 'none'"
    return HTMLResponse(html, status, headers={"content-security-policy": policy})


def _page(request: Request, name: str, script: str, **values: Any) -> Response:
    base = assets.base()
    import_map = json.dumps({"imports": {"nvpipe/": f"{base}/scripts/"}})
    template = templates().get_template(f"app/{name}.html")
    entries = ("app/sign_out.js", script) if request.state.signed_in else (script,)
    html = template.render(
        page=name,
        user=request.state.user,
        signed_in=request.state.signed_in,
        import_map=import_map,
        scripts=[f"{base}/scripts/{module}" for module in _modules(entries)],
        entry_scripts=[f"{base}/scripts/{module}" for module in entries],
        browser_check=f"{base}/scripts/app/old_browser.js",
        signed_out_cookie=request.app.state.served.cookie + SIGNED_OUT,
        session_seconds=SESSION_SECONDS,
        styles=f"{base}/{assets.ALL_STYLES}",
        **values,
    )
    # Plotly adds its rules one by one to an empty <style>.
    policy = (
        f"default-src 'none'; script-src 'self' {_hashes([import_map])}; style-src 'self' {_hashes([''])}; "
        "img-src 'self' data:; connect-src 'self'; form-action 'none'; frame-ancestors 'none'; base-uri 'none'"
    )
    return HTMLResponse(html, headers={"content-security-policy": policy})


@cache
def _modules(scripts: tuple[str, ...]) -> list[str]:
    """The scripts and all that they import, so that the browser can ask for them at once."""
    modules = list(scripts)
    for module in modules:
        source = assets.files()[f"scripts/{module}"].read_text(encoding="utf-8")
        modules += [name for name in dict.fromkeys(_IMPORT.findall(source)) if name not in modules]
    return modules


def _hashes(texts: Iterable[str]) -> str:
    return " ".join(f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'" for text in texts)
