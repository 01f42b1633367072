name: Vault
safemethods: [balanceOf, valueOf]
events:
  - name: Deposit
    parameters:
      - { name: from, type: Hash160 }
      - { name: amount, type: Integer }
permissions:
  - methods: [price, transfer]
