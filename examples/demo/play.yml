---
- name: Deploy an application
  hosts: localhost
  gather_facts: false
  roles:
    - role: deploy
      first_port: 8080
