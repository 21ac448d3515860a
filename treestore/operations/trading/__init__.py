"""The one way to trade: a `Command`, which `trading.apply` fills and writes."""
