name: Probe
safemethods: [get, safePut]
events:
  - name: Anything
    parameters:
      - { name: value, type: Any }
  - name: Typed
    parameters:
      - { name: account, type: Hash160 }
      - { name: text, type: String }
permissions:
  - methods: '*'
