"""When an entry was made, by the server's clock, from what a phone says whose own clock may be off."""

from datetime import UTC, datetime
from typing import Annotated

from pydantic import BaseModel, Field

# For the time that a request is on its way: a phone gives one up after 15 seconds.
SLACK_SECONDS = 60
Seconds = Annotated[float, Field(ge=-1e11, le=1e11)]  # since 1970


class PhoneClock(BaseModel):
    """The phone's readings: when it last heard the server before the entry, made the entry, and sent it."""

    heard: Seconds
    made: Seconds
    sent: Seconds
    server_when_heard: Seconds

    def possible_moments(self, now: datetime) -> list[datetime]:
        """Counted forward from the last contact, and back from now, so that a steady error of the clock cancels out.

        The two differ if the clock was set in between. Then one is right, and it lies between that contact and now.
        """
        forward = self.server_when_heard + (self.made - self.heard)
        backward = now.timestamp() - (self.sent - self.made)
        earliest, latest = max(self.server_when_heard - SLACK_SECONDS, 0), now.timestamp() + SLACK_SECONDS
        # Where they agree, the page has shown the day by the first.
        both = [forward] if abs(forward - backward) <= SLACK_SECONDS else [forward, backward]
        return [datetime.fromtimestamp(moment, UTC) for moment in both if earliest <= moment <= latest]
