"""The survivable LP, solved by generating rows and columns, and the bound that it proves."""
