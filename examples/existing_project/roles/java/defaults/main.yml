---
version: 21
