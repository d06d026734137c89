"""The pipeline as Prefect flows: the only part of nvpipe that imports Prefect."""

import os

from nvpipe.pipeline.reporting.proxies import bypass_proxy_for_loopback

# Prefect reports usage from the moment it is imported, in its client and in its server. Child processes inherit these.
os.environ.update(
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS="false",
    PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
)
# A flow that is called from a script starts Prefect's own temporary server. On a busy machine 20 s are too few.
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "300")
bypass_proxy_for_loopback()
