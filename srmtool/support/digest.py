"""Short hashes of values, the same on every machine and however the file was formatted."""

import hashlib
import json


def digest(*parts: object) -> str:
    """Return 16 hexadecimal digits for byte strings and values that JSON can hold."""
    state = hashlib.sha256()
    for part in parts:
        content = part if isinstance(part, bytes) else json.dumps(part, sort_keys=True, default=str).encode()
        state.update(len(content).to_bytes(8, "little"))
        state.update(content)
    return state.hexdigest()[:16]
