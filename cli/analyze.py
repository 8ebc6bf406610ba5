"""The command that describes a shop."""

import json
import textwrap
from typing import Any

import shopbeam as sb
from shopbeam.cli.common import options


@options.with_reading
def analyze(
    source: options.Instance, as_json: options.AsJson = False, *, reading: dict[str, Any]
) -> None:
    """Describe a shop: its bounds, bottleneck, dominance and due dates."""
    findings = sb.analyze(sb.read(source, **reading))
    if as_json:
        print(json.dumps(findings, indent=1))
    else:
        print("\n\n".join(textwrap.fill(sentence, 100) for sentence in findings["sentences"]))
