---
scope: private
exports: [restarted]
