"""Tables, SQL, transactions and the embedded server. Nothing here knows a market's rules."""
