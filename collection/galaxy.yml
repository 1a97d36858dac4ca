namespace: localscope
name: core
version: 0.3.0
readme: README.md
authors:
  - The localscope contributors
description: Roles that behave like functions. Needs the Python package ansible-localscope.
license:
  - GPL-3.0-or-later
tags:
  - tools
