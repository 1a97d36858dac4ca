---
dependencies:
  - role: localscope.core.required
