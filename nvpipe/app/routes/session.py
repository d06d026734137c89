"""Signing in and out."""

import math
from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Request, Response

from nvpipe.app.safety.accounts import SESSION_SECONDS
from nvpipe.app.safety.guard import SIGNED_OUT, is_tls
from nvpipe.app.served import Served, Shop
from nvpipe.facts import Fact

router = APIRouter(prefix="/api/session")


@router.post("", status_code=204)
def sign_in(
    name: Annotated[str, Body()], password: Annotated[str, Body()], request: Request, response: Response, shop: Shop
) -> None:
    address, name = request.client.host if request.client else "", name.strip()
    if wait := math.ceil(shop.attempts.begin(address, name)):
        raise HTTPException(429, Fact("too_many_attempts", minutes=math.ceil(wait / 60)), {"retry-after": str(wait)})
    start_session(name, password, request, response, shop)
    shop.attempts.succeeded(address, name)


@router.delete("", status_code=204)
def sign_out(request: Request, response: Response, shop: Shop) -> None:
    shop.accounts.sign_out(request.cookies.get(shop.cookie, ""))
    response.delete_cookie(shop.cookie)


def start_session(name: str, password: str, request: Request, response: Response, shop: Served) -> None:
    """In the place of the one that this browser had."""
    if (token := shop.accounts.sign_in(name, password)) is None:
        raise HTTPException(403, Fact("wrong_password"))
    shop.accounts.sign_out(request.cookies.get(shop.cookie, ""))
    response.set_cookie(shop.cookie, token, SESSION_SECONDS, secure=is_tls(request), httponly=True, samesite="lax")
    if shop.cookie + SIGNED_OUT in request.cookies:
        response.delete_cookie(shop.cookie + SIGNED_OUT)
