---
- name: Show the command that starts the application
  ansible.builtin.debug:
    msg: "{{ java_home }}/bin/java -jar app.jar"
