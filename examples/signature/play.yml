---
- name: Let argument_specs give a role its defaults and types
  hosts: all
  gather_facts: false
  tasks:
    - name: Configure the broker
      ansible.builtin.include_role:
        name: broker
      vars:
        tls: "no"
        listener: {address: localhost}
      register: broker

    - name: Check that "no" became false, and that the port has its default
      ansible.builtin.assert:
        that: broker.url == 'amqp://localhost:5672'
