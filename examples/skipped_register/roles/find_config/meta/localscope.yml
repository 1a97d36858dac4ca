---
scope: private
skipped_register: keep
