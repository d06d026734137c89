from urllib.parse import unquote, urlsplit

import pytest

from tests.docs.pages import PAGES, anchors, links, name_of


def own_links(page):
    """Each link as it is written, with the file and the anchor that it leads to."""
    for link in links(page):
        if not (parts := urlsplit(link)).scheme:
            yield link, (page.parent / unquote(parts.path or page.name)).resolve(), unquote(parts.fragment)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_leads_to_a_file_and_a_heading(page):
    def is_there(file, anchor):
        return file.exists() and (not anchor or anchor in anchors(file))

    assert [link for link, file, anchor in own_links(page) if not is_there(file, anchor)] == []
