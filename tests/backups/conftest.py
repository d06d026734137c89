from tests.app.conftest import bakery, cheap_hashes, first_bakery  # noqa: F401
