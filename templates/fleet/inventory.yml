# Each group declares its homes. roles/ohctl/defaults/main.yml describes every variable.
all:
  children:
    production:
      hosts:
        db1.example.com:
        db2.example.com:
      vars:
        ohctl_homes:
          - image: db19_21
          - name: db19_18
            state: absent
    test:
      hosts:
        db3.example.com:
      vars:
        ohctl_homes:
          - series: db19
