# ansible-playbook -i inventory.yml site.yml [--check] [-e ohctl_serial=10%]
- name: Give each host its Oracle homes
  hosts: all
  serial: "{{ ohctl_serial | default('100%') }}"
  gather_facts: false
  become: true
  roles:
    - ohctl
