---
argument_specs:
  main:
    short_description: Tell a file's checksum
    options:
      path: {type: path, required: true, description: The file to read.}
