---
workers: 2
