---
- name: Give a role defaults for each platform, which the inventory can still override
  hosts: all
  gather_facts: false
  vars:
    # A real role would read ansible_facts.os_family.
    os_family: Debian
  tasks:
    - name: Choose the web server
      ansible.builtin.include_role:
        name: web
      register: web

    - name: Check that the platform beat defaults/main.yml, and the inventory beat the platform
      ansible.builtin.assert:
        that:
          - web.config_dir == '/etc/apache2'
          - web.user == 'deploy'
