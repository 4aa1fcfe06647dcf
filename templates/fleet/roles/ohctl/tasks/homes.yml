- name: Sort the declared homes
  ansible.builtin.set_fact:
    ohctl_absent: "{{ ohctl_homes | selectattr('state', 'defined') | selectattr('state', 'eq', 'absent') | list }}"
    ohctl_program: "{{ ohctl_release }}/bin/ohctl"
    ohctl_flags: "{{ ['--json', '--config', ohctl_config_file] + (['--dry-run'] if ansible_check_mode else []) }}"
    # Under --check, ohctl can be asked only if it and the declared settings are on the host already.
    ohctl_can_ask: "{{ not ansible_check_mode or (ohctl_shipped.stat.exists and ohctl_written is not changed) }}"

- name: Note the homes that may change, which only a real run can tell
  ansible.builtin.debug:
    var: item
  loop: "{{ ohctl_homes }}"
  changed_when: true
  when: not ohctl_can_ask

- name: Ask ohctl
  when: ohctl_can_ask
  check_mode: false
  block:
    # Through become, ohctl runs as root: it installs as the owner, and then runs the root scripts itself.
    # A script that fails leaves the home unfinished, so the next run of the playbook runs it again.
    - name: Install the homes and run their root scripts
      ansible.builtin.command:
        argv: >-
          {{ [ohctl_program, 'home', 'install', '--root-scripts', 'run'] + ohctl_flags
             + (['--series', item.series | string] if item.series is defined else [])
             + (['--name', item.name | string] if item.name is defined else [])
             + (['--path', item.path] if item.path is defined else [])
             + (['--edition', item.edition] if item.edition is defined else [])
             + item.args | default([]) + ([item.image | string] if item.image is defined else []) }}
      loop: "{{ ohctl_homes | reject('in', ohctl_absent) | list }}"
      register: ohctl_installs
      changed_when: ohctl_installs.rc == 0 and (ohctl_installs.stdout | from_json).steps | length > 0

    - name: Verify them
      ansible.builtin.command:
        argv: "{{ [ohctl_program, 'home', 'verify', item.name] + ohctl_flags + (['--quick'] if ohctl_verify == 'quick' else []) }}"
      # A matching home that ohctl did not install has no baseline.
      loop: "{{ ohctl_installs.results | map(attribute='stdout') | map('from_json') | map(attribute='home') | selectattr('image') | list }}"
      loop_control:
        label: "{{ item.name }}"
      changed_when: false
      when: ohctl_verify != 'none' and not ansible_check_mode

    # After the installs, so that a host that fails one keeps its old homes. Exit 3 means that it is gone already.
    - name: Remove the homes that must be absent
      ansible.builtin.command:
        argv: "{{ [ohctl_program, 'home', 'remove', '--yes'] + ohctl_flags + [item.name | default(item.image)] }}"
      loop: "{{ ohctl_absent }}"
      register: ohctl_removals
      changed_when: ohctl_removals.rc == 0
      failed_when: ohctl_removals.rc not in [0, 3]
