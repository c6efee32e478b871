"""Puts the data, the scripts and the style into one file.

Text from the input appears only inside the JSON block, with `<` escaped, and the scripts only ever set it as
text. Behind that, the page's own policy forbids every request, and every script but these.
"""

import base64
import hashlib
import json
from importlib.resources import files
from string import Template
from typing import Any

_SCRIPTS = ["drawing.js", "chart.js", "section.js"]
_D3_NOTICE = "/* D3, https://d3js.org. Copyright 2010-2016 Mike Bostock. BSD 3-Clause licence. */\n"


def page(sections: list[dict[str, Any]]) -> bytes:
    here = files(__package__)
    d3 = _D3_NOTICE + (files("xstatic.pkg.d3") / "data/d3.js").read_text("utf-8")
    script = "\n".join((here / name).read_text("utf-8") for name in _SCRIPTS)
    return (
        Template((here / "page.html").read_text("utf-8"))
        .substitute(
            allowed=" ".join(map(_digest, [d3, script])),
            style=(here / "page.css").read_text("utf-8"),
            data=json.dumps(sections, separators=(",", ":")).replace("<", "\\u003c"),
            d3=d3,
            script=script,
        )
        .encode()
    )


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
