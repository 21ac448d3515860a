"""Turn a belief and a bankroll into the payoff that grows the bankroll fastest: a Kelly bet."""
