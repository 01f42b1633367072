name: Token
supportedstandards: [NEP-17]
safemethods: [symbol, decimals, totalSupply, balanceOf]
events:
  - name: Transfer
    parameters:
      - { name: from, type: Hash160 }
      - { name: to, type: Hash160 }
      - { name: amount, type: Integer }
permissions:
  - methods: [onNEP17Payment]
