- id: localscope-check
  name: localscope check
  description: Checks roles' localscope manifests, and the [localscope] settings in ansible.cfg.
  entry: localscope check
  language: python
  # A changed task or default can break its role's manifest, so each such file stands for its role.
  files: '(^|/)(ansible\.cfg$|(meta|tasks|handlers|defaults|vars)/)'
  require_serial: true
