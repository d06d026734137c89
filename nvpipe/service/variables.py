"""The environment variables that go with a service. At boot there is no shell that would set them."""

import json
import os
import re
from collections.abc import Collection
from pathlib import Path

from nvpipe.network.retries import RemoteError
from nvpipe.network.secret_store import read_secret
from nvpipe.service.supervisor import VARIABLES
from nvpipe.workspace.settings import Settings

# What changes how the app works, though no setting names it.
_ALWAYS_TAKEN = re.compile(
    r"(?i:(https?|all|no)_proxy)|SSL_CERT_(FILE|DIR)|REQUESTS_CA_BUNDLE|TZ|PYTHONPATH|(PREFECT|NVPIPE)_\w+"
)


def named_variables(settings: Settings) -> set[str]:
    sections = settings.notify, settings.mail, settings.weather, *settings.sources
    return {name for section in sections for key, name in section if key.endswith("_env") and name}


def variables_set_now(settings: Settings) -> dict[str, str]:
    """The empty ones too."""
    named = named_variables(settings)
    return {
        name: os.environ[name] for name in (*named, *filter(_ALWAYS_TAKEN.fullmatch, os.environ)) if name in os.environ
    }


def variables_to_keep(settings: Settings, folder: Path) -> dict[str, str]:
    """Those that are set now, over those that the service in `folder` has. An empty one takes its name out."""
    named = named_variables(settings)
    try:
        before = json.loads((folder / VARIABLES).read_bytes())
    except (OSError, ValueError):
        before = {}
    kept = {name: value for name, value in before.items() if name in named or _ALWAYS_TAKEN.fullmatch(name)}
    return {name: value for name, value in sorted((kept | variables_set_now(settings)).items()) if value.strip()}


def missing_variables(settings: Settings, workspace: Path, given: Collection[str]) -> list[str]:
    def is_stored(name: str) -> bool:
        try:
            return read_secret(workspace, name).is_typed
        except RemoteError:
            return False

    # Notifications don't look in secrets.toml.
    absent = sorted(named_variables(settings) - set(given))
    return [name for name in absent if name == settings.notify.url_env or not is_stored(name)]
