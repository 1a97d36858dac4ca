- id: localscope-check
  name: localscope check
  description: Looks for variable bugs in the changed files, and checks localscope's manifests and settings.
  entry: localscope check
  language: python
  # A playbook can have any name, so every YAML file is passed. A file in a role also stands for the role's manifest.
  files: |
    (?x)
      \.(ya?ml|j2|jinja2?|ini)$
      | (^|/)(ansible\.cfg|hosts|inventory|production|staging)$
      | (^|/)(meta|tasks|handlers|defaults|vars|templates|group_vars|host_vars|inventory|inventories)/
  # Each call reads the whole project, so one call for all the files is the fastest.
  require_serial: true
