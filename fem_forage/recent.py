"""Keeping the last few results of long work."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import TypeVar

Kept = TypeVar("Kept")


class Recent(OrderedDict[str, Kept]):
    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()

    def fetch(self, key: str, make: Callable[[], Kept]) -> Kept:
        with self._lock:
            self[key] = found = self.pop(key, None) or make()
            if len(self) > 3:
                self.popitem(last=False)
            return found
