# The tarball that "npm run package" builds, on the machine that runs Ansible.
ohctl_package: "{{ playbook_dir }}/ohctl-linux-x64.tar.gz"

ohctl_settings:
  store: https://images.example.com/ohctl
  # Secrets go here too, from Ansible Vault. The role never logs the settings.
  # http.token: "{{ vault_store_token }}"

# With these, hosts install only images that one of the keys has signed.
# ohctl_trusted_keys: ["{{ playbook_dir }}/trusted.pem"]
