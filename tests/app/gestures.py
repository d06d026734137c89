"""Dropping and pasting as the operating system hands them to Chromium, and not as events that a script makes up."""

_COPY = """formats => navigator.clipboard.write([
    new ClipboardItem(Object.fromEntries(formats.map(([type, text]) => [type, new Blob([text], { type })]))),
])"""


def drop(page, path, text):
    """On the page's heading, well away from the box."""
    path.write_text(text)
    box = page.locator("h1").first.bounding_box()
    dragged = {"x": box["x"] + 5, "y": box["y"] + 5}
    dragged["data"] = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    session = page.context.new_cdp_session(page)
    for step in "dragEnter", "dragOver", "drop":
        session.send("Input.dispatchDragEvent", {"type": step, **dragged})
    session.detach()


def paste(target, text, html=None):
    """It is copied in another tab, as the app's security policy would refuse a spreadsheet's styles."""
    page = target.page
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    with page.context.new_page() as spreadsheet:
        spreadsheet.route("**", lambda route: route.fulfill(content_type="text/html", body=""))
        spreadsheet.goto(page.url)
        spreadsheet.evaluate(_COPY, [["text/plain", text], *[["text/html", html]] * bool(html)])
    target.click()
    page.keyboard.press("Control+v")
