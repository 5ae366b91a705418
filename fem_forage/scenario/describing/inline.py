"""Values as TOML on one line."""

import re
from typing import Any

import tomli_w


def inline_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else inline(key)


def inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{inline_key(k)} = {inline(v)}" for k, v in value.items() if v is not None)
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(inline(item) for item in value if item is not None)}]"
    if type(value) in (int, float):  # the usual case, and ten times as fast
        return repr(value)
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()
