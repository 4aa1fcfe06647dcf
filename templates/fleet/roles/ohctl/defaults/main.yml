# The homes of a host. Each item takes:
#   image or series   what must be present; a series gives its newest published image
#   name              the home's name; the image's by default, which a series needs to move on
#   state             present (default) or absent
#   path, edition     as the flags of "ohctl home install"
#   args              more flags, as a list
# Homes that no item names are left alone.
ohctl_homes: []

# The user who owns the homes. It and its groups must exist.
ohctl_owner: oracle

# Any settings of ohctl. They go into ohctl_config_file, which root and the owner's group can read.
ohctl_settings: {}

# Files on the machine that runs Ansible: public keys for trustedKeys, and a private CA for http.caFile.
ohctl_trusted_keys: []
ohctl_ca_file: ""

# How each present home is verified after the installs: full, quick or none. Drift fails the host.
ohctl_verify: full

ohctl_dir: /opt/ohctl
ohctl_link: /usr/local/bin/ohctl
ohctl_config_file: /etc/ohctl/config.yaml
