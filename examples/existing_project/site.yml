---
- name: Deploy an application with roles that know nothing of localscope
  hosts: localhost
  gather_facts: false
  roles:
    - java
    - app
