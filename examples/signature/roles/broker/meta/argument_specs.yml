---
argument_specs:
  main:
    short_description: Configure a message broker
    options:
      tls: {type: bool, default: true, description: Whether to encrypt connections.}
      listener:
        type: dict
        required: true
        description: Where to listen.
        options:
          address: {type: str, required: true, description: The address.}
          port: {type: int, default: 5672, description: The port.}
