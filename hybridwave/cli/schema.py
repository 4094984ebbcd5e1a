"""`hybridwave schema`."""

import json


def schema() -> None:
    """Print the JSON Schema of the problem file."""
    from hybridwave.files import schema

    print(json.dumps(schema.schema(), indent=2))
