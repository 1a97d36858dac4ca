---
scope: private
