"""examples.md, from the first two paragraphs of each example's docstring."""

import ast

from .markdown import DOCS, NOTICE

EXAMPLES = sorted((DOCS.parent / "examples").glob("[a-z]*.py"))
HEAD = f"""# Gallery of examples

{NOTICE}

Each example is a short script that answers one question. Copy the one that is nearest to yours, and
change it. It writes its picture to `out/NAME/figure.png`, most in under a minute.

```sh
fem-forage examples
python examples/success_curve.py
```
"""


def page() -> str:
    sections = [HEAD]
    for script in EXAMPLES:
        docstring = ast.get_docstring(ast.parse(script.read_text(encoding="utf-8"))) or ""
        question, answer, *_ = docstring.split("\n\n")
        link = f"[`examples/{script.name}`](../examples/{script.name})"
        picture = f"![The figure of {script.name}](pictures/gallery/{script.stem}.png)"
        sections.append(f"## {question}\n\n{answer}\n\n{link}\n\n{picture}\n")
    return "\n".join(sections)
