"""The command that lists the algorithms."""

import json

from shopbeam._listing import describe_algorithms
from shopbeam.cli.common.options import AsJson


def algorithms(as_json: AsJson = False) -> None:
    """List the algorithms, with their keys, defaults and citations."""
    entries = describe_algorithms()
    if as_json:
        print(json.dumps(entries, indent=1))
        return
    for entry in entries:
        print(f"{entry['name']}: {entry['summary']}")
        print(f"  for {', '.join(entry['problems'])}: {', '.join(entry['objectives'])}")
        if entry["supports"]:
            print(
                "  with "
                + ", ".join(
                    n + (" (needed)" if n in entry["requires"] else "") for n in entry["supports"]
                )
            )
        print(f"  from {entry['citation']}")
        for name, key in entry["keys"].items():
            print(f"  {name}={key['default']}: {key['meaning']} ({key['values']})")
        print()
