"""Fish schools that forage on a finite-element scent field.

    import fem_forage as ff

    study = ff.sweep(ff.load("paper-2"), {"school.size": range(2, 21)}, trials=200, seed=1)

Only the names in __init__.pyi are public. Each is imported when first used, to keep start-up short.
"""

from typing import Any

import lazy_loader

from .display import Shown
from .version import __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _summary_html(subject: Any) -> str:
    from .export.report import summary_html

    return summary_html(subject)


Shown._to_html = _summary_html
