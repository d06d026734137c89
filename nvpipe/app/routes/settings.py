"""The settings that an owner changes in the app."""

from datetime import UTC, datetime
from typing import Annotated, Any
from zoneinfo import available_timezones

from fastapi import APIRouter
from pydantic import BaseModel, Field

from nvpipe.app.served import Person, Shop
from nvpipe.editing.settings import countries
from nvpipe.editing.settings_form import read_form, save_form
from nvpipe.language import language_codes, language_named, spoken
from nvpipe.pipeline.timetable import next_run

router = APIRouter(prefix="/api/settings")

Texts = dict[str, Annotated[str, Field(max_length=200)] | None]


class SettingChanges(BaseModel):
    """By the settings' names, such as "schedule.cron": what was typed, and what its author saw there."""

    typed: Texts
    seen: Texts
    key: Annotated[str | None, Field(max_length=100)] = None


@router.get("")
def read(shop: Shop) -> dict[str, Any]:
    is_scheduled = shop.scheduler.status().next_run is not None
    return vars(read_form(shop.workspace)) | {
        "next_run": next_run(shop.settings(), datetime.now(UTC)).fields if is_scheduled else None,
        "countries": countries(),
        "languages": _languages(shop.settings().language),
        "time_zones": sorted(available_timezones()),
    }


def _languages(chosen: str | None) -> list[tuple[str, str | None]]:
    """Each with its name in itself. One with a region is offered only if the file or the browser has it."""
    languages = {tag: language_named(tag) for tag in (*language_codes(), spoken().tag, chosen) if tag}
    return [(tag, language.locale.display_name) for tag, language in languages.items() if language]


@router.post("")
def save(changes: SettingChanges, shop: Shop, person: Person) -> dict[str, Any]:
    number = save_form(shop.workspace, changes.typed, changes.seen, person.name, changes.key)
    shop.scheduler.wake()
    return {"undo": number and {"path": "undo", "body": {"save": number}}}
