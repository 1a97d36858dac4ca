---
scope: private
arguments: spec
