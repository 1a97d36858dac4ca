# Written by `localscope setup --compat`.
namespace: pieterjanv
name: localscope
version: 0.0.0
readme: README.md
authors:
  - The localscope contributors
description: An alias that sends playbooks written for pieterjanv.localscope to localscope.core.
license:
  - GPL-3.0-or-later
