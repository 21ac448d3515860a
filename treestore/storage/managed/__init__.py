"""Our own transactions: their connections, their queues, their retries and their commits."""
