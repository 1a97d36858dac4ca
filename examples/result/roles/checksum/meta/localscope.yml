---
scope: isolated
returns:
  exists: {type: bool, required: true}
  sha256: {type: str}
