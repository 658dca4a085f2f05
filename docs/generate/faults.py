"""faults.md: every error's name, cause and remedy, from the advice that messages carry."""

from picodlp.links.advice import TOPICS

from .markdown import document, table

_INTRODUCTION = """# Faults and errors

`make docs` writes this page from the advice that picodlp prints.

Each name below can reach you in up to three ways:

- A **fault** powers the projector down. It stays in `picodlp status` until you run `picodlp clear`.
- A **warning** shows in `picodlp status`, and the projector keeps running.
- An **error** fails one command or call. Its name is the `name` of the Python exception, and of the
  object that `--json` prints.

Dotted words such as `power.decay_ms` are keys of the [board file](board-file.md). The
[safety page](safety.md) says what the supervisor does about each fault, and the
[glossary](glossary.md) explains the terms.
"""


def page() -> str:
    blocks = [_INTRODUCTION]
    for title, topic in TOPICS.items():
        rows = [(f"`{name}`", f"{a.meaning} {a.cause}", a.remedy) for name, a in topic.items()]
        blocks += [f"## {title}", table(("Name", "Cause", "Remedy"), rows)]
    return document(blocks)
