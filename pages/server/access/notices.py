"""The small pages that a visitor sees in place of the app."""

from __future__ import annotations

from html import escape

from starlette.responses import HTMLResponse

NOT_ALLOWED = "{} is not on this server's list of users. Ask its host to add you."
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>LEAPP Explorer</title>
<style>
  :root {{ color-scheme: light dark; font: 17px/1.5 system-ui, sans-serif; }}
  main {{ max-width: 30rem; margin: 20vh auto 0; padding: 0 1rem; }}
  a {{ display: inline-block; padding: 0.5rem 1.25rem; border-radius: 0.5rem; background: #00629b; color: #fff;
       text-decoration: none; }}
</style>
<main><h1>LEAPP Explorer</h1><p>{message}</p>{link}</main>
</html>
"""


def notice(status: int, message: str, link: tuple[str, str] | None = None) -> HTMLResponse:
    """link: its label and its address."""
    anchor = f'<a href="{escape(link[1])}">{escape(link[0])}</a>' if link else ""
    headers = {"Cache-Control": "no-store", "Referrer-Policy": "no-referrer"}
    return HTMLResponse(_PAGE.format(message=escape(message), link=anchor), status, headers)
